"""The nearest triangle to each point, exactly.

Boxes are turned to fit their triangles. Those along the axes are thick wherever a surface slopes,
and rule out little near it.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, unit_rows
from ..frames import cross, dots
from ..steps import Steps
from .runs import BRANCHES, by_parent, descend, for_each_branch, runs

# Boxes are in single precision, and so get a margin: beside a size of 1, and as a share.
_MARGIN = 1e-6
# The fields of a triangle or box that is not there, and so is farther than any other.
_FARTHEST = 1e19
_NOWHERE = np.eye(15)[11] * _FARTHEST
_FEWEST_TO_GUESS, _STRIDE = 512, 4
# With more nodes than this for each point, a closer bound is worth its cost.
_CROWDED = 3
_PLACE_BITS = np.int64((1 << 16) - 1)


class NearestTriangles(NamedTuple):
    """frames: (15, t) each triangle in coordinates of its own, as `_frames` lays them out.

    levels: the frames, and then the boxes of ever longer runs, by parent.
    middles: for each level, a triangle in the middle of each node.
    """

    frames: Array
    levels: list[Array]
    middles: list[Array]

    def find(self, points: Array, limit: float = np.inf) -> tuple[Array, Array]:
        """The distances of (3, m) points, or `limit` where that is less, and the triangles.

        It is quickest if each point lies near the one before it.
        """
        count = points.shape[1]
        best, found = np.full(count, limit**2), np.zeros(count, np.intp)
        rows = np.arange(count)
        if count > _FEWEST_TO_GUESS:
            # The triangles of a few points are good guesses for those between them.
            distances, found[::_STRIDE] = self.find(points[:, ::_STRIDE], limit)
            best[::_STRIDE], rows = distances**2, np.flatnonzero(rows % _STRIDE)
            before = rows - rows % _STRIDE
            for known in (before, np.minimum(before + _STRIDE, before[-1])):
                self._try(points, rows, found.take(known), best, found)
        else:
            self._try(points, rows, found.copy(), best, found)
        with np.errstate(over="ignore", invalid="ignore"):
            self._search(points, rows, best, found)
        return np.sqrt(best), found

    def _search(self, points: Array, chosen: Array, best: Array, found: Array) -> None:
        exact = for_each_branch(points.take(chosen, axis=1))
        rounded = exact.astype(np.float32)

        def visit(level: int, rows: Array, nodes: Array, children: Array) -> Array | None:
            here, owners = (rounded if level else exact).take(rows, axis=1), chosen.take(rows)
            squares = (_to_box if level else _to_triangle)(children, here)
            if not level or len(rows) > _CROWDED * (rows[-1] - rows[0] + 1):
                # A triangle of the nearest box bounds the answer, which rules out most others.
                places = _least_of_each(squares, rows)
                nearest = nodes.take(places >> 2) * BRANCHES + (places & 3)
                triangles = self.middles[level].take(nearest, mode="clip")
                self._try(points, owners.take(places >> 2), triangles, best, found)
            if not level:
                return None
            bounds = (best.take(owners) * (1 + 2 * _MARGIN)).astype(np.float32)
            entered: Array = squares < for_each_branch(np.minimum(bounds, _FARTHEST**2 / 2))
            return entered

        descend(self.levels, len(chosen), visit)

    def _try(self, points: Array, rows: Array, triangles: Array, best: Array, found: Array) -> None:
        reached = _to_triangle(self.frames.take(triangles, axis=1), points.take(rows, axis=1))
        better = np.flatnonzero(reached < best.take(rows))
        rows = rows.take(better)
        best[rows], found[rows] = reached.take(better), triangles.take(better)


def nearest_triangles(corners: Array) -> Steps[NearestTriangles]:
    """For (3, t, 3) axis, triangle and corner, in k-d order."""
    frames = _frames(corners)
    levels, middles = [by_parent(frames, _NOWHERE)], [np.arange(frames.shape[1])]
    for nodes in runs(corners):
        yield 1 - 0.7 ** len(levels)
        offsets = nodes - (centers := nodes.mean(axis=2, keepdims=True))
        axes = np.linalg.eigh(offsets @ offsets.swapaxes(1, 2))[1].swapaxes(1, 2)
        own = axes @ offsets
        low, high = own.min(axis=2), own.max(axis=2)
        shifts = (axes @ centers)[:, :, 0] + (low + high) / 2
        boxes = np.hstack([axes.reshape(-1, 9), shifts, (high - low) / 2 + _MARGIN])
        levels.append(by_parent(boxes.T, _NOWHERE.astype(np.float32)))
        sums = own[:, :, ::3] + own[:, :, 1::3] + own[:, :, 2::3]
        central = np.einsum("nxk,nxk->nk", sums, sums).argmin(axis=1)
        middles.append(
            np.minimum(central + sums.shape[2] * np.arange(len(sums)), len(frames.T) - 1)
        )
    return NearestTriangles(frames, levels, middles)


def _frames(corners: Array) -> Array:
    """Three axes, the origin along them, and the length of the base and the place of the tip.

    The base is the longest edge, so a triangle without area is that segment.
    """
    edges = corners[:, :, [1, 2, 0]] - corners
    longest = np.einsum("xtc,xtc->tc", edges, edges).argmax(axis=1)
    places, flat = 3 * np.arange(len(longest)), corners.reshape(3, -1)
    origin, end, tip = (flat.take(places + (longest + turn) % 3, axis=1) for turn in range(3))
    base, tip = end - origin, tip - origin
    along = unit_rows(base.T).T
    any_across = np.eye(3)[:, np.abs(along).argmin(axis=0)]
    across = tip - dots(tip, along) * along
    across = np.where(dots(across, across) > 1e-26 * dots(base, base), across, any_across)
    normal = unit_rows(cross(np.array([along, across])).T).T
    across = cross(np.array([normal, along]))
    shifts = [dots(axis, origin) for axis in (along, across, normal)]
    shape = [dots(base, along), dots(tip, along), np.maximum(dots(tip, across), 0)]
    return np.vstack([along, across, normal, shifts, shape])


def _own_coordinates(fields: Array, points: Array) -> Array:
    own: Array = fields[0:9:3] * points[0]
    own += fields[1:9:3] * points[1]
    own += fields[2:9:3] * points[2]
    own -= fields[9:12]
    return own


def _to_box(boxes: Array, points: Array) -> Array:
    gaps = _own_coordinates(boxes, points)
    np.abs(gaps, out=gaps)
    gaps -= boxes[12:]
    np.maximum(gaps, 0.0, out=gaps)
    gaps *= gaps
    squares: Array = gaps[0] + gaps[1] + gaps[2]
    return squares


def _to_triangle(frames: Array, points: Array) -> Array:
    """Squared distances."""
    x, y, height = _own_coordinates(frames, points)
    length, tip_x, tip_y = frames[12:]
    back, tip_back = length - x, length - tip_x
    to_base = np.square(np.minimum(np.minimum(x, back), 0.0)) + y * y
    flat = np.minimum(_to_edge(x, y, tip_x, tip_y), _to_edge(back, y, tip_back, tip_y))
    outside = (y <= 0) | (y * tip_x >= x * tip_y) | (y * tip_back >= back * tip_y)
    squares: Array = np.minimum(flat, to_base) * outside + height * height
    return squares


def _to_edge(x: Array, y: Array, end_x: Array, end_y: Array) -> Array:
    shares = (x * end_x + y * end_y) / (end_x * end_x + end_y * end_y + 1e-200)
    shares = np.minimum(np.maximum(shares, 0.0), 1.0)
    squares: Array = np.square(x - shares * end_x) + np.square(y - shares * end_y)
    return squares


def _least_of_each(squares: Array, rows: Array) -> Array:
    """The flat place at which each of the points in `rows` has its least value, or next to it."""
    # Positive floats sort as their bits do, so a place in the low bits comes along for free.
    keys = squares.ravel().astype(np.float64).view(np.int64) & ~_PLACE_BITS
    keys |= np.arange(len(keys))
    starts = np.flatnonzero(np.append(True, rows[1:] != rows[:-1]))
    places: Array = np.minimum.reduceat(keys, BRANCHES * starts) & _PLACE_BITS
    return places
