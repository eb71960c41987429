"""The one zero on each of many stretches along an axis, on which the equation is monotonic.

Newton's first steps are taken in single precision, where a trial shows it to be fit. Double
precision takes the last two, and what has not settled by then is solved with brackets.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..formula.along_axis import AlongAxis
from .secant import Brackets, solve
from .systems import FormulaSystem

_VALUE, _WITH_SLOPES = 0, 1
_ROUGH_STEPS, _MOST_FINE_STEPS = 2, 5
# Single precision has to tell apart so many values along a usual stretch.
_FEWEST_LEVELS = 300
_CAUTION = 4.0


class Stretches(NamedTuple):
    """(m,) the other coordinates of each, its ends along the axis, and its tolerance."""

    across: list[Array]
    start: Array
    end: Array
    tolerance: Array

    def take(self, rows: Array) -> "Stretches":
        across = [each.take(rows) for each in self.across]
        return Stretches(across, *(each.take(rows) for each in self[1:]))


class ColumnRoots:
    def __init__(self, system: FormulaSystem, axis: int, typical: Stretches) -> None:
        self._axis = axis
        self._fine, self._rough = system.along_axis(axis)
        with np.errstate(all="ignore"):
            exact = np.array(_ends(self._fine, typical)[1:])
            rough = np.array(_ends(self._rough, _single(typical))[1:])
            #: A value in single precision that is smaller than this may have the wrong sign.
            self._doubt = _CAUTION * float(np.abs(exact - rough).max())
            self._is_fit = _FEWEST_LEVELS * self._doubt < np.median(np.abs(exact[1] - exact[0]))

    def of(self, lines: Stretches) -> tuple[Array, Array, Array]:
        """The rows that hold a zero, (n, m) those zeros, and (n, m) the gradients there."""
        hits, along, slope = self._guesses(lines)
        lines, fine, axis = lines.take(hits), self._fine, self._axis
        constants = fine.constants(lines.across)
        along = along.astype(np.float64)
        along -= fine.values(_VALUE, along, constants)[0] / slope
        along, gradients = self._settled(lines, constants, along, _MOST_FINE_STEPS)
        return hits, np.array([*lines.across[:axis], along, *lines.across[axis:]]), gradients

    def _settled(
        self, lines: Stretches, constants: list[Array], along: Array, steps: int
    ) -> tuple[Array, Array]:
        """The zeros and the gradients, after a step of Newton's and more where they are needed."""
        if not steps:
            along = self._bracketed(lines, constants)
            return along, np.array(self._fine.values(_WITH_SLOPES, along, constants)[1:])
        value, *partials = self._fine.values(_WITH_SLOPES, along, constants)
        step, gradients = value / partials[self._axis], np.array(partials)
        along = along - step
        settled = (np.abs(step) <= lines.tolerance) & (along >= lines.start) & (along <= lines.end)
        if len(rows := np.flatnonzero(~settled)):
            own = lines.take(rows), [each.take(rows) for each in constants]
            along[rows], gradients[:, rows] = self._settled(*own, along[rows], steps - 1)
        return along, gradients

    def _guesses(self, lines: Stretches) -> tuple[Array, Array, Array]:
        """The rows on which the sign changes, roughly where, and the slopes near there."""
        program, own = (self._rough, _single(lines)) if self._is_fit else (self._fine, lines)
        constants, first, last = _ends(program, own)
        crosses = (first < 0) != (last < 0)
        if self._is_fit:
            unsure = np.flatnonzero(~(np.minimum(np.abs(first), np.abs(last)) > self._doubt))
            _, before, after = _ends(self._fine, lines.take(unsure))
            crosses[unsure] = (before < 0) != (after < 0)
        hits = np.flatnonzero(crosses)
        along = (own.start + (own.end - own.start) * (first / (first - last))).take(hits)
        constants = [each.take(hits) for each in constants]
        for _ in range(_ROUGH_STEPS):
            value, *slopes = program.values(_WITH_SLOPES, along, constants)
            slope = slopes[0 if self._is_fit else self._axis]
            along = along - value / slope
        return hits, along, slope

    def _bracketed(self, lines: Stretches, constants: list[Array]) -> Array:
        def restricted(rows: Array | None) -> Callable[[Array], Array]:
            own = constants if rows is None else [each.take(rows) for each in constants]
            return lambda along: self._fine.values(_VALUE, along, own)[0].copy()

        values = map(restricted(None), (lines.start, lines.end))
        return solve(restricted, Brackets(lines.start, lines.end, *values), lines.tolerance)


def _single(lines: Stretches) -> Stretches:
    start, end, *across = (each.astype(np.float32) for each in (*lines[1:3], *lines.across))
    return Stretches(across, start, end, lines.tolerance)


def _ends(program: AlongAxis, lines: Stretches) -> tuple[list[Array], Array, Array]:
    """The constants of the lines, and the values at their two ends."""
    constants = program.constants(lines.across)
    first, last = (program.values(_VALUE, end, constants)[0] for end in (lines.start, lines.end))
    return constants, first, last
