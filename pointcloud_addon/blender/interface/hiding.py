"""Objects that are hidden for a cloud's sake. They come back when the cloud goes."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ..clouds import objects
from ..motion import morphing
from ..recipes.source_objects import sources_of

# On a hidden object: whether it rendered before, and whether it was only in the way.
_MARK = "point_sampler_hidden"


def hide(obj: Any, in_the_way: bool = False) -> None:
    obj.hide_set(True)
    if obj.library is None:
        if _MARK not in obj:
            obj[_MARK] = {"hide_render": obj.hide_render, "in_the_way": in_the_way}
        obj.hide_render = True


def bring_back(obj: Any, scene: Any) -> None:
    for layer in scene.view_layers:
        if obj.name in layer.objects:
            obj.hide_set(False, view_layer=layer)
    if obj.library is None:
        obj.hide_render = bool(obj[_MARK]["hide_render"]) if _MARK in obj else False
        obj.pop(_MARK, None)


def hidden_with(cloud: Any, layer: Any) -> list[Any]:
    """What the panel's switch hides and shows: the sources, and what was in the way."""
    cube = layer.objects.get("Cube")
    aside = [cube] if cube is not None and _was_in_the_way(cube) else []
    found = dict.fromkeys([*_stands_for(cloud), *aside])
    here = set(layer.objects) if found else ()
    return [obj for obj in found if obj in here]


def any_hidden(candidates: list[Any]) -> bool:
    return any(obj.hide_get() or _MARK in obj for obj in candidates)


def default_cube_among(layer: Any, points: Array) -> Any:
    """The cube of a new file, if it is untouched and these (m, 3) points reach round or into it."""
    cube = layer.objects.get("Cube")
    if cube is None or cube.type != "MESH" or cube.modifiers or not cube.visible_get():
        return None
    if len(cube.data.vertices) != 8 or not cube.matrix_world.is_identity:
        return None
    untouched = all(abs(value) == 1 for vertex in cube.data.vertices for value in vertex.co)
    overlaps = np.all(points.min(axis=0) < 1) and np.all(points.max(axis=0) > -1)
    return cube if untouched and overlaps else None


def release(scene: Any) -> None:
    """Show again what no cloud stands in for."""
    marked = [obj for obj in scene.objects if _MARK in obj]
    if not marked:
        return
    # An object may be in several scenes, and is hidden from the renders of all.
    clouds = [obj for each in bpy.data.scenes for obj in each.objects if objects.is_ours(obj)]
    sources = {source for cloud in clouds for source in _stands_for(cloud)}
    for obj in marked:
        if not (obj in sources or clouds and _was_in_the_way(obj)):
            bring_back(obj, scene)


def _stands_for(cloud: Any) -> list[Any]:
    return [*sources_of(cloud), *filter(None, [morphing.target_of(cloud)])]


def _was_in_the_way(obj: Any) -> bool:
    return _MARK in obj and bool(obj[_MARK]["in_the_way"])
