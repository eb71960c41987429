"""From a model file to a cloud, along the axes that were asked for."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...batch.job import Settings, request
from ...core.arrays import Array, row_dots
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.formula.fields import as_field
from ...core.steps import Steps
from ..clouds.binding import Binding
from ..motion.detection import play_to
from ..recipes.source_objects import may_have_surface
from ..sources import SceneOptions, sample_and_bind
from .importers import open_model

# The quarter turn that stands each axis upright. For Y it is the one that Blender's importers use.
_TO_Z_UP = {
    "x": np.array([[0, 0, -1], [0, 1, 0], [1, 0, 0]], np.int8),
    "y": np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]], np.int8),
    "z": np.eye(3, dtype=np.int8),
}
# A model this many times its size from the origin would lose 6 bits in single precision.
_FAR = 64


class Sampled(NamedTuple):
    """A cloud round `origin` in the scene, whose up axis is `scene_up`. `up` is the one wanted."""

    cloud: Cloud
    origin: Array
    binding: Binding | InputError | None
    scene_up: str
    up: str


def sample_model(path: Path, settings: Settings) -> Steps[tuple[Cloud, str]]:
    """The cloud of all that is visible in a model, and its up axis."""
    sampled = yield from sample_scene(path, settings)
    return placing(sampled, settings)(sampled.cloud), sampled.up


def sample_scene(path: Path, settings: Settings) -> Steps[Sampled]:
    """With frames, at the first of them, and bound to the model."""
    scene_up, file_up = open_model(path)
    up = settings.up or file_up
    context: Any = bpy.context
    if settings.frames is not None:
        context.scene.frame_set(min(context.scene.frame_start, settings.frames[0]))
        play_to(context.scene, settings.frames[0])
    objects = [obj for obj in context.scene.objects if obj.visible_get() and may_have_surface(obj)]
    if not objects:
        raise InputError("Blender finds no visible faces in the model: it is empty or damaged.")
    wanted = request(settings)
    if settings.density is not None and up != scene_up:
        density, turn = as_field(settings.density, "xyz", {}, "density"), _turn(scene_up, up)
        wanted = replace(wanted, density=lambda points: density.values(turn @ points.T))
    options = SceneOptions(
        smooth_normals=not settings.flat,
        outer_only=settings.outer_only,
        follow=settings.frames is not None,
    )
    depsgraph = context.evaluated_depsgraph_get()
    return Sampled(*(yield from sample_and_bind(depsgraph, objects, options, wanted)), scene_up, up)


def placing(sampled: Sampled, settings: Settings) -> Callable[[Cloud], Cloud]:
    """What takes the sampled cloud, or a later frame of it, to where the files have it."""
    centre, radius = _unit_ball_round(sampled.cloud.points) if settings.normalize else (None, 1.0)
    far = np.abs(sampled.origin).max() > _FAR * np.ptp(sampled.cloud.points)

    def place(cloud: Cloud) -> Cloud:
        if centre is None:
            points = cloud.points + sampled.origin.astype(np.float64 if far else np.float32)
        else:
            points = ((cloud.points - centre) / radius).astype(np.float32)
        area, error = cloud.area / radius**2, cloud.area_error / radius**2
        moved = replace(cloud, points=points, area=area, area_error=error)
        return turned(moved, sampled.scene_up, sampled.up)

    return place


def turned(cloud: Cloud, up: str, new_up: str) -> Cloud:
    if up == new_up:
        return cloud
    turn = _turn(up, new_up).T
    normals = None if cloud.normals is None else cloud.normals @ turn
    return replace(cloud, points=cloud.points @ turn, normals=normals)


def _turn(up: str, new_up: str) -> Array:
    turn: Array = _TO_Z_UP[new_up].T @ _TO_Z_UP[up]
    return turn


def _unit_ball_round(points: Array) -> tuple[Array, float]:
    """The middle of the points' box, and the distance from there to the farthest."""
    centre = (points.min(axis=0).astype(np.float64) + points.max(axis=0)) / 2
    offsets = points - centre
    # A hair more, so that rounding to single precision leaves every point inside.
    return centre, float(np.sqrt(row_dots(offsets, offsets).max())) * (1 + 2**-22) or 1.0
