"""`models/*.obj` and `~`, which the shells of Windows hand over as they were typed."""

import glob
import os
from argparse import ArgumentTypeError
from collections.abc import Collection
from pathlib import Path

from . import parsing


def matches(pattern: Path, suffixes: Collection[str] | None = None) -> list[Path]:
    """What a pattern stands for, or else the path itself, whose reader says what is wrong.

    With `suffixes`, other files are left out, as they are in a folder.
    """
    if os.path.lexists(pattern):
        return [pattern]
    # On Windows brackets are plain letters, as in "scans [old]/*.ply", so that reading goes first.
    for spelling in (str(pattern).replace("[", "[[]"), str(pattern)):
        found = map(Path, sorted(glob.glob(spelling, recursive=True)))  # noqa: PTH207 (any root)
        if kept := [path for path in found if _is_wanted(path, suffixes)]:
            return kept
    return [pattern]


def _is_wanted(path: Path, suffixes: Collection[str] | None) -> bool:
    return suffixes is None or path.suffix.lower() in suffixes or path.is_dir()


def one_file(word: str) -> Path:
    """The type of an argument that names one file to read."""
    first, *others = matches(parsing.path(word))
    if others:
        raise ArgumentTypeError(f"{parsing.text(word)} matches {len(others) + 1:,} files: name one")
    return first
