"""Cells on which the area element may grow without limit, as at the rim of a hemisphere.

No rejection can sample such a cell. So along an axis that meets the singularity at t*, the
parameter is drawn as t* ± s^p with s uniform. The slope of that map vanishes at t* faster than the
element grows, which leaves their product bounded. It is a change of variables wherever t* is put.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..formula.effort import allowance, rows_a_step
from ..sampling.sequences import Sobol, generator
from ..sampling.surface import Draw, Surface
from ..steps import Steps
from .charts import Chart
from .patches import Patches

_PROBES = 64
# Each look at nine points narrows the search to a quarter.
_ZOOMS, _EXACT_ZOOMS = 19, 28
_MOST_POWER = 150.0
_MARGIN = 1.6
_MOST_WORK = 1.5e9
# Area out of reach: the share that is not worth a note, and the multiple that means no end.
_NEGLIGIBLE, _ENDLESS = 0.002, 100.0
# An element below this share of the usual one does not count as growing.
_FAINT = 1e-2
# From this look on, a line is left once its element has a top as flat as this.
_FIRST_EXIT, _FLAT = 5, 1e-4

_INFINITE = (
    "The surface runs off to infinity, or too steeply to be followed, near {}: "
    "narrow the ranges to leave that out."
)


@dataclass
class Warps:
    """(d, m) for each axis of each cell: the power p, and t* if that is the same on every line."""

    powers: Array
    anchors: Array


class SingularPatches(Patches):
    def __init__(self, chart: Chart, low: Array, size: Array, warps: Warps) -> None:
        super().__init__(chart, low, size, np.ones(low.shape[1]))
        self._warps = warps
        #: The cells in which the element does not grow after all.
        self.tame = (warps.powers == 1).all(axis=0)
        if np.isnan(warps.anchors).any():
            self.cost *= 1 + 9 * _ZOOMS * np.isnan(warps.anchors).any(axis=0).mean()

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        numbers = numbers[: self.numbers]
        return self._drawn(pieces, numbers, self._peaks(pieces, numbers))

    def probed_masses(self, lines: Array, pattern: Array) -> Array:
        """(m, probes): on a cell's probe lines if its peak moves, or else on a pattern."""
        cells, each = len(self.ceilings), pattern.shape[1] // lines.shape[1]
        pieces = np.arange(cells).repeat(lines.shape[1])
        peaks = self._peaks(pieces, np.tile(lines, cells)).repeat(each, axis=1)
        pieces, moving = pieces.repeat(each), np.isnan(self._warps.anchors)
        along = np.tile((np.arange(each) + 0.5) / each, cells * lines.shape[1])
        on_lines = np.where(moving[:, pieces], along, np.tile(lines.repeat(each, axis=1), cells))
        numbers = np.where(moving[:, pieces].any(axis=0), on_lines, np.tile(pattern, cells))
        masses = self._drawn(pieces, numbers, peaks).masses
        assert masses is not None
        return masses.reshape(cells, -1)

    def _peaks(self, pieces: Array, numbers: Array) -> Array:
        low, size, powers = self._boxes_and_powers(pieces)
        peaks = self._warps.anchors.take(pieces, axis=1)
        moving = np.isnan(peaks)
        lines, _ = _warped(numbers, low, size, np.where(moving, low, peaks), powers)
        for axis, mask in enumerate(moving):
            if len(rows := np.flatnonzero(mask)):
                own = low[axis, rows], size[axis, rows]
                peaks[axis, rows] = _peaks(self.chart, lines[:, rows], axis, *own, _ZOOMS)
        return peaks

    def _drawn(self, pieces: Array, numbers: Array, peaks: Array) -> Draw:
        low, size, powers = self._boxes_and_powers(pieces)
        parameters, slopes = _warped(numbers, low, size, peaks, powers)
        return self.chart.draw(parameters, slopes.prod(axis=0))

    def _boxes_and_powers(self, pieces: Array) -> list[Array]:
        return [each.take(pieces, axis=1) for each in (self.low, self.size, self._warps.powers)]

    def split(self, chosen: Array) -> Surface:
        return self


def singular_patches(
    chart: Chart, low: Array, size: Array, names: list[str], other_area: float
) -> Steps[SingularPatches]:
    """Study cells with no proven bound, and estimate their ceilings."""
    count = len(low)
    pattern = Sobol(count, _PROBES, generator(0)).next_block()
    # Two lines run along the sides, to meet a singular curve that only clips a corner.
    probe_lines = np.tile([1e-4, 0.35, 0.65, 1 - 1e-4], (count, 1))
    volumes = size.prod(axis=0)
    elements = np.nan_to_num(chart.element(low + size * pattern[:, :1]), posinf=0.0)
    rough_area = other_area + float(elements @ volumes)
    study = _Study(
        chart, names, probe_lines, pattern, rough_area, _FAINT * rough_area / volumes.sum()
    )
    step = rows_a_step(9 * _ZOOMS * probe_lines.shape[1] * chart.cost, len(volumes) * 2, 64)
    found, allowed = [], chart.mapping.meter.total + _MOST_WORK * allowance(chart.cost / 3)
    for start in range(0, len(volumes), step):
        look = study.of if chart.mapping.meter.total < allowed else study.glance_at
        found.append((yield from look(low[:, start : start + step], size[:, start : start + step])))
    powers, anchors, lost, masses = (np.hstack(each) for each in zip(*found, strict=True))
    patches = SingularPatches(chart, low, size, Warps(powers, anchors))
    masses, unreached = masses.T, float(lost.sum(axis=1).max())
    largest = masses.max(axis=1)
    # A cell in which no probe found the surface still gets a few trials.
    floor = 0.02 * np.median(largest[largest > 0]) if largest.any() else 0.0
    patches.ceilings = np.maximum(_MARGIN * largest, floor)
    area = other_area + float(masses.mean(axis=1).sum()) + unreached
    if unreached > _NEGLIGIBLE * area:
        patches.notes = [
            f"{unreached / area:.1%} or more of the surface is missing, where the coordinates rise "
            "too steeply for double precision: use a smoother parameter there."
        ]
    return patches


@dataclass
class _Study:
    """`faint` is an element so small, for this surface, that it is rounding noise."""

    chart: Chart
    names: list[str]
    probe_lines: Array
    pattern: Array
    rough_area: float
    faint: float

    def of(self, low: Array, size: Array) -> Steps[tuple[Array, Array, Array, Array]]:
        """(d, m) powers, anchors and areas out of reach, and (probes, m) masses."""
        chart, count, lines = self.chart, len(low), self.probe_lines.shape[1]
        tips = low + size * self.pattern[:, :1]
        # What lies in a box does not run off to infinity, however steeply it rises.
        spans = chart.span(low, size) if chart.measures_area else np.zeros(low.shape[1])
        studies, unreached = [], []
        for axis in range(count):
            peaks, exponents, lost = _studied(chart, low, size, self.probe_lines, axis, self.faint)
            lost = np.where(spans > 0, np.minimum(lost, spans), lost)
            endless = lost.sum() > _ENDLESS * self.rough_area
            _refuse_infinite(peaks[:, ::lines], lost * endless, self.names)
            studies.append(np.reshape([exponents, peaks[axis]], (2, -1, lines)))
            unreached.append(lost)
            yield 0.0
        for axis in [*range(count)] * 2:
            tips[axis] = _peaks(chart, tips, axis, low[axis], size[axis], _EXACT_ZOOMS)
            yield 0.0
        radial = _growth(chart, tips, size * self.pattern[:, 1:2], self.faint)
        _refuse_infinite(tips, (radial > count - 0.005) & (spans == 0), self.names)
        growth, places = np.stack(studies, axis=1)
        warps = _warps(growth, places, size, tips, radial)
        patches = SingularPatches(chart, low, size, warps)
        masses = patches.probed_masses(self.probe_lines, self.pattern)
        yield 0.0
        return warps.powers, warps.anchors, np.array(unreached), masses.T

    def glance_at(self, low: Array, size: Array) -> Steps[tuple[Array, Array, Array, Array]]:
        """The same with no search for singularities, for when there are too many such cells."""
        warps = Warps(np.ones_like(low), low)
        patches = SingularPatches(self.chart, low, size, warps)
        masses = patches.probed_masses(self.probe_lines, self.pattern)
        yield 0.0
        return warps.powers, warps.anchors, np.zeros_like(low), masses.T


def _studied(
    chart: Chart, low: Array, size: Array, probe_lines: Array, axis: int, faint: float
) -> tuple[Array, Array, Array]:
    """For each probe line along an axis: its peak, the exponent of the growth toward that. For
    each cell: the area within a rounding step of the peak, which no point can reach."""
    cells, lines = low.shape[1], probe_lines.shape[1]
    low, size = low.repeat(lines, axis=1), size.repeat(lines, axis=1)
    peaks = low + size * np.tile(probe_lines, cells)
    peaks[axis] = _peaks(chart, peaks, axis, low[axis], size[axis], _EXACT_ZOOMS)
    steps = size * (np.arange(len(low)) == axis)[:, None]
    exponents, near = _growth(chart, peaks, steps, faint), chart.mapping.resolution
    beside = np.zeros(len(exponents))
    for side in (near, -near):
        probes = peaks + side * steps
        inside = (probes[axis] > low[axis]) & (probes[axis] < low[axis] + size[axis])
        beside += inside * np.nan_to_num(chart.element(probes), posinf=0.0)
    rounding = np.maximum(np.spacing(np.abs(peaks[axis])) / 4, 1e-300) / size[axis]
    shrinking = np.maximum(1 - exponents, 1e-12)
    lost = beside * near / shrinking * (rounding / near) ** shrinking * size.prod(axis=0) / lines
    # One line may pass a single singular point, and stands for no area.
    lost = np.where(exponents > 0.5, lost, 0.0).reshape(cells, lines)
    return peaks, exponents, lost.sum(axis=1) * (np.count_nonzero(lost, axis=1) > 1)


def _warps(growth: Array, places: Array, size: Array, tips: Array, radial: Array) -> Warps:
    singular = growth > 0.02
    steepest = growth.max(axis=2)
    # The growth may fade along a singular line, as with a variable power.
    place = np.take_along_axis(places, growth.argmax(axis=2)[:, :, None], axis=2)
    there = np.abs(places - place) <= 1e-9 * size[:, :, None]
    enough = np.where(there.all(axis=2), 1, 2)
    fixed = (there | ~singular).all(axis=2) & (singular.sum(axis=2) >= enough)
    # A singular curve that runs askew is found anew on each line of the axis that most meets it.
    met = np.where(fixed, 0, singular.sum(axis=2))
    moving = (met > 0) & (np.arange(len(size))[:, None] == met.argmax(axis=0))
    # One that no line meets is a single point.
    pointed = ~singular.any(axis=(0, 2)) & (radial > 0.02)
    steepest = np.where(pointed, np.clip(radial / len(size), 0.5, 0.95), steepest)
    anchors = np.where(moving, np.nan, np.where(fixed, place[:, :, 0], tips))
    # A higher power would only crowd the trials into the last rounding step.
    reach = np.log(size) - np.log(np.fmax(np.spacing(np.abs(anchors)), 1e-300))
    most = np.clip(np.where(moving, _ZOOMS * np.log(4), reach) / 2, 1.0, _MOST_POWER)
    powers = np.clip(1.3 / np.maximum(1 - steepest, 1e-9), 1.0, most)
    return Warps(np.where(fixed | moving | pointed, powers, 1.0), anchors)


def _warped(
    numbers: Array, low: Array, size: Array, peaks: Array, powers: Array
) -> tuple[Array, Array]:
    """Parameters that crowd toward the peaks, and the slopes of that map."""
    below = peaks - low
    share = (below / size).clip(0, 1)
    # Beside the peak a short side holds more than its share of the area.
    share = share ** (1 / powers) / (share ** (1 / powers) + (1 - share) ** (1 / powers))
    before = numbers < share
    chance = np.where(before, share, 1 - share)
    reach = np.where(before, -below, size - below)
    distance = np.abs(numbers - share) / chance
    slope = powers * distance ** (powers - 1) * np.abs(reach) / chance
    return peaks + reach * distance**powers, slope


def _peaks(chart: Chart, lines: Array, axis: int, low: Array, size: Array, zooms: int) -> Array:
    """Where on each line along the axis the element is largest."""
    grid = np.arange(9)[:, None] / 8
    peaks, rows = np.empty(len(low)), np.arange(len(low))
    probes, start, end = np.tile(lines, 9), low, low + size
    for zoom in range(zooms):
        cuts, columns = start + (end - start) * grid, np.arange(len(rows))
        probes[axis] = cuts.ravel()
        elements = np.fmax(chart.element(probes), -1.0).reshape(9, -1)
        best = elements.argmax(axis=0)
        peaks[rows] = cuts[best, columns]
        start, end = cuts[np.maximum(best - 1, 0), columns], cuts[np.minimum(best + 1, 8), columns]
        if zoom in (_FIRST_EXIT, 2 * _FIRST_EXIT):
            top = elements[best, columns]
            steep = np.flatnonzero((elements >= np.minimum(top, top * (1 - _FLAT))).sum(axis=0) < 3)
            if not len(steep):
                break
            rows, start, end = rows[steep], start[steep], end[steep]
            probes = np.tile(lines[:, rows], 9)
    # Only at zero can floating point come arbitrarily close.
    return np.where(np.abs(peaks) < 1e-15 * size, 0.0, peaks)


def _growth(chart: Chart, peaks: Array, steps: Array, faint: float) -> Array:
    """The exponent a, for an element that grows as distance^-a toward each peak."""
    near = chart.mapping.resolution
    exponents = np.zeros(peaks.shape[1])
    with np.errstate(all="ignore"):
        for side in (near, -near):
            close, between, far = (chart.element(peaks + side * by * steps) for by in (1, 10, 100))
            inner, outer = np.log10(close / between), np.log10(between / far)
            # At a jump, as to a part that collapses, all of the rise is in one of the two.
            grows = (np.minimum(inner, outer) > (inner + outer) / 10) & (close > faint)
            exponents = np.fmax(exponents, np.nan_to_num(grows * (inner + outer) / 2, posinf=0.0))
    return exponents


def _refuse_infinite(places: Array, infinite: Array, names: list[str]) -> None:
    if infinite.any():
        place = zip(names, places[:, infinite.argmax()], strict=True)
        where = ", ".join(f"{name} = {round(value, 6) + 0:.4g}" for name, value in place)
        raise InputError(_INFINITE.format(where))
