"""What a cloud is shown with, as data: its colours, and a copy as Blender's own PointCloud."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import bpy

from ...core.arrays import Array
from ...core.errors import InputError
from ..clouds import attributes
from ..clouds.moving import current_data, is_moving, moves
from ..clouds.objects import DISPLAY_COLOR, DISPLAY_RADIUS
from ..nodes.inputs import inputs_of, set_inputs
from .modifier import display_modifier, settings_of, show, size_balls
from .settings import DisplaySettings

CAN_CONVERT = bpy.app.version >= (4, 5)


def to_point_cloud(context: Any, obj: Any) -> Any:
    """A PointCloud with the object's points and attributes, and its radius, colour and material.

    The object itself is left as it is.
    """
    if not CAN_CONVERT:
        raise InputError("Converting to a point cloud object needs Blender 4.5 or later.")
    if obj.type != "MESH" or obj.data.polygons or not obj.data.vertices:
        raise InputError(f'"{obj.name}" is not a mesh of loose vertices: select a cloud.')
    obj.update_from_editmode()
    native = obj.copy()
    with current_data(obj) if is_moving(obj) else nullcontext(obj.data) as data:
        mesh = native.data = data.copy()
    try:
        native.modifiers.clear()
        native.hide_viewport = False
        context.scene.collection.objects.link(native)
        context.view_layer.update()
        chosen = {"selected_objects": [native], "selected_editable_objects": [native]}
        with context.temp_override(object=native, active_object=native, **chosen):
            bpy.ops.object.convert(target="POINTCLOUD")
        _bake_display(context, native, obj)
    except BaseException:
        bpy.data.objects.remove(native)
        raise
    finally:
        bpy.data.meshes.remove(mesh)
    native.name = native.data.name = f"{obj.name} Points"
    for key, value in obj.data.items():
        native.data[key] = value
    if homes := [collection for collection in obj.users_collection if collection.is_editable]:
        context.scene.collection.objects.unlink(native)
        for collection in homes:
            collection.objects.link(native)
    return native


def _bake_display(context: Any, native: Any, original: Any) -> None:
    """Store the radius, the colour and the material that the original's points are shown with."""
    modifier = display_modifier(original)
    inputs = inputs_of(modifier) if modifier else {}
    settings = replace(
        settings_of(original) or DisplaySettings(), mode="POINTS", viewport_percent=100
    )
    show(native, settings, inputs.get("Spacing"))
    size_balls(native, inputs.get("Ball Size", 1.0))
    material = inputs.get("Material") or inputs_of(display_modifier(native))["Material"]
    shown = native.evaluated_get(context.evaluated_depsgraph_get()).data
    baked = {name: attributes.read(shown, name) for name in (DISPLAY_COLOR, DISPLAY_RADIUS)}
    baked["radius"] = baked[DISPLAY_RADIUS]
    native.modifiers.clear()
    for name, values in baked.items():
        assert values is not None
        attributes.write(native.data, name, values)
    native.data.materials.clear()
    native.data.materials.append(material)


def shown_colors(obj: Any) -> Array:
    """(count, 4) the linear colour that each point of a cloud has now, or would be shown in."""
    context: Any = bpy.context
    twin = obj.copy()
    try:
        twin.hide_viewport = False
        for modifier in [each for each in twin.modifiers if not moves(each)]:
            twin.modifiers.remove(modifier)
        context.scene.collection.objects.link(twin)
        look = replace(settings_of(obj) or DisplaySettings(), mode="POINTS", viewport_percent=0)
        show(twin, look, 1.0)
        if (own := display_modifier(obj)) is not None and "Upright" in inputs_of(own):
            set_inputs(display_modifier(twin), {"Upright": tuple(inputs_of(own)["Upright"])})
        data = twin.evaluated_get(context.evaluated_depsgraph_get()).data
        colors = attributes.read(data, DISPLAY_COLOR)
        assert colors is not None
        return colors
    finally:
        bpy.data.objects.remove(twin)
