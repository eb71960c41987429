"""The winding number of a closed mesh, exactly: its crossings above a point, with their signs."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, spans
from ..frames import orthonormal
from ..steps import Steps

# Aslant to the axes and diagonals, so that rays from a grid meet no edges.
_TURN = orthonormal(np.sqrt([[97.0, 2, 0.3], [0.07, 89, 3], [1.1, 5, 83]])[:, :, None])[0][:, :, 0]
_MOST_LINES, _SAMPLES = 1000, 2000
_SPARE_ENTRIES, _ENTRIES_A_TRIANGLE = 1 << 18, 4
_ROUNDING = 1e-12
_PAIRS_A_BLOCK = 1 << 13


class Crossings(NamedTuple):
    """A grid under the mesh, with as many corners between any two of its lines.

    triangles: (t, 10) three corners and a weight. lines: those of x and of y.
    listed: the triangles over each cell in turn. starts: where each cell's begin.
    """

    triangles: Array
    lines: Array
    listed: Array
    starts: Array

    def at(self, points: Array) -> Array:
        """At (3, m) points."""
        points = np.einsum("ij,jm->im", _TURN, points)
        columns, rows = map(np.searchsorted, self.lines, points)
        cells = rows * (self.lines.shape[1] + 1) + columns
        firsts = self.starts.take(cells)
        sizes = self.starts.take(cells + 1) - firsts
        ends, totals = np.cumsum(sizes, dtype=np.int64), np.zeros(len(cells))
        cuts = np.searchsorted(ends, np.arange(0, ends.max(initial=0), _PAIRS_A_BLOCK), "right")
        for start, stop in zip(cuts, [*cuts[1:], len(cells)], strict=False):
            owners, places = spans(firsts[start:stop], sizes[start:stop])
            above = self.triangles.take(self.listed.take(places), axis=0).T
            crossed = _crossed(above, points[:, start:stop].take(owners, axis=1))
            totals[start:stop] = np.bincount(owners, crossed, stop - start)
        return totals


def crossings_of(corners: Array, weights: Array) -> Steps[Crossings]:
    """For (3, t, 3) axis, triangle and corner, each triangle counted `weights` times."""
    turned = np.einsum("ij,jtc->cit", _TURN, corners, order="C")
    stride = len(weights) // _SAMPLES + 1
    sample = np.ascontiguousarray(turned[:, :2, ::stride])
    ordered = np.sort(sample.swapaxes(0, 1).reshape(2, -1))
    most = (_SPARE_ENTRIES + _ENTRIES_A_TRIANGLE * len(weights)) / stride
    count = min(int(2 * len(weights) ** 0.5), _MOST_LINES)
    while True:
        yield 0.1
        lines = ordered[:, np.arange(1, count + 1) * ordered.shape[1] // (count + 1)]
        if count == 1 or _covered(sample, lines)[2].sum() <= most:
            break
        count = 3 * count // 4
    triangles, firsts, widths = _covered(turned[:, :2], lines)
    yield 0.5
    owners, cells = spans(firsts, widths)
    starts = np.append(0, np.cumsum(np.bincount(cells, minlength=(count + 1) ** 2)))
    # Sorting numbers is much quicker than finding their order.
    listed = np.sort(cells.astype(np.int64) << 32 | triangles.take(owners)).astype(np.int32)
    return Crossings(np.column_stack([*turned.reshape(9, -1), weights]), lines, listed, starts)


def _covered(corners: Array, lines: Array) -> tuple[Array, Array, Array]:
    """For each row of cells that one of (3, 2, t) touches: that triangle, the first, how many.

    Long triangles are followed row by row, since their boxes would cover much of the grid.
    """
    low, high = corners.min(axis=0) - _ROUNDING, corners.max(axis=0) + _ROUNDING
    left, right = np.searchsorted(lines[0], np.array([low[0], high[0]]))
    bottom, top = np.searchsorted(lines[1], np.array([low[1], high[1]]))
    triangles, rows = spans(bottom, top - bottom + 1)
    long = np.flatnonzero(((top - bottom > 4) & (right - left > 4)).take(triangles))
    left, right = left.take(triangles), right.take(triangles)
    band = np.concatenate([[-np.inf], lines[1], [np.inf]])[np.add.outer([0, 1], rows[long])]
    reach = _reach_within(corners.take(triangles[long], axis=2), band)
    left[long], right[long] = np.searchsorted(lines[0], reach)
    return triangles, rows * (lines.shape[1] + 1) + left, np.maximum(right - left + 1, 0)


def _reach_within(corners: Array, band: Array) -> Array:
    """(2, m) the least and most x of (3, 2, m) triangles between (2, m) values of y."""
    (x, y), (next_x, next_y) = corners.swapaxes(0, 1), corners[[1, 2, 0]].swapaxes(0, 1)
    band = (band + [[-_ROUNDING], [_ROUNDING]])[:, None]
    with np.errstate(all="ignore"):
        ends = x + np.clip((band - y) / (next_y - y), 0.0, 1.0) * (next_x - x)
    within = (np.maximum(y, next_y) >= band[0]) & (np.minimum(y, next_y) <= band[1])
    ends = np.where(within, ends, np.nan).reshape(6, -1)
    return np.array([np.fmin.reduce(ends) - _ROUNDING, np.fmax.reduce(ends) + _ROUNDING])


def _crossed(triangles: Array, points: Array) -> Array:
    """Two triangles get opposite values for their common edge, so that no ray slips through."""
    a, b, c = (np.subtract(triangles[at : at + 3], points, order="C") for at in (0, 3, 6))
    of_a, of_b, of_c = (u[0] * v[1] - u[1] * v[0] for u, v in ((b, c), (c, a), (a, b)))
    height = of_a * a[2] + of_b * b[2] + of_c * c[2]
    out = np.minimum(np.minimum(of_a, of_b), np.minimum(of_c, height)) > 0
    into = np.maximum(np.maximum(of_a, of_b), np.maximum(of_c, height)) < 0
    crossed: Array = (out.view(np.int8) - into.view(np.int8)) * triangles[9]
    return crossed
