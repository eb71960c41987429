"""The generalised winding number: how many times triangles wrap round a point.

It is a whole number off a closed mesh, and passes smoothly through 1/2 across a hole. So it is
counted by rays on the mesh with its holes capped, and the solid angle of the caps is taken off.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..neighbors import build_tree
from ..steps import Steps, span
from .crossings import Crossings, crossings_of
from .dipoles import Dipoles, dipoles_of
from .edges import Edges
from .runs import BRANCHES

#: What a first look may be off by.
ROUGH = 0.1
#: Ever closer looks: where dipoles begin, how near to 1/2 a point must be to need that look, and
#: the most triangles for which it is worth its time.
_LOOKS = ((1.7, np.inf, np.inf), (4.0, 0.3, np.inf), (12.0, 0.04, 1 << 16), (48.0, 0.005, 1 << 13))
# Lifts the caps off the planes of flat holes, in which points of a grid may lie.
_LIFT = 1e-7 * np.sqrt([[2.0], [3.0], [5.0]])


class Winding(NamedTuple):
    """The sum of a closed mesh and an open one, of which either may be missing."""

    closed: Crossings | None
    rest: Dipoles | None

    def roughly(self, points: Array) -> Array:
        """For (3, m) points."""
        return self.at(points, looks=1)

    def at(self, points: Array, looks: int = len(_LOOKS)) -> Array:
        """The same, but the better the nearer it is to ±1/2."""
        whole = self.closed.at(points) if self.closed else np.zeros(points.shape[1])
        if self.rest is None:
            return whole
        numbers, rows = whole.copy(), np.flatnonzero(self.rest.may_exceed(points, ROUGH))
        for far, doubt, most in _LOOKS[:looks]:
            if self.rest.levels[0][0].size > most:
                break
            rows = rows[np.abs(np.abs(numbers[rows]) - 0.5) < doubt]
            numbers[rows] = whole[rows] + self.rest.turns(points.take(rows, axis=1), far)
        return numbers


def winding_of(vertices: Array, edges: Edges, weights: Array) -> Steps[Winding]:
    """For (3, v) vertices of a size about 1. Each of the triangles counts `weights` times."""
    ends, counts = edges.rim(weights)
    rows = np.flatnonzero(weights)
    corners, weights = vertices.take(edges.triangles[rows], axis=1), weights[rows]
    if not len(rows):
        return Winding(None, None)
    if not len(counts):
        return Winding((yield from crossings_of(corners, weights)), None)
    if 2 * len(counts) > len(rows):
        # Loose triangles are fewer than their caps would be.
        order = (yield from span(build_tree(corners.sum(axis=2).T, BRANCHES), 0.0, 0.4)).order
        loose = dipoles_of(corners.take(order, axis=1), weights[order])
        return Winding(None, (yield from span(loose, 0.4, 1.0)))
    caps, times = yield from span(_caps(vertices, ends, counts), 0.0, 0.1)
    closing = crossings_of(np.hstack([corners, caps]), np.append(weights, -times))
    closed = yield from span(closing, 0.1, 0.9)
    return Winding(closed, (yield from span(dipoles_of(caps, times), 0.9, 1.0)))


def _caps(vertices: Array, ends: Array, counts: Array) -> Steps[tuple[Array, Array]]:
    """Triangles whose rim is the (2, e) edges, each `counts` times, and their weights.

    Strips lead from the edges to those between the middles of runs of their ends, and so on. Unlike
    the triangles of a fan, most are small, and soon count as dipoles.
    """
    used, ends = np.unique(ends.ravel(), return_inverse=True)
    order = (yield from build_tree(vertices[:, used].T, BRANCHES)).order
    places, ends = vertices[:, used[order]], np.argsort(order)[ends].reshape(2, -1)
    corners, weights = [], []
    while len(counts):
        starts = np.arange(0, places.shape[1], BRANCHES)
        sizes = np.diff(starts, append=places.shape[1])
        middles = np.add.reduceat(places, starts, axis=1) / sizes + _LIFT
        by_place = np.argsort(ends[0], kind="stable")
        ends, counts = ends[:, by_place], counts[by_place]
        (first, second), ends = places[:, ends].swapaxes(0, 1), ends // BRANCHES
        above, apart = middles[:, ends].swapaxes(0, 1), ends[0] != ends[1]
        corners.append(np.stack([first, second, above[0]], axis=2))
        corners.append(np.stack([second, above[1], above[0]], axis=2)[:, apart])
        weights += [counts, counts[apart]]
        keys = ends.min(axis=0).astype(np.int64) * len(starts) + ends.max(axis=0)
        keys, merged = np.unique(keys, return_inverse=True)
        counts = np.bincount(merged, counts * np.sign(ends[1] - ends[0]))
        ends, counts = np.array(np.divmod(keys, len(starts)))[:, counts != 0], counts[counts != 0]
        places = middles
    return np.hstack(corners), np.concatenate(weights)
