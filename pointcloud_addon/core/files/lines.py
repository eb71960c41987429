"""Rows of numbers in the text formats whose layout is fixed, and the sign that one was cut."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from io import TextIOWrapper
from itertools import compress, islice
from pathlib import Path
from statistics import median_high
from typing import BinaryIO, NamedTuple, cast

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .dialect import is_row
from .encoding import detect_encoding

#: Lines that are parsed at a time.
LINES = 1 << 14
_CONTENT = re.compile(r"[\s\ufeff]*+[^#\x1a\0]")
_TAIL = 1 << 13
_LAST_NUMBER = re.compile(r"(\d*)([.,]\d*(?:[eEdD][-+]?\d*)?)?$")


def encoding_of(path: Path) -> str:
    with path.open("rb") as file:
        return detect_encoding(file.read(1 << 16))


@contextmanager
def opened_text(path: Path) -> Iterator[TextIOWrapper]:
    with path.open("rb") as raw, TextIOWrapper(raw, encoding_of(path), errors="replace") as file:
        yield file


def bytes_read(file: TextIOWrapper) -> int:
    return cast(BinaryIO, file.buffer).tell()


class Rows(NamedTuple):
    """Lines of a file, and the number of each."""

    numbers: Sequence[int]
    lines: list[str]

    def matching(self, test: Callable[[str], object]) -> "Rows":
        kept = list(map(test, self.lines))
        return Rows(list(compress(self.numbers, kept)), list(compress(self.lines, kept)))


class LineReader:
    """Hands out the lines that are neither blank nor comments, from after the first `skip`."""

    def __init__(self, file: TextIOWrapper, skip: int = 0) -> None:
        self._file, self._done = file, len(list(islice(file, skip)))

    def take(self, count: int) -> Rows:
        """The next `count`, or fewer at the end of the file."""
        numbers, lines = list[int](), list[str]()
        while block := list(islice(self._file, count - len(lines))):
            rows = Rows(range(self._done + 1, self._done + 1 + len(block)), block)
            rows, self._done = rows.matching(_CONTENT.match), self._done + len(block)
            numbers += rows.numbers
            lines += rows.lines
        return Rows(numbers, lines)


def number_rows(rows: Rows, width: int, more: bool = False) -> Array:
    """(rows, width) of lines that hold so many numbers, or perhaps `more`."""
    if not rows.lines:
        return np.empty((0, width))
    try:
        used = range(width) if more else None
        table: Array = np.loadtxt(rows.lines, comments=None, ndmin=2, usecols=used)
        if table.shape == (len(rows.lines), width):
            return table
    except ValueError:
        pass  # The slow way says what is wrong, and where.
    return np.array(
        [_number_row(number, line, width, more) for number, line in zip(*rows, strict=True)]
    )


def _number_row(number: int, line: str, width: int, more: bool) -> list[float]:
    # Words are parted by spaces alone, so a comma can only be a decimal one.
    words = line.partition("#")[0].replace(",", ".").replace("\u2212", "-").split()
    try:
        if len(words) == width or (more and len(words) > width):
            return [float(word) for word in words[:width]]
    except ValueError:
        pass
    raise InputError(
        f"line {number:,} does not hold the {width} numbers that are expected: "
        f"{line.strip()[:60]!r}. Mend it, or copy the file again."
    )


def cut_notes(path: Path, separator: str | None = None, ours: bool = False) -> list[str]:
    """A note if the file stops inside a number that is shorter than those above it.

    Many whole files lack the last line end, but none of `ours` does.
    """
    encoding, size = encoding_of(path), path.stat().st_size
    with path.open("rb") as file:
        start = file.read(4)  # The byte order mark, if there is one.
        file.seek(max((size - _TAIL) // 4 * 4, 4))
        *lines, last = re.split(r"[\r\n]+", (start + file.read()).decode(encoding, "replace"))
    if not re.search(r"\d[.,eE+-]*$", last) or re.match(r"\s*(#|//|%)", last):
        return []
    if separator and last.endswith(separator):
        return []
    fields = last.split(separator)
    rows = [row for line in lines[-100:] if len(row := line.split(separator)) == len(fields)]
    usual = [_length(row[-1].strip()) for row in rows if is_row(list(map(str.strip, row)))]
    if not (ours or (usual and _length(fields[-1]) < median_high(usual))):
        return []
    return [
        f"The file stops without a line end at {fields[-1].strip()[:30]!r}, so it may be cut short "
        "inside its last number. Check that, or copy it again."
    ]


def _length(field: str) -> tuple[int, int]:
    """The characters from the decimal mark on, or else the digits of a whole number."""
    found = _LAST_NUMBER.search(field[-64:])
    whole, fraction = found.groups("") if found else ("", "")
    return len(fraction), 0 if fraction else len(whole)
