"""Normals, resampling, measuring and viewing, as operators on the active cloud."""

import math

import bpy
import numpy as np
import pytest
from checks import torus_normals, torus_points

from pointcloud_addon.blender.clouds import attributes, objects
from pointcloud_addon.blender.clouds.measurements import measures_of
from pointcloud_addon.blender.recipes import cloud_to_scene
from pointcloud_addon.core.cloud import Cloud

ops = bpy.ops.point_sampler
SITE = np.array([500_000.0, 5_400_000.0, 100.0])


@pytest.fixture
def scan():
    """A georeferenced torus, three times as dense inside as outside, without normals."""
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 8000))
    return cloud_to_scene.add_cloud(bpy.context, "Scan", Cloud(torus_points(*angles) + SITE))


def agrees(estimate, exact):
    value, error = estimate
    return abs(value - exact) <= 4 * error + 1e-6 * abs(exact)


def test_estimated_normals_are_outward_in_the_objects_own_space(scan):
    scan.rotation_euler, scan.scale = (0.5, 0.2, 1), (1, -1.2, 1)
    twin = scan.copy()
    ops.estimate_normals()
    cloud = objects.read_cloud(scan, world=False)
    outward = torus_normals(cloud.points + (objects.offset_of(scan) - SITE))
    assert np.quantile((cloud.normals * outward).sum(axis=1), 0.001) > 0.9
    assert "normal" not in twin.data.attributes


def test_normals_turn_to_a_viewpoint():
    flat = np.random.default_rng(0).random((300, 3)) * [1, 1, 0]
    obj = cloud_to_scene.add_cloud(bpy.context, "Floor", Cloud(flat))
    for height in (5, -5):
        ops.estimate_normals(viewpoint=(0, 0, height))
        np.testing.assert_allclose(objects.read_cloud(obj).normals[:, 2], height / 5, atol=1e-5)


def test_resampling_stays_on_the_site_and_can_be_regenerated(scan):
    with pytest.raises(RuntimeError, match="resample it first"):
        ops.measure()
    ops.resample(count=3000)
    obj = bpy.context.object
    obj.point_sampler.count = 2000
    ops.regenerate()
    cloud = objects.read_cloud(obj)
    x, y, z = (cloud.points - SITE).T
    assert len(cloud) == 2000 and objects.point_count(scan) == 8000
    assert np.quantile(np.abs(np.hypot(np.hypot(x, y) - 2, z) - 1), 0.99) < 0.01
    assert cloud.area == pytest.approx(8 * math.pi**2, rel=0.03)


def test_measures_are_in_world_space_under_a_density():
    ops.add_implicit(formula="x^2 + y^2 + z^2 = 1", density="2 + z")
    obj = bpy.context.object
    obj.location, obj.scale = (1, 2, 3), (2, 2, 2)
    ops.measure(integrand="(z - 3) nz")
    found = measures_of(obj)
    assert agrees(found["area"], 16 * math.pi) and found["area"][1] < 0.5
    assert agrees(found["volume"], 32 / 3 * math.pi) and agrees(found["integral"], 32 / 3 * math.pi)
    assert all(map(agrees, found["centroid"], (1, 2, 3)))
    obj.scale = (1, 1, 1)
    bpy.context.view_layer.update()
    assert not measures_of(obj)


def test_an_open_surface_has_no_volume_and_regenerating_voids_measures():
    ops.add_implicit(formula="x^2 + y^2 + z^2 = 1", condition="z > 0")
    ops.measure()
    found = measures_of(bpy.context.object)
    assert agrees(found["centroid"][2], 0.5) and "volume" not in found
    ops.regenerate()
    assert not measures_of(bpy.context.object)


def test_a_projected_cloud_is_measured_in_its_own_dimensions():
    ops.add_implicit(formula="x^2+y^2+z^2+w^2=1", variables="x y z w", count=5000)
    ops.measure(integrand="w^2")
    found = measures_of(bpy.context.object)
    assert agrees(found["area"], 2 * math.pi**2) and agrees(found["integral"], math.pi**2 / 2)


def test_uniformity_flags_a_scan_and_paints_where_it_is_dense(scan):
    ops.uniformity()
    density = attributes.read(scan.data, "local_density")
    ring = np.hypot(*(objects.read_cloud(scan).points - SITE).T[:2])
    assert not measures_of(scan)["uniform"]
    assert density[ring < 1.2].mean() > 2 * density[ring > 2.8].mean()
    shown = scan.point_sampler_display
    red, _, blue, _ = attributes.read(scan.data, shown.attribute).T
    assert shown.color == "ATTRIBUTE" and ((red > blue) == (density > 1)).mean() > 0.99
    assert list(objects.read_cloud(scan).attributes) == ["local_density"]
    ops.add_parametric(count=8000)
    ops.uniformity()
    assert measures_of(bpy.context.object)["uniform"]
    ops.regenerate()
    assert bpy.context.object.point_sampler_display.color == "AUTO"


def test_stereo_and_turntable_set_up_the_scene(scan, scene):
    ops.set_up_stereo()
    assert scene.render.use_multiview and scene.camera is not None
    ops.set_up_turntable(frames=40)
    first = scene.camera.matrix_world.translation.copy()
    scene.frame_set(scene.frame_start + 20)
    assert (scene.camera.matrix_world.translation - first).length > 6
    assert bpy.context.object == scan


@pytest.mark.parametrize("stretch", [1, 3])
def test_only_a_cloud_that_is_not_uniform_is_painted_in_colours(stretch):
    ops.add_implicit(preset="torus", count=20_000)
    obj = bpy.context.object
    points = attributes.read(obj.data, "position") * (stretch, 1, 1)
    attributes.write(obj.data, "position", points)
    ops.uniformity()
    colourful = np.ptp(attributes.read(obj.data, ".density_color")[:, :3], axis=1) > 0.1
    assert measures_of(obj)["uniform"] == (stretch == 1)
    assert colourful.mean() < 0.002 if stretch == 1 else colourful.mean() > 0.3
