"""Checking a user's points, and the neighbourhoods that all scan tools start from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, row_dots
from ..cloud import Cloud
from ..errors import InputError
from ..neighbors import build_tree
from ..steps import Steps, span

_PAIRS_A_STEP = 1 << 16
_TINY = 1e-300
_OTHER_SIDE = 0.1


def checked_points(source: Cloud | ArrayLike, dimensions: int | None = 3) -> Array:
    """(m, dimensions) finite points in double precision. None takes any number of dimensions."""
    try:
        points = np.asarray(source.points if isinstance(source, Cloud) else source)
    except ValueError:
        raise InputError("The points must all have the same number of coordinates.") from None
    if points.dtype.kind not in "iuf":
        raise InputError("The points must be a cloud, or an array of numbers with a row a point.")
    if points.size == 0:
        raise InputError("There are no points: give a cloud that has some.")
    if points.ndim != 2 or dimensions not in (None, points.shape[1]):
        raise InputError(
            f"The points must have the shape (count, {dimensions or 'n'}), not {points.shape}."
        )
    if not np.isfinite(points).all():
        broken = np.flatnonzero(~np.isfinite(points).all(axis=1))
        raise InputError(
            f"{len(broken):,} of the points have a coordinate that is not finite, the first in "
            f"row {broken[0]:,}: remove them."
        )
    return points.astype(np.float64, copy=False)


@dataclass(frozen=True)
class Neighborhoods:
    """Points in the order of their search tree, each with its nearest others.

    points: (m, 3). order: (m,) the row that each had in the input.
    near: (m, k) rows, the closest first. A row's own number marks a spare place.
    radii: (m,) the distance to the last of them.
    """

    points: Array
    order: Array
    near: Array
    radii: Array

    def __len__(self) -> int:
        return len(self.points)

    def parts(self) -> Iterator[Array]:
        """All rows, a step's worth at a time."""
        stride = max(_PAIRS_A_STEP // self.near.shape[1], 1)
        for start in range(0, len(self), stride):
            yield np.arange(start, min(start + stride, len(self)))

    def offsets(self, rows: Array) -> Array:
        """(rows, k, 3) from each point to its neighbours, in units of its radius."""
        offsets: Array = self.points.take(self.near[rows], axis=0)
        offsets -= self.points[rows, None]
        offsets /= self.radii[rows, None, None]
        return offsets

    def weights(self, rows: Array, offsets: Array) -> Array:
        """(rows, k) less for far neighbours, or curvature would tilt a fit toward them."""
        weights: Array = 1 - 0.8 * np.minimum(row_dots(offsets, offsets), 1.0)
        weights[self.near[rows] == rows[:, None]] = 0.0
        return weights

    def on_one_side(self, normals: Array) -> Steps["Neighborhoods"]:
        """Without the neighbours whose normals put them behind a wall or round a square corner."""
        near = self.near.copy()
        for rows in self.parts():
            cosines = (normals.take(near[rows], axis=0) @ normals[rows, :, None])[:, :, 0]
            near[rows] = np.where(cosines < _OTHER_SIDE, rows[:, None], near[rows])
            yield rows[-1] / len(self)
        return replace(self, near=near)

    def closest(self, count: int) -> "Neighborhoods":
        """Only the first `count` neighbours."""
        near = self.near[:, :count]
        steps = self.points[near[:, -1]] - self.points
        return replace(self, near=near, radii=np.maximum(np.hypot.reduce(steps, axis=1), _TINY))


def neighborhoods(points: Array, count: int) -> Steps[Neighborhoods]:
    """The `count` nearest others of each of at least two distinct points."""
    tree = yield from span(build_tree(points), 0.0, 0.1)
    near, distances = yield from span(tree.nearest(count), 0.1, 1.0)
    radii = np.maximum(distances[:, -1], _TINY)
    return Neighborhoods(points[tree.order], tree.order, near, radii)


def principal_axes(offsets: Array, weights: Array) -> tuple[Array, Array]:
    """(m, 3) rising variances and (m, 3, 3) their axes as columns, of points and their neighbours.

    Each point counts once, and its neighbours at (m, k, 3) offsets by their (m, k) weights.
    """
    weighted = offsets.transpose(0, 2, 1) * (weights / (1 + weights.sum(axis=1))[:, None])[:, None]
    means = weighted.sum(axis=2)
    variances, axes = np.linalg.eigh(weighted @ offsets - means[:, :, None] * means[:, None])
    return np.maximum(variances, 0.0), axes


def fitted_planes(hoods: Neighborhoods) -> Steps[tuple[Array, Array]]:
    """(m, 3) normals of either sign, and (m, 3) rising variances in units of the radius."""
    normals, variances = np.empty((2, len(hoods), 3))
    for rows in hoods.parts():
        offsets = hoods.offsets(rows)
        variances[rows], axes = principal_axes(offsets, hoods.weights(rows, offsets))
        normals[rows] = axes[:, :, 0]
        yield rows[-1] / len(hoods)
    return normals, variances
