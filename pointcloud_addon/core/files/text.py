"""Reading XYZ, PTS, CSV and their kin, which are all one format: rows of numbers."""

import math
import re
from dataclasses import replace
from io import SEEK_END, BytesIO, TextIOWrapper
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps, span
from . import metadata
from .brackets import as_rows, is_printed_list, with_cells_joined
from .colmap import is_colmap, read_colmap
from .columns import Columns, from_columns
from .dialect import COMMENT, split
from .encoding import doubts_about
from .lines import bytes_read, cut_notes, encoding_of, opened_text
from .names import COLOR, NORMAL, key
from .options import Reading
from .text_layout import NAME_THEM, Layout, find_layout, note_commented_row
from .thinning import Gatherer
from .unnamed import COUNTS_UP, guess_names

_SAMPLE_CHARACTERS = 1 << 17
_SAMPLE_ROWS = 100
_LONGEST_LINE = 1 << 15
_BLOCK_CHARACTERS = 1 << 18
_SHORTEST_ROW = len("0 0 0")
_MOST_CELL_LINES = 1000
_FIXED_COLUMNS = {".xyzn": [*"xyz", *NORMAL[0]], ".xyzrgb": [*"xyz", *COLOR[1]]}


def read_text(path: Path, options: Reading) -> Steps[Cloud]:
    with opened_text(path) as file:
        start = file.read(_SAMPLE_CHARACTERS)
        if "\0" in start.rstrip("\0"):
            raise InputError("it is not a text file. Export it as text, or as PLY.")
        if options.columns is None and is_colmap(path, start):
            return (yield from read_colmap(path, options))
        if is_printed_list(start):
            rows = as_rows(start + file.read())
            content, options = rows.encode(), replace(options, decimal=".")
            return (yield from _read_table(BytesIO(content), "utf-8", rows, path, options))
    with path.open("rb") as raw:
        return (yield from _read_table(raw, encoding_of(path), start, path, options))


def _read_table(
    raw: BinaryIO, encoding: str, start: str, path: Path, options: Reading
) -> Steps[Cloud]:
    """The cloud in a stream, whose text begins with `start`."""
    size = raw.seek(0, SEEK_END)
    raw.seek(0)
    layout = find_layout(_first_lines(start[:_SAMPLE_CHARACTERS]), options.decimal, options.columns)
    if not layout.width:
        if layout.promised == 0:
            return Cloud(np.empty((0, 3)))
        raise InputError("it has no rows of three or more numbers, so no points.")
    _check_count(layout, size // _SHORTEST_ROW)
    fixed = _FIXED_COLUMNS.get(path.suffix.lower(), [])
    if layout.header is None and not layout.text and layout.width == len(fixed):
        layout.header = fixed
        layout.fractional.update(range(len(fixed)))  # So that 1 is white.
    with TextIOWrapper(raw, encoding, errors="replace") as file:
        table, count = yield from span(_read_rows(file, size, layout, options.most), 0.0, 0.95)
    _check_count(layout, count)
    if layout.promised is not None and count > layout.promised:
        layout.notes.append(
            f"The file announces {layout.promised:,} points and has {count:,}. All are read."
        )
    stored = metadata.parse(layout.comments)
    layout.notes += doubts_about(layout.header or (), encoding)
    if layout.width - 1 not in layout.text:
        layout.notes += cut_notes(path, layout.dialect.separator, ours=bool(stored.numbers))
    return from_columns(_named_columns(table, layout), stored, layout.notes)


def _first_lines(start: str) -> list[str]:
    """Whatever comes before the rows, and enough of those to tell the dialect."""
    text = with_cells_joined(start)
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise InputError(f"line {lines.index(longest) + 1} is too long: put each point on its own.")
    if len(start) == _SAMPLE_CHARACTERS:
        lines.pop()
    numeric = (
        number
        for number, line in enumerate(lines, 1)
        if not COMMENT.match(line) and len(re.findall(r"\d+", line[:200])) >= 3
    )
    return lines[: next(islice(numeric, _SAMPLE_ROWS, None), len(lines))]


def _check_count(layout: Layout, most: int) -> None:
    if layout.promised is not None and layout.promised > most:
        raise InputError(
            f"it announces {layout.promised:,} points, and ends before they do. "
            "Copy it again, or mend the count."
        )


def _read_rows(
    file: TextIOWrapper, size: int, layout: Layout, most: int | None
) -> Steps[tuple[Array, int]]:
    """The rows that are kept, and how many there were."""
    axes = layout.position
    gatherer = Gatherer(most if len(axes) == 3 else None, lambda rows: [rows[:, a] for a in axes])
    yield from gatherer.add(np.empty((0, layout.width)))
    number = 1 + sum(1 for _ in islice(file, layout.start - 1))
    while text := _next_block(file):
        if layout.text:
            _refuse_totals(text, number)
        block, lines = _parse_clean(text, layout)
        block = _parse_by_line(text, number, layout) if block is None else block
        if not gatherer.seen and layout.header is None and most is not None and len(axes) == 3:
            axes = _guessed_position(block, layout)
        done = bytes_read(file) / size
        yield from span(gatherer.add(block), done, done)
        number += lines
        yield done
    return (yield from gatherer.rows()), gatherer.seen


def _guessed_position(block: Array, layout: Layout) -> list[int]:
    """Row numbers have to be told before thinning, after which they no longer count up."""
    if len(block) and guess_names([block[:, i] for i in layout.numeric])[0][0] == "index":
        layout.numbered = True
    return layout.numeric[layout.numbered :][:3]


def _next_block(file: TextIOWrapper) -> str:
    """Whole lines, and whole rows where a quoted cell runs over several."""
    text = file.read(_BLOCK_CHARACTERS) + file.readline()
    is_open, rest = '"' in text and text.count('"') % 2 == 1, list[str]()
    while is_open and len(rest) < _MOST_CELL_LINES and (line := file.readline()):
        is_open ^= line.count('"') % 2 == 1
        rest.append(line)
    return with_cells_joined(text + "".join(rest))


def _refuse_totals(text: str, first: int) -> None:
    """A spreadsheet's closing row of sums would pass for a point."""
    before, _, last = text.rstrip().rpartition("\n")
    if re.match(r"\W*(grand total|totals?|sum|mean|average)\W*[,;\t]", last, re.IGNORECASE):
        number = first + before.count("\n") + bool(before)
        raise InputError(f"line {number:,} sums up the others, and is no point. Delete it.")


def _parse_clean(text: str, layout: Layout) -> tuple[Array | None, int]:
    """The rows, if numpy can read them as they stand, and the number of line ends."""
    separator = layout.dialect.separator
    if layout.dialect.decimal == ",":
        if "." in text or separator in (",", ", "):
            return None, text.count("\n")
        text = text.replace(",", ".")
    if separator and text.endswith(f"{separator}\n"):
        text = text.replace(f"{separator}\n", "\n")
    lines = text.split("\n")
    # A word in the first column could hide a comment mark from numpy.
    if text.isspace() or separator == ", " or (0 in layout.text and re.search("[#%]|//", text)):
        return None, len(lines) - 1
    try:
        table: Array = np.loadtxt(
            lines,
            delimiter=separator,
            comments=None,
            quotechar='"' if '"' in text else None,
            converters=dict.fromkeys(layout.text, len) or None,
            ndmin=2,
        )
    except ValueError:
        return None, len(lines) - 1
    # An open quote would swallow lines.
    whole = '"' not in text or len(table) == len(lines) - lines.count("")
    return table if whole and table.shape[1] == layout.width else None, len(lines) - 1


def _parse_by_line(text: str, first: int, layout: Layout) -> Array:
    """The rows among comments and odd spellings, or an error that names the line."""
    rows, position = [], layout.position
    header = list(map(key, layout.header or ()))
    for number, line in enumerate(text.split("\n"), first):
        fields = [] if COMMENT.match(line) else split(line, layout.dialect.separator)
        if not fields:
            note_commented_row(layout, line, number)
        elif layout.promised is not None and line.strip().isdecimal():
            layout.promised += int(fields[0][:18])  # A PTS file may hold several scans.
        elif not (header and key(fields[0]) == header[0] and _repeats(fields, header)):
            rows.append(_parse_row(fields, line, number, layout, position))
    return np.array(rows).reshape(len(rows), layout.width)


def _repeats(fields: list[str], header: list[str]) -> bool:
    """Files that were joined end to end repeat their header."""
    return list(map(key, fields)) == header


def _parse_row(
    fields: list[str], line: str, number: int, layout: Layout, position: list[int]
) -> list[float]:
    separator = layout.dialect.separator
    if separator and len(fields) < layout.width <= line.count(separator) + 1:
        fields += [""] * (layout.width - len(fields))
    if len(fields) != layout.width:
        raise InputError(
            f"line {number:,} has {len(fields)} fields where {layout.width} are expected: "
            f"{line.strip()[:60]!r}. Mend it, or start it with # to skip it."
        )
    values = []
    for column, field in enumerate(fields):
        try:
            value = 0.0 if column in layout.text else layout.dialect.number(field)
            if value is None and column in position:
                raise ValueError(field)
        except ValueError:
            raise InputError(
                f"line {number:,} has {field[:30]!r} in column {column + 1}, where a number with "
                f"the decimal mark '{layout.dialect.decimal}' is expected. Mend it, or start the "
                "line with # to skip it."
            ) from None
        values.append(math.nan if value is None else value)
    return values


def _named_columns(table: Array, layout: Layout) -> Columns:
    position = layout.position
    if len(position) < 3 or layout.text.intersection(position):
        raise InputError(f"line {layout.start} has no numbers for x, y and z. {NAME_THEM}")
    for column in sorted(layout.text - layout.blank):
        name = repr(layout.header[column]) if layout.header else column + 1
        layout.notes.append(f"Column {name} holds text, and is left out.")
    values = [
        table[:, column]
        if column in layout.fractional or column in position
        else _as_integers(table[:, column])
        for column in layout.numeric
    ]
    if layout.header is not None:
        return dict(zip((layout.header[column] for column in layout.numeric), values, strict=True))
    names, doubt = guess_names(values[layout.numbered :], leica=layout.promised is not None)
    if layout.numbered:
        names, doubt = ["index", *names], COUNTS_UP
    if doubt:
        layout.notes.append(f"From line {layout.start} on, {doubt}. {NAME_THEM}")
    named = dict(zip(names, values, strict=True))
    if "red" in named and max(named[name].max() for name in COLOR[1]) == 1:
        named |= {name: named[name].astype(np.float64) for name in COLOR[1]}  # So 1 is white.
    return named


def _as_integers(values: Array) -> Array:
    with np.errstate(invalid="ignore"):
        whole = values.astype(np.int64)
    return whole if (whole == values).all() else values
