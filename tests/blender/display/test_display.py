"""The display modifier and the ready groups, judged by what their trees evaluate to."""

import math
from dataclasses import replace

import bpy
import numpy as np
import pytest
from checks import is_uniform, torus_coordinates, torus_mesh, torus_normals
from mathutils.bvhtree import BVHTree
from scenes import add_nodes, evaluated, linked, node_material, primitive, strip
from scipy.spatial import KDTree

from pointcloud_addon import InputError, sample_mesh
from pointcloud_addon.blender import display
from pointcloud_addon.blender.clouds import attributes, objects
from pointcloud_addon.blender.display import DisplaySettings
from pointcloud_addon.blender.nodes import ready_groups
from pointcloud_addon.core.cloud import Cloud


def shown(cloud, **settings):
    obj = objects.new_object(bpy.context, "Cloud", cloud)
    display.show(obj, DisplaySettings(**settings), cloud.spacing)
    return obj


def torus(count=400, **request):
    return sample_mesh(*torus_mesh(48, 24), count, **request)


def circle(count=5000):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    points = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    tangents = np.cross((0, 0, 1), points)
    return Cloud(points, None, {"tangent": tangents}, 2 * np.pi, 0.0, dimension=1)


def test_points_keep_their_attributes_and_fit_the_spacing():
    cloud = torus()
    (points,) = evaluated(shown(cloud, size=2))
    assert np.allclose(points["position"], cloud.points, atol=1e-6)
    assert np.allclose(points["normal"], cloud.normals, atol=1e-6)
    assert np.allclose(points["radius"], 0.6 * cloud.spacing)
    assert points["materials"] == ["Point Sampler"]


def test_size_follows_the_density():
    cloud = torus(2000)
    cloud.density = 4 + cloud.points[:, 0]
    (points,) = evaluated(shown(cloud))
    assert np.allclose(points["radius"], 0.3 * np.sqrt(cloud.weights / 0.75**0.5), rtol=1e-4)


def test_an_unknown_spacing_is_estimated():
    cloud = torus(5000)
    (points,) = evaluated(shown(Cloud(cloud.points)))
    assert np.allclose(points["radius"], 0.3 * cloud.spacing, rtol=0.1)


def test_discs_are_shallow_cones_on_both_sides_of_the_tangent_plane():
    cloud = torus()
    cloud.normals[:2] = (0, 0, -1), (0, 0, 1)
    obj = shown(cloud, mode="DISCS")
    (discs,) = evaluated(obj, "MESH")
    facing = np.einsum("pfx,px->pf", discs["face normals"].reshape(400, -1, 3), cloud.normals)
    assert np.abs(facing).min() > 0.98 and np.allclose(facing.sum(axis=1), 0, atol=1e-2)
    assert np.allclose(discs["display_normal"][::10], cloud.normals, atol=1e-6)
    centres = discs["position"].reshape(400, -1, 3).mean(axis=1)
    assert np.abs(np.cross(centres - cloud.points, cloud.normals)).max() < 1e-3
    assert discs["materials"] == ["Point Sampler"] and evaluated(obj) == []


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("distribution", "reach"), [("random", 1.45), ("blue_noise", 1.05)])
def test_discs_cover_the_surface_and_the_nearest_is_on_top(distribution, reach, side):
    square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2), (0, 2, 3)]
    cloud = sample_mesh(*square, 2000, distribution=distribution)
    (discs,) = evaluated(shown(cloud, mode="DISCS"), "MESH")
    rims = np.ptp(discs["position"].reshape(2000, -1, 3)[..., 0], axis=1) / 2
    assert np.allclose(rims / cloud.spacing, reach, rtol=0.09)
    tree = BVHTree.FromPolygons(discs["position"].tolist(), discs["faces"])
    places = np.random.default_rng(0).uniform(0.1, 0.9, (3000, 2))
    hits = [tree.ray_cast((*place, side), (0, 0, -side))[2] for place in places]
    seen = np.array([-1 if face is None else face // 16 for face in hits])
    assert (seen >= 0).mean() > 0.997
    assert (seen == KDTree(cloud.points[:, :2]).query(places)[1]).mean() > 0.95


@pytest.mark.parametrize("how", ["convert", "apply"])
@pytest.mark.parametrize(
    "settings", [{}, {"mode": "DISCS"}, {"mode": "NORMALS", "viewport_percent": 10}], ids=str
)
def test_the_points_outlast_the_modifier(settings, how):
    obj = shown(torus(density="4 + x"), **settings)
    before = objects.read_cloud(obj)
    if how == "convert":
        bpy.ops.object.convert(target="MESH")
    else:
        bpy.ops.object.modifier_apply(modifier=obj.modifiers[0].name)
    after = objects.read_cloud(obj)
    assert not obj.modifiers and after.area == before.area
    assert after.attributes.keys() == before.attributes.keys()
    for name in ("points", "normals", "density"):
        assert np.array_equal(getattr(after, name), getattr(before, name))


def test_the_modifier_has_menus_and_its_settings_take_keyframes(scene):
    obj = shown(torus())
    sockets = obj.modifiers[0].node_group.interface.items_tree
    assert not any(socket.socket_type == "NodeSocketInt" for socket in sockets)
    look = obj.point_sampler_display
    for frame, size, mode in ((1, 1, "POINTS"), (11, 3, "DISCS")):
        look.size, look.mode = size, mode
        assert look.keyframe_insert("size", frame=frame) and look.keyframe_insert(
            "mode", frame=frame
        )
    scene.frame_set(1)
    radius = evaluated(obj)[0]["radius"]
    scene.frame_set(6)
    assert np.allclose(evaluated(obj)[0]["radius"], 2 * radius)
    scene.frame_set(11)
    assert look.mode == "DISCS" and evaluated(obj) == [] and evaluated(obj, "MESH")


@pytest.mark.parametrize("make", [torus, lambda: circle(40)])
def test_lines_run_along_the_normal_or_tangent(make):
    cloud = make()
    obj = shown(cloud, mode="NORMALS")
    (lines,), (points,) = evaluated(obj, "MESH"), evaluated(obj)
    middles = lines["position"].reshape(len(cloud), -1, 3).mean(axis=1)
    along = cloud.attributes.get("tangent", cloud.normals)
    assert np.allclose(middles, cloud.points + 0.65 * cloud.spacing * along, atol=1e-3)
    assert len(points["position"]) == len(cloud)


@pytest.mark.parametrize("mode", display.MODES)
@pytest.mark.parametrize("make", [circle, lambda: Cloud(torus().points)])
def test_clouds_without_normals_are_visible_and_coloured_in_every_mode(make, mode):
    cloud = make()
    (points,) = evaluated(shown(cloud, mode=mode))
    assert len(points["position"]) == len(cloud) and points["radius"].min() > 0.005
    assert points["display_color"][:, :3].std(axis=0).max() > 0.1


def test_colours():
    cloud = torus()
    cloud.attributes["color"] = np.random.default_rng(0).random((len(cloud), 4))
    cloud.attributes["height"] = 1000 + cloud.points[:, 2]
    cloud.attributes["place"] = cloud.points

    def colors(**settings):
        return evaluated(shown(cloud, **settings))[0]["display_color"]

    assert np.allclose(colors(), cloud.attributes["color"])
    assert np.allclose(colors(color="ATTRIBUTE"), cloud.attributes["color"])
    assert np.allclose(colors(color="NORMAL")[:, :3] ** 0.5, 0.58 + 0.4 * cloud.normals)
    assert np.allclose(colors(color="PLAIN", plain_color=(0, 1, 0, 1)), (0, 1, 0, 1))
    assert np.allclose(colors(color="ATTRIBUTE", attribute="?"), DisplaySettings().plain_color)
    greens = colors(color="ATTRIBUTE", attribute="height")[np.argsort(cloud.points[:, 2]), 1]
    assert np.diff(greens).min() >= -1e-6 and greens[-1] - greens[0] > 0.7
    shares = (cloud.points - cloud.points.min(axis=0)) / np.ptp(cloud.points, axis=0)
    assert np.allclose(colors(color="ATTRIBUTE", attribute="place")[:, :3], shares**2, atol=1e-5)


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_the_default_colour_grows_lighter_upwards_on_either_side_of_a_sheet(scale):
    heights = np.linspace(0, scale, 50).repeat(2)
    normals = np.tile([(0.0, 1, 0), (0, -1, 0)], (50, 1))
    colors = evaluated(shown(Cloud(np.outer(heights, (0, 0, 1)), normals)))[0]["display_color"]
    assert np.array_equal(colors[::2], colors[1::2])
    assert np.diff(colors[:, 1]).min() >= 0 and colors[-1, 1] > 10 * colors[0, 1]


def test_the_viewport_shows_an_even_share_even_of_sorted_points():
    cloud = torus(20_000)
    cloud = cloud[np.argsort(cloud.points[:, 0])]
    (points,) = evaluated(shown(cloud, viewport_percent=25))
    assert len(points["position"]) == pytest.approx(5000, abs=4 * math.sqrt(3750))
    assert is_uniform(*torus_coordinates(points["position"]))
    assert np.allclose(points["radius"], 0.6 * cloud.spacing)


def test_settings_are_read_back_and_kept():
    obj = objects.new_object(bpy.context, "Cloud", torus())
    assert display.settings_of(obj) is None
    settings = DisplaySettings("NORMALS", "PLAIN", "uv", (0.5, 0.25, 0, 1), 2, 50)
    display.show(obj, settings, 1.0)
    display.show(obj, spacing=0.5)
    assert display.settings_of(obj) == settings and len(obj.modifiers) == 1
    display.show(obj, replace(settings, mode="POINTS", viewport_percent=100))
    assert np.allclose(evaluated(obj)[0]["radius"], 0.3)


@pytest.mark.parametrize(
    "wrong", [{"mode": "CUBES"}, {"color": "red"}, {"size": math.nan}, {"viewport_percent": 101}]
)
def test_wrong_settings_are_refused(wrong):
    with pytest.raises(InputError):
        DisplaySettings(**wrong)


def test_the_objects_own_material_is_used():
    obj = shown(torus())
    node_material(obj, "Gold")
    display.show(obj)
    assert evaluated(obj)[0]["materials"] == ["Gold"]


def test_groups_are_shared_and_found_under_any_name():
    group = display.display_modifier(shown(torus())).node_group
    group.name = "Mine"
    before = len(bpy.data.node_groups), len(bpy.data.materials)
    assert display.display_modifier(shown(torus())).node_group == group
    assert (len(bpy.data.node_groups), len(bpy.data.materials)) == before


@pytest.mark.parametrize("change", ["edited", "newer"])
def test_a_changed_group_stays_with_its_cloud_and_new_clouds_get_a_fresh_one(change):
    old = shown(torus())
    group = display.display_modifier(old).node_group
    if change == "edited":
        group.interface.remove(group.interface.items_tree["Size"])
    else:
        group["point_sampler"]["version"] += 1
    size = len(group.nodes), len(group.links)
    display.show(old, DisplaySettings(color="PLAIN"))
    new = shown(torus())
    assert display.display_modifier(old).node_group == group
    assert (len(group.nodes), len(group.links)) == size
    assert display.display_modifier(new).node_group != group and evaluated(new)


def test_an_appended_cloud_keeps_working(scene, tmp_path):
    path = str(tmp_path / "library.blend")
    bpy.data.libraries.write(path, {shown(torus(), size=2)})
    with bpy.data.libraries.load(path) as (_, wanted):
        wanted.objects = ["Cloud"]
    (appended,) = wanted.objects
    scene.collection.objects.link(appended)
    display.show(appended, replace(display.settings_of(appended), mode="DISCS"))
    assert len(appended.modifiers) == 1 and display.settings_of(appended).size == 2
    assert len(evaluated(appended, "MESH")[0]["face normals"]) == 16 * 400


def cloud_points(nodes, cloud):
    return nodes.group(ready_groups.ready_group("POINTS"), {"Cloud": cloud})


@pytest.mark.parametrize(
    "settings",
    [{}, {"mode": "DISCS"}, {"mode": "NORMALS"}, {"viewport_percent": 10}, None],
    ids=str,
)
def test_cloud_points_gives_every_point_however_it_is_displayed(settings):
    cloud = torus()
    cloud.normals = torus_normals(cloud.points)
    obj = shown(cloud, **settings or {})
    if settings is None:
        obj.modifiers.clear()
    obj.location, obj.rotation_euler, obj.scale = (1, 2, 3), (0.3, 0, 1), (-1, 2, 0.5)

    def build(nodes, _):
        outputs = cloud_points(nodes, obj)
        up = nodes.one(
            "FunctionNodeRotateVector", {"Vector": (0, 0, 1), "Rotation": outputs["Rotation"]}
        )
        points = nodes.store(outputs["Points"], "n", "FLOAT_VECTOR", outputs["Normal"])
        return nodes.store(points, "up", "FLOAT_VECTOR", up)

    (points,) = evaluated(add_nodes(strip(location=(0, 0, 5)), build))
    world = objects.read_cloud(obj)
    assert np.allclose(points["position"] + (0, 0, 5), world.points, atol=1e-5)
    assert np.allclose(points["n"], world.normals, atol=1e-5)
    assert np.allclose(points["up"], world.normals, atol=1e-3)
    assert np.array_equal(points["face_index"], cloud.attributes["face_index"])
    assert "tangent" not in points


@pytest.mark.parametrize("source", ["Object", "Collection"])
def test_instances_stand_along_the_normals_of_the_first_points(source):
    cloud = torus()
    obj, models = shown(cloud), [primitive("cone", location=(9, 9, 9)), primitive("cube")]
    box = bpy.data.collections.new("Box")
    for model in models:
        box.objects.link(model)

    def build(nodes, _):
        inputs = {"Points": cloud_points(nodes, obj)["Points"], "Count": 30}
        inputs = nodes.group(ready_groups.ready_group("FIRST"), inputs) | {
            "Scale": 0.1,
            "Spin": 6.0,
        }
        inputs[source] = models[0] if source == "Object" else box
        return nodes.group(ready_groups.ready_group("INSTANCE"), inputs)["Instances"]

    found = evaluated(add_nodes(strip(), build), "MESH")
    matrices = np.array([instance["matrix"] for instance in found])
    assert np.allclose(matrices[:, :3, 3], cloud.points[:30], atol=1e-5)
    assert np.allclose(matrices[:, :3, 2], 0.1 * cloud.normals[:30], atol=1e-4)
    sizes = {len(instance["position"]) for instance in found}
    assert sizes == ({33} if source == "Object" else {33, 8})


def test_conversion_to_a_native_point_cloud():
    cloud = torus()
    obj = shown(cloud, mode="DISCS", viewport_percent=10)
    obj.location = (1, 2, 3)
    other = linked("Other")
    other.select_set(True)
    if not display.CAN_CONVERT:
        with pytest.raises(InputError, match=r"needs Blender 4\.5"):
            display.to_point_cloud(bpy.context, obj)
        return
    native = display.to_point_cloud(bpy.context, obj)
    bpy.context.view_layer.update()
    assert (native.type, obj.type, other.type) == ("POINTCLOUD", "MESH", "EMPTY")
    assert (len(bpy.data.objects), len(bpy.data.meshes)) == (3, 1)
    assert display.settings_of(obj).mode == "DISCS"
    read = objects.read_cloud(native)
    assert np.allclose(read.points, cloud.points + obj.location, atol=1e-5)
    assert np.allclose(read.normals, cloud.normals, atol=1e-6) and read.area == cloud.area
    assert np.allclose(attributes.read(native.data, "radius"), 0.3 * cloud.spacing)
    assert evaluated(native)[0]["materials"] == ["Point Sampler"]
    assert native.data.materials[0].name == "Point Sampler"
    display.show(native, DisplaySettings(mode="DISCS"))
    assert len(evaluated(native, "MESH")[0]["face normals"]) == 16 * len(cloud)
