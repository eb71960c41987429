"""Running trials on a surface: uniform numbers in, accepted points and an area estimate out."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..formula.effort import MOST_A_POINT
from .picker import Picker
from .runs import RUNS, error_by_runs
from .sequences import Sobol
from .surface import Draw, Surface

_ROUNDING = 1e-9
# Give up on a surface that would take more trials than this in all, and than this for a point.
_MOST_TRIALS = 1 << 25
_MOST_TRIALS_A_POINT = 200
_FIRST_VERDICT = 1 << 19
# The same in work, for formulas whose trials are costly.
_MOST_EFFORT, _FIRST_EFFORT = 20_000 * MOST_A_POINT, 1.5e9
_TOO_SLOW = (
    "This shape is too intricate or too thin, or too small a part of its bounds, for so many "
    "points to be found in reasonable time: narrow the bounds or ranges, or ask for fewer points."
)


@dataclass
class AreaTally:
    """A weighted mean of the blocks' estimates, each of which is unbiased."""

    weight: float = 0.0
    total: float = 0.0
    spread: float = 0.0

    def add(self, area: float, error: float, weight: float) -> None:
        self.weight += weight
        self.total += weight * area
        self.spread = math.hypot(self.spread, weight * error)

    @property
    def area(self) -> float:
        return self.total / self.weight

    @property
    def error(self) -> float:
        return max(self.spread / self.weight, _ROUNDING * self.area)


class EvenTally(AreaTally):
    """For Sobol's numbers, whose error shows in how the runs of trials differ."""

    def __init__(self) -> None:
        super().__init__()
        self.runs: list[Array] = []

    @property
    def error(self) -> float:
        if not self.runs:
            return super().error
        weights, areas = np.hstack(self.runs)
        terms = weights / self.weight * (areas / (self.area or 1.0) - 1)
        return self.area * max(error_by_runs(terms, np.arange(len(terms))), _ROUNDING)


class Trials:
    """An endless run of trials, in blocks whose size never depends on the count asked for."""

    def __init__(
        self, surface: Surface, random: np.random.Generator, even: bool = False, count: int = 1
    ) -> None:
        self._patience = max(_MOST_TRIALS / count, _MOST_TRIALS_A_POINT)
        self._effort, self._effort_a_point = 0.0, max(_MOST_EFFORT / count, MOST_A_POINT)
        self.tally = EvenTally() if even else AreaTally()
        self.made = 0
        self.kept = 0
        self._random = random
        self._sobol = Sobol(surface.numbers + 1, surface.block, random) if even else None
        self.use(surface)
        self._first_total = self._picker.total

    def use(self, surface: Surface) -> None:
        """Go on with other pieces of the same shape."""
        if not surface.ceilings.any():
            raise InputError(surface.why_empty())
        self.surface = surface
        self._picker = Picker(surface.ceilings, surface.order() if self._sobol else None)

    def next_block(self, least_chance: float = 1.0) -> tuple[Draw, Array | None]:
        """A block's candidates, and the rows to keep in the order to keep them (None: all).

        The draw's masses are replaced by the weights of the rows kept. Those are all 1, unless
        `least_chance` is lower: then only the candidates with a smaller chance are rejected.
        """
        pieces, numbers, thresholds = self._numbers()
        self._check_progress()
        before = self.surface.effort()
        draw = self.surface.draw(pieces, numbers)
        self._effort += self.surface.effort() - before
        self.made += len(pieces)
        if draw.masses is None:
            self.tally.add(self._picker.total, 0.0, len(pieces))
            self.kept += len(pieces)
            return draw, None
        trials, masses = draw.trials, draw.masses
        owners = pieces if trials is None else pieces.take(trials)
        chances = masses / self.surface.ceilings.take(owners)
        self._count_area(chances, trials, len(pieces))
        draw.masses = np.maximum(chances, least_chance) * (chances > 0)
        if chances.max(initial=0.0) > 1 + 1e-6:
            # This block would be thin where the ceiling was too low, so none of it is kept.
            over = chances > 1
            self.surface.raise_ceilings(owners[over], masses[over])
            self.use(self.surface)
            return draw, np.empty(0, np.intp)
        if thresholds is None:
            thresholds = self._random.random(len(chances))
        elif trials is not None:
            thresholds = thresholds.take(trials)
        rows = np.flatnonzero(thresholds * least_chance < chances)
        if trials is not None and self._sobol:
            rows = rows[np.argsort(trials[rows], kind="stable")]
        elif trials is not None:
            self._random.shuffle(rows)
        self.kept += len(rows)
        return draw, rows

    def _check_progress(self) -> None:
        if self.made >= max(_FIRST_VERDICT, self._patience * self.kept):
            raise InputError(self.surface.why_empty())
        if self._effort > max(_FIRST_EFFORT, self._effort_a_point * self.kept):
            raise InputError(_TOO_SLOW if self.kept else self.surface.why_empty())

    def _numbers(self) -> tuple[Array, Array, Array | None]:
        if self._sobol is None:
            surface = self.surface
            if surface.clustered:
                # Its points are shuffled anyway, and pieces in order are quicker to look up. The
                # gaps between sorted uniform numbers are exponential.
                sums = self._random.standard_exponential(surface.block + 1).cumsum()
                choices = sums[:-1] * ((1 - 2.0**-50) / sums[-1])
            else:
                choices = self._random.random(surface.block)
            pieces = self._picker.pick(choices)
            return pieces, surface.random_numbers(pieces, self._random), None
        # The early coordinates are the most even, so they place the point and decide on it.
        numbers = self._sobol.next_block()
        pieces, numbers[0] = self._picker.pick_and_reuse(numbers[0])
        deciding = min(2, self.surface.numbers)
        return pieces, np.delete(numbers, deciding, axis=0), numbers[deciding]

    def _count_area(self, chances: Array, trials: Array | None, size: int) -> None:
        # Trials are independent and hits are not, so the variance is taken over trials.
        each = chances if trials is None else np.bincount(trials, chances, size)
        total = self._picker.total
        # Looser ceilings mean fewer points a trial, and so less to go by.
        weight = size * self._first_total / total
        self.tally.add(
            total * float(each.mean()), total * float(each.std()) / math.sqrt(size - 1), weight
        )
        if isinstance(self.tally, EvenTally):
            areas = total * each.reshape(min(RUNS, size), -1).mean(axis=1)
            self.tally.runs.append(np.array([np.full(len(areas), weight / len(areas)), areas]))
