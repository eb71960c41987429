"""Editable clouds: regenerating, live edits, and the recipe's life in files."""

from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from scenes import add_nodes, evaluated, strip

from pointcloud_addon.blender.clouds import objects
from pointcloud_addon.blender.nodes.ready_groups import ready_group
from pointcloud_addon.blender.operators.edit import POINT_SAMPLER_OT_regenerate
from pointcloud_addon.blender.operators.follow_edits import POINT_SAMPLER_OT_follow_edits
from pointcloud_addon.blender.recipes import (
    cloud_to_scene,
    live,
    properties,
    recipe,
    settings,
    settings_to_cloud,
)
from pointcloud_addon.core.steps import run

ops = bpy.ops.point_sampler
FIXTURE = Path(__file__).with_name("recipes_1.blend")


@pytest.fixture
def ball():
    ops.add_implicit(formula="x^2 + y^2 + z^2 = r^2", count=200)
    return bpy.context.object


def points(obj):
    return objects.read_cloud(obj, world=False).points


def radius(obj):
    radii = np.linalg.norm(points(obj), axis=1)
    assert np.ptp(radii) < 1e-5
    return pytest.approx(radii.mean(), rel=1e-5)


def test_regenerate_keeps_all_but_the_points(ball):
    ball.name, ball.location, ball.rotation_euler = "Mine", (1, 2, 3), (0.1, 0.2, 0.3)
    ball.data.materials.append(bpy.data.materials.new("Gold"))
    ball.modifiers.new("Mirror", "MIRROR")
    ball.point_sampler_display.size = 2
    modifiers = ball.modifiers.keys()
    ball.point_sampler.count, ball.point_sampler.parameters["r"].value = 300, 2
    assert not recipe.is_current(ball) and radius(ball) == 1
    ops.regenerate()
    assert recipe.is_current(ball) and radius(ball) == 2 and len(points(ball)) == 300
    assert (ball.name, tuple(ball.location), ball.modifiers.keys()) == (
        "Mine",
        (1, 2, 3),
        modifiers,
    )
    assert ball.data.materials[-1].name == "Gold" and ball.point_sampler_display.size == 2
    assert len(bpy.data.meshes) == len(bpy.data.objects) == 1


def test_sliders_follow_the_formula_and_outlast_a_slip(ball):
    stored = ball.point_sampler
    stored.parameters["r"].value = 3
    stored.formula = "x^2 + (y^2"
    stored.formula = "x^2 + y^2 + a z^2 = r^2"
    assert {item.name: item.value for item in stored.parameters} == {"a": 1, "r": 3}
    stored.formula, stored.condition = "x^2 + y^2 + z^2 = 1", "z > h"
    assert stored.parameters.keys() == ["h"]


def test_a_failed_edit_keeps_the_points_and_its_error(ball):
    before = points(ball)
    ball.point_sampler.formula = "x^2 + * y"
    with pytest.raises(RuntimeError, match="character 7"):
        ops.regenerate()
    np.testing.assert_array_equal(points(ball), before)
    assert "character 7" in ball.point_sampler.error
    ball.point_sampler.formula = "x^2 + y^2 + z^2 = 4"
    ops.regenerate()
    assert ball.point_sampler.error == "" and radius(ball) == 2


@pytest.mark.parametrize("linked", [False, True])
def test_regenerating_a_duplicate_leaves_the_original(ball, linked):
    bpy.ops.object.duplicate(linked=linked)
    twin = bpy.context.object
    twin.point_sampler.parameters["r"].value = 2
    ops.regenerate()
    assert radius(twin) == 2 and radius(ball) == 1 and recipe.is_current(ball)


def test_a_mesh_cloud_follows_its_source_until_it_is_moved_itself():
    bpy.ops.mesh.primitive_cube_add(location=(1, 0, 0))
    cube = bpy.context.object
    ops.sample_mesh(count=500)
    cloud = bpy.context.object

    def reach(centre):
        ops.regenerate()
        return np.abs(objects.read_cloud(cloud).points - centre).max(axis=1)

    cube.name, cube.location, cube.scale = "Renamed", (4, 0, 0), (2, 2, 2)
    np.testing.assert_allclose(reach((4, 0, 0)), 2, atol=1e-5)
    cloud.location = (0, 9, 0)
    np.testing.assert_allclose(reach((0, 9, 0)), 2, atol=1e-5)


@pytest.mark.parametrize("purged", [False, True])
def test_a_missing_source_is_a_message(purged, scene):
    bpy.ops.mesh.primitive_cube_add()
    ops.sample_mesh(count=50)
    cube = bpy.data.objects["Cube"]
    bpy.data.objects.remove(cube) if purged else scene.collection.objects.unlink(cube)
    with pytest.raises(RuntimeError, match="source object .*no longer in this scene"):
        ops.regenerate()
    assert len(points(bpy.context.object)) == 50


def test_a_selection_goes_on_without_a_deleted_object():
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.mesh.primitive_plane_add(location=(5, 0, 0))
    bpy.ops.object.select_all(action="SELECT")
    ops.sample_mesh(source="SELECTED", count=50)
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    notes = run(cloud_to_scene.regenerate(bpy.context, bpy.context.object))
    assert "Left out 1" in notes[0] and objects.read_cloud(bpy.context.object).area == 4


def test_shape_keys_are_never_lost_without_a_word(ball):
    ball.shape_key_add()
    ball.point_sampler.live, ball.point_sampler.parameters["r"].value = True, 2
    assert radius(ball) == 1 and "shape keys" in ball.point_sampler.error
    asked = []
    manager = SimpleNamespace(invoke_confirm=lambda *_, title, **__: asked.append(title))
    context = SimpleNamespace(active_object=ball, window_manager=manager)
    POINT_SAMPLER_OT_regenerate.invoke(None, context, None)
    assert asked == ["Delete the shape keys?"] and radius(ball) == 1
    (note,) = run(cloud_to_scene.regenerate(bpy.context, ball))
    assert "shape keys" in note and radius(ball) == 2 and ball.data.shape_keys is None


def test_live_follows_each_edit_and_survives_a_bad_one(ball):
    stored = ball.point_sampler
    stored.live = True
    stored.parameters["r"].value = 2
    assert radius(ball) == 2
    stored.count = 0
    assert "at least 1" in stored.error and len(points(ball)) == 200
    stored.count = 77
    assert stored.error == "" and len(points(ball)) == 77


def test_a_drag_previews_and_then_fills_in(ball):
    def work(now):
        follower.advance(bpy.context, now)
        while follower.task is not None:
            follower.advance(bpy.context, now)
        return len(points(ball))

    with recipe.quietly():
        ball.point_sampler.live, ball.point_sampler.count = True, 2 * live.PREVIEW_COUNT
    follower = live.Follower(ball.session_uid)
    follower.edit()
    assert work(0.06) == live.PREVIEW_COUNT and not recipe.is_current(ball)
    assert work(0.1) == live.PREVIEW_COUNT
    assert work(0.1 + live.SETTLE) == 2 * live.PREVIEW_COUNT and recipe.is_current(ball)
    assert not follower.advance(bpy.context, 1 + live.SETTLE)


@pytest.mark.parametrize(
    ("kind", "value", "ends"),
    [
        ("TIMER", "NOTHING", False),
        ("MOUSEMOVE", "NOTHING", False),
        ("LEFT_SHIFT", "PRESS", False),
        ("LEFTMOUSE", "RELEASE", True),
        ("G", "PRESS", True),
    ],
)
def test_following_outlasts_a_pause_in_a_drag(kind, value, ends):
    event = SimpleNamespace(type=kind, value=value)
    result = POINT_SAMPLER_OT_follow_edits.modal(None, bpy.context, event)
    assert "PASS_THROUGH" in result and ("CANCELLED" in result) == ends


def test_work_that_is_stopped_at_any_step_changes_nothing(ball):
    before = points(ball)
    ball.point_sampler.count = 100_000
    total = sum(1 for _ in settings_to_cloud.make(bpy.context, recipe.read(ball)))
    for steps in (
        cloud_to_scene.regenerate(bpy.context, ball),
        cloud_to_scene.create(bpy.context, "Another", recipe.read(ball)),
    ):
        for _ in range(total):
            next(steps)
        steps.close()
    np.testing.assert_array_equal(points(ball), before)
    assert total > 3 and len(bpy.data.objects) == len(bpy.data.meshes) == 1


def test_a_newer_recipe_is_left_untouched(ball):
    ball.point_sampler.version = recipe.VERSION + 1
    before = points(ball)
    ball.point_sampler.live, ball.point_sampler.formula = True, "x = a"
    with pytest.raises(RuntimeError, match="newer Point Sampler"):
        ops.regenerate()
    np.testing.assert_array_equal(points(ball), before)
    assert ball.point_sampler.parameters.keys() == ["r"]


def test_every_setting_is_stored_even_at_its_default(ball):
    assert all(
        map(ball.point_sampler.is_property_set, settings.KINDS["IMPLICIT"].keys() - {"text"})
    )


@pytest.mark.parametrize("appended", [False, True])
def test_the_recipe_survives_files(tmp_path, appended):
    bpy.data.texts.new("Shape").write("x^2 + y^2 + z^2 = r^2")
    ops.add_implicit(text="Shape", parameters=[{"name": "r", "value": 0.1}], count=90, seed=4)
    name, before, path = bpy.context.object.name, points(bpy.context.object), tmp_path / "a.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    if appended:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.ops.wm.append(directory=f"{path}/Object/", filename=name)
    else:
        bpy.ops.wm.open_mainfile(filepath=str(path))
    obj = bpy.context.view_layer.objects.active = bpy.data.objects[name]
    assert recipe.is_current(obj)
    ops.regenerate()
    np.testing.assert_array_equal(points(obj), before)


def test_a_linked_cloud_says_why_it_cannot_change(ball, tmp_path):
    name, path = ball.name, tmp_path / "library.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.wm.link(directory=f"{path}/Object/", filename=name)
    bpy.context.view_layer.objects.active = bpy.data.objects[name]
    with pytest.raises(RuntimeError, match="linked from another file"):
        ops.regenerate()


def test_choices_keep_the_numbers_that_files_hold():
    released = {
        "kind": "MESH IMPLICIT PARAMETRIC RESAMPLE",
        "amount": "COUNT PER_AREA SPACING",
        "distribution": "RANDOM LOW_DISCREPANCY BLUE_NOISE",
        "source": "ACTIVE SELECTED COLLECTION",
        "bounds": "AUTO BALL BOX",
        "projection": "AXES STEREOGRAPHIC",
    }
    for name, keys in released.items():
        items = properties.PointSamplerRecipe.bl_rna.properties[name].enum_items
        assert [items[key].value for key in keys.split()] == list(range(len(keys.split())))


@pytest.mark.parametrize(
    ("name", "count", "area", "extent"),
    [
        ("Mesh", 240, 24, (2, 2, 2)),
        ("Collection", 100, 4, (2, 2, 0)),
        ("Implicit", 400, 8 * np.pi, (4, 4, 2)),
        ("Text", 300, 3, (1, 3, 0)),
        ("Parametric", 400, 6 * np.pi, (3, 3, 2)),
        ("Projected", 200, 2 * np.pi, (2, 2, 0)),
        ("Resampled", 150, 8 * np.pi, (4, 4, 2)),
    ],
)
def test_a_file_of_the_first_format_opens_and_regenerates(name, count, area, extent):
    """The file was saved by Blender 4.2 with recipe version 1, and is never saved again."""
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURE))
    obj = bpy.context.view_layer.objects.active = bpy.data.objects[name]
    assert bpy.data.version[:2] == (4, 2) and obj.point_sampler.version == 1
    assert recipe.is_current(obj)
    for _ in ("as saved", "regenerated"):
        cloud = objects.read_cloud(obj)
        assert len(cloud) == count and cloud.area == pytest.approx(area, rel=0.15)
        np.testing.assert_allclose(np.ptp(cloud.points, axis=0), extent, atol=0.3)
        ops.regenerate()


def test_an_old_cloud_keeps_its_look_and_group_until_its_display_is_updated():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURE))
    obj = bpy.context.view_layer.objects.active = bpy.data.objects["Mesh"]
    group, look = obj.modifiers[0].node_group, obj.point_sampler_display
    look.mode, look.size = "DISCS", 2
    ops.regenerate()
    assert obj.modifiers[0].node_group == group and len(evaluated(obj, "MESH")[0]["faces"]) == 240
    user = add_nodes(strip(), lambda n, _: n.group(ready_group("POINTS"), {"Cloud": obj})["Points"])
    (before,) = evaluated(user)
    ops.show_points(renew=True)
    assert (look.mode, look.size) == ("DISCS", 2)
    assert len(evaluated(obj, "MESH")[0]["faces"]) == 16 * 240
    assert len(before["position"]) == 240
    assert np.allclose(evaluated(user)[0]["position"], before["position"])


def test_the_first_format_does_not_start_to_move():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURE))
    obj = bpy.context.view_layer.objects.active = bpy.data.objects["Mesh"]
    obj.point_sampler.sources[0].object.keyframe_insert("location")
    ops.regenerate()
    assert (obj.point_sampler.version, obj.point_sampler.follow, len(obj.modifiers)) == (
        1,
        False,
        1,
    )


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("Implicit", (2, 2, 2), (4, 4, 4)),
        ("Parametric", (1, 2, 0), (3, 2, 0)),
        ("Following", (2, 2, 2), (2, 4, 6)),
        ("Morph", (2, 2, 2), (6, 6, 6)),
    ],
)
def test_a_file_of_the_second_format_plays_and_regenerates(name, first, last):
    """The file was saved by Blender 4.2 with recipe version 2, and is never saved again."""
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURE.with_name("recipes_2.blend")))
    obj = bpy.context.view_layer.objects.active = bpy.data.objects[name]
    assert bpy.data.version[:2] == (4, 2) and recipe.is_current(obj)
    for _ in ("as saved", "regenerated")[: 1 if name == "Morph" else 2]:
        for frame, extent in ((11, last), (1, first)):
            bpy.context.scene.frame_set(frame)
            np.testing.assert_allclose(np.ptp(points(obj), axis=0), extent, rtol=0.05)
        assert len(points(obj)) == 300
        ops.regenerate()


@pytest.mark.parametrize(("distribution", "version"), [("BLUE_NOISE", 1), ("FARTHEST_POINT", 2)])
def test_a_recipe_has_the_oldest_version_that_says_all_of_it(distribution, version):
    ops.add_implicit(count=20, distribution=distribution)
    assert bpy.context.object.point_sampler.version == version
