"""The formats of scanners, the choice of attributes, and splats, in Blender."""

import bpy
import numpy as np
import point_files
import pytest
from checks import torus_normals
from plyfile import PlyData
from scipy.spatial.transform import Rotation

import pointcloud_addon as pc
from pointcloud_addon.blender import display
from pointcloud_addon.blender.clouds import attributes, objects
from pointcloud_addon.blender.display import splats as splat_nodes
from pointcloud_addon.core import palette, splats

ops = bpy.ops.point_sampler
FILES = point_files.COLORED | point_files.PLAIN
needs_splats = pytest.mark.skipif(not display.CAN_SPLAT, reason="splats need Blender 5.3")


@pytest.fixture
def torus():
    ops.add_parametric(x="(2 + cos v) cos u", y="(2 + cos v) sin u", z="sin v", count=2000)
    return bpy.context.object


@pytest.fixture
def trained(tmp_path):
    """A file of splats with harmonics, and its attributes."""
    random = np.random.default_rng(0)
    widths = {"f_dc": 3, "f_rest": 45, "scale": 3, "rot": 4}
    named = {name: random.normal(size=(40, n)).astype("f4") for name, n in widths.items()}
    named["opacity"] = random.normal(size=40).astype("f4")
    pc.write(pc.Cloud(random.normal(size=(40, 3)).astype("f4"), None, named), tmp_path / "in.ply")
    return str(tmp_path / "in.ply"), named


def drawn_splats():
    for each in bpy.context.evaluated_depsgraph_get().object_instances:
        data = each.object.data
        if getattr(data, "type", "") == "GAUSSIAN_SPLAT":
            return {name: attributes.read(data, name) for name in attributes.names(data)}
    return None


@pytest.mark.parametrize("name", FILES)
def test_every_kind_of_file_is_imported(tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name])
    ops.import_points(filepath=str(tmp_path / name))
    expected = point_files.POINTS
    upright = expected[:, [0, 2, 1]] * [1, -1, 1] if ".gl" in name else expected
    np.testing.assert_allclose(objects.read_cloud(bpy.context.object).points, upright, atol=1e-5)


@pytest.mark.parametrize("applied", [False, True])
def test_the_scanner_moves_with_its_scan(tmp_path, applied):
    points = np.random.default_rng(0).random((20, 3))
    (tmp_path / "a.ptx").write_text(point_files.ptx(points, shift=(1, 2, 3)))
    ops.import_points(filepath=str(tmp_path / "a.ptx"))
    bpy.context.object.location.x, bpy.context.object.scale = 5, (2, 2, 2)
    if applied:
        bpy.ops.object.transform_apply()
    np.testing.assert_allclose(objects.read_cloud(bpy.context.object).scanners, [[7, 4, 6]], 1e-5)


@pytest.mark.parametrize(
    "choice",
    [
        {"attributes": "uv"},
        {"listed": [{"name": "normal", "use": False}, {"name": "uv", "use": True}]},
    ],
)
def test_attributes_are_chosen_by_name_or_by_ticks(torus, tmp_path, choice):
    ops.export_points(filepath=str(tmp_path / "a.csv"), **choice)
    assert (tmp_path / "a.csv").read_text().startswith("x,y,z,s,t\n")


@pytest.mark.parametrize("color", ["AUTO", "NORMAL", "PLAIN"])
def test_splats_have_the_colours_shown_in_blender_and_in_python(torus, tmp_path, color):
    torus.point_sampler_display.color = color
    ops.export_points(filepath=str(tmp_path / "a.ply"), splats=True)
    expected = palette.painted(objects.read_cloud(torus), color).clip(0, 1)
    np.testing.assert_allclose(pc.read(tmp_path / "a.ply").attributes["color"], expected, atol=0.01)


@pytest.mark.parametrize("applied", [False, True])
def test_splat_columns_come_back_and_follow_the_object(trained, tmp_path, applied):
    path, named = trained
    ops.import_points(filepath=path)
    ops.export_points(filepath=str(tmp_path / "a.ply"))
    before, after = (PlyData.read(each)["vertex"].data for each in (path, tmp_path / "a.ply"))
    assert before.dtype.names == after.dtype.names and before.tolist() == after.tolist()
    bpy.context.object.rotation_euler.z, bpy.context.object.scale = 1, (2, 2, 2)
    if applied:
        bpy.ops.object.transform_apply()
    ops.export_points(filepath=str(tmp_path / "a.ply"), splats=True)
    expected = splats.transformed(named, 2 * Rotation.from_euler("z", 1).as_matrix())
    for name, values in expected.items():
        np.testing.assert_allclose(pc.read(tmp_path / "a.ply").attributes[name], values, atol=1e-4)


@needs_splats
def test_a_splat_file_is_drawn_as_blender_s_importer_has_it(trained, tmp_path):
    path, named = trained
    ops.import_points(filepath=path)
    ours = drawn_splats()
    bpy.data.objects.remove(bpy.context.object)
    bpy.ops.wm.ply_import(filepath=path)
    for name, values in drawn_splats().items():
        if name == "rotation":
            values = values / np.linalg.norm(values, axis=1, keepdims=True)
            ours[name] /= np.linalg.norm(ours[name], axis=1, keepdims=True)
        np.testing.assert_allclose(ours[name], values, atol=1e-4, err_msg=name)
    ops.export_points(filepath=str(tmp_path / "a.ply"))
    for name in ("f_dc", "f_rest", "opacity", "scale"):
        found = pc.read(tmp_path / "a.ply").attributes[name]
        np.testing.assert_allclose(found, named[name], atol=1e-4)


@needs_splats
def test_the_splats_mode_lies_on_the_surface_as_the_export_does(torus, tmp_path):
    assert drawn_splats() is None
    torus.point_sampler_display.mode = "SPLATS"
    shown = drawn_splats()
    axes = Rotation.from_quat(shown["rotation"][:, [1, 2, 3, 0]]).apply([0, 0, 1])
    np.testing.assert_allclose(axes, torus_normals(shown["position"]), atol=1e-3)
    ops.export_points(filepath=str(tmp_path / "a.ply"), splats=True)
    bpy.data.objects.remove(torus)
    bpy.ops.wm.ply_import(filepath=str(tmp_path / "a.ply"))
    written = drawn_splats()
    brightest = 0.5 / splats.SH_ZERO
    base = np.minimum(shown["radiance:base"], brightest)
    np.testing.assert_allclose(written["radiance:base"], base, atol=0.01)
    np.testing.assert_allclose(np.median(written["scale"], axis=0), shown["scale"][0], rtol=0.25)


@needs_splats
def test_a_display_from_an_earlier_blender_gains_splats(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(splat_nodes, "CAN_SPLAT", False)
        ops.add_implicit(preset="sphere", count=50)
    bpy.context.object.point_sampler_display.mode = "SPLATS"
    assert len(drawn_splats()["scale"]) == 50


@pytest.mark.skipif(display.CAN_SPLAT, reason="this Blender has splats")
def test_earlier_blenders_say_what_splats_need():
    with pytest.raises(pc.InputError, match="needs Blender 5.3"):
        display.DisplaySettings(mode="SPLATS")
