"""What import and export share: formats and paths."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty

from ...core.cloud import Cloud
from ...core.errors import InputError

# The suffixes of core.files, which is too slow to load while the add-on is enabled.
FORMATS = {
    "PLY": "Stanford PLY, with all attributes",
    "XYZ": "Text with spaces between the columns",
    "PTS": "Leica text, with the count on the first line",
    "CSV": "Text with commas and a header",
    "TXT": "Text with spaces between the columns",
    "ASC": "Text with spaces between the columns",
    "NPZ": "NumPy arrays, with all attributes",
    "PCD": "Point Cloud Library, with all attributes",
    "LAS": "For surveys, with the coordinate system of the file that the points came from",
    "LAZ": "Compressed LAS",
}
SUFFIXES = tuple(f".{name.lower()}" for name in FORMATS)
Y_UP = (".gltf", ".glb")
READ_SUFFIXES = (*SUFFIXES, ".e57", ".ptx", ".npy", ".bin", ".xyzn", ".xyzrgb", ".obj", *Y_UP)
# From 4.5 on, Blender warns of a path that starts with // unless the property says it takes one.
PATH_OPTIONS: Any = {
    "SKIP_SAVE",
    *(["PATH_SUPPORTS_BLEND_RELATIVE"] if bpy.app.version >= (4, 5) else []),
}


def suffix_filter(suffixes: tuple[str, ...]) -> Any:
    patterns = ";".join(f"*{suffix}" for suffix in suffixes)
    return StringProperty(default=patterns, description="Files to list", options={"HIDDEN"})


def chosen_path(text: str) -> Path:
    if not text:
        raise InputError("Choose a file.")
    return Path(bpy.path.abspath(text))


def described(cloud: Cloud) -> str:
    present = (("normals", cloud.normals is not None), ("colors", "color" in cloud.attributes))
    extras = " and ".join(name for name, there in present if there)
    return f"{len(cloud):,} points{' with ' * bool(extras)}{extras}"
