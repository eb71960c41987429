"""The faults of data sets' files, by the Blender route."""

import json

import bpy
import numpy as np
import pytest
from checks import shared_file
from model_files import BROWN, CASES, gltf, written
from scenes import image_of, node_material, primitive, textured

from pointcloud_addon import InputError
from pointcloud_addon.batch import Settings
from pointcloud_addon.batch.models import placing, sample_as_read
from pointcloud_addon.blender.clouds import attributes
from pointcloud_addon.blender.headless.models import sample_model, sample_scene
from pointcloud_addon.core.color import encode_colors
from pointcloud_addon.core.meshes.ray_tree import RayTree
from pointcloud_addon.core.models.looks import Images
from pointcloud_addon.core.models.reading import read_model
from pointcloud_addon.core.steps import run

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def sampled(path, count=1000, **settings):
    return run(sample_model(path, Settings(count=count, **settings)))[0]


def saved(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "a.blend"), copy=True)
    return folder / "a.blend"


@pytest.mark.parametrize("name", CASES)
def test_cases(name, tmp_path):
    path, check = written(tmp_path, name)
    check(sampled(path))


def test_a_plain_gltf_is_the_same_without_the_importer(tmp_path):
    primitive("torus", location=(1, 2, 3), rotation=(1, 0, 0))
    bpy.ops.export_scene.gltf(filepath=str(path := tmp_path / "a.glb"))
    cloud, imported = sampled(path), run(sample_scene(path, Settings(count=1000)))
    expected = placing(imported, Settings(count=1))(imported.cloud)
    assert np.allclose(cloud.points, expected.points, atol=1e-4)
    assert np.allclose(cloud.normals, expected.normals, atol=1e-2)


def test_a_model_leaves_nothing_for_the_next(tmp_path):
    for name in ("skin", "twins obj", "two scenes", "far obj", "animated"):
        path, check = written(tmp_path, name)
        check(sampled(path))


def test_a_density_is_of_map_coordinates(tmp_path):
    cloud = sampled(written(tmp_path, "far obj")[0], density="max(y - 5000000.3, 0)")
    assert cloud.points[:, 1].min() > 5000000.3 - 1e-4


@pytest.mark.parametrize("name", ["spot.obj", "cubevc.glb", "24_gpu_instancing.gltf"])
def test_the_routes_agree_on_public_models(name):
    path, settings = shared_file(f"data/meshes/{name}"), {"distribution": "low_discrepancy"}
    wanted = Settings(count=20_000, **settings)
    light = run(sample_as_read(path, read_model(path, Images()), [], wanted, RayTree))
    first, second = placing(light, wanted)(light.cloud), sampled(path, 20_000, **settings)
    assert first.area == pytest.approx(second.area, rel=1e-5)
    assert first.attributes.keys() == second.attributes.keys()
    for one, other in (
        (first.points, second.points),
        (first.normals * first.points, second.normals * second.points),
        *(
            (first.attributes[k], second.attributes[k])
            for k in first.attributes.keys() - {"face_index"}
        ),
    ):
        assert np.allclose(one.mean(axis=0), other.mean(axis=0), atol=0.02 * other.std() + 1e-3)


def test_objects_that_do_not_render_are_noted_or_left_out(tmp_path):
    cube = primitive("cube")
    attributes.write(cube.data, "part", np.arange(6), "FACE")
    cutter = primitive("cube", location=(5, 0, 0))
    cutter.name, cutter.hide_render = "Cutter", True
    path = saved(tmp_path)
    both, one = sampled(path), sampled(path, rendered_only=True)
    assert both.area == pytest.approx(48) and '"Cutter"' in both.notes[0]
    assert one.area == pytest.approx(24) and one.notes == []
    assert np.array_equal(one.attributes["part"], one.attributes["face_index"])


def test_an_animated_fbx_is_at_rest(tmp_path):
    cube = primitive("cube")
    for frame, scale in ((1, 3), (10, 1)):
        cube.scale = (scale,) * 3
        cube.keyframe_insert("scale", frame=frame)
    bpy.context.scene.frame_end = 10
    bpy.context.scene.frame_set(10)
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "a.fbx"))
    assert sampled(tmp_path / "a.fbx").area == pytest.approx(24, rel=1e-4)


def test_ascii_fbx():
    path = shared_file("data/formats/assimp_cubes_with_names.fbx")
    if bpy.app.version < (4, 5):
        with pytest.raises(InputError, match="ASCII FBX from 4.5 on"):
            sampled(path)
    else:
        cloud, up = run(sample_model(path, Settings(count=100)))
        assert up == "y" and cloud.area > 0


def test_draco_that_cannot_be_decoded_gets_a_sentence(tmp_path):
    name, tree = "KHR_draco_mesh_compression", json.loads(gltf())
    packed = {"bufferView": 0, "attributes": {"POSITION": 0}}
    tree["meshes"][0]["primitives"][0]["extensions"] = {name: packed}
    tree["extensionsUsed"] = [name]
    (tmp_path / "optional.gltf").write_text(json.dumps(tree))
    assert sampled(tmp_path / "optional.gltf").area == pytest.approx(1)
    tree["extensionsRequired"] = [name]
    for accessor in tree["accessors"]:
        del accessor["bufferView"]
    (tmp_path / "a.gltf").write_text(json.dumps(tree))
    with pytest.raises(InputError, match="compressed with Draco"):
        sampled(tmp_path / "a.gltf")


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="needs Blender 5")
@pytest.mark.parametrize("space", ["ACEScg", "Linear Rec.2020"])
def test_colours_leave_a_wide_working_space_as_srgb(space, tmp_path):
    image_of([[(*np.divide(BROWN, 255), 1)]]).save(filepath=str(tmp_path / "a.png"))
    image = bpy.data.images.load(str(tmp_path / "a.png"))
    node_material(primitive("cube"))[1].inputs[0].default_value = (0.57758, 0.12744, 0.0319, 1)
    textured(primitive("cube", location=(3, 0, 0)), image)
    nodes, shader, texture = textured(primitive("cube", location=(6, 0, 0)), image)
    baked = nodes.one("ShaderNodeGamma", {"Color": texture.outputs["Color"], "Gamma": 1})
    nodes.tree.links.new(baked, shader.inputs["Base Color"])
    bpy.ops.wm.set_working_color_space(working_space=space, convert_colors=True)
    colors = encode_colors(sampled(saved(tmp_path)).attributes["color"])
    assert bpy.data.colorspace.working_space == space and (colors[:, :3] == BROWN).all()
