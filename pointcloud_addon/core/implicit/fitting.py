"""Finding bounds for a zero set that was given none."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..formula.effort import rows_a_step
from ..frames import dots, inverse, times
from ..sampling.sequences import generator
from ..steps import Steps
from .cells import Cells, first_cells
from .region import Region
from .systems import FormulaSystem, System

DEFAULT_RADIUS = 5.0
#: How far from the origin a surface is looked for.
HORIZON = 1e9

_MOST_CELLS = 20_000
_CELLS_ACROSS = 24
_STARTS = 2048
_PROJECTION_STEPS = 60
_CLIMBS = 12


def proven_box(system: FormulaSystem, everywhere: Region) -> Steps[Region | None]:
    """A snug box round all zeros within the horizon, if interval arithmetic can find one.

    With no zeros at all, that is any box.
    """
    cells = first_cells(system, everywhere)
    cells = Cells(cells.low, cells.width, cells.bends[:0])
    step = rows_a_step(system.function.bounds_cost, 2 * _MOST_CELLS)
    while True:
        high, misses = cells.low + cells.width, np.empty(len(cells), bool)
        for start in range(0, len(cells), step):
            rows = slice(start, start + step)
            bounds = system.function.enclose(cells.low[:, rows], high[:, rows])
            misses[rows] = bounds.misses_zero.any(axis=0)
            yield 0.0
        cells = cells.take(~misses & (everywhere.share(cells.low, high) > 0))
        if not len(cells):
            return everywhere.as_ball(everywhere.center, DEFAULT_RADIUS)
        low = cells.low.min(axis=1, keepdims=True)
        high = cells.low.max(axis=1, keepdims=True) + cells.width
        bounded = max(-low.min(), high.max()) < HORIZON / 2
        snug = (high - low).max() >= _CELLS_ACROSS * cells.width and len(cells) > 100
        if snug or cells.indivisible or len(cells) * 2**system.size > _MOST_CELLS:
            return replace(everywhere, low=low, high=high) if bounded else None
        cells = cells.divided()
        while len(cells) < 256:
            cells = cells.divided()


def found_points(system: System, region: Region, within: bool) -> Steps[Array]:
    """(n, m) zeros that reach as far out as any, by Newton's method from all over a region.

    With `within`, steps that leave the region are not taken.
    """
    random = generator(0)
    directions = random.standard_normal((system.size, _STARTS))
    # Radii at every scale, since a volume-uniform sample of a ball all lies near its rim.
    radii = region.radius * np.exp(-random.exponential(1.5, _STARTS))
    starts = region.center + directions * (radii / np.sqrt(dots(directions, directions)))
    points, found = _projected(system, starts)
    points = points[:, found & (region.holds(points) | (not within))]
    push = np.full(points.shape[1], 0.5)
    for _ in range(_CLIMBS if points.size else 0):
        yield 0.0
        center = points.min(axis=1, keepdims=True) / 2 + points.max(axis=1, keepdims=True) / 2
        offsets = points - center
        moved, found = _projected(system, points + push * offsets)
        better = found & (dots(moved - center, moved - center) > dots(offsets, offsets))
        better &= region.holds(moved) | (not within)
        points, push = (
            np.where(better, moved, points),
            np.minimum(np.where(better, 2 * push, push / 4), 4.0),
        )
    return points


def ball_round(points: Array, region: Region) -> Region:
    """A ball a little larger than the smallest round (n, m) points (Bădoiu and Clarkson)."""
    center = points.min(axis=1, keepdims=True) / 2 + points.max(axis=1, keepdims=True) / 2
    best = np.inf, center
    for step in range(300):
        distances = dots(points - center, points - center)
        farthest = int(distances.argmax())
        best = min(best, (float(distances[farthest]), center), key=lambda pair: pair[0])
        center = center + (points[:, farthest, None] - center) / (step + 20)
    # The chance that a line meets the surface falls as a power of this margin.
    margin = 1 + 0.5 / len(points)
    return region.as_ball(best[1], max(margin * best[0] ** 0.5, 1e-9 * np.abs(points).max(), 1e-80))


def _projected(system: System, points: Array) -> tuple[Array, Array]:
    """Gauss-Newton steps onto the zero set, and which of them arrived."""
    points = points.copy()
    arrived = np.zeros(points.shape[1], bool)
    rows = np.arange(points.shape[1])
    with np.errstate(all="ignore"):
        for _ in range(_PROJECTION_STEPS):
            here = points.take(rows, axis=1)
            gradients, values = system.gradients(here), system.values(here)
            scales = np.abs(gradients).max(axis=1)
            gradients, values = gradients / scales[:, None], values / scales
            across = gradients.swapaxes(0, 1)
            step = times(across, times(inverse(times(gradients, across)), values))
            points[:, rows] = here - step
            size, distance = np.abs(step).max(axis=0), np.abs(here).max(axis=0)
            arrived[rows] = size <= 1e-7 * distance
            rows = rows[size > 1e-7 * distance]
            if not len(rows):
                break
        # A pole also stops the steps: there the equation falls, and not grows, on moving away.
        aside = np.abs(system.values(points * (1 + 1e-4 * np.cos(np.arange(len(points)))[:, None])))
        arrived &= ~(np.abs(system.values(points)) > 2 * aside).all(axis=0)
    return points, arrived & np.isfinite(points).all(axis=0)
