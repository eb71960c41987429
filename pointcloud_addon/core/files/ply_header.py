"""The header of a PLY file."""

import re
from dataclasses import dataclass, field

from ..errors import InputError

TYPE_NAMES = {
    "i1": "char",
    "u1": "uchar",
    "i2": "short",
    "u2": "ushort",
    "i4": "int",
    "u4": "uint",
    "f4": "float",
    "f8": "double",
}
_TYPES = {
    **{name: code for code, name in TYPE_NAMES.items()},
    **{f"int{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"uint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
    **{f"float{8 * size}": f"f{size}" for size in (2, 4, 8)},
    "bool": "u1",
}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


@dataclass(frozen=True)
class Property:
    """Types are numpy codes without a byte order. Only a list has a `length_type`."""

    name: str
    type: str
    length_type: str | None = None


@dataclass(frozen=True)
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)

    @property
    def scalars(self) -> list[Property]:
        return [entry for entry in self.properties if entry.length_type is None]

    def cut_short(self) -> InputError:
        return InputError(
            f"its header promises {self.count:,} {self.name!r} rows, and the file ends before "
            "they do. Copy or export it again."
        )


@dataclass(frozen=True)
class Header:
    """`byte_order` is empty for ASCII. `size` is in characters, up to the first of the data."""

    byte_order: str
    elements: list[Element]
    vertices: Element
    comments: list[str]
    size: int
    lines: int


def parse_header(start: str) -> Header:
    """The header at the start of a file."""
    if not re.match(r"\s*ply\b", start, re.IGNORECASE):
        raise InputError("it does not start with 'ply'. If it is plain text, name it .xyz or .csv.")
    end = re.search(r"[\r\n][ \t]*end_header[ \t]*(\r*\n|\r|\Z)", start, re.IGNORECASE)
    if end is None:
        raise InputError("its header has no 'end_header' line. Copy or export it again.")
    lines = re.split(r"\r\n|\r|\n", start[: end.end()].rstrip())
    byte_order, comments = None, []
    elements: list[Element] = []
    for number, line in enumerate(lines, 1):
        keyword, *words = line.split() or [""]
        try:
            if keyword.lower() == "format":
                byte_order = _BYTE_ORDERS[words[0].lower()]
            elif keyword.lower() == "element":
                elements.append(_element(words))
            elif keyword.lower() == "property":
                elements[-1].properties.append(_property(words))
            else:
                comments.append(line.strip()[len(keyword) :].strip())
        except (LookupError, ValueError):
            raise InputError(f"line {number} of its header is not valid: {line[:60]!r}.") from None
    if byte_order is None:
        raise InputError("its header has no 'format' line.")
    vertices = [
        entry for entry in elements if entry.name.lower() in ("vertex", "vertices", "point")
    ]
    if not vertices or not vertices[0].scalars:
        raise InputError("its header has no 'vertex' element with properties, so no points.")
    return Header(byte_order, elements, vertices[0], comments, end.end(), len(lines))


def _element(words: list[str]) -> Element:
    name, count = words
    if int(count) < 0:
        raise ValueError(count)
    return Element(name, int(count))


def _property(words: list[str]) -> Property:
    is_list = words[0].lower() == "list"
    name = " ".join(words[3 if is_list else 1 :])
    first = _TYPES[words[is_list].lower()]
    if not name or (is_list and first.startswith("f")):
        raise ValueError(words)
    return Property(name, _TYPES[words[2].lower()], first) if is_list else Property(name, first)
