"""What the first lines of a text file say: titles, a count, a header, and where the rows start."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import InputError
from . import names
from .dialect import (
    COMMENT,
    SEPARATORS,
    Dialect,
    find_dialect,
    find_separator,
    is_number,
    is_row,
    is_text,
    split,
)

NAME_THEM = "Name the columns in a header line, or with the columns option."
_SEPARATOR_SAMPLE = 20


@dataclass
class Layout:
    """Columns count from 0 and lines from 1.

    start: the line of the first row. header: the column names, if there are any.
    text: the columns that hold words. fractional: those seen with a decimal mark or an exponent.
    blank: those that are empty in the first rows.
    promised: the number of rows, where the file starts with it.
    numbered: the first column is known to be a row number.
    """

    dialect: Dialect
    start: int
    width: int = 0
    header: list[str] | None = None
    text: set[int] = field(default_factory=set)
    fractional: set[int] = field(default_factory=set)
    blank: set[int] = field(default_factory=set)
    promised: int | None = None
    numbered: bool = False
    comments: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def numeric(self) -> list[int]:
        return [column for column in range(self.width) if column not in self.text]

    @property
    def position(self) -> list[int]:
        if self.header is None:
            return self.numeric[:3]
        return [self.header.index(name) for name in names.find(names.POSITION, self.header)]


def find_layout(lines: Sequence[str], decimal: str | None, given: list[str] | None) -> Layout:
    content = {
        number: line
        for number, line in enumerate(lines, 1)
        if line.strip() and not COMMENT.match(line)
    }
    sample = list(content.values())
    separator = find_separator(sample[:: len(sample) // _SEPARATOR_SAMPLE + 1] + sample[-1:])
    table = {number: split(line, separator) for number, line in content.items()}
    rows = {
        number: fields
        for number, fields in table.items()
        if is_row(fields)
        and (all(map(is_number, fields)) or not names.find(names.POSITION, fields))
    }
    numbered = _take_numbered_header(rows)
    if rows:
        # A title may hold numbers too, but it starts with a word and is not as wide as the rows.
        usual = Counter(map(len, rows.values())).most_common(1)[0][0]
        while len(first := next(iter(rows.values()))) != usual and is_text(first[0]):
            del rows[next(iter(rows))]
    layout = Layout(Dialect(separator), start=min(rows, default=len(lines) + 1))
    layout.dialect = find_dialect(separator, rows, decimal, layout.notes)
    _survey_columns(layout, list(rows.values()))
    if numbered:
        layout.notes.append(f"Line {numbered} only numbers the columns, and is taken as a header.")
        lines = [line * (number != numbered) for number, line in enumerate(lines, 1)]
    _read_preamble(layout, lines[: layout.start - 1])
    if given is not None:
        layout.header = _given_header(given, layout)
    else:
        _find_header(layout, lines[: layout.start - 1])
    if layout.header is None:
        layout.text |= layout.blank
    if layout.header is None and separator == "," and decimal is None and not layout.fractional:
        _refuse_split_decimals(rows)
    return layout


def _take_numbered_header(rows: dict[int, list[str]]) -> int | None:
    """Remove the `0,1,2` that pandas writes over rows of decimals, and return its line."""
    (number, first), *others = list(rows.items()) or [(0, [])]
    labels = [label for label in first if label]
    cells = [cell for _, row in others for cell in row[len(first) - len(labels) :]]
    if (
        cells
        and labels == list(map(str, range(len(labels))))
        and all("." in cell for cell in cells)
    ):
        del rows[number]
        return number
    return None


def note_commented_row(layout: Layout, line: str, number: int) -> None:
    """Where rows start with a name, one such as #1 looks like a comment."""
    fields = split(line, layout.dialect.separator)
    if (
        0 in layout.text
        and len(fields) == layout.width
        and is_row(fields)
        and len(layout.notes) < 9
    ):
        layout.notes.append(f"Line {number:,} starts like a comment, and is left out.")


def _survey_columns(layout: Layout, rows: list[list[str]]) -> None:
    if not rows:
        return
    layout.width = Counter(map(len, rows)).most_common(1)[0][0]
    for column in range(layout.width):
        cells = [row[column] for row in rows if column < len(row) and row[column]]
        if not cells:
            layout.blank.add(column)
        elif 2 * sum(not _is_value(cell, layout.dialect) for cell in cells) > len(cells):
            layout.text.add(column)
        elif not all(re.fullmatch(r"[-+]?\d+", cell) for cell in cells):
            layout.fractional.add(column)


def _is_value(cell: str, dialect: Dialect) -> bool:
    """Dates such as 1.2.2024 are not. A number in another dialect is, and gets a message."""
    if is_text(cell):
        return False
    if cell.count(".") + cell.count(",") < 2:
        return True
    try:
        dialect.number(cell)
    except ValueError:
        return False
    return True


def _read_preamble(layout: Layout, lines: Sequence[str]) -> None:
    """Take the comments and the count, and make sure that no broken row passes for a title."""
    for number, line in enumerate(lines, 1):
        if mark := COMMENT.match(line):
            layout.comments.append(line[mark.end() :].strip())
            note_commented_row(layout, line, number)
            continue
        if re.match(r"\s*(ncols|cellsize)\s+[\d.]+\s*$", line, re.IGNORECASE):
            raise InputError("it is an Esri grid of heights: export it as rows of x, y and z.")
        fields = split(line, layout.dialect.separator)
        may_count = layout.promised is None and line.strip() == "".join(fields)
        if len(fields) == 1 and re.fullmatch(r"\d{1,18}", fields[0]) and may_count:
            layout.promised = int(fields[0])
        elif fields and not names.find(names.POSITION, fields) and _is_broken_row(line, layout):
            raise InputError(
                f"line {number} is not a row like the others, with at least x, y and z: "
                f"{line.strip()[:60]!r}. Mend it, or start it with # to skip it."
            )


def _is_broken_row(line: str, layout: Layout) -> bool:
    fields = split(line, layout.dialect.separator)
    numbers = sum(map(is_number, fields))
    if 2 * numbers > len(fields):
        return True
    if numbers and len(fields) == layout.width and (layout.text or is_number(fields[0])):
        return True
    # A row under another separator.
    tries = (split(line, separator) for separator in SEPARATORS)
    return any(is_row(fields) and not any(map(is_text, fields)) for fields in tries)


def _given_header(given: list[str], layout: Layout) -> list[str]:
    if layout.width and len(given) != layout.width:
        raise InputError(
            f"the columns option has {len(given)} names, and line {layout.start} has "
            f"{layout.width} fields. Name each one."
        )
    if not names.find(names.POSITION, given):
        raise InputError("the columns option must name x, y and z.")
    layout.width = len(given)
    return names.distinct(given)


def _find_header(layout: Layout, lines: Sequence[str]) -> None:
    """The last line before the rows that names x, y and z."""
    separator = layout.dialect.separator
    for number, line in reversed(list(enumerate(lines, 1))):
        mark = COMMENT.match(line)
        text = re.sub(r"^[^:,;]*:\s", "", line[mark.end() :]) if mark else line
        text = re.sub(r"(?i)(scalar) (field)", r"\1_\2", text)  # CloudCompare's default name.
        tries = [split(text, separator)] if separator else []
        tries += [split(names.UNIT.sub("", text), other) for other in reversed(SEPARATORS)]
        headers = [fields for fields in tries if names.find(names.POSITION, fields)]
        for header in headers:
            # Rows may end in empty cells, which only a separator can show.
            longer = len(header) > layout.width and (separator or not layout.width)
            if len(header) == layout.width or (longer and header is tries[0]) or not layout.width:
                layout.header, layout.width = names.distinct(header), len(header)
                return
        in_order = headers and names.find(names.POSITION, headers[0]) == headers[0][:3]
        if headers and not (mark and in_order):
            hint = " With decimal commas, part the fields by semicolons." * (separator == ",")
            raise InputError(
                f"the header on line {number} has {len(headers[0])} names, and line "
                f"{layout.start} has {layout.width} fields. Make them agree.{hint}"
            )
        if headers and len(headers[0]) > 3:
            layout.notes.append(
                f"The names on line {number} do not fit the rows, and are not used."
            )
    _check_unknown_header(layout, lines)


def _check_unknown_header(layout: Layout, lines: Sequence[str]) -> None:
    """A line as wide as the rows, just above them, that does not say which column is which."""
    separator = layout.dialect.separator
    tail = [(number, line) for number, line in enumerate(lines, 1) if line.strip()][-1:]
    for number, line in tail:
        fields = split(line, separator)
        if COMMENT.match(line) or len(fields) != layout.width:
            return
        doubt = f"line {number}, {line.strip()[:60]!r}, does not name x, y and z"
        has_axis = {"x", "y", "z"}.intersection(map(names.key, fields))
        if has_axis or (separator and len(layout.numeric) > 3):
            raise InputError(f"{doubt}. {NAME_THEM}")
        layout.notes.append(f"The first three numbers of a row are its position, as {doubt}.")


def _refuse_split_decimals(rows: dict[int, list[str]]) -> None:
    """In 1,05,2,5,3,25 a comma is both marks. Only digits that no integer has give it away."""
    for number, fields in rows.items():
        halves = len(fields) >= 6 and any(re.fullmatch(r"0\d+|-0", field) for field in fields)
        if halves or (len(fields) == 6 and any(len(field.lstrip("-")) > 3 for field in fields[3:])):
            raise InputError(
                f"the commas on line {number} seem to mark both decimals and fields. Save it with "
                "semicolons between fields, or set the decimal option to '.' if they are integers."
            )
