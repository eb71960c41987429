"""Render the README's pictures. Each cloud is one press of a button, with no setting changed.

Needs bpy and Pillow. Run it from the project's root: python -m docs.make_pictures
"""

import math
import tempfile
from pathlib import Path

import bpy
from PIL import Image

import pointcloud_addon
from pointcloud_addon.blender.nodes.inputs import set_inputs

IMAGES = Path(__file__).parent / "images"
ops = bpy.ops.point_sampler


def new_file(width, height):
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 12, False
    scene.render.resolution_x, scene.render.resolution_y = width, height
    scene.render.dither_intensity = 0


def rendered():
    with tempfile.TemporaryDirectory() as folder:
        path = bpy.context.scene.render.filepath = str(Path(folder, "picture.png"))
        bpy.ops.render.render(write_still=True)
        return Image.open(path).convert("RGB")


def three_shapes(side=480):
    sheet = Image.new("RGB", (3 * side, side))
    shapes = (
        (ops.add_parametric, "klein_bottle"),
        (ops.add_implicit, "barth_sextic"),
        (ops.add_implicit, "gyroid"),
    )
    for place, (add, preset) in enumerate(shapes):
        new_file(side * 16 // 9, side)
        add(preset=preset, reveal=True)
        left = side * 7 // 18
        sheet.paste(rendered().crop((left, 0, left + side, side)), (place * side, 0))
    sheet.save(IMAGES / "render.png", optimize=True)


def helicoid(side=320, steps=14):
    new_file(side, side)
    ops.add_parametric(preset="helicoid", animate=True, reveal=True)
    frames = []
    for step in range(steps + 1):
        eased = (1 - math.cos(math.pi * step / steps)) / 2
        set_inputs(bpy.context.object.modifiers[0], {"t": eased * math.pi / 2})
        frames.append(rendered())
    palette = frames[steps // 2].quantize(96)
    first, *others = (each.quantize(palette=palette, dither=0) for each in frames + frames[-2:0:-1])
    first.save(IMAGES / "helicoid.gif", save_all=True, append_images=others, duration=110, loop=0)


if __name__ == "__main__":
    pointcloud_addon.register()
    three_shapes()
    helicoid()
