"""Making a new cloud good to look at, for commands of the sidebar and the menus."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from .. import display
from ..clouds import attributes, moving, objects
from . import hiding, viewport
from .preferences import preferences

# Balls of this size touch in blue noise.
_SIZE = 1.7
# Importers give a model without colours one light grey: 0.8, or in glTF white.
_DARKEST_BLANK = 0.6
_DEFAULT_CAMERA = (7.3589, -6.9258, 4.9583)
# On our camera, while it stands in for the default one.
_REPLACED = "point_sampler_replaced"


def reveal_property() -> Any:
    """The keyword of an operator by which buttons and menus ask for `reveal`."""
    return bpy.props.BoolProperty(
        name="Reveal",
        description="Do as the sidebar does: even points, in color, with the source hidden",
        options={"SKIP_SAVE", "HIDDEN"},
    )


def reveal(context: Any, clouds: list[Any]) -> None:
    """Dress the clouds, and as far as the preferences allow, clear the view of them."""

    for cloud in clouds:
        color = "GRADIENT" if _is_blank(attributes.read(cloud.data, "color")) else "AUTO"
        shown = display.settings_of(cloud) or display.DisplaySettings()
        display.show(cloud, replace(shown, color=color))
        display.size_balls(cloud, _SIZE)
    allowed, layer, area = preferences(context), context.view_layer, viewport.area_of(context)
    if allowed.hide:
        for source in (source for cloud in clouds for source in hiding.hidden_with(cloud, layer)):
            hiding.hide(source)
        if cube := hiding.default_cube_among(layer, display.world_points(clouds)):
            hiding.hide(cube, in_the_way=True)
    if allowed.preview and area is not None:
        viewport.show_colors(area.spaces.active, unasked=True)
    if allowed.frame:
        frame(context, clouds)


def frame(context: Any, clouds: list[Any], always: bool = False) -> None:
    """Zoom to the clouds, and give renders a camera that shows them if the default one does not."""

    scene, points = context.scene, display.world_points(clouds)
    if (area := viewport.area_of(context)) is not None:
        viewport.zoom_to(area, points, always)
    camera = scene.camera
    default = _replaced(scene) or camera
    # What moves needs room, and was most likely set up for the camera as it is.
    least = viewport.LEAST_SHARE / (4 if any(map(moving.is_moving, clouds)) else 1)
    if _is_default(default) and not _sees_well(scene, camera, points, least):
        stand_in = display.frame(scene, clouds, tuple(default.location))
        stand_in[_REPLACED] = default
        for part in (stand_in, stand_in.parent):
            part.hide_set(True)


def is_framed(context: Any) -> bool:
    return viewport.is_zoomed(viewport.view_of(context)) or _replaced(context.scene) is not None


def unframe(context: Any) -> None:
    viewport.restore_zoom(viewport.view_of(context))
    _restore_camera(context.scene)


def keep_camera(camera: Any) -> None:
    """Our camera has been given a task of its own, and so stands in for none."""
    camera.pop(_REPLACED, None)
    for part in (camera, camera.parent):
        part.hide_set(False)


def _replaced(scene: Any) -> Any:
    return None if scene.camera is None else scene.camera.get(_REPLACED)


def _restore_camera(scene: Any) -> None:
    if (default := _replaced(scene)) is not None:
        stand_in, scene.camera = scene.camera, default
        # Without users they are not saved. To remove them is not safe while Blender evaluates.
        for part in filter(None, (stand_in, stand_in.parent)):
            for collection in part.users_collection:
                collection.objects.unlink(part)
        stand_in.parent = None


def _is_blank(colors: Array | None) -> bool:
    if colors is None or colors.ndim != 2:
        return False
    return bool(np.ptp(colors[:, :3]) < 0.01 and colors[0, 0] >= _DARKEST_BLANK)


def _is_default(camera: Any) -> bool:
    if camera is None or camera.type != "CAMERA" or camera.animation_data or camera.data.lens != 50:
        return False
    return bool(np.allclose(camera.matrix_world.translation, _DEFAULT_CAMERA, atol=1e-3))


def _sees_well(scene: Any, camera: Any, points: Array, least: float) -> bool:
    matrix = np.array(camera.matrix_world, np.float64)
    seen = (points - matrix[:3, 3]) @ matrix[:3, :3]
    if not camera.data.clip_start < -seen[:, 2].max() <= -seen[:, 2].min() < camera.data.clip_end:
        return False
    corner = np.array(camera.data.view_frame(scene=scene)[0])
    places = seen[:, :2] / seen[:, 2:] / np.abs(corner[:2] / corner[2])
    return bool(np.abs(places).max() < 1 and np.ptp(places, axis=0).max() > 2 * least)


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _tidy_up(scene: Any, depsgraph: Any) -> None:
    """Deleting a cloud, or undoing it, brings back what was put aside for it."""
    if depsgraph.id_type_updated("SCENE") or depsgraph.id_type_updated("COLLECTION"):
        hiding.release(scene)
        changed = _replaced(scene) is not None or viewport.has_unasked()
        if (
            changed
            and scene == bpy.context.scene
            and all(map(objects.why_not_cloud, scene.objects))
        ):
            _restore_camera(scene)
            viewport.restore_unasked()


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _forget_views(*_: Any) -> None:
    viewport.forget()


HANDLERS = (("depsgraph_update_post", _tidy_up), ("load_pre", _forget_views))
