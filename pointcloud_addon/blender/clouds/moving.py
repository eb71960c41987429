"""The points of a cloud that node groups move, as they are at the current frame."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

#: Custom property of our node groups: what they do to the points.
POINTS = "point_sampler_points"
MOVES, KEEPS = "moves", "keeps"


def is_moving(obj: Any) -> bool:
    return any(moves(modifier) for modifier in obj.modifiers if modifier.show_viewport)


def moves(modifier: Any) -> bool:
    return bool(_effect(modifier) == MOVES)


def evaluated_now(obj: Any) -> Any:
    """The mesh as Blender last evaluated it. Quick enough for every redraw."""
    context: Any = bpy.context
    return obj.evaluated_get(context.view_layer.depsgraph).data


def signature(obj: Any) -> list[float]:
    """A few numbers that change when a moving cloud does; none for a still one."""
    if not is_moving(obj):
        return []
    vertices = evaluated_now(obj).vertices
    some = range(0, len(vertices), len(vertices) // 16 + 1)
    return [float(len(vertices)), *(sum(vertices[row].co) for row in some)]


@contextmanager
def current_data(obj: Any) -> Iterator[Any]:
    """The evaluated mesh, without what the modifiers after the last that moves it would do."""
    modifiers = [modifier for modifier in obj.modifiers if modifier.show_viewport]
    last = max(place for place, each in enumerate(modifiers) if moves(each))
    with ExitStack() as undo:
        for modifier in (each for each in modifiers[last + 1 :] if _effect(each) != KEEPS):
            modifier.show_viewport = False
            undo.callback(setattr, modifier, "show_viewport", True)
        depsgraph = bpy.context.evaluated_depsgraph_get()
        undo.enter_context(revealed(depsgraph, [obj]))
        yield obj.evaluated_get(depsgraph).data


def _effect(modifier: Any) -> Any:
    group = getattr(modifier, "node_group", None)
    return None if group is None else group.get(POINTS)


@contextmanager
def revealed(depsgraph: Any, objects: Sequence[Any]) -> Iterator[None]:
    """Blender evaluates only what is visible, and people hide a source to see its cloud."""
    layer, top = depsgraph.view_layer, depsgraph.scene.collection.objects
    with ExitStack() as undo:
        for source in objects:
            if source.visible_get(view_layer=layer):
                continue
            if source not in top.values():
                top.link(source)
                undo.callback(top.unlink, source)
            if source.hide_viewport:
                source.hide_viewport = False
                undo.callback(setattr, source, "hide_viewport", True)
            layer.update()
            if source.hide_get(view_layer=layer):
                source.hide_set(False, view_layer=layer)
                undo.callback(source.hide_set, True, view_layer=layer)
        depsgraph.update()
        yield
