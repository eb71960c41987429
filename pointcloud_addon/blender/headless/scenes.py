"""Making room for a model, and settling the scene that an importer has made."""

from typing import Any

import bpy

from ...core.models.looks import is_placeholder
from ..sources.paints import surface_of

_IMPORTED = (
    *("objects", "meshes", "materials", "images", "node_groups", "collections"),
    *("armatures", "actions", "cameras", "lights", "curves", "pointclouds"),
)
# On a scene that has held nothing but static models.
_MARK = "point_sampler_plain"


def empty_scene() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def clear_scene() -> None:
    """The same for a model that sets nothing of the scene's, in a fraction of the time."""
    context: Any = bpy.context
    if bpy.data.filepath or len(bpy.data.scenes) > 1 or _MARK not in context.scene:
        empty_scene()
        context.scene[_MARK] = True
    else:
        bpy.data.batch_remove([each for kind in _IMPORTED for each in getattr(bpy.data, kind, ())])


def rest_armatures() -> None:
    """Those that are animated. A pose that stands still is how the model is meant to be."""
    for obj in bpy.data.objects:
        animation: Any = obj.animation_data
        if obj.type == "ARMATURE" and animation and (animation.action or animation.nla_tracks):
            armature: Any = obj.data
            armature.pose_position = "REST"


def prefer_vertex_colors() -> None:
    """Take the plain grey materials, which importers and exporters make up, off painted meshes."""
    meshes: Any = bpy.data.meshes
    for mesh in (mesh for mesh in meshes if mesh.color_attributes):
        for slot, material in enumerate(mesh.materials):
            if material is not None and _is_plain(material):
                mesh.materials[slot] = None


def _is_plain(material: Any) -> bool:
    surface = material.node_tree and surface_of(material.node_tree)
    if surface is None:
        return is_placeholder(material.diffuse_color)
    if surface.kind != "BSDF_PRINCIPLED" or surface.input("Alpha").kind is not None:
        return False
    color = surface.input("Base Color")
    return color.kind is None and is_placeholder(color.socket.default_value)
