"""One root in each of many brackets."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array

_FEWEST_STEPS, _MOST_STEPS = 3, 8
_BISECTIONS = 6
_MOST_ROUNDS = 12

#: For some of the rows (None: all), a function from a position in each to the value there.
Restriction = Callable[[Array | None], Callable[[Array], Array]]


class Brackets(NamedTuple):
    """Intervals at whose ends a function has opposite signs."""

    start: Array
    end: Array
    first: Array
    last: Array

    def take(self, rows: Array) -> "Brackets":
        return Brackets(*(field.take(rows) for field in self))


def solve(restricted: Restriction, brackets: Brackets, tolerance: Array | float) -> Array:
    """Where the sign changes. Bare secant steps settle most; the rest are bisected first.

    The last step is below the tolerance, so at a simple root the error is far below it.
    """
    roots, settled = _secant(restricted(None), brackets, tolerance)
    rows = np.flatnonzero(~settled)
    brackets, tolerance = brackets.take(rows), np.broadcast_to(tolerance, roots.shape).take(rows)
    for _ in range(_MOST_ROUNDS):
        if not len(rows):
            break
        function = restricted(rows)
        brackets = _bisected(function, brackets)
        found, settled = _secant(function, brackets, tolerance)
        start, end, first, last = brackets
        roots[rows] = np.where(settled, found, np.where(np.abs(first) < np.abs(last), start, end))
        left = np.flatnonzero(~settled & (end - start > 1e-4 * tolerance))
        rows, brackets, tolerance = rows.take(left), brackets.take(left), tolerance.take(left)
    return roots


def _secant(
    function: Callable[[Array], Array], brackets: Brackets, tolerance: Array | float
) -> tuple[Array, Array]:
    start, end, first, previous = brackets
    step = (end - start) * (previous / (first - previous))
    position = end + step
    for count in range(1, _MOST_STEPS + 1):
        value = function(position)
        previous = previous - value
        if len(level := np.flatnonzero(previous == 0)):
            # After a tiny step that is rounding, so stay there. After a long one it is a plateau.
            stays = (np.abs(step) <= tolerance)[level] | (value[level] == 0)
            previous[level] = np.where(stays, np.inf, np.nan)
        step *= value
        step /= previous
        position = position + step
        previous = value
        if count >= _FEWEST_STEPS:
            small = np.abs(step) <= tolerance
            if np.count_nonzero(small) >= 0.97 * len(small):
                break
    return position, small & (position >= start) & (position <= end)


def _bisected(function: Callable[[Array], Array], brackets: Brackets) -> Brackets:
    start, end, first, last = brackets
    for _ in range(_BISECTIONS):
        middle = start + (end - start) / 2
        value = function(middle)
        ahead = (value < 0) == (first < 0)
        start, first = np.where(ahead, middle, start), np.where(ahead, value, first)
        end, last = np.where(ahead, end, middle), np.where(ahead, last, value)
    return Brackets(start, end, first, last)


def tolerance_for(length: Array | float, position: Array | float, scale: float) -> Array:
    """For brackets of a length, at a distance from the origin, in bounds of a size."""
    tolerance: Array = np.maximum(np.minimum(1e-7 * length, 1e-9 * scale), 1e-15 * position)
    return tolerance
