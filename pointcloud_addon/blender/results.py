"""Putting finished clouds into the scene: as new objects, or in place of an old cloud's points."""

import math
import zlib
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array
from ..core.cloud import Cloud
from ..core.errors import InputError
from ..core.spacing import estimate_spacing
from ..core.steps import Steps, span
from . import display, formulas, making, objects, placement, recipe
from .making import Made
from .settings import Values

# Beyond this, float32 coordinates are coarser than a millimetre and the viewport shakes.
_FAR = 10_000.0


def add_cloud(context: Any, name: str, cloud: Cloud, origin: ArrayLike | None = None) -> Any:
    """A shown object without a recipe, for points that are counted from `origin`.

    Without an origin, far-off points are brought near, and the offset is kept for export.
    """
    made = making.in_three_dimensions(cloud)
    if origin is None:
        origin, made.offset = np.zeros(3), _offset_for(context.scene, made.cloud.points)
        made.cloud = objects.transformed(made.cloud, objects.translation(-made.offset))
    made.origin = np.asarray(origin, np.float64)
    return _add(context, name, made)


def create(context: Any, name: str, values: Values) -> Steps[list[str]]:
    """Add the cloud of these settings, with its recipe. Returns the notes for the user."""
    made = yield from span(making.make(context, values), 0.0, 0.97)
    obj = _add(context, name, made)
    recipe.write(obj, values)
    _mark(obj, values, np.array(obj.location))
    if made.origin is not None:
        placement.remember(obj, _source(values), made.cloud, objects.translation(made.origin))
    return made.cloud.notes


def regenerate(context: Any, obj: Any, preview: int | None = None) -> Steps[list[str]]:
    """Rebuild a cloud from its recipe. A failure keeps the points, and is kept in the recipe."""
    stored = recipe.recipe_of(obj)
    with recipe.quietly():
        formulas.tidy(stored)
    values = recipe.read(obj)
    try:
        made = yield from span(making.make(context, values, preview), 0.0, 0.97)
    except InputError as error:
        stored.error = str(error)
        raise
    stored.error = ""
    home = np.array(objects.facts(obj).get("home", (0.0, 0.0, 0.0)))
    lands = made.origin is not None and placement.is_on_source(obj, _source(values))
    matrix = placement.land(obj, made) if lands else None
    mesh = objects.own_data(obj)
    obj.shape_key_clear()
    objects.store(mesh, made.cloud, offset=made.offset, unprojected=made.unprojected)
    _mark(obj, values if preview is None else None, home if matrix is None else matrix[:3, 3])
    if matrix is not None:
        placement.remember(obj, _source(values), made.cloud, matrix)
    spacing = _keep_spacing(obj, made)
    if (shown := display.settings_of(obj)) is not None:
        if shown.color == "ATTRIBUTE" and shown.attribute not in mesh.attributes:
            shown = replace(shown, color="AUTO")
        display.show(obj, shown, spacing)
    return made.cloud.notes


def is_current(obj: Any) -> bool:
    """Whether the points are the ones that the recipe now asks for."""
    return bool(objects.facts(obj).get("made_from") == _fingerprint(recipe.read(obj)))


def _source(values: Values) -> Any:
    """The object that a cloud may move together with: the first of its sources, if it has any."""
    return next(iter(values["sources"]), None)


def _add(context: Any, name: str, made: Made) -> Any:
    location = context.scene.cursor.location if made.origin is None else made.origin
    obj = objects.new_object(
        context, name, made.cloud, location, offset=made.offset, unprojected=made.unprojected
    )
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


def _mark(obj: Any, values: Values | None, home: Array) -> None:
    """Note with the points what they were made from, so that undo keeps the two together."""
    objects.facts(obj)["made_from"] = "" if values is None else _fingerprint(values)
    objects.facts(obj)["home"] = home.tolist()


def _fingerprint(values: Values) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return [plain(item) for item in value]
        if isinstance(value, bpy.types.Text):
            return value.as_string()
        return value.name if isinstance(value, bpy.types.ID) else value

    values = values | {"sources": [obj for obj in values["sources"] if obj is not None]}
    text = repr([plain(values[name]) for name in sorted(values)])
    return f"{zlib.crc32(text.encode(errors='replace')):08x}"


def _offset_for(scene: Any, points: Array) -> Array:
    """Zero near the origin; else the offset of a neighbouring cloud, so that tiles line up."""
    some = points[:: len(points) // 4096 + 1].astype(np.float64)
    some = some[np.isfinite(some).all(axis=1)]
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
