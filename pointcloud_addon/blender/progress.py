"""The progress of long work, in the status bar."""

from typing import Any

#: Seconds between the timer events that drive long work.
TICK = 0.005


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
    redraw(context)


def redraw(context: Any) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()
