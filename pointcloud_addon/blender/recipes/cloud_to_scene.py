"""Putting finished clouds into the scene: as new objects, or in place of an old cloud's points."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from mathutils import Euler, Matrix

from ...core.arrays import Array
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.measures.spacing import estimate_spacing
from ...core.steps import Steps, span
from .. import display
from ..clouds import objects
from ..motion import following, modifiers, morphing
from . import formulas, holders, placement, recipe, settings_to_cloud
from .settings import FormulaSettings, Settings
from .settings_to_cloud import Made

# Beyond this, float32 coordinates are coarser than a millimetre and the viewport shakes.
_FAR = 10_000.0
#: What sets a stored cloud moving, or why nothing can, or None for a still one.
_Start: TypeAlias = Callable[[Any], None] | InputError | None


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
    made, start = yield from _make(context, settings)
    obj = _add(context, name, made)
    recipe.write(obj, settings)
    settings = _set_moving(obj, settings, start, made.cloud.notes)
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
        made, start = yield from _make(context, settings, preview)
    except InputError as error:
        stored.error = str(error)
        raise
    stored.error = ""
    home = np.array(objects.facts(obj).get("home", (0.0, 0.0, 0.0)))
    follows = made.binding is not None and np.linalg.det(obj.matrix_world) != 0
    lands = follows or made.origin is not None and placement.is_on_source(obj, _source(settings))
    matrix = placement.land(obj, made) if lands else None
    mesh = objects.own_data(obj)
    if lost := lost_by_regenerating(obj):
        made.cloud.notes.append(f"The new points lack the old ones' {lost}.")
    obj.shape_key_clear()
    modifiers.switch_off(obj, morphing.ROLE)
    objects.store(mesh, made.cloud, **made.extras)
    settings = _set_moving(obj, settings, start, made.cloud.notes)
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
    kinds = (
        ("shape keys", obj.data.shape_keys),
        ("vertex weights", obj.vertex_groups),
        ("morph", modifiers.active(obj, morphing.ROLE)),
    )
    return " and ".join(name for name, present in kinds if present)


def _make(
    context: Any, settings: Settings, preview: int | None = None
) -> Steps[tuple[Made, _Start]]:
    animated = isinstance(settings, FormulaSettings) and settings.animate
    made = yield from span(
        settings_to_cloud.make(context, settings, preview), 0.0, 0.5 if animated else 0.97
    )
    if isinstance(settings, FormulaSettings) and animated:
        from . import animation

        try:
            prepared = yield from span(animation.prepare(settings), 0.5, 0.97)
        except InputError as error:
            return made, error
        return made, lambda obj: animation.switch_on(obj, settings, *prepared)
    if (binding := made.binding) is None or isinstance(binding, InputError):
        return made, binding
    return made, lambda obj: following.switch_on(obj, binding)


def _set_moving(obj: Any, settings: Settings, start: _Start, notes: list[str]) -> Settings:
    """Start or stop a cloud's motion. If nodes cannot do it, it stays still, and says why."""
    stored, switch = recipe.recipe_of(obj), "follow" if settings.kind == "MESH" else "animate"
    if callable(start):
        try:
            start(obj)
        except InputError as error:
            start = error
    if others := following.other_in_renders(obj) if callable(start) else []:
        notes.append(
            f'"{others[0].name}" makes other faces in renders, where the points would not follow: '
            "give it the viewport's settings there."
        )
    if not callable(start):
        for role in (recipe.ANIMATE, following.ROLE):
            modifiers.switch_off(obj, role)
    if isinstance(start, InputError):
        notes.append(f"The cloud cannot {switch}, and stays still. {start}")
        settings = replace(settings, **{switch: False})  # type: ignore[arg-type]
    with recipe.quietly():
        holders.assign(stored, settings, holders.differences(settings, holders.settings_of(stored)))
        stored.version, stored.error = (
            recipe.version_for(settings),
            notes[-1] if isinstance(start, InputError) else "",
        )
    return settings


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
