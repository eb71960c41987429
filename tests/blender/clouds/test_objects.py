"""A cloud comes back from its object as it went in."""

import math

import bpy
import numpy as np
import pytest
from checks import torus_mesh, torus_normals

import pointcloud_addon as pc
from pointcloud_addon.blender.clouds import attributes, objects
from pointcloud_addon.core.cloud import Cloud


@pytest.fixture
def torus():
    vertices, triangles = torus_mesh()
    return pc.sample_mesh(vertices, triangles, 20_000, vertex_normals=torus_normals(vertices))


def add(cloud, **options):
    return objects.new_object(bpy.context, "Cloud", cloud, **options)


def test_points_normals_and_measures_come_back(torus):
    torus.density = np.linspace(1e-60, 3e-60, len(torus))
    torus.lines = np.arange(len(torus)) // 2
    obj = add(torus)
    back = objects.read_cloud(obj)
    assert bpy.context.object == obj and obj.select_get()
    np.testing.assert_allclose(back.points, torus.points, atol=1e-6)
    np.testing.assert_allclose(back.normals, torus.normals, atol=1e-6)
    np.testing.assert_allclose(back.weights, torus.weights, rtol=1e-6)
    np.testing.assert_array_equal(back.lines, torus.lines)
    assert (back.area, back.area_error) == (torus.area, torus.area_error)
    assert list(back.attributes) == ["face_index"]
    if bpy.app.version >= (4, 5):
        np.testing.assert_allclose(obj.data.vertices[7].normal, torus.normals[7], atol=1e-6)


@pytest.mark.parametrize(
    "name", ["plain", "position", "normal", "material_index", "id", ".hidden", "é" * 50, "radius"]
)
@pytest.mark.parametrize(
    "values",
    [
        np.array([1.5, -2.0]),
        np.array([245380.782551, 1.7e9 + 0.125]),
        np.array([True, False]),
        np.array([3, 200], np.uint8),
        np.array([2**40 + 1, 5]),
        np.arange(8.0).reshape(2, 4),
    ],
)
def test_any_column_comes_back_under_its_name(name, values):
    back = objects.read_cloud(add(Cloud(np.eye(3)[:2], None, {name: values})))
    np.testing.assert_array_equal(back.points, np.eye(3)[:2])
    assert list(back.attributes) == [name]
    np.testing.assert_allclose(back.attributes[name], values, rtol=1e-13)


def test_wide_rows_are_split_into_columns():
    wide = np.arange(10.0).reshape(2, 5)
    back = objects.read_cloud(add(Cloud(np.eye(3)[:2], None, {"wide": wide})))
    np.testing.assert_array_equal([back.attributes[f"wide_{i}"] for i in range(5)], wide.T)


def test_a_location_that_float32_cannot_hold_is_kept(torus):
    far = np.array([5_000_000.123, -300_000.456, 12.789])
    back = objects.read_cloud(add(torus, location=far))
    np.testing.assert_allclose(back.points - far, torus.points, atol=1e-6)


def test_a_stretched_sphere_has_the_area_and_normals_of_the_spheroid():
    directions = np.random.default_rng(0).normal(size=(50_000, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    obj = add(Cloud(directions, directions, area=4 * math.pi, area_error=0.0))
    obj.scale = (-1, 1, 2)
    bpy.context.view_layer.update()
    back = objects.read_cloud(obj)
    exact = 2 * math.pi * (1 + 2 / math.sqrt(0.75) * math.asin(math.sqrt(0.75)))
    assert abs(back.area - exact) < 4 * back.area_error < 0.01 * exact
    outward = back.points / [1, 1, 4]
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    np.testing.assert_allclose(back.normals, outward, atol=1e-5)


def test_the_area_is_forgotten_once_the_points_are_stretched(torus):
    obj = add(torus)
    attributes.write(obj.data, "position", torus.points + 3)
    assert objects.read_cloud(obj).area == torus.area
    attributes.write(obj.data, "position", torus.points * 1.1)
    assert math.isnan(objects.read_cloud(obj).area)


def test_edit_mode_is_read_and_leaves_no_copy(torus):
    obj = add(torus[:100])
    bpy.ops.object.mode_set(mode="EDIT")
    np.testing.assert_allclose(objects.read_cloud(obj).normals, torus.normals[:100], atol=1e-6)
    assert len(bpy.data.meshes) == 1


def test_storing_again_leaves_no_old_attribute(torus):
    torus.attributes["color"] = np.ones((len(torus), 4))
    obj = add(torus)
    objects.store(obj.data, Cloud(np.eye(3)))
    assert attributes.names(obj.data) == ["position"]
