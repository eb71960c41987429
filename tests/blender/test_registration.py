"""Leaving Python with the add-on still registered."""

import subprocess
import sys

import build

SCRIPT = """
import atexit, sys

def holders():
    ours = [name for name in sys.modules if name.startswith("pointcloud_addon.")]
    print("holders:", [name for name in ours if "bpy" in vars(sys.modules[name])])

atexit.register(holders)  # First in, so last out.
import bpy, pointcloud_addon
pointcloud_addon.register()
bpy.ops.point_sampler.add_implicit(count=100)
import pointcloud_addon.blender.headless.serving
"""


def test_no_module_holds_on_to_bpy_at_exit():
    command = [sys.executable, "-c", SCRIPT]
    assert "holders: []" in subprocess.check_output(command, cwd=build.ROOT, text=True, timeout=120)
