"""Filling meshes with points."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, row_dots
from ..cloud import Cloud
from ..errors import InputError
from ..meshes.parts import Part
from ..sampling.request import Request
from ..sampling.sampler import sample
from ..sampling.surface import Surface
from ..steps import Steps, span
from .bodies import NO_INSIDE, Body, Triangles, body_of, placed_triangles
from .cells import Solid
from .winding import ROUGH

_BLOCK = 1 << 14
_TOO_THIN = (
    "The mesh encloses nothing, or its walls are too thin to be hit: give it thickness, "
    "or sample its surface."
)


class _InBody:
    """An `Inside`, whose points are relative to `-shift`."""

    box_cost = 6000.0

    def __init__(self, body: Body, shift: Array) -> None:
        self._body, self._shift = body, shift
        closed, rest = body.winding
        self.point_cost = 300.0 if rest is None else 1500.0 if closed else 6000.0

    def holds(self, points: Array) -> Array:
        return self._body.holds(points - self._shift)

    def verdicts(self, low: Array, high: Array) -> tuple[Array, Array]:
        """A box that no triangle touches is like its middle, unless a hole may be near."""
        body = self._body
        middles = body.own(low / 2 + high / 2 - self._shift)
        radii = np.linalg.norm(high - low, axis=0) / (2 * body.unit)
        gaps = body.nearest.find(middles, 2 * radii.max())[0]
        rows, maybe, sure = np.flatnonzero(gaps > radii), np.ones(len(gaps), bool), gaps < 0
        leaning = np.abs(body.winding.roughly(middles[:, rows])) - 0.5
        change = 0.0 if body.winding.rest is None else ROUGH + radii[rows] / gaps[rows] / 2
        maybe[rows], sure[rows] = leaning > -change, leaning > change
        return maybe, sure


def fill(mesh: Triangles, request: Request, nearest: bool, shift: Array) -> Steps[Cloud]:
    """Points inside a mesh that lies `shift` short of where the density takes it to be.

    With `nearest`, each gets the `face_index` and the `weights` of the surface nearest to it.
    """
    if isinstance(request.density, np.ndarray | list | tuple):
        raise InputError("A solid has no vertices to weigh: give the density as a formula.")
    body = yield from span(body_of(mesh, skin_only=True), 0.0, 0.1)
    cloud = yield from span(sample(_solid(body, shift[:, None]), request), 0.1, 1 - 0.6 * nearest)
    cloud.points -= shift
    if nearest:
        rows = yield from span(body.nearest_rows(cloud.points), 0.4, 0.9)
        weights = np.empty((len(rows), 3), np.float32)
        for start in range(0, len(rows), _BLOCK):
            some = slice(start, start + _BLOCK)
            weights[some] = _weights(mesh.vertices[mesh.triangles[rows[some]]], cloud.points[some])
            yield 0.9 + 0.1 * start / len(rows)
        cloud.attributes = {"face_index": rows, "weights": weights}
    return cloud


def fill_parts(
    parts: Sequence[Part], request: Request, origin: Array, painted: bool = False
) -> Steps[Cloud]:
    """A float32 cloud round `origin`, with what `carry_over` needs if there is anything to carry.

    `painted` says that there are colours besides the parts' channels.
    """
    nearest = painted or any(part.channels or part.by_placement for part in parts)
    cloud = yield from fill(placed_triangles(parts, origin), request, nearest, origin)
    cloud.points = cloud.points.astype(np.float32)
    if nearest:
        _number_by_parts(cloud.attributes, parts)
    return cloud


def _solid(body: Body, shift: Array) -> Steps[Surface]:
    if not body.encloses:
        raise InputError(f"{NO_INSIDE}: close it or give it thickness, or sample its surface.")
    yield 1.0
    solid = Solid(_InBody(body, shift), body.low + shift, body.high + shift, _TOO_THIN, cubic=True)
    solid.notes = body.notes
    return solid


def _weights(corners: Array, points: Array) -> Array:
    """(m, 3) where points lie over (m, 3, 3) triangles, drawn in to their edges."""
    offsets = corners - points[:, None]
    offsets /= np.abs(offsets).max(initial=0.0) or 1.0
    areas = np.cross(offsets[:, [1, 2, 0]], offsets[:, [2, 0, 1]])
    weights = np.maximum(row_dots(areas, areas.sum(axis=1, keepdims=True)), 1e-300)
    shares: Array = weights / weights.sum(axis=1, keepdims=True)
    return shares


def _number_by_parts(drawn: dict[str, Array], parts: Sequence[Part]) -> None:
    """From the rows of `placed_triangles` to the numbers that `shapes_surface` gives."""
    triangles, placements, mirrored, first_triangle, first_placement = [], [], [], 0, 0
    for part in parts:
        own = np.arange(len(part.faces)) if part.wanted is None else np.flatnonzero(part.wanted)
        triangles.append(np.tile(own + first_triangle, len(part.matrices)))
        placements.append(np.arange(len(part.matrices)).repeat(len(own)) + first_placement)
        mirrored.append(part.shape().mirrored())
        first_triangle += len(part.faces)
        first_placement += len(part.matrices)
    drawn["placement"] = np.concatenate(placements)[drawn["face_index"]].astype(np.int32)
    drawn["face_index"] = np.concatenate(triangles)[drawn["face_index"]].astype(np.int32)
    turned = np.concatenate(mirrored)[drawn["placement"]]
    drawn["weights"][turned] = drawn["weights"][turned, ::-1]
