"""The names of a sequence of files, one for each frame."""

import re
from pathlib import Path


def numbered(path: Path, frame: int | None) -> Path:
    """With the frame in place of the name's last run of #, or else after the name."""
    if frame is None:
        return path
    stem = path.stem if "#" in path.stem else f"{path.stem}_####"
    stem = re.sub(r"#+(?=[^#]*$)", lambda marks: f"{frame:0{len(marks[0])}d}", stem)
    return path.with_name(stem + path.suffix)
