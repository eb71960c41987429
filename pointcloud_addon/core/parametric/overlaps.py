"""Ranges that cover part of the surface more than once.

For points of the surface, Newton's method looks for other parameters that give the same point.
Where a surface only crosses itself that takes no area, so no point that is tried has any.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array, curve_order
from ..frames import dots, inverse, times
from ..sampling.sequences import Sobol, generator
from ..steps import Steps
from .charts import Chart

_MOST_PARAMETERS = 4
_STARTS, _TARGETS, _TRIES, _STEPS = 1024, 256, 5, 14
# As shares of the surface's size and of the ranges: the same point, and other parameters.
_SAME, _APART = 1e-9, 1e-4
_FEWEST_TWINS = 2
# How well a period or a mirror is known.
_EXACT = 1e-6


class _Preimages(NamedTuple):
    """(m,) the index of a point, and (d, m) parameters that give it, in the unit cube."""

    target: Array
    place: Array


def overlap_notes(chart: Chart, names: Sequence[str], low: Array, high: Array) -> Steps[list[str]]:
    """A note if the box of parameters covers area twice, which names the range to shorten."""
    if len(names) > _MOST_PARAMETERS:
        return []
    search = _Search(chart, low, high)
    if not search.targets.size:
        return []
    yield 0.0
    twins = yield from search.preimages(0 * low, 0 * low + 1, others=True)
    doubled = len(np.unique(twins.target))
    if doubled < _FEWEST_TWINS:
        return []
    share = doubled / search.targets.shape[1]
    where = (
        "the surface"
        if share > 0.9
        else f"part of the surface, with about {share:.0%} of the points,"
    )
    advice = yield from _advice(search, twins, names)
    return [
        f"The ranges cover {where} more than once, so it is sampled, and its area counted, "
        f"twice or more: {advice}."
    ]


class _Search:
    def __init__(self, chart: Chart, low: Array, high: Array) -> None:
        self._chart, self.low, self.extent = chart, low, high - low
        starts = Sobol(len(low), _STARTS, generator(0)).next_block()
        draw = chart.draw(low + self.extent * starts, np.ones(_STARTS))
        assert draw.masses is not None
        rows = np.flatnonzero(draw.masses > 0)
        self._starts, self._images = starts[:, rows], draw.points.T[:, rows]
        # Evenly along a curve and by area, with no single spike taking all.
        order = curve_order(self._starts.T) if len(rows) else rows
        weights = np.minimum(draw.masses[rows[order]], 8 * draw.masses.mean())
        chosen = order[np.diff(np.cumsum(weights) * _TARGETS // weights.sum(), prepend=0) > 0]
        self.targets, self._points = self._starts[:, chosen], self._images[:, chosen]

    def preimages(self, low: Array, high: Array, others: bool) -> Steps[_Preimages]:
        """Within a part of the unit cube; with `others`, apart from the targets' own."""
        rows = np.flatnonzero(((self._starts >= low) & (self._starts <= high)).all(axis=0))
        if len(rows) <= _TRIES:
            return _Preimages(rows[:0], self._starts[:, :0])
        center = np.median(self._points, axis=1, keepdims=True)
        size = float(np.median(np.abs(self._points - center).max(axis=0))) or 1.0
        with np.errstate(all="ignore"):
            distances = _squares(
                (self._points - center) / size, (self._images[:, rows] - center) / size
            )
        if others:
            # Starts beside a target would only lead back to it.
            beside = (
                _squares(self.targets, self._starts[:, rows]) < (24 / _STARTS) ** (2 / len(low)) / 3
            )
            distances[beside] = np.inf
        nearest = []
        for _ in range(_TRIES):
            nearest.append(distances.argmin(axis=1))
            distances[np.arange(len(distances)), nearest[-1]] = np.inf
        tried = np.tile(np.arange(len(distances)), _TRIES)
        start = _Preimages(tried, self._starts[:, rows[np.concatenate(nearest)]])
        tolerance = _SAME * size + 1e-14 * float(np.abs(center).max())
        return (yield from self._solved(start, (low, high), tolerance, others))

    def _solved(
        self, start: _Preimages, box: tuple[Array, Array], tolerance: float, others: bool
    ) -> Steps[_Preimages]:
        target, place = start
        found, last = [], np.full(len(target), np.inf)
        for count in range(_STEPS):
            points, partials = self._chart.mapping.jet(self.low + self.extent * place)
            with np.errstate(all="ignore"):
                gap, partials = points - self._points[:, target], partials * self.extent[:, None]
                distance = np.sqrt(dots(gap, gap))
                new = (np.abs(place - self.targets[:, target]).max(axis=0) > _APART) | (not others)
                found.append((target[met := new & (distance < tolerance)], place[:, met]))
                gram = times(partials, partials.swapaxes(0, 1))
                step = times(inverse(gram), times(partials, gap))
                going = new & ~met & np.isfinite(step).all(axis=0)
                going &= (distance < 0.7 * last) | (count < 3)
            target, last = target[going], distance[going]
            place = np.clip(place - step, *box)[:, going]
            if not len(target):
                break
            yield 0.0
        target, place = (np.concatenate(each, axis=-1) for each in zip(*found, strict=True))
        present = self._chart.element(self.low + self.extent * place) > 0
        target, place = target[present], place[:, present]
        # Several starts may have led to the same place.
        firsts = np.unique(np.vstack([target, place.round(5)]), axis=1, return_index=True)[1]
        return _Preimages(target[firsts], place[:, firsts])


def _squares(first: Array, second: Array) -> Array:
    """(a, b) squared distances between (n, a) and (n, b) points."""
    left = np.vstack([-2 * first, dots(first, first), np.ones(first.shape[1])])
    right = np.vstack([second, np.ones(second.shape[1]), dots(second, second)])
    # Not a matrix product, whose threads take longer to wake than this takes.
    squares: Array = np.einsum("na,nb->ab", left.astype(np.float32), right.astype(np.float32))
    return squares


def _advice(search: _Search, twins: _Preimages, names: Sequence[str]) -> Steps[str]:
    own = search.targets[:, twins.target]
    differs = np.abs(own - twins.place) > _APART
    alone = differs & (differs.sum(axis=0) == 1)
    # A range that repeats by itself has to be shortened. Otherwise any one of them may do.
    needed = np.flatnonzero(alone.sum(axis=1) >= _FEWEST_TWINS).tolist()
    found = {}
    for axis in needed or np.flatnonzero(differs.any(axis=1)).tolist()[::-1]:
        pairs = np.array([own[axis], twins.place[axis]])[:, (alone if needed else differs)[axis]]
        found[names[axis]] = yield from _shorter_range(search, axis, np.sort(pairs, axis=0))
    if not needed and any(found.values()):
        found = {label: ends for label, ends in found.items() if ends}
    cuts = (f"of {label}{ends}" for label, ends in found.items())
    return "shorten the range " + (" and that " if needed else " or that ").join(cuts)


def _shorter_range(search: _Search, axis: int, pairs: Array) -> Steps[str]:
    """Words for one that holds at most one of each of (2, m) pairs, and covers the surface."""
    start, extent = float(search.low[axis, 0]), float(search.extent[axis, 0])
    for first, last in _candidate_ranges(pairs):
        if ((pairs[0] > first + _APART) & (pairs[1] < last - _APART)).any():
            continue
        low, high = 0 * search.low, 0 * search.low + 1
        low[axis], high[axis] = first, last
        covered = yield from search.preimages(low, high, others=False)
        if len(np.unique(covered.target)) > 0.97 * search.targets.shape[1]:
            ends = (_simplest(start + extent * end, _EXACT * extent) for end in (first, last))
            return " to ({}, {})".format(*ends)
    return ""


def _candidate_ranges(pairs: Array) -> list[tuple[float, float]]:
    """A range may repeat after a period, or turn back at one or two mirrors."""
    shifts, mirrors = _repeated(pairs[1] - pairs[0]), _repeated(pairs.mean(axis=0))
    periods = [(0.0, float(np.diff([0.0, *shifts]).min()))] if shifts else []
    return [*periods, *list(pairwise([0.0, *mirrors, 1.0]))[:4]]


def _repeated(values: Array) -> list[float]:
    """Those that occur at least twice, in order."""
    ordered = np.unique(values.round(8))
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > _EXACT) + 1)
    found = (values[np.abs(values - group[0]) < 2 * _EXACT] for group in groups)
    return [float(np.median(same)) for same in found if len(same) > 1]


def _simplest(value: float, doubt: float) -> str:
    """As a simple multiple of pi, or with few digits."""
    turns = Fraction(value / math.pi).limit_denominator(4)
    if abs(turns * math.pi - value) > doubt:
        return f"{round(value, -math.ceil(math.log10(doubt))):.10g}"
    top = {1: "", -1: "-"}.get(turns.numerator, str(turns.numerator))
    return f"{top}pi/{turns.denominator}".removesuffix("/1") if turns else "0"
