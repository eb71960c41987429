"""Putting finished clouds into the scene: as new objects, or in place of an old cloud's points."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from mathutils import Euler, Matrix

from ...core.arrays import Array
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.measures.spacing import estimate_spacing
from ...core.steps import Steps, span
from .. import display
from ..clouds import objects
from . import formulas, placement, recipe, settings_to_cloud
from .settings import Settings
from .settings_to_cloud import Made

# Beyond this, float32 coordinates are coarser than a millimetre and the viewport shakes.
_FAR = 10_000.0


def add_cloud(context: Any, name: str, cloud: Cloud, turn: Any = None, scale: float = 1.0) -> Any:
    """A shown object without a recipe, turned by Euler angles and scaled as importers do it.

    Far-off points are brought near. The offset, the turn and the scale are kept for export.
    """
    made = settings_to_cloud.in_three_dimensions(cloud)
    angles = Euler(turn or (0, 0, 0))
    made.file_axes = np.array(Matrix.LocRotScale(None, angles, [scale] * 3), np.float64)[:3, :3]
    some = made.cloud.points[:: len(cloud) // 4096 + 1]
    made.origin, made.offset = np.zeros(3), _offset_for(context.scene, some @ made.file_axes.T)
    shift = np.linalg.solve(made.file_axes, made.offset)
    made.cloud = objects.transformed(made.cloud, objects.translation(-shift))
    obj = _add(context, name, made)
    obj.rotation_euler, obj.scale = angles, [scale] * 3
    display.stand_upright(obj)
    return obj


def create(context: Any, name: str, settings: Settings) -> Steps[list[str]]:
    """Add the cloud of these settings, with its recipe. Returns the notes for the user."""
    made = yield from span(settings_to_cloud.make(context, settings), 0.0, 0.97)
    obj = _add(context, name, made)
    recipe.write(obj, settings)
    _mark(obj, settings, np.array(obj.location))
    if made.origin is not None:
        placement.remember(obj, _source(settings), made.cloud, objects.translation(made.origin))
    return made.cloud.notes


def regenerate(context: Any, obj: Any, preview: int | None = None) -> Steps[list[str]]:
    """Rebuild a cloud from its recipe. A failure keeps the points, and is kept in the recipe."""
    stored = recipe.recipe_of(obj)
    with recipe.quietly():
        formulas.tidy(stored)
    settings = recipe.read(obj)
    try:
        made = yield from span(settings_to_cloud.make(context, settings, preview), 0.0, 0.97)
    except InputError as error:
        stored.error = str(error)
        raise
    stored.error = ""
    home = np.array(objects.facts(obj).get("home", (0.0, 0.0, 0.0)))
    lands = made.origin is not None and placement.is_on_source(obj, _source(settings))
    matrix = placement.land(obj, made) if lands else None
    mesh = objects.own_data(obj)
    if lost := lost_by_regenerating(obj):
        made.cloud.notes.append(f"The new points lack the old ones' {lost}.")
    obj.shape_key_clear()
    objects.store(mesh, made.cloud, **made.extras)
    _mark(obj, settings if preview is None else None, home if matrix is None else matrix[:3, 3])
    if matrix is not None:
        placement.remember(obj, _source(settings), made.cloud, matrix)
    spacing = _keep_spacing(obj, made)
    if (shown := display.settings_of(obj)) is not None:
        if shown.color == "ATTRIBUTE" and shown.attribute not in mesh.attributes:
            shown = replace(shown, color="AUTO")
        display.show(obj, shown, spacing)
    return made.cloud.notes


def lost_by_regenerating(obj: Any) -> str:
    """The user's own work on the points that new ones cannot keep, in words; or nothing."""
    kinds = (("shape keys", obj.data.shape_keys), ("vertex weights", obj.vertex_groups))
    return " and ".join(name for name, present in kinds if present)


def is_current(obj: Any) -> bool:
    """Whether the points are the ones that the recipe now asks for."""
    return bool(objects.facts(obj).get("made_from") == recipe.fingerprint(recipe.read(obj)))


def _source(settings: Settings) -> Any:
    """The object that a cloud may move together with: the first of its sources, if it has any."""
    return next(iter(settings.sources), None)


def _add(context: Any, name: str, made: Made) -> Any:
    location = context.scene.cursor.location if made.origin is None else made.origin
    obj = objects.new_object(context, name, made.cloud, location, **made.extras)
    display.show(obj, spacing=_keep_spacing(obj, made))
    return obj


def _keep_spacing(obj: Any, made: Made) -> float:
    """From the area, unless that is unknown or a projection has changed all distances."""
    projected = made.unprojected is not None and made.unprojected.points.shape[1] > 3
    spacing = made.cloud.spacing
    if projected or not math.isfinite(spacing):
        spacing = float(estimate_spacing(made.cloud.points))
    objects.facts(obj)["spacing"] = spacing
    return spacing


def _mark(obj: Any, settings: Settings | None, home: Array) -> None:
    """Note with the points what they were made from, so that undo keeps the two together."""
    objects.facts(obj)["made_from"] = "" if settings is None else recipe.fingerprint(settings)
    objects.facts(obj)["home"] = home.tolist()


def _offset_for(scene: Any, points: Array) -> Array:
    """Zero near the origin; else the offset of a neighbouring cloud, so that tiles line up."""
    some = points[np.isfinite(points).all(axis=1)]
    if len(some) == 0:
        return np.zeros(3)
    centre = np.median(some, axis=0)
    reach = max(_FAR, 2 * float(np.median(np.abs(some - centre).max(axis=1))))
    known = (objects.offset_of(obj) for obj in scene.objects if not objects.why_not_cloud(obj))
    for offset in (np.zeros(3), *known):
        if np.abs(centre - offset).max() <= reach:
            return offset
    rounded: Array = centre.round()
    return rounded
