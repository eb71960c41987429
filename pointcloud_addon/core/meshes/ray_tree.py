"""Casting rays without Blender: through boxes round runs of triangles along a Hilbert curve."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from ..arrays import Array, curve_order, unit_rows
from .outer_surface import Cast
from .scenes import Shape, box_round

_BRANCHES = 4
_MOST_PAIRS = 1 << 14
# So that no ray slips between two triangles.
_OVERLAP = 1e-7


class RayTree:
    """Shapes relative to `origin`, met by rays whose starts are relative to `ray_origin`."""

    batch = 1 << 9

    def __init__(self, shapes: Sequence[Shape], origin: Array, ray_origin: Array) -> None:
        shapes = [shape.seen_from(origin) for shape in shapes]
        self._shift = ray_origin - origin
        self.margin = 4e-6 * float(np.abs(box_round(shapes)).max())
        corners = np.concatenate([shape.placed_corners() for shape in shapes])
        corners = corners[np.isfinite(corners).all(axis=(1, 2))]
        first, second, third = corners[curve_order(corners.sum(axis=1))].transpose(1, 2, 0)
        self._frames = np.ascontiguousarray([first, second - first, third - first])
        low = np.minimum(np.minimum(first, second), third) - self.margin / 4
        high = np.maximum(np.maximum(first, second), third) + self.margin / 4
        # From the triangles up, as (3, parents, branches) corners. No ray meets a box of NaN.
        self._levels: list[tuple[Array, Array]] = []
        while not self._levels or low.shape[1] > 1:
            spare = np.full((3, -low.shape[1] % _BRANCHES), np.nan)
            low, high = (np.hstack([each, spare]).reshape(3, -1, _BRANCHES) for each in (low, high))
            self._levels.append((low, high))
            low, high = np.fmin.reduce(low, axis=2), np.fmax.reduce(high, axis=2)

    def casting(self) -> AbstractContextManager[Cast]:
        return nullcontext(self._cast)

    def _cast(self, starts: Array, directions: Array) -> tuple[Array, Array]:
        starts, directions = ((starts + self._shift).T.copy(), directions.T.copy())
        count = starts.shape[1]
        distances, met = np.full(count, np.inf), np.zeros(count, np.intp)
        inverses = 1 / np.where(directions == 0, 1e-30, directions)
        waiting = [(len(self._levels), np.arange(count), np.zeros(count, np.intp))]
        while waiting:
            level, rays, nodes = waiting.pop()
            if len(rays) > _MOST_PAIRS:
                waiting.append((level, rays[_MOST_PAIRS:], nodes[_MOST_PAIRS:]))
                rays, nodes = rays[:_MOST_PAIRS], nodes[:_MOST_PAIRS]
            here = starts.take(rays, axis=1)
            if level:
                rows, nodes = self._entered(level - 1, nodes, here, inverses.take(rays, axis=1))
                waiting.append((level - 1, rays[rows], nodes))
                continue
            reach = self._reach(nodes, here, directions.take(rays, axis=1))
            rows = np.flatnonzero(reach < distances[rays])
            np.minimum.at(distances, rays[rows], reach[rows])
            rows = rows[reach[rows] == distances[rays[rows]]]
            met[rays[rows]] = nodes[rows]
        _, along, across = self._frames.take(met, axis=2)
        return distances, unit_rows(np.cross(along.T, across.T))

    def _entered(
        self, level: int, nodes: Array, starts: Array, inverses: Array
    ) -> tuple[Array, Array]:
        """Pairs of a ray's row and a child of its node whose box it meets."""
        low, high = (
            (corner.take(nodes, axis=1) - starts[:, :, None]) * inverses[:, :, None]
            for corner in self._levels[level]
        )
        enters = np.minimum(low, high).max(axis=0, initial=0.0)
        rows, branches = np.nonzero(enters <= np.maximum(low, high).min(axis=0))
        return rows, nodes[rows] * _BRANCHES + branches

    def _reach(self, triangles: Array, starts: Array, directions: Array) -> Array:
        """How far each ray goes to its triangle, or inf, by Möller and Trumbore's method."""
        corner, along, across = self._frames.take(triangles, axis=2)
        offsets = starts - corner
        swept, turned = np.cross(directions, across, axis=0), np.cross(offsets, along, axis=0)
        products = [offsets * swept, directions * turned, across * turned]
        with np.errstate(all="ignore"):
            u, v, far = np.sum(products, axis=1) / (along * swept).sum(axis=0)
            inside = (u >= -_OVERLAP) & (v >= -_OVERLAP) & (u + v <= 1 + _OVERLAP) & (far > 0)
        return np.where(inside, far, np.inf)
