"""The shading of a 3D View, as far as clouds depend on it."""

from typing import Any


def view_of(context: Any) -> Any:
    space = context.space_data
    return space if space is not None and space.type == "VIEW_3D" else None


def shows_colors(view: Any) -> bool:
    """Solid shading draws points in one colour, and selected ones drown in their outlines."""
    if view is None or view.shading.type in ("WIREFRAME", "SOLID"):
        return False
    return not (view.overlay.show_overlays and view.overlay.show_outline_selected)


def show_colors(context: Any, shown: bool = True) -> None:
    if (view := view_of(context)) is None:
        return
    view.overlay.show_outline_selected = not shown
    if not shown or view.shading.type != "RENDERED":
        view.shading.type = "MATERIAL" if shown else "SOLID"
