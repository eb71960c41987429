"""Where to look: a ball or a box, cut down by conditions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..formula.conditions import Condition
from ..formula.reading import constant
from ..frames import dots

# A face of the surface may lie exactly in a face of the box.
_SLACK = 1e-11


@dataclass(frozen=True, eq=False)
class Region:
    """A box with (n, 1) corners, or the ball that fits in it."""

    low: Array
    high: Array
    is_ball: bool = False
    conditions: tuple[Condition, ...] = ()

    @property
    def center(self) -> Array:
        center: Array = self.low / 2 + self.high / 2
        return center

    @property
    def extent(self) -> float:
        return float((self.high - self.low).max())

    @property
    def radius(self) -> float:
        """Of the smallest ball that holds the region."""
        return self.extent / 2 if self.is_ball else math.hypot(*(self.high - self.low)[:, 0]) / 2

    def as_ball(self, center: Array, radius: float) -> "Region":
        return replace(self, low=center - radius, high=center + radius, is_ball=True)

    def holds(self, points: Array) -> Array:
        """Which of (n, m) points lie inside."""
        if self.is_ball:
            offsets = points - self.center if self.center.any() else points
            inside: Array = dots(offsets, offsets) <= (self.radius * (1 + _SLACK)) ** 2
        else:
            slack = _SLACK * self.extent
            within = (points >= self.low - slack) & (points <= self.high + slack)
            inside = np.logical_and.reduce(within)
        for condition in self.conditions:
            inside &= condition.holds(points, self.extent)
        return inside

    def share(self, low: Array, high: Array) -> Array:
        """Roughly how much of each box is inside: 0 only if none is, and 1 if all is."""
        if self.is_ball:
            below, above = low - self.center, high - self.center
            nearest, farthest = np.maximum(np.maximum(below, -above), 0), np.maximum(-below, above)
            reached = dots(nearest, nearest) <= self.radius**2
            shares: Array = reached * np.where(dots(farthest, farthest) <= self.radius**2, 1.0, 0.5)
        else:
            overlap = np.minimum(high, self.high) - np.maximum(low, self.low)
            shares = np.maximum(overlap / (high - low), 0.0).prod(axis=0)
        for condition in self.conditions:
            if condition.has_bounds:
                least, most = condition.enclose(low, high)
                shares = shares * (most > 0) * np.where(least > 0, 1.0, 0.5)
        return shares


def region_for(
    bounds: object, size: int, conditions: tuple[Condition, ...], parameters: Mapping[str, float]
) -> Region:
    """From a ball's radius, or a box's two corners. One number serves for all of a corner."""

    def numbers(given: object) -> Array:
        entries = np.broadcast_to(np.array(given, object), (size,))
        return np.array([[constant(entry, parameters, "bounds")] for entry in entries])

    is_ball = np.array(bounds, object).ndim == 0
    try:
        corners: Any = (0, bounds) if is_ball else bounds
        low, high = map(numbers, corners)
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"The bounds must be a radius, or two corners (low, high) of {size} numbers each."
        ) from None
    if not (low < high).all():
        raise InputError(
            "The radius of the bounds must be above 0."
            if is_ball
            else "The box needs its low corner below its high one on each axis."
        )
    low = -high if is_ball else low
    reach = np.maximum(-low, high).max()
    if not (1e-100 < reach < 1e100 and (high - low).max() > 1e-10 * reach):
        raise InputError("The bounds are too large or too small for double precision: rescale.")
    return Region(low, high, is_ball, conditions)
