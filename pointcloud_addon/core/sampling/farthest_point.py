"""Farthest-point sampling: each next point is the candidate that is farthest from all before it.

The order is exactly that of the greedy loop, but many points are taken in a round. A candidate's
turn is certain once no farther one lies near enough for either to change the other's distance. So
those can be taken together, and sorted by their distances at the end.
"""

import numpy as np

from ..arrays import Array, curve_order
from ..cloud import Cloud
from ..steps import Steps
from .surface import density_in_space

BYTES_PER_POINT = 1500

_LEAF, _BRANCHES = 16, 8
_MOST_IN_A_ROUND = 1 << 13


def candidate_count(count: int) -> int:
    """How many candidates to choose from. Small clouds can afford a wider choice."""
    return max(8 * count, min(10 * count, 1 << 17), 1 << 13)


def thin(candidates: Cloud, count: int, _: np.random.Generator) -> Steps[Array]:
    """The rows of `count` candidates, from the first on. A density shortens distances to suit."""
    order, density = curve_order(candidates.points), density_in_space(candidates)
    scales = None if density is None else (density / density.max()) ** (2 / candidates.dimension)
    tree = _Tree(candidates.points[order], None if scales is None else scales[order])
    rows, scores = [np.flatnonzero(order == 0)], [np.array([np.inf])]
    tree.start_from(int(rows[0][0]))
    taken = 1
    while taken < count or np.count_nonzero(np.concatenate(scores) >= tree.best.max()) < count:
        chosen, their_scores = tree.take_round(taken)
        rows.append(chosen)
        scores.append(their_scores)
        taken += len(chosen)
        yield min(taken / count, 1.0)
    turns = np.argsort(-np.concatenate(scores), kind="stable")[:count]
    first: Array = order[np.concatenate(rows)[turns]]
    return first


def _grouped(values: Array, size: int, filler: float) -> Array:
    """The last axis cut into rows of `size`."""
    count = values.shape[-1]
    padded = np.full((*values.shape[:-1], count + -count % size), filler, values.dtype)
    padded[..., :count] = values
    return padded.reshape(*values.shape[:-1], -1, size)


class _Tree:
    """Boxes round runs of neighbours, and each one's squared distance to the points taken.

    best: the highest score in each leaf, which is that distance, scaled by any density.
    """

    def __init__(self, points: Array, scales: Array | None) -> None:
        axes = np.array(points.T, np.float64, order="C")
        axes -= axes[:, :1].copy()
        axes /= np.abs(axes).max() or 1.0
        padded = np.pad(axes.astype(np.float32), ((0, 0), (0, -len(points) % _LEAF)), mode="edge")
        self._axes = padded.reshape(len(axes), -1, _LEAF)
        self._squares = _grouped(np.full(len(points), np.inf, np.float32), _LEAF, -1)
        self._scales = None if scales is None else _grouped(np.maximum(scales, 1e-200), _LEAF, 1)
        leaves = len(self._squares)
        self.best, self._reach = np.zeros(leaves), np.zeros(leaves, np.float32)
        self._champions = np.zeros(leaves, np.int64)
        starts = np.arange(0, padded.shape[1], _LEAF)
        low, high = (each.reduceat(padded, starts, axis=1) for each in (np.minimum, np.maximum))
        # From the leaves up, as (n, parents, branches) corners.
        self._levels: list[tuple[Array, Array]] = []
        while not self._levels or low.shape[1] > 1:
            low, high = _grouped(low, _BRANCHES, np.inf), _grouped(high, _BRANCHES, -np.inf)
            self._levels.append((low, high))
            low, high = low.min(axis=2), high.max(axis=2)

    def start_from(self, row: int) -> None:
        leaves = np.arange(len(self.best))
        self._squares.ravel()[row] = -1
        self._shorten(leaves, self._places(np.full(len(leaves), row)))
        self._rank(leaves)

    def take_round(self, taken: int) -> tuple[Array, Array]:
        """Take the candidates whose turn is certain. Returns their rows and scores."""
        homes = self._promising(taken)
        rows, scores = self._champions[homes], self.best[homes]
        places = self._places(rows)
        asking, leaves = self._near(places, self._squares.ravel()[rows])
        theirs, own = self.best[leaves], scores[asking]
        certain = np.ones(len(rows), bool)
        certain[asking[(theirs > own) | ((theirs == own) & (leaves < homes[asking]))]] = False
        self._squares.ravel()[rows[certain]] = -1
        pairs = np.flatnonzero(certain[asking])
        pairs = pairs[np.argsort(leaves[pairs], kind="stable")]
        asking, leaves = asking[pairs], leaves[pairs]
        touched = leaves[np.append(True, leaves[1:] != leaves[:-1])]
        while len(leaves):
            first = np.append(True, leaves[1:] != leaves[:-1])
            self._shorten(leaves[first], places[:, asking[first]])
            asking, leaves = asking[~first], leaves[~first]
        self._rank(touched)
        return rows[certain], scores[certain]

    def _promising(self, taken: int) -> Array:
        """Leaves with high scores, of which the first with the highest is one."""
        size = max(len(self.best) // (3 * taken), 1)
        runs = _grouped(self.best, size, -1)
        homes = runs.argmax(axis=1) + size * np.arange(len(runs))
        scores, wanted = (
            self.best[homes],
            min(taken // 3 + 2, len(homes) // 6 + 1, _MOST_IN_A_ROUND),
        )
        least = max(np.partition(scores, -wanted)[-wanted], 0.6 * scores.max())
        promising: Array = homes[scores >= least]
        return promising

    def _places(self, rows: Array) -> Array:
        return self._axes.reshape(len(self._axes), -1).take(rows, axis=1)

    def _near(self, places: Array, squares: Array) -> tuple[Array, Array]:
        """Pairs of a place and a leaf, where either may change a distance of the other."""
        reaches = [_grouped(self._reach, _BRANCHES, -1)]
        while len(reaches) < len(self._levels):
            reaches.append(_grouped(reaches[-1].max(axis=1), _BRANCHES, -1))
        asking, nodes = np.arange(len(squares)), np.zeros(len(squares), np.intp)
        for (low, high), reach in zip(self._levels[::-1], reaches[::-1], strict=True):
            here = places.take(asking, axis=1)[:, :, None]
            gaps = np.maximum(low.take(nodes, axis=1) - here, here - high.take(nodes, axis=1))
            np.maximum(gaps, 0, out=gaps)
            limits = np.maximum(reach.take(nodes, axis=0), squares[asking, None])
            pairs, branches = np.nonzero(np.einsum("apb,apb->pb", gaps, gaps) <= limits)
            asking, nodes = asking[pairs], nodes[pairs] * _BRANCHES + branches
        return asking, nodes

    def _shorten(self, leaves: Array, places: Array) -> None:
        steps = self._axes.take(leaves, axis=1)
        steps -= places[:, :, None]
        squares = np.einsum("alc,alc->lc", steps, steps)
        self._squares[leaves] = np.minimum(squares, self._squares.take(leaves, axis=0), out=squares)

    def _rank(self, leaves: Array) -> None:
        scores = squares = self._squares.take(leaves, axis=0)
        if self._scales is not None:
            scores = squares * self._scales[leaves]
        rows, places = np.arange(len(leaves)), scores.argmax(axis=1)
        self.best[leaves], self._champions[leaves] = scores[rows, places], leaves * _LEAF + places
        self._reach[leaves] = squares[rows, places] if scores is squares else squares.max(axis=1)
