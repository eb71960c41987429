"""A cloud as one of Blender's own PointCloud objects."""

from dataclasses import replace
from typing import Any

import bpy

from ...core.errors import InputError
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
    native, mesh = obj.copy(), obj.data.copy()
    native.data = mesh
    try:
        context.scene.collection.objects.link(native)
        _bake_display(context, native)
        if not native.data.materials:
            native.data.materials.append(None)
    except BaseException:
        bpy.data.objects.remove(native)
        raise
    finally:
        if mesh.users == 0:
            bpy.data.meshes.remove(mesh)
    native.name = native.data.name = f"{obj.name} Points"
    for key, value in obj.data.items():
        native.data[key] = value
    homes = [collection for collection in obj.users_collection if collection.is_editable]
    if homes:
        context.scene.collection.objects.unlink(native)
    for collection in homes:
        collection.objects.link(native)
    return native


def _bake_display(context: Any, obj: Any) -> None:
    settings = settings_of(obj) or DisplaySettings()
    show(obj, replace(settings, mode="POINTS", viewport_percent=100))
    display = display_modifier(obj)
    for modifier in list(obj.modifiers):
        if modifier != display:
            obj.modifiers.remove(modifier)
    display.show_viewport, obj.hide_viewport = True, False
    context.view_layer.update()
    chosen = {"selected_objects": [obj], "selected_editable_objects": [obj]}
    with context.temp_override(object=obj, active_object=obj, **chosen):
        bpy.ops.object.convert(target="POINTCLOUD")
