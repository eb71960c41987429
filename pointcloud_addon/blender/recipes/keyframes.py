"""A keyframe or a driver on a still cloud's slider makes it an animated cloud."""

import re
from dataclasses import replace
from typing import Any

import bpy

from ..motion import modifiers
from ..nodes.inputs import input_property
from . import recipe

_PATH = re.compile(r'point_sampler\.parameters\[(?:(\d+)|"(\w+)")\]\.value')
# The clouds that nodes were refused for, with what their recipes were then.
_refused: dict[int, str] = {}


def adopt(obj: Any) -> None:
    """Turn Animate on, and move the curves of the recipe's sliders to the modifier."""
    stored = recipe.recipe_of(obj)
    curves = _keyed(obj)
    if not stored.animate:
        stored.animate = True
    if (modifier := modifiers.active(obj, recipe.ANIMATE)) is None:
        _refused[obj.session_uid] = _shape_of(obj)
        return
    for curve, name in curves:
        if (held := input_property(modifier, name)) is None:
            continue
        path = held[0].path_from_id() + "." * (not held[1].startswith("[")) + held[1]
        earlier = next((each for each in modifiers.curves_of(obj) if each.data_path == path), None)
        if earlier is None or earlier.driver or curve.driver:
            curve.data_path = path
            continue
        for frame, value in [tuple(key.co) for key in curve.keyframe_points]:
            earlier.keyframe_points.insert(frame, value)
            obj.keyframe_delete(curve.data_path, frame=frame)
    # Blender works out anew what each curve drives only when the object's modifiers change.
    modifier.show_render = True
    obj.update_tag(refresh={"OBJECT", "DATA", "TIME"})


def _keyed(obj: Any) -> list[tuple[Any, str]]:
    """The curves on sliders, each with its slider's name."""
    parameters, found = recipe.recipe_of(obj).parameters.keys(), []
    for curve in modifiers.curves_of(obj):
        if (match := _PATH.fullmatch(curve.data_path)) and int(match[1] or 0) < len(parameters):
            found.append((curve, match[2] or parameters[int(match[1])]))
    return found


def _shape_of(obj: Any) -> str:
    return recipe.fingerprint(replace(recipe.read(obj), animate=True))  # type: ignore[call-arg]


def _waiting(candidates: Any) -> list[Any]:
    return [
        obj
        for obj in candidates
        if obj.animation_data is not None and not recipe.why_not_editable(obj)
        if _keyed(obj) and _refused.get(obj.session_uid) != _shape_of(obj)
    ]


def _adopt_all() -> None:
    context: Any = bpy.context
    for obj in _waiting(context.scene.objects):
        adopt(obj)
        if not bpy.app.background:
            bpy.ops.ed.undo_push(message="Animate")


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _watch(scene: Any, depsgraph: Any) -> None:
    """Nodes cannot be built while Blender evaluates, so that waits for a timer."""
    active = depsgraph.view_layer.objects.active
    if active is not None and _waiting([active]) and not bpy.app.timers.is_registered(_adopt_all):
        bpy.app.timers.register(_adopt_all)


def stop() -> None:
    if bpy.app.timers.is_registered(_adopt_all):
        bpy.app.timers.unregister(_adopt_all)


HANDLERS = (("depsgraph_update_post", _watch),)
