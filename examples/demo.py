"""A mesh, an implicit and a parametric surface as clouds: PLY files, a .blend and a picture.

    blender --background --python examples/demo.py -- FOLDER [ZIP]

ZIP is the extension, to install first if it is not installed yet.
"""

import math
import sys
from pathlib import Path

import bpy

arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else ["demo"]
folder = Path(arguments[0]).resolve()
folder.mkdir(parents=True, exist_ok=True)
print("[1/5] Setting up the scene", flush=True)
for archive in arguments[1:]:
    bpy.ops.extensions.package_install_files(
        filepath=archive, repo="user_default", enable_on_install=True
    )
bpy.ops.wm.read_homefile(use_empty=True)
sampler = bpy.ops.point_sampler


def export_and_place(name, x):
    """Each operator leaves its cloud active."""
    cloud = bpy.context.object
    sampler.export_points(filepath=str(folder / f"{name}.ply"))
    cloud.name, cloud.location.x = name.title(), x


print("[2/5] Sampling a mesh", flush=True)
bpy.ops.mesh.primitive_monkey_add(size=2.2, rotation=(0, 0, 0.35))
monkey = bpy.context.object
monkey.modifiers.new("Subdivision", "SUBSURF").levels = 2
sampler.sample_mesh(count=12_000, distribution="BLUE_NOISE")
export_and_place("mesh", -3.2)
monkey.hide_render = True
monkey.hide_set(True)

print("[3/5] Sampling an implicit surface", flush=True)
sampler.add_implicit(
    formula="x^4 + y^4 + z^4 + 0.45 = x^2 + y^2 + z^2", count=20_000, distribution="BLUE_NOISE"
)
export_and_place("implicit", 0)
bpy.context.object.rotation_euler = (0.25, 0, 0.5)

print("[4/5] Sampling a parametric surface", flush=True)
sampler.add_parametric(
    x="(0.9 + 0.3 cos v + 0.08 cos(4v + 3u)) cos u",
    y="0.08 sin(4v + 3u) - 0.3 sin v",
    z="(0.9 + 0.3 cos v + 0.08 cos(4v + 3u)) sin u",
    u_max="2pi",
    v_max="2pi",
    count=12_000,
    distribution="BLUE_NOISE",
)
export_and_place("parametric", 3.2)
bpy.context.object.rotation_euler = (-0.4, 0, 0.3)

print("[5/5] Rendering", flush=True)
scene = bpy.context.scene
bpy.ops.object.camera_add(location=(0, -20, 3), rotation=(math.atan2(20, 3), 0, 0))
scene.camera = bpy.context.object
scene.camera.data.lens = 72
bpy.ops.object.light_add(type="SUN", rotation=(0.9, 0, -0.6))
bpy.context.object.data.energy = 3.5
scene.world = bpy.data.worlds.new("World")
scene.world.color = (0.03, 0.033, 0.04)
scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
scene.render.resolution_x, scene.render.resolution_y = 1200, 440
scene.view_settings.view_transform = "Standard"
scene.render.filepath = "//demo.png"

bpy.context.preferences.filepaths.save_version = 0
bpy.ops.wm.save_as_mainfile(filepath=str(folder / "demo.blend"))
bpy.ops.render.render(write_still=True)
print(f"Wrote demo.png, demo.blend, mesh.ply, implicit.ply and parametric.ply to {folder}")
