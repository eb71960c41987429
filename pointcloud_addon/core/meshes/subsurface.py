"""The part of a surface that passes a test, which judges each candidate point by itself."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..sampling.sequences import generator
from ..sampling.surface import Draw, Surface
from ..sampling.trials import Trials
from ..steps import Steps

#: For m candidates and a generator: (m,) whether each is kept.
Test: TypeAlias = Callable[[Draw, np.random.Generator], Array]

_PILOT_BLOCK, _PILOT_TRIALS = 1 << 9, 1 << 13


def subsurface(
    whole: Surface, test: Test, block: Callable[[float], int], why_empty: str
) -> Steps[Surface]:
    """`block` tells, from the share that fails, how many candidates to judge at once.

    `why_empty` is the error if next to none pass.
    """
    for size in (_PILOT_BLOCK, _PILOT_TRIALS):
        trials = Trials(_Subsurface(whole, test, size, why_empty), generator(0))
        trials.next_block()
        yield size / _PILOT_TRIALS
        if trials.kept:
            return _Subsurface(whole, test, block(1 - trials.kept / size), why_empty)
    raise InputError(why_empty)


class _Subsurface(Surface):
    def __init__(self, whole: Surface, test: Test, block: int, why_empty: str) -> None:
        self._whole, self._test, self._why_empty = whole, test, why_empty
        self.ceilings, self.notes, self.block = whole.ceilings, whole.notes, block
        self.precision = whole.precision

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        draw = self._whole.draw(pieces, numbers)
        random = generator(int(numbers[1, 0] * 2**53), 1)
        if draw.masses is None:
            kept = self._test(draw, random)
            # Where nothing is cut away, a seed gives the points that it gives on the whole.
            return draw if kept.all() else replace(draw, masses=self.ceilings[pieces] * kept)
        rows = np.flatnonzero(draw.masses)
        draw.masses[rows] *= self._test(draw.take(rows), random)
        return draw

    def boxes(self) -> tuple[Array, Array]:
        return self._whole.boxes()

    def order(self) -> Array:
        return self._whole.order()

    def split(self, chosen: Array) -> Surface:
        finer = self._whole.split(chosen)
        return self if finer is self._whole else self._of(finer)

    def carrying(self, name: str, values: Array) -> tuple[Surface, Array]:
        carrier, most = self._whole.carrying(name, values)
        return self._of(carrier), most

    def why_empty(self) -> str:
        return self._why_empty

    def _of(self, whole: Surface) -> Surface:
        return _Subsurface(whole, self._test, self.block, self._why_empty)
