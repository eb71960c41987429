"""Cells of parameters on which the area element has a bound."""

import numpy as np

from ..arrays import Array, curve_order
from ..frames import halved
from ..sampling.surface import Draw, Surface
from .charts import Chart


class Patches(Surface):
    """(d, m) corners and sizes, and (m,) the most that the element is on each."""

    def __init__(self, chart: Chart, low: Array, size: Array, most: Array) -> None:
        self.chart, self.low, self.size, self._most = chart, low, size, most
        self.numbers, self.cost = len(low), chart.cost
        self._volumes = size.prod(axis=0)
        self.ceilings = most * self._volumes * (1 + 1e-9)

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        parameters = self.size.take(pieces, axis=1)
        parameters *= numbers[: self.numbers]
        parameters += self.low.take(pieces, axis=1)
        return self.chart.draw(parameters, self._volumes.take(pieces))

    def boxes(self) -> tuple[Array, Array]:
        low, high, _ = self.chart.mapping.enclose(self.low, self.low + self.size)
        return low.T, high.T

    def split(self, chosen: Array) -> Surface:
        if not chosen.any():
            return self
        low, size = halved(self.low[:, chosen], self.size[:, chosen])
        size = np.broadcast_to(size, low.shape)
        most = np.minimum(
            self._most[chosen].repeat(2 ** len(low)), self.chart.most(low, low + size)
        )
        kept = (self.low, self.size, self._most)
        parts = zip(kept, (low, size, most), strict=True)
        return Patches(self.chart, *(np.concatenate([a[..., ~chosen], b], -1) for a, b in parts))


def parameter_order(parts: list[Patches], extent: Array) -> Array:
    """The order of the patches along a curve through the domain."""
    centers = np.hstack([part.low + part.size / 2 for part in parts])
    return curve_order((centers / extent).T)
