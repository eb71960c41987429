"""NumPy's zip of arrays. It keeps every value exactly. Pickles are never loaded."""

import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps, span
from . import metadata, names
from .columns import Columns, checked, cloud_of, file_colors, pop_packed_colors, tidied
from .options import Reading
from .tables import NPY_DAMAGE, npy_header, table_columns

QUERIES = ("query_points", "signed_distance")
_POINTS = [["points"], ["xyz"], ["vertices"], ["positions"], ["pos"], ["coords"], ["arr0"]]
_NORMALS = [["normals"], ["normal"]]
_SRGB_COLORS = [["colors"], ["colours"], ["colour"], ["rgb"], ["rgba"]]
_LINES = "sampling_line"
_MOST_DEFLATION = 1032
_DAMAGE = (zipfile.BadZipFile, zlib.error, RuntimeError, *NPY_DAMAGE)


def write_npz(cloud: Cloud, file: BinaryIO) -> Steps[None]:
    own = {
        "points": cloud.points,
        "normals": cloud.normals,
        names.DENSITY: cloud.density,
        _LINES: cloud.lines,
        **cloud.queries,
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


def read_npz(path: Path, options: Reading) -> Steps[Cloud]:
    arrays = yield from span(_load(path), 0.0, 0.9)
    ours = metadata.MARK in arrays
    stored = metadata.parse(map(str, arrays.pop(metadata.MARK, np.empty(0)).ravel()))
    declared = {place.column: place.name for place in stored.attributes}
    has_queries = all(name in arrays and name not in declared for name in QUERIES)
    queries = {name: arrays.pop(name) for name in QUERIES if has_queries and ours}
    cloud = _pop_points(arrays, ours, options.columns)
    cloud.queries = queries
    for name, values in list(arrays.items()):
        if not ours and values.ndim == 3 and values.shape[:2] == (1, len(cloud)):
            arrays[name] = values = values[0]  # A batch of one.
        if values.shape[:1] != (len(cloud),) or values.dtype.kind not in "biuf":
            cloud.notes.append(f"The array {name!r} is left out: it has no numbers for each point.")
            del arrays[name]
    for name in (names.DENSITY, _LINES):
        if name in arrays and arrays[name].ndim != 1:
            raise InputError(f"its array {name!r} must have one number a point.")
    cloud.density, cloud.lines = arrays.pop(names.DENSITY, None), arrays.pop(_LINES, None)
    attributes = {declared[name]: arrays.pop(name) for name in declared if name in arrays}
    if (normals := _pop_vectors(arrays, _NORMALS, names.NORMAL)) is not None:
        cloud.normals = normals
    if "color" not in attributes and (colors := _pop_colors(arrays)) is not None:
        attributes["color"] = colors
    cloud.attributes |= arrays | attributes
    stored.restore(cloud)
    return tidied(checked(cloud))


def _pop_points(arrays: Columns, ours: bool, given: list[str] | None) -> Cloud:
    """The points, and whatever else is in the same array. None is left out yet."""
    tables = [name for name, values in arrays.items() if values.ndim > 1 or values.dtype.names]
    named = names.find(_POINTS, tables)
    if not named and (points := _pop_vectors(arrays, [], names.POSITION)) is not None:
        return Cloud(points)
    # An array under any other name will do if nothing else could be the points.
    found = named or [name for name in tables if arrays[name].shape[-1:] != (1,)]
    if len(found) != 1:
        raise InputError(
            f"it needs an array 'points' of shape (count, 3), and has {list(arrays)[:12]}."
        )
    table, notes = arrays.pop(found[0]), list[str]()
    shapes = [arrays[name].shape for name in names.find(_NORMALS, arrays)]
    if table.ndim == 2 and not (table.dtype.names or given):
        narrow = table.shape[1] <= 3
        if ours or narrow or shapes == [table.shape]:
            return Cloud(table)
    columns = table_columns(table, given, notes)
    return cloud_of(columns, notes)


def _pop_vectors(arrays: Columns, whole: names.Spellings, parts: names.Spellings) -> Array | None:
    """An array under one of the `whole` names, or else one made of an array for each component."""
    for name in names.find(whole, arrays):
        return arrays.pop(name)
    found = names.find(parts, arrays)
    if found and all(
        arrays[name].shape == arrays[found[0]].shape and arrays[name].dtype.kind in "iuf"
        for name in found
    ):
        return np.column_stack([arrays.pop(name).ravel() for name in found])
    return None


def _pop_colors(arrays: Columns) -> Array | None:
    """Only `color` is linear, and that only as floats up to about 1."""
    usable = [name for name, values in arrays.items() if values.shape[1:] in ((3,), (4,))]
    if "color" in usable and arrays["color"].dtype.kind == "f" and not (arrays["color"] > 8).any():
        return arrays.pop("color")
    for name in names.find([["color"], *_SRGB_COLORS], usable):
        return file_colors(arrays.pop(name))
    channels = {name: values for name, values in arrays.items() if values.size == len(values)}
    if (colors := _pop_vectors(dict(channels), [], names.COLOR)) is None:
        return pop_packed_colors(arrays)
    for name in names.find(names.COLOR, channels):
        del arrays[name]
    return file_colors(colors)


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
        most = file_size * (_MOST_DEFLATION if entry.compress_type else 1)
        npy_header(member, entry.filename, min(entry.file_size, most))
        member.seek(0)
        values: Array = npy.read_array(member, allow_pickle=False)
        return values
