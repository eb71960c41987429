"""Node groups and materials that are built once for a file.

They are known by a tag, because appending and users change names. None is ever rebuilt or
edited: one that has been changed stays with whatever uses it, and a fresh one is built beside it.
"""

from collections.abc import Callable
from typing import Any

import bpy

from ..objects import DISPLAY_COLOR
from .builder import Builder

_TAG = "point_sampler"
# Raise this when a group or the material changes.
_VERSION = 1
# Solid shading shows no attribute on points. This stands out from its grey and from selections.
_SOLID_COLOR = (0.35, 0.75, 1.0, 1.0)


def role_of(block: Any) -> str | None:
    """What a data-block was made for, if it is ours."""
    tag = None if block is None else block.get(_TAG)
    return tag.get("role") if tag is not None and hasattr(tag, "get") else None


def mark(block: Any, role: str, outline: str = "") -> None:
    block[_TAG] = {"role": role, "version": _VERSION, "outline": outline}


def node_group(role: str, name: str, build: Callable[[Builder], None]) -> Any:
    """The file's Geometry Nodes group for a role, built if there is none."""
    group: Any
    for group in bpy.data.node_groups:
        if _is_usable(group, role, group):
            return group
    group = bpy.data.node_groups.new(name, "GeometryNodeTree")
    builder = Builder(group)
    build(builder)
    builder.arrange()
    mark(group, role, _outline(group))
    return group


def display_material() -> Any:
    """The material that shows `DISPLAY_COLOR`."""
    material: Any
    for material in bpy.data.materials:
        if _is_usable(material, "MATERIAL", material.node_tree):
            return material
    material = bpy.data.materials.new("Point Sampler")
    material.diffuse_color = _SOLID_COLOR
    builder = Builder(emptied_nodes(material))
    color = builder.node("ShaderNodeAttribute", attribute_name=DISPLAY_COLOR)["Color"]
    color = _paled_in_stereo(builder, color)
    shader = builder.node("ShaderNodeBsdfPrincipled", {"Base Color": color, "Roughness": 0.45})
    builder.node("ShaderNodeOutputMaterial", {"Surface": shader["BSDF"]})
    builder.arrange()
    mark(material, "MATERIAL", _outline(material.node_tree))
    return material


def _paled_in_stereo(nodes: Builder, color: Any) -> Any:
    """Through red and cyan glasses, a strong colour would reach only one eye."""
    setting = "render.use_multiview"
    stereo = nodes.one("ShaderNodeAttribute", attribute_type="VIEW_LAYER", attribute_name=setting)
    inputs = {"Color": color, "Saturation": nodes.math("MULTIPLY_ADD", stereo, -0.7, 1)}
    return nodes.one("ShaderNodeHueSaturation", inputs)


def emptied_nodes(block: Any) -> Any:
    """The node tree of a new material or world, in use and without its default nodes."""
    if bpy.app.version < (5, 0):
        block.use_nodes = True
    block.node_tree.nodes.clear()
    return block.node_tree


def _is_usable(block: Any, role: str, tree: Any) -> bool:
    return (
        role_of(block) == role
        and block.library is None
        and tree is not None
        and block[_TAG].get("version") == _VERSION
        and block[_TAG].get("outline") == _outline(tree)
    )


def _outline(tree: Any) -> str:
    """Changes when nodes, links or sockets are added or removed, or sockets are renamed."""
    names = [item.name for item in tree.interface.items_tree]
    return f"{len(tree.nodes)} nodes, {len(tree.links)} links: {', '.join(names)}"
