"""Casting rays at placed shapes, with one BVHTree for each shape however often it is placed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree

from ...core.arrays import Array, row_dots, unit_rows
from ...core.meshes.instances import mapped
from ...core.meshes.scenes import Shape, box_round

_PAIRS_AT_ONCE = 1 << 20
_MISS = (0.0, 0.0, 0.0, np.inf)


class Obstacles:
    """Shapes relative to `origin`, met by rays whose starts are relative to `ray_origin`."""

    def __init__(self, shapes: Sequence[Shape], origin: Array, ray_origin: Array) -> None:
        shapes = [shape.seen_from(origin) for shape in shapes]
        self._shift = ray_origin - origin
        #: A distance that is safely more than the trees' rounding.
        self.margin = 4e-6 * float(np.abs(box_round(shapes)).max())
        trees = np.array([_tree(shape) for shape in shapes], object)
        matrices = np.concatenate([shape.matrices for shape in shapes])
        # An instance that is scaled flat cannot be entered by a ray, and hides nothing.
        solid = np.linalg.det(matrices[:, :, :3]) != 0
        self._trees = trees.repeat([len(shape.matrices) for shape in shapes])[solid]
        self._inverses = np.linalg.inv(matrices[solid, :, :3])
        self._shifts = matrices[solid, :, 3]
        self._normal_maps = np.concatenate([shape.normal_matrices() for shape in shapes])[solid]
        low, high = np.concatenate([shape.boxes() for shape in shapes], axis=1)[:, solid]
        self._centres = (low + high) / 2
        self._radii = np.linalg.norm(high - low, axis=1) / 2 + self.margin

    def cast(self, starts: Array, directions: Array) -> tuple[Array, Array]:
        """How far each ray gets, or inf, and the unit normal of the front of what it meets."""
        starts = starts + self._shift
        distances, normals = np.full(len(starts), np.inf), np.zeros_like(starts)
        rays, placements, entries = self._candidates(starts, directions)
        # Nearest first, so that what lies behind a hit is never asked.
        while len(rays):
            first = np.diff(rays, prepend=-1) > 0
            asked = rays[first]
            reach, met = self._cast_at(placements[first], starts[asked], directions[asked])
            nearer = reach < distances[asked]
            distances[asked[nearer]], normals[asked[nearer]] = reach[nearer], met[nearer]
            left = ~first & (entries < distances[rays])
            rays, placements, entries = rays[left], placements[left], entries[left]
        return distances, unit_rows(normals)

    def _candidates(self, starts: Array, directions: Array) -> tuple[Array, Array, Array]:
        """Each ray with each placement whose ball it enters, and the distance: sorted by both."""
        found = []
        step = max(1, _PAIRS_AT_ONCE // max(len(self._radii), 1))
        clearances = row_dots(self._centres, self._centres) - self._radii**2
        for first in range(0, len(starts), step):
            start, direction = starts[first : first + step], directions[first : first + step]
            along = direction @ self._centres.T - row_dots(start, direction)[:, None]
            outside = clearances - 2 * start @ self._centres.T + row_dots(start, start)[:, None]
            rays, placements = np.nonzero(outside <= along * np.maximum(along, 0))
            along, outside = along[rays, placements], outside[rays, placements]
            found.append((rays + first, placements, along - np.sqrt(along**2 - outside)))
        rays, placements, entries = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((entries, rays))
        return rays[order], placements[order], entries[order]

    def _cast_at(self, placements: Array, starts: Array, directions: Array) -> tuple[Array, Array]:
        inverses = self._inverses[placements]
        starts = mapped(inverses, starts - self._shifts[placements])
        directions = mapped(inverses, directions)
        lengths = np.sqrt(row_dots(directions, directions))
        directions /= lengths[:, None]
        trees = self._trees[placements]
        # A BVHTree takes one ray at a time.
        answers = map(BVHTree.ray_cast, trees, starts.tolist(), directions.tolist())
        hits = np.array(
            [_MISS if normal is None else (*normal[:], far) for _, normal, _, far in answers]
        )
        return hits[:, 3] / lengths, mapped(self._normal_maps[placements], hits[:, :3])


def _tree(shape: Shape) -> Any:
    finite: Any = np.isfinite(shape.vertices).all(axis=1)
    triangles = shape.triangles[finite[shape.triangles].all(axis=1)]
    return BVHTree.FromPolygons(shape.vertices.tolist(), triangles.tolist(), all_triangles=True)
