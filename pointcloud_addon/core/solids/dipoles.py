"""The solid angle of any triangles. Far runs of them count as dipoles (Barill and others, 2018)."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..frames import cross, dots
from ..steps import Steps
from .runs import BRANCHES, by_parent, descend, for_each_branch, runs

# A dipole that is not there: it has no strength, and is far from every point.
_NOWHERE = np.eye(7)[0] * 1e60


class Dipoles(NamedTuple):
    """levels: the weighted triangles, then ever longer runs: centre, strength, squared radius.

    box: (2, 3, 1) its corners. area: of all triangles, times their weights.
    """

    levels: list[Array]
    box: Array
    area: float

    def may_exceed(self, points: Array, turns: float) -> Array:
        """Which of (3, m) points are near enough for that."""
        gaps = np.maximum(np.maximum(self.box[0] - points, points - self.box[1]), 0.0)
        near: Array = 4 * np.pi * turns * dots(gaps, gaps) < self.area
        return near

    def turns(self, points: Array, far: float) -> Array:
        """In whole spheres, at (3, m) points. A run is a dipole from `far` times its radius on."""
        totals, spread = np.zeros(points.shape[1]), for_each_branch(points)

        def visit(level: int, rows: Array, _: Array, children: Array) -> Array | None:
            here, near = spread.take(rows, axis=1), None
            if level:
                offsets = children[:3] - here
                squares = dots(offsets, offsets)
                near = squares <= far**2 * children[6]
                squares += near
                angles = dots(offsets, children[3:6]) * ~near / (squares * np.sqrt(squares))
            else:
                angles = _solid_angles(children, here)
            sums = np.bincount(rows - rows[0], np.einsum("mb->m", angles))
            totals[rows[0] : rows[-1] + 1] += sums
            return near

        descend(self.levels, len(totals), visit)
        return totals / (4 * np.pi)


def dipoles_of(corners: Array, weights: Array) -> Steps[Dipoles]:
    """For (3, t, 3) axis, triangle and corner, with neighbours together, and (t,) weights."""
    levels = [by_parent(np.vstack([*corners.transpose(2, 0, 1), weights]), np.zeros(10))]
    vectors = cross((corners[:, :, 1:] - corners[:, :, :1]).transpose(2, 0, 1)) * (weights / 2)
    areas = np.sqrt(dots(vectors, vectors)) + 1e-200
    sums = np.vstack([vectors, corners.mean(axis=2) * areas, areas])
    for nodes in runs(corners):
        yield 1 - 0.7 ** len(levels)
        sums = np.add.reduceat(sums, np.arange(0, sums.shape[1], BRANCHES), axis=1)
        centers = sums[3:6] / sums[6]
        offsets = nodes - centers.T[:, :, None]
        reach = np.einsum("nxk,nxk->nk", offsets, offsets).max(axis=1) + 1e-40
        levels.append(by_parent(np.vstack([centers, sums[:3], reach]), _NOWHERE))
    box = np.array([corners.min(axis=(1, 2)), corners.max(axis=(1, 2))])
    return Dipoles(levels, box[:, :, None], float(areas.sum()))


def _solid_angles(triangles: Array, points: Array) -> Array:
    """By Van Oosterom and Strackee's formula."""
    a, b, c = (triangles[first : first + 3] - points for first in (0, 3, 6))
    to_a, to_b, to_c = (np.sqrt(dots(each, each)) for each in (a, b, c))
    volumes = dots(a, cross(np.array([b, c])))
    spreads = (to_a * to_b + dots(a, b)) * to_c + dots(b, c) * to_a + dots(c, a) * to_b
    # numpy's arctan2 is slow on most processors, and less so in single precision.
    scales = 1 / (np.abs(volumes) + np.abs(spreads) + 1e-300)
    halves = np.arctan2(*((each * scales).astype(np.float32) for each in (volumes, spreads)))
    angles: Array = 2 * halves * triangles[9]
    return angles
