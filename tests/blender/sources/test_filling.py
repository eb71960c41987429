"""Filling objects and inequalities, from the operators to the panels and files."""

from math import pi

import bpy
import numpy as np
import pytest
from checks import is_uniform
from panels import draw, words
from scenes import evaluated, keyed, mesh_object, node_material, primitive, sampled
from solids import box, box_distances, obj_text

import pointcloud_addon as pc
from pointcloud_addon.blender.clouds import objects
from pointcloud_addon.blender.display.settings import MODE_TEXTS
from pointcloud_addon.blender.interface import panels
from pointcloud_addon.cli import main

ops = bpy.ops.point_sampler


def active_cloud():
    return objects.read_cloud(bpy.context.object)


def test_an_inequality_fills_and_follows_its_slider():
    ops.add_implicit(formula="x^2 + y^2 + z^2 < r^2 and z > 0", count=3000, reveal=True)
    obj = bpy.context.object
    obj.point_sampler.live, obj.point_sampler.parameters["r"].value = False, 2
    ops.regenerate()
    cloud = active_cloud()
    assert abs(cloud.area - 16 * pi / 3) < 4 * cloud.area_error and cloud.points[:, 2].min() > 0
    assert is_uniform((np.linalg.norm(cloud.points, axis=1) / 2) ** 3)
    assert ops.measure(integrand="z") == ops.uniformity() == {"FINISHED"}
    drawn = draw(*panels.CLASSES)
    assert "Volume" in drawn and "Area" not in drawn and "flip" not in drawn
    for mode in MODE_TEXTS:
        obj.point_sampler_display.mode = mode
        assert len(evaluated(obj)[0]["position"]) == 3000
    obj.point_sampler.animate = True
    assert "not solids" in obj.point_sampler.error and len(active_cloud()) == 3000


def test_fill_is_a_switch_of_sample_mesh():
    cube = primitive("cube", location=(5, 0, 0))
    cube.scale = (1, -2, 3)
    keyed(cube, "rotation_euler", [(0, 0, 0), (0, 0, 1)])
    bpy.context.scene.frame_set(1)
    assert "fill" in draw(*panels.CLASSES)
    ops.sample_mesh(fill=True, count=3000, reveal=True)
    stored, cloud = bpy.context.object.point_sampler, active_cloud()
    assert cloud.dimension == 3 and cloud.normals is None and cloud.area == pytest.approx(48)
    assert is_uniform(*((cloud.points - (4, -2, -3)) / (2, 4, 6)).T, bins=4)
    assert stored.version == 2 and not stored.follow and not stored.error
    assert "outer_only" not in draw(*panels.CLASSES)
    stored.follow = True
    assert "turn Fill off" in words(draw(*panels.CLASSES)) and not stored.follow
    stored.fill = False
    ops.regenerate()
    assert active_cloud().area == pytest.approx(88) and active_cloud().normals is not None


@pytest.mark.parametrize("levels", [0, 2])
def test_suzanne_is_filled_behind_her_eyes(levels):
    monkey = primitive("monkey")
    monkey.modifiers.new("Smooth", "SUBSURF").levels = levels
    cloud = sampled([monkey], 20_000, fill=True)
    mesh = monkey.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    volume = sum(
        np.linalg.det([mesh.vertices[corner].co for corner in triangle.vertices]) / 6
        for triangle in mesh.loop_triangles
    )
    assert cloud.area == pytest.approx(volume, rel=0.05)
    for spot, inside in (((0.35, -0.55, 0.25), True), ((0.35, -1.0, 0.25), False)):
        assert (np.linalg.norm(cloud.points - spot, axis=1) < 0.08).any() == inside


def test_points_take_the_attributes_of_the_nearest_surface():
    cubes = [primitive("cube")]
    cubes.append(bpy.data.objects.new("Mirrored", cubes[0].data))
    bpy.context.scene.collection.objects.link(cubes[1])
    cubes[1].location, cubes[1].scale = (9, 0, 0), (-1, 1, 1)
    place = cubes[0].data.attributes.new("place", "FLOAT_VECTOR", "POINT")
    place.data.foreach_set("vector", [x for each in cubes[0].data.vertices for x in each.co])
    cloud = sampled(cubes, 3000, fill=True, attributes=("place",), source_object=True)
    second = cloud.points[:, 0] > 5
    own = np.where(second[:, None], (cloud.points - (9, 0, 0)) * (-1, 1, 1), cloud.points)
    nearest = np.where(abs(own) == abs(own).max(axis=1, keepdims=True), np.sign(own), own)
    assert np.array_equal(cloud.attributes["object_index"], second)
    assert cloud.attributes["place"] == pytest.approx(nearest, abs=1e-4)


def test_baked_colours_reach_the_inside():
    cube = primitive("cube")
    nodes, shader = node_material(cube)
    ramp = nodes.one("ShaderNodeValToRGB", {0: nodes.node("ShaderNodeNewGeometry")["Position"]})
    nodes.tree.links.new(ramp.node.outputs[0], shader.inputs["Base Color"])
    cloud = sampled([cube], 500, fill=True)
    own = cloud.points
    nearest = np.where(abs(own) == abs(own).max(axis=1, keepdims=True), np.sign(own), own)
    expected = np.clip(nearest.mean(axis=1), 0, 1)
    assert cloud.attributes["color"][:, 0] == pytest.approx(expected, abs=0.01)


def test_a_plane_is_refused_and_nothing_is_added():
    mesh_object([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [(0, 1, 2)])
    primitive("grid")
    with pytest.raises(RuntimeError, match="encloses nothing"):
        ops.sample_mesh(fill=True)
    assert len(bpy.data.objects) == 2


def test_the_mesh_command_fills_and_measures_distances(tmp_path):
    low, high = np.array([5e5, 1, 2]), np.array([5e5 + 1, 3, 5])
    (tmp_path / "a.obj").write_text(obj_text(box(low, high)))
    options = ["--fill", "-n", "2000", "--signed-distance", "2000"]
    assert main(["mesh", str(tmp_path / "a.obj"), "-o", str(tmp_path / "a.npz"), *options]) == 0
    cloud, arrays = pc.read(tmp_path / "a.npz"), dict(np.load(tmp_path / "a.npz"))
    assert is_uniform(*((cloud.points - low) / (high - low)).T, bins=4)
    expected = box_distances(arrays["query_points"], low, high)
    assert arrays["signed_distance"] == pytest.approx(expected, abs=1e-5)
