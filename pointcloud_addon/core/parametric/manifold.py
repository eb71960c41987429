"""A chart over a box of parameters, cut into cells as finely as its area element calls for."""

from copy import copy

import numpy as np

from ..arrays import Array
from ..frames import halved
from ..sequences import Sobol, generator
from ..steps import Steps
from ..surface import Surface
from ..union import Union
from .charts import Chart
from .patches import Patches, parameter_order
from .singular import singular_patches

_FIRST_CELLS = 1024
_MOST_CELLS = 1 << 19
_MOST_SINGULAR = 2048
_MOST_LEVELS = 40
_STEP = 1 << 14
# In units of a plain trial: what a new cell costs, and a trial or a cell with a singularity.
_CELL_COST, _SINGULAR_TRIAL_COST, _SINGULAR_CELL_COST = 6.0, 300.0, 3000.0
# A proven bound this far above all probes is of no use for rejection.
_USELESS = 300.0
# A callable's element is taken to stay within this factor of its largest probe.
_MARGIN = 1.15


class Manifold(Union):
    """It has no pieces until it is prepared for a count."""

    def __init__(self, chart: Chart, names: list[str], low: Array, high: Array) -> None:
        super().__init__([])
        self._chart, self._names, self._low, self._extent = chart, names, low, high - low
        self._prepared, self.dimension = 0, len(names)

    def prepared_for(self, count: int) -> Steps[Surface]:
        if count <= self._prepared:
            return self
        low, size, most = yield from self._cells(count)
        plain, singular = np.isfinite(most) & (most > 0), np.isinf(most)
        parts = [Patches(self._chart, low[:, plain], size[:, plain], most[plain])]
        if singular.any():
            cells = low[:, singular], size[:, singular]
            parts.append((yield from singular_patches(self._chart, *cells, self._names)))
        prepared = copy(self)
        prepared._join(parts)
        prepared._prepared = count
        return prepared

    def order(self) -> Array:
        return parameter_order([p for p in self.parts if isinstance(p, Patches)], self._extent)

    def why_empty(self) -> str:
        measure = {1: "length", 2: "area"}.get(self.dimension, "volume")
        return (
            f"These coordinates have no {measure} over these ranges, or too little to be hit: "
            f"check that they are defined there and move with {' and '.join(self._names)}."
        )

    def _cells(self, count: int) -> Steps[tuple[Array, Array, Array]]:
        """Corners, sizes and bounds. A cell is halved while that saves more than it costs."""
        across = max(2, round(_FIRST_CELLS ** (1 / self.dimension)))
        size = self._extent / across
        low = self._low + size * np.indices((across,) * self.dimension).reshape(self.dimension, -1)
        children, settled_area = 2**self.dimension, 0.0
        room = int(_MOST_CELLS * min(1.0, 100 / (self._chart.mapping.cost + 1)))
        settled: list[tuple[Array, Array, Array]] = []
        for level in range(_MOST_LEVELS + 1):
            mean, peak, most = yield from self._probed(low, size)
            volume, unproven, room = size.prod(), np.isinf(most), room - len(most)
            area = settled_area + mean.sum() * volume
            waste = np.where(unproven, mean * _SINGULAR_TRIAL_COST, most - mean) * volume
            cost = np.where(unproven, _SINGULAR_CELL_COST, _CELL_COST * children)
            finer = (waste / 2 * count > area * cost) | (unproven & (area == 0))
            if np.count_nonzero(finer & unproven) * children > _MOST_SINGULAR and area > 0:
                finer &= ~unproven
            rounded = (size < 1e-12 * np.abs(low)).any()
            if level == _MOST_LEVELS or rounded or np.count_nonzero(finer) * children > room:
                # Out of room: where the bound is still hopeless, estimates have to do.
                hopeless = finer & (most > _USELESS * peak)
                most, finer = np.where(hopeless, 2 * peak, most), finer & False
            settled_area += mean[~finer].sum() * volume
            settled.append((low[:, ~finer], np.tile(size, np.count_nonzero(~finer)), most[~finer]))
            if not finer.any():
                break
            low, size = halved(low[:, finer], size)
        lows, sizes, bounds = (np.concatenate(each, axis=-1) for each in zip(*settled, strict=True))
        return lows, sizes, bounds

    def _probed(self, low: Array, size: Array) -> Steps[tuple[Array, Array, Array]]:
        """The mean and the largest element at some points of each cell, and a bound on it."""
        chart, count = self._chart, self.dimension
        provable = chart.has_bounds
        pattern = Sobol(count, 4 if provable else 8 << min(count, 4), generator(0)).next_block()
        if not provable and count <= 3:
            pattern = np.indices((4,) * count).reshape(count, -1) / 3
        results = np.empty((3, low.shape[1]))
        for start in range(0, low.shape[1], _STEP):
            part = low[:, start : start + _STEP]
            probes = part[:, None] + (size * pattern)[:, :, None]
            elements = chart.element(probes.reshape(count, -1)).reshape(-1, part.shape[1])
            defined = np.isfinite(elements)
            elements = np.where(defined, elements, 0.0)
            mean, peak, most = (
                elements.mean(axis=0),
                elements.max(axis=0),
                chart.most(part, part + size),
            )
            if not provable:
                ragged = defined.any(axis=0) & ~defined.all(axis=0) | (peak > 3 * mean)
                estimate = _MARGIN * peak + (peak - mean) / 2
                most = np.minimum(most, np.where(ragged & (count <= 3), np.inf, estimate))
            results[:, start : start + _STEP] = mean, peak, most
            yield 0.0
        return results[0], results[1], results[2]
