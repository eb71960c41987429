import bpy
import numpy as np
import pytest
from checks import is_uniform, shared_file
from scenes import linked, node_material, primitive, sampled

from pointcloud_addon import InputError


def has_area(cloud, exact):
    return abs(cloud.area - exact) <= 4 * cloud.area_error < 0.05 * exact


@pytest.mark.parametrize("flipped", ["neither", "inner", "outer"])
def test_an_inner_part_gets_no_points_whichever_way_normals_face(flipped):
    parts = {"outer": primitive("cube"), "inner": primitive("cube", size=1)}
    if flipped in parts:
        parts[flipped].data.flip_normals()
    cloud = sampled(list(parts.values()), 2000, outer_only=True)
    assert np.allclose(np.abs(cloud.points).max(axis=1), 1) and has_area(cloud, 24)


@pytest.mark.parametrize("shared_mesh", [False, True])
@pytest.mark.parametrize("location", [(0, 0, 0), (5e6, 0, 0)])
def test_large_faces_are_cut_exactly_where_parts_intersect(shared_mesh, location):
    cube = primitive("cube", location=location)
    mesh = cube.data if shared_mesh else cube.data.copy()
    beam = linked("Beam", mesh, scale=(-0.5, 0.5, 2), location=location)
    cloud = sampled([cube, beam], 5000, outer_only=True)
    points = np.abs(cloud.points - location)
    inside = np.minimum(points.max(axis=1), (points / (0.5, 0.5, 2)).max(axis=1))
    assert inside.min() > 1 - 1e-4 and has_area(cloud, 24 + 8)
    # The ring that is left of the cube's top and bottom is evenly filled up to the beam.
    ring = points[np.isclose(points[:, 2], 1), :2].max(axis=1)
    assert is_uniform((ring**2 - 0.25) / 0.75)


def test_faces_that_touch_are_inner():
    cubes = [primitive("cube"), primitive("cube", location=(2, 0, 0))]
    cloud = sampled(cubes, 3000, outer_only=True)
    assert not np.isclose(cloud.points[:, 0], 1, atol=1e-6).any() and has_area(cloud, 40)


def test_the_wall_of_a_sealed_cavity_is_inner():
    shell = primitive("cube")
    shell.modifiers.new("Wall", "SOLIDIFY").thickness = 0.5
    assert np.allclose(np.abs(sampled(shell, 400, outer_only=True).points).max(axis=1), 1)


def test_a_part_inside_an_open_mesh_is_inner():
    objects = [primitive("monkey", size=3), primitive("ico_sphere", radius=0.5)]
    cloud = sampled(objects, 3000, outer_only=True, source_object=True)
    assert not cloud.attributes["object_index"].any()


def test_the_holes_of_a_machined_part_are_outer():
    bpy.ops.wm.stl_import(filepath=str(shared_file("data/meshes/featuretype.stl")))
    part = bpy.data.objects[0]
    assert sampled(part, outer_only=True).area == pytest.approx(sampled(part).area, rel=1e-3)


def test_it_works_with_a_density():
    objects = [primitive("cube"), primitive("cube", size=0.3)]
    points = sampled(objects, 1500, density="z + 1", outer_only=True).points
    assert np.allclose(np.abs(points).max(axis=1), 1)
    assert is_uniform((points[points[:, 2] < 1 - 1e-6, 2] + 1) ** 2 / 4)


def test_faces_that_are_not_wanted_still_hide_others():
    objects = [primitive("cube"), primitive("cube", size=1)]
    node_material(objects[1], "Core")
    with pytest.raises(InputError, match="seen from outside"):
        sampled(objects, material="Core", outer_only=True)


def test_instances_too_many_to_copy_give_the_same_surface(monkeypatch):
    monkeypatch.setattr("pointcloud_addon.blender.sources.rays._MOST_COPIED_TRIANGLES", 0)
    cube = primitive("cube")
    beam = linked("Beam", cube.data, scale=(-0.5, 0.5, 2))
    assert has_area(sampled([cube, beam], 2000, outer_only=True), 24 + 8)
