"""One surface made of several that do not overlap."""

from collections.abc import Sequence
from copy import copy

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
        if len(self.parts) == 1:
            return self.parts[0].draw(pieces, numbers)
        draws = []
        for part, start, end in zip(self.parts, self._starts, self._starts[1:], strict=False):
            trials = np.flatnonzero((pieces >= start) & (pieces < end))
            if len(trials):
                own = numbers[: part.numbers].take(trials, axis=1)
                draws.append((part.draw(pieces.take(trials) - start, own), trials))
        return joined(draws)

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
