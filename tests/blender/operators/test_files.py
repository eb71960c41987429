"""Import and export, judged by plyfile and numpy."""

import bpy
import numpy as np
import pytest
from checks import need_libraries, torus_normals
from plyfile import PlyData

import pointcloud_addon as pc
from pointcloud_addon.blender import display
from pointcloud_addon.blender.clouds import objects
from pointcloud_addon.blender.operators.files import READ_SUFFIXES, SUFFIXES
from pointcloud_addon.core import files

ops = bpy.ops.point_sampler


@pytest.fixture
def torus():
    ops.add_parametric(x="(2 + cos v) cos u", y="(2 + cos v) sin u", z="sin v", count=400)
    return bpy.context.object


def exported(path, *groups, **keywords):
    ops.export_points(filepath=str(path), **keywords)
    rows = PlyData.read(path)["vertex"]
    return [np.column_stack([rows[name] for name in group.split()]) for group in groups]


def test_the_browser_lists_what_the_readers_take():
    assert SUFFIXES == files.SUFFIXES and set(READ_SUFFIXES) == set(files.READ_SUFFIXES)


@pytest.mark.parametrize("mode", display.MODES)
def test_export_gives_world_or_local_points_in_any_display(torus, tmp_path, mode):
    torus.point_sampler_display.mode, torus.point_sampler_display.viewport_percent = mode, 10
    torus.location, torus.rotation_euler = (10, 0, 0), (np.pi / 2, 0, 0)
    local, normals = exported(tmp_path / "a.ply", "x y z", "nx ny nz", space="LOCAL", ascii=True)
    assert len(local) == 400 and PlyData.read(tmp_path / "a.ply").text
    np.testing.assert_allclose(normals, torus_normals(local), atol=1e-5)
    world, turned = exported(tmp_path / "a.ply", "x y z", "nx ny nz")
    np.testing.assert_allclose(world, local[:, [0, 2, 1]] * [1, -1, 1] + [10, 0, 0], atol=1e-5)
    np.testing.assert_allclose(turned, normals[:, [0, 2, 1]] * [1, -1, 1], atol=1e-5)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_format_comes_back(torus, tmp_path, suffix):
    need_libraries(suffix)
    before = objects.read_cloud(torus)
    ops.export_points(filepath=str(tmp_path / f"ring{suffix}"))
    ops.import_points(filepath=str(tmp_path / f"ring{suffix}"))
    after = objects.read_cloud(bpy.context.object)
    assert bpy.context.object.name == "ring" and display.display_modifier(bpy.context.object)
    np.testing.assert_allclose(after.points, before.points, atol=1e-6)
    np.testing.assert_allclose(after.normals, before.normals, atol=1e-6)


@pytest.mark.parametrize("extent", [100, 300_000])
def test_a_survey_keeps_its_millimetres_times_and_colors(tmp_path, extent):
    random = np.random.default_rng(0)
    survey = (random.uniform(0, extent, (200, 3)) + [500_000, 5_400_000, 200]).round(3)
    times, colors = (
        3e8 + random.uniform(0, 99, (200, 1)).round(3),
        random.integers(0, 256, (200, 3)),
    )
    formats = ["%.3f"] * 4 + ["%d"] * 3
    rows, header = np.hstack([survey, times, colors]), "X,Y,Z,time,red,green,blue"
    np.savetxt(tmp_path / "site.csv", rows, formats, ",", header=header, comments="")
    ops.import_points(filepath=str(tmp_path / "site.csv"))
    assert np.abs(objects.read_cloud(bpy.context.object, world=False).points).max() < extent
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "site.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "site.blend"))
    (back,) = exported(tmp_path / "site.ply", "x y z time red green blue")
    np.testing.assert_allclose(back, rows, atol=2e-5, rtol=0)


def test_the_format_comes_from_the_suffix_unless_one_is_chosen(torus, tmp_path):
    ops.export_points(filepath=str(tmp_path / "bare"))
    ops.export_points(filepath=str(tmp_path / "ring.ply"), format="CSV")
    ops.export_points(filepath=str(tmp_path / "ring.001"), format="NPZ")
    assert {path.name for path in tmp_path.iterdir()} == {"bare.ply", "ring.csv", "ring.001.npz"}


def test_tiles_of_one_site_line_up(tmp_path):
    for name, east in (("west", 500_000), ("east", 500_100)):
        (tmp_path / f"{name}.xyz").write_text(f"{east} 5400000 1\n{east + 1} 5400000 2\n")
    ops.import_points(directory=str(tmp_path), files=[{"name": "west.xyz"}, {"name": "east.xyz"}])
    west, east = (bpy.data.objects[name] for name in ("west", "east"))
    assert east.data.vertices[0].co.x - west.data.vertices[0].co.x == 100
    assert west.select_get() and east.select_get()


def test_a_cloud_from_blenders_own_importer_is_exported_whole(tmp_path):
    names = ["float " + name for name in ["x", "y", "z", "nx", "ny", "nz"]]
    names += ["uchar " + name for name in ("red", "green", "blue")]
    header = "".join(f"property {name}\n" for name in names)
    path = tmp_path / "in.ply"
    path.write_text(
        f"ply\nformat ascii 1.0\nelement vertex 1\n{header}end_header\n1 2 3 0 1 0 128 0 255\n"
    )
    bpy.ops.wm.ply_import(filepath=str(path))
    (row,) = exported(tmp_path / "out.ply", "x y z red green blue")
    assert row.tolist() == [[1, 2, 3, 128, 0, 255]]


@pytest.mark.skipif(not display.CAN_CONVERT, reason="this Blender cannot make PointCloud objects")
def test_a_native_point_cloud_is_exported_and_has_no_recipe(torus, tmp_path):
    ops.to_point_cloud()
    native = bpy.context.object
    assert native.type == "POINTCLOUD" and native.point_sampler.version == 0
    points, normals = exported(tmp_path / "a.ply", "x y z", "nx ny nz")
    np.testing.assert_allclose(points, objects.read_cloud(torus).points, atol=1e-6)
    np.testing.assert_allclose(normals, torus_normals(points), atol=1e-5)


def test_bad_files_are_messages_and_add_nothing(tmp_path):
    header = "".join(f"property float {axis}\n" for axis in "xyz")
    (tmp_path / "empty.ply").write_text(
        f"ply\nformat ascii 1.0\nelement vertex 0\n{header}end_header\n"
    )
    (tmp_path / "good.xyz").write_text("1 2 3\n")
    with pytest.raises(RuntimeError, match="empty.ply holds no points"):
        ops.import_points(
            directory=str(tmp_path), files=[{"name": "good.xyz"}, {"name": "empty.ply"}]
        )
    with pytest.raises(RuntimeError, match="absent.ply"):
        ops.import_points(filepath=str(tmp_path / "absent.ply"))
    with pytest.raises(RuntimeError, match="Choose a file"):
        ops.import_points()
    assert len(bpy.data.objects) == len(bpy.data.meshes) == 0


def test_bad_exports_are_messages_and_write_nothing(torus, tmp_path):
    with pytest.raises(RuntimeError, match=r"\.ply"):
        ops.export_points(filepath=str(tmp_path / "a.doc"))
    bpy.ops.mesh.primitive_cube_add()
    with pytest.raises(RuntimeError, match="has faces"):
        ops.export_points(filepath=str(tmp_path / "a.ply"))
    assert not any(tmp_path.iterdir())


def test_a_coordinate_past_single_precision_is_refused_before_any_file_is_added(tmp_path):
    (tmp_path / "a.xyz").write_text("1 2 3\n4 5 6\n")
    (tmp_path / "b.xyz").write_text("1 2 3\n1e300 5 6\n")
    with pytest.raises(RuntimeError, match="too large for Blender"):
        ops.import_points(directory=str(tmp_path), files=[{"name": "a.xyz"}, {"name": "b.xyz"}])
    assert len(bpy.data.objects) == len(bpy.data.meshes) == 0


@pytest.mark.filterwarnings("error")
def test_paths_may_be_relative_to_the_blend_file(torus, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    ops.export_points(filepath="//ring.ply")
    ops.import_points(filepath="//ring.ply")
    ops.import_points(directory="//", files=[{"name": "ring.ply"}])
    assert (tmp_path / "ring.ply").exists() and len(bpy.data.objects) == 3


@pytest.mark.skipif(not display.CAN_CONVERT, reason="needs Blender 4.5")
def test_the_colors_of_the_display_are_not_exported(torus, tmp_path):
    ops.to_point_cloud()
    ops.export_points(filepath=str(tmp_path / "native.ply"))
    names = PlyData.read(tmp_path / "native.ply")["vertex"].data.dtype.names
    assert "nx" in names and not any(name.startswith("display") for name in names)


@pytest.mark.parametrize("site", [(0, 0, 0), (5e8, 4e9, 7e4)])
@pytest.mark.parametrize(("up", "axis"), [("Y", (0, 1, 0)), ("NEGATIVE_X", (-1, 0, 0))])
def test_scale_and_up_axis_are_applied_on_import_and_undone_on_export(up, axis, site, tmp_path):
    points = np.add([(0, 0, 0), np.multiply(axis, 2000), (30, 40, 50)], site)
    pc.write(pc.Cloud(points, np.tile(axis, (3, 1)) * 1.0), tmp_path / "a.ply")
    ops.import_points(filepath=str(tmp_path / "a.ply"), global_scale=0.001, up_axis=up)
    placed = objects.read_cloud(bpy.context.object)
    assert np.allclose(placed.points[1] - placed.points[0], (0, 0, 2), atol=1e-5)
    assert np.allclose(placed.normals, (0, 0, 1), atol=1e-6)
    assert np.abs(placed.points - objects.offset_of(bpy.context.object)).max() < 5
    ops.export_points(filepath=str(tmp_path / "b.npz"))
    back = pc.read(tmp_path / "b.npz")
    assert np.abs(back.points - points).max() < 1e-3 and np.allclose(back.normals, axis, atol=1e-6)
    ops.export_points(filepath=str(tmp_path / "c.npz"), undo_import=False)
    assert np.array_equal(pc.read(tmp_path / "c.npz").points, placed.points)
