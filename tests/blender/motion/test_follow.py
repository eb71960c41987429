"""Clouds that follow their sources, judged by the evaluated meshes."""

import bpy
import numpy as np
import pytest
from checks import torus_mesh
from panels import button, draw, words
from scenes import evaluated, keyed, linked, mesh_object, primitive, top_camera, without_add_on

import pointcloud_addon as pc
from pointcloud_addon.blender.clouds import attributes, objects
from pointcloud_addon.blender.interface import panels
from pointcloud_addon.blender.recipes.doubts import doubt
from pointcloud_addon.core.steps import run

ops = bpy.ops.point_sampler


def following(count=2000, **keywords):
    ops.sample_mesh(follow=True, count=count, **keywords)
    obj = bpy.context.object
    assert obj.point_sampler.follow, obj.point_sampler.error
    return obj


def torus(smooth=True, **settings):
    obj = mesh_object(*torus_mesh(24, 12), **settings)
    obj.data.shade_smooth() if smooth else obj.data.shade_flat()
    bpy.context.view_layer.objects.active = obj
    return obj


def corners_of(source, cloud):
    """(m, 3, 3) the places and the shading normals at the corners of each point's triangle."""
    now = source.evaluated_get(bpy.context.evaluated_depsgraph_get())
    matrix, faces = np.array(now.matrix_world), cloud.attributes["face_index"]
    places = attributes.read(now.data, "position")[attributes.read(now.data, ".corner_vert")]
    normals = np.array([each.vector for each in now.data.corner_normals]) @ np.linalg.inv(
        matrix[:3, :3]
    )
    return [
        each.reshape(-1, 3, 3)[faces]
        for each in (places @ matrix[:3, :3].T + matrix[:3, 3], normals)
    ]


def assert_follows(source, obj, scene, normals_within=1e-4, rows=slice(None)):
    scene.frame_set(1)
    rest = objects.read_cloud(obj)[rows]
    places, _ = corners_of(source, rest)
    edges = (places[:, 1:] - places[:, :1]).transpose(0, 2, 1)
    weights = (np.linalg.pinv(edges) @ (rest.points - places[:, 0])[..., None])[..., 0]
    weights = np.column_stack([1 - weights.sum(axis=1), weights])
    scene.frame_set(11)
    cloud = objects.read_cloud(obj)[rows]
    places, normals = (np.einsum("mc,mcx->mx", weights, each) for each in corners_of(source, cloud))
    assert (
        np.abs(cloud.points - places).max() < 1e-5 < 0.1 < np.abs(cloud.points - rest.points).max()
    )
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    assert np.abs(cloud.normals - normals).max() < normals_within
    assert cloud.attributes.keys() == rest.attributes.keys()
    assert all(np.array_equal(cloud.attributes[n], rest.attributes[n]) for n in rest.attributes)
    return cloud


def by_shape_key(obj):
    obj.shape_key_add()
    key = obj.shape_key_add()
    points = attributes.read(obj.data, "position")
    key.data.foreach_set("co", (points * (1.5, 1, 1) + np.sin(points[:, [1, 2, 0]]) / 3).ravel())
    keyed(key, "value", (0, 1))


def by_armature(obj):
    rig = bpy.context.view_layer.objects.active = linked("Rig", bpy.data.armatures.new("Rig"))
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones.new("Bone").tail = (0, 1, 0)
    bpy.ops.object.mode_set(mode="OBJECT")
    obj.vertex_groups.new(name="Bone").add(range(100), 0.7, "REPLACE")
    obj.modifiers.new("Rig", "ARMATURE").object = rig
    keyed(rig.pose.bones["Bone"], "location", ((0, 0, 0), (0.3, 0.5, 0.4)))
    bpy.context.view_layer.objects.active = obj


def by_modifier(obj):
    keyed(obj.modifiers.new("Twist", "SIMPLE_DEFORM"), "angle", (0, 1))


def by_parent(obj):
    obj.parent, obj.scale = linked("Parent"), (-1, 1, 0.7)
    keyed(obj.parent, "rotation_euler", ((0, 0, 0), (1, 2, 3)))
    keyed(obj.parent, "scale", ((1, 1, 1), (1, 2, 0.5)))


def by_constraint(obj):
    leader = obj.constraints.new("COPY_LOCATION").target = linked("Leader")
    keyed(leader, "location", ((0, 0, 0), (1, 2, 3)))


@pytest.mark.parametrize("smooth", [True, False])
@pytest.mark.parametrize("move", [by_shape_key, by_armature, by_modifier, by_parent, by_constraint])
def test_the_button_makes_points_that_stay_on_their_spots(move, smooth, scene):
    source = torus(smooth, location=(1, 0, 2))
    move(source)
    scene.frame_set(1)
    scene.point_sampler.mesh.count = 1000
    button("sample_mesh").press()
    assert source.hide_render and not source.visible_get()
    source.hide_set(False)
    assert_follows(source, bpy.context.object, scene)


@pytest.mark.parametrize("distribution", ["RANDOM", "LOW_DISCREPANCY", "BLUE_NOISE"])
def test_a_hidden_source_is_followed_and_the_area_with_it(distribution, scene):
    source = torus()
    keyed(source, "scale", ((1, 1, 1), (2, 2, 2)))
    scene.frame_set(1)
    obj = following(distribution=distribution, density="4 + x")
    rest = objects.read_cloud(obj)
    source.hide_viewport = source.hide_render = True
    scene.frame_set(11)
    cloud = objects.read_cloud(obj)
    assert np.allclose(cloud.points, 2 * rest.points, atol=1e-5)
    assert np.allclose(cloud.weights, 4 * rest.weights, rtol=1e-4)
    assert rest.area == pytest.approx(objects.facts(obj)["area"], rel=1e-5)


def test_sharp_edges_turn_with_their_faces(scene):
    source = primitive("cylinder", end_fill_type="TRIFAN")
    source.modifiers.new("Triangles", "TRIANGULATE")
    source.data.shade_smooth()
    source.data.set_sharp_from_angle(angle=0.5)
    keyed(source, "rotation_euler", ((0, 0, 0), (1, 2, 3)))
    scene.frame_set(1)
    assert_follows(source, following(), scene, 1e-3)


def test_cloth(scene):
    source = torus()
    source.vertex_groups.new(name="Pins").add(range(24), 1, "REPLACE")
    source.modifiers.new("Cloth", "CLOTH").settings.vertex_group_mass = "Pins"
    obj = following(500)
    for frame in range(1, 12):
        scene.frame_set(frame)
    assert_follows(source, obj, scene)


def test_several_objects_and_one_that_changes_its_faces(scene):
    first, second = torus(name="First"), torus(False, name="Second", location=(9, 0, 0))
    third = linked("Third", first.data, location=(0, 9, 0))
    for place, source in enumerate((first, second, third)):
        keyed(source, "rotation_euler", ((0, 0, 0), (place + 1, 0, 0)))
        source.select_set(True)
    scene.frame_set(1)
    bpy.context.view_layer.objects.active = first
    obj = following(source="SELECTED", source_object=True)
    rest = objects.read_cloud(obj)
    owners = rest.attributes["object_index"]
    for place, source in enumerate((first, second, third)):
        assert_follows(source, obj, scene, rows=owners == place)
    assert run(doubt(obj)) is None
    second.modifiers.new("Finer", "SUBSURF")
    assert_follows(third, obj, scene, rows=owners == 2)
    assert np.allclose(
        objects.read_cloud(obj).points[owners == 1], rest.points[owners == 1], atol=1e-5
    )
    assert '"Second" has other faces' in run(doubt(obj))


def test_the_same_counts_in_another_order_do_not_scatter_the_points():
    source = torus()
    obj = following()
    rest = objects.read_cloud(obj)
    vertices, triangles = torus_mesh(24, 12)
    order = np.random.default_rng(0).permutation(len(vertices))
    source.data = mesh_object(vertices[order], np.argsort(order)[triangles]).data
    assert np.allclose(objects.read_cloud(obj).points, rest.points, atol=1e-5)
    assert "other faces" in run(doubt(obj))
    ops.regenerate()
    assert run(doubt(obj)) is None


def test_points_that_are_left_after_deleting_some_still_follow(scene):
    source = torus()
    by_shape_key(source)
    scene.frame_set(1)
    obj = following()
    obj.data.vertices.foreach_set("select", np.arange(2000) < 700)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.delete()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert len(assert_follows(source, obj, scene)) == 1300


def test_text_is_followed_and_instances_are_refused_with_the_reason(scene):
    bpy.ops.object.text_add()
    text = bpy.context.object
    obj = following()
    text.location.z = 2
    assert np.allclose(objects.read_cloud(obj).points[:, 2], 2)
    holder = linked(
        "Holder", instance_type="COLLECTION", instance_collection=bpy.data.collections.new("C")
    )
    holder.instance_collection.objects.link(primitive("cube"))
    bpy.context.view_layer.objects.active = holder
    ops.sample_mesh(follow=True, count=50)
    stored = bpy.context.object.point_sampler
    assert (
        not stored.follow and "Instances" in stored.error and len(bpy.context.object.modifiers) == 1
    )


def test_scripts_and_still_sources_get_still_clouds_and_the_switch_changes_that(scene):
    source = torus()
    ops.sample_mesh(count=100, reveal=True)
    assert not bpy.context.object.point_sampler.follow
    source.hide_set(False)
    bpy.context.view_layer.objects.active = source
    by_modifier(source)
    scene.frame_set(1)
    ops.sample_mesh(count=100)
    obj = bpy.context.object
    assert len(obj.modifiers) == 1 and "source moves" in words(draw(*panels.CLASSES))
    obj.point_sampler.follow = True
    assert_follows(source, obj, scene)
    obj.point_sampler.follow = False
    assert len(obj.modifiers) == 1 and len(evaluated(obj)[0]["position"]) == 100


def test_it_renders_with_motion_blur_without_the_add_on_once_the_levels_match(scene, tmp_path):
    source = primitive("cube")
    source.modifiers.new("Finer", "SUBSURF")
    for frame, x in ((1, -3), (10, 2), (11, 3), (12, 4), (13, 5)):
        keyed(source, "location", [(x, 0, 0)], [frame])
    scene.frame_set(1)
    obj = following(reveal=True)
    assert "renders" in words(draw(*panels.CLASSES))
    button("match_renders").press()
    top_camera(16)
    scene.render.use_motion_blur, scene.render.motion_blur_shutter = True, 2
    points, pixels = without_add_on(tmp_path, obj.name, 11)
    assert points[:, 0].mean() + obj.location.x == pytest.approx(3, abs=0.05)
    rows, columns = np.nonzero(pixels[..., 3] > 0.1)
    assert columns.mean() / 4 - 8 == pytest.approx(3, abs=0.4) and np.ptp(columns) > 1.4 * np.ptp(
        rows
    )


def test_a_sequence_has_the_same_spot_in_each_row(scene, tmp_path):
    keyed(torus(), "location", ((0, 0, 0), (0, 0, 5)), (1, 3))
    scene.frame_start, scene.frame_end = 1, 3
    scene.frame_set(2)
    following(300)
    ops.export_points(filepath=str(tmp_path / "a_###.ply"), animation=True)
    paths = sorted(tmp_path.iterdir())
    assert [path.name for path in paths] == ["a_001.ply", "a_002.ply", "a_003.ply"]
    first, _, last = map(pc.read, paths)
    assert (
        np.allclose(last.points - first.points, (0, 0, 5), atol=1e-5) and scene.frame_current == 2
    )


def test_a_sequence_that_is_cancelled_leaves_whole_files_and_the_frame(scene, tmp_path):
    from pointcloud_addon.blender.recipes import sequences
    from pointcloud_addon.core.files import write_steps

    torus()
    obj = following(100_000)
    scene.frame_set(7)
    steps = sequences.export(
        scene,
        obj,
        range(1, 5),
        tmp_path / "a.xyz",
        lambda path: write_steps(objects.read_cloud(obj), path),
    )
    while next(steps) < 0.3:
        pass
    assert len(list(tmp_path.iterdir())) == 2
    steps.close()
    assert [path.name for path in tmp_path.iterdir()] == ["a_0001.xyz"] and scene.frame_current == 7
