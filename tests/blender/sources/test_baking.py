"""Colours that Cycles bakes, against its renders and against exact values."""

import bpy
import numpy as np
import pytest
from scenes import cycles_colors, image_of, linked, node_material, primitive, sampled, textured
from scipy import ndimage

from pointcloud_addon.blender.clouds import attributes
from pointcloud_addon.blender.nodes.builder import Builder
from pointcloud_addon.blender.sources import SceneOptions, sample_objects, scratch
from pointcloud_addon.core.sampling.request import Request

TEXELS = np.dstack([np.random.default_rng(0).integers(0, 256, (2, 3, 3)) / 255, np.ones((2, 3))])


def checker(nodes, vector=None):
    inputs = {"Vector": vector, "Color1": (0.9, 0.1, 0.2, 1), "Scale": 2.3}
    return nodes.one("ShaderNodeTexChecker", inputs)


def picture(nodes, vector=None, **settings):
    settings = {"image": image_of(TEXELS), "interpolation": "Closest"} | settings
    return nodes.one("ShaderNodeTexImage", {"Vector": vector}, **settings)


def shifted(nodes, vector):
    return nodes.vector_math("ADD", vector, (0.1, 0.2, 0.3))


def in_a_group(nodes):
    inner = Builder(bpy.data.node_groups.new("Inner", "ShaderNodeTree"))
    inner.output("Out", "Color", "", checker(inner, inner.one("ShaderNodeUVMap")))
    return nodes.one("ShaderNodeGroup", node_tree=inner.tree)


def by_an_empty(nodes):
    empty = linked("Empty", location=(0.3, 0, 0.2), rotation_euler=(0, 0, 1))
    return checker(nodes, nodes.node("ShaderNodeTexCoord", object=empty)["Object"])


def by_object(nodes):
    info = nodes.node("ShaderNodeObjectInfo")
    return nodes.one(
        "ShaderNodeCombineXYZ", {0: info["Random"], 1: info["Color"], 2: info["Alpha"]}
    )


COLORS = {
    "generated": checker,
    "object": lambda n: checker(n, shifted(n, n.node("ShaderNodeTexCoord")["Object"])),
    "position": lambda n: checker(n, shifted(n, n.node("ShaderNodeNewGeometry")["Position"])),
    "hue": lambda n: n.one("ShaderNodeHueSaturation", {"Hue": 0.2, "Color": picture(n)}),
    "ramp": lambda n: n.one("ShaderNodeValToRGB", {0: picture(n)}),
    "box": lambda n: picture(n, n.node("ShaderNodeTexCoord")["Generated"], projection="BOX"),
    "group": in_a_group,
    "empty": by_an_empty,
    "object info": by_object,
}


@pytest.mark.parametrize("kind", COLORS)
def test_colours_agree_with_a_render(kind, scene, tmp_path):
    left = primitive("plane", location=(-0.5, 0, 0))
    left.scale, left.color = (0.5, 1, 1), (0.1, 0.1, 0.1, 0.7)
    right = linked("Right", left.data, location=(0.5, 0, 0), scale=(1, 0.5, 1))
    right.rotation_euler = (0, 0, np.pi / 2)
    nodes, shader = node_material(left)
    color = COLORS[kind](nodes)
    nodes.tree.links.new(color, shader.inputs["Base Color"])
    cloud = sampled([left, right], 2000)
    render = cycles_colors(scene, nodes, color, tmp_path / "a.exr")
    column, row = ((cloud.points[:, :2] + 1) * 32).astype(int).T
    spread = ndimage.maximum_filter(render, (3, 3, 1)) - ndimage.minimum_filter(render, (3, 3, 1))
    calm = (spread.max(axis=2)[row, column] < 1e-4) & (np.abs(cloud.points).max(axis=1) < 0.95)
    assert calm.mean() > 0.4 and render.std(axis=(0, 1)).max() > 0.05 and cloud.notes == []
    assert np.abs(cloud.attributes["color"][:, :3] - render[row, column])[calm].max() < 4e-3
    assert np.allclose(cloud.attributes["color"][:, 3], 1)


def test_udim_tiles(tmp_path):
    for tile, color in ((1001, (1, 0, 0, 1)), (1002, (0, 0, 1, 1))):
        image_of([[color] * 2] * 2).save(filepath=str(tmp_path / f"a.{tile}.png"))
    bpy.ops.image.open(filepath=str(tmp_path / "a.1001.png"), use_udim_detecting=True)
    plane = primitive("plane")
    attributes.write(plane.data, "UVMap", attributes.read(plane.data, "UVMap") * (2, 1), "CORNER")
    textured(plane, next(image for image in bpy.data.images if image.source == "TILED"))
    cloud = sampled(plane, 500)
    expected = np.where(cloud.points[:, :1] < 0, (1, 0, 0, 1), (0, 0, 1, 1))
    assert np.allclose(cloud.attributes["color"], expected, atol=1e-3)


def test_a_procedural_mix_of_shaders_beside_a_plain_material():
    cube = primitive("cube")
    nodes, shader = node_material(cube)
    node_material(cube)[1].inputs[0].default_value = (0, 1, 0, 1)
    cube.data.polygons[0].material_index = 1
    factor = nodes.one("ShaderNodeTexGradient")
    inputs = {0: factor, 1: shader.outputs[0], 2: nodes.one("ShaderNodeRGB")}
    inputs[2].default_value = (0, 0, 1, 1)
    output = nodes.tree.get_output_node("ALL").inputs["Surface"]
    nodes.tree.links.new(nodes.one("ShaderNodeMixShader", inputs), output)
    cloud = sampled(cube, 500)
    share = (cloud.points[:, :1] + 1) / 2
    mixed = (1 - share) * (0.8, 0.8, 0.8, 1) + share * (0, 0, 1, 1)
    expected = np.where(cloud.attributes["face_index"][:, None] == 0, (0, 1, 0, 1), mixed)
    assert np.allclose(cloud.attributes["color"], expected, atol=1e-3)


@pytest.mark.parametrize("end", ["finished", "error", "escape"])
def test_the_file_ends_as_it_was(end, scene, monkeypatch):
    def state():
        kinds = ("scenes", "objects", "meshes", "materials", "node_groups", "images", "worlds")
        names = [getattr(bpy.data, kind).keys() for kind in kinds]
        chosen = bpy.context.selected_objects, bpy.context.active_object, bpy.context.scene
        return names, chosen, scene.render.engine, scene.cycles.samples, len(nodes.tree.links)

    cube = primitive("cube")
    nodes, shader = node_material(cube)
    nodes.tree.links.new(in_a_group(nodes), shader.inputs["Base Color"])
    primitive("plane")
    before, depsgraph = state(), bpy.context.evaluated_depsgraph_get()
    steps = sample_objects(depsgraph, [cube], SceneOptions(lighting=end == "finished"), Request(50))
    if end == "error":
        monkeypatch.setattr(scratch.Scratch, "bake", lambda *_, **__: 1 / 0)
        pytest.raises(ZeroDivisionError, list, steps)
    # Esc closes the steps between any two.
    assert all(state() == before for _ in steps) and state() == before


def test_lighting_gives_light_shadow_and_emission():
    floor = primitive("plane")
    inputs = node_material(floor)[1].inputs
    inputs["Base Color"].default_value = (0.5, 0.25, 0, 1)
    inputs["Emission Color"].default_value = (0, 0, 0.25, 1)
    inputs["Emission Strength"].default_value = 2
    roof = primitive("plane", location=(1, 0, 1))
    node_material(roof)[1].inputs["Base Color"].default_value = (0, 0, 0, 1)
    sun = linked("Sun", bpy.data.lights.new("Sun", "SUN")).data
    sun.energy, sun.angle = np.pi, 0
    cloud = sampled(floor, 300, lighting=True)
    expected = np.where(cloud.points[:, :1] < 0, (0.5, 0.25, 0.5, 1), (0, 0, 0.5, 1))
    assert np.abs(cloud.attributes["color"] - expected).max() < 0.02


def test_a_source_that_is_put_aside_still_casts_its_shadow():
    floor, roof = primitive("plane"), primitive("plane", location=(0, 0, 1), size=3)
    roof.hide_render = True
    linked("Sun", bpy.data.lights.new("Sun", "SUN"))
    cloud = sampled([floor, roof], 100, lighting=True)
    assert np.array_equal(cloud.attributes["color"][:, 0] > 0.1, cloud.points[:, 2] > 0.5)
    assert roof.hide_render


def test_lighting_without_light_says_so():
    assert "No light" in sampled(primitive("cube"), 20, lighting=True).notes[0]


def test_the_operator_bakes_from_edit_mode():
    cube = primitive("cube")
    nodes, shader = node_material(cube)
    nodes.tree.links.new(nodes.one("ShaderNodeTexGradient"), shader.inputs["Base Color"])
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.point_sampler.sample_mesh(count=100)
    cloud = next(obj for obj in bpy.data.objects if obj != cube).data
    x, red = (attributes.read(cloud, name)[:, 0] for name in ("position", "color"))
    assert np.allclose(red, (x + 1) / 2, atol=1e-3)
