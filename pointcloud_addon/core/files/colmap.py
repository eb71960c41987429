"""COLMAP's points3D.txt: a number, a position, a colour, an error, and a track of any length."""

import re
from pathlib import Path

import numpy as np

from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps, span
from .columns import from_columns
from .lines import LINES, LineReader, bytes_read, number_rows, opened_text
from .metadata import Metadata
from .options import Reading
from .thinning import Gatherer

_COLUMNS = ("point_id", "x", "y", "z", "red", "green", "blue", "error")


def is_colmap(path: Path, start: str) -> bool:
    """By its comment, or by its name where the rows bear that out."""
    if re.search(r"(?im)^#\s*POINT3D_ID,\s*X,\s*Y,\s*Z,\s*R,\s*G,\s*B,\s*ERROR", start):
        return True
    row = re.match(r"\s*\d+( +\S+){3}( +\d+){3} +\S+( +\d+ +\d+)* *$", start.partition("\n")[0])
    return path.name.lower() == "points3d.txt" and row is not None


def read_colmap(path: Path, options: Reading) -> Steps[Cloud]:
    gatherer, size = Gatherer(options.most, lambda rows: list(rows.T[1:4])), path.stat().st_size
    with opened_text(path) as file:
        promise = re.search(r"(?m)^#\s*Number of points:\s*(\d{1,18})", file.read(1 << 12))
    yield from gatherer.add(np.empty((0, len(_COLUMNS))))
    with opened_text(path) as file:
        lines = LineReader(file)
        while (rows := lines.take(LINES)).lines:
            done = 0.9 * bytes_read(file) / size
            yield from span(gatherer.add(number_rows(rows, len(_COLUMNS), more=True)), done, done)
            yield done
    if promise and int(promise[1]) > gatherer.seen:
        raise InputError(
            f"it announces {int(promise[1]):,} points, and ends before they do. "
            "Copy it again, or mend the count."
        )
    table = yield from span(gatherer.rows(), 0.9, 1.0)
    columns = dict(zip(_COLUMNS, table.T, strict=True))
    with np.errstate(invalid="ignore"):
        columns["point_id"] = columns["point_id"].astype(np.int64)
        columns |= {name: columns[name].clip(0, 255).astype(np.uint8) for name in _COLUMNS[4:7]}
    return from_columns(columns, Metadata())
