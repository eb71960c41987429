"""The encoding of a text file."""

import codecs
from collections.abc import Iterable

# UTF-32 goes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}


def detect_encoding(start: bytes) -> str:
    """The codec for a file that starts with these bytes.

    Digits are the same in every legacy code page, so a wrong guess can only garble a name.
    """
    for encoding, marks in _MARKS.items():
        if start.startswith(marks):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode_text(content: bytes, local: str = "utf-8") -> str:
    """A whole text. What is not Unicode is taken to be in the `local` code page, if that is one."""
    encoding = detect_encoding(content)
    if encoding == "cp1252" and codecs.lookup(local).name not in ("utf-8", "ascii"):
        encoding = local
    return content.decode(encoding, "replace")


def doubts_about(names: Iterable[str], encoding: str) -> list[str]:
    """A note for each column name that rests on the guess of a code page."""
    return [
        f"The file is not UTF-8, so the name {name!r} may be garbled. Save it as UTF-8 if it is."
        for name in names
        if encoding == "cp1252" and not name.isascii()
    ]
