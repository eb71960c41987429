"""The modifier that moves a cloud. Its group is the cloud's own, and is rebuilt in place."""

from collections.abc import Callable, Iterator
from typing import Any

import bpy

from ..clouds.moving import MOVES, POINTS
from ..nodes import library
from ..nodes.algebra import Algebra
from ..nodes.inputs import modifier_with


def is_own(obj: Any, role: str) -> bool:
    """Whether `rebuild` would add no group to the file."""
    modifier = modifier_with(obj, role)
    return (
        modifier is not None and modifier.node_group.users == 1 and not modifier.node_group.library
    )


def rebuild(obj: Any, role: str, title: str, build: Callable[[Algebra], None]) -> Any:
    """The object's first modifier, switched on, with a group that `build` has filled."""
    modifier = modifier_with(obj, role)
    if modifier is None:
        group: Any = bpy.data.node_groups.new(f".{title}", "GeometryNodeTree")
    else:
        group = modifier.node_group if is_own(obj, role) else modifier.node_group.copy()
    library.mark(group, role)
    group[POINTS] = MOVES
    library.rebuild(group, build)
    if modifier is None:
        modifier = obj.modifiers.new(title, "NODES")
        obj.modifiers.move(len(obj.modifiers) - 1, 0)
    modifier.node_group, modifier.show_group_selector = group, False
    modifier.show_viewport = modifier.show_render = True
    modifier.show_in_editmode = False
    return modifier


def active(obj: Any, role: str) -> Any:
    """The modifier of a role, if the object has it switched on."""
    modifier = modifier_with(obj, role)
    return modifier if modifier is not None and modifier.show_viewport else None


def switch_off(obj: Any, role: str) -> None:
    """Remove the modifier. One that has keyframes or drivers is only disabled, and keeps them."""
    if (modifier := modifier_with(obj, role)) is None:
        return
    if any(curve.data_path.startswith(modifier.path_from_id()) for curve in curves_of(obj)):
        modifier.show_viewport = modifier.show_render = False
        return
    group = modifier.node_group
    obj.modifiers.remove(modifier)
    if group.users == 0:
        bpy.data.node_groups.remove(group)


def curves_of(block: Any) -> Iterator[Any]:
    """The F-curves of a data-block's action, and its drivers."""
    animation = block.animation_data
    if animation is None:
        return
    yield from animation.drivers
    if animation.action is not None and not hasattr(animation, "action_slot"):
        yield from animation.action.fcurves
    elif animation.action is not None and animation.action_slot is not None:
        for strip in (strip for layer in animation.action.layers for strip in layer.strips):
            yield from getattr(strip.channelbag(animation.action_slot), "fcurves", ())
