"""Leica's PTX: scans of columns x rows points, each under ten lines that give its size and pose."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..arrays import Array, normal_matrices
from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps, span
from .columns import Columns
from .lines import LINES, LineReader, Rows, bytes_read, cut_notes, number_rows, opened_text
from .options import Reading
from .stations import Stations

_COLOR, _NORMAL = ("red", "green", "blue"), ("nx", "ny", "nz")
_LAYOUTS = {
    3: (),
    4: ("intensity",),
    6: _COLOR,
    7: ("intensity", *_COLOR),
    10: ("intensity", *_COLOR, *_NORMAL),
}
_NOT_EMPTY = re.compile(r"(?!\s*+(?:-?[0.]++(?:\s++|$)){3})")
_SHORTEST_ROW = len("0 0 0")


def read_ptx(path: Path, options: Reading) -> Steps[Cloud]:
    stations, size, scans = Stations(_LAYOUTS[10], options.most), path.stat().st_size, 0
    with opened_text(path) as file:
        lines = LineReader(file)
        while (head := lines.take(10)).lines:
            count, scanner, pose = _scan_header(head)
            scans += 1
            if count * _SHORTEST_ROW > size:
                raise _cut_short(scans, count)
            stations.begin(scanner)
            for table in _tables(lines, count, scans):
                yield from stations.add(_placed(table, pose), 0.9 * bytes_read(file) / size)
    if not scans:
        raise InputError("it holds no scan. Copy or export it again.")
    return (yield from span(stations.cloud(cut_notes(path)), 0.9, 1.0))


def _scan_header(head: Rows) -> tuple[int, Array | None, Array]:
    """The number of rows, the scanner's place, and the (3, 4) map into the common frame."""
    sizes = [line.strip() for line in head.lines[:2]]
    if len(head.lines) < 10 or not all(text.isdecimal() and len(text) < 19 for text in sizes):
        raise InputError(
            f"line {head.numbers[0]:,} should start a scan's ten lines of size and pose, and is "
            f"{sizes[0][:60]!r}. Copy or export the file again."
        )
    place = number_rows(Rows(head.numbers[2:6], head.lines[2:6]), 3)[0]
    matrix = number_rows(Rows(head.numbers[6:], head.lines[6:]), 4)
    if not (np.isfinite(matrix).all() and np.isfinite(place).all()):
        raise InputError(f"the pose from line {head.numbers[2]:,} on is not finite. Mend it.")
    # The format has the translation in the last row, but some programs write the transpose.
    pose = matrix[:3] if matrix[:3, 3].any() and not matrix[3, :3].any() else matrix.T[:3]
    return int(sizes[0]) * int(sizes[1]), pose[:, 3] if pose[:, 3].any() else place, pose


def _tables(lines: LineReader, count: int, scan: int) -> Iterator[Array]:
    """A scan's rows, without those at 0 0 0, where the beam met nothing."""
    width = 0
    for start in range(0, count, LINES):
        rows = lines.take(min(LINES, count - start))
        if len(rows.lines) < min(LINES, count - start):
            raise _cut_short(scan, count)
        # Empty rows may lack the colour that the others have.
        if (rows := rows.matching(_NOT_EMPTY.match)).lines:
            width = width or len(rows.lines[0].split())
            table = number_rows(rows, width if width in _LAYOUTS else 7)
            yield table[table[:, :3].any(axis=1)]


def _placed(table: Array, pose: Array) -> Columns:
    columns = dict(zip(_LAYOUTS[table.shape[1]], table.T[3:], strict=True))
    with np.errstate(all="ignore"):
        columns.update(zip("xyz", pose[:, :3] @ table.T[:3] + pose[:, 3:], strict=True))
        if "nx" in columns:
            columns.update(zip(_NORMAL, normal_matrices(pose[None])[0] @ table.T[7:], strict=True))
    return columns | {name: (columns[name] / 255).clip(0, 1) for name in _COLOR if name in columns}


def _cut_short(scan: int, count: int) -> InputError:
    return InputError(
        f"scan {scan} promises {count:,} rows, and the file ends before they do. "
        "Copy or export it again."
    )
