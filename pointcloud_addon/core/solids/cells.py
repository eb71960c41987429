"""Any solid as a `Surface`: boxes that are inside it, and boxes in which each point is tested."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..formula.effort import Meter, cell_allowance, rows_a_step
from ..sampling.sequences import generator
from ..sampling.surface import Draw, Surface
from ..steps import Steps

_MOST_CELLS, _TRIED_CELLS, _PROBES = 1 << 21, 1 << 7, 1 << 11
# So little work on cells is always done, since it also makes the volume more accurate.
_SLIGHT_WORK = 3e6
# Thin walls are common, and worth this many times the wait that a surface is.
_PATIENCE = 4
# What a trial and a cell take besides their tests, in the units of `formula.effort`.
_TRIAL_COST, _CELL_COST = 60.0, 100.0


class Inside(Protocol):
    #: The work of testing a point, and a box.
    point_cost: float
    box_cost: float

    def holds(self, points: Array) -> Array:
        """Which of (n, m) points are inside."""

    def verdicts(self, low: Array, high: Array) -> tuple[Array, Array]:
        """For boxes with (n, m) corners: whether any of each may be inside, and whether all is."""


class Cells(NamedTuple):
    """(n, m) low corners and sizes, and (m,) whether each is all inside."""

    low: Array
    size: Array
    sure: Array

    @staticmethod
    def whole(low: Array, high: Array) -> "Cells":
        return Cells(low, high - low, np.zeros(1, bool))

    @staticmethod
    def joined(parts: Sequence["Cells"]) -> "Cells":
        return Cells(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))

    def where(self, mask: Array) -> "Cells":
        rows = np.flatnonzero(mask)
        return Cells(*(field.take(rows, axis=-1) for field in self))

    def halved(self, axes: Array | int) -> "Cells":
        """Across one axis, or across one for each."""
        step = self.size * (np.arange(len(self.low))[:, None] == axes) / 2
        low = np.stack([self.low, self.low + step], axis=2).reshape(len(step), -1)
        return Cells(low, (self.size - step).repeat(2, axis=1), self.sure.repeat(2))

    def refined(self, inside: Inside, proportions: Array) -> Steps["Cells"]:
        """Cells of one size, halved across the axis that settles most of a few, and judged.

        Where none is better than another, they tend to the (n, 1) `proportions`.
        """
        count, axes = min(len(self.sure), _TRIED_CELLS), np.arange(len(self.low))
        rows = np.tile(generator(0).choice(len(self.sure), count, replace=False), len(axes))
        low, size, _ = Cells(*(field.take(rows, axis=-1) for field in self)).halved(
            axes.repeat(count)
        )
        maybe, sure = inside.verdicts(low, low + size)
        settled = (sure | ~maybe).reshape(len(axes), -1).mean(axis=1)
        lengths = self.size[:, 0] / proportions[:, 0]
        axis = np.where(settled >= 0.8 * settled.max(), lengths, 0.0).argmax()
        return (yield from self.halved(int(axis)).judged(inside))

    def judged(self, inside: Inside) -> Steps["Cells"]:
        """Without those that are outside."""
        maybe, sure = np.empty((2, len(self.sure)), bool)
        step = rows_a_step(inside.box_cost, 1 << 18)
        for start in range(0, len(sure), step):
            low, size = (each[:, start : start + step] for each in (self.low, self.size))
            maybe[start : start + step], sure[start : start + step] = inside.verdicts(
                low, low + size
            )
            yield 0.0
        return self._replace(sure=sure).where(maybe)

    @property
    def indivisible(self) -> bool:
        """Whether smaller cells would be lost in the rounding of their corners."""
        return bool((self.size < 1e-12 * np.abs(self.low) + 1e-100).any())


class Solid(Surface):
    """`emptiness` is what the user is told if trials find next to nothing inside.

    Cells tend to the proportions of the whole box, unless they are to be `cubic`.
    """

    def __init__(
        self, inside: Inside, low: Array, high: Array, emptiness: str, cubic: bool = False
    ) -> None:
        self._inside, self._emptiness, self._prepared = inside, emptiness, 0
        self._proportions = np.ones_like(low) if cubic else high - low
        self._meter = Meter()
        self.numbers = self.dimension = len(low)
        self.block = rows_a_step(inside.point_cost, 1 << 14, 256)
        self._set(Cells.whole(low, high))

    def _set(self, cells: Cells) -> None:
        self._cells, self.ceilings = cells, cells.size.prod(axis=0)
        # One row for each, since among millions of cells every look-up is a slow one.
        self._rows = np.column_stack([*cells.low, *cells.size, self.ceilings, cells.sure])
        self.undecided = float(self.ceilings[~cells.sure].sum())

    def _with(self, cells: Cells) -> "Solid":
        finer = copy(self)
        finer._set(cells)
        return finer

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        columns, axes = self._rows.take(pieces, axis=0).T, self.dimension
        points = np.multiply(columns[axes:-2], numbers, order="C")
        points += columns[:axes]
        kept = columns[-1] > 0
        rows = np.flatnonzero(~kept)
        self._meter.add(self._inside.point_cost, len(rows))
        kept[rows] = self._inside.holds(points.take(rows, axis=1))
        return Draw(points.T, None, masses=columns[-2] * kept)

    def boxes(self) -> tuple[Array, Array]:
        return self._cells.low.T, (self._cells.low + self._cells.size).T

    def split(self, chosen: Array) -> Surface:
        cells = self._cells.where(chosen)
        if cells.indivisible or not chosen.any():
            return self
        for _ in range(2):
            cells = cells.halved(cells.size.argmax(axis=0))
        return self._with(Cells.joined([self._cells.where(~chosen), cells]))

    def prepared_for(self, count: int) -> Steps[Surface]:
        """Halve the undecided cells for as long as that saves more work than it takes."""
        inside = self._inside
        if count <= self._prepared:
            return self
        settled, cells = [self._cells.where(self._cells.sure)], self._cells.where(~self._cells.sure)
        volume, allowed = float(settled[0].size.prod(axis=0).sum()), 2 * cell_allowance(count)
        while 0 < (left := len(cells.sure)) < _MOST_CELLS and not cells.indivisible:
            work = 2 * left * (inside.box_cost + _CELL_COST)
            if work > _SLIGHT_WORK and (work > allowed or work > count * self._gain(cells, volume)):
                break
            allowed -= work
            cells = yield from cells.refined(inside, self._proportions)
            settled.append(cells.where(cells.sure))
            volume += float(settled[-1].size.prod(axis=0).sum())
            cells = cells.where(~cells.sure)
        prepared = self._with(Cells.joined([*settled, cells]))
        prepared._prepared = count
        return prepared

    def _gain(self, undecided: Cells, volume: float) -> float:
        """The work that halving saves on each point, when `volume` is known to be inside."""
        random, sizes = generator(0), undecided.size.prod(axis=0)
        rows = random.integers(len(sizes), size=_PROBES)
        low, size = undecided.low[:, rows], undecided.size[:, rows]
        hits = np.count_nonzero(self._inside.holds(low + size * random.random(low.shape)))
        tests = sizes.sum() / (volume + sizes.sum() * (hits + 0.1) / _PROBES)
        return float(tests * (1 - 0.5 ** (1 / len(low))) * (self._inside.point_cost + _TRIAL_COST))

    def effort(self) -> float:
        return self._meter.on_rows / _PATIENCE

    def why_empty(self) -> str:
        return self._emptiness
