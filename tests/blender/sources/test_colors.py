"""Colours of materials and textures, against known bytes and against Cycles."""

import bpy
import numpy as np
import pytest
from checks import shared_file
from plyfile import PlyData
from scenes import (
    cycles_colors,
    image_of,
    linked,
    mesh_object,
    node_material,
    pixels_of,
    primitive,
    sampled,
    strip,
    textured,
)
from scipy import ndimage

from pointcloud_addon.blender.clouds import attributes
from pointcloud_addon.blender.nodes.builder import Builder
from pointcloud_addon.core.color import encode_colors
from pointcloud_addon.core.files import write_steps
from pointcloud_addon.core.steps import run

RED, BLUE = (1, 0, 0, 1), (0, 0, 1, 1)


def test_an_srgb_128_in_the_texture_is_128_in_the_ply(tmp_path):
    image_of(np.tile(np.array([128, 1, 254, 255]) / 255, (4, 4, 1))).save(
        filepath=str(tmp_path / "a.png")
    )
    cube = primitive("cube")
    textured(cube, bpy.data.images.load(str(tmp_path / "a.png")))
    run(write_steps(sampled(cube), tmp_path / "a.ply"))
    rows = PlyData.read(tmp_path / "a.ply")["vertex"]
    assert [set(rows[name]) for name in ("red", "green", "blue")] == [{128}, {1}, {254}]


@pytest.mark.parametrize("settings", [{"float_buffer": True}, {"is_data": True}])
def test_linear_images_are_not_decoded(settings):
    cube = primitive("cube")
    textured(cube, image_of(np.tile([0.2, 0.4, 0.6, 1], (2, 2, 1)), **settings))
    assert np.allclose(sampled(cube).attributes["color"], (0.2, 0.4, 0.6, 1), atol=1e-6)


def test_no_bleeding_at_a_seam_or_round_the_image():
    source = strip()
    half = np.array([(0, 0), (0.5, 0), (0.5, 1), (0, 1)])
    attributes.write(source.data, "UVMap", np.concatenate([half + (0.5, 0), half]), "CORNER")
    textured(source, image_of([[RED, RED, BLUE, BLUE]]))
    cloud = sampled(source)
    expected = np.where(cloud.points[:, :1] > 1, RED, BLUE)
    assert np.allclose(cloud.attributes["color"], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("wrap", "mapping", "coordinates"),
    [
        ("REPEAT", "POINT", "UV"),
        ("MIRROR", "TEXTURE", "second map"),
        ("EXTEND", "VECTOR", "Object"),
        ("CLIP", "POINT", "Generated"),
    ],
)
def test_mapping_and_wrap_agree_with_cycles(wrap, mapping, coordinates, scene, tmp_path):
    plane = primitive("plane")
    attributes.write(
        plane.data, "Second", attributes.read(plane.data, "UVMap")[:, ::-1] * 2, "CORNER"
    )
    pixels = np.random.default_rng(0).integers(0, 256, (2, 3, 4)) / 255
    pixels[:, :, 3] = 1
    nodes, _, texture = textured(plane, image_of(pixels), extension=wrap, interpolation="Closest")
    vector = nodes.node("ShaderNodeTexCoord").get(coordinates)
    vector = vector or nodes.one("ShaderNodeUVMap", uv_map="Second")
    inputs = {"Vector": vector, "Rotation": (0.2, 0, 0.4), "Scale": (1.7, 0.8, 1)}
    inputs |= {} if mapping == "VECTOR" else {"Location": (-0.3, 0.2, 0)}
    vector = nodes.one("ShaderNodeMapping", inputs, vector_type=mapping)
    nodes.tree.links.new(vector, texture.inputs["Vector"])
    cloud = sampled(plane)
    picture = cycles_colors(scene, nodes, texture.outputs["Color"], tmp_path / "a.exr")
    column, row = ((cloud.points[:, :2] + 1) * 32).astype(int).T
    spread = ndimage.maximum_filter(picture, (3, 3, 1)) - ndimage.minimum_filter(picture, (3, 3, 1))
    calm = (spread.max(axis=2)[row, column] < 1e-4) & (np.abs(cloud.points).max(axis=1) < 0.95)
    assert calm.mean() > 0.5 and picture.std() > 0.1
    assert np.abs(cloud.attributes["color"][:, :3] - picture[row, column])[calm].max() < 2e-3


def test_the_cow_has_its_texture():
    bpy.ops.wm.obj_import(filepath=str(shared_file("data/meshes/spot.obj")))
    cow, path = bpy.data.objects[0], shared_file("data/meshes/spot_texture.png")
    cow.data.materials.clear()
    textured(cow, bpy.data.images.load(str(path)), interpolation="Closest")
    cloud, pixels = sampled(cow), pixels_of(path)
    column, row = (cloud.attributes["uv"] % 1 * pixels.shape[1::-1]).astype(int).T
    same = encode_colors(cloud.attributes["color"]) == (pixels[row, column] * 255).round()
    assert same.all() and cloud.attributes["color"][:, 0].std() > 0.2


def test_gltf_vertex_colours():
    bpy.ops.import_scene.gltf(filepath=str(shared_file("data/meshes/cubevc.glb")))
    cube = next(obj for obj in bpy.data.objects if obj.type == "MESH")
    cloud = sampled(cube, color_attributes=True)
    painted = cloud.attributes[cube.data.color_attributes[0].name]
    assert painted[:, :3].std() > 0.2 and cloud.notes == []
    assert np.allclose(cloud.attributes["color"], painted, atol=1e-6)


def test_each_face_has_its_own_material_or_else_the_colour_attribute():
    source = strip()
    node_material(source)[1].inputs["Base Color"].default_value = RED
    source.data.materials.append(None)
    source.data.polygons[1].material_index = 1
    source.data.color_attributes.new("Paint", "BYTE_COLOR", "CORNER").data.foreach_set(
        "color", BLUE * 8
    )
    twin = linked("Twin", source.data, location=(0, 0, 1))
    twin.material_slots[0].link = "OBJECT"
    twin.material_slots[0].material = source.data.materials[0].copy()
    twin.active_material.node_tree.nodes["Principled BSDF"].inputs[0].default_value = BLUE
    cloud = sampled([source, twin, strip(location=(0, 0, 2))])
    x, _, z = cloud.points.T[:, :, None]
    expected = np.where(z == 2, (0.8, 0.8, 0.8, 1), np.where((x < 1) & (z == 0), RED, BLUE))
    assert np.allclose(cloud.attributes["color"], expected, atol=1e-6)
    assert "color" not in sampled(source, color=False).attributes


def test_links_are_followed_through_groups_reroutes_muted_nodes_and_mixes():
    cube = primitive("cube")
    nodes, shader, texture = textured(cube, image_of([[(1, 1, 0, 0.2)]]))
    inner = Builder(bpy.data.node_groups.new("Tint", "ShaderNodeTree"))
    inputs = {0: 1.0, 1: inner.input("In", "Color", ""), 2: inner.input("Tint", "Color", "")}
    tinted = inner.one("ShaderNodeMix", inputs, data_type="RGBA", blend_type="MULTIPLY")
    inner.output("Out", "Color", "", tinted)
    muted = nodes.one("ShaderNodeInvert", {"Color": texture.outputs["Color"]}, mute=True)
    inputs = {"In": nodes.one("NodeReroute", {0: muted}), "Tint": (0.5, 0.25, 1, 1)}
    color = nodes.one("ShaderNodeGroup", inputs, node_tree=inner.tree)
    nodes.tree.links.new(color, shader.inputs["Base Color"])
    assert np.allclose(sampled(cube).attributes["color"], (0.5, 0.25, 0, 1), atol=1e-6)
    nodes.tree.links.new(texture.outputs["Alpha"], shader.inputs["Alpha"])
    inputs = {0: 0.5, 1: shader.outputs[0], 2: nodes.one("ShaderNodeEmission", {"Color": BLUE})}
    output = nodes.tree.get_output_node("ALL").inputs["Surface"]
    nodes.tree.links.new(nodes.one("ShaderNodeMixShader", inputs), output)
    assert np.allclose(sampled(cube).attributes["color"], (0.25, 0.125, 0.5, 0.6), atol=1e-6)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("toon", "only EEVEE"),
        ("no image", "without an image"),
        ("missing file", "cannot be loaded"),
        ("no uv", "no UV map"),
        ("no output", "no output"),
    ],
)
def test_an_unreadable_material_gives_its_viewport_colour_and_a_note(fault, message):
    cube = primitive("cube", calc_uvs=fault != "no uv")
    image = None if fault == "no image" else image_of([[RED]])
    nodes, shader, _ = textured(cube, image)
    if fault == "toon":
        nodes.tree.links.new(nodes.one("ShaderNodeShaderToRGB"), shader.inputs["Base Color"])
    elif fault == "missing file":
        image.source, image.filepath = "FILE", "//nowhere.png"
    elif fault == "no output":
        nodes.tree.nodes.clear()
    cube.active_material.diffuse_color = BLUE
    cloud = sampled(cube)
    (note,) = cloud.notes
    assert np.allclose(cloud.attributes["color"], BLUE)
    assert message in note and '"Material"' in note and "viewport colour" in note


def test_no_bleeding_between_tiles_that_share_one_vertex():
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (2, 1), (2, 2), (1, 2)]
    source = mesh_object([(x, y, 0) for x, y in corners], [(0, 1, 2, 3), (2, 4, 5, 6)])
    attributes.write(
        source.data, "UVMap", np.array(corners)[[0, 1, 2, 3, 2, 4, 5, 6]] / 2, "CORNER"
    )
    textured(source, image_of([[RED, BLUE], [BLUE, RED]]))
    assert np.allclose(sampled(source).attributes["color"], RED, atol=1e-6)


def test_a_material_that_only_emits_gives_its_emission():
    cube = primitive("cube")
    inputs = node_material(cube)[1].inputs
    inputs["Emission Color"].default_value, inputs["Emission Strength"].default_value = BLUE, 5
    for base, expected in ((RED, RED), ((0, 0, 0, 1), BLUE)):
        inputs["Base Color"].default_value = base
        assert np.allclose(sampled(cube).attributes["color"], expected)
