"""What one press of a button does to a new file, and how all of it is taken back."""

from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from panels import button
from scenes import evaluated, primitive

import pointcloud_addon as pc
from pointcloud_addon.blender.clouds import objects
from pointcloud_addon.blender.interface import menus, reveal

ops = bpy.ops.point_sampler


@pytest.fixture(autouse=True)
def view(scene):
    """The 3D View of a new file, with its cube, camera and light."""
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    area = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
    space, eye = area.spaces.active, area.spaces.active.region_3d
    clips = space.clip_start, space.clip_end
    zoom = eye.view_location.copy(), eye.view_rotation.copy(), eye.view_distance
    with bpy.context.temp_override(area=area):
        yield space
    # Once any test has opened a file without its screens, new files keep the views as they are.
    space.shading.type, space.overlay.show_outline_selected = "SOLID", True
    space.clip_start, space.clip_end = clips
    eye.view_location, eye.view_rotation, eye.view_distance = zoom


def state(view):
    eye, scene = view.region_3d, bpy.context.scene
    others = [obj for obj in scene.objects if not objects.is_ours(obj)]
    return {
        "shading": (view.shading.type, view.overlay.show_outline_selected),
        "zoom": (*eye.view_location, *eye.view_rotation, eye.view_distance, view.clip_end),
        "camera": scene.camera.name,
        "objects": {obj.name: (obj.visible_get(), obj.hide_render, *obj.keys()) for obj in others},
    }


def add_gyroid():
    button("add_implicit", menus.POINT_SAMPLER_MT_add_implicit, text="Gyroid").press()


def in_camera(cloud):
    scene = bpy.context.scene
    points = objects.read_cloud(cloud).points[:500] - objects.offset_of(cloud)
    return np.array([world_to_camera_view(scene, scene.camera, Vector(p)) for p in points])[:, :2]


def test_the_default_cube_becomes_an_even_coloured_cloud_in_its_place(view):
    button("sample_mesh").press()
    cloud, cube = bpy.context.object, bpy.data.objects["Cube"]
    (points,) = evaluated(cloud)
    assert cube.hide_render and not cube.visible_get()
    assert state(view)["shading"] == ("MATERIAL", False)
    assert points["display_color"][:, :3].std(axis=0).min() > 0.05
    read = objects.read_cloud(cloud)
    assert pc.uniformity(read).min_spacing > 0.5 * read.spacing
    assert np.allclose(read.attributes["color"], (0.8, 0.8, 0.8, 1))


def test_a_source_with_a_colour_of_its_own_keeps_it():
    nodes = bpy.context.object.active_material.node_tree.nodes
    nodes["Principled BSDF"].inputs["Base Color"].default_value = (0.8, 0.1, 0.1, 1)
    ops.sample_mesh(reveal=True, count=100)
    assert np.allclose(evaluated(bpy.context.object)[0]["display_color"], (0.8, 0.1, 0.1, 1))


@pytest.mark.parametrize("add", [add_gyroid, lambda: button("sample_mesh").press()])
def test_each_change_is_lit_in_the_panel_and_one_click_takes_it_back(add, view):
    before = state(view)
    add()
    for name in ("toggle_preview", "toggle_framing", "toggle_sources"):
        assert state(view) != before and button(name).lit
        button(name).press()
    assert state(view) == before


def test_a_script_changes_nothing_but_adds_its_cloud(view):
    before = state(view)
    for add in (ops.sample_mesh, ops.add_implicit, ops.add_parametric):
        add(count=50)
        recipe, look = bpy.context.object.point_sampler, bpy.context.object.point_sampler_display
        assert (recipe.distribution, recipe.live, look.size, look.color) == (
            "RANDOM",
            False,
            1,
            "AUTO",
        )
    assert state(view) == before


def test_the_preferences_turn_it_off(view, monkeypatch):
    off = SimpleNamespace(preview=False, hide=False, frame=False)
    monkeypatch.setattr(reveal, "preferences", lambda _: off)
    before = state(view)
    ops.sample_mesh(reveal=True, count=50)
    ops.add_implicit(reveal=True, preset="gyroid", count=50)
    assert state(view) == before


@pytest.mark.parametrize("size", [1e-3, 30, 1e4])
def test_an_imported_scan_of_any_size_is_framed(size, view, tmp_path):
    points = np.random.default_rng(0).normal(size=(500, 3)).clip(-2, 2) * size + 9 * size
    np.savetxt(tmp_path / "a.xyz", points)
    ops.import_points(filepath=str(tmp_path / "a.xyz"), reveal=True)
    cloud = bpy.context.object
    seen = in_camera(cloud)
    assert seen.min() > 0 and seen.max() < 1 and np.ptp(seen, axis=0).max() > 0.5
    eye, centre = view.region_3d, points.mean(axis=0) - objects.offset_of(cloud)
    assert np.linalg.norm(eye.view_location - Vector(centre)) < 3 * size
    assert 3 * size < eye.view_distance < 25 * size
    assert view.clip_start < eye.view_distance / 4 < view.clip_end / 8


def test_a_camera_that_the_user_has_placed_stays():
    camera = bpy.context.scene.camera
    camera.location.x += 1
    add_gyroid()
    assert bpy.context.scene.camera == camera and len(bpy.data.cameras) == 1


@pytest.mark.parametrize("add", [add_gyroid, lambda: ops.sample_mesh(reveal=True, count=50)])
def test_deleting_the_last_cloud_brings_back_the_cube_the_camera_and_the_outlines(add, view):
    before = state(view)
    add()
    cube, first = bpy.data.objects["Cube"], bpy.context.object
    bpy.ops.object.duplicate()
    bpy.ops.object.delete()
    bpy.context.view_layer.update()
    assert cube.hide_render and not cube.visible_get()
    bpy.data.objects.remove(first)
    bpy.context.view_layer.update()
    assert cube.visible_get() and not cube.hide_render and not cube.keys()
    assert state(view) | {"zoom": None} == before | {"zoom": None}


def test_its_balls_are_larger_and_its_discs_are_not():
    widths = []
    for asked in (False, True):
        ops.add_implicit(count=500, distribution="BLUE_NOISE", reveal=asked)
        cloud = bpy.context.object
        radius = evaluated(cloud)[0]["radius"][0]
        cloud.point_sampler_display.mode = "DISCS"
        widths.append((radius, np.ptp(evaluated(cloud, "MESH")[0]["position"][:10], axis=0).max()))
    assert np.divide(widths[1], widths[0]) == pytest.approx((1.7, 1))


def test_the_default_camera_stays_for_what_moves_and_a_morph_is_framed_whole(view):
    monkey = primitive("monkey")
    monkey.keyframe_insert("location")
    ops.sample_mesh(reveal=True, count=200)
    cloud = bpy.context.object
    assert bpy.context.scene.camera.name == "Camera"
    ops.add_implicit(preset="gyroid", count=200)
    bpy.context.view_layer.objects.active = cloud
    ops.morph(target="Gyroid", factor=1, reveal=True)
    assert view.region_3d.view_distance > 12 and np.abs(in_camera(cloud) - 0.5).max() < 0.5


def test_a_source_that_did_not_render_does_not_start_to():
    monkey = primitive("monkey", location=(5, 0, 0))
    monkey.hide_render = True
    ops.sample_mesh(reveal=True, count=50)
    assert bpy.data.objects["Cube"].visible_get()
    button("toggle_sources").press()
    assert monkey.visible_get() and monkey.hide_render
