"""A camera that frames clouds, in stereo or on a turntable."""

import math
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...core.arrays import Array
from ...core.errors import InputError
from ..clouds import attributes, moving
from ..nodes.library import mark, role_of
from .modifier import reach_of

#: From the subject towards the camera: from the front right, and a little above.
VIEW_DIRECTION = (0.55, -0.75, 0.42)

_LENS, _SENSOR = 60.0, 36.0
_MARGIN = 1.1
_MOST_POINTS = 1 << 16
# The stereographer's rule: eyes a thirtieth of the distance apart give depth without strain.
_EYE_SEPARATION = 1 / 30


def set_up_stereo(scene: Any, objects: Sequence[Any]) -> Any:
    """Make the scene render the objects as one red and cyan picture. Returns the camera."""
    camera = frame(scene, objects, _current_direction(scene), all_round=True)
    use_anaglyph(scene, camera)
    return camera


def set_up_turntable(scene: Any, objects: Sequence[Any], frames: int | None = 120) -> Any:
    """Make the scene's animation one seamless turn of the camera round the objects.

    `frames` sets the scene's end. The turn follows the scene's range, also as that changes.
    """
    length = scene.frame_end - scene.frame_start + 1 if frames is None else frames
    if length < 2:
        raise InputError(f"A turn needs at least 2 frames, not {length}: lengthen the animation.")
    camera = frame(scene, objects, _current_direction(scene), all_round=True)
    scene.frame_end = scene.frame_start + length - 1
    camera.parent.driver_remove("rotation_euler", 2)
    driver = camera.parent.driver_add("rotation_euler", 2).driver
    for name in ("start", "end"):
        variable = driver.variables.new()
        variable.name, target = name, variable.targets[0]
        target.id_type, target.id, target.data_path = "SCENE", scene, f"frame_{name}"
    # So simple an expression needs no Python, and runs where scripts are disabled.
    driver.expression = "(frame - start) * 2 * pi / (end - start + 1)"
    return camera


def use_anaglyph(scene: Any, camera: Any) -> None:
    render = scene.render
    render.use_multiview, render.views_format = True, "STEREO_3D"
    for view in render.stereo_views:
        view.use = True
    render.image_settings.views_format = "STEREO_3D"
    render.image_settings.stereo_3d_format.display_mode = "ANAGLYPH"
    render.image_settings.stereo_3d_format.anaglyph_type = "RED_CYAN"
    camera.data.stereo.convergence_mode, camera.data.stereo.pivot = "OFFAXIS", "CENTER"


def frame(
    scene: Any, objects: Sequence[Any], direction: Sequence[float], all_round: bool = False
) -> Any:
    """The scene's camera, on a pivot at the objects' centre, with all of them in view.

    `all_round` keeps them in view while the pivot turns. The user's own cameras are not moved.
    """
    points = world_points(objects)
    turn = Vector(direction).to_track_quat("Z", "Y")
    axes = np.array(turn.to_matrix(), np.float64)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    radius = float(np.linalg.norm(points - centre, axis=1).max()) or 1.0
    slopes = _view_slopes(scene.render) / _MARGIN
    if all_round:
        distance = radius / math.sin(math.atan(slopes.min()))
    else:
        shift, distance = _close_fit((points - centre) @ axes, slopes, 1.5 * radius)
        centre += axes @ shift
    camera = scene.camera = _rig(scene)
    camera.parent.location = centre.tolist()
    camera.parent.empty_display_size = radius / 10
    camera.matrix_basis = turn.to_matrix().to_4x4() @ Matrix.Translation((0, 0, distance))
    lens = camera.data
    lens.type, lens.lens, lens.sensor_width, lens.sensor_fit = "PERSP", _LENS, _SENSOR, "AUTO"
    lens.clip_start, lens.clip_end, lens.display_size = distance / 100, distance * 100, radius / 3
    lens.stereo.convergence_distance = distance
    lens.stereo.interocular_distance = distance * _EYE_SEPARATION
    return camera


def _close_fit(seen: Array, slopes: Array, nearest: float) -> tuple[Array, float]:
    """The sideways shift and the distance at which (right, up, back) points fill the view."""
    shift, depths = np.zeros(2), seen[:, 2:]
    # Perspective enlarges what is near, so the centre depends on the distance, and that on it.
    for _ in range(4):
        distance = max(float((np.abs(seen[:, :2] - shift) / slopes + depths).max()), nearest)
        projected = (seen[:, :2] - shift) / (distance - depths)
        shift += 0.8 * distance * (projected.min(axis=0) + projected.max(axis=0)) / 2
    distance = max(float((np.abs(seen[:, :2] - shift) / slopes + depths).max()), nearest)
    return np.append(shift, 0.0), distance


def _view_slopes(render: Any) -> Array:
    """The tangents of half the angles of view, across and up."""
    sides = np.array(
        [render.resolution_x * render.pixel_aspect_x, render.resolution_y * render.pixel_aspect_y]
    )
    slopes: Array = sides / sides.max() * _SENSOR / 2 / _LENS
    return slopes


def world_points(objects: Sequence[Any]) -> Array:
    """Enough of the objects' points to show their extent."""
    bpy.context.evaluated_depsgraph_get()  # Brings the matrices up to date.
    found = [np.empty((0, 3))]
    for obj in objects:
        data = moving.evaluated_now(obj) if moving.is_moving(obj) else obj.data
        points = attributes.read(data, "position") if obj.type in ("MESH", "POINTCLOUD") else None
        if points is None or obj.mode == "EDIT":
            points = np.array(obj.bound_box)
        matrix = np.array(obj.matrix_world, np.float64)
        some = points[:: len(points) // _MOST_POINTS + 1]
        some = some[np.isfinite(some).all(axis=1)]
        for offset in reach_of(obj) * np.concatenate([np.eye(3), -np.eye(3)]):
            found.append((some + offset) @ matrix[:3, :3].T + matrix[:3, 3])
    points = np.concatenate(found)
    if len(points) == 0:
        raise InputError("There is nothing to look at: select a cloud that has points.")
    return points


def _current_direction(scene: Any) -> Sequence[float]:
    """Setting up again keeps the side that the camera looks from."""
    if role_of(scene.camera) == "CAMERA" and scene.camera.location.length > 0:
        return tuple(scene.camera.location)
    return VIEW_DIRECTION


def _rig(scene: Any) -> Any:
    """Our camera in this scene, on its pivot."""
    for obj in scene.objects:
        if role_of(obj) == "CAMERA" and role_of(obj.parent) == "PIVOT" and obj.library is None:
            return obj
    name = "Point Sampler Camera"
    camera = bpy.data.objects.new(name, bpy.data.cameras.new(name))
    camera.parent = bpy.data.objects.new("Point Sampler Pivot", None)
    for obj, role in ((camera, "CAMERA"), (camera.parent, "PIVOT")):
        mark(obj, role)
        scene.collection.objects.link(obj)
    return camera
