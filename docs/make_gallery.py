"""Render every preset into docs/images/gallery.jpg and the sidebar's thumbnails.

Needs bpy and Pillow. Run it from the project's root: python -m docs.make_gallery
"""

import tempfile
from pathlib import Path

import bpy
from PIL import Image, ImageDraw, ImageFont

import pointcloud_addon as pc
from pointcloud_addon.blender import display
from pointcloud_addon.blender.interface.presets import THUMBNAILS
from pointcloud_addon.blender.recipes import cloud_to_scene
from pointcloud_addon.core.formula.presets import PRESETS
from pointcloud_addon.core.projection import project

TILE, COLUMNS, CAPTION, THUMBNAIL = 280, 7, 26, 128
SAMPLERS = {"implicit": pc.sample_implicit, "parametric": pc.sample_parametric}
# Where the usual view hides what a surface is known for.
VIEWS = {
    "heart": (0.35, -1, 0.2),
    "klein_bottle": (-0.3, -1, -0.45),
    "double_torus": (0.3, -0.7, 1),
    "trefoil": (0.1, -0.3, 1),
    "moebius": (-0.6, -1, 0.9),
    "boy": (0.3, -0.6, 1),
    "scherk": (1, -0.6, 0.5),
    "viviani": (1, -0.35, 0.2),
    "breather": (0.35, -1, 0.4),
    "kuen": (1, -0.35, 0.25),
    "seashell": (0.5, -1, 0.15),
}
SEE_THROUGH = {"three_sphere"}


def picture(name, path):
    sample = SAMPLERS[PRESETS[name].kind]
    curve = sample(name, count=1).dimension == 1
    count = 300 if curve else 5000 if name in SEE_THROUGH else 30_000
    cloud = sample(name, count=count, distribution="blue_noise")
    shown = project(cloud, stereographic=name == "clifford_torus")
    obj = cloud_to_scene.add_cloud(bpy.context, name, shown)
    solid = not curve and name not in SEE_THROUGH and cloud.points.shape[1] == 3
    size = 3 if curve else 1 if solid or name in SEE_THROUGH else 1.7
    display.show(obj, display.DisplaySettings("DISCS" if solid else "POINTS", size=size))
    display.render_png([obj], path, size=(TILE, TILE), samples=24, direction=VIEWS.get(name))
    bpy.data.objects.remove(obj)
    return Image.open(path).convert("RGB")


def save_thumbnails(tiles):
    own = Image.new("RGB", (TILE, TILE), tiles[0].getpixel((0, 0)))
    font = ImageFont.load_default(TILE // 3)
    ImageDraw.Draw(own).text((TILE / 2, TILE / 2), "f(x)", "#8fd4b8", font, anchor="mm")
    THUMBNAILS.mkdir(exist_ok=True)
    for name, tile in zip([*PRESETS, "custom"], [*tiles, own], strict=True):
        small = tile.resize((THUMBNAIL, THUMBNAIL), Image.LANCZOS)
        small.save(THUMBNAILS / f"{name}.jpg", quality=90)


def main():
    rows = -(-len(PRESETS) // COLUMNS)
    with tempfile.TemporaryDirectory() as folder:
        tiles = [picture(name, Path(folder, "tile.png")) for name in PRESETS]
    save_thumbnails(tiles)
    size = (COLUMNS * TILE, rows * (TILE + CAPTION))
    sheet = Image.new("RGB", size, tiles[0].getpixel((0, 0)))
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(17)
    for rank, (name, tile) in enumerate(zip(PRESETS, tiles, strict=True)):
        left, top = rank % COLUMNS * TILE, rank // COLUMNS * (TILE + CAPTION)
        sheet.paste(tile, (left, top))
        pen.text((left + TILE / 2, top + TILE), name, "white", font, anchor="ma")
    sheet.save(Path(__file__).parent / "images" / "gallery.jpg", quality=88)


if __name__ == "__main__":
    main()
