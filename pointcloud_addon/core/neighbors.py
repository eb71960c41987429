"""The one neighbour search: an exact k-d tree that answers for a whole leaf at a time.

Splitting at medians makes the tree indifferent to scale and density. The points of a leaf walk down
it together, and one matrix product then gives their distances to all the leaves that they reach.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .steps import Steps

_QUERIES_A_BATCH = 1 << 15
_MOST_BOX_TESTS = 1 << 17
_DISTANCES_A_BLOCK = 1 << 18
_SAMPLES_A_SPLIT = 16
# Rounding must not lose the point that lies exactly on a bound.
_SLACK = 1 + 1e-9


class Found(NamedTuple):
    """The neighbours of (m,) rows, as (m, width) indices and distances in no order.

    Spare places hold the row itself, at an infinite distance.
    """

    rows: Array
    indices: Array
    distances: Array


@dataclass(frozen=True)
class _Groups:
    """Queries that search together.

    rows, limits: (g, size) the queries and their squared radii, negative for a bystander.
    scattered: (g,) set for the groups that reached too many boxes, and got no answer.
    """

    rows: Array
    limits: Array
    scattered: Array


def build_tree(points: Array, leaf: int = 0) -> Steps["Tree"]:
    """The tree of (m, n) finite points. A `leaf` has a power of two of them, from 4 up."""
    count, dimensions = points.shape
    # Boxes rule out little in many dimensions, where large matrix products are the faster way.
    leaf = leaf or (16 if dimensions <= 5 else 128)
    axes = np.array(points.T, np.float64, order="C")
    # A power of two scales exactly, and keeps squares from overflowing.
    unit = 2.0 ** (int(np.frexp(np.abs(axes).max())[1]) - 1)
    axes /= unit
    order = np.arange(count)
    depth = ((count - 1) // leaf).bit_length()
    for level in range(depth):
        size = leaf << (depth - level)
        whole, stride = count - count % size, max(size, 2 * _QUERIES_A_BATCH)
        parts = [(start, min(start + stride, whole)) for start in range(0, whole, stride)]
        if count - whole > size // 2:
            parts.append((whole, count))
        for start, end in parts:
            nodes = axes[:, start:end].reshape(dimensions, -1, min(size, end - start))
            moves = _halved(nodes, size // 2)
            for values in (*axes, order):
                values[start:end] = values[start:end].take(moves, mode="clip")
            yield (level + end / count) / depth
    return Tree(axes, unit, order, leaf)


def _halved(nodes: Array, half: int) -> Array:
    """The order that puts first the lowest `half` of each of (n, nodes, size), on its long axis."""
    _, count, size = nodes.shape
    samples = np.sort(nodes[:, :, :: max(size // _SAMPLES_A_SPLIT, 1)], axis=2)
    # Without the extremes, so that outliers do not cut the rest into slivers.
    longest = (samples[:, :, -3] - samples[:, :, 2]).argmax(axis=0)
    moves = np.argpartition(nodes[longest, np.arange(count)], half, axis=1)
    moves += np.arange(count)[:, None] * size
    return moves.ravel()


class Tree:
    """Points in an order that keeps neighbours close in memory. All rows count in that order.

    order: (m,) the row that each point had in the input.
    """

    def __init__(self, axes: Array, unit: float, order: Array, leaf: int) -> None:
        self.order = order
        self._unit, self._leaf = unit, leaf
        self._axes = np.pad(axes, ((0, 0), (0, -len(order) % leaf)), mode="edge")
        starts = np.arange(0, len(order), leaf)
        low, high = (extreme.reduceat(axes, starts, axis=1) for extreme in (np.minimum, np.maximum))
        # From the root's children down to the leaves, as the lower and upper corners of boxes.
        self._levels: list[tuple[Array, Array]] = []
        while low.shape[1] > 1:
            if low.shape[1] % 2:
                low = np.pad(low, ((0, 0), (0, 1)), constant_values=np.inf)
                high = np.pad(high, ((0, 0), (0, 1)), constant_values=-np.inf)
            self._levels.insert(0, (low, high))
            low = np.minimum(low[:, ::2], low[:, 1::2])
            high = np.maximum(high[:, ::2], high[:, 1::2])

    def __len__(self) -> int:
        return len(self.order)

    def nearest(self, count: int) -> Steps[tuple[Array, Array]]:
        """(m, count) indices and distances of each point's nearest others, the closest first.

        With too few points, there are only m - 1 columns.
        """
        count = min(count, len(self) - 1)
        indices = np.empty((len(self), count), np.int32)
        distances = np.empty((len(self), count))
        for start in range(0, len(self) if count else 0, _QUERIES_A_BATCH):
            rows = np.arange(start, min(start + _QUERIES_A_BATCH, len(self)))
            limits = np.empty(len(rows))
            for part, others, squares in self._beside(rows, count):
                bounds = np.partition(squares, count - 1, axis=1)[:, count - 1]
                # Copies of one point have their answer here, and would all search each other.
                piled = bounds == 0
                closest = np.argsort(squares[piled], axis=1)[:, :count]
                indices[part[piled]] = others[piled, None] + closest
                distances[part[piled]] = 0.0
                limits[part - start] = np.where(piled, -1.0, bounds)
                yield start / len(self)
            for found in self._search(rows, limits, count):
                # Measured again, because the matrix product leaves copies a rounding error apart.
                squares = np.zeros(found.indices.shape)
                for values in self._axes:
                    squares += (values.take(found.indices) - values[found.rows, None]) ** 2
                closest = np.argsort(squares, axis=1)
                closest += np.arange(len(closest))[:, None] * count
                indices[found.rows] = found.indices.take(closest)
                distances[found.rows] = np.sqrt(squares.take(closest)) * self._unit
                yield start / len(self)
        return indices, distances

    def within(self, radii: Array, most: int) -> Iterator[Found]:
        """The others within each point's own radius, in blocks: the nearest `most` of them."""
        for start in range(0, len(self), _QUERIES_A_BATCH):
            rows = np.arange(start, min(start + _QUERIES_A_BATCH, len(self)))
            with np.errstate(over="ignore"):
                limits = np.minimum((radii[rows] / self._unit) ** 2, 1e300)
            yield from self._search(rows, limits, most)

    def _beside(self, rows: Array, count: int) -> Iterator[tuple[Array, Array, Array]]:
        """Rows, the start of a run of points round each, and the squared distances to that run."""
        size = max(2 * self._leaf, 1 << (2 * count - 1).bit_length())
        width = min(size, len(self))
        runs = np.lib.stride_tricks.sliding_window_view(self._axes, width, axis=1)
        stride = max(_DISTANCES_A_BLOCK // 4 // size, 1)
        for start in range(0, len(rows), stride):
            part = rows[start : start + stride]
            firsts = np.minimum(part - part % size, len(self) - width)
            squares = np.zeros((len(part), width))
            for values, run in zip(self._axes, runs, strict=True):
                squares += (run[firsts] - values[part, None]) ** 2
            squares[np.arange(len(part)), part - firsts] = np.inf
            yield part, firsts, squares

    def _search(self, rows: Array, limits: Array, most: int) -> Iterator[Found]:
        """Search by leaves, and then for the points that have to search alone."""
        spare = -len(rows) % self._leaf
        rows = np.pad(rows, (0, spare), mode="edge").reshape(-1, self._leaf)
        limits = np.pad(limits * _SLACK, (0, spare), constant_values=-1.0).reshape(rows.shape)
        points = self._axes.take(rows, axis=1)
        # Far from its leaf's first point, the matrix product would round a small radius away.
        alone = ((points - points[:, :, :1]) ** 2).sum(axis=0) / 1e5 > limits
        together = _Groups(rows, np.where(alone, -1.0, limits), np.zeros(len(rows), bool))
        yield from self._answers(together, most)
        alone = (alone | together.scattered[:, None]) & (limits >= 0)
        singles = _Groups(rows[alone, None], limits[alone, None], np.zeros(alone.sum(), bool))
        yield from self._answers(singles, most)

    def _answers(self, groups: _Groups, most: int) -> Iterator[Found]:
        for owners, leaves in self._reached(groups, most):
            chosen, firsts, sizes = np.unique(owners, return_index=True, return_counts=True)
            # Groups that reach equally many leaves make one rectangular block.
            for size in np.unique(sizes):
                alike = np.flatnonzero(sizes == size)
                each = size * self._leaf * max(groups.rows.shape[1], len(self._axes))
                stride = max(_DISTANCES_A_BLOCK // each, 1)
                for part in np.split(alike, range(stride, len(alike), stride)):
                    rows, limits = groups.rows[chosen[part]], groups.limits[chosen[part]]
                    reached = leaves[firsts[part, None] + np.arange(size)]
                    yield self._measure(rows, limits, reached, most)

    def _reached(self, groups: _Groups, most: int) -> Iterator[tuple[Array, Array]]:
        """Pairs of a group and a leaf within its reach, sorted by group, a few groups at a time."""
        points = self._axes.take(groups.rows.T, axis=1)
        lows = np.where(groups.limits.T >= 0, points, np.inf).min(axis=1)
        highs = np.where(groups.limits.T >= 0, points, -np.inf).max(axis=1)
        limits = groups.limits.max(axis=1)
        widest = 2 ** min(len(lows), 30) * (8 + most // 4) if points.shape[1] > 1 else len(self)
        owners = np.flatnonzero(limits >= 0)
        waiting = [(0, owners, np.zeros_like(owners))]
        while waiting:
            level, owners, nodes = waiting.pop()
            if len(owners) * len(lows) > _MOST_BOX_TESTS and owners[0] < owners[-1]:
                cut = np.searchsorted(owners, (owners[0] + owners[-1]) // 2, side="right")
                waiting += [(level, owners[cut:], nodes[cut:]), (level, owners[:cut], nodes[:cut])]
            elif level == len(self._levels):
                yield owners, nodes
            else:
                owners, nodes = owners.repeat(2), (2 * nodes).repeat(2)
                nodes[1::2] += 1
                low, high = (corners.take(nodes, axis=1) for corners in self._levels[level])
                low -= highs.take(owners, axis=1)
                high = lows.take(owners, axis=1) - high
                size = self._leaf << (len(self._levels) - 1 - level)
                if size > most:
                    # A box with enough points in it bounds the search by its far corner.
                    far = (np.minimum(low, high) ** 2).sum(axis=0) * _SLACK
                    tighter = (far < limits[owners]) & ((nodes + 1) * size <= len(self))
                    np.minimum.at(limits, owners[tighter], far[tighter])
                gaps = np.maximum(np.maximum(low, high), 0.0)
                close = np.flatnonzero((gaps**2).sum(axis=0) <= limits[owners])
                owners, nodes = owners[close], nodes[close]
                # An outlier would drag its whole group across the cloud.
                groups.scattered[owners[widest:][owners[widest:] == owners[:-widest]]] = True
                staying = ~groups.scattered[owners]
                waiting.append((level + 1, owners[staying], nodes[staying]))

    def _measure(self, members: Array, limits: Array, leaves: Array, most: int) -> Found:
        """The neighbours that each group has in its row of (g, l) leaves."""
        count, size = members.shape
        dimensions, width = len(self._axes), leaves.shape[1] * self._leaf
        names = (leaves[:, :, None] * self._leaf + np.arange(self._leaf)).reshape(count, width)
        queries = self._axes.take(members, axis=1)
        targets = np.empty((dimensions + 1, count, width))
        gathered = self._axes.reshape(dimensions, -1, self._leaf).take(leaves, axis=1)
        np.subtract(gathered.reshape(-1, count, width), queries[:, :, :1], out=targets[:-1])
        np.einsum("agw,agw->gw", targets[:-1], targets[:-1], out=targets[-1])
        targets[-1][names >= len(self)] = 1e305
        queries = queries - queries[:, :, :1]
        own = (queries**2).sum(axis=0)
        factors = np.ones((count, size, dimensions + 1))
        factors[:, :, :-1] = -2 * queries.transpose(1, 2, 0)
        # |q - t|^2 - |q|^2 for each query q and target t.
        partial = factors @ targets.transpose(1, 0, 2)
        asking = limits >= 0
        inside = partial <= np.where(asking, limits - own, -np.inf)[:, :, None]
        group, query = np.nonzero(asking)
        rows = members[group, query]
        home = (leaves == members[:, :1] // self._leaf).argmax(axis=1)
        inside[group, query, home[group] * self._leaf + rows % self._leaf] = False
        hits = np.flatnonzero(inside)
        starts = (group * size + query) * width
        each = np.diff(np.searchsorted(hits, starts), append=len(hits))
        filled = np.arange(each.max()) < each[:, None]
        squares = np.full(filled.shape, np.inf)
        squares[filled] = partial.take(hits)
        indices = rows.repeat(filled.shape[1]).reshape(filled.shape)
        indices[filled] = names.take(hits - (starts - group * width).repeat(each))
        if filled.shape[1] > most:
            kept = np.argpartition(squares, most - 1, axis=1)[:, :most]
            kept += np.arange(len(rows))[:, None] * filled.shape[1]
            squares, indices = squares.take(kept), indices.take(kept)
        squares += own[asking][:, None]
        return Found(rows, indices, np.sqrt(np.maximum(squares, 0.0)) * self._unit)
