"""How a text file parts its fields and spells its numbers, found from its first lines."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from ..errors import InputError

# None is any run of spaces. ", " is for lists such as "1,5, 2,5, 3,5". Earlier ones win ties.
SEPARATORS = (";", "\t", "|", ", ", ",", None)
# A spreadsheet's error values start with # too, and are cells.
COMMENT = re.compile(r"\s*(//+|%+|#+(?!N/A|[A-Z/0]+[!?]))")
_REMARK = re.compile(r"\s(#|//)\s.*")
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\ufeff": "", "\u200b": "", "\x1a": "", "\0": ""}
)
_NUMBER = re.compile(
    r"[-+]?((\d+([.,'\xa0\u202f\uff0e]\d+)*\.?|[.,]\d+)([ed][-+]?\d+)?|nan|inf|infinity)",
    re.IGNORECASE,
)
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}( \d{3})+([.,]\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = frozenset(("", "na", "n/a", "#n/a", "null", "none", "-", "nan(ind)", "-nan(ind)"))
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True)
class Dialect:
    """`grouped` says that the mark that is not the decimal one is known to part thousands."""

    separator: str | None
    decimal: str = "."
    grouped: bool = False

    def number(self, field: str) -> float | None:
        """A field's value, or None for a missing one. Raises ValueError for anything else."""
        word = unicodedata.normalize("NFKC", field).lower()
        if word in _MISSING:
            return None
        if word in _TRUTH:
            return _TRUTH[word]
        if _thousands(self.decimal).fullmatch(word) and (
            self.grouped or not _EITHER_WAY.fullmatch(word)
        ):
            word = re.sub(rf"[^-+\d{self.decimal}]", "", word)
        if "_" in word or (self.decimal == "," and "." in word):
            raise ValueError(field)
        return float(word.replace(self.decimal, ".").replace("d", "e"))


@cache
def _thousands(decimal: str) -> re.Pattern[str]:
    other = "," if decimal == "." else "."
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}'\s]\d{{3}})+([{decimal}]\d*)?")


def split(line: str, separator: str | None) -> list[str]:
    """The fields of a line, unquoted and trimmed, without the empty ones at its end."""
    line = _REMARK.sub("", line.translate(_TYPOGRAPHY))
    if '"' in line and separator != ", ":
        quoted = line if separator else line.strip().replace("\t", " ")
        try:
            fields = next(csv.reader([quoted], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:
            fields = [line]
    else:
        fields = line.split(separator)
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


@lru_cache(4096)  # Each field of the first rows is asked about several times.
def is_number(field: str) -> bool:
    """Whether a field is a number in any dialect."""
    return bool(_NUMBER.fullmatch(field) or _SPACED_THOUSANDS.fullmatch(field))


def is_text(field: str) -> bool:
    return not (is_number(field) or field.lower() in _MISSING or field.lower() in _TRUTH)


def is_row(fields: Sequence[str]) -> bool:
    return sum(map(is_number, fields)) >= 3


def find_separator(lines: Sequence[str]) -> str | None:
    """The separator that makes most lines rows of one width, with the least text in them."""

    def score(separator: str | None) -> tuple[int, int, int]:
        rows = [fields for line in lines if is_row(fields := split(line, separator))]
        fields = [field for row in rows for field in row]
        if not rows or (separator == ", " and not any("," in field for field in fields)):
            return 0, 0, 0
        alike = max(Counter(map(len, rows)).values())
        # "1,500 200,5" could be parted either way, but nobody groups digits by spaces in a CSV.
        odd = sum(is_text(field) or (separator == "," and " " in field) for field in fields)
        return len(rows), -odd, alike

    present = [each for each in SEPARATORS if each is None or any(each in line for line in lines)]
    return max(present, key=score) if len(present) > 1 else None


def find_dialect(
    separator: str | None, rows: dict[int, list[str]], decimal: str | None, notes: list[str]
) -> Dialect:
    """The dialect of some rows, which are keyed by their line numbers."""
    if decimal is not None:
        return Dialect(separator, decimal, grouped=True)
    votes: Counter[str] = Counter()
    unsure: tuple[int, int, str] | None = None
    grouped = False
    for line, fields in rows.items():
        for column, field in enumerate(fields):
            marks = re.findall("[.,]", field)
            if not marks or not is_number(field):
                continue
            if len(marks) > 1:
                mark = marks[-1] if marks[0] != marks[-1] else ".,".replace(marks[0], "")
                if _thousands(mark).fullmatch(field):  # Or else it is a date.
                    votes[mark] += 1
                    grouped = True
            elif not _EITHER_WAY.fullmatch(field):
                votes[marks[0]] += 1
            elif marks == [","] and unsure is None:
                unsure = line, column, field
    if votes or unsure is None:
        return Dialect(separator, votes.most_common(1)[0][0] if votes else ".", grouped)
    line, column, field = unsure
    doubt = f"the comma in {field!r} on line {line} may mark decimals or thousands"
    if not all("," in "".join(fields[column : column + 1]) for fields in rows.values()):
        raise InputError(f"{doubt}. Set the decimal option to ',' or '.', or save it with points.")
    notes.append(f"Read as decimals, though {doubt}. For thousands, set the decimal option to '.'.")
    return Dialect(separator, ",")
