"""The outer surface: the part that light from outside can reach.

Each candidate point is judged by itself, so the border is exact where parts intersect, however
large the faces are. Rays leave it on both sides, because normals cannot be trusted to point out.
A ray that meets a face on the side that it left by bounces on, and so finds its way out of a
hole. One that meets the other side is inside another part, and starts again.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ..arrays import Array, row_dots, unit_rows
from ..errors import InputError
from ..sampling.sequences import generator
from ..sampling.surface import Draw, Surface
from ..sampling.trials import Trials
from ..steps import Steps

#: For (m, 3) starts and unit directions: how far each ray gets, or inf, and the normal there.
Cast: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]

_STARTS = 16
# Behind a face is mostly the inside of a solid, where bouncing on would be wasted.
_RAYS_IN_FRONT, _RAYS_BEHIND = 192, 16
_PILOT_TRIALS = 1 << 13


def outer_surface(whole: Surface, cast: Cast, margin: float) -> Steps[Surface]:
    """The part of a surface that can be reached. Rays start `margin` off it, past rounding."""
    surface = _OuterSurface(whole, cast, margin)
    trials = Trials(surface, generator(0))
    while trials.kept == 0:
        if trials.made >= _PILOT_TRIALS:
            raise InputError(surface.why_empty())
        trials.next_block()
        yield trials.made / _PILOT_TRIALS
    return surface


class _OuterSurface(Surface):
    block = 1 << 9

    def __init__(self, whole: Surface, cast: Cast, margin: float) -> None:
        self._whole, self._cast, self._margin = whole, cast, margin
        self.ceilings, self.notes = whole.ceilings, whole.notes

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        draw = self._whole.draw(pieces, numbers)
        assert draw.normals is not None
        random = generator(int(numbers[1, 0] * 2**53), 1)
        outer = np.zeros(len(pieces), bool)
        # One ray straight out of each side settles most of what is in the open.
        for side, rays in ((1, 1), (-1, 1), (1, _RAYS_IN_FRONT), (-1, _RAYS_BEHIND)):
            rows = np.flatnonzero(~outer)
            outer[rows] = self._escapes(draw.points[rows], draw.normals[rows], side, rays, random)
        return replace(draw, masses=self.ceilings[pieces] * outer)

    def _escapes(
        self, points: Array, normals: Array, side: int, rays: int, random: np.random.Generator
    ) -> Array:
        """Whether a walk of at most `rays` rays gets away from that side of each point."""
        escaped = np.zeros(len(points), bool)
        starts_left = np.full(len(points), _STARTS)
        rows = np.arange(len(points))
        places, ups = points.astype(np.float64), side * normals.astype(np.float64)
        for _ in range(rays):
            if not len(rows):
                break
            # A normal plus a random unit vector scatters as a matt surface does.
            scatter = unit_rows(random.normal(size=ups.shape)) if rays > 1 else 0.0
            directions = unit_rows(ups + 0.999 * scatter)
            places = places + self._margin * ups
            distances, met = self._cast(places, directions)
            free = np.isinf(distances)
            escaped[rows[free]] = True
            ups = side * met
            lost = row_dots(ups, directions) >= 0
            places += np.where(free, 0.0, distances)[:, None] * directions
            places[lost], ups[lost] = points[rows[lost]], side * normals[rows[lost]]
            starts_left[rows[lost]] -= 1
            going = ~free & (starts_left[rows] > 0)
            rows, places, ups = rows[going], places[going], ups[going]
        return escaped

    def boxes(self) -> tuple[Array, Array]:
        return self._whole.boxes()

    def order(self) -> Array:
        return self._whole.order()

    def split(self, chosen: Array) -> Surface:
        finer = self._whole.split(chosen)
        return self if finer is self._whole else _OuterSurface(finer, self._cast, self._margin)

    def carrying(self, name: str, values: Array) -> tuple[Surface, Array]:
        carrier, most = self._whole.carrying(name, values)
        return _OuterSurface(carrier, self._cast, self._margin), most

    def why_empty(self) -> str:
        return (
            "Next to none of these faces can be seen from outside: "
            "choose other faces, or keep the inner surface too."
        )
