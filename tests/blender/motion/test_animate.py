"""Formula clouds whose parameters animate."""

import bpy
import numpy as np
import pytest
from checks import is_uniform, sphere_coordinates, torus_coordinates, turn
from panels import draw
from scenes import evaluated, keyed, top_camera, without_add_on
from scipy.spatial import KDTree

import pointcloud_addon as pc
from pointcloud_addon.blender.clouds import objects
from pointcloud_addon.blender.clouds.measurements import measures_of
from pointcloud_addon.blender.interface import panels
from pointcloud_addon.blender.nodes.inputs import inputs_of, set_inputs
from pointcloud_addon.blender.recipes import keyframes, recipe
from pointcloud_addon.blender.recipes.doubts import doubt
from pointcloud_addon.core.steps import run

ops = bpy.ops.point_sampler
SPHERE = {"formula": "x^2 + y^2 + z^2 = r^2"}
TORUS = {"x": "(R + cos v) cos u", "y": "(R + cos v) sin u", "z": "sin v"}


def animated(count=10_000, values=(), **keywords):
    add = ops.add_implicit if "formula" in keywords else ops.add_parametric
    parameters = [{"name": name, "value": value} for name, value in dict(values).items()]
    add(animate=True, count=count, parameters=parameters, **keywords)
    obj = bpy.context.object
    assert obj.point_sampler.animate, obj.point_sampler.error
    return obj


def at(obj, **values):
    set_inputs(obj.modifiers[0], {name: float(value) for name, value in values.items()})
    return objects.read_cloud(obj)


def test_the_count_holds_then_follows_the_area_and_automatic_bounds_follow_too(scene):
    obj = animated(**SPHERE)
    keyed(obj.modifiers[0], "r", (1.0, 3.0))
    for frame, radius in ((1, 1), (6, 2), (11, 3)):
        scene.frame_set(frame)
        cloud = objects.read_cloud(obj)
        # The density that gives the count exactly is itself off by chance.
        assert len(cloud) == pytest.approx(10_000 * radius**2, rel=2 / 10_000**0.5 * (frame > 1))
        assert cloud.area == pytest.approx(4 * np.pi * radius**2, abs=2 * cloud.area_error)
        assert np.allclose(cloud.points, radius * cloud.normals, atol=1e-4)
        assert is_uniform(*sphere_coordinates(cloud.normals), bins=16)
        assert pc.uniformity(cloud[:10_000]).uniform and run(doubt(obj)) is None
    assert not cloud.attributes and recipe.is_current(obj)


def test_the_count_is_exact_also_where_the_area_element_has_no_limit():
    obj = animated(5000, x="u cos v", y="u sin v", z="a sqrt(1 - u^2)", u_max="1")
    assert len(objects.read_cloud(obj)) == 5000


def test_a_shape_that_travels_takes_its_bounds_along():
    obj = animated(200_000, formula="(x - a)^2 + y^2 + z^2 = 1", values={"a": 0})
    assert len(at(obj, a=6)) == pytest.approx(200_000, rel=0.004)


def test_a_parametric_cloud_is_uniform_at_other_values():
    obj = animated(values={"R": 3}, **TORUS)
    assert len(objects.read_cloud(obj)) == 10_000
    cloud = at(obj, R=2)
    assert len(cloud) == pytest.approx(10_000 * 2 / 3, rel=0.02)
    assert is_uniform(*torus_coordinates(cloud.points), bins=16) and "uv" in cloud.attributes


@pytest.mark.parametrize(
    ("keywords", "name"),
    [
        (SPHERE, "r"),
        ({"formula": "x = a y", "radius": 1}, "a"),
        ({"formula": "barth_sextic"}, "w"),
        ({"formula": "gyroid", "values": {"c": 0.5}}, "c"),
        ({"x": "helicoid", "values": {"t": 0.7}}, "t"),
    ],
    ids=str,
)
def test_a_small_change_moves_nearly_all_points_by_little(keywords, name):
    obj = animated(20_000, **keywords)
    before = objects.read_cloud(obj)
    after = at(obj, **{name: inputs_of(obj.modifiers[0])[name] * 1.001})
    assert np.mean(KDTree(after.points).query(before.points)[0] < before.spacing / 10) > 0.9


def test_condition_density_flip_and_bounds():
    options = {"condition": "z > h", "density": "exp(k z)", "flip": True}
    obj = animated(
        **SPHERE, **options, box_min=(0, -2, -2), box_max=(2, 2, 2), values={"h": -2, "k": 0.1}
    )
    cloud = at(obj, h=0, k=2)
    x, y, z = cloud.points.T
    assert np.allclose(cloud.normals, -cloud.points, atol=1e-4)
    assert is_uniform(turn(x, y) * 2, np.expm1(2 * z) / np.expm1(2))
    assert cloud.area == pytest.approx(np.pi, rel=0.02)
    assert np.ptp(np.log(cloud.density) - 2 * z) < 1e-3


@pytest.mark.parametrize(
    "formula",
    [
        "(x^2 + y^2 + z^2 - r^2)^2 = 0",
        "(x^2 + y^2 + z^2 - r^2)(x - 0.3)(y + z) = 0",
        "z = r tan(x)",
        "z = r x y",
    ],
)
def test_it_agrees_with_the_still_cloud_normals_included(formula):
    cloud = objects.read_cloud(animated(formula=formula, radius=2))
    exact = pc.sample_implicit(formula, 20_000, bounds=2, parameters={"r": 1})
    distances, nearest = KDTree(exact.points).query(cloud.points)
    assert cloud.area == pytest.approx(exact.area, rel=0.02) and distances.max() < 4 * exact.spacing
    assert np.mean(np.sum(cloud.normals * exact.normals[nearest], axis=1) > 0.95) > 0.97


def test_a_curve_with_an_animated_range_and_a_volume_element():
    obj = animated(500, x="cos u", y="sin u", z="0.75u", u_max="a pi")
    cloud = at(obj, a=2)
    assert cloud.dimension == 1 and cloud.area == pytest.approx(2.5 * np.pi, rel=0.04)
    assert cloud.normals is None and np.allclose(cloud.attributes["tangent"][:, 2], 0.6, atol=1e-5)
    flat = animated(x="u", y="v", z="a", u_max="1", v_max="1", volume_element="2u")
    x, y, _ = at(flat, a=3).points.T
    assert is_uniform(x**2, y)


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"preset": "tennis_ball"}, "one equation"),
        ({"preset": "three_sphere"}, "three dimensions"),
        ({"formula": "z^2 = a/10^8", "radius": 1}, "too thin"),
        (
            {"preset": "chmutov"},
            "too long",
        ),
    ],
    ids=["curve", "4D", "thin", "long"],
)
def test_what_nodes_cannot_do_stays_still_and_says_why(keywords, reason, monkeypatch):
    monkeypatch.setattr("pointcloud_addon.blender.nodes.formulas.MOST_NODES", 30)
    ops.add_implicit(animate=True, count=300, **keywords)
    obj = bpy.context.object
    assert reason in obj.point_sampler.error and not obj.point_sampler.animate
    assert len(obj.modifiers) == len(bpy.data.scenes) == len(bpy.data.objects) == 1
    assert len(objects.read_cloud(obj)) == 300 and recipe.is_current(obj)


def test_values_at_which_the_nodes_fail_are_noticed():
    obj = animated(formula="z^2 = a^2", radius=1, values={"a": 0.3})
    set_inputs(obj.modifiers[0], {"a": 1e-4})
    assert "misses" in run(doubt(obj))


def test_display_measure_and_export_are_of_the_current_frame(scene, tmp_path):
    obj = animated(3000, **SPHERE)
    keyed(obj.modifiers[0], "r", (1.0, 2.0))
    scene.frame_set(11)
    assert np.allclose(
        evaluated(obj)[0]["radius"], 0.3 * (4 * np.pi / 3000 / 0.75**0.5) ** 0.5, rtol=0.02
    )
    obj.point_sampler_display.mode, obj.point_sampler_display.viewport_percent = "DISCS", 10
    obj.modifiers.new("Mirror", "MIRROR")
    obj.hide_viewport = True
    ops.export_points(filepath=str(tmp_path / "a.ply"))
    points = pc.read(tmp_path / "a.ply").points
    assert len(points) == pytest.approx(12_000, rel=0.03)
    assert np.allclose(np.linalg.norm(points, axis=1), 2, atol=1e-4)
    assert obj.hide_viewport and obj.modifiers["Mirror"].show_viewport
    obj.hide_viewport = False
    obj.modifiers.remove(obj.modifiers["Mirror"])
    ops.measure()
    assert measures_of(obj)["volume"][0] == pytest.approx(32 / 3 * np.pi, rel=0.03)
    scene.frame_set(1)
    assert not measures_of(obj) and evaluated(obj, "MESH")


def test_the_other_tools_take_it_as_it_is_now():
    obj = animated(3000, **SPHERE)
    now = at(obj, r=1.5)
    ops.uniformity()
    assert measures_of(obj)["uniform"] and not ops.estimate_normals.poll()
    if bpy.app.version >= (4, 5):
        ops.to_point_cloud()
        native = objects.read_cloud(bpy.context.object)
        assert np.array_equal(native.points, now.points) and not native.attributes.keys() - {
            "radius"
        }
        bpy.context.view_layer.objects.active = obj
    ops.resample(count=200)
    assert np.allclose(
        np.linalg.norm(objects.read_cloud(bpy.context.object).points, axis=1), 1.5, atol=0.01
    )
    bpy.ops.object.select_all(action="DESELECT")
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    bpy.ops.object.convert(target="MESH")
    baked = objects.read_cloud(obj)
    assert np.array_equal(baked.points, now.points) and not baked.attributes


def test_turning_it_off_gives_the_exact_cloud_and_keyframes_outlast_that_and_edits(scene):
    obj = animated(500, **SPHERE)
    keyed(obj.modifiers[0], "r", (1.0, 3.0))
    scene.frame_set(6)
    obj.point_sampler.animate = False
    exact = pc.sample_implicit(SPHERE["formula"], 500, parameters={"r": 2})
    assert np.allclose(objects.read_cloud(obj).points, exact.points, atol=1e-6)
    assert obj.point_sampler.version == 1
    obj.point_sampler.formula = "a x^2 + y^2 + z^2 = r^2"
    obj.point_sampler.animate = True
    scene.frame_set(11)
    assert np.allclose(np.linalg.norm(objects.read_cloud(obj).points, axis=1), 3, atol=1e-3)
    assert obj.point_sampler.version == 2


def test_a_duplicate_gets_nodes_of_its_own():
    first = animated(500, **SPHERE)
    bpy.ops.object.duplicate()
    bpy.context.object.point_sampler.count = 900
    ops.regenerate()
    assert [len(objects.read_cloud(obj)) for obj in (first, bpy.context.object)] == [500, 900]


@pytest.mark.parametrize("driven", [False, True])
def test_a_key_or_a_driver_on_a_still_slider_turns_it_on(driven, scene):
    ops.add_implicit(**SPHERE, count=500)
    obj = bpy.context.object
    slider = obj.point_sampler.parameters["r"]
    assert "animate" in draw(*panels.CLASSES)
    if driven:
        slider.driver_add("value").driver.expression = "0.9 + frame / 10"
    else:
        keyed(slider, "value", (1.0, 2.0))
    scene.frame_set(1)
    bpy.context.object.update_tag()
    bpy.context.view_layer.update()
    assert bpy.app.timers.is_registered(keyframes._adopt_all)
    keyframes.stop()
    keyframes._adopt_all()
    scene.frame_set(11)
    assert np.allclose(np.linalg.norm(objects.read_cloud(obj).points, axis=1), 2, atol=1e-3)


def test_it_plays_and_renders_without_the_add_on(scene, tmp_path):
    obj = animated(1500, **SPHERE)
    keyed(obj.modifiers[0], "r", (1.0, 2.0))
    obj.point_sampler_display.mode = "DISCS"
    top_camera(5)
    points, pixels = without_add_on(tmp_path, obj.name, 11)
    assert np.allclose(np.linalg.norm(points, axis=1), 2, atol=1e-3)
    assert pixels[..., 3].mean() == pytest.approx(4 * np.pi / 25, rel=0.06)
