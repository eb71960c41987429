"""Cameras and renders, judged by their pixels."""

import subprocess
import sys

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from checks import torus_mesh
from mathutils import Vector
from scenes import linked, mesh_object, pixels_of

from pointcloud_addon import InputError, sample_mesh
from pointcloud_addon.blender import display
from pointcloud_addon.blender.clouds import objects
from pointcloud_addon.blender.display import DisplaySettings

SMALL = {"size": (96, 72), "samples": 4}
RED = {"color": "PLAIN", "plain_color": (1, 0, 0, 1)}


def torus(count=3000, scale=1.0, location=(0, 0, 0), **settings):
    vertices, triangles = torus_mesh(48, 24)
    cloud = sample_mesh(vertices * scale, triangles, count)
    obj = objects.new_object(bpy.context, "Cloud", cloud, location)
    display.show(obj, DisplaySettings(**settings), cloud.spacing)
    return obj


def picture(tmp_path, objects, **options):
    display.render_png(objects, tmp_path / "a#.png", **SMALL | options)
    return pixels_of(tmp_path / "a#.png")


def reddish(pixels):
    return pixels[..., 0] > 2 * pixels[..., 1] + 0.05


@pytest.mark.parametrize(
    ("mode", "scale"), [("POINTS", 1e-3), ("POINTS", 1e4), ("DISCS", 1), ("NORMALS", 1)]
)
def test_a_cloud_of_any_size_is_lit_centred_and_fills_the_picture(mode, scale, tmp_path):
    pixels = picture(tmp_path, [torus(scale=scale, location=(9 * scale, 0, 0), mode=mode, **RED)])
    rows, columns = np.nonzero(reddish(pixels))
    assert pixels.shape == (72, 96, 4) and len(rows) > 0.25 * 72 * 96
    assert 0 < columns.min() < 9 and 86 < columns.max() < 95
    assert abs(rows.min() + rows.max() - 71) <= 3


def test_many_discs_look_like_the_solid(tmp_path):
    cloud = torus(100_000, mode="DISCS", **RED)
    solid = mesh_object(*torus_mesh(48, 24))
    solid.data.materials.append(bpy.data.materials["Point Sampler"])
    solid.data.color_attributes.new("display_color", "FLOAT_COLOR", "POINT").data.foreach_set(
        "color", (1, 0, 0, 1) * len(solid.data.vertices)
    )
    first, second = (picture(tmp_path, [obj], transparent=True) for obj in (cloud, solid))
    inside = second[..., 3] == 1
    assert first[inside, 3].mean() > 0.99
    assert np.abs(first - second)[inside, :3].mean() < 0.03


def test_a_render_has_all_points_and_leaves_nothing_behind(tmp_path):
    def census():
        kinds = ("scenes", "objects", "cameras", "lights", "worlds", "images")
        return [len(getattr(bpy.data, kind)) for kind in kinds]

    obj = torus()
    before, whole = census(), picture(tmp_path, [obj])
    display.show(obj, DisplaySettings(viewport_percent=1))
    assert np.array_equal(picture(tmp_path, [obj]), whole)
    assert census() == before and [path.name for path in tmp_path.iterdir()] == ["a#.png"]


def test_a_picture_that_cannot_be_made_is_a_clear_error(tmp_path):
    with pytest.raises(InputError, match="make the folder"):
        display.render_png([torus()], tmp_path / "no" / "a.png", **SMALL)
    with pytest.raises(InputError, match="nothing to look at"):
        display.render_png([], tmp_path / "a.png", **SMALL)
    with pytest.raises(InputError, match="sides must be"):
        display.render_png([torus()], tmp_path / "a.png", size=(0, 9))
    assert len(bpy.data.scenes) == 1 and not any(tmp_path.iterdir())


def test_stereo_shows_both_eyes_a_blue_cloud_with_what_is_near_in_front(tmp_path):
    dots = mesh_object([(0, -1, -0.4), (0, 0, 0), (0, 1, 0.4)], [])
    display.show(dots, DisplaySettings(color="PLAIN", plain_color=(0, 0.5, 1, 1)), 0.15)
    pixels = picture(tmp_path, [dots], stereo=True, direction=(0, -1, 0), size=(200, 200))
    lit = np.maximum(pixels[..., :3] - 0.25, 0)
    rows = np.flatnonzero(lit.any(axis=(1, 2)))
    near, middle, far = (
        np.subtract(*(np.average(range(200), weights=lit[band, :, eye].sum(0)) for eye in (0, 2)))
        for band in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    )
    # The left eye is red, and sees what is near further to the right.
    assert near > 2 and abs(middle) < 0.3 and far < -1


def test_stereo_and_turntable_share_a_camera_that_always_sees_the_whole_cloud(scene):
    own = scene.camera = linked("Own", bpy.data.cameras.new("Own"))
    obj = torus(200, location=(5, 6, 7))
    camera = display.set_up_stereo(scene, [obj])
    display.set_up_turntable(scene, [obj], 30)
    assert display.set_up_turntable(scene, [obj], 8) == camera == scene.camera != own
    assert scene.render.use_multiview and scene.frame_end == 8 and len(scene.objects) == 4
    assert camera.parent.animation_data.drivers[0].driver.is_simple_expression
    points, places = objects.read_cloud(obj).points, []
    for frame in range(1, 10):
        scene.frame_set(frame)
        seen = np.array([world_to_camera_view(scene, camera, Vector(point)) for point in points])
        assert 0 < seen[:, :2].min() < 0.35 and seen[:, :2].max() < 1
        assert seen[:, 2].min() < camera.data.stereo.convergence_distance < seen[:, 2].max()
        places.append(np.array(camera.matrix_world.translation))
    steps = np.linalg.norm(np.diff(places, axis=0), axis=1)
    assert np.allclose(places[0], places[8], atol=1e-4) and np.allclose(steps, steps[0])
    assert steps[0] > 1


def test_the_turntable_button_keeps_the_scenes_range_and_follows_it(scene):
    torus(50)
    scene.frame_start, scene.frame_end = 11, 50
    bpy.ops.point_sampler.set_up_turntable(use_scene_range=True)
    assert (scene.frame_start, scene.frame_end) == (11, 50)
    for end, frame in ((50, 31), (90, 51)):
        scene.frame_end = end
        scene.frame_set(frame)
        assert scene.camera.parent.rotation_euler.z == pytest.approx(np.pi)


def test_balls_are_lit_and_not_only_glowing(tmp_path):
    ball = mesh_object([(0, 0, 0)], [])
    display.show(ball, DisplaySettings(**RED), 1.0)
    pixels = picture(tmp_path, [ball])
    assert pixels[reddish(pixels), 0].max() > 0.85


def test_a_saved_cloud_renders_without_the_add_on(scene, tmp_path):
    display.set_up_turntable(scene, [torus(mode="NORMALS", **RED)])
    linked("Sun", bpy.data.lights.new("Sun", "SUN"))
    scene.render.engine, scene.render.filepath = "CYCLES", str(tmp_path / "a.png")
    scene.render.resolution_percentage, scene.cycles.samples = 5, 2
    scene.cycles.use_denoising = False
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    script = (
        "import bpy, sys; bpy.ops.wm.open_mainfile(filepath=sys.argv[1]); "
        "bpy.ops.render.render(write_still=True)"
    )
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "a.blend"], check=True, capture_output=True
    )
    assert reddish(pixels_of(tmp_path / "a.png")).mean() > 0.08
