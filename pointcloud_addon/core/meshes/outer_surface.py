"""The outer surface: the part that light from outside can reach.

Each candidate point is judged by itself, so the border is exact where parts intersect, however
large the faces are. Rays leave it on both sides, because normals cannot be trusted to point out.
A ray that meets a face on the side that it left by bounces on, and so finds its way out of a
hole. One that meets the other side is inside another part, and starts again.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol, TypeAlias

import numpy as np

from ..arrays import Array, row_dots, unit_rows
from ..sampling.surface import Draw, Surface
from ..steps import Steps
from .subsurface import subsurface

#: For (m, 3) starts and unit directions: how far each ray gets, or inf, and the normal there.
Cast: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]

_STARTS = 16
# Behind a face is mostly the inside of a solid, where bouncing on would be wasted.
_RAYS_IN_FRONT, _RAYS_BEHIND = 192, 16
_ALL_HIDDEN = (
    "Next to none of these faces can be seen from outside: "
    "choose other faces, or keep the inner surface too."
)


class Obstacles(Protocol):
    #: Rays start this far off a surface, which is past rounding.
    margin: float
    #: How many hidden points, which take nearly all rays, are best judged at once.
    batch: int

    def casting(self) -> AbstractContextManager[Cast]:
        """Entered and left within one step."""


def outer_surface(whole: Surface, obstacles: Obstacles) -> Steps[Surface]:
    """The part of a surface that can be reached."""

    def is_outer(draw: Draw, random: np.random.Generator) -> Array:
        assert draw.normals is not None
        outer = np.zeros(len(draw.points), bool)
        # One ray straight out of each side settles most of what is in the open.
        walks = (((1, 1),), ((-1, 1),), ((1, _RAYS_IN_FRONT), (-1, _RAYS_BEHIND)))
        with obstacles.casting() as cast:
            for together in walks:
                rows = np.flatnonzero(~outer)
                sides, rays = np.repeat(together, len(rows), axis=0).T
                rows = np.tile(rows, len(together))
                starts = draw.points[rows], draw.normals[rows], sides[:, None]
                outer[rows[_escapes(cast, obstacles.margin, rows, *starts, rays, random)]] = True
        return outer

    def block(hidden: float) -> int:
        return 1 << int(np.log2(obstacles.batch / max(hidden, 1 / 8)))

    return subsurface(whole, is_outer, block, _ALL_HIDDEN)


def _escapes(
    cast: Cast,
    margin: float,
    owners: Array,
    points: Array,
    normals: Array,
    sides: Array,
    rays: Array,
    random: np.random.Generator,
) -> Array:
    """Whether each walk gets away within its `rays`. One that does ends its owner's others."""
    escaped, settled = np.zeros(len(points), bool), np.zeros(owners.max(initial=0) + 1, bool)
    starts_left, rows, most = np.full(len(points), _STARTS), np.arange(len(points)), 0
    places, ups = points.astype(np.float64), sides * normals.astype(np.float64)
    scattering = rays.max(initial=0) > 1
    while len(rows):
        # A normal plus a random unit vector scatters as a matt surface does.
        scatter = unit_rows(random.normal(size=ups.shape)) if scattering else 0.0
        directions = unit_rows(ups + 0.999 * scatter)
        places = places + margin * ups
        distances, met = cast(places, directions)
        free, most = np.isinf(distances), most + 1
        escaped[rows[free]] = settled[owners[rows[free]]] = True
        ups = sides[rows] * met
        lost = row_dots(ups, directions) >= 0
        places += np.where(free, 0.0, distances)[:, None] * directions
        again = rows[lost]
        places[lost], ups[lost] = points[again], sides[again] * normals[again]
        starts_left[again] -= 1
        going = ~settled[owners[rows]] & (starts_left[rows] > 0) & (rays[rows] > most)
        rows, places, ups = rows[going], places[going], ups[going]
    return escaped
