"""Every model format, through the importers, in this process."""

import bpy
import numpy as np
import pytest
from checks import shared_file

from pointcloud_addon import InputError
from pointcloud_addon.batch import Settings
from pointcloud_addon.blender.headless.models import sample_model
from pointcloud_addon.core.color import encode_colors
from pointcloud_addon.core.steps import run

# A box with three different sides, away from the origin, as it is with Z up and with Y up.
BOXES = {"z": ([0, 1, 2], [1, 3, 6]), "y": ([0, 2, -3], [1, 6, -1])}
Y_UP_USD = {
    "convert_orientation": True,
    "export_global_forward_selection": "NEGATIVE_Z",
    "export_global_up_selection": "Y",
}
EXPORTS = [
    ("box.obj", "y", "wm.obj_export", {}),
    ("box.stl", "z", "wm.stl_export", {}),
    ("box.ply", "z", "wm.ply_export", {}),
    ("box.glb", "y", "export_scene.gltf", {}),
    ("box.fbx", "y", "export_scene.fbx", {}),
    ("box.fbx", "z", "export_scene.fbx", {"axis_forward": "Y", "axis_up": "Z"}),
    ("box.usda", "z", "wm.usd_export", {}),
    ("box.usd", "z", "wm.usd_export", {}),
    ("box.usdz", "z", "wm.usd_export", {}),
    ("box.usda", "y", "wm.usd_export", Y_UP_USD),
    ("box.usdc", "y", "wm.usd_export", Y_UP_USD),
    ("box.usdz", "y", "wm.usd_export", Y_UP_USD),
    ("box.blend", "z", "wm.save_as_mainfile", {"copy": True}),
]


def save_box(path, operator="wm.obj_export", **options):
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0.5, 2, 4), scale=(1, 2, 4))
    material = bpy.data.materials.new("Orange")
    material.use_nodes = True
    material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value = (
        1,
        0.2158605,
        0,
        1,
    )
    bpy.context.object.data.materials.append(material)
    group, name = operator.split(".")
    getattr(getattr(bpy.ops, group), name)(filepath=str(path), **options)
    return path


def sampled(path, **settings):
    return run(sample_model(path, Settings(count=2000, **settings)))


def assert_is_box(cloud, up):
    low, high = np.array(BOXES[up])
    np.testing.assert_allclose(
        [cloud.points.min(axis=0), cloud.points.max(axis=0)], [low, high], atol=1e-5
    )
    reach = (cloud.normals * (cloud.points - (low + high) / 2) / (high - low)).sum(axis=1)
    np.testing.assert_allclose(reach, 0.5, atol=1e-3)
    assert cloud.area == pytest.approx(28)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("name", "own_up", "operator", "options"), EXPORTS)
def test_formats_keep_their_axes_unless_told(tmp_path, name, own_up, operator, options):
    path = save_box(tmp_path / name, operator, **options)
    cloud, up = sampled(path)
    assert up == own_up
    assert_is_box(cloud, own_up)
    if path.suffix not in (".stl", ".ply"):
        assert (encode_colors(cloud.attributes["color"]) == [255, 128, 0, 255]).all()
    other = "z" if own_up == "y" else "y"
    assert_is_box(sampled(path, up=other)[0], other)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_density_is_of_the_output_s_axes(tmp_path):
    cloud, _ = sampled(save_box(tmp_path / "box.glb", "export_scene.gltf"), density="max(y - 5, 0)")
    assert cloud.points[:, 1].min() >= 5


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_normalising_fits_the_unit_ball_and_scales_the_area(tmp_path):
    cloud, _ = sampled(save_box(tmp_path / "box.obj"), normalize=True)
    assert 1 - 1e-6 < np.linalg.norm(cloud.points, axis=1).max() <= 1
    np.testing.assert_allclose(cloud.points.min(axis=0), -cloud.points.max(axis=0), atol=1e-6)
    assert cloud.area == pytest.approx(28 * np.ptp(cloud.points[:, 0]) ** 2, rel=1e-5)


def test_a_usd_stage_from_elsewhere_has_y_up_by_default_and_its_own_unit(tmp_path):
    (tmp_path / "a.usda").write_text(
        '#usda 1.0\n(\nmetersPerUnit = 0.01\n)\ndef Mesh "a" {\nint[] faceVertexCounts = [3]\n'
        "int[] faceVertexIndices = [0, 1, 2]\npoint3f[] points = [(0,5,0), (0,5,1), (1,5,0)]\n}\n"
    )
    cloud, up = sampled(tmp_path / "a.usda")
    assert up == "y" and cloud.area == pytest.approx(0.5)
    np.testing.assert_allclose(cloud.points[:, 1], 5, atol=1e-5)


def test_a_far_model_keeps_its_precision_and_hidden_objects_stay_out(tmp_path):
    bpy.ops.mesh.primitive_cube_add(size=9)
    bpy.context.object.hide_set(True)
    bpy.ops.mesh.primitive_cube_add(size=0.5, location=(5e6, 0, 0))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "far.blend"), copy=True)
    cloud, _ = sampled(tmp_path / "far.blend")
    np.testing.assert_allclose(np.abs(cloud.points - [5e6, 0, 0]).max(axis=1), 0.25, atol=1e-6)


def test_scripts_in_a_blend_are_not_run_even_where_the_user_allows_them(tmp_path):
    path, sign = tmp_path / "trap.blend", tmp_path / "sprung"
    bpy.ops.mesh.primitive_cube_add()
    script = bpy.data.texts.new("trap.py")
    script.write(f"open({str(sign)!r}, 'w').close()")
    script.use_module = True
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    bpy.context.preferences.filepaths.use_scripts_auto_execute = True
    try:
        assert len(sampled(path)[0]) == 2000 and not sign.exists()
        bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=True)
        assert sign.exists()
    finally:
        bpy.context.preferences.filepaths.use_scripts_auto_execute = False


@pytest.mark.parametrize("suffix", [".obj", ".stl", ".ply", ".glb", ".fbx", ".usda", ".blend"])
def test_a_broken_model_is_one_sentence(tmp_path, suffix):
    (tmp_path / f"bad{suffix}").write_text("This is no model.\n")
    with pytest.raises(InputError, match=r"^Blender [^\n]*\.$"):
        sampled(tmp_path / f"bad{suffix}")


def test_a_public_model_keeps_its_own_coordinates():
    path = shared_file("data/meshes/stanford-bunny.obj")
    lines = [line[2:] for line in path.read_text().splitlines() if line.startswith("v ")]
    vertices, points = np.loadtxt(lines), sampled(path)[0].points
    np.testing.assert_allclose(points.min(axis=0), vertices.min(axis=0), atol=0.005)
    np.testing.assert_allclose(points.max(axis=0), vertices.max(axis=0), atol=0.005)
