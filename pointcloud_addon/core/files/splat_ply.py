"""Gaussian splats in PLY files: their usual layout, and PlayCanvas's compressed one."""

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..splats import SH_ZERO, logit
from .columns import Columns

_SPLATS_A_CHUNK = 256
_PACKED = ("packed_position", "packed_rotation", "packed_scale", "packed_color")
_ORDER = ("x", "y", "z", "nx", "ny", "nz", "f_dc_", "f_rest_", "opacity", "scale_", "rot_")


def in_splat_order(columns: Columns) -> Columns:
    """As the first trainer wrote them, in single precision, which is all that some viewers take."""
    first: Columns = {}
    for stem in _ORDER:
        for name, values in columns.items():
            if name == stem or (stem[-1] == "_" and name.rstrip("0123456789") == stem):
                first[name] = values if stem in "xyz" else values.astype(np.float32, copy=False)
    return first | {name: values for name, values in columns.items() if name not in first}


def is_compressed(names: list[str]) -> bool:
    return all(name in names for name in _PACKED)


def unpacked(vertices: Columns, chunks: Columns, harmonics: Columns) -> Columns:
    """The usual columns. Each 256 splats have a chunk with the ranges that their bits span."""
    count = len(vertices[_PACKED[0]])
    needed = [
        f"{end}_{stem}{a}" for end in ("min", "max") for stem in ("", "scale_") for a in "xyz"
    ]
    if (
        not all(name in chunks for name in needed)
        or len(chunks["min_x"]) * _SPLATS_A_CHUNK < count
        or any(len(values) != count for values in harmonics.values())
    ):
        raise InputError("its compressed splats lack some of their chunks. Export it again.")

    def ranged(name: str, shares: Array) -> Array:
        if f"min_{name}" not in chunks or f"max_{name}" not in chunks:
            return shares  # Early files have no ranges for the colours.
        low, high = (
            chunks[f"{end}_{name}"].repeat(_SPLATS_A_CHUNK)[:count] for end in ("min", "max")
        )
        values: Array = low + shares * (high.astype(np.float64) - low)
        return values

    with np.errstate(all="ignore"):
        position, rotation, scale, color = (vertices[name].astype(np.uint32) for name in _PACKED)
        columns = {
            a: ranged(a, each) for a, each in zip("xyz", _shares(position, 11, 10, 11), strict=True)
        }
        *channels, alpha = _shares(color, 8, 8, 8, 8)
        for index, (name, shares) in enumerate(zip("rgb", channels, strict=True)):
            columns[f"f_dc_{index}"] = (ranged(name, shares) - 0.5) / SH_ZERO
        # A byte stands for the middle of one of 256 steps from -4 to 4.
        columns |= {name: (values + np.float32(0.5)) / 32 - 4 for name, values in harmonics.items()}
        columns["opacity"] = logit(alpha)
        for index, shares in enumerate(_shares(scale, 11, 10, 11)):
            columns[f"scale_{index}"] = ranged(f"scale_{'xyz'[index]}", shares)
        columns |= {f"rot_{index}": part for index, part in enumerate(_quaternions(rotation).T)}
        columns = {name: values.astype(np.float32) for name, values in columns.items()}
    return columns | {name: values for name, values in vertices.items() if name not in _PACKED}


def _shares(words: Array, *widths: int) -> list[Array]:
    """Fields of so many bits, the highest first, as numbers from 0 to 1."""
    shifts = [sum(widths[index + 1 :]) for index in range(len(widths))]
    return [
        (words >> np.uint32(shift) & np.uint32(2**width - 1)) / (2**width - 1)
        for shift, width in zip(shifts, widths, strict=True)
    ]


def _quaternions(words: Array) -> Array:
    """Two bits say which part is the largest, and that follows from the other three."""
    others = (np.column_stack(_shares(words, 10, 10, 10)) - 0.5) * np.sqrt(2)
    largest = (words >> np.uint32(30))[:, None] == np.arange(4)
    quaternions = np.empty((len(words), 4))
    quaternions[~largest] = others.ravel()
    quaternions[largest] = np.sqrt(np.maximum(1 - np.square(others).sum(axis=1), 0))
    return quaternions
