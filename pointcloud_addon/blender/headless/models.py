"""From a model file to a cloud, along the axes that were asked for."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...batch.job import Settings, request
from ...core.arrays import Array, row_dots
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.formula.fields import as_field
from ...core.steps import Steps
from ..recipes.source_objects import may_have_surface
from ..sources import SceneOptions, sample_objects
from .importers import open_model

# The quarter turn that stands each axis upright. For Y it is the one that Blender's importers use.
_TO_Z_UP = {
    "x": np.array([[0, 0, -1], [0, 1, 0], [1, 0, 0]], np.int8),
    "y": np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]], np.int8),
    "z": np.eye(3, dtype=np.int8),
}
# A model this many times its size from the origin would lose 6 bits in single precision.
_FAR = 64


def sample_model(path: Path, settings: Settings) -> Steps[tuple[Cloud, str]]:
    """The cloud of all that is visible in a model, and its up axis."""
    scene_up, file_up = open_model(path)
    up = settings.up or file_up
    context: Any = bpy.context
    objects = [obj for obj in context.scene.objects if obj.visible_get() and may_have_surface(obj)]
    if not objects:
        raise InputError("Blender finds no visible faces in the model: it is empty or damaged.")
    wanted = request(settings)
    if settings.density is not None and up != scene_up:
        density, turn = as_field(settings.density, "xyz", {}, "density"), _turn(scene_up, up)
        wanted = replace(wanted, density=lambda points: density.values(turn @ points.T))
    options = SceneOptions(smooth_normals=not settings.flat, outer_only=settings.outer_only)
    cloud, origin = yield from sample_objects(
        context.evaluated_depsgraph_get(), objects, options, wanted
    )
    if settings.normalize:
        _fit_to_unit_ball(cloud)
    else:
        far = np.abs(origin).max() > _FAR * np.ptp(cloud.points)
        cloud.points = cloud.points + origin.astype(np.float64 if far else np.float32)
    return turned(cloud, scene_up, up), up


def turned(cloud: Cloud, up: str, new_up: str) -> Cloud:
    if up == new_up:
        return cloud
    turn = _turn(up, new_up).T
    normals = None if cloud.normals is None else cloud.normals @ turn
    return replace(cloud, points=cloud.points @ turn, normals=normals)


def _turn(up: str, new_up: str) -> Array:
    turn: Array = _TO_Z_UP[new_up].T @ _TO_Z_UP[up]
    return turn


def _fit_to_unit_ball(cloud: Cloud) -> None:
    """The middle of the points' box goes to the origin, and the farthest point to distance 1."""
    points = cloud.points.astype(np.float64)
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    # A hair more, so that rounding to single precision leaves every point inside.
    radius = float(np.sqrt(row_dots(points, points).max())) * (1 + 2**-22) or 1.0
    cloud.points = (points / radius).astype(np.float32)
    cloud.area, cloud.area_error = cloud.area / radius**2, cloud.area_error / radius**2
