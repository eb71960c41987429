"""One cloud blending into another."""

import bpy
import numpy as np
import pytest
from scenes import evaluated, keyed, primitive
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pointcloud_addon.blender.clouds import attributes, objects
from pointcloud_addon.blender.nodes.inputs import set_inputs

ops = bpy.ops.point_sampler


def pair(counts=(1000, 1000)):
    ops.add_implicit(preset="torus", count=counts[1])
    target = bpy.context.object
    target.location, target.rotation_euler = (1, 0, 0), (1, 0, 0)
    ops.add_implicit(preset="sphere", count=counts[0])
    bpy.context.object.scale = (2, 2, 2)
    return bpy.context.object, target


def at(obj, factor):
    set_inputs(obj.modifiers["Point Morph"], {"Factor": float(factor)})
    return objects.read_cloud(obj)


@pytest.mark.parametrize("counts", [(1000, 1000), (1000, 130), (300, 2000), (1, 5)])
def test_it_goes_from_the_cloud_to_the_target_by_the_shortest_ways(counts, scene):
    obj, target = pair(counts)
    start, end = objects.read_cloud(obj), objects.read_cloud(target)
    ops.morph(target=target.name)
    bpy.data.objects.remove(target)
    keyed(obj.modifiers[0], "Factor", (0.0, 1.0))
    first, half, last = (scene.frame_set(frame) or objects.read_cloud(obj) for frame in (1, 6, 11))
    assert np.allclose(first.points, start.points) and first.area == pytest.approx(start.area)
    distances, rows = KDTree(end.points).query(last.points)
    assert distances.max() < 1e-5 and len(set(rows)) == min(counts)
    assert np.allclose(last.normals, end.normals[rows], atol=1e-5)
    assert np.allclose(half.points, (first.points + last.points) / 2, atol=1e-5) and np.isnan(
        half.area
    )
    assert np.allclose(np.linalg.norm(half.normals, axis=1), 1)
    costs = cdist(first.points, last.points, "sqeuclidean")
    assert costs.trace() <= 1.02 * costs[linear_sum_assignment(costs)].sum()


def test_it_starts_and_ends_in_the_colours_and_sizes_that_are_shown():
    obj, target = pair()
    attributes.write(target.data, "color", np.tile([1.0, 0, 0, 1], (1000, 1)))
    start, end = evaluated(obj)[0], evaluated(target)[0]
    ops.morph(target=target.name)
    for factor in (0, 0.25, 1):
        at(obj, factor)
        expected = (1 - factor) * start["display_color"] + factor * end["display_color"]
        assert np.allclose(evaluated(obj)[0]["display_color"], expected, atol=1e-5)
    assert np.allclose(2 * evaluated(obj)[0]["radius"], end["radius"], rtol=1e-4)


def test_a_following_cloud_morphs_from_where_it_is_and_a_second_morph_replaces_the_first():
    obj, target = pair()
    cube = primitive("cube")
    ops.sample_mesh(count=1000, follow=True)
    cloud = bpy.context.object
    for each in (obj, target):
        ops.morph(target=each.name, factor=1)
    cube.location.z = 5
    assert at(cloud, 0).points[:, 2].min() == pytest.approx(4) and len(cloud.modifiers) == 3
    assert KDTree(objects.read_cloud(target).points).query(at(cloud, 1).points)[0].max() < 1e-5


def test_regenerating_ends_the_morph_and_live_waits():
    obj, target = pair()
    ops.morph(target=target.name, factor=1)
    obj.point_sampler.live = True
    assert "morph" in obj.point_sampler.error
    ops.regenerate()
    assert len(obj.modifiers) == 1


@pytest.mark.parametrize(
    ("name", "message"),
    [("?", "no object named"), ("Sphere", "another cloud"), ("Cube", "has faces")],
)
def test_a_wrong_target_changes_nothing(name, message):
    primitive("cube")
    obj, _ = pair()
    with pytest.raises(RuntimeError, match=message):
        ops.morph(target=name)
    assert len(obj.modifiers) == 1
