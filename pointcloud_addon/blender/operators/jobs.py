"""The bases of operators. Long work runs at once in scripts, and in the interface by a timer."""

from typing import Any

import bpy

from ...core.errors import InputError
from ...core.steps import Steps, Task, run, span
from ..clouds.moving import is_moving
from ..progress import TICK, hide_progress, show_progress

# Work that ends this soon shows no progress bar, which would only flicker.
_AT_ONCE = 0.25
# Only looking round passes through: an edit or an undo could free what the work is reading.
_NAVIGATION = (
    "MOUSEMOVE",
    "INBETWEEN_MOUSEMOVE",
    "MIDDLEMOUSE",
    "WHEEL",
    "TRACKPAD",
    "NDOF_MOTION",
)


class Quick(bpy.types.Operator):
    """The base of an operator whose work is short."""

    bl_options = {"REGISTER", "UNDO"}

    def act(self, context: Any) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> set[Any]:
        try:
            self.act(context)
        except InputError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class Job(bpy.types.Operator):
    """The base of an operator whose work is a generator of steps."""

    bl_options = {"REGISTER", "UNDO"}

    def work(self, context: Any) -> Steps[None]:
        """Change nothing before the last yield, so that Esc or an error leaves no trace."""
        raise NotImplementedError

    def report_notes(self, notes: list[str]) -> None:
        for note in notes:
            self.report({"WARNING"}, note)

    def report_doubt(self, obj: Any) -> Steps[None]:
        """Warn if a moving cloud may not be right at this frame."""
        if is_moving(obj):
            from ..recipes.doubts import doubt

            self.report_notes([*filter(None, [(yield from span(doubt(obj), 0.0, 0.0))])])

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
