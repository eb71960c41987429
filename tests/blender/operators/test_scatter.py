"""The Scatter button."""

import bpy
import numpy as np
import pytest
from checks import is_uniform, torus_coordinates, torus_mesh, torus_normals
from panels import button, draw
from scenes import evaluated, mesh_object, primitive

import pointcloud_addon as pc
from pointcloud_addon.blender.interface import panels

ops = bpy.ops.point_sampler


def test_copies_stand_on_the_cloud_at_a_size_that_fits(scene):
    scene.point_sampler.scatter_object = primitive("cone", radius1=7, location=(9, 9, 9))
    ops.add_implicit(formula="(hypot(x, y) - 2)^2 + z^2 = 1", count=3000)
    bpy.context.object.location.z = 5
    button("scatter").press()
    matrices = np.array([copy["matrix"] for copy in evaluated(bpy.context.object, "MESH")])
    scales = np.linalg.norm(matrices[:, :3, 2], axis=1, keepdims=True)
    normals = torus_normals(matrices[:, :3, 3] - (0, 0, 5))
    assert len(matrices) == 500 and np.allclose(matrices[:, :3, 2] / scales, normals, atol=1e-3)
    spacing = (8 * np.pi**2 / 500 / 0.75**0.5) ** 0.5
    assert np.allclose(14 * scales, 0.5 * spacing, rtol=0.1)
    assert {"Count", "Scale"} <= set(draw(panels.POINT_SAMPLER_PT_scatter))


def test_a_sorted_scan_is_covered_all_over_by_a_collection(scene):
    parts = bpy.data.collections.new("Parts")
    parts.objects.link(primitive("cube"))
    points = pc.sample_mesh(*torus_mesh(), 5000).points
    bpy.context.view_layer.objects.active = mesh_object(points[np.argsort(points[:, 0])], [])
    ops.scatter(collection="Parts", count=600)
    places = np.array([copy["matrix"][:3, 3] for copy in evaluated(bpy.context.object, "MESH")])
    assert len(places) == 600 and is_uniform(*torus_coordinates(places), bins=4)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "Choose an object"),
        ({"object": "?"}, "no object named"),
        ({"object": "Torus"}, "itself"),
    ],
)
def test_a_wrong_choice_adds_nothing(keywords, message):
    ops.add_implicit(preset="torus", count=10)
    with pytest.raises(RuntimeError, match=message):
        ops.scatter(**keywords)
    assert len(bpy.data.objects) == 1
