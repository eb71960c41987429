"""Clouds that are parented, moved far, or have their transforms applied."""

import bpy
import numpy as np
import pytest
from checks import torus_normals

from pointcloud_addon.blender.clouds import objects

ops = bpy.ops.point_sampler


@pytest.fixture
def pair():
    bpy.ops.mesh.primitive_cube_add(location=(5, 1, 0))
    cube = bpy.context.object
    ops.sample_mesh(count=300)
    return cube, bpy.context.object


def assert_lands_on(cube, cloud):
    """Twice, as each landing has to leave what the next one needs."""
    for seed in (1, 2):
        cloud.point_sampler.seed = seed
        ops.regenerate()
        read, matrix = objects.read_cloud(cloud), np.array(cube.matrix_world, np.float64)
        local = np.linalg.solve(matrix[:3, :3], (read.points - matrix[:3, 3]).T).T
        np.testing.assert_allclose(np.abs(local).max(axis=1), 1, atol=1e-5)
        x, y, z = np.abs(cube.scale)
        assert read.area == pytest.approx(8 * (x * y + y * z + z * x), rel=1e-5)
        heights = ((read.points - matrix[:3, 3]) * read.normals).sum(axis=1)
        sides = np.abs(cube.scale)[np.abs(local).argmax(axis=1)]
        np.testing.assert_allclose(heights, sides, atol=1e-4)


@pytest.mark.parametrize("scale", [(2, 2, 2), (1, -2, 3)])
@pytest.mark.parametrize("parented", [True, False])
def test_a_cloud_that_moves_with_its_source_is_not_moved_twice(pair, parented, scale):
    cube, cloud = pair
    if parented:
        cloud.parent, cloud.matrix_parent_inverse = cube, cube.matrix_world.inverted()
    for angle in (0.7, 2.0):
        for obj in pair[: 1 if parented else 2]:
            obj.location, obj.rotation_euler, obj.scale = (1, 2, angle), (0, 0.3, angle), scale
        assert_lands_on(cube, cloud)


def test_a_cloud_stays_on_its_source_after_its_origin_has_changed(pair):
    bpy.ops.object.transform_apply()
    assert_lands_on(*pair)
    bpy.context.scene.cursor.location = (0, 3, 3)
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")
    assert_lands_on(*pair)
    assert tuple(pair[1].location) == (0, 3, 3)


def test_a_cloud_keeps_its_precision_when_its_source_goes_far_and_comes_back(pair):
    cube, cloud = pair
    for x in (5e6, 0):
        cube.location.x = x
        assert_lands_on(cube, cloud)
        assert cloud.location == cube.location


@pytest.mark.parametrize("scale", [(1, 1, 1), (1, -2, 3)])
@pytest.mark.parametrize(
    "shape",
    [
        {"x": "(2 + cos v) cos u", "y": "(2 + cos v) sin u", "z": "sin v"},
        {"x": "cos t", "y": "sin t", "z": "t"},
        {"x": "u", "y": "0", "z": "0"},
    ],
)
def test_applying_a_transform_does_not_change_what_is_exported(shape, scale):
    ops.add_parametric(**shape, count=200)
    obj = bpy.context.object
    for turn in ((1.5, 0, 0.4), (0, 1, 0)):
        obj.location, obj.rotation_euler, obj.scale = (1, 2, 3), turn, scale
        before = objects.read_cloud(obj)
        bpy.ops.object.transform_apply()
        directions = [
            cloud.attributes.get("tangent", cloud.normals)
            for cloud in (before, objects.read_cloud(obj))
        ]
        np.testing.assert_allclose(*directions, atol=1e-4)


def test_the_normals_of_a_flat_cloud_follow_an_applied_turn():
    ops.add_parametric(x="u", y="v", z="0", count=200)
    bpy.context.object.rotation_euler.x = 2.5
    bpy.ops.object.transform_apply()
    normals = objects.read_cloud(bpy.context.object).normals
    np.testing.assert_allclose(normals - (0, -np.sin(2.5), np.cos(2.5)), 0, atol=1e-5)


def test_estimated_normals_are_turned_only_by_what_is_applied_later():
    ops.add_parametric(x="(2 + cos v) cos u", y="(2 + cos v) sin u", z="sin v", count=4000)
    obj = bpy.context.object
    obj.rotation_euler.x = 1
    bpy.ops.object.transform_apply()
    ops.estimate_normals()
    obj.rotation_euler.x = -1
    bpy.ops.object.transform_apply()
    cloud = objects.read_cloud(obj)
    assert np.median((cloud.normals * torus_normals(cloud.points)).sum(axis=1)) > 0.99
