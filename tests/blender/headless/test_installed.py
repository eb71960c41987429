"""The built zip, installed in a Blender that cannot see the checkout, and the examples on it."""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from checks import torus_normals, torus_points
from plyfile import PlyData

import build

EXAMPLES = build.ROOT / "examples"
# One process for all, as each would wait for Blender to start.
SESSION = """
import importlib, runpy, sys

examples, archive = sys.argv[1:]
for script, *arguments in (
    ["demo.py", "demo", archive],
    ["use_the_api.py"],
    ["edit_a_cloud.py", "balls"],
    ["even_out_a_scan.py", "scan.xyz", "even.ply"],
):
    sys.argv = ["blender", "--background", "--python", script, "--", *arguments]
    runpy.run_path(f"{examples}/{script}", run_name="__main__")
cli = importlib.import_module("bl_ext.user_default.pointcloud_addon.cli")
assert cli.main(["--version"]) == 0
assert cli.main(["mesh", "demo/demo.blend", "-o", "none.ply"]) == 1
assert "pointcloud_addon" not in sys.modules
"""


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return build.build_zip(tmp_path_factory.mktemp("dist"))


@pytest.fixture(scope="module")
def folder(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 6000))
    np.savetxt(folder / "scan.xyz", torus_points(*angles))
    (folder / "profile").mkdir()
    result = subprocess.run(
        [sys.executable, "-I", "-c", SESSION, EXAMPLES, archive],
        cwd=folder,
        env=os.environ | {"BLENDER_USER_RESOURCES": str(folder / "profile")},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr
    (folder / "log").write_text(result.stdout + result.stderr)
    return folder


def points_and_normals(path):
    vertices = PlyData.read(path)["vertex"]
    return [np.column_stack([vertices[prefix + axis] for axis in "xyz"]) for prefix in ("", "n")]


def test_blender_s_validator_passes_the_zip(archive):
    scripts = Path(bpy.utils.resource_path("LOCAL"), "scripts")
    validator = scripts / "addons_core" / "bl_pkg" / "cli" / "blender_ext.py"
    output = subprocess.check_output([sys.executable, validator, "validate", archive], text=True)
    assert "Success" in output


def test_the_demo_writes_clouds_a_scene_and_a_picture(folder):
    points, _ = points_and_normals(folder / "demo" / "implicit.ply")
    assert np.abs((points**4 - points**2).sum(axis=1) + 0.45).max() < 1e-5
    for name in ("mesh", "parametric"):
        assert len(points_and_normals(folder / "demo" / f"{name}.ply")[0]) == 12_000
    bpy.ops.wm.open_mainfile(filepath=str(folder / "demo" / "demo.blend"))
    assert {"Mesh", "Implicit", "Parametric"} <= set(bpy.data.objects.keys())
    picture = bpy.data.images.load(str(folder / "demo" / "demo.png"))
    pixels = np.reshape(picture.pixels[:], (440, 1200, 4))[..., :3]
    for third in np.split(pixels, 3, axis=1):
        assert (np.abs(third - pixels[0, 0]).max(axis=2) > 0.1).mean() > 0.1


def test_a_script_finds_the_installed_api(folder):
    found = dict(re.findall(r"^(area|volume) (\S+ \+/- [^,]+)", (folder / "log").read_text(), re.M))
    for name, exact in (("area", 8 * math.pi**2), ("volume", 4 * math.pi**2)):
        value, error = map(float, found[name].split(" +/- "))
        assert abs(value - exact) < 4 * error < 0.05 * exact


def test_a_script_edits_a_recipe(folder):
    for power in (1, 2, 6):
        points, _ = points_and_normals(folder / "balls" / f"ball_{power}.ply")
        assert np.abs((np.abs(points) ** power).sum(axis=1) - 1).max() < 1e-5


def test_a_script_evens_out_a_scan(folder):
    points, normals = points_and_normals(folder / "even.ply")
    assert len(points) == 5000
    assert np.median((normals * torus_normals(points)).sum(axis=1)) > 0.99


def test_the_installed_command_line_starts_its_workers(folder):
    log = (folder / "log").read_text()
    assert re.search(r"Point Sampler \d", log) and "no visible faces" in log
