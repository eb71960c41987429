"""Point files. The suffix chooses the format."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps, span
from .atomic import replacing
from .columns import checked
from .e57 import read_e57
from .gltf import gltf_has_faces, read_gltf
from .las import read_las
from .las_writing import write_las
from .libraries import library
from .npz import read_npz, write_npz
from .obj import obj_has_faces, read_obj
from .options import Reading, reading
from .pcd import read_pcd, write_pcd
from .ply import has_faces, read_ply
from .ptx import read_ptx
from .tables import read_npy, read_sweep
from .text import read_text
from .thinning import even_rows
from .writers import write_ply, write_text

#: The formats that are written.
SUFFIXES = (".ply", ".xyz", ".pts", ".csv", ".txt", ".asc", ".npz", ".pcd", ".las", ".laz")
_READERS: dict[str, Callable[[Path, Reading], Steps[Cloud]]] = {
    ".ply": read_ply,
    **dict.fromkeys((".xyz", ".pts", ".csv", ".txt", ".asc", ".xyzn", ".xyzrgb"), read_text),
    ".npz": read_npz,
    ".npy": read_npy,
    ".pcd": read_pcd,
    ".las": read_las,
    ".laz": read_las,
    ".e57": read_e57,
    ".ptx": read_ptx,
    ".bin": read_sweep,
    ".obj": read_obj,
    ".gltf": read_gltf,
    ".glb": read_gltf,
}
READ_SUFFIXES = tuple(_READERS)
_MESH_TESTS: dict[str, Callable[[Path], bool | None]] = {
    ".ply": has_faces,
    ".obj": obj_has_faces,
    ".gltf": gltf_has_faces,
    ".glb": gltf_has_faces,
}


def read_steps(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    columns: str | Sequence[str] | None = None,
    max_points: int | None = None,
) -> Steps[Cloud]:
    """The points of a file, thinned evenly if there are more than `max_points`.

    `decimal` and `columns` settle what a text file or a bare array leaves open.
    """
    path = Path(path)
    reader = _READERS[checked_suffix(path, READ_SUFFIXES)]
    try:
        options = reading(decimal, columns, max_points)
        cloud = yield from span(reader(path, options), 0.0, 0.95)
        # Most readers have thinned already, to save memory.
        rows = yield from span(even_rows(list(cloud.points.T), options.most), 0.95, 1.0)
        return cloud if isinstance(rows, slice) else _thinned(cloud, rows)
    except InputError as error:
        raise InputError(f"Cannot read {path.name}: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except MemoryError:
        raise InputError(
            f"There is not enough memory to read {path.name}. Thin it with the max points option."
        ) from None


def _thinned(cloud: Cloud, rows: Array) -> Cloud:
    """Even thinning changes what each point stands for, so the measures no longer hold."""
    return replace(cloud[rows], area=math.nan, area_error=math.nan, density=None, lines=None)


def write_steps(
    cloud: Cloud, path: str | os.PathLike[str], *, ascii: bool = False
) -> Steps[list[str]]:
    """Write a cloud, and return notes. A file that exists is replaced once the new one is whole."""
    path = Path(path)
    suffix = checked_suffix(path)
    cloud, notes = checked(cloud), list[str]()
    with replacing(path) as temporary, temporary.open("wb") as file:
        if suffix == ".ply":
            yield from write_ply(cloud, file, ascii)
        elif suffix == ".npz":
            yield from write_npz(cloud, file)
        elif suffix == ".pcd":
            notes = yield from write_pcd(cloud, file, ascii)
        elif suffix in (".las", ".laz"):
            notes = yield from write_las(cloud, file, compressed=suffix == ".laz")
        else:
            notes = yield from write_text(cloud, file, suffix)
    return notes


def check_libraries(suffix: str) -> None:
    """Refuse a format that cannot be written here, so that a caller can ask before long work."""
    for name in {".las": ["laspy"], ".laz": ["laspy", "lazrs"]}.get(suffix.lower(), []):
        library(name, suffix[1:].upper())


def is_point_file(path: Path) -> bool:
    """Whether a file holds points, and not a mesh in a format that may hold either."""
    suffix = path.suffix.lower()
    try:
        return suffix in _READERS and not (suffix in _MESH_TESTS and _MESH_TESTS[suffix](path))
    except OSError:
        return False


def checked_suffix(path: Path, known: Sequence[str] = SUFFIXES) -> str:
    suffix = path.suffix.lower()
    if suffix not in known:
        raise InputError(
            f"The name {path.name!r} gives no known format: end it in one of {', '.join(known)}."
        )
    return suffix
