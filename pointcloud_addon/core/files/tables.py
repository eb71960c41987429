"""Arrays that other programs saved: NPY files, the arrays of an NPZ, and KITTI's bare floats."""

import math
from pathlib import Path
from tokenize import TokenError
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps
from . import names
from .columns import Columns, from_columns, thinned
from .metadata import Metadata
from .options import Reading
from .unnamed import guess_names

NPY_DAMAGE = (EOFError, ValueError, TypeError, SyntaxError, TokenError, OverflowError)
_NAME_THEM = "Name them with the columns option, as in 'x y z x4' for four dimensions."
# An array with more columns than this, and fewer rows, has a column for each point.
_WIDEST = 16
_VECTORS = {
    **dict.fromkeys(("xyz", "point", "points", "position", "pos", "coords"), names.POSITION[0]),
    **dict.fromkeys(("normal", "normals"), names.NORMAL[0]),
    **dict.fromkeys(("rgb", "rgba", "color", "colors", "colour"), names.COLOR[0]),
}
# KITTI's sweeps, and those of nuScenes.
_SWEEPS = (("x", "y", "z", "intensity"), ("x", "y", "z", "intensity", "ring"))
_FARTHEST, _BRIGHTEST, _SWEEP_SAMPLE = 1e5, 65535, 1 << 16


def npy_header(
    file: IO[bytes], name: str, room: int
) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    """The shape, Fortran order and type of an array that may take `room` bytes."""
    old = npy.read_magic(file) == (1, 0)
    shape, fortran, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if kind.hasobject:
        raise InputError(
            f"{name} holds pickled objects, which could run code. Save it as an array of numbers."
        )
    if math.prod(shape) * kind.itemsize > room - file.tell():
        raise InputError(f"{name} promises more than it holds. Copy or save it again.")
    return shape, fortran, kind


def read_npy(path: Path, options: Reading) -> Steps[Cloud]:
    try:
        with path.open("rb") as file:
            shape, fortran, kind = npy_header(file, "it", path.stat().st_size)
            content = np.memmap(path, np.uint8, "r")
            array: Array = np.ndarray(
                shape, kind, content, file.tell(), order="F" if fortran else "C"
            )
    except InputError:
        raise
    except NPY_DAMAGE:
        raise InputError("it is cut short, or no NPY file. Copy or save it again.") from None
    notes: list[str] = []
    if array.dtype.names is None and array.shape[1:] == (2,) and array.dtype.kind in "iuf":
        array = np.pad(array, ((0, 0), (0, 1)))
        notes.append("The array has two columns, so z is 0.")
    columns = yield from thinned(table_columns(array, options.columns, notes), options.most)
    return from_columns(columns, Metadata(), notes)


def table_columns(array: Array, given: list[str] | None, notes: list[str]) -> Columns:
    """Named columns of a record array, or of a table whose values have to tell what they are."""
    if array.dtype.names is not None:
        return _named(list(record_columns(array, notes).items()), given)
    if array.dtype.kind not in "iuf" or array.ndim < 2 or not array.shape[-1]:
        raise InputError(
            f"it needs numbers in the shape (count, 3), and has {array.dtype} in {array.shape}."
        )
    if array.ndim > 2 and array.shape[-2] <= _WIDEST < array.shape[-1]:
        array = array.swapaxes(-1, -2)
    if array.ndim > 2 and math.prod(array.shape[:-2]) > 1:
        notes.append(
            f"The array has the shape {array.shape}. All its points are read as one cloud."
        )
    table = array.reshape(-1, array.shape[-1])
    if 3 <= len(table) <= _WIDEST < table.shape[1] != len(given or ()):
        notes.append(f"The array has the shape {table.shape}, so each column is taken as a point.")
        table = table.T
    if table.shape[1] < 3:
        raise InputError(f"it needs three columns or more, and has the shape {array.shape}.")
    if given is not None or not len(table):
        return _named([(names.axis_name(i), each) for i, each in enumerate(table.T)], given)
    labels, doubt = guess_names(list(table[:: len(table) // (1 << 20) + 1].T), numbered=False)
    if doubt or labels[3:] == ["intensity"]:
        doubt = doubt or "the fourth column is taken as an intensity"
        notes.append(f"The array's columns have no names, and {doubt}. {_NAME_THEM}")
    return dict(zip(labels, table.T, strict=True))


def record_columns(array: Array, notes: list[str]) -> Columns:
    columns: Columns = {}
    records = array.reshape(-1)
    for name in array.dtype.names or ():
        values = records[name]
        if values.dtype.kind not in "biuf" or 0 in values.shape[1:]:
            notes.append(f"The field {name!r} holds no numbers, and is left out.")
            continue
        parts = list(values.reshape(len(values), math.prod(values.shape[1:])).T)
        labels = _VECTORS.get(names.key(name), ())
        if not 3 <= len(parts) <= len(labels):
            labels = names.component_names(name, len(parts) if len(parts) > 1 else None)
        columns.update(zip(labels, parts, strict=False))
    # numpy numbers the fields that were given no names.
    if len(records) and list(columns) == [f"f{i}" for i in range(max(len(columns), 3))]:
        labels, doubt = guess_names(list(columns.values()))
        notes += [f"The fields have no names, and {doubt}. {_NAME_THEM}"] * bool(doubt)
        return dict(zip(labels, columns.values(), strict=True))
    return columns


def _named(columns: list[tuple[str, Array]], given: list[str] | None) -> Columns:
    if given is None:
        return dict(columns)
    if len(given) != len(columns):
        raise InputError(
            f"the columns option has {len(given)} names, and the array has {len(columns)} "
            "columns. Name each one."
        )
    return dict(zip(names.distinct(given), (values for _, values in columns), strict=True))


def read_sweep(path: Path, options: Reading) -> Steps[Cloud]:
    """Rows of little-endian floats with no header, round a LiDAR at the origin."""
    size = path.stat().st_size
    if path.name.lower() == "points3d.bin":
        raise InputError(
            "it is COLMAP's binary model. Make points3D.txt of it with "
            "colmap model_converter --output_type TXT."
        )
    for labels in [options.columns] if options.columns else _SWEEPS:
        if size and size % (4 * len(labels)) == 0:
            table = np.memmap(path, "<f4", "r").view(np.ndarray).reshape(-1, len(labels))
            if options.columns or _is_sweep(table[:_SWEEP_SAMPLE]):
                columns = dict(zip(names.distinct(labels), table.T, strict=True))
                cloud = from_columns((yield from thinned(columns, options.most)), Metadata())
                cloud.scanners = np.zeros((1, 3))
                return cloud
    raise InputError(
        "it is cut short, or not rows of the floats x, y, z and intensity, as KITTI's are. "
        "Copy it again, or name its floats with the columns option."
    )


def _is_sweep(table: Array) -> bool:
    """Under a wrong width, coordinates come to stand where nothing can be negative."""
    with np.errstate(invalid="ignore"):
        rows = table[~np.isnan(table[:, :3]).any(axis=1)]
        sizes = np.abs(rows)
        return bool(
            2 * len(rows) > len(table)
            and (sizes[:, :3] < _FARTHEST).all()
            and ((rows[:, 3:] >= 0) & (rows[:, 3:] <= _BRIGHTEST)).all()
            and np.mean((sizes > 0) & (sizes < 1e-30)) < 0.05
        )
