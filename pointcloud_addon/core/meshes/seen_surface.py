"""What there is to see of some parts: no hidden twins, no clear parts, and on request no inside."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..sampling.request import Request
from ..sampling.sampler import sample
from ..sampling.surface import Surface
from ..steps import Steps, span
from .back_to_back import facing_normals, hidden_twins
from .cut_outs import SolidTest, cut_out
from .outer_surface import Obstacles, outer_surface
from .parts import Part
from .scenes import Shape, box_round, shapes_surface

#: Takes shapes, the origin to hold them relative to, and the origin that rays are relative to.
ObstaclesOf: TypeAlias = Callable[[Sequence[Shape], Array, Array], Obstacles]

# An origin this many times the geometry's size away from it costs the points five of their 24 bits.
_FARTHEST_ORIGIN = 32


def origin_near(parts: Sequence[Part], preferred: Array) -> Array:
    """The preferred origin, unless that is far from the parts. Another is exact as float32."""
    low, high = box_round([part.shape() for part in parts])
    centre: Array = (low + high) / 2
    if np.abs(preferred - centre).max() <= _FARTHEST_ORIGIN * (high - low).max():
        return preferred
    return centre.astype(np.float32).astype(np.float64)


def sample_parts(
    parts: Sequence[Part],
    request: Request,
    origin: Array,
    obstacles_of: ObstaclesOf,
    *,
    outer_only: bool,
    weights: bool = False,
    also_solid: SolidTest | None = None,
) -> Steps[Cloud]:
    """A float32 cloud round `origin`, with the attributes of `shapes_surface`, for `carry_over`."""
    # A formula is of world position, which far from the world's origin needs double precision.
    in_world = request.density is not None and not isinstance(request.density, np.ndarray)
    zero, dtype = (np.zeros(3), np.float64) if in_world else (origin, np.float32)
    cuts = also_solid is not None or any(part.opacity for part in parts)
    weights = weights or cuts or any(part.normals is not None or part.channels for part in parts)

    def seen() -> Steps[Surface]:
        twins = yield from span(_twins(parts, origin, obstacles_of), 0.0, 0.3)
        single = [shape.without(hidden) for shape, hidden in twins]
        surface = yield from span(shapes_surface(single, zero, dtype, weights), 0.3, 0.7)
        if cuts:
            surface = yield from span(cut_out(surface, parts, also_solid), 0.7, 0.8)
        if not outer_only:
            return surface
        solid = [replace(s, triangles=s.triangles[~hidden], wanted=None) for s, hidden in twins]
        return (yield from span(outer_surface(surface, obstacles_of(solid, origin, zero)), 0.8, 1))

    cloud = yield from sample(seen(), request)
    if in_world:
        assert cloud.normals is not None
        cloud.points = (cloud.points - origin).astype(np.float32)
        cloud.normals = cloud.normals.astype(np.float32)
    return cloud


def _twins(
    parts: Sequence[Part], origin: Array, obstacles_of: ObstaclesOf
) -> Steps[list[tuple[Shape, Array]]]:
    """Each part's shape, and its hidden twins. Normals that those have spoilt are mended."""
    shapes, faces = [part.shape() for part in parts], [part.faces for part in parts]
    twins = yield from hidden_twins(
        shapes, faces, origin, lambda: obstacles_of(shapes, origin, origin)
    )
    for part, hidden in zip(parts, twins, strict=True):
        if part.normals is not None and hidden.any():
            part.normals = facing_normals(part.vertices, part.triangles, part.normals, hidden)
    return list(zip(shapes, twins, strict=True))
