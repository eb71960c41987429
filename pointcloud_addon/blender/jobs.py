"""Long work in operators: at once in scripts, and from a modal timer in the interface."""

import time
from typing import Any

import bpy

from ..core.errors import NO_MEMORY, InputError
from ..core.steps import Steps, run

# Work that ends this soon shows no progress bar, which would only flicker.
_AT_ONCE = 0.25
_SHORTEST_SLICE = 0.08
_LONGEST_SLICE = 0.5
TICK = 0.005
# Only looking round passes through: an edit or an undo could free what the work is reading.
_NAVIGATION = (
    "MOUSEMOVE",
    "INBETWEEN_MOUSEMOVE",
    "MIDDLEMOUSE",
    "WHEEL",
    "TRACKPAD",
    "NDOF_MOTION",
)


class Task:
    """Steps that are done a slice of time at a time."""

    def __init__(self, steps: Steps[object]) -> None:
        self.steps = _within_memory(steps)
        self.fraction = 0.0
        self._paused_at = time.monotonic()

    def advance(self, seconds: float = _SHORTEST_SLICE) -> bool:
        """Work for about this long. Returns whether all is done."""
        now = time.monotonic()
        # Where redrawing is slow, the work still gets half of the time.
        end = now + max(seconds, min(now - self._paused_at, _LONGEST_SLICE))
        for fraction in self.steps:
            self.fraction = min(max(self.fraction, fraction), 1.0)
            self._paused_at = time.monotonic()
            if self._paused_at >= end:
                return False
        return True


def _within_memory(steps: Steps[object]) -> Steps[None]:
    try:
        yield from steps
    except MemoryError:
        raise InputError(NO_MEMORY) from None


def show_progress(context: Any, label: str, fraction: float) -> None:
    def draw(header: Any, _context: Any) -> None:
        row = header.layout.row()
        row.ui_units_x = 14
        row.progress(factor=fraction, text=f"{label}  {fraction:.0%}")
        header.layout.label(text="Cancel", icon="EVENT_ESC")

    context.workspace.status_text_set(draw)


def hide_progress(context: Any) -> None:
    if context.workspace is not None:
        context.workspace.status_text_set(None)
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


class Job(bpy.types.Operator):
    """The base of an operator whose work is a generator of steps."""

    bl_options = {"REGISTER", "UNDO"}

    def work(self, context: Any) -> Steps[None]:
        """Change nothing before the last yield, so that Esc or an error leaves no trace."""
        raise NotImplementedError

    def report_notes(self, notes: list[str]) -> None:
        for note in notes:
            self.report({"WARNING"}, note)

    def invoke(self, context: Any, event: Any) -> set[Any]:
        return self.execute(context)

    def execute(self, context: Any) -> set[Any]:
        self._task = Task(self.work(context))
        watched = self.options.is_invoke and not (self.options.is_repeat or bpy.app.background)
        try:
            if not watched:
                run(self._task.steps)
            elif not self._task.advance(_AT_ONCE):
                manager = context.window_manager
                self._timer = manager.event_timer_add(TICK, window=context.window)
                manager.modal_handler_add(self)
                return {"RUNNING_MODAL"}
        except InputError as error:
            return self._refuse(error)
        return {"FINISHED"}

    def modal(self, context: Any, event: Any) -> set[Any]:
        if event.type == "ESC" and event.value == "PRESS":
            self.cancel(context)
            self.report({"INFO"}, f"{self.bl_label}: cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH" if event.type.startswith(_NAVIGATION) else "RUNNING_MODAL"}
        ended = True
        try:
            ended = self._task.advance()
        except InputError as error:
            return self._refuse(error)
        finally:
            if ended:
                self.cancel(context)
        if ended:
            return {"FINISHED"}
        show_progress(context, self.bl_label, self._task.fraction)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        # Blender also calls this when a file browser is closed, before any work has begun.
        if getattr(self, "_timer", None) is not None:
            self._task.steps.close()
            context.window_manager.event_timer_remove(self._timer)
            self._timer = None
            hide_progress(context)

    def _refuse(self, error: InputError) -> set[Any]:
        self.report({"ERROR"}, str(error))
        return {"CANCELLED"}
