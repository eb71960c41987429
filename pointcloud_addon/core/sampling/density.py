"""Densities: a surface whose masses are multiplied by a function of position."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..formula.fields import Field, as_field
from ..steps import Steps, span
from .request import Density
from .sequences import generator
from .surface import Draw, Surface
from .trials import Trials

_CARRIED = "\0density"
_PILOT_POINTS = 1 << 15
_PILOT_TRIALS = 1 << 19
_MOST_NEW_PIECES = 200_000
_MOST_ROUNDS = 30
# A density whose peak is this many times its mean is worth guessing at piece by piece.
_PEAKED = 4
_GOOD_ACCEPTANCE = 0.7
_PATIENCE = 4
_ALL_ZERO = (
    "The density is zero all over the shape, or nearly all: make it positive on a larger part."
)

_Measure: TypeAlias = Callable[[Draw], Array]


class WeightedSurface(Surface):
    """Rejection under a bound for each piece, which is exact however large the piece is."""

    def __init__(self, plain: Surface, measure: _Measure, bounds: Array, guessed: Array) -> None:
        self.plain, self._measure = plain, measure
        self.bounds, self._guessed = bounds, guessed
        self.ceilings = plain.ceilings * bounds
        self.numbers, self.block = plain.numbers, plain.block
        self.dimension, self.notes = plain.dimension, plain.notes
        self.clustered, self.pool = plain.clustered, plain.pool

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        draw = self.plain.draw(pieces, numbers)
        density = self.density_at(draw)
        masses = self.plain.ceilings[pieces] if draw.masses is None else draw.masses
        return replace(draw, masses=masses * density, density=density)

    def density_at(self, draw: Draw) -> Array:
        """At the candidates of the plain surface."""
        return _measured(self._measure, draw)

    def boxes(self) -> tuple[Array, Array]:
        return self.plain.boxes()

    def order(self) -> Array:
        return self.plain.order()

    def lined_up(self, draw: Draw) -> Array:
        return self.plain.lined_up(draw)

    def effort(self) -> float:
        # A density rejects candidates, which is no fault of the shape's.
        return self.plain.effort() / _PATIENCE

    def raise_ceilings(self, pieces: Array, masses: Array) -> None:
        if np.count_nonzero(self._guessed[np.unique(pieces)]) > 2:
            # The guesses run low throughout, and mending piece by piece would never end.
            self.ceilings[self._guessed] *= 1.5
        super().raise_ceilings(pieces, masses)

    def why_empty(self) -> str:
        return (
            "The density is zero on nearly all of the shape, or has no upper limit: "
            "widen its peak, or cap it with min()."
            if self.ceilings.any()
            else _ALL_ZERO
        )


def weighted(surface: Surface, density: Density) -> Steps[WeightedSurface]:
    """The surface under a formula, a callable, or one value a vertex."""
    if not (isinstance(density, str) or callable(density)):
        return _by_values(surface, density)
    field = as_field(density, surface.variables, surface.parameters, "density")

    def measure(draw: Draw) -> Array:
        return field.values(draw.points.T.astype(np.float64, copy=False))

    surface = yield from span(surface.prepared_for(_PILOT_POINTS), 0.0, 0.3)
    largest, mean = yield from span(_seen(surface, measure), 0.3, 0.6)
    most_pieces = len(surface.ceilings) + _MOST_NEW_PIECES
    for remaining in reversed(range(_MOST_ROUNDS)):
        low, bounds, guessed = _bounds(field, surface, largest, mean)
        waste = surface.ceilings * (bounds - np.clip(np.nan_to_num(low), 0.0, bounds))
        tight = waste.sum() <= (1 - _GOOD_ACCEPTANCE) * (surface.ceilings * bounds).sum()
        chosen = waste >= 0.999 * waste.mean()
        room = len(waste) + 4 * np.count_nonzero(chosen) <= most_pieces
        finer = surface.split(chosen) if room and remaining and not tight else surface
        if finer is surface:
            break
        surface = finer
        yield 0.8
    return WeightedSurface(surface, measure, bounds, guessed)


def _bounds(
    field: Field, surface: Surface, largest: float, mean: float
) -> tuple[Array, Array, Array]:
    """For each piece: the least density, a bound on it, and whether that is only a guess."""
    corners = [corner.T for corner in surface.boxes()]
    low, high = field.enclose(*corners)
    guessed = ~(high < np.inf)
    high[guessed] = 1.25 * largest
    if not field.has_bounds:
        low = high.copy()  # Smaller pieces would gain nothing under one bound for all.
    rows = np.flatnonzero(guessed & np.isfinite(corners[0] + corners[1]).all(axis=0))
    if largest > _PEAKED * mean and len(rows):
        least, most = field.estimate(corners[0][:, rows], corners[1][:, rows])
        # Only the middles are looked at, and the mean is added for peaks between them.
        estimates = np.minimum(most + 2 * (most - least), 2 * np.maximum(most, largest)) + mean
        usable = np.isfinite(estimates) & (least >= 0)
        low[rows[usable]], high[rows[usable]] = (least + mean)[usable], estimates[usable]
    return low, np.maximum(high, 0.0), guessed


def _by_values(surface: Surface, values: Array) -> WeightedSurface:
    try:
        values = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        values = np.empty(())
    if values.ndim != 1:
        raise InputError("The density must be a formula, a callable or one number a vertex.")
    _check(values)
    carrier, bounds = surface.carrying(_CARRIED, values)
    return WeightedSurface(
        carrier, lambda draw: draw.attributes.pop(_CARRIED), bounds, np.zeros(len(bounds), bool)
    )


def _seen(surface: Surface, measure: _Measure) -> Steps[tuple[float, float]]:
    """The largest and the mean density on a plain sample, which also shows up any negative part."""
    trials = Trials(surface, generator(0), even=True)
    largest = total = 0.0
    while (trials.kept < _PILOT_POINTS or largest == 0) and trials.made < _PILOT_TRIALS:
        draw, rows = trials.next_block()
        density = _measured(measure, draw)
        largest = max(largest, float(density.max(initial=0.0)))
        total += float((density if rows is None else density[rows]).sum())
        yield trials.kept / _PILOT_POINTS
    if trials.kept == 0:
        raise InputError(surface.why_empty())
    return largest, total / trials.kept


def _measured(measure: _Measure, draw: Draw) -> Array:
    density = measure(draw)
    if draw.masses is not None:
        density = np.where(draw.masses > 0, density, 0.0)
    _check(density)
    # Rounding may take a density such as 1 + z just below zero at the very edge.
    return np.maximum(density, 0.0)


def _check(density: Array) -> None:
    if not np.isfinite(density).all():
        raise InputError(
            "The density is infinite or undefined on part of the shape: "
            "make it a finite number everywhere."
        )
    lowest = density.min(initial=0.0)
    if lowest < -1e-7 * density.max(initial=0.0):
        raise InputError(
            f"The density is negative on part of the shape (down to {lowest:.3g}): "
            "keep it at 0 or above, for example with max(0, ...)."
        )
