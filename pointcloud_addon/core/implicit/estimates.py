"""Cells for a formula that intervals cannot bound, found from its values on a grid.

Terms that nearly cancel, as in a finite difference, make all bounds useless. Second differences
then stand in for the bounds on second derivatives.
"""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from ..arrays import Array
from ..formula.effort import USUAL_STEP, rows_a_step
from ..formula.fields import Callback
from ..steps import Steps
from .crofton import CellFlats
from .sheets import Sheet
from .systems import CallableSystem, System

_FEWEST_NODES, _MOST_NODES = 1 << 15, 1 << 19
_CAUTION = 2.5
_MOST_ZOOMS, _DEEPEST = 4, 6


def estimated_cells(sheet: Sheet) -> Steps[CellFlats]:
    """The cells of a grid that seem to hold zeros. The grid closes in on a small surface."""
    exact, region = sheet.system, sheet.region
    function = Callback(lambda *axes: exact.values(axes), exact.size, "formula")
    system = CallableSystem([function], exact.size, region.extent, exact.cost + 10)
    system.deepest = _DEEPEST
    nodes = float(np.clip(3 * USUAL_STEP / exact.cost, _FEWEST_NODES, _MOST_NODES))
    low, high = region.low, region.high
    for _ in range(_MOST_ZOOMS):
        corners, width, bends = yield from _grid_cells(system, low, high, nodes)
        kept = region.share(corners, corners + width) > 0
        corners, bends = corners[:, kept], bends[kept]
        if not kept.any():
            break
        before = (high - low + width).prod()
        low, high = corners.min(axis=1, keepdims=True), corners.max(axis=1, keepdims=True) + width
        if (high - low).prod() > before / 8:
            break
    sizes = np.broadcast_to(width, corners.shape)
    return CellFlats(replace(sheet, system=system), corners, sizes, bends)


def _grid_cells(
    system: System, low: Array, high: Array, nodes: float
) -> Steps[tuple[Array, float, Array]]:
    """(n, m) low corners, their one width, and (m,) estimates of the second derivative."""
    sides = (high - low)[:, 0]
    width = float(sides.max())
    while (sides / width + 4).prod() < nodes:
        width *= 0.97
    # A node beyond each side gives differences there; odd offsets keep planes off the faces.
    origin = low - width * (1.1 + 0.8 * (np.sqrt([2.0, 3.0, 5.0, 7.0]) % 1)[: len(low), None])
    shape = tuple(np.ceil(sides / width).astype(int) + 4)
    points = origin + width * np.indices(shape).reshape(len(low), -1)
    values, step = np.empty(points.shape[1]), rows_a_step(system.cost, 1 << 17)
    for start in range(0, len(values), step):
        values[start : start + step] = system.values(points[:, start : start + step])[0]
        yield 0.0
    with np.errstate(all="ignore"):
        kept, sags = _near_zeros(values.reshape(shape))
    return origin + width * (np.array(np.nonzero(kept)) + 1), width, sags[kept] / width**2


def _near_zeros(grid: Array) -> tuple[Array, Array]:
    """For the inner cells: whether a zero seems possible, and the largest second difference."""
    size = grid.ndim
    steps = np.eye(size, dtype=int)

    def at(shift: Array) -> Array:
        return grid[
            tuple(slice(1 + by, end - 1 + by) for by, end in zip(shift, grid.shape, strict=True))
        ]

    inner = at(0 * steps[0])
    rows = np.zeros((size, *inner.shape))
    for first, second in combinations_with_replacement(range(size), 2):
        a, b = steps[first], steps[second]
        if first == second:
            rows[first] += np.abs(at(a) + at(-a) - 2 * inner)
        else:
            rows[[first, second]] += np.abs(at(a + b) + at(-a - b) - at(a - b) - at(b - a)) / 4
    sags = _CAUTION * _over_corners(np.maximum, rows.max(axis=0))
    sags[np.isnan(sags)] = np.inf
    least, most = _over_corners(np.fmin, inner), _over_corners(np.fmax, inner)
    # Beside the edge of the domain, the spread of the values has to serve for their sag.
    reach = np.where(np.isinf(sags), 2 * (most - least), sags * size / 8)
    at_edge = np.isnan(_over_corners(np.add, inner)) & ~np.isnan(least)
    return at_edge | ((least <= reach) & (most >= -reach)), sags


def _over_corners(join: np.ufunc, values: Array) -> Array:
    for axis in range(values.ndim):
        before = (slice(None),) * axis
        values = join(values[(*before, slice(None, -1))], values[(*before, slice(1, None))])
    return values
