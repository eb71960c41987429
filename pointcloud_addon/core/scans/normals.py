"""Normals from nearest neighbours: the direction in which they spread least."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, distinct, row_dots
from ..cloud import Cloud
from ..errors import InputError
from ..sampling.request import check_memory
from ..steps import Steps, span
from .orientation import oriented
from .points import Neighborhoods, checked_points
from .rings import widened_planes
from .scanners import facing, sight_lines

_MOST_NEIGHBORS = 1000
_SHARPENINGS = 6
# Noise and even curvature do not make one plane fit this much better than the next.
_FAR_BETTER = 40
# Nor is a plane given up whose variance across is less than this share of that along.
_BENT = 0.01


def estimate_normals(
    points: Cloud | ArrayLike, neighbors: int = 16, viewpoint: ArrayLike | None = None
) -> Steps[Array]:
    """(m, 3) unit normals that face the viewpoint, or else the scanner that a cloud knows of.

    With neither, they agree on each part, and face outward or to the sky.
    """
    positions = checked_points(points)
    neighbors = int(neighbors) if isinstance(neighbors, Integral) else neighbors
    if not isinstance(neighbors, Integral) or not 2 <= neighbors <= _MOST_NEIGHBORS:
        raise InputError(
            f"The number of neighbors must be a whole number from 2 to {_MOST_NEIGHBORS:,}, "
            f"not {neighbors!r}."
        )
    sight = sight_lines(points) if isinstance(points, Cloud) else None
    sight = sight if viewpoint is None else _checked_viewpoint(viewpoint) - positions
    check_memory(len(positions), 200 + 24 * neighbors)
    # Copies of a point would take the places of the neighbours that show the surface.
    rows, places = distinct(positions)
    yield 0.02
    normals = np.tile([0.0, 0.0, 1.0], (len(rows), 1))
    if len(rows) > 1:
        planes = yield from span(widened_planes(positions[rows], int(neighbors)), 0.02, 0.7)
        found, variances = yield from span(sharpened(*planes[:3]), 0.7, 0.75)
        if sight is None or not sight.any(axis=1).all():
            orienting = oriented(planes.hoods, found, variances, planes.swept)
            found = yield from span(orienting, 0.75, 1.0)
        normals = found[planes.owners]
    return normals[places] if sight is None else facing(normals[places], sight)


def sharpened(hoods: Neighborhoods, normals: Array, variances: Array) -> Steps[tuple[Array, Array]]:
    """The same planes, but points at a crease take over that of the face that they lie on.

    A plane fitted across a knife edge lies between the faces, and would make them one side.
    """
    normals, variances = normals.copy(), variances.copy()
    scales = (hoods.radii / hoods.radii.max()) ** 2
    # Any plane fits a row of points, so those have none to offer.
    offers = np.where(variances[:, 1] > 0.1 * variances[:, 2], variances[:, 0] * scales, np.inf)
    bent = variances[:, 0] > _BENT * variances[:, 1]
    fresh = np.ones(len(hoods), bool)
    for turn in range(_SHARPENINGS):
        changed = np.zeros_like(fresh)
        for rows in hoods.parts():
            rows = rows[bent[rows]]
            needed = (variances[rows, 0] - 1e-12) * scales[rows] / _FAR_BETTER
            near = hoods.near[rows]
            hopeful = ((offers[near] < needed[:, None]) & fresh[near]).any(axis=1)
            rows, near, needed = rows[hopeful], near[hopeful], needed[hopeful]
            heights = row_dots(hoods.offsets(rows), normals[near])
            misses = offers[near] + heights**2 * scales[rows, None]
            best = np.arange(len(rows)), misses.argmin(axis=1)
            better = misses[best] < needed
            rows = rows[better]
            normals[rows], offers[rows] = normals[near[best][better]], misses[best][better]
            variances[rows, 0], changed[rows] = offers[rows] / scales[rows], True
            yield turn / _SHARPENINGS
        fresh = changed
        if not fresh.any():
            break
    return normals, variances


def _checked_viewpoint(viewpoint: ArrayLike) -> Array:
    try:
        eye = np.asarray(viewpoint, np.float64)
    except (TypeError, ValueError):
        eye = np.empty(0)
    if eye.shape != (3,) or not np.isfinite(eye).all():
        raise InputError(f"The viewpoint must be three finite numbers, not {viewpoint!r}.")
    return eye
