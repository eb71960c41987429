"""Normals from nearest neighbours: the direction in which they spread least."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, row_dots
from ..cloud import Cloud
from ..errors import InputError
from ..sampling.request import check_memory
from ..steps import Steps, span
from .orientation import oriented
from .points import Neighborhoods, checked_points, distinct, neighborhoods, principal_axes

_MOST_NEIGHBORS = 1000
_SHARPENINGS = 6
# Noise and even curvature do not make one plane fit this much better than the next.
_FAR_BETTER = 40
# Nor is a plane given up whose variance across is less than this share of that along.
_BENT = 0.01


def estimate_normals(
    points: Cloud | ArrayLike, neighbors: int = 16, viewpoint: ArrayLike | None = None
) -> Steps[Array]:
    """(m, 3) unit normals that face the viewpoint, or else agree on each part and face outward."""
    positions = checked_points(points)
    neighbors = int(neighbors) if isinstance(neighbors, Integral) else neighbors
    if not isinstance(neighbors, Integral) or not 2 <= neighbors <= _MOST_NEIGHBORS:
        raise InputError(
            f"The number of neighbors must be a whole number from 2 to {_MOST_NEIGHBORS:,}, "
            f"not {neighbors!r}."
        )
    eye = None if viewpoint is None else _checked_viewpoint(viewpoint)
    check_memory(len(positions), 200 + 24 * neighbors)
    # Copies of a point would take the places of the neighbours that show the surface.
    rows, places = distinct(positions)
    yield 0.02
    normals = np.tile([0.0, 0.0, 1.0], (len(rows), 1))
    if len(rows) > 1:
        hoods = yield from span(neighborhoods(positions[rows], int(neighbors)), 0.02, 0.4)
        found, variances = yield from span(fitted_planes(hoods), 0.4, 0.6)
        found, variances = yield from span(sharpened(hoods, found, variances), 0.6, 0.65)
        if eye is None:
            found = yield from span(oriented(hoods, found, variances), 0.65, 1.0)
        normals[hoods.order] = found
    normals = normals[places]
    if eye is not None:
        normals[row_dots(normals, eye - positions) < 0] *= -1
    return normals


def fitted_planes(hoods: Neighborhoods) -> Steps[tuple[Array, Array]]:
    """(m, 3) normals of either sign, and (m, 3) rising variances in units of the radius."""
    normals, variances = np.empty((2, len(hoods), 3))
    for rows in hoods.parts():
        offsets = hoods.offsets(rows)
        variances[rows], axes = principal_axes(offsets, hoods.weights(rows, offsets))
        normals[rows] = axes[:, :, 0]
        yield rows[-1] / len(hoods)
    return normals, variances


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
