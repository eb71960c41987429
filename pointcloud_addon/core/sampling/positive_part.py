"""The part of a surface where a density is positive, which is what its points can stand for."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..steps import Steps
from .density import WeightedSurface
from .surface import Draw, Surface
from .trials import Trials

_FEWEST_POINTS = 1 << 15
_MOST_TRIALS = 1 << 22


class Support(NamedTuple):
    area: float
    area_error: float
    mean_inverse_density: float


def measured_support(
    surface: WeightedSurface, count: int, random: np.random.Generator, even: bool
) -> Steps[Support]:
    """From trials of its own, without the density, whose peaks would only add noise."""
    positive = _Positive(surface)
    trials = Trials(positive, random, even)
    wanted = max(count, _FEWEST_POINTS)
    while trials.kept < wanted and trials.made < _MOST_TRIALS:
        trials.next_block()
        yield trials.kept / wanted
    inverse = positive.inverses / max(positive.chances, 1e-300)
    exact, ceilings = surface.plain.exact_area, surface.plain.ceilings
    if exact is not None and not positive.saw_zero:
        left_out = float(ceilings[surface.bounds == 0].sum())
        # Where the ceilings are the pieces' own areas, whole pieces can be taken off.
        if not left_out or math.isclose(ceilings.sum(), exact):
            return Support(exact - left_out, 0.0, inverse)
    return Support(trials.tally.area, trials.tally.error, inverse)


class _Positive(Surface):
    """That part, with no weight. It sums the candidates' chances, and those over the density."""

    def __init__(self, whole: WeightedSurface) -> None:
        self._whole = whole
        self.saw_zero, self.chances, self.inverses = False, 0.0, 0.0
        self.ceilings = whole.plain.ceilings * (whole.bounds > 0)
        self.numbers, self.block = whole.numbers, whole.block

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        draw = self._whole.plain.draw(pieces, numbers)
        ceilings = self.ceilings[pieces if draw.trials is None else pieces[draw.trials]]
        masses = ceilings if draw.masses is None else draw.masses
        density = self._whole.density_at(draw)
        positive = density > 0
        chances = (masses / ceilings)[positive]
        self.chances += float(chances.sum())
        with np.errstate(over="ignore"):
            self.inverses += float((chances / density[positive]).sum())
        self.saw_zero |= bool(masses[~positive].any())
        return replace(draw, masses=masses * positive)

    def boxes(self) -> tuple[Array, Array]:
        return self._whole.boxes()

    def order(self) -> Array:
        return self._whole.order()
