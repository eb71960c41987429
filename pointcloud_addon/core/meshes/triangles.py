"""Triangle meshes: a triangle by its area, then barycentric coordinates."""

from collections.abc import Mapping
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, unit_rows
from ..color import decode_colors
from ..errors import InputError
from ..sampling.surface import Draw, Surface
from ..steps import Steps

_CHUNK = 1 << 14
# The four halves-of-edges triangles, each as barycentric rows in its parent.
_QUARTERS = (
    np.array(
        [
            [[2, 0, 0], [1, 1, 0], [1, 0, 1]],
            [[1, 1, 0], [0, 2, 0], [0, 1, 1]],
            [[1, 0, 1], [0, 1, 1], [0, 0, 2]],
            [[0, 1, 1], [1, 0, 1], [1, 1, 0]],
        ]
    )
    / 2
)


def mesh_surface(
    vertices: ArrayLike,
    triangles: ArrayLike,
    vertex_normals: ArrayLike | None = None,
    attributes: Mapping[str, ArrayLike] | None = None,
    weights_as: str | None = None,
) -> Steps[Surface]:
    """Check a mesh and measure its triangles."""
    positions, corners = checked_mesh(vertices, triangles)
    normals = None
    if vertex_normals is not None:
        normals = _per_vertex(vertex_normals, len(positions), "vertex normals")
        if normals.shape != positions.shape:
            raise InputError(f"The vertex normals must have the shape {positions.shape}.")
        normals = normals.astype(positions.dtype, copy=False)
    carried = {
        name: _per_vertex(values, len(positions), f"attribute {name!r}")
        for name, values in (attributes or {}).items()
    }
    color = carried.get("color")
    if color is not None and color.dtype.kind in "iu" and color.shape[1:] in ((3,), (4,)):
        carried["color"] = decode_colors(color)
    if "face_index" in carried:
        raise InputError("The cloud gets its own attribute 'face_index': give yours another name.")
    frames, areas = yield from triangle_frames(positions, corners)
    surface = MeshSurface(frames, areas, corners, len(positions), normals, carried)
    surface.weights_as = weights_as
    return surface


def checked_mesh(vertices: ArrayLike, triangles: ArrayLike) -> tuple[Array, Array]:
    """(v, 3) float32 or float64 vertices, and (t, 3) indices."""
    positions = _numbers(vertices, "vertices")
    if positions.size and (positions.ndim != 2 or positions.shape[1] != 3):
        raise InputError(f"The vertices must have the shape (n, 3), not {positions.shape}.")
    if positions.dtype != np.float32:
        positions = positions.astype(np.float64, copy=False)
    return positions, _checked_triangles(triangles, len(positions))


def triangle_frames(vertices: Array, triangles: Array) -> Steps[tuple[Array, Array]]:
    """(t, 12) first corner, two edges and unit normal, and (t,) areas: 0 where there is none."""
    frames = np.empty((len(triangles), 12), vertices.dtype)
    areas = np.empty(len(triangles))
    axes = np.ascontiguousarray(vertices.T, np.float64)
    for start in range(0, len(triangles), _CHUNK):
        part = slice(start, start + _CHUNK)
        origin, first, second = (axes.take(corner, axis=1) for corner in triangles[part].T)
        with np.errstate(all="ignore"):
            first -= origin
            second -= origin
            normal = np.array(
                [first[i] * second[j] - first[j] * second[i] for i, j in ((1, 2), (2, 0), (0, 1))]
            )
            doubled = np.sqrt(np.einsum("ij,ij->j", normal, normal))
            frames[part].T[:] = np.concatenate(
                [origin, first, second, normal / doubled], dtype=frames.dtype
            )
        areas[part] = np.where(np.isfinite(doubled), doubled / 2, 0.0)
        yield start / len(triangles)
    return frames, areas


def skipped_notes(skipped: int, total: int) -> list[str]:
    if not skipped:
        return []
    return [
        f"Skipped {skipped:,} of {total:,} triangles that have no area "
        "or a coordinate that is not finite."
    ]


def interpolate(values: Array, corners: Array, weights: Array) -> Array:
    """`values` at points with (m, 3) corner indices and (m, 3) barycentric weights.

    Whole numbers and booleans are labels, which cannot be blended: the nearest corner gives them.
    """
    if values.dtype.kind != "f":
        labels: Array = values[corners[np.arange(len(corners)), weights.argmax(axis=1)]]
        return labels
    blended: Array = np.einsum(
        "mc,mc...->m...", weights.astype(values.dtype, copy=False), values.take(corners, axis=0)
    )
    return blended


class MeshSurface(Surface):
    """The pieces are the triangles, or parts of them once a density has had them split."""

    block = 1 << 13
    #: The attribute in which points get their barycentric coordinates, if they are to.
    weights_as: str | None = None

    def __init__(
        self,
        frames: Array,
        areas: Array,
        triangles: Array,
        vertex_count: int,
        vertex_normals: Array | None,
        attributes: Mapping[str, Array],
    ) -> None:
        self.ceilings = areas
        self.exact_area, self.precision = float(areas.sum()), frames.dtype.type
        self._frames, self._triangles, self._vertex_count = frames, triangles, vertex_count
        self._normals, self._attributes = vertex_normals, attributes
        # For split pieces: the triangle of each, and its corners as barycentric rows there.
        self._parts: tuple[Array, Array] | None = None
        if self.exact_area == 0:
            raise InputError("The mesh has no area: all its faces are collapsed or not finite.")
        self.notes = skipped_notes(len(areas) - int(np.count_nonzero(areas)), len(areas))

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        # The square root maps the unit square to the triangle with no fold, so strata stay whole.
        first = np.sqrt(numbers[0], dtype=self._frames.dtype)
        second = first * numbers[1].astype(first.dtype, copy=False)
        first -= second
        faces = pieces
        if self._parts is not None:
            faces, corners = self._parts[0][pieces], self._parts[1][pieces]
            _, first, second = np.einsum("mc,mcw->wm", _weights(first, second), corners)
        frames = self._frames.take(faces, axis=0, mode="clip").T
        points = np.empty((3, len(faces)), frames.dtype)
        for axis in range(3):
            np.multiply(frames[3 + axis], first, out=points[axis])
            points[axis] += frames[6 + axis] * second
            points[axis] += frames[axis]
        draw = Draw(points.T, frames[9:].T, {"face_index": faces.astype(np.int32)})
        if self.weights_as:
            draw.attributes[self.weights_as] = np.array(
                [1 - first - second, first, second], np.float32
            ).T
        if self._normals is not None or self._attributes:
            corners, weights = self._triangles.take(faces, axis=0), _weights(first, second)
            if self._normals is not None:
                draw.normals = unit_rows(interpolate(self._normals, corners, weights), draw.normals)
            for name, values in self._attributes.items():
                draw.attributes[name] = interpolate(values, corners, weights)
        return draw

    def boxes(self) -> tuple[Array, Array]:
        frames = self._frames if self._parts is None else self._frames[self._parts[0]]
        # A piece without area may not be finite, so another stands in for it.
        frames = np.where((self.ceilings > 0)[:, None], frames, frames[self.ceilings.argmax()])
        origin = frames[:, :3].astype(np.float64)
        corners = np.array([origin, origin + frames[:, 3:6], origin + frames[:, 6:9]])
        if self._parts is not None:
            corners = np.einsum("pcw,wpx->cpx", self._parts[1], corners)
        return corners.min(axis=0), corners.max(axis=0)

    def split(self, chosen: Array) -> Surface:
        whole = np.broadcast_to(np.eye(3), (len(chosen), 3, 3))
        faces, corners = self._parts or (np.arange(len(chosen)), whole)
        quarters = np.einsum("qcw,pwx->pqcx", _QUARTERS, corners[chosen]).reshape(-1, 3, 3)
        finer = copy(self)
        finer._parts = (
            np.concatenate([faces[~chosen], faces[chosen].repeat(4)]),
            np.concatenate([corners[~chosen], quarters]),
        )
        areas = self.ceilings
        finer.ceilings = np.concatenate([areas[~chosen], (areas[chosen] / 4).repeat(4)])
        return finer

    def carrying(self, name: str, values: Array) -> tuple[Surface, Array]:
        values = _per_vertex(values, self._vertex_count, "density").astype(np.float64)
        carrier = copy(self)
        carrier._attributes = {**self._attributes, name: values}
        return carrier, values[self._triangles].max(axis=1)


def _weights(first: Array, second: Array) -> Array:
    return np.stack([np.maximum(1 - first - second, 0), first, second], axis=1)


def _numbers(values: ArrayLike, name: str) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of the {name} must all have the same length.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"The {name} must hold real numbers, not {array.dtype}.")
    return array


def _per_vertex(values: ArrayLike, count: int, name: str) -> Array:
    array = _numbers(values, name)
    if array.shape[:1] != (count,):
        raise InputError(
            f"The {name} must have a row for each of the {count:,} vertices, "
            f"not the shape {array.shape}."
        )
    return array


def _checked_triangles(triangles: ArrayLike, vertex_count: int) -> Array:
    corners = _numbers(triangles, "triangles")
    if corners.size == 0:
        raise InputError("The mesh has no faces: give it at least one triangle.")
    if corners.ndim != 2 or corners.shape[1] != 3:
        raise InputError(
            f"The triangles must have the shape (n, 3), not {corners.shape}: triangulate first."
        )
    if corners.dtype.kind not in "iu":
        raise InputError(f"The triangles must hold whole vertex indices, not {corners.dtype}.")
    if corners.min() < 0 or corners.max() >= vertex_count:
        wrong = corners.min() if corners.min() < 0 else corners.max()
        raise InputError(
            f"A triangle uses vertex {wrong}, but there are {vertex_count:,} vertices, "
            "counted from 0."
        )
    return corners.astype(np.intp, copy=False)
