"""A cloud as one of Blender's own PointCloud objects."""

from dataclasses import replace
from typing import Any

import bpy

from ...core.errors import InputError
from ..clouds import attributes
from ..clouds.objects import DISPLAY_COLOR, DISPLAY_RADIUS
from ..nodes.inputs import inputs_of
from .modifier import display_modifier, settings_of, show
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
    mesh = native.data = obj.data.copy()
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
