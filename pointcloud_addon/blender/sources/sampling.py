"""Sampling objects as they are seen, as one cloud in world space."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.meshes.carry import carry_over
from ...core.meshes.seen_surface import origin_near, sample_parts
from ...core.sampling.request import Request
from ...core.solids.filling import fill_parts
from ...core.steps import Steps, span
from ..clouds.binding import Binding
from .baking import baked_colors, baked_solid
from .binding import bind
from .gather import gather
from .lighting import Lights
from .options import SceneOptions
from .parts import ScenePart
from .rays import obstacles_of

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
    follow = options.follow
    if options.fill:
        options = _for_filling(options, notes)
    parts = gather(depsgraph, objects, options, notes)
    _check_faces(parts, objects, options)
    notes += _what_is_missing(parts, objects, options)
    lights = Lights(depsgraph, objects) if options.lighting and options.color else None
    origin = origin_near(parts, np.array(objects[0].matrix_world.translation, np.float64))
    if options.density_attribute:
        request = replace(request, density=_density(parts, options.density_attribute, notes))
    baked = any(part.paint.baked_opacities for part in parts)
    if options.fill:
        sampling = fill_parts(parts, request, origin, any(part.paint.is_baked for part in parts))
    else:
        sampling = sample_parts(
            parts,
            request,
            origin,
            obstacles_of,
            outer_only=options.outer_only,
            weights=options.follow,
            also_solid=partial(baked_solid, parts) if baked else None,
        )
    cloud = yield from span(sampling, 0.0, 0.4 if lights else 0.7)
    drawn = cloud.attributes
    yield from span(carry_over(cloud, parts), *((0.4, 0.5) if lights else (0.7, 0.8)))
    emitted = yield from span(
        baked_colors(cloud, drawn, parts, bool(lights)), 0.5, 1 - 0.4 * bool(lights)
    )
    if lights:
        yield from span(lights.shine_on(cloud, origin, emitted), 0.6, 1.0)
    cloud.notes = list(dict.fromkeys([*notes, *cloud.notes]))
    if follow and options.fill:
        return cloud, origin, InputError("Only points on the surface do: turn Fill off.")
    try:
        return cloud, origin, bind(cloud, drawn, parts, objects) if options.follow else None
    except InputError as error:
        return cloud, origin, error


def _for_filling(options: SceneOptions, notes: list[str]) -> SceneOptions:
    if options.density_attribute:
        raise InputError("A solid has no vertices to weigh: clear Weights, or turn Fill off.")
    for label, chosen in (("Outer Surface", options.outer_only), ("Lighting", options.lighting)):
        notes += [f"{label} has no effect with Fill."] * chosen
    return replace(
        options, smooth_normals=False, keep_transparent=True, lighting=False, follow=False
    )


def _check_faces(parts: list[ScenePart], objects: Sequence[Any], options: SceneOptions) -> None:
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


def _what_is_missing(
    parts: list[ScenePart], objects: Sequence[Any], options: SceneOptions
) -> list[str]:
    used = {objects[owner] for part in parts for owner in part.owners}
    empty = [item.name for item in objects if item not in used and item.type in _SURFACE_TYPES]
    notes = [f"Left out {_listed(empty)}, for lack of faces."] if empty else []
    for name in options.attributes:
        if lacking := [part.name for part in parts if name not in part.found]:
            notes.append(f'"{name}" is missing on {_listed(lacking)}, so it is 0 there.')
    return notes


def _density(parts: list[ScenePart], name: str, notes: list[str]) -> Array:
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
