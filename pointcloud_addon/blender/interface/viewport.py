"""A 3D View's shading and zoom, as far as clouds depend on them, and the way back."""

from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ...core.arrays import Array
from ..display.cameras import VIEW_DIRECTION

# A cloud that fills less of the view's shorter side is framed.
LEAST_SHARE = 0.55
_FRAMED_SHARE = 0.78
# The view of a new file, from which many shapes are seen edge on.
_DEFAULT_ROTATION = (0.7124, 0.4411, 0.2874, 0.4641)

# By view: what it was before. Views are no part of undo, so this is not kept in the scene.
_shadings: dict[int, tuple[str, bool]] = {}
_unasked: set[int] = set()
_zooms: dict[int, tuple[Any, Any, float, float, float]] = {}


def area_of(context: Any) -> Any:
    """The 3D View that is in use, or from the top bar and the file browser the largest."""
    if context.area is not None and context.area.type == "VIEW_3D":
        return context.area
    areas = [area for area in getattr(context.screen, "areas", ()) if area.type == "VIEW_3D"]
    return max(areas, key=lambda area: area.width * area.height, default=None)


def view_of(context: Any) -> Any:
    space = context.space_data
    return space if space is not None and space.type == "VIEW_3D" else None


def shows_colors(view: Any) -> bool:
    """Solid shading draws points in one colour, and selected ones drown in their outlines."""
    if view is None or view.shading.type in ("WIREFRAME", "SOLID"):
        return False
    return not (view.overlay.show_overlays and view.overlay.show_outline_selected)


def show_colors(view: Any, unasked: bool = False) -> None:
    """What was done `unasked`, `restore_unasked` takes back."""
    if view is None or shows_colors(view):
        return
    _shadings[view.as_pointer()] = view.shading.type, view.overlay.show_outline_selected
    (_unasked.add if unasked else _unasked.discard)(view.as_pointer())
    view.overlay.show_outline_selected = False
    if view.shading.type != "RENDERED":
        view.shading.type = "MATERIAL"


def restore_shading(view: Any) -> None:
    before = _shadings.pop(view.as_pointer(), ("SOLID", True))
    view.shading.type, view.overlay.show_outline_selected = before


def has_unasked() -> bool:
    return bool(_unasked)


def restore_unasked() -> None:
    """In all views that are still as `show_colors` left them."""
    areas: Any = (area for screen in bpy.data.screens for area in screen.areas)
    for view in (area.spaces.active for area in areas if area.type == "VIEW_3D"):
        if view.as_pointer() in _unasked and shows_colors(view):
            restore_shading(view)
    _unasked.clear()


def is_zoomed(view: Any) -> bool:
    return view is not None and view.as_pointer() in _zooms


def zoom_to(area: Any, points: Array, always: bool = False) -> None:
    """Fill the view with (m, 3) points, unless they are seen well. A chosen direction stays."""
    view = area.spaces.active
    eye = view.region_3d
    if eye.view_perspective == "CAMERA":
        return
    middle, slopes = _free_part(area)
    if not always:
        seen = (points - eye.view_location) @ np.array(eye.view_rotation.to_matrix())
        depths = eye.view_distance - seen[:, 2:] * eye.is_perspective
        if depths.min() > view.clip_start and depths.max() < view.clip_end:
            places = (seen[:, :2] / depths - middle) / slopes
            if np.abs(places).max() < 1 and np.ptp(places, axis=0).max() > 2 * LEAST_SHARE:
                return
    before = eye.view_location.copy(), eye.view_rotation.copy(), eye.view_distance
    _zooms.setdefault(view.as_pointer(), (*before, view.clip_start, view.clip_end))
    if np.allclose(eye.view_rotation, _DEFAULT_ROTATION, atol=1e-3):
        eye.view_rotation = Vector(VIEW_DIRECTION).to_track_quat("Z", "Y")
    turn = np.array(eye.view_rotation.to_matrix(), np.float64)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    seen = (points - centre) @ turn
    needed = np.abs(seen[:, :2]) / slopes / _FRAMED_SHARE + seen[:, 2:] * eye.is_perspective
    distance = max(float(needed.max()), 1.2 * float(seen[:, 2].max())) or 1.0
    eye.view_location = (centre - turn[:, :2] @ middle * distance).tolist()
    eye.view_distance = distance
    view.clip_start = min(max(view.clip_start, distance / 1e4), distance / 20)
    view.clip_end = max(view.clip_end, distance * 10)


def restore_zoom(view: Any) -> None:
    if is_zoomed(view):
        eye, before = view.region_3d, _zooms.pop(view.as_pointer())
        eye.view_location, eye.view_rotation, eye.view_distance = before[:3]
        view.clip_start, view.clip_end = before[3:]


def forget() -> None:
    """Another file has other views."""
    _shadings.clear()
    _unasked.clear()
    _zooms.clear()


def _free_part(area: Any) -> tuple[Array, Array]:
    """The middle and half the sides of what toolbar and sidebar leave, as slopes from the eye."""
    widths = {region.type: region.width for region in area.regions}
    left, right = widths.get("TOOLS", 0), widths.get("UI", 0)
    width, height = max(area.width, 1), max(area.height, 1)
    # The viewport's lens is for a sensor of 72 mm across the longer side.
    pixel = 72 / area.spaces.active.lens / max(width, height)
    sides = np.array([max(width - left - right, width / 3), height])
    return np.array([(left - right) / 2 * pixel, 0.0]), sides / 2 * pixel
