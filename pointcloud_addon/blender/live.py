"""The live switch: clouds that follow their recipes as those are edited.

The work runs beside the user's editing, so the points are always replaced within the same mesh:
undo has no record of a datablock that is made between two of its steps.
"""

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import bpy

from ..core.errors import InputError
from ..core.steps import run
from . import jobs, objects, recipe

PREVIEW_COUNT = 5000
# Seconds without an edit that end a drag.
SETTLE = 0.35


@dataclass
class Follower:
    """One cloud that is catching up. It holds an id, as the object may go at any time."""

    uid: int
    edited_at: float = 0.0
    dragging: bool = False
    behind: bool = True
    fresh: bool = True
    task: jobs.Task | None = None
    previewing: bool = False
    complete: bool = False

    def edit(self) -> None:
        # A follower lasts until its cloud has settled, so any further edit is part of a drag.
        self.dragging = True
        self.behind, self.fresh, self.complete = True, True, False
        # A preview is let finish, or none would ever show during a drag.
        if not self.previewing:
            self.task = None

    def advance(self, context: Any, now: float) -> bool:
        """Do a slice of work. Returns whether there is more to do, or to wait for."""
        from . import results

        obj = next((obj for obj in bpy.data.objects if obj.session_uid == self.uid), None)
        if recipe.why_not_editable(obj) or not recipe.recipe_of(obj).live:
            return False
        # Time spent redrawing says nothing about whether the hand has stopped.
        if self.fresh:
            self.edited_at, self.fresh = now, False
        settled = now - self.edited_at >= SETTLE
        if self.task is None and not self.complete and (self.behind or settled):
            self.previewing, self.behind = self.dragging and not settled, False
            preview = PREVIEW_COUNT if self.previewing else None
            self.task = jobs.Task(results.regenerate(context, obj, preview))
        if self.task is not None:
            # The error is in the recipe, where the panel shows it.
            with suppress(InputError):
                if not self.task.advance():
                    return True
            self.task, self.complete, self.previewing = None, not self.previewing, False
            jobs.hide_progress(context)
        return not (self.complete and settled)


_followers: dict[int, Follower] = {}
_ticks: list[Any] = []


def follow(context: Any, obj: Any) -> None:
    """Bring a cloud up to date: at once without a window, and else bit by bit."""
    if recipe.why_not_editable(obj):
        return
    if bpy.app.background:
        from . import results

        with suppress(InputError):
            run(results.regenerate(context, obj))
        return
    objects.own_data(obj)
    if obj.session_uid in _followers:
        _followers[obj.session_uid].edit()
    else:
        _followers[obj.session_uid] = Follower(obj.session_uid)
    if not bpy.app.timers.is_registered(_start):
        bpy.app.timers.register(_start)


def is_following(obj: Any) -> bool:
    return obj.session_uid in _followers


def _start() -> None:
    context: Any = bpy.context
    windows = context.window_manager.windows
    name = POINT_SAMPLER_OT_follow_edits.__name__
    if not _followers:
        return
    window = next((window for window in windows if name in window.modal_operators), None)
    if window is None:
        operators: Any = bpy.ops
        window = context.window or windows[0]
        with context.temp_override(window=window):
            operators.point_sampler.follow_edits("INVOKE_DEFAULT")
    if not _ticks:
        _ticks.append(context.window_manager.event_timer_add(jobs.TICK, window=window))


def _stop_ticking(context: Any) -> None:
    if _ticks:
        context.window_manager.event_timer_remove(_ticks.pop())
        jobs.hide_progress(context)


def _ends_a_drag(event: Any) -> bool:
    """Whether no value is being dragged after this. Shift and Ctrl are part of a drag."""
    modifier = event.type.endswith(("SHIFT", "CTRL", "ALT", "OSKEY"))
    return not modifier and (event.value == "PRESS" or event.type == "LEFTMOUSE")


class POINT_SAMPLER_OT_follow_edits(bpy.types.Operator):
    """Rebuild live clouds beside other work, until they are up to date or Esc is pressed"""

    bl_idname = "point_sampler.follow_edits"
    bl_label = "Follow Edits"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Any, event: Any) -> set[Any]:
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[Any]:
        if event.type == "ESC" and event.value == "PRESS":
            _followers.clear()
        elif event.type == "TIMER" and _followers:
            # Taken out first, so that an unforeseen error cannot repeat on every tick.
            follower = _followers.pop(next(iter(_followers)))
            if follower.advance(context, time.monotonic()):
                _followers[follower.uid] = follower
            if follower.task is not None and not follower.previewing:
                jobs.show_progress(context, "Regenerate", follower.task.fraction)
        if _followers:
            return {"PASS_THROUGH"}
        _stop_ticking(context)
        # Blender frees the cursor when a modal operator ends, which makes a dragged value jump.
        return {"CANCELLED", "PASS_THROUGH"} if _ends_a_drag(event) else {"PASS_THROUGH"}

    def cancel(self, context: Any) -> None:
        _followers.clear()
        _stop_ticking(context)


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def stop(*_: Any) -> None:
    """Drop all work, before undo or another file frees what it refers to."""
    _followers.clear()
    _stop_ticking(bpy.context)
    if bpy.app.timers.is_registered(_start):
        bpy.app.timers.unregister(_start)


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def catch_up(scene: Any, *_: Any) -> None:
    """An undo step is taken as an edit ends, which is before its points are ready."""
    for obj in scene.objects:
        if not recipe.why_not_editable(obj) and recipe.recipe_of(obj).live:
            from . import results

            if not results.is_current(obj) and obj.data.users == 1:
                follow(bpy.context, obj)


HANDLERS = (
    *((event, stop) for event in ("undo_pre", "redo_pre", "load_pre")),
    *((event, catch_up) for event in ("undo_post", "redo_post")),
)
