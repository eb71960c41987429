"""NumPy's zip of arrays. It keeps every value exactly. Pickles are never loaded."""

import math
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps, span
from . import metadata, names
from .columns import checked, file_colors, tidied

_POINTS = [["points"], ["xyz"], ["vertices"], ["positions"], ["pos"], ["coords"], ["arr0"]]
_NORMALS = [["normals"], ["normal"]]
_SRGB_COLORS = [["colors"], ["colours"], ["rgb"], ["rgba"]]
_LINES = "sampling_line"
_MOST_DEFLATION = 1032
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, TokenError)


def write_npz(cloud: Cloud, file: BinaryIO) -> Steps[None]:
    own = {
        "points": cloud.points,
        "normals": cloud.normals,
        names.DENSITY: cloud.density,
        _LINES: cloud.lines,
    }
    arrays = {name: values for name, values in own.items() if values is not None}
    places = []
    for name, values in cloud.attributes.items():
        stem = names.safe_stem(name, None, [*own, *arrays, metadata.MARK], ascii=False)
        places.append(metadata.Stored(name, stem, values.shape[1:], values.dtype.name))
        arrays[stem] = values
    arrays[metadata.MARK] = np.array(metadata.describe(cloud, places))
    with zipfile.ZipFile(file, "w") as archive:
        for done, (name, values) in enumerate(arrays.items(), 1):
            # With no date, the same cloud gives the same bytes.
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                npy.write_array(member, values, allow_pickle=False)
            yield done / len(arrays)


def read_npz(path: Path) -> Steps[Cloud]:
    arrays = yield from span(_load(path), 0.0, 0.9)
    stored = metadata.parse(map(str, arrays.pop(metadata.MARK, np.empty(0)).ravel()))
    declared = {place.column: place.name for place in stored.attributes}
    cloud = Cloud(_pop_points(arrays))
    for name, values in list(arrays.items()):
        if values.shape[:1] != (len(cloud),) or values.dtype.kind not in "biuf":
            cloud.notes.append(f"The array {name!r} is left out: it has no numbers for each point.")
            del arrays[name]
    for name in (names.DENSITY, _LINES):
        if name in arrays and arrays[name].ndim != 1:
            raise InputError(f"its array {name!r} must have one number a point.")
    cloud.density, cloud.lines = arrays.pop(names.DENSITY, None), arrays.pop(_LINES, None)
    undeclared = [name for name in arrays if name not in declared]
    for name in names.find(_NORMALS, undeclared):
        cloud.normals = arrays.pop(name)
    for name in names.find(_SRGB_COLORS, undeclared):
        if arrays[name].shape[1:] in ((3,), (4,)) and "color" not in arrays:
            arrays["color"] = file_colors(arrays.pop(name))
    cloud.attributes = {declared.get(name, name): values for name, values in arrays.items()}
    stored.restore(cloud)
    return tidied(checked(cloud))


def _pop_points(arrays: dict[str, Array]) -> Array:
    for name in names.find(_POINTS, arrays):
        if arrays[name].ndim == 2:
            return arrays.pop(name)
    axes = names.find(names.POSITION, arrays)
    if axes and all(arrays[name].shape == (arrays[axes[0]].size,) for name in axes):
        return np.column_stack([arrays.pop(name) for name in axes])
    raise InputError(
        f"it needs an array 'points' of shape (count, 3), and has {list(arrays)[:12]}."
    )


def _load(path: Path) -> Steps[dict[str, Array]]:
    arrays = {}
    try:
        with zipfile.ZipFile(path) as archive:
            members = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
            for done, entry in enumerate(members, 1):
                values = _load_member(archive, entry, path.stat().st_size)
                native = values.dtype.newbyteorder("=")
                arrays[entry.filename.removesuffix(".npy")] = values.astype(native, copy=False)
                yield done / len(members)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("it is cut short, or no NPZ file. Copy or save it again.") from None
    return arrays


def _load_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, file_size: int) -> Array:
    with archive.open(entry) as member:
        old = npy.read_magic(member) == (1, 0)
        shape, _, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(member)
        if kind.hasobject:
            raise InputError(
                f"{entry.filename} holds pickled objects, which could run code. "
                "Save it as an array of numbers."
            )
        most = file_size * (_MOST_DEFLATION if entry.compress_type else 1)
        if math.prod(shape) * kind.itemsize > min(entry.file_size, most):
            raise InputError(f"{entry.filename} promises more than it holds. Save it again.")
        member.seek(0)
        values: Array = npy.read_array(member, allow_pickle=False)
        return values
