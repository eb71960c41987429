"""Telling a terrain, whose normals point to the sky however it is curved, from an object."""

import numpy as np

from ..arrays import Array, row_dots
from ..steps import Steps
from .points import Neighborhoods, neighborhoods

# The z of a unit normal: under the first is a wall, from the second a slope, from the third level.
_WALL, _SLOPE, _LEVEL = 0.12, 0.35, 0.9
# An object's surface turns steadily away to its outline. Land has little between slopes and walls.
_MOST_STEEP = 0.06
# Shares of the area: level ground that settles it anyway, and the least that is not a wall.
_PLAIN, _LEAST_OPEN = 0.45, 0.3
# A plane's variance across is at most this share of that along. Foliage has more.
_PLANAR = 0.1
_GENTLE = 0.7
_OVERHEAD = 12
_FEW_COVERED = 0.1


def open_to_the_sky(
    hoods: Neighborhoods, normals: Array, variances: Array, areas: Array, swept: bool
) -> Steps[Array]:
    """The rows that lie on ground or roofs, with no other surface over them.

    There are none unless the scan is a terrain. The `normals` may have either sign. A scan that
    was `swept` in rings from the ground may see little of that between the walls.
    """
    nothing, upright = np.empty(0, np.int64), np.abs(normals[:, 2])
    planar = variances[:, 0] < _PLANAR * variances[:, 1]
    shares = areas * planar / (areas[planar].sum() or 1.0)
    rows = np.flatnonzero(planar & (upright >= _SLOPE))
    steep = shares[(upright > _WALL) & (upright < _SLOPE)].sum()
    is_land = steep < _MOST_STEEP or shares[upright > _LEVEL].sum() > _PLAIN
    least = _LEAST_OPEN / 10 if swept else _LEAST_OPEN
    if not is_land or shares[rows].sum() < least or len(rows) <= _OVERHEAD:
        return nothing
    plan = yield from neighborhoods(hoods.points[rows, :2], _OVERHEAD)
    rows, (alone, covered) = rows[plan.order], np.zeros((2, len(hoods)), bool)
    for part in plan.parts():
        own = rows[part]
        offsets = hoods.points[rows[plan.near[part]]] - hoods.points[own, None]
        heights = row_dots(offsets, normals[own, None]) * np.sign(normals[own, 2:])
        margins = hoods.radii[own] * (0.25 + 4 * np.sqrt(variances[own, 0]))
        alone[own] = np.abs(heights).max(axis=1) < margins
        above = heights > margins[:, None]
        # What is over a steep slope is to one side of it even on a closed shape.
        covered[own] = np.where(
            upright[own] > _GENTLE, _surround(offsets, above), above.any(axis=1)
        )
        yield 1.0
    if shares[alone].sum() < max(least, 0.5 * shares[rows].sum()):
        return nothing
    # By chance, a point underneath may have only its own side nearby in plan.
    for _ in range(2):
        covered[rows] |= covered[hoods.near[rows]].mean(axis=1) > _FEW_COVERED
    return np.asarray(rows[~covered[rows]])


def _surround(offsets: Array, chosen: Array) -> Array:
    """Whether the chosen neighbours are all round a point in plan. A roof's edge is to one side."""
    angles = np.arctan2(offsets[:, :, 1], offsets[:, :, 0])
    first = angles[np.arange(len(angles)), chosen.argmax(axis=1), None]
    turns = ((angles - first + np.pi) % (2 * np.pi) - np.pi) * chosen
    # On a grid, the point above may be exactly overhead.
    overhead = (chosen & ~offsets[:, :, :2].any(axis=2)).any(axis=1)
    return np.asarray((np.ptp(turns, axis=1) >= np.pi) | overhead)
