"""The vertices of a Wavefront OBJ file, with their colours and normals."""

import re
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps, span
from .columns import from_columns, thinned
from .lines import LINES, LineReader, Rows, bytes_read, cut_notes, number_rows, opened_text
from .metadata import Metadata
from .options import Reading

# After the position comes a weight, which only curves use, or a colour.
_LAYOUTS = {3: (), 4: (), 6: ("red", "green", "blue"), 7: ("red", "green", "blue", "alpha")}
_VERTEX, _NORMAL = (re.compile(rf"(?m)^[ \t]*{word}[ \t]+(?=\S)") for word in ("v", "vn"))
_FACE = re.compile(r"(?m)^[ \t]*(f[ \t]+\S+[ \t]+\S+[ \t]+\S|surf[ \t])")


def obj_has_faces(path: Path) -> bool:
    with opened_text(path) as file:
        while text := file.read(1 << 20) + file.readline():
            if "f" in text and _FACE.search(text):
                return True
    return False


def read_obj(path: Path, options: Reading) -> Steps[Cloud]:
    vertices, normals, size = [np.empty((0, 7))], [np.empty((0, 3))], path.stat().st_size
    with opened_text(path) as file:
        lines = LineReader(file)
        while (rows := lines.take(LINES)).lines:
            vertices.append(_vertices(_after(_VERTEX, rows)))
            normals.append(number_rows(_after(_NORMAL, rows), 3))
            yield 0.8 * bytes_read(file) / size
    table, found, notes = np.concatenate(vertices), np.concatenate(normals), cut_notes(path)
    if not len(table):
        raise InputError("it has no lines that start with 'v', so no points.")
    columns = dict(zip("xyz", table.T[:3], strict=True))
    for name, values in zip(_LAYOUTS[7], table.T[3:], strict=True):
        if not np.isnan(values).all():
            columns[name] = np.nan_to_num(values, nan=255 if np.nanmax(table[:, 3:]) > 8 else 1)
    if obj_has_faces(path):
        notes.append("Only the vertices of this mesh are read. Sample it to cover its faces.")
    elif len(found) == len(table):
        columns.update(zip(("nx", "ny", "nz"), found.T, strict=True))
    elif len(found):
        notes.append(f"The {len(found):,} normals are left out: there are {len(table):,} points.")
    columns = yield from span(thinned(columns, options.most), 0.8, 1.0)
    return from_columns(columns, Metadata(), notes)


def _after(keyword: re.Pattern[str], rows: Rows) -> Rows:
    """The lines that start with a keyword, without it."""
    numbers, lines = rows.matching(keyword.match)
    return Rows(numbers, keyword.sub("", "".join(lines)).split("\n")[: len(lines)])


def _vertices(rows: Rows) -> Array:
    """(rows, 7), with NaN where a vertex has no colour. Each object may have its own layout."""
    table = np.full((len(rows.lines), 7), np.nan)
    lines = np.array(re.sub("#.*", "", "\n".join(rows.lines)).split("\n")[: len(table)], object)
    widths = np.fromiter(map(len, map(str.split, lines)), np.int64)
    for width in np.unique(widths).tolist():
        alike = widths == width
        part = Rows(np.array(rows.numbers)[alike].tolist(), lines[alike].tolist())
        if width not in _LAYOUTS:
            raise InputError(
                f"line {part.numbers[0]:,} is no vertex of three numbers and perhaps a colour. "
                "Mend it, or copy the file again."
            )
        used = 3 + len(_LAYOUTS[width])
        table[alike, :used] = number_rows(part, width)[:, :used]
    return table
