"""All traffic between numpy arrays and the attributes of a mesh or a PointCloud.

Adding an attribute may move the others in memory, so each is fetched by name just before use.
"""

from collections.abc import Container
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array


class _Layout(NamedTuple):
    field: str
    shape: tuple[int, ...]
    dtype: type


# Where several types hold the same array, the first is the one that is written.
_LAYOUTS = {
    "FLOAT": _Layout("value", (), np.float32),
    "FLOAT2": _Layout("vector", (2,), np.float32),
    "FLOAT_VECTOR": _Layout("vector", (3,), np.float32),
    "FLOAT_COLOR": _Layout("color", (4,), np.float32),
    "INT": _Layout("value", (), np.int32),
    "INT32_2D": _Layout("value", (2,), np.int32),
    "BOOLEAN": _Layout("value", (), np.bool_),
    "BYTE_COLOR": _Layout("color", (4,), np.float32),
    "QUATERNION": _Layout("value", (4,), np.float32),
    "FLOAT4": _Layout("vector", (4,), np.float32),
    "FLOAT4X4": _Layout("value", (16,), np.float32),
    "INT8": _Layout("value", (), np.int32),
    "INT16_2D": _Layout("value", (2,), np.int32),
}
#: The types that hold one number.
NUMBERS = tuple(name for name, layout in _LAYOUTS.items() if not layout.shape)
# Blender fixes the type or the domain of these, and the last two are the cloud's own normals.
_RESERVED = (
    *("position", "id", "material_index", "sharp_face", "sharp_edge", "uv_seam", "crease_edge"),
    *("normal", "custom_normal"),
)
# Blender's limit is 63, and a name has to fit with a prefix and a number.
_MOST_NAME_BYTES = 46


def names(data: Any, domain: str | None = None) -> list[str]:
    """The numeric attributes that a user can see, on one domain or on all."""
    return [
        attribute.name
        for attribute in data.attributes
        if attribute.data_type in _LAYOUTS
        and not attribute.name.startswith(".")
        and domain in (None, attribute.domain)
    ]


def read(data: Any, name: str, domain: str | None = None) -> Array | None:
    """A row for each element of the attribute's domain; colours are linear RGBA.

    None if there is no numeric attribute of that name, on `domain` if one is given.
    """
    attribute = data.attributes.get(name)
    if attribute is None or attribute.data_type not in _LAYOUTS:
        return None
    if domain not in (None, attribute.domain):
        return None
    layout = _LAYOUTS[attribute.data_type]
    values: Array = np.empty((len(attribute.data), *layout.shape), layout.dtype)
    attribute.data.foreach_get(layout.field, values.reshape(-1))
    return values


def type_for(values: Array) -> str | None:
    """The attribute type that holds these rows, if there is one."""
    dtype: type = np.float32
    if values.dtype.kind == "b":
        dtype = np.bool_
    elif values.dtype.kind in "iu":
        limits = np.iinfo(np.int32)
        if limits.min <= int(values.min(initial=0)) and int(values.max(initial=0)) <= limits.max:
            dtype = np.int32
    elif values.dtype.kind != "f":
        return None
    for wanted in (dtype, np.float32):
        for data_type, layout in _LAYOUTS.items():
            if layout.shape == values.shape[1:] and layout.dtype is wanted:
                return data_type
    return None


def free_name(name: str, taken: Container[str]) -> str:
    """The nearest name that a visible point attribute of any type may have."""
    stem = name.lstrip(".").encode()[:_MOST_NAME_BYTES].decode(errors="ignore") or "value"
    if stem in _RESERVED:
        stem = f"point_{stem}"
    choices = chain([stem], (f"{stem}_{number}" for number in count(2)))
    return next(choice for choice in choices if choice not in taken)


def write(
    data: Any, name: str, values: Array, domain: str = "POINT", data_type: str | None = None
) -> None:
    """Store a row for each element, in place of any attribute of that name."""
    data_type = data_type or type_for(values)
    if data_type is None:
        raise TypeError(f"No attribute type holds {values.dtype} rows of shape {values.shape[1:]}.")
    old = data.attributes.get(name)
    if old is None or (old.data_type, old.domain) != (data_type, domain):
        remove(data, name)
        data.attributes.new(name, data_type, domain)
    layout = _LAYOUTS[data_type]
    with np.errstate(over="ignore"):
        flat: Array = np.ascontiguousarray(values, layout.dtype).reshape(-1)
    data.attributes[name].data.foreach_set(layout.field, flat)


def remove(data: Any, name: str) -> None:
    """Drop an attribute, if it is there."""
    if name in data.attributes:
        data.attributes.remove(data.attributes[name])
