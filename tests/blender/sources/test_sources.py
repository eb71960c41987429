"""Which surfaces of a scene are sampled, and where the points land."""

import math

import bmesh
import bpy
import numpy as np
import pytest
from checks import is_uniform, shared_file, torus_coordinates, torus_mesh, torus_normals
from scenes import add_nodes, linked, mesh_object, node_material, primitive, sampled, strip

from pointcloud_addon import InputError
from pointcloud_addon.blender.sources import SceneOptions, sample_objects
from pointcloud_addon.core.sampling.request import Request
from pointcloud_addon.core.steps import run


def area_of(mesh, matrix=None):
    """By Blender's own arithmetic."""
    copy = bmesh.new()
    copy.from_mesh(mesh)
    bmesh.ops.triangulate(copy, faces=copy.faces, quad_method="FIXED")
    if matrix is not None:
        copy.transform(matrix)
    area = sum(face.calc_area() for face in copy.faces)
    copy.free()
    return area


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("scale", [(4, 0.5, 1), (-4, 0.5, 1)])
def test_a_squashed_mesh_stretched_back_is_a_uniform_torus(scale, smooth, copies):
    vertices, triangles = torus_mesh(96, 48)
    first = mesh_object(vertices / np.abs(scale), triangles, scale=scale, rotation_euler=(0, 0, 1))
    first.data.shade_smooth()
    objects = [first, linked("Twin", first.data, scale=scale)][:copies]
    cloud = sampled(objects, 30_000, smooth_normals=smooth)
    assert cloud.area == pytest.approx(copies * 8 * math.pi**2, rel=2e-3)
    assert is_uniform(*torus_coordinates(cloud.points))
    errors = np.linalg.norm(cloud.normals - torus_normals(cloud.points), axis=1)
    assert errors.mean() < 0.02 if smooth else 0.03 < errors.mean() < 0.05
    assert np.abs(np.linalg.norm(cloud.normals, axis=1) - 1).max() < 1e-6


def test_modifiers_count_and_the_source_stays_as_it_was():
    cube = primitive("cube")
    cube.modifiers.new("Row", "ARRAY").count = 3
    before = len(bpy.data.meshes), cube.data.attributes.keys()
    cloud = sampled(cube)
    assert cloud.area == pytest.approx(72)
    assert set(cloud.attributes["face_index"]) == set(range(18))
    assert (len(bpy.data.meshes), cube.data.attributes.keys()) == before
    assert len(cube.data.polygons) == 6


def test_face_index_is_the_polygon():
    cloud = sampled(strip())
    assert np.array_equal(cloud.attributes["face_index"], cloud.points[:, 0] > 1)
    assert list(cloud.attributes) == ["face_index"]


@pytest.mark.parametrize("subdivided", [False, True])
def test_edit_mode_gives_the_edits_and_the_selection(subdivided):
    cube = primitive("cube")
    if subdivided:
        cube.modifiers.new("Finer", "SUBSURF").subdivision_type = "SIMPLE"
    bpy.ops.object.mode_set(mode="EDIT")
    edited = bmesh.from_edit_mesh(cube.data)
    bmesh.ops.scale(edited, vec=(1, 1, 3), verts=edited.verts)
    bpy.ops.mesh.select_all(action="DESELECT")
    max(edited.faces, key=lambda face: face.calc_center_median().z).select_set(True)
    bmesh.update_edit_mesh(cube.data)
    assert sampled(cube).area == pytest.approx(56)
    top = sampled(cube, selected_faces=True)
    assert top.area == pytest.approx(4) and np.allclose(top.points[:, 2], 3)
    assert "uv" in top.attributes and cube.mode == "EDIT"


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("far", ["object", "vertices"])
def test_five_thousand_kilometres_cost_no_precision(far, copies):
    corners = np.array([(0, 0, 0), (2, 0, 2), (2, 1, 2), (0, 1, 0)], float)
    shift = np.array([5e6, 5e6, 0])
    location, moved = (shift, 0) if far == "object" else (shift * 0, shift)
    first = mesh_object(corners + moved, [range(4)], location=location)
    objects = [first, linked("Twin", first.data, location=location)][:copies]
    for density, power in ((None, 1), ("x - 5000000", 2)):
        x, y, z = (sampled(objects, density=density).points - shift).T
        assert np.abs(x - z).max() < 1e-6
        assert is_uniform((x / 2) ** power, y)


def test_several_objects_share_the_points_by_area():
    objects = [primitive("cube", size=1), linked("Lamp", bpy.data.lights.new("Lamp", "SUN"))]
    objects.append(primitive("cube", size=2, location=(9, 0, 0)))
    primitive("cube", location=(0, 50, 0))
    cloud = sampled(objects, distribution="low_discrepancy", source_object=True)
    assert (cloud.area, cloud.notes) == (pytest.approx(30), [])
    assert np.array_equal(cloud.attributes["object_index"], 2 * (cloud.points[:, 0] > 5))
    assert np.mean(cloud.points[:, 0] > 5) == pytest.approx(0.8, abs=1e-3)


def add_tube():
    bpy.ops.curve.primitive_bezier_circle_add()
    bpy.context.object.data.bevel_depth = 0.1


@pytest.mark.parametrize("instances", [False, True])
@pytest.mark.parametrize(
    "add",
    [
        add_tube,
        lambda: bpy.ops.object.text_add(),
        lambda: bpy.ops.object.metaball_add(),
        lambda: bpy.ops.surface.primitive_nurbs_surface_sphere_add(),
    ],
)
def test_whatever_converts_to_a_mesh_is_sampled_once(add, instances):
    add()
    cloud = sampled(bpy.context.object, instances=instances)
    bpy.ops.object.convert(target="MESH")
    assert cloud.area == pytest.approx(area_of(bpy.context.object.data), rel=1e-3)


def test_any_metaball_stands_for_its_family():
    bpy.ops.object.metaball_add()
    bpy.ops.object.metaball_add(location=(2, 0, 0))
    first, second = bpy.data.objects
    assert sampled(second).area == sampled(first).area == sampled([first, second]).area


def cubes_on_vertices(nodes, geometry):
    index = nodes.one("GeometryNodeInputIndex")
    height = nodes.one(
        "ShaderNodeCombineXYZ", {"X": 0.2, "Y": 0.2, "Z": nodes.math("ADD", index, 1)}
    )
    inputs = {"Points": geometry, "Instance": nodes.one("GeometryNodeMeshCube"), "Scale": height}
    return nodes.join(geometry, nodes.one("GeometryNodeInstanceOnPoints", inputs))


def test_unrealised_instances_are_sampled_unless_switched_off():
    source = add_nodes(strip(), cubes_on_vertices)
    cloud = sampled(source, 20_000)
    assert cloud.area == pytest.approx(2 + sum(0.08 + 0.8 * height for height in range(1, 7)))
    tallest = cloud.points[(cloud.points[:, 2] > 2.5) & (cloud.points[:, 2] < 2.999)]
    assert is_uniform((tallest[:, 2] - 2.5) * 2) and np.abs(tallest[:, :2] - (2, 1)).max() < 0.101
    assert sampled(source, instances=False).area == pytest.approx(2)


def test_nested_collection_instances_with_text():
    bpy.ops.object.text_add()
    text, cube = bpy.context.object, primitive("cube")
    one = sampled([text, cube]).area
    inner, outer = bpy.data.collections.new("Inner"), bpy.data.collections.new("Outer")
    inner.objects.link(text)
    inner.objects.link(cube)
    for name in "AB":
        outer.objects.link(linked(name, instance_type="COLLECTION", instance_collection=inner))
    top = linked("Top", instance_type="COLLECTION", instance_collection=outer, scale=(3, 3, 3))
    assert sampled(top).area == pytest.approx(18 * one, rel=1e-6)


def test_an_instancer_that_hides_itself_gives_only_its_instances():
    parent = strip(instance_type="FACES", show_instancer_for_viewport=False)
    primitive("cube", size=0.5).parent = parent
    assert sampled(parent).area == pytest.approx(3)


def test_the_gltf_teapots():
    bpy.ops.import_scene.gltf(filepath=str(shared_file("data/meshes/24_gpu_instancing.gltf")))
    objects = [obj for obj in bpy.data.objects if obj.type == "MESH"]
    cloud = sampled(objects, 200_000, distribution="low_discrepancy", source_object=True)
    counts = np.bincount(cloud.attributes["object_index"])
    assert len(objects) == np.count_nonzero(counts) == 1900
    areas = np.array([area_of(obj.data, obj.matrix_world) for obj in objects[::40]])
    expected = areas / cloud.area * len(cloud)
    assert np.abs(counts[::40] - expected).max() < 2 * np.sqrt(expected.max())
    assert sampled(objects[::40]).area == pytest.approx(areas.sum(), rel=1e-5)


def test_the_bunny():
    bpy.ops.wm.obj_import(filepath=str(shared_file("data/meshes/stanford-bunny.obj")))
    bunny = bpy.data.objects[0]
    cloud = sampled(bunny, 300)
    assert cloud.area == pytest.approx(area_of(bunny.data), rel=1e-6)
    turn = np.array(bunny.matrix_world.to_3x3())
    for point, normal, face in zip(
        cloud.points @ turn, cloud.normals @ turn, cloud.attributes["face_index"], strict=True
    ):
        assert math.dist(bunny.closest_point_on_mesh(point)[1], point) < 1e-6
        assert normal @ bunny.data.polygons[face].normal > 0.9999


@pytest.mark.parametrize("how", ["eye", "monitor", "excluded", "collection eye", "unlinked"])
def test_a_hidden_source_is_sampled_and_stays_hidden(how, scene):
    source = add_nodes(strip(location=(0, 0, 10)), cubes_on_vertices)
    expected = sampled(source).points
    box = bpy.data.collections.new("Box")
    scene.collection.children.link(box)
    scene.collection.objects.unlink(source)
    if how != "unlinked":
        box.objects.link(source)
        bpy.context.view_layer.update()
        source.hide_set(how == "eye")
    layer = bpy.context.view_layer.layer_collection.children["Box"]
    layer.exclude, layer.hide_viewport = how == "excluded", how == "collection eye"
    source.hide_viewport = how == "monitor"
    source.location.z += 1
    homes = source.users_collection
    assert np.allclose(sampled(source).points, expected + (0, 0, 1))
    bpy.context.view_layer.update()
    assert not source.visible_get() and source.users_collection == homes


def test_a_material_limits_the_faces():
    source = strip()
    node_material(source, "Left")
    node_material(source, "Right")
    source.data.polygons[1].material_index = 1
    cloud = sampled([source, primitive("cube")], material="Right")
    assert (cloud.area, cloud.notes) == (pytest.approx(1), [])
    assert is_uniform(cloud.points[:, 0] - 1, cloud.points[:, 1])


def test_sharp_edges_and_custom_normals():
    cylinder = primitive("cylinder", vertices=24)
    cylinder.data.shade_smooth()
    cylinder.data.set_sharp_from_angle(angle=1.0)
    cloud = sampled(cylinder)
    cap = np.abs(cloud.points[:, 2]) > 1 - 1e-6
    assert np.abs(cloud.normals[cap] - cloud.points[cap] * (0, 0, 1)).max() < 1e-5
    radial = cloud.points[~cap] * (1, 1, 0)
    radial /= np.linalg.norm(radial, axis=1, keepdims=True)
    assert np.abs(cloud.normals[~cap] - radial).max() < 1e-4

    bent = strip(scale=(2, 1, 1))
    bent.data.normals_split_custom_set_from_vertices([(0.6, 0, 0.8)] * 6)
    assert np.allclose(sampled(bent).normals, np.array([0.3, 0, 0.8]) / 0.73**0.5, atol=1e-3)
    assert np.allclose(sampled(bent, smooth_normals=False).normals, (0, 0, 1))


def test_bad_triangles_and_faceless_objects_are_reported():
    source = strip()
    source.data.vertices[0].co.x = math.nan
    cloud = sampled([source, mesh_object([(0, 0, 0)], [], "Dot")], outer_only=True)
    assert np.isfinite(cloud.points).all() and np.isfinite(cloud.normals).all()
    assert '"Dot"' in cloud.notes[0] and "Skipped" in cloud.notes[1]


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (list, {}, "nothing to sample"),
        (lambda: linked("Null"), {}, '"Null" has no faces'),
        (lambda: [linked("Null"), primitive("circle")], {}, "None of the objects has faces"),
        (lambda: strip(scale=(0, 1, 1)), {}, "no area"),
        (strip, {"material": "Gold"}, 'No face has the material "Gold"'),
        (strip, {"attributes": ("heat",)}, 'no vertex group or numeric attribute "heat"'),
        (strip, {"density_attribute": "heat"}, 'no vertex group or numeric attribute "heat"'),
        (strip, {"density_attribute": "position"}, "holds vectors"),
        (strip, {"density_attribute": "heat", "density": "x"}, "in one way"),
    ],
)
def test_clear_errors(make, options, message):
    with pytest.raises(InputError, match=message):
        sampled(make(), **options)


def test_no_selected_faces_is_a_clear_error():
    source = strip()
    source.data.polygons.foreach_set("select", [False, False])
    with pytest.raises(InputError, match="No faces are selected"):
        sampled(source, selected_faces=True)


def test_the_scene_may_go_away_after_the_first_step():
    cube = primitive("cube")
    node_material(cube)
    options = SceneOptions(outer_only=True, material_index=True, source_object=True)
    steps = sample_objects(bpy.context.evaluated_depsgraph_get(), [cube], options, Request(900))
    next(steps)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    cloud, _ = run(steps)
    assert cloud.area == pytest.approx(24) and np.allclose(cloud.attributes["color"][:, 0], 0.8)


def test_text_on_which_a_script_has_left_a_mesh():
    for _ in range(4):
        bpy.ops.object.text_add()
        text = bpy.context.object
        text.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
        assert sampled(text, 10).area > 0
        bpy.data.objects.remove(text)
