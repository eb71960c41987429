"""How far a render of discs is from one of the mesh: python -m benchmarks.pictures

The cow in a new file, by Cycles. Flat discs are the display group of the oldest stored fixture.
"""

import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np

import pointcloud_addon

from .timing import DATA

OLD_FILE = Path(__file__).parents[1] / "tests/blender/recipes/recipes_1.blend"


def cow():
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    bpy.ops.wm.obj_import(filepath=str(DATA / "meshes/spot.obj"))
    obj, material, scene = bpy.context.object, bpy.data.materials["Material"], bpy.context.scene
    obj.rotation_euler.z = 3.4
    obj.data.shade_smooth()
    obj.data.materials.clear()
    obj.data.materials.append(material)
    tree = material.node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.load(str(DATA / "meshes/spot_texture.png"))
    tree.links.new(texture.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Base Color"])
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 16, False
    scene.render.resolution_x = scene.render.resolution_y = 360
    scene.camera.data.lens = 175
    return obj


def rendered():
    with tempfile.TemporaryDirectory() as folder:
        path = bpy.context.scene.render.filepath = str(Path(folder, "picture.png"))
        bpy.ops.render.render(write_still=True)
        return np.array(bpy.data.images.load(path).pixels).reshape(-1, 4)[:, :3] * 255


def flatten(cloud):
    """Give a cloud the group and the material of the first release."""
    from pointcloud_addon.blender.nodes.inputs import inputs_of, set_inputs

    with bpy.data.libraries.load(str(OLD_FILE)) as (_, old):
        old.node_groups, old.materials = ["Point Sampler Display"], ["Point Sampler"]
    spacing = inputs_of(cloud.modifiers[0])["Spacing"]
    cloud.modifiers.clear()
    modifier = cloud.modifiers.new("Flat", "NODES")
    modifier.node_group = old.node_groups[0]
    set_inputs(modifier, {"Mode": 1, "Spacing": spacing, "Material": old.materials[0]})
    cloud.show_instancer_for_render = True


def main():
    pointcloud_addon.register()
    cow()
    solid = rendered()
    print("| Points | Pattern | Discs | Flat discs |\n|---|---|---|---|", file=sys.stderr)
    for count in (20_000, 200_000):
        for pattern in ("RANDOM", "BLUE_NOISE"):
            cow().hide_render = True
            bpy.ops.point_sampler.sample_mesh(count=count, distribution=pattern)
            bpy.context.object.point_sampler_display.mode = "DISCS"
            cones = np.abs(rendered() - solid).mean()
            flatten(bpy.context.object)
            flat = np.abs(rendered() - solid).mean()
            print(f"| {count:,} | {pattern} | {cones:.2f} | {flat:.2f} |", file=sys.stderr)


if __name__ == "__main__":
    main()
