"""Thinning points evenly in space as they are read, in memory that grows only with the result.

One point is kept in each cell of a grid, which becomes coarser whenever too many are held.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array
from ..steps import Steps, span

#: Rows that a reader hands over at a time.
CHUNK = 1 << 18
_BLOCK = 1 << 15
# As multiples of the count: the most that are held, what a coarser grid leaves of them, and the
# cells of the last grid. Its spare ones are those that the surface only grazes.
_MOST_HELD, _AFTER_COARSENING, _LAST_CELLS = 4, (2.2, 3.0), (1.15, 1.35)
_LEAST_HELD = 1 << 19
_MOST_TRIES = 40
# Keys are sorted in so many parts, by their highest bits, to keep the steps short.
_BUCKETS = 32
# The grid is askew to all axes, so that floors and walls get equally many cells wherever they lie.
_ASKEW = np.linalg.qr([[0.71, 0.62, -0.37], [0.59, -0.31, 0.73], [-0.35, 0.69, 0.64]])[0]
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93], np.uint64)
# The low bits of a key say how far its point is from the middle of the cell.
_RANK_BITS = np.uint64(12)


class Gatherer:
    """Collects rows of any kind: all of them, or the `most` that are spread most evenly.

    `locate` gives the x, y and z of some rows. `seen` counts all that were added.
    """

    def __init__(self, most: int | None, locate: Callable[[Array], Sequence[Array]]) -> None:
        self.seen = 0
        self._most, self._locate = most, locate
        self._blocks: list[Array] = []
        self._held = 0
        self._origin = np.zeros((3, 1))
        self._size = 0.0
        self._taken = np.empty(0, np.uint64)

    def add(self, rows: Array) -> Steps[None]:
        self.seen += len(rows)
        if self._size:
            rows = self._in_free_cells(self._finite(rows))
        self._blocks.append(rows)
        self._held += len(rows)
        if self._most is not None:
            unit = max(self._most, _LEAST_HELD // _MOST_HELD)
            if self._held > _MOST_HELD * unit:
                yield from self._coarsen(*(share * unit for share in _AFTER_COARSENING))

    def rows(self) -> Steps[Array]:
        """What is kept, in the order of the file. At least one block must have been added."""
        if self._most is not None and self._held > self._most:
            keys = yield from self._coarsen(*(share * self._most for share in _LAST_CELLS))
            ranks = keys & np.uint64((1 << int(_RANK_BITS)) - 1)
            # Equal ranks are settled by the hash, as the file's order would favour its start.
            order = ranks << np.uint64(52) | keys >> _RANK_BITS
            if len(order) > self._most:
                yield from self._keep(np.sort(np.argpartition(order, self._most)[: self._most]))
        blocks, self._blocks = self._blocks, []
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

    def _finite(self, rows: Array) -> Array:
        finite = np.logical_and.reduce([np.isfinite(axis) for axis in self._locate(rows)])
        return rows if finite.all() else rows[finite]

    def _in_free_cells(self, rows: Array) -> Array:
        keys = self._keys(rows)
        firsts = _best_of_cells(keys)
        cells = keys[firsts] >> _RANK_BITS
        places = np.searchsorted(self._taken, cells)
        free = self._taken.take(places, mode="clip") != cells
        self._taken = np.insert(self._taken, places[free], cells[free])
        return rows.take(np.sort(firsts[free]), axis=0)

    def _coarsen(self, low: float, high: float) -> Steps[Array]:
        """Keep one row a cell of a grid with between `low` and `high` cells. Returns their keys."""
        if not self._size:
            self._blocks = [self._finite(block) for block in self._blocks]
            self._held = sum(map(len, self._blocks))
            if not self._held:
                return np.empty(0, np.uint64)
            self._guess_grid(high)
        keys = yield from self._fit_grid(low, high)
        buckets, taken = (keys // np.uint64(2**64 // _BUCKETS)).astype(np.uint8), []
        kept = np.zeros(len(keys), bool)
        for bucket in range(_BUCKETS):
            rows = np.flatnonzero(buckets == bucket)
            best = rows[_best_of_cells(keys[rows])]
            kept[best] = True
            taken.append(keys[best] >> _RANK_BITS)
            yield 0.0
        self._taken = np.concatenate(taken)
        yield from self._keep(np.flatnonzero(kept))
        return np.asarray(keys[kept])

    def _guess_grid(self, cells: float) -> None:
        stride = self._held // 4096 + 1
        some = np.hstack([np.array(self._locate(block[::stride]), float) for block in self._blocks])
        self._origin = np.median(some, axis=1, keepdims=True)
        reach = np.abs(some - self._origin).max(axis=0)
        self._size = 3 * float(np.median(reach) or reach.max() or 1.0) / math.sqrt(cells)

    def _fit_grid(self, low: float, high: float) -> Steps[Array]:
        """Set the cell size, by secant steps on the logarithms. Returns the keys of all rows."""
        goal, dimension = math.sqrt(low * high), 2.0
        fine, coarse, last = 0.0, math.inf, None
        keys = np.empty(self._held, np.uint64)
        for attempt in range(_MOST_TRIES + 1):
            done = 0
            for block in self._blocks:
                keys[done : done + len(block)] = self._keys(block)
                done += len(block)
                yield 0.0
            count = _count_cells(keys)
            if min(low, self._held) <= count <= math.ceil(high) or attempt == _MOST_TRIES:
                break
            if last is not None and last[0] != self._size:
                slope = math.log(last[1] / count) / math.log(self._size / last[0])
                dimension = min(max(slope, 0.3), 3.0)
            last = self._size, count
            fine, coarse = (self._size, coarse) if count > goal else (fine, self._size)
            size = self._size * min(max((count / goal) ** (1 / dimension), 1 / 16), 16)
            self._size = size if fine < size < coarse else math.sqrt(fine) * math.sqrt(coarse)
            if count < goal and fine == 0 and attempt > 12:
                self._size = last[0]  # The rest are copies, which no grid parts.
                break
        return keys

    def _keys(self, rows: Array) -> Array:
        keys = np.empty(len(rows), np.uint64)
        for start in range(0, len(rows), _BLOCK):
            axes = np.array(self._locate(rows[start : start + _BLOCK]), np.float64)
            with np.errstate(all="ignore"):
                places = (_ASKEW / self._size) @ (axes - self._origin)
                cells = np.rint(places)
                places -= cells
                ranks = (np.einsum("im,im->m", places, places) * 5000).astype(np.uint64)
                hashes = np.zeros(len(ranks), np.uint64)
                for values, mixer in zip(cells.astype(np.int64), _MIXERS, strict=True):
                    hashes += values.view(np.uint64)
                    hashes *= mixer
                    hashes ^= hashes >> np.uint64(29)
            keys[start : start + _BLOCK] = hashes << _RANK_BITS | ranks
        return keys

    def _keep(self, rising: Array) -> Steps[None]:
        start = 0
        for index, block in enumerate(self._blocks):
            first, end = np.searchsorted(rising, [start, start + len(block)])
            self._blocks[index] = block.take(rising[first:end] - start, axis=0)
            start += len(block)
            yield 0.0
        self._held = len(rising)


def _best_of_cells(keys: Array) -> Array:
    """The row that is nearest to the middle of each cell, in the order of the cells' hashes."""
    order = np.argsort(keys)
    cells = keys[order] >> _RANK_BITS
    first = np.ones(len(keys), bool)
    first[1:] = cells[1:] != cells[:-1]
    return order[first]


def _count_cells(keys: Array) -> int:
    """Among many keys, one bucket tells the number closely enough."""
    buckets = _BUCKETS if len(keys) > 1 << 20 else 1
    cells = np.sort(keys[keys <= np.uint64(2**64 // buckets - 1)] >> _RANK_BITS)
    return math.ceil(
        len(keys) * (1 + np.count_nonzero(cells[1:] != cells[:-1])) / max(len(cells), 1)
    )


def even_rows(axes: Sequence[Array], most: int | None) -> Steps[Array | slice]:
    """The rows to keep of points that can be looked up, as in a mapped file."""
    count = len(axes[0])
    if most is None or count <= most:
        return slice(None)
    padding = 3 - len(axes)
    gatherer = Gatherer(
        most, lambda rows: [*(axis[rows] for axis in axes[:3]), *[np.zeros(len(rows))] * padding]
    )
    for start in range(0, count, CHUNK):
        done = 0.8 * start / count
        rows = np.arange(start, min(start + CHUNK, count), dtype=np.int64)
        yield from span(gatherer.add(rows), done, done)
        yield done
    return (yield from span(gatherer.rows(), 0.8, 1.0))
