"""A mesh of a scene or a model, with all that its points will need."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array
from .scenes import Shape
from .triangles import interpolate

#: What Blender shows on a face without a material.
DEFAULT_COLOR = (0.8, 0.8, 0.8, 1.0)
#: The attributes that a cloud on a mesh gets anyway.
OWN_NAMES = ("face_index", "color", "uv", "tangent", "material_slot", "object_index")

#: Values at points that are given by (m,) triangles and (m, 3) barycentric weights.
Channel: TypeAlias = Callable[[Array, Array], Array]


class Spots(NamedTuple):
    """Points on one part: (m,) triangles, (m, 3) barycentric weights and (m,) placements."""

    triangles: Array
    weights: Array
    placements: Array


@dataclass(frozen=True, eq=False)
class Layer:
    """Values, and the row of each triangle (t,) or of each of its corners (t, 3). A Channel."""

    values: Array
    rows: Array

    def __call__(self, triangles: Array, weights: Array) -> Array:
        rows = self.rows.take(triangles, axis=0)
        if rows.ndim == 1:
            return self.values.take(rows, axis=0)
        return interpolate(self.values, rows, weights)

    def at_corners(self) -> Array:
        """(t, 3, ...) the values at the corners of all triangles."""
        rows = self.rows if self.rows.ndim == 2 else self.rows[:, None].repeat(3, axis=1)
        return self.values.take(rows, axis=0)


@dataclass(eq=False)
class Part:
    """A mesh and where it appears.

    faces: (t,) each triangle's polygon. wanted: (t,) those that get points, or None for all.
    normals: (t, 3, 3) at the corners. opacity: in its first column, for a cut-out.
    channels, by_placement: the cloud's attributes; the latter have a row a placement.
    matrices: for each placement, its (3, 4) map.
    """

    name: str
    vertices: Array
    triangles: Array
    faces: Array
    wanted: Array | None = None
    normals: Array | None = None
    opacity: Channel | None = None
    channels: dict[str, Channel] = field(default_factory=dict)
    by_placement: dict[str, Array] = field(default_factory=dict)
    matrices: list[Array] = field(default_factory=list)

    def shape(self) -> Shape:
        return Shape(self.vertices, self.triangles, np.array(self.matrices), self.wanted)


def by_slot(paints: Mapping[int, Channel], slots: Array, triangles: Array, weights: Array) -> Array:
    """(m, 4) from the paint of each triangle's slot. White and opaque where there is none."""
    colors = np.ones((len(triangles), 4), np.float32)
    chosen = slots[triangles]
    for slot, paint in paints.items():
        rows = np.flatnonzero(chosen == slot)
        colors[rows] = paint(triangles[rows], weights[rows])
    return colors
