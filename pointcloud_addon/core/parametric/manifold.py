"""A chart over a box of parameters, cut into cells as finely as its area element calls for."""

from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, curve_order
from ..cloud import measure_word
from ..errors import InputError
from ..formula.effort import allowance, cell_allowance, rows_a_step
from ..sampling.sequences import Sobol, generator
from ..sampling.surface import UNPROVEN, Draw, Surface
from ..sampling.union import Union
from ..steps import Steps
from .charts import Chart, FormulaMap
from .clipping import ENDLESS, Clipping
from .patches import Patches, parameter_order
from .singular import SingularPatches, singular_patches

_FIRST_CELLS = 1024
_MOST_PROBED = 1 << 21
_MOST_SINGULAR = 600
_MOST_LEVELS = 80
_PROBES_A_STEP = 1 << 16
# In units of a plain trial: what a new cell costs, and a trial or a cell with a singularity.
_CELL_COST, _SINGULAR_TRIAL_COST, _SINGULAR_CELL_COST = 3.0, 300.0, 3000.0
# A proven bound this far above all probes is of no use for rejection.
_USELESS = 30.0
# A callable's element is taken to stay within this factor of its largest probe.
_MARGIN = 1.15
# Ceilings that have had to be raised this much will never be high enough.
_RUNAWAY = 30.0
# At singularities, once so much work is lost in dropped trials, they stay within this growth.
_MOST_DROPPED, _MOST_GROWTH = 4e8, 4.0
_WORTH_A_NOTE = 0.1


class Manifold(Union):
    """It has no pieces until it is prepared for a count."""

    def __init__(
        self, chart: Chart, names: list[str], low: Array, high: Array, notes: list[str]
    ) -> None:
        super().__init__([])
        self._chart, self._names, self._low, self._extent = chart, names, low, high - low
        self._prepared, self.dimension = 0, len(names)
        self._first_notes = notes
        self._first_total = self._dropped = self._last_work = 0.0
        self._clipping: Clipping | None = None

    def prepared_for(self, count: int) -> Steps[Surface]:
        if count <= self._prepared:
            return self
        (low, size, mean, _, most), guessed = yield from self._cells(count)
        plain, singular = np.isfinite(most) & (most > 0), np.isinf(most)
        parts = [Patches(self._chart, low[:, plain], size[:, plain], most[plain])]
        areas = mean * size.prod(axis=0)
        if singular.any():
            cells = low[:, singular], size[:, singular]
            area = float(areas[plain].sum())
            steep = yield from singular_patches(self._chart, *cells, self._names, area)
            guessed += float(areas[singular][steep.tame].sum())
            parts.append(steep)
        prepared = copy(self)
        prepared._join(parts)
        prepared.notes = notes = [*self._first_notes, *parts[-1].notes]
        if self._chart.has_bounds and guessed > _WORTH_A_NOTE * areas.sum():
            notes.append(UNPROVEN)
        prepared._prepared, prepared._clipping, prepared._dropped = count, None, 0.0
        prepared._first_total = total = float(prepared.ceilings.sum())
        work = sum(part.cost * float(part.ceilings.sum()) for part in parts)
        prepared.block = rows_a_step(work / total, Surface.block, 256) if total else Surface.block
        return prepared

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        before = self.effort()
        draw = super().draw(pieces, numbers)
        self._last_work = self.effort() - before
        if self._clipping and draw.masses is not None:
            owners = pieces if draw.trials is None else pieces.take(draw.trials)
            draw.masses = self._clipping.clipped(draw.masses, self.ceilings.take(owners))
        return draw

    def raise_ceilings(self, pieces: Array, masses: Array) -> None:
        if not self._chart.has_bounds and len(np.unique(pieces)) > 2:
            # The probes run low throughout, and mending cell by cell would never end.
            self.ceilings *= 1.5
        super().raise_ceilings(pieces, masses)
        growth = self.ceilings.sum() / self._first_total
        if growth > _RUNAWAY:
            raise InputError(ENDLESS)
        self._dropped += self._last_work * isinstance(self.parts[-1], SingularPatches)
        if self._dropped > _MOST_DROPPED:
            first = np.concatenate([part.ceilings for part in self.parts])
            self.ceilings = first + (self.ceilings - first) * min(1.0, _MOST_GROWTH / growth)
            assert isinstance(self.notes, list)
            self._clipping = Clipping(self.notes)

    def effort(self) -> float:
        is_formula = self._chart.has_bounds and isinstance(self._chart.mapping, FormulaMap)
        return is_formula * self._chart.mapping.meter.total / allowance(self._chart.cost / 3)

    def order(self) -> Array:
        return parameter_order([p for p in self.parts if isinstance(p, Patches)], self._extent)

    def lined_up(self, draw: Draw) -> Array:
        """A curve through the domain stays on the surface, where one through space has to jump."""
        parameters = draw.attributes["uv" if self.dimension == 2 else "parameters"]
        _, partials = self._chart.mapping.jet(parameters[:256].T)
        with np.errstate(all="ignore"):
            speeds = np.median(np.nan_to_num(np.abs(partials).max(axis=1)), axis=1)
        return curve_order(parameters * (speeds if speeds.all() else 1 / self._extent[:, 0]))

    def why_empty(self) -> str:
        measure = measure_word(self.dimension)
        return (
            f"These coordinates have no {measure} over these ranges, or too little to be hit: "
            f"check that they are defined there and move with {' and '.join(self._names)}."
        )

    def _cells(self, count: int) -> Steps[tuple["_Cells", float]]:
        """A cell is halved while that saves more trials than it costs.

        Also returns the area of the cells whose bounds were of no use, and were guessed.
        """
        meter, guessed = self._chart.mapping.meter, 0.0
        before = meter.on_rows
        across = max(2, round(_FIRST_CELLS ** (1 / self.dimension)))
        steps = np.indices((across,) * self.dimension).reshape(self.dimension, -1)
        size = np.tile(self._extent / across, steps.shape[1])
        cells = yield from self._probed(self._low + size * steps, size)
        probes = _pattern(self.dimension, self._chart.has_bounds).shape[1]
        each = (meter.on_rows - before) / len(cells.mean)
        room = min(_MOST_PROBED / probes, cell_allowance(count) / each)
        halves, settled_area = 2 * self.dimension, 0.0
        settled: list[_Cells] = []
        for level in range(_MOST_LEVELS + 1):
            volumes, unproven = cells.size.prod(axis=0), np.isinf(cells.most)
            area = settled_area + float(cells.mean @ volumes)
            waste = (cells.most - cells.mean) * volumes
            if unproven.any():
                # A spike that all probes miss still shows in the size of the cell's image.
                spans = self._chart.span(cells.low[:, unproven], cells.size[:, unproven])
                shares = np.maximum((cells.mean * volumes)[unproven], spans / 2)
                waste[unproven] = _SINGULAR_TRIAL_COST * shares
            cost = np.where(unproven, _SINGULAR_CELL_COST, (_CELL_COST + probes) * halves)
            finer = (waste / 3 * count > area * cost) | (unproven & (area == 0))
            # A singular cell stays far above rounding, so that its growth can be measured.
            finer &= (cells.size > np.where(unproven, 1e-5, 1e-11) * np.abs(cells.low)).all(axis=0)
            if np.count_nonzero(unproven) > _MOST_SINGULAR * (1 if area > 0 else 4):
                finer &= ~unproven
            room -= np.count_nonzero(finer) * halves
            if level == _MOST_LEVELS or room < 0:
                # Out of room: where the bound is still hopeless, estimates have to do.
                hopeless = finer & ~unproven & (cells.most > _USELESS * cells.peak)
                cells.most[hopeless] = 2 * cells.peak[hopeless]
                guessed = float(cells.mean[hopeless] @ volumes[hopeless])
                finer[:] = False
            settled_area += float(cells.mean[~finer] @ volumes[~finer])
            settled.append(cells.take(~finer))
            if not finer.any():
                break
            cells = yield from self._halved(cells.take(finer))
        fields = (np.concatenate(field, axis=-1) for field in zip(*settled, strict=True))
        return _Cells(*fields), guessed

    def _halved(self, cells: "_Cells") -> Steps["_Cells"]:
        """Each cell cut across the axis that lowers its bound the most."""
        count = self.dimension
        cuts = np.eye(count)[:, :, None] * cells.size[:, None] / 2
        size = np.stack([cells.size[:, None] - cuts] * 2, axis=1)
        low = cells.low[:, None, None] + np.stack([0 * cuts, cuts], axis=1)
        halves = yield from self._probed(low.reshape(count, -1), size.reshape(count, -1))
        most = halves.most.reshape(2, count, -1)
        with np.errstate(all="ignore"):
            left = np.where(np.isinf(cells.most), np.isinf(most), most / cells.most).mean(axis=0)
        # Where no cut helps much, the longest side gets it.
        lengths = cells.size / self._extent
        axes = (np.nan_to_num(left, posinf=2.0) - 0.01 * lengths / lengths.max(axis=0)).argmin(
            axis=0
        )
        return halves.take(np.tile(axes == np.arange(count)[:, None], (2, 1)).ravel())

    def _probed(self, low: Array, size: Array) -> Steps["_Cells"]:
        chart, count = self._chart, self.dimension
        pattern = _pattern(count, chart.has_bounds)
        results = np.empty((3, low.shape[1]))
        # Bounds take about as long as 50 values.
        step = rows_a_step(chart.cost * (pattern.shape[1] + 50), _PROBES_A_STEP // pattern.shape[1])
        for start in range(0, low.shape[1], step):
            corner, side = low[:, start : start + step], size[:, start : start + step]
            probes = corner[:, None] + side[:, None] * pattern[:, :, None]
            elements = chart.element(probes.reshape(count, -1)).reshape(-1, corner.shape[1])
            defined = np.isfinite(elements)
            elements = np.where(defined, elements, 0.0)
            mean, peak = elements.mean(axis=0), elements.max(axis=0)
            most = chart.most(corner, corner + side)
            if chart.has_bounds:
                # A singularity on the side of a cell, as at cos(u) = 0, may be rounded to finite.
                loose = np.flatnonzero((most > _USELESS * peak) & (most < np.inf))
                inset = corner[:, loose] + 1e-8 * side[:, loose]
                inner = chart.most(inset, inset + (1 - 2e-8) * side[:, loose])
                most[loose[most[loose] > 2 * inner]] = np.inf
            else:
                ragged = defined.any(axis=0) & ~defined.all(axis=0) | (peak > 3 * mean)
                estimate = _MARGIN * peak + (peak - mean) / 2
                most = np.minimum(most, np.where(ragged & (count <= 3), np.inf, estimate))
            results[:, start : start + step] = mean, peak, most
            yield 0.0
        return _Cells(low, size, *results)


class _Cells(NamedTuple):
    """(d, m) boxes; the mean and the largest element at some probes, and a bound on it."""

    low: Array
    size: Array
    mean: Array
    peak: Array
    most: Array

    def take(self, mask: Array) -> "_Cells":
        return _Cells(*(field[..., mask] for field in self))


@cache
def _pattern(count: int, has_bounds: bool) -> Array:
    """Where to probe the unit cube. Without bounds, the probes have to find the peak too."""
    if has_bounds:
        return Sobol(count, 4, generator(0)).next_block()
    if count <= 3:
        return np.indices((4,) * count).reshape(count, -1) / 3
    inner = Sobol(count, 64, generator(0)).next_block()
    return np.hstack([inner, inner.round()])
