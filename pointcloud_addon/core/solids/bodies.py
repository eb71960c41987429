"""A mesh as a solid: what is inside it, and how far its triangles are."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, curve_order, distinct
from ..errors import InputError
from ..meshes.parts import Part
from ..meshes.triangles import checked_mesh
from ..neighbors import build_tree
from ..sampling.request import check_memory
from ..steps import Steps, span
from .facing import mended
from .nearest import NearestTriangles, nearest_triangles
from .runs import BRANCHES
from .winding import Winding

NO_INSIDE = "The mesh is a sheet that encloses nothing"
_POINTS_A_STEP = 1 << 14
_BYTES_A_TRIANGLE = 1200
# Beyond so many times its size, all of a mesh is as near as double precision can tell.
_FAR = 1e17


class Triangles(NamedTuple):
    """(v, 3) float64 vertices, (t, 3) indices, and (t,) the polygons, in rising order."""

    vertices: Array
    triangles: Array
    faces: Array


def checked_triangles(vertices: ArrayLike, triangles: ArrayLike) -> Triangles:
    positions, corners = checked_mesh(vertices, triangles)
    return Triangles(positions.astype(np.float64), corners, np.arange(len(corners)))


def placed_triangles(parts: Sequence[Part], origin: Array) -> Triangles:
    """The wanted triangles of each placement of each part in turn, relative to `origin`."""
    sizes = [len(part.matrices) * len(part.triangles) for part in parts]
    try:
        check_memory(sum(sizes), _BYTES_A_TRIANGLE)
    except InputError:
        raise InputError(f"There is not enough memory for {sum(sizes):,} triangles.") from None
    vertices, triangles, opens, first = [], [], [], 0
    for part in parts:
        shape, copies = part.shape(), len(part.matrices)
        wanted = slice(None) if part.wanted is None else part.wanted
        starts = first + len(part.vertices) * np.arange(copies, dtype=np.int64)
        corners, mirrored = part.triangles[wanted] + starts[:, None, None], shape.mirrored()
        corners[mirrored] = corners[mirrored, :, ::-1]
        vertices.append(shape.placed_vertices(origin).reshape(-1, 3))
        triangles.append(corners.reshape(-1, 3))
        opens.append(np.tile(np.diff(part.faces[wanted], prepend=-1) != 0, copies))
        first += len(vertices[-1])
    return Triangles(np.vstack(vertices), np.vstack(triangles), np.cumsum(np.concatenate(opens)))


class Body(NamedTuple):
    """It works in coordinates of its own, in which it has a size of about 1.

    low, high: (3, 1) the corners of its box. rows: those of the mesh's triangles, in k-d order.
    """

    low: Array
    high: Array
    middle: Array
    unit: float
    winding: Winding
    nearest: NearestTriangles
    rows: Array
    notes: list[str]

    @property
    def encloses(self) -> bool:
        return any(self.winding)

    def own(self, points: Array) -> Array:
        own: Array = (points - self.middle) / self.unit
        return own

    def holds(self, points: Array) -> Array:
        """Which of (3, m) points are inside."""
        inside: Array = np.abs(self.winding.at(self.own(points))) > 0.5
        return inside

    def signed_distances(self, points: Array) -> Steps[Array]:
        """Of (m, 3) finite points."""

        def measure(some: Array) -> Array:
            own = self.own(some)
            distances = np.hypot(np.hypot(own[0], own[1]), own[2])
            near = np.flatnonzero(distances < _FAR)
            signs = np.where(self.holds(some.take(near, axis=1)), -1.0, 1.0)
            distances[near] = self.nearest.find(own.take(near, axis=1))[0] * signs
            signed: Array = distances * self.unit + 0.0
            return signed

        return _in_order(points, measure, np.float64)

    def nearest_rows(self, points: Array) -> Steps[Array]:
        """The mesh's triangle that is nearest to each of (m, 3) points."""
        return _in_order(
            points, lambda some: self.rows[self.nearest.find(self.own(some))[1]], np.intp
        )


def body_of(mesh: Triangles, skin_only: bool = False) -> Steps[Body]:
    """With `skin_only`, its box and distances leave out the triangles that enclose nothing."""
    rows = np.flatnonzero(np.isfinite(mesh.vertices.sum(axis=1)).take(mesh.triangles).all(axis=1))
    if not len(rows):
        raise InputError("The mesh has no triangle whose coordinates are finite.")
    lost = len(mesh.triangles) - len(rows)
    notes = [f"Skipped {lost:,} triangles that have a coordinate that is not finite."] * (lost > 0)
    used = np.bincount(mesh.triangles[rows].ravel(), minlength=len(mesh.vertices)) > 0
    vertices = np.ascontiguousarray(mesh.vertices[used].T)
    low, high = vertices.min(axis=1, keepdims=True), vertices.max(axis=1, keepdims=True)
    unit = float((high / 2 - low / 2).max()) or 1.0
    own = (vertices - (middle := low / 2 + high / 2)) / unit
    firsts, places = distinct(own.T)
    triangles = firsts[places][np.cumsum(used) - 1][mesh.triangles[rows]]
    winding, skin, sheets = yield from span(mended(own, triangles, mesh.faces[rows]), 0.05, 0.5)
    if skin.any() and sheets >= 0.01:
        notes.append(
            f"{min(sheets, 0.99):.0%} of the mesh's area is in sheets, which enclose nothing."
        )
    if skin_only and skin.any() and not skin.all():
        rows, triangles = rows[skin], triangles[skin]
        kept = vertices.take(triangles.ravel(), axis=1)
        low, high = kept.min(axis=1, keepdims=True), kept.max(axis=1, keepdims=True)
    centers = sum(own.take(corner, axis=1) for corner in triangles.T)
    order = (yield from span(build_tree(np.transpose(centers), BRANCHES), 0.5, 0.6)).order
    nearest = yield from span(nearest_triangles(own.take(triangles[order], axis=1)), 0.6, 1.0)
    return Body(low, high, middle, unit, winding, nearest, rows[order], notes)


def _in_order(points: Array, measure: Callable[[Array], Array], dtype: type) -> Steps[Array]:
    """Neighbours go together, which lets them share guesses and the cache."""
    results: Array = np.empty(len(points), dtype)
    order = curve_order(points) if len(points) else np.empty(0, np.intp)
    for start in range(0, len(points), _POINTS_A_STEP):
        yield start / len(points)
        rows = order[start : start + _POINTS_A_STEP]
        results[rows] = measure(np.ascontiguousarray(points.take(rows, axis=0).T, np.float64))
    return results
