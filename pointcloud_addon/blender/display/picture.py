"""A finished picture of clouds, made in a studio scene that is gone afterwards."""

import math
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
from mathutils import Vector

from ...core.errors import InputError
from ..nodes.builder import Builder
from ..nodes.library import emptied_nodes
from .cameras import VIEW_DIRECTION, frame, use_anaglyph

_SMALLEST_SIDE, _LARGEST_SIDE = 4, 16384
_BACKGROUND, _AMBIENT = (0.011, 0.013, 0.02, 1), (0.36, 0.38, 0.42, 1)
# Towards each light as the camera sees it (right, up, back), and its strength.
_SUNS = (((-0.55, 0.7, 0.6), 2.3), ((0.85, 0.35, -0.45), 1.6))


def render_png(
    objects: Sequence[Any],
    path: str | os.PathLike[str],
    *,
    size: tuple[int, int] = (1200, 900),
    samples: int = 32,
    stereo: bool = False,
    direction: Sequence[float] | None = None,
    transparent: bool = False,
) -> None:
    """Frame, light and render the objects with Cycles, as seen from `direction`."""
    from ...core.files.atomic import replacing

    if not all(_SMALLEST_SIDE <= side <= _LARGEST_SIDE for side in size):
        raise InputError(
            f"A picture's sides must be from {_SMALLEST_SIDE} to {_LARGEST_SIDE} pixels, "
            f"not {size[0]} by {size[1]}."
        )
    if samples < 1:
        raise InputError(f"A picture needs at least 1 sample, not {samples}.")
    with replacing(Path(path)) as temporary, _studio() as scene:
        for obj in dict.fromkeys(objects):
            scene.collection.objects.link(obj)
        _set_up_render(scene, size, samples, transparent)
        camera = frame(scene, objects, VIEW_DIRECTION if direction is None else direction)
        _light(scene, camera)
        if stereo:
            use_anaglyph(scene, camera)
        _render(scene, temporary)


def _render(scene: Any, path: Path) -> None:
    # Blender takes # and braces in an output path for placeholders.
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = str(Path(folder, "picture.png"))
        try:
            bpy.ops.render.render(scene=scene.name, write_still=True)
        except RuntimeError as error:
            raise InputError(f"The picture could not be rendered: {str(error).strip()}") from None
        shutil.copyfile(scene.render.filepath, path)


@contextmanager
def _studio() -> Iterator[Any]:
    """An empty scene. It goes afterwards, with all that was made meanwhile."""
    data: Any = bpy.data
    kinds = (data.scenes, data.objects, data.cameras, data.lights, data.worlds, data.images)
    before = {block for kind in kinds for block in kind}
    try:
        yield data.scenes.new("Point Sampler Studio")
    finally:
        data.batch_remove([block for kind in kinds for block in kind if block not in before])


def _set_up_render(scene: Any, size: tuple[int, int], samples: int, transparent: bool) -> None:
    render = scene.render
    context: Any = bpy.context
    scene.frame_current = context.scene.frame_current
    render.engine, render.film_transparent, render.dither_intensity = "CYCLES", transparent, 0
    render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
    render.image_settings.file_format, render.image_settings.compression = "PNG", 90
    render.image_settings.color_mode = "RGBA" if transparent else "RGB"
    # Blender would write the path of the open file, among much else, into the picture.
    for name in dir(render):
        if name.startswith("use_stamp"):
            setattr(render, name, False)
    # Denoising smears points of a pixel or two, and film curves dull their colours.
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.max_bounces = samples, False, 3
    scene.cycles.filter_width = 1.2
    scene.view_settings.view_transform = "Standard"


def _light(scene: Any, camera: Any) -> None:
    """Suns, which look the same at any scale, and a dark backdrop that still gives light."""
    for towards, strength in _SUNS:
        light: Any = bpy.data.lights.new("Sun", "SUN")
        light.energy, light.angle = strength, math.radians(25)
        sun = bpy.data.objects.new("Sun", light)
        sun.parent, sun.rotation_euler = camera, Vector(towards).to_track_quat("Z", "Y").to_euler()
        scene.collection.objects.link(sun)
    scene.world = bpy.data.worlds.new("Studio")
    nodes = Builder(emptied_nodes(scene.world))
    seen = nodes.node("ShaderNodeLightPath")["Is Camera Ray"]
    ambient, backdrop = (
        nodes.one("ShaderNodeBackground", {"Color": color}) for color in (_AMBIENT, _BACKGROUND)
    )
    mixed = nodes.one("ShaderNodeMixShader", {0: seen, 1: ambient, 2: backdrop})
    nodes.node("ShaderNodeOutputWorld", {"Surface": mixed})
