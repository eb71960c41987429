"""A cloud as a .blend file or a picture."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...batch.job import Look
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.files.atomic import replacing
from ...core.palette import parse_color
from .. import display, register
from ..clouds import attributes
from ..recipes import cloud_to_scene, settings_to_cloud
from .scenes import empty_scene


def write_shown(
    cloud: Cloud, paths: Sequence[Path], look: Look, recipe: tuple[str, dict[str, Any]] | None
) -> None:
    """With a recipe, a .blend gets its cloud from that operator, and so can be edited."""
    empty_scene()
    if not hasattr(bpy.types.Object, "point_sampler"):
        register()
    context: Any = bpy.context
    if recipe is not None and any(path.suffix.lower() == ".blend" for path in paths):
        operators: Any = bpy.ops
        getattr(operators.point_sampler, recipe[0])(**recipe[1])
        obj = context.object
    else:
        if cloud.points.shape[1] > 3 and (look.stereographic or tuple(look.axes) != Look.axes):
            cloud = settings_to_cloud.in_three_dimensions(
                cloud, tuple(look.axes), look.stereographic
            ).cloud
            cloud.area = np.nan  # Projection changes distances, so the spacing is estimated.
        obj = cloud_to_scene.add_cloud(context, paths[0].stem, cloud)
    display.show(obj, _display_settings(obj, look))
    for path in sorted(paths, key=lambda path: path.suffix.lower() == ".blend"):
        if path.suffix.lower() == ".blend":
            _save(context.scene, obj, path, look)
        else:
            _render(obj, path, look)


def _display_settings(obj: Any, look: Look) -> display.DisplaySettings:
    settings = display.DisplaySettings(mode=look.display.upper(), size=look.size)
    if look.color is None:
        return settings
    if look.color.upper() in ("AUTO", "NORMAL", "PLAIN", "GRADIENT"):
        return replace(settings, color=look.color.upper())
    known = [name for name in attributes.names(obj.data) if not name.startswith(".")]
    if look.color in known:
        return replace(settings, color="ATTRIBUTE", attribute=look.color)
    if (color := parse_color(look.color)) is not None:
        return replace(settings, color="PLAIN", plain_color=tuple(color.tolist()))
    raise InputError(
        f"There is no colour {look.color!r}: choose plain, one such as #ff8000, "
        f"or one of {', '.join(known)}."
    )


def _render(obj: Any, path: Path, look: Look) -> None:
    if look.view is not None and not any(look.view):
        raise InputError("The view must be a direction, not 0,0,0.")
    display.render_png(
        [obj],
        path,
        size=look.resolution,
        samples=look.samples,
        stereo=look.stereo,
        direction=look.view,
        transparent=look.transparent,
    )


def _save(scene: Any, obj: Any, path: Path, look: Look) -> None:
    scene.render.resolution_x, scene.render.resolution_y = look.resolution
    if look.stereo:
        display.set_up_stereo(scene, [obj])
    if look.turntable:
        display.set_up_turntable(scene, [obj])
    with replacing(path) as temporary:
        try:
            bpy.ops.wm.save_as_mainfile(filepath=str(temporary), copy=True, compress=True)
        except RuntimeError as error:
            raise InputError(f"Cannot write {path}: {str(error).strip()}") from None
