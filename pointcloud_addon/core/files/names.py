"""What columns are called: the names that other programs use, and safe ones to write."""

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

Spellings: TypeAlias = Sequence[Sequence[str]]


def _spellings(*texts: str) -> Spellings:
    return [text.split() for text in texts]


# The first spelling that a file has in full is taken. All are in the form that `key` gives.
POSITION = _spellings(
    *(f"{xy} {z}" for xy in ("x y", "easting northing", "east north") for z in ("z", "elevation")),
    *(f"{xy} {z}" for xy in ("x y", "easting northing") for z in ("height", "altitude", "elev")),
    *(f"{word}x {word}y {word}z" for word in ("p", "pos", "position", "point", "coord")),
    *(f"x{word} y{word} z{word}" for word in ("pos", "coord", "coordinate")),
    *(f"x{unit} y{unit} z{unit}" for unit in ("m", "cm", "mm", "ft")),
    "points0 points1 points2",
    "e n h",
    "e n z",
)
NORMAL = _spellings(
    "nx ny nz", "normalx normaly normalz", "xnormal ynormal znormal", "normals0 normals1 normals2"
)
COLOR = _spellings(
    "red green blue alpha",
    "red green blue",
    "r g b a",
    "r g b",
    "rf gf bf",
    "diffusered diffusegreen diffuseblue",
)
UV = _spellings("s t", "u v", "textureu texturev", "textures texturet")
#: A colour in the bytes of one number: alpha, red, green and blue, from the highest down.
PACKED = ("rgb", "rgba")
DENSITY = "sampling_density"
UNIT = re.compile(r"(\([^\W\d][^()]*\)|\[[^\W\d][^\[\]]*\])")


def key(name: str) -> str:
    """A name without its case, punctuation or unit: `Normal X` is `normalx`, `Z (m)` is `z`."""
    return re.sub(r"[\W_]", "", UNIT.sub("", name)).lower()


def find(spellings: Spellings, names: Iterable[str]) -> list[str]:
    """The names that make up the first spelling present, or none."""
    by_key = {key(name): name for name in reversed(list(names))}
    for spelling in spellings:
        if all(part in by_key for part in spelling):
            return [by_key[part] for part in spelling]
    return []


def axis_name(axis: int) -> str:
    return "xyz"[axis] if axis < 3 else f"x{axis + 1}"


def component_names(stem: str, width: int | None) -> list[str]:
    """The columns of an attribute: one for a scalar, else `stem_0`, `stem_1` and so on."""
    return [stem] if width is None else [f"{stem}_{index}" for index in range(width)]


def safe_stem(
    name: str, width: int | None, taken: Iterable[str], ascii: bool, longest: int = 64
) -> str:
    """A name that fits any header, is no spreadsheet formula, and means nothing else on reading."""
    stem = re.sub(r"\W", "_", name[:longest], flags=re.ASCII if ascii else re.UNICODE)
    used = {other.lower() for other in taken}
    keys = {key(other) for other in used}
    is_value = re.fullmatch(r"\d.*|nan?|inf|infinity|null|none|true|false|", stem, re.IGNORECASE)
    candidate, attempt = f"_{stem}" if is_value else stem, 0
    while True:
        names = component_names(candidate, width)
        new = {key(part) for part in names}
        misread = any(
            new.intersection(spelling) and (keys | new).issuperset(spelling)
            for spelling in (*NORMAL, *COLOR, *UV)
        )
        reserved = re.fullmatch(rf"n?x\d+|{DENSITY}", candidate) or new.intersection(PACKED)
        if not (misread or reserved or used.intersection(part.lower() for part in names)):
            return candidate
        attempt += 1
        candidate = f"attribute{attempt if attempt > 1 else ''}_{stem}"


def distinct(names: Iterable[str]) -> list[str]:
    """Column names with blanks filled in and repeats numbered."""
    result: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = name or f"column{number}"
        while name in result:
            name = f"{name}_column{number}"
        result[name] = None
    return list(result)
