"""One root in each of many brackets."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array

_FEWEST_STEPS, _MOST_STEPS = 3, 10
_CLOSE = 1e4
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
    roots, settled = _secant(restricted, brackets, tolerance)
    rows = np.flatnonzero(~settled)
    brackets, tolerance = brackets.take(rows), np.broadcast_to(tolerance, roots.shape).take(rows)
    for _ in range(_MOST_ROUNDS):
        if not len(rows):
            break
        brackets = _bisected(restricted(rows), brackets)
        found, settled = _secant(_within(restricted, rows), brackets, tolerance)
        start, end, first, last = brackets
        roots[rows] = np.where(settled, found, np.where(np.abs(first) < np.abs(last), start, end))
        left = np.flatnonzero(~settled & (end - start > 1e-4 * tolerance))
        rows, brackets, tolerance = rows.take(left), brackets.take(left), tolerance.take(left)
    return roots


def _within(restricted: Restriction, rows: Array) -> Restriction:
    return lambda some: restricted(rows if some is None else rows.take(some))


def _secant(
    restricted: Restriction, brackets: Brackets, tolerance: Array | float
) -> tuple[Array, Array]:
    """The positions that the steps lead to, and which of them have settled in their brackets."""
    start, end, first, last = brackets
    step = (end - start) * (last / (first - last))
    tolerance = np.broadcast_to(tolerance, step.shape)
    position, settled = _stepped(restricted, end + step, step, last, tolerance, 0)
    return position, settled & (position >= start) & (position <= end)


def _stepped(
    restricted: Restriction, position: Array, step: Array, value: Array, tolerance: Array, done: int
) -> tuple[Array, Array]:
    """`value` is that of the position before the last step. Once most rows settle, they leave."""
    function = restricted(None)
    for count in range(done + 1, _MOST_STEPS + 1):
        previous, value, span = value, function(position), step
        step = value / (previous - value)
        step *= span
        roots = position + step
        size = np.abs(step)
        # A small step proves nothing unless its slope came from close by. So none is taken that
        # rounding would swallow, and the next one tells.
        step = np.copysign(np.maximum(size, tolerance), step)
        position += step
        if count < _FEWEST_STEPS:
            continue
        settled = (size <= tolerance) & (np.abs(span) <= _CLOSE * tolerance)
        if 2 * np.count_nonzero(settled) >= len(settled):
            rows = np.flatnonzero(~settled)
            if len(rows) and count < _MOST_STEPS:
                state = position[rows], step[rows], value[rows], tolerance[rows]
                roots[rows], settled[rows] = _stepped(_within(restricted, rows), *state, count)
            break
    return roots, settled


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
