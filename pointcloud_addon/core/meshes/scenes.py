"""Triangle meshes, each in one or more places, as one surface."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Array, normal_matrices
from ..sampling.surface import Surface
from ..steps import Steps, span
from .instances import instanced_surface
from .triangles import MeshSurface, skipped_notes, triangle_frames


@dataclass(eq=False)
class Shape:
    """A mesh and its placements.

    vertices: (v, 3). triangles: (t, 3) vertex indices. matrices: (k, 3, 4) affine maps.
    wanted: (t,) the triangles that get points, or None for all.
    facing: -1 where the triangles wind clockwise, seen from the front.
    """

    vertices: Array
    triangles: Array
    matrices: Array
    wanted: Array | None = None
    facing: float = 1.0

    def without(self, triangles: Array) -> "Shape":
        """The same shape, with the triangles of a mask no longer wanted."""
        if not triangles.any():
            return self
        return replace(self, wanted=~triangles if self.wanted is None else self.wanted & ~triangles)

    def own_box(self) -> tuple[Array, Array]:
        """The centre and the half sides of the box round the finite vertices."""
        axes = self._axes()
        if not np.isfinite(axes).all():
            axes = axes[:, np.isfinite(axes).all(axis=0)]
        if axes.size == 0:
            return np.zeros(3), np.zeros(3)
        low, high = axes.min(axis=1), axes.max(axis=1)
        return (low + high) / 2, (high - low) / 2

    def boxes(self) -> tuple[Array, Array]:
        """(k, 3) lower and upper corners of boxes that hold the placements."""
        centre, half = self.own_box()
        linear = self.matrices[:, :, :3]
        centres, halves = linear @ centre + self.matrices[:, :, 3], np.abs(linear) @ half
        return centres - halves, centres + halves

    def seen_from(self, origin: Array) -> "Shape":
        """The same shape relative to `origin`, with vertices that lose little as float32.

        A single placement is applied to the vertices, and leaves the identity.
        """
        linear, shifts = self.matrices[:, :, :3], self.matrices[:, :, 3] - origin
        if len(linear) == 1:
            with np.errstate(invalid="ignore"):
                vertices = (np.einsum("ij,jv->iv", linear[0], self._axes()) + shifts.T).T
            facing = -self.facing if np.linalg.det(linear[0]) < 0 else self.facing
            return replace(self, vertices=vertices, matrices=np.eye(3, 4)[None], facing=facing)
        centre, _ = self.own_box()
        matrices = np.dstack([linear, linear @ centre + shifts])
        return replace(self, vertices=self.vertices - centre, matrices=matrices)

    def normal_matrices(self) -> Array:
        """(k, 3, 3) maps from the normal of a triangle's winding to that of its placed front."""
        return self.facing * normal_matrices(self.matrices)

    def mirrored(self) -> Array:
        """(k,) which placements have their triangles clockwise, seen from the front."""
        mirrored: Array = self.facing * np.linalg.det(self.matrices[:, :, :3]) < 0
        return mirrored

    def placed_vertices(self, origin: Array | float = 0.0) -> Array:
        """(k, v, 3) those of all placements, relative to `origin`."""
        linear, shifts = self.matrices[:, :, :3], self.matrices[:, None, :, 3] - origin
        with np.errstate(invalid="ignore"):
            placed: Array = np.einsum("kij,vj->kvi", linear, self.vertices) + shifts
        return placed

    def placed_corners(self) -> Array:
        """(k * t, 3, 3) the triangles of all placements, anticlockwise seen from the front."""
        corners, mirrored = self.placed_vertices().take(self.triangles, axis=1), self.mirrored()
        corners[mirrored] = corners[mirrored, :, ::-1]
        return corners.reshape(-1, 3, 3)

    def _axes(self) -> Array:
        return np.ascontiguousarray(self.vertices.T, np.float64)


def box_round(shapes: Sequence[Shape]) -> tuple[Array, Array]:
    """The lower and upper corner of a box that holds all placements."""
    corners = np.concatenate([corners for shape in shapes for corners in shape.boxes()])
    return corners.min(axis=0), corners.max(axis=0)


def shapes_surface(
    shapes: Sequence[Shape], origin: Array, dtype: DTypeLike = np.float32, weights: bool = False
) -> Steps[Surface]:
    """The surface of all placements, relative to `origin`.

    Triangles, their corners and placements are numbered through all shapes in turn. Points get
    their triangle as `face_index`, their `placement` if a shape has several, and on request
    their (m, 3) barycentric `weights`. An array density has a value for each corner.
    """
    shapes = [shape.seen_from(origin) for shape in shapes]
    frames, areas, skipped = yield from span(_measured(shapes, dtype), 0.0, 0.5)
    corners = np.arange(3 * len(areas)).reshape(-1, 3)
    mesh = MeshSurface(frames, areas, corners, corners.size, None, {})
    mesh.weights_as = "weights" if weights else None
    # The mesh would count the unwanted triangles too.
    mesh.notes = skipped_notes(skipped, len(areas))
    if all(len(shape.matrices) == 1 for shape in shapes):
        return mesh
    sizes = [len(shape.triangles) for shape in shapes]
    placing = instanced_surface(mesh, frames[:, 9:], sizes, [shape.matrices for shape in shapes])
    return (yield from span(placing, 0.5, 1.0))


def _measured(shapes: Sequence[Shape], dtype: DTypeLike) -> Steps[tuple[Array, Array, int]]:
    """The frames and areas of all triangles, and how many wanted ones have no area."""
    all_frames, all_areas, skipped = [], [], 0
    for index, shape in enumerate(shapes):
        framing = triangle_frames(shape.vertices, shape.triangles)
        frames, areas = yield from span(framing, index / len(shapes), (index + 1) / len(shapes))
        frames[:, 9:] *= shape.facing
        wanted = True if shape.wanted is None else shape.wanted
        skipped += int(np.count_nonzero((areas == 0) & wanted))
        all_frames.append(frames.astype(dtype, copy=False))
        all_areas.append(areas * wanted)
    return np.concatenate(all_frames), np.concatenate(all_areas), skipped
