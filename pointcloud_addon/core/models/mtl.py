"""The material files of OBJ, taken as Blender takes them."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from .content import content_of
from .looks import find_file

# What may stand before an image's name, as in "-s 2 2 1 -clamp on".
_OPTION = re.compile(r"-(\w+)((?:\s+(?:[-+]?[\d.]+(?:e[-+]?\d+)?|on|off|[rgbmlz])(?=\s))+)\s+")


@dataclass
class Material:
    """`lines` holds what follows each keyword, which is in lower case."""

    folder: Path
    lines: dict[str, str] = field(default_factory=dict)

    def numbers(self, keyword: str, default: float) -> list[float]:
        """Three, of which one that stands alone gives all."""
        try:
            found = [float(word) for word in self.lines.get(keyword, "").split()[:3]]
        except ValueError:
            found = []
        return found if len(found) == 3 else (found or [default])[:1] * 3

    def image(self, keyword: str) -> tuple[str, dict[str, list[str]]]:
        """Its name, which is empty if there is none, and its options."""
        rest, options = self.lines.get(keyword, ""), {}
        while option := _OPTION.match(rest):
            rest, options[option[1]] = rest[option.end() :], option[2].split()
        return rest, options


def material_files(path: Path, content: bytes, notes: list[str]) -> list[Path]:
    """Those that an OBJ file names, or else the one of its own name. Missing ones get a note."""
    found = []
    for line in dict.fromkeys(re.findall(rb"mtllib[ \t]+([^\r\n]*\S)", content)):
        name = line.decode("utf-8", "replace")
        # One name with spaces in it, or several names.
        several = not find_file(path.parent, name) and name.lower().count(".mtl") > 1
        for each in name.split() if several else [name]:
            if file := find_file(path.parent, each):
                found.append(file)
            else:
                notes.append(f'The material file "{each}" is missing: put it beside the model.')
    own = path.with_suffix(".mtl")
    return found or ([own] if own.is_file() else [])


def read_materials(files: list[Path]) -> dict[str, Material]:
    materials: dict[str, Material] = {}
    for file in files:
        current = Material(file.parent)
        for line in content_of(file).decode("utf-8", "replace").splitlines():
            keyword, rest, *_ = *line.strip().split(None, 1), "", ""
            if keyword == "newmtl":
                current = Material(file.parent)
                materials.setdefault(rest, current)
            else:
                current.lines[keyword.lower()] = rest
    return materials
