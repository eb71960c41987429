"""Choosing the region when the user gives no bounds."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..formula.effort import LONGEST_STEP
from ..frames import dots
from ..sampling.sequences import generator
from ..sampling.surface import Surface
from ..sampling.trials import Trials
from ..steps import Steps
from .fitting import DEFAULT_RADIUS, HORIZON, ball_round, found_points, proven_box
from .region import Region
from .systems import FormulaSystem, System
from .zero_set import uses_cells

_RADII = [DEFAULT_RADIUS * 8**step for step in range(4)]
_LOOK, _MOST_BLOCKS, _ENOUGH_HITS = 1 << 12, 2, 200
# A search that gets this far along a surface takes it to be unbounded.
_ENDLESS = 1e6


def automatic_region(
    system: System, everywhere: Region, surface_in: Callable[[Region], Surface]
) -> Steps[tuple[Region, list[str]]]:
    """A region round the surface; or for an unbounded one a default ball, and a note about it."""
    origin = everywhere.center
    if not uses_cells(system):
        points = yield from found_points(system, everywhere.as_ball(origin, 100.0), within=False)
        points = points[:, everywhere.holds(points)]
        if points.size and np.ptp(points, axis=1).max() < _ENDLESS:
            return ball_round(points, everywhere), []
        return _default(everywhere, DEFAULT_RADIUS)
    assert isinstance(system, FormulaSystem)
    if box := (yield from proven_box(system, everywhere)):
        return box, []
    if not everywhere.conditions and all(
        _crosses(system, radius) for radius in (_RADII[0], HORIZON)
    ):
        return _default(everywhere, DEFAULT_RADIUS)
    return (yield from searched_region(everywhere, surface_in, "surface"))


def searched_region(
    everywhere: Region, surface_in: Callable[[Region], Surface], noun: str
) -> Steps[tuple[Region, list[str]]]:
    """The same by real hits, where lines of zeros defeat the proof, as on Steiner's surface."""
    first = None
    for radius in _RADII:
        ball = everywhere.as_ball(everywhere.center, radius)
        points = yield from hits(surface_in(ball))
        if points.size and dots(points, points).max() < (0.9 * radius) ** 2:
            note = (
                f"The {noun} could not be proven bounded, so only radius {radius:g} "
                "was searched: set the bounds to choose another part."
            )
            return (yield from _round_hits(points, ball, surface_in)), [note]
        first = first or (radius if points.size else None)
    return _default(everywhere, first or DEFAULT_RADIUS, noun)


def _round_hits(
    points: Array, searched: Region, surface_in: Callable[[Region], Surface]
) -> Steps[Region]:
    """A few hits do not show how far the shape goes, so then a smaller ball is searched first."""
    ball = searched
    while points.shape[1] < _ENOUGH_HITS:
        fitted = ball_round(points, searched)
        if 2 * fitted.radius > ball.radius / 2:
            return ball
        closer = searched.as_ball(fitted.center, max(2 * fitted.radius, ball.radius / 4))
        points = yield from hits(surface_in(closer))
        offsets = points - closer.center
        if not points.size or dots(offsets, offsets).max() > (0.9 * closer.radius) ** 2:
            return ball
        ball = closer
    fitted = ball_round(points, searched)
    return fitted.as_ball(fitted.center, 1.3 * fitted.radius)


def _default(everywhere: Region, radius: float, noun: str = "surface") -> tuple[Region, list[str]]:
    note = (
        f"The {noun} seems to be unbounded, so it is cut off at radius {radius:g}: "
        "set the bounds to get more or less of it."
    )
    return everywhere.as_ball(everywhere.center, radius), [note]


def _crosses(system: System, radius: float) -> bool:
    """Whether a single equation takes both signs on a sphere."""
    directions = generator(0).standard_normal((system.size, _LOOK))
    values = system.values(directions * (radius / np.sqrt(dots(directions, directions))))
    return system.count == 1 and bool((values < 0).any() and (values > 0).any())


def hits(surface: Surface) -> Steps[Array]:
    """(n, m) a few thousand points, or none."""
    found = [np.empty((len(surface.variables), 0))]
    # Nothing there, or nothing to be sampled: if this ball is chosen, the user will hear why.
    with suppress(InputError):
        trials = Trials((yield from surface.prepared_for(2 * _LOOK)), generator(0))
        for _ in range(_MOST_BLOCKS):
            draw, rows = trials.next_block()
            found.append(draw.points[rows].T)
            yield 0.0
            if trials.made >= 2 * _LOOK or trials.surface.effort() > LONGEST_STEP:
                break
    return np.hstack(found)
