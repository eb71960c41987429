"""Where to look: a ball or a box, cut down by conditions."""

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..fields import Field
from ..frames import dots

# A face of the surface may lie exactly in a face of the box.
_SLACK = 1e-11


@dataclass(frozen=True, eq=False)
class Region:
    """A box with (n, 1) corners, or the ball that fits in it."""

    low: Array
    high: Array
    is_ball: bool = False
    conditions: tuple[Field, ...] = ()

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
            inside &= condition.values(points) > 0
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


def region_for(bounds: object, size: int, conditions: tuple[Field, ...]) -> Region:
    """From a ball's radius, or a box's two corners. One number serves for all of a corner."""
    if isinstance(bounds, Real) and not isinstance(bounds, bool):
        radius = float(bounds)
        if not 1e-100 < radius < 1e100:
            raise InputError(f"The radius of the bounds must be a number above 0, not {bounds}.")
        return Region(np.full((size, 1), -radius), np.full((size, 1), radius), True, conditions)
    try:
        low, high = (
            np.broadcast_to(np.asarray(corner, np.float64), (size,))[:, None]
            for corner in bounds  # type: ignore[attr-defined]
        )
    except (TypeError, ValueError):
        raise InputError(
            f"The bounds must be a radius, or two corners (low, high) of {size} numbers each."
        ) from None
    if not ((low < high) & (high < 1e100) & (low > -1e100)).all():
        raise InputError(
            "The box must be finite, with its low corner below its high one on each axis."
        )
    if ((high - low) < 1e-10 * np.abs(high)).all():
        raise InputError("The box is too small for its distance from the origin: enlarge it.")
    return Region(low, high, False, conditions)
