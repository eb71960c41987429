"""A cloud as named columns of numbers, and back. PLY and the text formats share this layout."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .. import splats
from ..arrays import Array, unit_rows
from ..cloud import Cloud
from ..color import decode_colors, encode_colors
from ..errors import InputError
from ..steps import Steps
from . import names
from .metadata import Metadata, Stored
from .thinning import even_rows

Columns: TypeAlias = dict[str, Array]

#: Rows that are moved at a time, so that the columns of one row meet in the cache.
BLOCK = 1 << 13


def checked(cloud: Cloud) -> Cloud:
    """A cloud that can be written. It may have been put together by hand."""
    if not isinstance(cloud, Cloud):
        raise InputError(f"Give a Cloud to write, not {type(cloud).__name__}: use Cloud(points).")
    points = _floats(_rows(cloud.points, len(cloud), "points"))
    if points.ndim != 2:
        raise InputError(f"The points must have the shape (count, n), not {points.shape}.")
    normals, density = cloud.normals, cloud.density
    if normals is not None:
        normals = _floats(_rows(normals, len(cloud), "normals"))
        if normals.shape != points.shape:
            raise InputError(f"The normals must have the points' shape, not {normals.shape}.")
    if density is not None:
        density = _rows(density, len(cloud), "density").reshape(len(cloud))
    attributes = {
        str(name): _rows(values, len(cloud), f"attribute {name!r}")
        for name, values in cloud.attributes.items()
    }
    if splats.are_splats(attributes) and (colors := linear_colors(attributes)) is not None:
        attributes = splats.recolored(attributes, colors)
    return replace(cloud, points=points, normals=normals, attributes=attributes, density=density)


def _rows(values: Array, count: int, name: str) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or array.shape[:1] != (count,) or 0 in array.shape[1:]:
        raise InputError(
            f"The {name} must hold numbers, in a row for each of the {count:,} points, "
            f"not {array.dtype} in the shape {array.shape}."
        )
    return array


def _floats(values: Array) -> Array:
    single = values.dtype.kind == "f" and values.itemsize == 4
    return values.astype(np.float32 if single else np.float64, copy=False)


def linear_colors(attributes: Columns) -> Array | None:
    """(m, 4) the attribute `color`, which users may also fill with whole numbers in sRGB."""
    color = attributes.get("color")
    if color is None or color.shape[1:] not in ((3,), (4,)):
        return None
    if color.dtype.kind in "iu":
        return file_colors(color)
    return np.pad(color, ((0, 0), (0, 4 - color.shape[1])), constant_values=1)


def to_columns(
    cloud: Cloud, ascii: bool, taken: Sequence[str] = (), longest: int = 64
) -> tuple[Columns, list[Stored]]:
    """The columns to write, and where the attributes went. The other arguments limit the names."""
    columns: Columns = {}
    for prefix, vectors in (("", cloud.points), ("n", cloud.normals)):
        if vectors is not None:
            # Other programs open nothing that lacks a z.
            padding = [np.zeros(len(cloud), vectors.dtype) for _ in range(3 - vectors.shape[1])]
            for axis, values in enumerate([*vectors.T, *padding]):
                columns[prefix + names.axis_name(axis)] = values
    attributes = dict(cloud.attributes)
    if "color" in attributes and attributes["color"].shape[1:] in ((3,), (4,)):
        color = attributes.pop("color")
        color = file_colors(color) if color.dtype.kind in "iu" and color.itemsize > 1 else color
        encoded = color if color.dtype == np.uint8 else encode_colors(color)
        opaque = bool((encoded[:, 3:] == 255).all())
        columns.update(zip(names.COLOR[0], encoded.T[: 3 if opaque else 4], strict=False))
    if "uv" in attributes and attributes["uv"].shape[1:] == (2,):
        columns.update(zip(names.UV[0], attributes.pop("uv").T, strict=True))
    if cloud.density is not None:
        columns[names.DENSITY] = cloud.density
    places = []
    for name, values in attributes.items():
        stored = Stored(name, name, values.shape[1:], values.dtype.name)
        stem = names.safe_stem(name, stored.width, [*columns, *taken], ascii, longest)
        stored = replace(stored, column=stem)
        parts = values.reshape(len(values), stored.width or 1).T
        columns.update(zip(names.component_names(stored.column, stored.width), parts, strict=True))
        places.append(stored)
    return columns, places


def thinned(columns: Columns, most: int | None) -> Steps[Columns]:
    """At most so many rows, spread evenly. Of a mapped file, only those are loaded."""
    position = names.find(names.POSITION, columns)
    if not position:
        return columns
    rows = yield from even_rows([columns[name] for name in position], most)
    return {name: values[rows] for name, values in columns.items()}


def from_columns(columns: Columns, metadata: Metadata, notes: Sequence[str] = ()) -> Cloud:
    """The cloud that columns describe. It shares no memory with them."""
    return tidied(cloud_of(columns, notes, metadata))


def cloud_of(columns: Columns, notes: Sequence[str], metadata: Metadata | None = None) -> Cloud:
    """The same, but with a point for every row, however broken."""
    metadata = metadata or Metadata()
    columns = dict(columns)
    attributes = _declared_attributes(columns, metadata)
    position, normal = names.find(names.POSITION, columns), names.find(names.NORMAL, columns)
    if not position:
        raise InputError(f"it needs the columns x, y and z, and has {list(columns)[:12]}.")
    # Elsewhere x4 may mean anything, but our files have it straight after z.
    while list(columns)[: len(position) + 1] == [*position, names.axis_name(len(position))]:
        position.append(names.axis_name(len(position)))
    if normal:
        normal += [f"n{name}" for name in position[3:] if f"n{name}" in columns]
    axes = int(metadata.numbers.get("axes", len(position)))
    cloud = Cloud(_floats(_take(columns, position)[:, :axes]), notes=list(notes))
    if len(normal) == len(position):
        cloud.normals = _floats(_take(columns, normal)[:, :axes])
    if color := names.find(names.COLOR, columns):
        cloud.attributes["color"] = file_colors(_take(columns, color))
    elif "color" not in attributes and (packed := pop_packed_colors(columns)) is not None:
        cloud.attributes["color"] = packed
    if uv := names.find(names.UV, columns):
        cloud.attributes["uv"] = _floats(_take(columns, uv))
    if names.DENSITY in columns:
        cloud.density = _floats(_take(columns, [names.DENSITY])[:, 0])
    for name, values in (attributes | _other_attributes(columns)).items():
        free = names.distinct([*cloud.attributes, name])[-1] if name in cloud.attributes else name
        cloud.attributes[free] = values
    harmonics = cloud.attributes.get("f_dc", np.empty(0))
    if harmonics.shape[1:] == (3,):
        _color_splats(cloud, harmonics)
    metadata.restore(cloud)
    return cloud


def _color_splats(cloud: Cloud, harmonics: Array) -> None:
    """Viewers go by the harmonics, whatever other colours a file has."""
    with np.errstate(all="ignore"):
        cloud.attributes["color"] = splats.colors_of(harmonics)
    if cloud.normals is not None and not cloud.normals.any():
        cloud.normals = None  # Trainers write zeros, so that is no fault.


def pop_packed_colors(columns: Columns) -> Array | None:
    """Remove a column with a colour in the bytes of each number, and give it as linear RGBA."""
    for name in names.find([[each] for each in names.PACKED], columns):
        values = columns[name]
        if values.ndim != 1 or values.itemsize < 4:
            continue
        with np.errstate(all="ignore"):
            if ((values % 1 == 0) & (values >= -(2**31)) & (values < 2**32)).all():
                words = values.astype(np.int64).astype("<u4")
            else:
                words = values.astype("<f4").view("<u4")
                # As a float's bits, an alpha of 0 or 255 makes it tiny, huge or no number.
                if not np.isin(words >> 24, (0, 255)).all() and names.key(name) == "rgb":
                    continue
        del columns[name]
        channels = words.view(np.uint8).reshape(-1, 4)[:, [2, 1, 0, 3]]
        has_alpha = names.key(name) == "rgba" and channels[:, 3].any()
        return decode_colors(channels if has_alpha else channels[:, :3])
    return None


def _take(columns: Columns, chosen: Sequence[str]) -> Array:
    """Remove columns, and give them side by side in native byte order."""
    parts = [columns.pop(name) for name in chosen]
    kind = np.result_type(*{part.dtype for part in parts}).newbyteorder("=")
    result = np.empty((len(parts[0]), len(parts)), kind)
    run = leading_run(parts)
    if parts[0].dtype == kind and run.itemsize == len(parts) * kind.itemsize:
        result.view(run.dtype)[:, 0] = run
        return result
    for start in range(0, len(result), BLOCK):
        for index, part in enumerate(parts):
            result[start : start + BLOCK, index] = part[start : start + BLOCK]
    return result


def leading_run(parts: Sequence[Array]) -> Array:
    """The first columns, as far as they are neighbours in memory, as one item of bytes a row.

    numpy copies such items several times as fast as it copies short rows.
    """
    first, width = parts[0], 1
    for part in parts[1:]:
        gap = part.ctypes.data - first.ctypes.data
        if (part.dtype, part.strides, gap) != (first.dtype, first.strides, width * first.itemsize):
            break
        width += 1
    rows = as_strided(first, (len(first), width), (first.strides[0], first.itemsize))
    return rows.view(f"V{width * first.itemsize}")[:, 0]


def _declared_attributes(columns: Columns, metadata: Metadata) -> Columns:
    attributes = {}
    for stored in metadata.attributes:
        if (stored.width or 1) <= len(columns):
            parts = names.component_names(stored.column, stored.width)
            if all(part in columns for part in parts):
                values = _take(columns, parts)
                with np.errstate(all="ignore"):
                    typed = values.astype(stored.type, copy=False)
                # Another program may have changed the values and kept the comment.
                fits = typed.dtype.kind == "f" or np.array_equal(typed, values)
                values = typed if fits else values
                attributes[stored.name] = values.reshape(len(values), *stored.shape)
    return attributes


def _other_attributes(columns: Columns) -> Columns:
    attributes = {}
    for name in filter(columns.__contains__, list(columns)):
        stem, width = name.removesuffix("_0"), 0
        while stem not in columns and stem not in attributes and f"{stem}_{width}" in columns:
            width += 1
        if width > 1:
            attributes[stem] = _take(columns, names.component_names(stem, width))
        else:
            attributes[name] = _take(columns, [name])[:, 0]
    return attributes


def file_colors(channels: Array) -> Array:
    """sRGB channels as linear RGBA. Their type and range tell whether white is 1, 255 or 65535."""
    if channels.dtype == np.uint8:
        return decode_colors(channels)
    channels = np.maximum(np.nan_to_num(channels, posinf=0.0, neginf=0.0), 0)
    largest = channels.max(initial=0)
    whole = channels.dtype.kind in "iu" or bool((channels % 1 == 0).all())
    if not whole and largest < 8:  # Floats may be a little brighter than white.
        return decode_colors(channels, 1)
    if channels.dtype.kind not in "iu" and largest <= 1:
        return decode_colors(channels, 1)
    return (
        decode_colors(channels, 255)
        if largest <= 255
        else decode_colors(np.minimum(channels, np.float32(65535)), 65535)
    )


def tidied(cloud: Cloud) -> Cloud:
    """A cloud from a file, with finite points and unit normals, and notes on what that took."""
    if not np.isfinite(cloud.points).all():
        finite = np.asarray(np.isfinite(cloud.points).all(axis=1))
        cloud = cloud[finite]
        cloud.notes.append(
            f"Left out {np.count_nonzero(~finite):,} of {len(finite):,} points, whose position "
            f"is not a finite number. The first is point {np.argmin(finite) + 1:,}."
        )
    cloud.points = np.ascontiguousarray(cloud.points)
    if cloud.normals is None or _are_unit(cloud.normals):
        return cloud
    lost = np.count_nonzero(~(cloud.normals.any(axis=1) & np.isfinite(cloud.normals).all(axis=1)))
    if lost == len(cloud):
        cloud.normals = None
        cloud.notes.append("The file's normals have no direction, and are left out.")
    else:
        cloud.normals = unit_rows(cloud.normals)
        if lost:
            cloud.notes.append(f"{lost:,} normals have no direction, and are set to point up.")
    return cloud


def _are_unit(vectors: Array) -> bool:
    ones = np.ones(vectors.shape[1], vectors.dtype)
    with np.errstate(all="ignore"):
        for start in range(0, len(vectors), BLOCK):
            squares = np.square(vectors[start : start + BLOCK]) @ ones
            if not (squares.min() > 1 - 1e-6 and squares.max() < 1 + 1e-6):
                return False
    return True
