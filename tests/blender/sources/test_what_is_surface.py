"""Cut-out cards, and faces that lie back to back."""

import bpy
import numpy as np
import pytest
from checks import is_uniform
from scenes import image_of, linked, mesh_object, node_material, primitive, sampled, textured

from pointcloud_addon import InputError

GREEN, RED = (0, 1, 0, 1), (1, 0, 0, 1)
CORNERS = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
QUADS = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)


def card(way, alphas=(1, 0)):
    plane = primitive("plane")
    nodes, shader, image = textured(plane, image_of([[(0, 1, 0, alphas[0]), (1, 0, 0, alphas[1])]]))
    alpha = image.outputs["Alpha"]
    if way == "mask":
        alpha = nodes.math("GREATER_THAN", alpha, 0.5)
    if way == "procedural":
        alpha = nodes.math("LESS_THAN", nodes.one("ShaderNodeTexGradient"), 0.5)
    if way in ("mix", "fresnel"):
        alpha = nodes.one("ShaderNodeFresnel") if way == "fresnel" else alpha
        inputs = {0: alpha, 1: nodes.one("ShaderNodeBsdfTransparent"), 2: shader.outputs[0]}
        output = nodes.tree.get_output_node("ALL").inputs["Surface"]
        nodes.tree.links.new(nodes.one("ShaderNodeMixShader", inputs), output)
    else:
        nodes.tree.links.new(alpha, shader.inputs["Alpha"])
    return plane


@pytest.mark.parametrize("way", ["link", "mix", "mask", "procedural"])
def test_the_clear_half_of_a_card_has_no_points_and_no_area(way):
    plane = card(way)
    cloud = sampled(plane, 3000)
    assert cloud.points[:, 0].max() < 1e-3 and is_uniform(cloud.points[:, 0].clip(max=0) + 1)
    assert abs(cloud.area - 2) < 4 * cloud.area_error < 0.1
    assert way == "procedural" or np.allclose(
        cloud.attributes["color"][:, :3], GREEN[:3], atol=1e-4
    )
    kept = sampled(plane, 300, keep_transparent=True)
    assert kept.area == pytest.approx(4)
    assert kept.attributes["color"][kept.points[:, 0] > 0.5, 3].mean() < 0.5


@pytest.mark.parametrize("distribution", ["low_discrepancy", "blue_noise"])
def test_cut_outs_with_other_options(distribution):
    cloud = sampled(card("link"), 500, "y + 2", distribution, outer_only=True, color=False)
    assert cloud.points[:, 0].max() <= 0 and cloud.area == pytest.approx(2, rel=0.03)


def test_glass_stays_and_keeps_its_points():
    pane = primitive("plane")
    node_material(pane)[1].inputs["Alpha"].default_value = 0.05
    for glass in (card("link", (1, 0.3)), card("fresnel"), pane):
        cloud = sampled(glass)
        assert cloud.area == pytest.approx(4)
        assert np.array_equal(cloud.points, sampled(glass, keep_transparent=True).points)


def test_a_wholly_clear_card_says_how_to_keep_it():
    with pytest.raises(InputError, match="Transparent Parts"):
        sampled(card("link", (0, 0)))


def painted(vertices, faces, outside):
    obj = mesh_object(vertices, faces)
    for color in (GREEN, RED):
        node_material(obj)[1].inputs[0].default_value = color
    obj.data.polygons.foreach_set("material_index", np.asarray(outside, np.int32))
    return obj


def halves(quads):
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


@pytest.mark.parametrize(
    "form", ["quads", "triangles", "other diagonals", "own vertices", "objects"]
)
def test_faces_back_to_back_count_once_as_seen_from_outside(form):
    outer = halves(QUADS) if form in ("triangles", "other diagonals") else QUADS
    inner = halves(QUADS[:, ::-1]) if form == "other diagonals" else outer[:, ::-1]
    if form == "objects":
        objects = [painted(CORNERS, inner, [0] * 6), painted(CORNERS, outer, [1] * 6)]
    else:
        faces = np.vstack([inner, outer + 8 * (form == "own vertices")])
        order = np.random.default_rng(0).permutation(len(faces))
        objects = [painted(np.tile(CORNERS, (2, 1)), faces[order], order >= len(inner))]
    cloud = sampled(objects, 1000)
    assert cloud.area == pytest.approx(24) and np.allclose(cloud.attributes["color"], RED)
    assert np.allclose((cloud.points * cloud.normals).sum(axis=1), 1)


def test_a_smooth_torus_with_twins_in_mirrored_places():
    mesh = primitive("torus", major_segments=16, minor_segments=8).data
    area, faces = sampled(bpy.context.object).area, np.array([f.vertices for f in mesh.polygons])
    vertices = [vertex.co for vertex in mesh.vertices]
    both = painted(vertices, np.vstack([faces[:, ::-1], faces]), np.arange(256) >= 128)
    both.data.shade_smooth()
    both.scale = (-1, 1, 1)
    cloud = sampled([both, linked("Twin", both.data, location=(0, 0, 3))])
    assert cloud.area == pytest.approx(2 * area) and np.allclose(cloud.attributes["color"], RED)
    flat = cloud.points * (1, 1, 0)
    ring = flat / np.linalg.norm(flat, axis=1)[:, None] + (cloud.points[:, 2:] > 1) * (0, 0, 3)
    assert ((cloud.points - ring) * cloud.normals).sum(axis=1).min() > 0.15


def test_twins_inside_count_once_but_solids_that_touch_keep_their_faces():
    inner = mesh_object(CORNERS / 2, np.vstack([QUADS[:, ::-1], QUADS]))
    cubes = [mesh_object(CORNERS, QUADS), mesh_object(CORNERS + (2, 0, 0), QUADS)]
    assert sampled([*cubes, inner]).area == pytest.approx(48 + 6)
