"""What the sidebar shows of a cloud's motion: sliders with keyframes, switches, and doubts."""

from typing import Any

import bpy

from ...core.steps import Task
from .. import progress
from ..clouds import moving
from ..motion import following, modifiers, morphing
from ..motion.detection import is_animated
from ..nodes.inputs import input_property
from ..recipes import recipe
from ..recipes.source_objects import sources_in, sources_of
from . import text

# Seconds that a cloud has to stand still before it is checked.
_PAUSE = 0.6
# The last check: the cloud's id and signature, and what was found. And the one under way.
_checked: dict[tuple[Any, ...], str | None] = {}
_checking: dict[tuple[Any, ...], Task] = {}


def draw_sliders(layout: Any, holder: Any, is_recipe: bool) -> None:
    """The parameters, with the switch that animates them."""
    modifier = modifiers.active(holder.id_data, recipe.ANIMATE) if is_recipe else None
    if not len(holder.parameters) and not holder.animate:
        return
    row = layout.split(factor=0.62, align=True)
    row.use_property_split = False
    sliders = row.column(align=True)
    for parameter in holder.parameters:
        held = input_property(modifier, parameter.name) if modifier else None
        sliders.prop(*held or (parameter, "value"), text=parameter.name, translate=False)
    switch = row.column(align=True)
    switch.scale_y = max(len(holder.parameters), 1)
    switch.prop(holder, "animate", toggle=True, icon="ANIM")


def draw_follow(layout: Any, context: Any, holder: Any, place: str) -> None:
    if place == "new" and holder.source != "COLLECTION":
        chosen = sources_in(context, holder.source)
        if not isinstance(chosen, str) and any(map(is_animated, chosen)):
            layout.label(text="Points will follow the animation", icon="ANIM")
            return
    layout.prop(holder, "follow", text="Follow the Source's Motion")
    if place != "recipe":
        return
    obj = holder.id_data
    if not holder.follow and any(map(is_animated, sources_of(obj))):
        text.paragraph(layout, context, "The source moves, and these points do not.", "INFO")
    if others := following.other_in_renders(obj):
        reason = (
            f'"{others[0].name}" makes other faces in renders, '
            "where the points would stay as they were sampled."
        )
        text.paragraph(layout, context, reason, "ERROR")
        layout.operator("point_sampler.match_renders", icon="RESTRICT_RENDER_OFF")


def draw_morph(layout: Any, obj: Any) -> None:
    modifier = modifiers.active(obj, morphing.ROLE)
    if modifier is not None and (held := input_property(modifier, "Factor")):
        column = layout.column()
        column.use_property_split = True
        column.prop(*held, text="Morph", slider=True)


def draw_doubt(layout: Any, context: Any, obj: Any) -> None:
    """Why the points may not be right at this frame. That is looked into whenever they rest."""
    if not moving.is_moving(obj):
        return
    if (key := _key(obj)) in _checked:
        text.error(layout, context, _checked[key])
    elif key not in _checking:
        stop()
        _checking[key] = Task(_check(obj.session_uid, key))
        bpy.app.timers.register(_advance, first_interval=_PAUSE)


def stop(*_: Any) -> None:
    _checking.clear()
    if bpy.app.timers.is_registered(_advance):
        bpy.app.timers.unregister(_advance)


def _key(obj: Any) -> tuple[Any, ...]:
    """A source that is remeshed may leave the points where they are, so its size counts too."""
    sizes = (
        len(moving.evaluated_now(each).loops) for each in sources_of(obj) if each.type == "MESH"
    )
    return (obj.session_uid, *moving.signature(obj), *sizes)


def _check(uid: int, key: tuple[Any, ...]) -> Any:
    from ..recipes.doubts import doubt

    obj = next((obj for obj in bpy.data.objects if obj.session_uid == uid), None)
    found = None if obj is None else (yield from doubt(obj))
    _checked.clear()
    _checked[key] = found


def _advance() -> float | None:
    context: Any = bpy.context
    if any(window.screen.is_animation_playing for window in context.window_manager.windows):
        return _PAUSE
    if _checking and not next(iter(_checking.values())).advance():
        return progress.TICK
    _checking.clear()
    progress.redraw(context)
    return None


HANDLERS = tuple(
    (event, bpy.app.handlers.persistent(stop)) for event in ("undo_pre", "redo_pre", "load_pre")
)
