"""Array types, and the vector operations that several modules share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def row_dots(first: Array, second: Array) -> Array:
    """The dot product of each pair of rows."""
    dots: Array = np.einsum("...i,...i->...", first, second)
    return dots


def unit_rows(vectors: Array, fallback: Array | None = None) -> Array:
    """Each row at length 1.

    A zero or non-finite row becomes that row of `fallback`, or else the last axis.
    """
    with np.errstate(all="ignore"):
        lengths = np.sqrt(row_dots(vectors, vectors))
        units: Array = vectors / lengths[:, None]
        safe = np.sqrt(np.finfo(units.dtype).tiny) * 1e4
        doubtful = np.flatnonzero(~((lengths > safe) & (lengths < np.inf)))
        if len(doubtful):
            # Squaring overflowed or underflowed, or there is no direction at all.
            scaled = vectors[doubtful] / np.abs(vectors[doubtful]).max(axis=1, keepdims=True)
            units[doubtful] = scaled / np.sqrt(row_dots(scaled, scaled))[:, None]
            lost = doubtful[~np.isfinite(units[doubtful]).all(axis=1)]
            units[lost] = np.eye(vectors.shape[1])[-1] if fallback is None else fallback[lost]
    return units


def curve_order(points: Array) -> Array:
    """The order of (m, n) points along a Z-order curve, on which neighbours stay close."""
    points = np.nan_to_num(points[:, :12], posinf=0.0, neginf=0.0)
    dimensions = points.shape[1]
    bits = min(16, 62 // dimensions)
    low = points.min(axis=0)
    extent = float((points.max(axis=0) - low).max()) or 1.0
    cells = ((points - low) / extent * (2**bits - 1)).astype(np.int64)
    values = np.arange(2**bits)
    spread = np.zeros_like(values)
    for bit in range(bits):
        spread |= ((values >> bit) & 1) << (bit * dimensions)
    keys = np.zeros(len(points), np.int64)
    for axis in range(dimensions):
        keys |= spread[cells[:, axis]] << axis
    return np.argsort(keys, kind="stable")
