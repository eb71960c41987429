"""What points take along from the mesh, and densities that come from it."""

import bpy
import numpy as np
import pytest
from checks import is_uniform
from scenes import add_nodes, linked, node_material, primitive, sampled, strip

from pointcloud_addon import InputError
from pointcloud_addon.blender.clouds import attributes


def with_ramp_group(source, name="ramp"):
    """Weights of x / 2, with the vertices at 0 left out of the group."""
    group = source.vertex_groups.new(name=name)
    group.add([2, 3], 0.5, "REPLACE")
    group.add([4, 5], 1.0, "REPLACE")
    return source


def test_attributes_of_every_domain():
    source = strip()
    mesh = source.data
    positions = attributes.read(mesh, "position")
    attributes.write(mesh, "place", positions)
    attributes.write(mesh, "column", positions[:, 0].astype(int) * 10)
    attributes.write(mesh, "side", np.array([0.1, 0.7]), "FACE")
    attributes.write(mesh, "right", np.array([False, True]), "FACE")
    attributes.write(mesh, "step", np.array([1.0] * 4 + [5.0] * 4), "CORNER")
    attributes.write(
        mesh, "edge", np.array([positions[e.vertices, 1].mean() for e in mesh.edges]), "EDGE"
    )
    cloud = sampled(source, attributes=("place", "column", "side", "right", "step", "edge"))
    found, (x, y, _) = cloud.attributes, cloud.points.T
    assert np.allclose(found["place"], cloud.points, atol=1e-6)
    assert set(found["column"]) == {0, 10, 20} and np.abs(found["column"] / 10 - x).max() < 0.67
    assert np.array_equal(found["side"], np.where(x > 1, 0.7, 0.1).astype(np.float32))
    assert found["right"].dtype == bool and np.array_equal(found["right"], x > 1)
    assert np.allclose(found["step"], np.where(x > 1, 5, 1))
    assert np.allclose(found["edge"], 0.25 + y / 2, atol=1e-6)


def test_uvs_do_not_blend_across_a_seam():
    source = strip()
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
    attributes.write(source.data, "Other", np.zeros((8, 2)), "CORNER")
    attributes.write(source.data, "Map", np.concatenate([square, square + 7]), "CORNER")
    source.data.uv_layers["Map"].active_render = True
    cloud = sampled(source)
    x, y, _ = cloud.points.T
    expected = np.column_stack([x % 1, y]) + 7 * (x > 1)[:, None]
    assert np.allclose(cloud.attributes["uv"], expected, atol=1e-5)
    assert "uv" not in sampled(source, uv=False).attributes


@pytest.mark.parametrize("modifier", [None, "SUBSURF", "NODES"])
def test_vertex_groups_colour_attributes_and_material_slots(modifier):
    source = with_ramp_group(strip())
    source.vertex_groups.new(name="empty")
    attributes.write(source.data, "color", np.tile([0.1, 0.2, 0.3, 0.4], (6, 1)))
    node_material(source)
    node_material(source)
    source.data.polygons[1].material_index = 1
    if modifier == "SUBSURF":
        source.modifiers.new("Finer", modifier).subdivision_type = "SIMPLE"
    elif modifier:
        add_nodes(
            source, lambda nodes, mesh: nodes.one("GeometryNodeSubdivideMesh", {"Mesh": mesh})
        )
    cloud = sampled(source, vertex_groups=True, color_attributes=True, material_index=True)
    found, x = cloud.attributes, cloud.points[:, 0]
    assert np.allclose(found["ramp"], x / 2, atol=1e-6) and not found["empty"].any()
    assert np.array_equal(found["material_slot"], x > 1)
    assert np.allclose(found["source_color"], (0.1, 0.2, 0.3, 0.4))
    assert np.allclose(found["color"], (0.8, 0.8, 0.8, 1))


def test_an_attribute_that_is_missing_or_differs_on_some_objects_is_zero_there():
    objects = [strip(name=name, location=(0, 0, z)) for z, name in enumerate("ABC")]
    attributes.write(objects[0].data, "heat", np.full(6, 3.0))
    attributes.write(objects[2].data, "heat", np.ones((6, 3)))
    cloud = sampled(objects, attributes=("heat",))
    assert np.allclose(cloud.attributes["heat"], 3 * (cloud.points[:, 2] == 0))
    assert 'missing on "B"' in cloud.notes[0] and 'another type on "C"' in cloud.notes[1]


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Blender gives out instances' data from 4.5")
@pytest.mark.parametrize("own_ids", [False, True])
def test_attributes_of_instances(own_ids):
    def build(nodes, points):
        position = nodes.one("GeometryNodeInputPosition")
        points = nodes.store(points, "home", "FLOAT_VECTOR", position)
        if own_ids:
            ids = nodes.math("SUBTRACT", 90, nodes.one("GeometryNodeInputIndex"))
            points = nodes.one("GeometryNodeSetID", {"Geometry": points, "ID": ids})
        cube = nodes.one("GeometryNodeMeshCube", {"Size": (0.2, 0.2, 0.2)})
        nested = nodes.one("GeometryNodeGeometryToInstance", {"Geometry": cube})
        return nodes.one("GeometryNodeInstanceOnPoints", {"Points": points, "Instance": nested})

    cloud = sampled(add_nodes(strip(), build), attributes=("home",))
    assert np.array_equal(cloud.attributes["home"], cloud.points.round())


@pytest.mark.parametrize("copies", [1, 2])
def test_a_vertex_group_as_density_is_exact_within_faces(copies):
    source = with_ramp_group(strip())
    objects = [source, linked("Twin", source.data, location=(0, 0, 1))][:copies]
    cloud = sampled(objects, 20_000, density_attribute="ramp")
    x, y, _ = cloud.points.T
    assert is_uniform(x**2 / 4, y) and not is_uniform(x / 2, y)
    assert np.allclose(cloud.density, x / 2, atol=1e-6) and cloud.area == pytest.approx(2 * copies)


def test_a_face_attribute_as_density_and_an_object_without_it():
    source = strip()
    attributes.write(source.data, "level", np.array([1, 3]), "FACE")
    objects = [source, primitive("cube", location=(0, 0, 9))]
    cloud = sampled(objects, distribution="low_discrepancy", density_attribute="level")
    assert np.mean(cloud.points[:, 0] > 1) == pytest.approx(0.75, abs=1e-3)
    assert not cloud.points[:, 2].any() and 'missing on "Cube"' in cloud.notes[0]


@pytest.mark.parametrize(("value", "message"), [(0.0, "zero"), (-1.0, "negative")])
def test_a_useless_density_is_a_clear_error(value, message):
    source = strip()
    attributes.write(source.data, "level", np.full(6, value))
    with pytest.raises(InputError, match=message):
        sampled(source, density_attribute="level")


def test_blue_noise_carries_attributes_too():
    cloud = sampled(with_ramp_group(strip()), 500, distribution="blue_noise", vertex_groups=True)
    assert np.allclose(cloud.attributes["ramp"], cloud.points[:, 0] / 2, atol=1e-6)
