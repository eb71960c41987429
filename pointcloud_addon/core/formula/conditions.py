"""Conditions on points that are only known to a rounding error.

On the sphere, x^2 + y^2 + z^2 is 1 give or take that error. So the sides of a comparison count as
equal wherever they may be: then `<=` holds on all of the sphere, and `<` on none of it.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from .fields import Field, checked_source
from .program import Program
from .tree import Node

# How far a point may be from its place, as shares of its distance from the origin.
_LEAST_DOUBT, _MOST_DOUBT = 1e-14, 1e-10
_FEWEST_TIES = 16


class Condition(Field):
    """It holds where it is positive."""

    def __init__(self, source: Node | Callable[..., Any], variables: Sequence[str]) -> None:
        super().__init__(source, variables, "condition")
        self._takes_ties: bool | None = None

    def holds(self, points: Array, extent: float = np.inf) -> Array:
        """Which of (n, m) points meet it, on a shape of this extent."""
        with np.errstate(all="ignore"):
            distance = np.abs(points).max(axis=0, initial=0.0)
            near = _MOST_DOUBT * np.minimum(distance, 10 * extent) + _LEAST_DOUBT * distance
        if not isinstance(self._source, Program):
            return self._by_samples(points, near)
        bounds = self._source.enclose(points - near, points + near, ties=True)
        inside: Array = (bounds.low[0] > 0) & ~bounds.empty[0]
        # At a jump, or at the edge of a domain, the bounds tell nothing.
        rows = np.flatnonzero(bounds.broken[0])
        inside[rows] = self.values(points[:, rows]) > 0
        return inside

    def enclose(self, low: Array, high: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            near = _LEAST_DOUBT * np.maximum(np.abs(low), np.abs(high)).max(axis=0, initial=0.0)
            near = np.where(np.isfinite(near), near, 0.0)
        return super().enclose(low - near, high + near)

    def _by_samples(self, points: Array, near: Array) -> Array:
        """A callable does not show its sign, but most of its ties fall the way that it means."""
        inside: Array = self.values(points) > 0
        step = np.sqrt(np.arange(2.0, len(points) + 2))[:, None] * near
        ties = (self.values(points + step) > 0) != (self.values(points - step) > 0)
        if self._takes_ties is None and np.count_nonzero(ties) >= _FEWEST_TIES:
            self._takes_ties = bool(inside[ties].mean() > 0.35)
        return inside if self._takes_ties is None else np.where(ties, self._takes_ties, inside)


def as_condition(
    source: object, variables: Sequence[str], parameters: Mapping[str, float]
) -> Condition:
    return Condition(checked_source(source, variables, parameters, "condition"), variables)
