"""k equations in n variables, as formulas or as opaque callables.

Points are (n, m) arrays. Formulas answer with proven bounds; callables with estimates.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..formula.along_axis import AlongAxis
from ..formula.derivatives import derivatives, rates
from ..formula.effort import Meter
from ..formula.fields import Callback
from ..formula.intervals import Interval
from ..formula.numerators import numerator
from ..formula.program import Program
from ..formula.tree import Node, name, walk
from ..frames import times
from ..steps import Steps

# Second derivatives of a formula with more operations than this cost more than they save.
_MOST_FOR_BENDS = 1500
_ROUNDING = 2.3e-16
# How much more a callable is taken to vary than its samples show.
_CAUTION = 4.0
_GUESSED_COST = 20.0


class Stretch(NamedTuple):
    """What is known of one equation along each of some segments."""

    misses_zero: Array
    monotonic: Array
    #: A bound on the second derivative; infinite where there is none.
    bend: Array
    #: It may jump, or be undefined, somewhere along the segment.
    broken: Array


class Linear(NamedTuple):
    """The equations over boxes in flats, with each box as the cube [-1, 1]^k."""

    values: Array  # (k, m) at the center
    slopes: Array  # (k, k, m)
    doubt: Array  # (k, k, m) how far any slope in the box is from `slopes`
    misses_zero: Array


class System(ABC):
    count: int
    size: int
    #: Whether what `along` and `over` say is proven.
    proves = False
    #: A limit on the quarterings of a segment, where speed matters more than the finest parts.
    deepest = math.inf
    #: The work done so far, and that of the values at one point.
    meter: Meter
    cost: float

    @abstractmethod
    def values(self, points: Sequence[Array] | Array) -> Array:
        """(k, m)"""

    @abstractmethod
    def gradients(self, points: Array) -> Array:
        """(k, n, m)"""

    @abstractmethod
    def along(self, starts: Array, directions: Array, lengths: Array, bends: bool) -> Stretch:
        """For a single equation. Without `bends`, those may be left infinite."""

    @abstractmethod
    def over(self, centers: Array, edges: Array) -> Linear:
        """For the boxes center + edges @ t, with (n, k, m) edges and t in [-1, 1]^k."""

    @property
    def search_cost(self) -> float:
        """The work of one look at a segment or a box."""
        return (math.pow(3, self.count) + 3) * self.cost

    def trusts(self, points: Array, gradients: Array) -> Array:
        """(m,) where these (n, m) gradients of a single equation give the normal."""
        largest = np.abs(gradients).max(axis=0)
        usable: Array = (largest > 0) & (largest < np.inf)
        return usable

    def noise(self, points: Array) -> Array:
        """(m,) how far rounding may have moved the value of a single equation."""
        return np.zeros(points.shape[1])


class FormulaSystem(System):
    proves = True

    def __init__(self, trees: Sequence[Node], variables: Sequence[str]) -> None:
        self.count, self.size = len(trees), len(variables)
        self._trees, self._variables = list(trees), list(variables)
        self.has_bends = self.count == 1 and len(walk(trees)) <= _MOST_FOR_BENDS
        self.pairs = list(combinations_with_replacement(range(self.size), 2))
        self.meter = Meter()
        self.function = self._program(trees)
        self.cost = self.function.cost
        self._on_axes: dict[int, tuple[AlongAxis, AlongAxis]] = {}

    def _program(self, trees: Sequence[Node]) -> Program:
        return Program(trees, self._variables, self.meter)

    def along_axis(self, axis: int) -> tuple[AlongAxis, AlongAxis]:
        """One equation alone and with its gradient; and in single precision, with its slope."""
        if axis not in self._on_axes:
            trees, line = self._trees, (self._variables, axis, self.meter)
            self._on_axes[axis] = (
                AlongAxis([trees, [*trees, *self._partials]], *line),
                AlongAxis([trees, [*trees, self._partials[axis]]], *line, np.float32),
            )
        return self._on_axes[axis]

    @cached_property
    def _partials(self) -> list[Node]:
        by_variable = [derivatives(self._trees, variable) for variable in self._variables]
        return [column[row] for row in range(self.count) for column in by_variable]

    @cached_property
    def _gradients(self) -> Program:
        return self._program(self._partials)

    @cached_property
    def first_order(self) -> Program:
        """The k values, then the k n partial derivatives."""
        return self._program([*self._trees, *self._partials])

    @cached_property
    def second_order(self) -> Program:
        """The same, then the second derivative for each of `pairs`."""
        rows = [derivatives(self._partials, variable) for variable in self._variables]
        seconds = [rows[i][j] for i, j in self.pairs]
        return self._program([*self._trees, *self._partials, *seconds])

    @property
    def cell_program(self) -> Program:
        return self.second_order if self.has_bends else self.first_order

    def compiled(self) -> Steps[None]:
        """Lay out the programs that cells need, which for a long formula takes steps of its own."""
        for program in ("first_order", "cell_program"):
            getattr(self, program)
            yield 0.0

    @cached_property
    def _directional(self) -> tuple[Program, Program]:
        """The value and the slope along a direction, without and with the second derivative."""
        velocity = {variable: name(variable + "'") for variable in self._variables}
        inputs = [*self._variables, *(each.value for each in velocity.values())]
        outputs = [*self._trees, *rates(self._trees, velocity)]
        sloped = Program(outputs, inputs, self.meter)
        if not self.has_bends:
            return sloped, sloped
        return sloped, Program([*outputs, *rates(outputs[1:], velocity)], inputs, self.meter)

    @cached_property
    def _cleared(self) -> Program | None:
        top = numerator(self._trees[0])
        return None if top is None else self._program([top])

    @property
    def search_cost(self) -> float:
        # A slope and a bend take about three times the operations of what they come from.
        return (2 + self.size if self.count > 1 else 8) * self.function.bounds_cost

    def rules_out(self, bounds: Interval, low: Array, high: Array) -> Array:
        """Which boxes hold no zero of a single equation, whose bounds are the first of these.

        Over a pole those are infinite, but the numerator's are not.
        """
        misses: Array = bounds.misses_zero[0]
        rows = np.flatnonzero(bounds.broken[0] & ~misses)
        if len(rows) and self._cleared is not None:
            misses[rows] = self._cleared.enclose(low[:, rows], high[:, rows]).misses_zero[0]
        return misses

    def values(self, points: Sequence[Array] | Array) -> Array:
        return self.function.values(points)

    def gradients(self, points: Array) -> Array:
        return self._gradients.values(points).reshape(self.count, self.size, -1)

    def along(self, starts: Array, directions: Array, lengths: Array, bends: bool) -> Stretch:
        ends, exact = starts + directions * lengths, list(directions)
        low, high = np.minimum(starts, ends), np.maximum(starts, ends)
        bounds = self._directional[bends].enclose([*low, *exact], [*high, *exact])
        misses, broken = bounds.misses_zero, bounds.broken[0]
        bend = np.full(len(lengths), np.inf)
        if len(misses) == 3:
            bend = np.where(broken | bounds.broken[1], np.inf, bounds.size[2])
        monotonic = misses[1] & ~broken & ~bounds.empty[1]
        return Stretch(self.rules_out(bounds, low, high), monotonic, bend, broken)

    def over(self, centers: Array, edges: Array) -> Linear:
        reach = np.abs(edges).sum(axis=1)
        bounds = self.first_order.enclose(centers - reach, centers + reach)
        middle, doubt = self.jacobian_range(bounds)
        misses = bounds.misses_zero[: self.count].any(axis=0)
        return Linear(
            self.values(centers), times(middle, edges), times(doubt, np.abs(edges)), misses
        )

    def jacobian_range(self, bounds: Interval) -> tuple[Array, Array]:
        """(k, n, m) midpoints and radii, from the bounds of `first_order`."""
        low, high = (side[self.count :].reshape(self.count, self.size, -1) for side in bounds[:2])
        doubt = np.where(bounds.broken[: self.count, None], np.inf, high / 2 - low / 2)
        return high / 2 + low / 2, doubt

    def noise(self, points: Array) -> Array:
        wobble = _ROUNDING * np.abs(points).max(axis=0)
        bounds = self.function.enclose(points - wobble, points + wobble, _ROUNDING)
        widths = bounds.high[0] - bounds.low[0]
        # Right beside a pole the width is as large as the value, and says nothing about zeros.
        near = self.function.enclose(points - 1e3 * wobble, points + 1e3 * wobble, 1e3 * _ROUNDING)
        return np.where(near.broken[0] | ~np.isfinite(widths), 0.0, widths)


class CallableSystem(System):
    def __init__(
        self, callbacks: Sequence[Callback], size: int, scale: float, cost: float = _GUESSED_COST
    ) -> None:
        self.count, self.size, self.cost, self.meter = len(callbacks), size, cost, Meter()
        self._callbacks, self._scale = callbacks, scale

    def values(self, points: Sequence[Array] | Array) -> Array:
        self.meter.add(self.cost, len(points[0]))
        return np.concatenate([each.values(np.asarray(points)) for each in self._callbacks])

    def gradients(self, points: Array) -> Array:
        self.meter.add(2 * self.size * self.cost, points.shape[1])
        steps = np.maximum(1e-6 * self._scale, 1e-11 * np.abs(points))
        return np.concatenate([each.partials(points, steps) for each in self._callbacks])

    def trusts(self, points: Array, gradients: Array) -> Array:
        self.meter.add(2 * self.size * self.cost, points.shape[1])
        # At a multiple zero or a cusp, a difference depends on the length of its step.
        wider = CallableSystem(self._callbacks, self.size, 2 * self._scale).gradients(points)[0]
        steady = np.abs(wider - gradients).max(axis=0) < 0.01 * np.abs(gradients).max(axis=0)
        trusted: Array = super().trusts(points, gradients) & steady
        return trusted

    def along(self, starts: Array, directions: Array, lengths: Array, bends: bool) -> Stretch:
        samples = np.array(
            [self.values(starts + directions * (lengths * step / 4))[0] for step in range(5)]
        )
        defined = np.isfinite(samples)
        bend = _CAUTION * np.abs(np.diff(samples, 2, axis=0)).max(axis=0) / (lengths / 4) ** 2
        whole = defined.all(axis=0)
        return Stretch(~defined.any(axis=0), whole & False, np.where(whole, bend, np.inf), ~whole)

    def over(self, centers: Array, edges: Array) -> Linear:
        grid = np.indices((3,) * self.count).reshape(self.count, -1).T - 1.0
        samples = np.array([self.values(centers + np.einsum("nkm,k->nm", edges, t)) for t in grid])
        cube = samples.reshape(*(3,) * self.count, *samples.shape[1:])
        steps = np.array(
            [np.diff(cube, axis=axis).reshape(-1, *samples.shape[1:]) for axis in range(self.count)]
        )
        low, high = (side.swapaxes(0, 1) for side in (steps.min(axis=1), steps.max(axis=1)))
        undefined = ~np.isfinite(samples).any(axis=0).all(axis=0)
        return Linear(samples[len(grid) // 2], (low + high) / 2, 1.5 * (high - low), undefined)
