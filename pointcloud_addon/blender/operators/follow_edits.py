"""The modal operator that gives live clouds their time."""

import time
from typing import Any

import bpy

from ..recipes import live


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
            live.stop()
        elif event.type == "TIMER":
            live.advance(context, time.monotonic())
        if live.is_busy():
            return {"PASS_THROUGH"}
        # Blender frees the cursor when a modal operator ends, which makes a dragged value jump.
        return {"CANCELLED", "PASS_THROUGH"} if _ends_a_drag(event) else {"PASS_THROUGH"}

    def cancel(self, context: Any) -> None:
        live.stop()


CLASSES = (POINT_SAMPLER_OT_follow_edits,)
