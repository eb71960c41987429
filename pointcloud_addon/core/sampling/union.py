"""One surface made of several that do not overlap."""

from collections.abc import Sequence
from copy import copy
from itertools import pairwise, starmap

import numpy as np

from ..arrays import Array
from .surface import Draw, Surface


class Union(Surface):
    """The pieces of all the parts, one part after another. The parts' draws must have masses."""

    def __init__(self, parts: Sequence[Surface]) -> None:
        self._join(parts)

    def _join(self, parts: Sequence[Surface]) -> None:
        self.parts = [part for part in parts if len(part.ceilings)]
        self.numbers = max((part.numbers for part in self.parts), default=2)
        self.ceilings = np.concatenate([np.empty(0), *(part.ceilings for part in self.parts)])
        self._starts = np.cumsum([0, *(len(part.ceilings) for part in self.parts)])

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        if len(self.parts) == 1 and len(pieces) <= self.parts[0].at_once:
            return self.parts[0].draw(pieces, numbers)
        trials = np.arange(len(pieces))
        if (pieces[1:] < pieces[:-1]).any():
            owners = (self._starts[1:-1, None] <= pieces).sum(axis=0, dtype=np.uint16)
            trials = np.argsort(owners, kind="stable")
            pieces, numbers = pieces.take(trials), numbers.take(trials, axis=1)
        draws = []
        ends = np.searchsorted(pieces, self._starts).tolist()
        for part, first, (start, end) in zip(
            self.parts, self._starts, pairwise(ends), strict=False
        ):
            shares = -(-(end - start) // part.at_once)
            for rows in starmap(slice, pairwise(np.linspace(start, end, shares + 1, dtype=int))):
                draw = part.draw(pieces[rows] - first, numbers[: part.numbers, rows])
                draws.append((draw, trials[rows]))
        return joined(draws)

    def random_numbers(self, pieces: Array, random: np.random.Generator) -> Array:
        fewest = min(part.numbers for part in self.parts)
        numbers = np.empty((self.numbers, len(pieces)))
        random.random(out=numbers[:fewest])
        for part, (start, end) in zip(self.parts, pairwise(self._starts), strict=True):
            if part.numbers > fewest:
                trials = np.flatnonzero((pieces >= start) & (pieces < end))
                more = random.random((part.numbers - fewest, len(trials)))
                numbers[fewest : part.numbers, trials] = more
        return numbers

    def boxes(self) -> tuple[Array, Array]:
        lows, highs = zip(*(part.boxes() for part in self.parts), strict=True)
        return np.concatenate(lows), np.concatenate(highs)

    def split(self, chosen: Array) -> Surface:
        masks = np.split(chosen, self._starts[1:-1])
        parts = [part.split(mask) for part, mask in zip(self.parts, masks, strict=True)]
        if all(new is old for new, old in zip(parts, self.parts, strict=True)):
            return self
        finer = copy(self)
        finer._join(parts)
        return finer


def joined(draws: Sequence[tuple[Draw, Array]]) -> Draw:
    """One draw from several, each with the numbers that its own trials have in the whole."""

    def gather(arrays: list[Array | None]) -> Array | None:
        present = [array.T for array in arrays if array is not None]
        return np.concatenate(present, axis=-1).T if present else None

    parts = [draw for draw, _ in draws]
    return Draw(
        np.concatenate([part.points.T for part in parts], axis=1).T,
        gather([part.normals for part in parts]),
        {
            name: np.concatenate([part.attributes[name].T for part in parts], axis=-1).T
            for name in parts[0].attributes
        },
        gather([part.masses for part in parts]),
        gather([own if draw.trials is None else own.take(draw.trials) for draw, own in draws]),
        gather([part.density for part in parts]),
    )
