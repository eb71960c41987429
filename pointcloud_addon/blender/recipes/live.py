"""The live switch: clouds that follow their recipes as those are edited.

The work runs beside the user's editing, so the points are always replaced within the same mesh:
undo has no record of a datablock that is made between two of its steps.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.steps import Task, run
from .. import progress
from ..clouds import objects
from ..motion import following, modifiers
from . import recipe

PREVIEW_COUNT = 5000
# Seconds without an edit that end a drag.
SETTLE = 0.35
_ROLES = (recipe.ANIMATE, following.ROLE)
# It calls `advance` on each tick.
_OPERATOR = "POINT_SAMPLER_OT_follow_edits"


@dataclass
class Follower:
    """One cloud that is catching up. It holds an id, as the object may go at any time."""

    uid: int
    edited_at: float = 0.0
    dragging: bool = False
    behind: bool = True
    fresh: bool = True
    task: Task | None = None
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
        from . import cloud_to_scene

        obj = next((obj for obj in bpy.data.objects if obj.session_uid == self.uid), None)
        if recipe.why_not_editable(obj) or not recipe.recipe_of(obj).live:
            return False
        # Time spent redrawing says nothing about whether the hand has stopped.
        if self.fresh:
            self.edited_at, self.fresh = now, False
        settled = now - self.edited_at >= SETTLE
        if self.task is None and not self.complete and (self.behind or settled):
            if _moves(obj) and not settled:
                return True
            self.previewing, self.behind = self.dragging and not settled, False
            preview = PREVIEW_COUNT if self.previewing else None
            self.task = Task(cloud_to_scene.regenerate(context, obj, preview))
        if self.task is not None:
            # The error is in the recipe, where the panel shows it.
            with suppress(InputError):
                if not self.task.advance():
                    return True
            self.task, self.complete, self.previewing = None, not self.previewing, False
            progress.hide_progress(context)
        return not (self.complete and settled)


_followers: dict[int, Follower] = {}
_ticks: list[Any] = []


def follow(context: Any, obj: Any, at_once: bool = False) -> None:
    """Bring a cloud up to date: at once without a window, and else bit by bit."""
    if recipe.why_not_editable(obj):
        return
    from . import cloud_to_scene

    if lost := cloud_to_scene.lost_by_regenerating(obj):
        recipe.recipe_of(
            obj
        ).error = f"New points would lose the {lost}: press Regenerate for them."
        return
    # Whatever adds a node group to the file is done at once, within the edit's own undo step.
    if (
        bpy.app.background
        or at_once
        or _moves(obj)
        and not any(modifiers.is_own(obj, role) for role in _ROLES)
    ):
        _followers.pop(obj.session_uid, None)
        with suppress(InputError):
            run(cloud_to_scene.regenerate(context, obj))
        return
    objects.own_data(obj)
    if obj.session_uid in _followers:
        _followers[obj.session_uid].edit()
    else:
        _followers[obj.session_uid] = Follower(obj.session_uid)
    if not bpy.app.timers.is_registered(_start):
        bpy.app.timers.register(_start)


def _moves(obj: Any) -> bool:
    """Nodes are built anew each time, which is too slow for previews."""
    return bool(recipe.recipe_of(obj).animate or recipe.recipe_of(obj).follow)


def is_following(obj: Any) -> bool:
    return obj.session_uid in _followers


def is_busy() -> bool:
    return bool(_followers)


def advance(context: Any, now: float) -> None:
    """Give the cloud whose turn it is a slice of time."""
    if _followers:
        # Taken out first, so that an unforeseen error cannot repeat on every tick.
        follower = _followers.pop(next(iter(_followers)))
        if follower.advance(context, now):
            _followers[follower.uid] = follower
        if follower.task is not None and not follower.previewing:
            progress.show_progress(context, "Regenerate", follower.task.fraction)
    if not _followers:
        _stop_ticking(context)


def _start() -> None:
    context: Any = bpy.context
    windows = context.window_manager.windows
    if not _followers:
        return
    window = next((window for window in windows if _OPERATOR in window.modal_operators), None)
    if window is None:
        operators: Any = bpy.ops
        window = context.window or windows[0]
        with context.temp_override(window=window):
            operators.point_sampler.follow_edits("INVOKE_DEFAULT")
    if not _ticks:
        _ticks.append(context.window_manager.event_timer_add(progress.TICK, window=window))


def _stop_ticking(context: Any) -> None:
    if _ticks:
        context.window_manager.event_timer_remove(_ticks.pop())
        progress.hide_progress(context)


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
        is_live = not recipe.why_not_editable(obj) and recipe.recipe_of(obj).live
        if is_live and not recipe.is_current(obj) and obj.data.users == 1:
            follow(bpy.context, obj)


HANDLERS = (
    *((event, stop) for event in ("undo_pre", "redo_pre", "load_pre")),
    *((event, catch_up) for event in ("undo_post", "redo_post")),
)
