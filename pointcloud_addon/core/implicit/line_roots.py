"""Every zero of one equation on each of many segments.

A bound on the second derivative decides most segments from their two end values. The rest are
quartered until they are decided, or so short that the zero is a double one, a jump or a pole.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..formula.effort import LONGEST_STEP
from ..frames import dots
from .refusals import refuse_folds, refuse_volume
from .secant import Brackets, solve, tolerance_for
from .systems import System

# Quarterings: for a pole or a jump, for a double zero, and for the edge of the domain.
_BROKEN_DEPTH, _SMOOTH_DEPTH, _EDGE_DEPTH = 6, 10, 18
_SEGMENT_WORK = 200.0
#: How far, in segment lengths, to step aside from a zero to see the function grow.
ASIDE = 3e-3


@dataclass
class Lines:
    """(n, m) points and unit directions, and (m,) the size of the cell that each line is in."""

    origins: Array
    directions: Array
    lengths: Array

    def take(self, rows: Array | None) -> "Lines":
        if rows is None:
            return self
        parts = (self.origins, self.directions, self.lengths)
        return Lines(*(part.take(rows, axis=-1) for part in parts))

    def at(self, positions: Array) -> Array:
        points: Array = self.origins + self.directions * positions
        return points


class Segments(NamedTuple):
    line: Array
    start: Array
    end: Array
    first: Array
    last: Array
    bend: Array

    def take(self, mask: Array) -> "Segments":
        rows = np.flatnonzero(mask)
        return Segments(*(field.take(rows) for field in self))

    @property
    def crosses(self) -> Array:
        signs: Array = ((self.first < 0) & (self.last >= 0)) | ((self.first >= 0) & (self.last < 0))
        return signs


class Roots(NamedTuple):
    """`flat` marks the zeros at which the gradient cannot be trusted."""

    line: Array
    position: Array
    flat: Array


def line_roots(
    system: System, lines: Lines, segments: Segments, scale: float
) -> tuple[Roots, bool]:
    """The zeros, and whether any line took so much work that its signs alone had to decide."""
    finder = _Finder(system, lines, scale)
    entries = np.full(len(lines.lengths), np.inf)
    np.minimum.at(entries, segments.line, segments.start)
    allowed = system.meter.on_rows + LONGEST_STEP
    for depth in range(_EDGE_DEPTH + 1):
        if not len(segments.line):
            break
        system.meter.add(_SEGMENT_WORK, len(segments.line))
        segments = finder.undecided(segments, depth)
        room = (allowed - system.meter.on_rows) / (system.search_cost + _SEGMENT_WORK) / 8
        segments = divided(system, lines, finder.within(segments, room), 4)
        if depth in (4, 6):
            finder.refuse_folds(segments)
    finder.refuse_folds(segments)
    return _merged(system, lines, finder.roots(), entries), bool(finder.given_up.any())


def divided(system: System, lines: Lines, segments: Segments, parts: int) -> Segments:
    line, start, end, first, last, bend = segments
    cuts = start + (end - start) * (np.arange(parts + 1) / parts)[:, None]
    cuts[-1] = end
    own = lines.take(line)
    inner = own.origins[:, None] + own.directions[:, None] * cuts[1:-1]
    values = np.concatenate([first, system.values(inner.reshape(len(inner), -1))[0], last])
    count = len(line)
    return Segments(
        np.tile(line, parts),
        cuts[:-1].ravel(),
        cuts[1:].ravel(),
        values[: parts * count],
        values[count:],
        np.tile(bend, parts),
    )


class _Finder:
    def __init__(self, system: System, lines: Lines, scale: float) -> None:
        self._system, self._lines, self._scale = system, lines, scale
        self._simple: list[Segments] = []
        self._doubtful: list[Segments] = []
        self._noisy: list[Segments] = []
        self.given_up = np.zeros(len(lines.lengths), bool)

    def within(self, segments: Segments, room: float) -> Segments:
        """No more than so many segments: the lines that have the most are searched no further."""
        if len(segments.line) <= room:
            return segments
        counts = np.bincount(segments.line, minlength=len(self.given_up))
        order = np.argsort(counts, kind="stable")
        self.given_up[order[(np.cumsum(counts[order]) > room) & (counts[order] > 0)]] = True
        dropped = self.given_up[segments.line]
        self._doubtful.append(segments.take(dropped & segments.crosses))
        return segments.take(~dropped)

    def refuse_folds(self, undecided: Segments) -> None:
        groups = (*self._simple, *self._doubtful, undecided)
        lines = np.concatenate([each.line[each.crosses] for each in groups])
        refuse_folds(np.bincount(lines, minlength=len(self.given_up)), self.given_up)

    def undecided(self, segments: Segments, depth: int) -> Segments:
        """File away the segments that can be decided at this depth."""
        if depth <= 1:
            level = segments.take((segments.first == 0) & (segments.last == 0))
            refuse_volume(self._system, self._lines.take(level.line).at(level.start), self._scale)
        segments = self._by_bend(segments)
        renew = depth >= 2 and depth % 2 == 0
        if not len(segments.line) or (not renew and np.isfinite(segments.bend).all()):
            return segments
        segments, broken = self._by_bounds(segments, renew)
        sizes = np.abs(segments.first), np.abs(segments.last)
        # A zero may lie at the very edge of the domain, or be reached from one side of a jump.
        pursued = ~(np.minimum(*sizes) > 0.01 * np.maximum(*sizes))
        # And without a change of sign, a zero may be cancelling a pole beside it.
        pursued |= ~segments.crosses
        limit = np.where(broken, np.where(pursued, _EDGE_DEPTH, _BROKEN_DEPTH), _SMOOTH_DEPTH)
        stop = depth >= np.minimum(limit, self._system.deepest)
        noisy = np.zeros_like(stop)
        if renew:
            noise = self._system.noise(self._lines.take(segments.line).at(segments.start))
            noisy = np.maximum(*sizes) <= noise
            # Two more quarterings would leave values too small to be told from rounding.
            stop |= np.maximum(*sizes) <= 3000 * noise
            self._noisy.append(segments.take(noisy))
        self._doubtful.append(segments.take(stop & ~noisy))
        return self._by_bend(segments.take(~stop))

    def _by_bend(self, segments: Segments) -> Segments:
        _, start, end, first, last, bend = segments
        sag = bend * np.square(end - start) / 2
        crosses = segments.crosses
        single = crosses & (np.abs(last - first) > sag)
        # The lowest parabola with this bend through both ends stays clear of zero.
        clear = ~crosses & (np.square(np.sqrt(np.abs(first)) + np.sqrt(np.abs(last))) > 1.2 * sag)
        self._simple.append(segments.take(single))
        return segments.take(~(single | clear))

    def _by_bounds(self, segments: Segments, renew: bool) -> tuple[Segments, Array]:
        rows = np.flatnonzero(np.isinf(segments.bend) | renew)
        lines, start = self._lines.take(segments.line[rows]), segments.start[rows]
        known = self._system.along(
            lines.at(start), lines.directions, segments.end[rows] - start, renew
        )
        misses, monotonic, broken = np.zeros((3, len(segments.line)), bool)
        misses[rows], monotonic[rows], broken[rows] = (
            known.misses_zero,
            known.monotonic,
            known.broken,
        )
        segments.bend[rows] = known.bend
        self._simple.append(segments.take(monotonic & ~misses & segments.crosses))
        left = ~(misses | monotonic)
        return segments.take(left), broken[left]

    def roots(self) -> Roots:
        simple = _joined(self._simple)
        found = [Roots(simple.line, self._solved(simple), np.zeros(len(simple.line), bool))]
        if not self._system.proves:
            found = [self._verified(*found[0][:2], 0.05, flat=False)]
        if len((noisy := _joined(self._noisy)).line):
            found.append(
                Roots(noisy.line, noisy.start / 2 + noisy.end / 2, np.ones_like(noisy.line, bool))
            )
        if len((doubtful := _joined(self._doubtful)).line):
            crossing = doubtful.take(doubtful.crosses)
            found.append(self._verified(crossing.line, self._solved(crossing), 0.05, flat=False))
            found += self._without_sign_change(doubtful.take(~doubtful.crosses))
        return Roots(*map(np.concatenate, zip(*found, strict=True)))

    def _solved(self, segments: Segments, slopes: bool = False) -> Array:
        """Where the function, or its slope, changes sign in each segment."""
        lines = self._lines.take(segments.line)

        def restricted(rows: Array | None) -> Callable[[Array], Array]:
            own = lines.take(rows)
            if slopes:
                return lambda positions: self._slopes(own, positions)
            return lambda positions: self._system.values(own.at(positions))[0]

        distance = np.abs(lines.origins).max(axis=0, initial=0.0) + lines.lengths
        tolerance = tolerance_for(segments.end - segments.start, distance, self._scale)
        return solve(restricted, Brackets(*segments[1:5]), tolerance)

    def _slopes(self, lines: Lines, positions: Array) -> Array:
        return dots(self._system.gradients(lines.at(positions))[0], lines.directions)

    def _without_sign_change(self, segments: Segments) -> list[Roots]:
        """Zeros at the bottom of a dip, on both sides of it, or at the end of a segment."""
        lines = self._lines.take(segments.line)
        sloped = segments._replace(
            first=self._slopes(lines, segments.start), last=self._slopes(lines, segments.end)
        )
        dips, turning = segments.take(sloped.crosses), sloped.take(sloped.crosses)
        bottom = self._solved(turning, slopes=True)
        depth = self._system.values(self._lines.take(dips.line).at(bottom))[0]
        touches = self._is_zero(dips.line, bottom, 1e-5)
        found = [Roots(dips.line[touches], bottom[touches], touches[touches])]
        for half in (
            dips._replace(end=bottom, last=depth),
            dips._replace(start=bottom, first=depth),
        ):
            half = half.take(half.crosses & ~touches)
            found.append(self._verified(half.line, self._solved(half), 0.05, flat=False))
        ends = segments.take(
            segments.end - segments.start < lines.lengths * 4.0 ** (1 - _EDGE_DEPTH)
        )
        at_start = np.isnan(ends.last) | (np.abs(ends.first) < np.abs(ends.last))
        nearer = np.where(at_start, ends.start, ends.end)
        lost = _silent(self._system, lines.at(segments.end), 1.0)
        found.append(Roots(segments.line[lost], segments.end[lost], lost[lost]))
        return [*found, self._verified(ends.line, nearer, 2e-3, flat=True)]

    def _verified(self, line: Array, position: Array, ratio: float, flat: bool) -> Roots:
        real = self._is_zero(line, position, ratio)
        return Roots(line[real], position[real], np.full(np.count_nonzero(real), flat))

    def _is_zero(self, line: Array, position: Array, ratio: float) -> Array:
        """At a zero the function is far smaller than a step aside; at a pole or jump, not."""
        lines = self._lines.take(line)
        points = lines.at(position)

        def size(steps: Array) -> Array:
            """The smaller of the two sides."""
            sides = (
                self._system.values(points + side * steps * lines.directions) for side in (1, -1)
            )
            smaller: Array = np.fmin(*map(np.abs, sides))[0]
            return smaller

        # sign(x) is 0 at the very jump, and nowhere near it.
        hair = 1e-10 * lines.lengths + 1e-15 * np.abs(points).max(axis=0, initial=0.0)
        here = np.fmax(np.abs(self._system.values(points)[0]), size(hair))
        floor = np.fmax(ratio * size(ASIDE * lines.lengths), self._system.noise(points))
        zero: Array = (here <= floor) & np.isfinite(here)
        return zero


def _merged(system: System, lines: Lines, roots: Roots, entries: Array) -> Roots:
    """Zeros with nothing but rounding noise between them are one multiple zero.

    Where such a stretch begins before a line enters its cell, it belongs to the cell before.
    """
    shared = (np.bincount(roots.line)[roots.line] > 1) | roots.flat
    if not shared.any():
        return roots
    marks = np.unique(roots.line[roots.flat])
    marks = marks[_silent(system, lines.take(marks).at(entries[marks]), 1.0)]
    line = np.concatenate([marks, roots.line[shared]])
    position = np.concatenate([entries[marks], roots.position[shared]])
    order = np.lexsort((position, line))
    flat = np.concatenate([np.ones(len(marks), bool), roots.flat[shared]])[order]
    line, position = line[order], position[order]
    gaps = np.diff(position) / lines.lengths[line[1:]]
    pairs = np.flatnonzero((np.diff(line) == 0) & (gaps < np.where(flat[1:], 0.25, 0.005)))
    if not len(pairs) and not len(marks):
        return roots
    silent = np.ones(len(pairs), bool)
    for share in (0.1, 0.5):
        between = lines.take(line[pairs]).at(position[pairs] + share * np.diff(position)[pairs])
        silent &= _silent(system, between, 2.0)
    opens = np.ones(len(line), bool)
    opens[pairs + 1] = ~(silent | (gaps[pairs] < 1e-9))
    firsts = np.flatnonzero(opens)
    lasts = np.append(firsts[1:], len(line)) - 1
    firsts, lasts = (each[order[firsts] >= len(marks)] for each in (firsts, lasts))
    flat = flat[firsts] | (lasts > firsts)
    runs = Roots(line[firsts], position[firsts] / 2 + position[lasts] / 2, flat)
    return Roots(*(np.concatenate([a[~shared], b]) for a, b in zip(roots, runs, strict=True)))


def _silent(system: System, points: Array, margin: float) -> Array:
    silent: Array = np.abs(system.values(points)[0]) <= margin * system.noise(points)
    return silent


def _joined(groups: list[Segments]) -> Segments:
    none = Segments(np.empty(0, np.intp), *np.empty((5, 0)))
    return Segments(*map(np.concatenate, zip(none, *groups, strict=True)))
