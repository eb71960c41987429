"""Node groups and materials that are built once for a file.

They are known by a tag, because appending and users change names. None is ever rebuilt or
edited: one that has been changed stays with whatever uses it, and a fresh one is built beside it.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import bpy

from .algebra import Algebra
from .builder import Builder

Stage: TypeAlias = Callable[..., dict[str, Any]]

#: Custom property of a formula's group: the text that it was made from.
FORMULA_TEXT = "point_sampler_text"
_TAG = "point_sampler"
# Raise a role's version, which is 1 unless it stands here, when what is built for it changes.
_VERSIONS = {"COLOR": 2, "DISPLAY": 2, "MATERIAL": 2, "POINTS": 2}


def role_of(block: Any) -> str | None:
    """What a data-block was made for, if it is ours."""
    tag = None if block is None else block.get(_TAG)
    return tag.get("role") if tag is not None and hasattr(tag, "get") else None


def is_outdated(block: Any) -> bool:
    """Whether an earlier release built this, and this one builds it differently."""
    role = role_of(block)
    return role is not None and block[_TAG].get("version", 1) < _VERSIONS.get(role, 1)


def mark(block: Any, role: str, outline: str = "") -> None:
    block[_TAG] = {"role": role, "version": _VERSIONS.get(role, 1), "outline": outline}


def node_group(
    role: str, name: str, build: Callable[[Any], None], kind: type[Builder] = Builder
) -> Any:
    """The file's Geometry Nodes group for a role, built if there is none."""
    group: Any
    for group in bpy.data.node_groups:
        if _is_usable(group, role, group):
            return group
    group = bpy.data.node_groups.new(name, "GeometryNodeTree")
    builder = kind(group)
    build(builder)
    builder.arrange()
    mark(group, role, _outline(group))
    return group


def stage(title: str) -> Callable[[Stage], Callable[..., tuple[Any, ...]]]:
    """Make a function of outputs into a hidden group, and a call of it into a node of that group.

    It is called with keywords, and gives the values of the dict that it returns. Such parts are
    easier to read than one large tree, and far quicker to build.
    """

    def decorate(function: Stage) -> Callable[..., tuple[Any, ...]]:
        def call(nodes: Algebra, **given: Any) -> tuple[Any, ...]:
            def build(inner: Algebra) -> None:
                inputs = {key: inner.input(_label(key), _kind(given[key]), "") for key in given}
                for key, value in function(inner, **inputs).items():
                    inner.output(_label(key), _kind(value), "", value)

            group = node_group(title, f".{title}", build, Algebra)
            return tuple(nodes.group(group, {_label(key): given[key] for key in given}).values())

        return call

    return decorate


def _label(keyword: str) -> str:
    return keyword.replace("_", " ").title()


def _kind(value: Any) -> str:
    kind = str(value.socket.type)
    return {"VALUE": "Float", "BOOLEAN": "Bool", "RGBA": "Color"}.get(kind, kind.title())


def rebuild(group: Any, build: Callable[[Algebra], None]) -> None:
    """Build a group anew. Inputs and outputs that stay keep their links, values and keyframes."""
    group.nodes.clear()
    builder = Algebra(group)
    build(builder)
    for item in list(group.interface.items_tree):
        if item.item_type == "SOCKET" and item.identifier not in builder.declared:
            group.interface.remove(item)
    builder.arrange()


def material(role: str, name: str, build: Callable[[Any, Builder], None]) -> Any:
    """The file's material for a role, built if there is none."""
    found: Any
    for found in bpy.data.materials:
        if _is_usable(found, role, found.node_tree):
            return found
    found = bpy.data.materials.new(name)
    builder = Builder(emptied_nodes(found))
    build(found, builder)
    builder.arrange()
    mark(found, role, _outline(found.node_tree))
    return found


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
        and block[_TAG].get("version") == _VERSIONS.get(role, 1)
        and block[_TAG].get("outline") == _outline(tree)
    )


def _outline(tree: Any) -> str:
    """Changes when nodes, links or sockets are added or removed, or sockets are renamed."""
    names = [item.name for item in tree.interface.items_tree]
    return f"{len(tree.nodes)} nodes, {len(tree.links)} links: {', '.join(names)}"
