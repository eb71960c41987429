"""Sampling objects as they are seen, as one cloud in world space."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.meshes.back_to_back import facing_normals, hidden_twins
from ...core.meshes.outer_surface import outer_surface
from ...core.meshes.scenes import Shape, box_round, shapes_surface
from ...core.sampling.request import Request
from ...core.sampling.sampler import sample
from ...core.sampling.surface import Surface
from ...core.steps import Steps, span
from ..clouds.binding import Binding
from .baking import baked_colors, without_clear_parts
from .binding import bind
from .carry import carry_over, needs_weights
from .gather import gather
from .lighting import Lights
from .options import SceneOptions
from .parts import Part
from .rays import obstacles_of

# An origin this many times the geometry's size away from it costs the points five of their 24 bits.
_FARTHEST_ORIGIN = 32
_SURFACE_TYPES = ("MESH", "CURVE", "SURFACE", "FONT")


def sample_objects(
    depsgraph: Any, objects: Sequence[Any], options: SceneOptions, request: Request
) -> Steps[tuple[Cloud, Array]]:
    """A float32 cloud on the objects' surfaces, and the world position of its origin."""
    cloud, origin, _ = yield from sample_and_bind(depsgraph, objects, options, request)
    return cloud, origin


def sample_and_bind(
    depsgraph: Any, objects: Sequence[Any], options: SceneOptions, request: Request
) -> Steps[tuple[Cloud, Array, Binding | InputError | None]]:
    """The same, and with `follow` where each point lies, or why that cannot be told.

    The origin is the first object's, unless that is far from the geometry, and is exact as an
    object's location. All of Blender's data is read before the first step ends.
    """
    if options.density_attribute and request.density is not None:
        raise InputError("Give the density in one way: a formula, or a vertex group or attribute.")
    notes: list[str] = []
    parts = gather(depsgraph, objects, options, notes)
    _check_faces(parts, objects, options)
    notes += _what_is_missing(parts, objects, options)
    lights = Lights(depsgraph, objects) if options.lighting and options.color else None
    shapes = [part.shape() for part in parts]
    origin = _origin(shapes, np.array(objects[0].matrix_world.translation, np.float64))
    # A formula is of world position, which far from the world's origin needs double precision.
    in_world = request.density is not None
    if options.density_attribute:
        request = replace(request, density=_density(parts, options.density_attribute, notes))
    source = _surface(parts, shapes, origin, in_world, options)
    cloud = yield from span(sample(source, request), 0.0, 0.4 if lights else 0.7)
    if in_world:
        assert cloud.normals is not None
        cloud.points = (cloud.points - origin).astype(np.float32)
        cloud.normals = cloud.normals.astype(np.float32)
    drawn = cloud.attributes
    yield from span(carry_over(cloud, parts), *((0.4, 0.5) if lights else (0.7, 0.8)))
    emitted = yield from span(
        baked_colors(cloud, drawn, parts, bool(lights)), 0.5, 1 - 0.4 * bool(lights)
    )
    if lights:
        yield from span(lights.shine_on(cloud, origin, emitted), 0.6, 1.0)
    cloud.notes = list(dict.fromkeys([*notes, *cloud.notes]))
    try:
        return cloud, origin, bind(cloud, drawn, parts, objects) if options.follow else None
    except InputError as error:
        return cloud, origin, error


def _surface(
    parts: list[Part], shapes: list[Shape], origin: Array, in_world: bool, options: SceneOptions
) -> Steps[Surface]:
    zero, dtype = (np.zeros(3), np.float64) if in_world else (origin, np.float32)
    finding = hidden_twins(
        shapes, [part.faces for part in parts], origin, lambda: obstacles_of(shapes, origin, origin)
    )
    twins = yield from span(finding, 0.0, 0.3)
    single = [shape.without(hidden) for shape, hidden in zip(shapes, twins, strict=True)]
    for part, hidden in zip(parts, twins, strict=True):
        if part.normals is not None and hidden.any():
            part.normals = facing_normals(part.vertices, part.triangles, part.normals, hidden)
    weights = needs_weights(parts) or options.follow
    surface = yield from span(shapes_surface(single, zero, dtype, weights), 0.3, 0.7)
    if any(part.paint.cuts for part in parts):
        surface = yield from span(without_clear_parts(surface, parts), 0.7, 0.8)
    if options.outer_only:
        solid = [
            replace(shape, triangles=shape.triangles[~hidden], wanted=None)
            for shape, hidden in zip(shapes, twins, strict=True)
        ]
        surface = yield from span(outer_surface(surface, obstacles_of(solid, origin, zero)), 0.8, 1)
    return surface


def _origin(shapes: list[Shape], preferred: Array) -> Array:
    low, high = box_round(shapes)
    centre: Array = (low + high) / 2
    if np.abs(preferred - centre).max() <= _FARTHEST_ORIGIN * (high - low).max():
        return preferred
    return centre.astype(np.float32).astype(np.float64)


def _check_faces(parts: list[Part], objects: Sequence[Any], options: SceneOptions) -> None:
    if not objects:
        raise InputError("There is nothing to sample: select an object that has faces.")
    if not parts:
        subject = f'"{objects[0].name}" has no' if len(objects) == 1 else "None of the objects has"
        raise InputError(f"{subject} faces: choose a mesh, or something else that has a surface.")
    if all(part.wanted is not None and not part.wanted.any() for part in parts):
        if not options.material:
            raise InputError("No faces are selected: select some in Edit Mode, or sample them all.")
        faces = "selected face" if options.selected_faces else "face"
        raise InputError(f'No {faces} has the material "{options.material}": choose another.')
    names = [name for name in options.attributes if all(name not in part.found for part in parts)]
    if names:
        raise InputError(_not_found(names[0]))


def _what_is_missing(parts: list[Part], objects: Sequence[Any], options: SceneOptions) -> list[str]:
    used = {objects[owner] for part in parts for owner in part.owners}
    empty = [item.name for item in objects if item not in used and item.type in _SURFACE_TYPES]
    notes = [f"Left out {_listed(empty)}, for lack of faces."] if empty else []
    for name in options.attributes:
        if lacking := [part.name for part in parts if name not in part.found]:
            notes.append(f'"{name}" is missing on {_listed(lacking)}, so it is 0 there.')
    return notes


def _density(parts: list[Part], name: str, notes: list[str]) -> Array:
    """A value for each corner of each triangle."""
    lacking = [part.name for part in parts if part.density is None]
    if len(lacking) == len(parts):
        raise InputError(_not_found(name))
    if lacking:
        notes.append(f'"{name}" is missing on {_listed(lacking)}, so there are no points there.')
    values = []
    for part in parts:
        density = np.zeros(part.triangles.shape) if part.density is None else part.density
        values.append(
            density if part.wanted is None else np.where(part.wanted[:, None], density, 0)
        )
    return np.concatenate(values).ravel()


def _not_found(name: str) -> str:
    return f'There is no vertex group or numeric attribute "{name}" to sample: check its name.'


def _listed(names: list[str]) -> str:
    first, *others = dict.fromkeys(names)
    return f'"{first}" and {len(others):,} more' if others else f'"{first}"'
