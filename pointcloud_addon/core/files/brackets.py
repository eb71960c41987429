"""Text that is not yet a row a line: printed lists, and quoted cells with line breaks."""

import re

from ..errors import InputError
from . import names
from .dialect import COMMENT, SEPARATORS, split

_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan|inf)"
_GROUP = re.compile(rf"[(\[{{<]\s*({_NUMBER}(?:[,;\s]+{_NUMBER}){{2,}})[,\s]*[)\]}}>]")
# numpy 2 prints np.float64(1.5), and arrays end in their type, shape or device.
_SCALAR = re.compile(rf"\b(?:np|numpy)\.\w+\(({_NUMBER})\)")
_TRAILER = re.compile(r",\s*(?:dtype|shape|device|grad_fn)=(?:\([^()]*\)|[^,()]*)")
_KEYWORD = re.compile(r"""(?<=[({,])\s*["']?[xyz]["']?\s*[=:]\s*""")
_NESTED = re.compile(r"\s*(?:\w+\s*=\s*)?\[\s*[(\[{]")
_CELL = r'(?:^|(?<=[,;\t| ]))"(?:[^"]|""){0,32768}+"(?=[,;\t| ]|$)'
_QUOTED_ROW = re.compile(rf"(?m)^(?:{_CELL}|[^\n])*")


def is_printed_list(start: str) -> bool:
    """Whether a file that starts like this has its points in brackets, under no header."""
    if not any(bracket in start for bracket in "([{<"):
        return False
    text = _plain(start[:8192])
    first = _GROUP.search(text)
    if first is None:
        return _NESTED.match(text) is not None
    for line in text[: first.start()].split("\n"):
        rows = (split(line, separator) for separator in SEPARATORS)
        if any(names.find(names.POSITION, fields) for fields in rows):
            return False
    # A title or a remark may hold a point too. Then most numbers are outside the brackets.
    return 2 * len(re.findall(r"\d+", _GROUP.sub("", text))) < len(re.findall(r"\d+", text))


def _plain(text: str) -> str:
    if any(mark in text for mark in ("#", "//", "%")):
        text = "\n".join("" if COMMENT.match(line) else line for line in text.split("\n"))
    return _KEYWORD.sub(" ", _TRAILER.sub("", _SCALAR.sub(r"\1", text)))


def as_rows(text: str) -> str:
    """A printed list with each point on a line, and spaces between its numbers."""
    if re.search(r"[{(]\s*[\"']?[yz][\"']?\s*[=:]|\bz[\"']?\s*[=:][^(){}]*\by[\"']?\s*[=:]", text):
        raise InputError("its points name their coordinates out of order. Save it as CSV.")
    text = _plain(text)
    if "..." in text or "\u2026" in text:
        raise InputError(
            "the list was shortened with '...' when it was printed. Save it with numpy.savetxt."
        )
    if sum(map(text.count, "([{")) != sum(map(text.count, ")]}")):
        raise InputError("its brackets do not close, so it is cut short. Copy or save it again.")
    pieces = _GROUP.split(text)
    gaps, groups = pieces[::2], pieces[1::2]
    # With no list round it all, each line is a point: a position, and perhaps a normal or a label.
    lines = [line for line in text.split("\n") if _GROUP.search(line)]
    widths = {len(_GROUP.findall(line)) for line in lines}
    alone = all(sum(map(line.count, "([{")) == sum(map(line.count, ")]}")) for line in lines)
    if (
        alone
        and not (max(widths, default=0) > 1 and _NESTED.match(text))
        and len(lines) > 1
        and widths in ({1}, {2}, {3})
        and len(groups) == len(lines) * min(widths)
    ):
        rows = [re.findall(rf"(?<![\w.]){_NUMBER}", line) for line in lines]
        return "".join(" ".join(row) + "\n" for row in rows)
    between, stray = gaps[1:-1], re.search(r"(?<![\w.])\d", " ".join(gaps[1:]))
    nested = [gap for gap in between if re.search(r"[)\]}]\s*,?\s*[(\[{]", gap)]
    if len(groups) / 4 < len(nested) < len(between) or stray or not groups:
        raise InputError(
            "its list holds more than points of three or more numbers each. "
            "Save it with a row for each point, as numpy.savetxt does."
        )
    return re.sub(r"[,;\s]+", " ", "|".join(groups)).replace("|", "\n") + "\n"


def with_cells_joined(text: str) -> str:
    """Line breaks in quoted cells become spaces. Blank lines after the row keep the numbering."""
    if '"' not in text or not any(line.count('"') % 2 for line in text.split("\n")):
        return text
    return _QUOTED_ROW.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)
