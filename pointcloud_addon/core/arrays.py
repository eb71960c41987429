"""Array types, and the vector operations that several modules share."""

from functools import cache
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


def distinct(points: Array) -> tuple[Array, Array]:
    """The rows of one copy of each point, and each point's place among those rows."""
    keys = np.zeros(len(points), np.uint64)
    for values in points.T:
        keys += (values + 0.0).view(np.uint64)
        keys ^= keys >> np.uint64(32)
        keys *= np.uint64(0x9E3779B97F4A7C15)
    # Sorting by a hash is several times faster than numpy.unique on rows.
    order = np.argsort(keys)
    twins = np.flatnonzero(np.diff(keys[order]) == 0)
    new = np.ones(len(points), bool)
    new[twins + 1] = (points[order[twins]] != points[order[twins + 1]]).any(axis=1)
    places = np.empty(len(points), np.intp)
    places[order] = np.cumsum(new) - 1
    return np.minimum.reduceat(order, np.flatnonzero(new)), places


def spans(firsts: Array, sizes: Array) -> tuple[Array, Array]:
    """Runs of consecutive numbers, one after another: the run that each is of, and the number."""
    owners = np.arange(len(sizes)).repeat(sizes)
    shifts = firsts - (np.cumsum(sizes, dtype=np.int64) - sizes)
    return owners, np.arange(len(owners)) + shifts.take(owners)


def normal_matrices(matrices: Array) -> Array:
    """(k, 3, 3) maps of area vectors under (k, 3, 4) affine maps, which keep the outside outside.

    These are the cofactors, which unlike inverses exist for a flattening map too.
    """
    rows = matrices[:, :, :3]
    cofactors = np.cross(rows[:, [1, 2, 0]], rows[:, [2, 0, 1]])
    mirrored = row_dots(rows[:, 0], cofactors[:, 0]) < 0
    return np.where(mirrored[:, None, None], -cofactors, cofactors)


def curve_order(points: Array) -> Array:
    """The order of (m, n) points along a Hilbert curve, on which neighbours stay close."""
    axes = np.nan_to_num(np.array(points.T[:12], np.float64, order="C"), posinf=0.0, neginf=0.0)
    dimensions = len(axes)
    bits = min(16, 62 // dimensions)
    axes -= axes.min(axis=1, keepdims=True)
    cells = (axes / (float(axes.max()) or 1.0) * (2**bits - 1)).astype(np.uint16)
    # Skilling's transform: reflect and exchange the lower bits, then undo the Gray code.
    for bit in range(bits - 1, 0, -1):
        lower = np.uint16((1 << bit) - 1)
        for axis in cells:
            reflected = ((axis >> bit) & 1) * lower
            exchanged = (cells[0] ^ axis) & (lower ^ reflected)
            cells[0] ^= reflected ^ exchanged
            axis ^= exchanged
    cells = np.bitwise_xor.accumulate(cells)
    parity = cells[-1] >> 1
    for shift in (1, 2, 4, 8):
        parity ^= parity >> shift
    keys = np.zeros(len(points), np.int64)
    for axis in cells:
        keys = keys << 1 | _spread_bits(dimensions, bits).take(axis ^ parity)
    return np.argsort(keys)


@cache
def _spread_bits(stride: int, bits: int) -> Array:
    """Each number with its bits moved `stride` places apart."""
    spread = np.zeros(1, np.int64)
    for bit in range(bits):
        spread = np.concatenate([spread, spread | 1 << bit * stride])
    return spread
