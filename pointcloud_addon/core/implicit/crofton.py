"""Random lines and flats of the kinematic measure hit each region in proportion to its area.

That holds in each cell by itself, so a flat is drawn for one cell, and only its hits there count.
"""

import math

import numpy as np

from ..arrays import Array
from ..cloud import unit_ball
from ..frames import cross, dots, orthonormal
from ..sampling.sequences import gaussians
from ..sampling.surface import Draw, Surface
from .boxed import BoxedSurface
from .flat_roots import Boxes, flat_roots
from .line_roots import ASIDE, Lines, Segments, divided, line_roots
from .region import Region
from .sheets import Sheet
from .systems import System

# A callable is first looked at in this many parts of a line, or of each side of a flat.
_LINE_PARTS = 32
_FLAT_HALVINGS = {2: 3, 3: 2}


def hit_mass(size: int, count: int, radius: Array | float) -> Array:
    """The area that one hit stands for, for `count`-flats that meet a ball in `size` dimensions."""
    dimension = size - count
    # The mean factor by which a piece of the surface shrinks in its shadow along the flat.
    shadow = math.gamma((count + 1) / 2) * math.gamma((dimension + 1) / 2)
    shadow /= math.gamma((size + 1) / 2) * math.sqrt(math.pi)
    return np.asarray(unit_ball(dimension) / shadow * radius**dimension)


def _numbers_needed(system: System) -> int:
    normals = system.size * (system.count + 1)
    return 1 + normals + normals % 2


def _random_flats(system: System, numbers: Array) -> tuple[Array, Array]:
    """Flats through the unit ball: the (n, m) points nearest the center, and (n, k, m) bases."""
    size, count = system.size, system.count
    vectors = gaussians(numbers[1 : _numbers_needed(system)])[: size * (count + 1)]
    frames, _ = orthonormal(vectors.reshape(count + 1, size, -1))
    return frames[count] * numbers[0] ** (1 / (size - count)), frames[:count].swapaxes(0, 1)


class CellFlats(BoxedSurface):
    """Cubes, each with a bound on the equation's second derivative in any direction."""

    def _ceilings(self) -> Array:
        system = self.sheet.system
        self.numbers = _numbers_needed(system)
        return hit_mass(system.size, system.count, self.size[0] * math.sqrt(system.size) / 2)

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        system = self.sheet.system
        half = self.size[0].take(pieces) / 2
        centers = self.low.take(pieces, axis=1) + half
        offsets, bases = _random_flats(system, numbers)
        offsets *= half * math.sqrt(system.size)
        masses = self.ceilings.take(pieces)
        with np.errstate(all="ignore"):
            if system.count == 1:
                start, end = _chords(offsets, bases[:, 0], half)
                lines = Lines(centers + offsets, bases[:, 0], 2 * half)
                segments = _segments(system, lines, start, end, self.bounds.take(pieces))
                return _line_hits(self.sheet, lines, segments, masses)
            boxes = Boxes(
                np.arange(len(pieces)), np.zeros(bases.shape[1:]), half * np.abs(bases).sum(axis=0)
            )
            # The flat passes the cube by unless the cube's shadow reaches it.
            boxes = boxes.take(dots(offsets, offsets) <= half * np.abs(offsets).sum(axis=0))
            hits = flat_roots(system, centers + offsets, bases, boxes, (centers, half))
            return _flat_hits(self.sheet, *hits, masses)


class WholeFlats(Surface):
    """One piece: a ball. For callables, and for dimensions in which cells are too many."""

    def __init__(self, sheet: Sheet, ball: Region) -> None:
        self.sheet, self._ball = sheet, ball
        system = sheet.system
        self.numbers = _numbers_needed(system)
        self.ceilings = hit_mass(system.size, system.count, ball.radius).reshape(1)
        self.block = 1 << (12 if system.count == 1 else 14 - 2 * system.count)

    def boxes(self) -> tuple[Array, Array]:
        return self.sheet.region.low.T, self.sheet.region.high.T

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        system, radius = self.sheet.system, self._ball.radius
        offsets, bases = _random_flats(system, numbers)
        reach = radius * np.sqrt(np.maximum(1 - dots(offsets, offsets), 0.0))
        origins, masses = self._ball.center + radius * offsets, self.ceilings.take(pieces)
        with np.errstate(all="ignore"):
            if system.count == 1:
                return _line_hits(self.sheet, *self._lines(origins, bases[:, 0], reach), masses)
            return _flat_hits(self.sheet, *self._zeros(origins, bases, reach), masses)

    def _lines(self, origins: Array, directions: Array, reach: Array) -> tuple[Lines, Segments]:
        system, region = self.sheet.system, self.sheet.region
        # A little past the box, in whose faces the surface may lie.
        half = (region.high - region.low) * 0.5001
        start, end = _chords(origins - region.center, directions, half)
        start, end = np.maximum(start, -1.0001 * reach), np.minimum(end, 1.0001 * reach)
        lines = Lines(origins, directions, (end - start) / _LINE_PARTS)
        segments = _segments(system, lines, start, end, np.full(len(reach), np.inf))
        return lines, divided(system, lines, segments, 2 if system.proves else _LINE_PARTS)

    def _zeros(self, origins: Array, bases: Array, reach: Array) -> tuple[Array, Array]:
        system, ball = self.sheet.system, self._ball
        halves = np.tile(reach, (system.count, 1))
        boxes = Boxes(np.arange(len(reach)), np.zeros_like(halves), halves)
        for _ in range(1 if system.proves else _FLAT_HALVINGS[system.count]):
            boxes = boxes.divided()
        cubes = np.broadcast_to(ball.center, origins.shape), np.full(len(reach), ball.radius)
        flats, points = flat_roots(system, origins, bases, boxes, cubes)
        inside = ball.holds(points)
        return flats[inside], points[:, inside]


def _chords(offsets: Array, directions: Array, half: Array) -> tuple[Array, Array]:
    """Where lines enter and leave a box, from their offsets to its center."""
    middle, reach = -offsets / directions, half / np.abs(directions)
    return (middle - reach).max(axis=0), (middle + reach).min(axis=0)


def _segments(system: System, lines: Lines, start: Array, end: Array, bend: Array) -> Segments:
    rows = np.flatnonzero(start < end)
    own, start, end = lines.take(rows), start.take(rows), end.take(rows)
    first, last = (system.values(own.at(position))[0] for position in (start, end))
    return Segments(rows, start, end, first, last, bend.take(rows))


def _line_hits(sheet: Sheet, lines: Lines, segments: Segments, masses: Array) -> Draw:
    roots, hurried = line_roots(sheet.system, lines, segments, sheet.region.extent)
    if hurried and sheet.system.proves:
        sheet.note_unproven()
    own = lines.take(roots.line)
    points = own.at(roots.position)
    normals = sheet.normals(points, roots.flat, own.directions * (ASIDE * own.lengths))
    return sheet.draw(points, normals, masses.take(roots.line), roots.line)


def _flat_hits(sheet: Sheet, flats: Array, points: Array, masses: Array) -> Draw:
    frames, independent = sheet.normal_frames(points)
    is_curve = sheet.system.size - sheet.system.count == 1
    directions = cross(frames) if is_curve else points
    return sheet.draw(points, directions, masses.take(flats) * independent, flats)
