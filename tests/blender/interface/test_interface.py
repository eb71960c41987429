"""Registration, tooltips, and what the panels and menus ask Blender to draw."""

import subprocess
import sys
from pathlib import Path

import bpy
import pytest
from panels import Layout, button, draw, words

from pointcloud_addon.blender import registration
from pointcloud_addon.blender.interface import forms, menus, panels, presets
from pointcloud_addon.blender.recipes import properties, recipe, settings
from pointcloud_addon.core.formula.presets import PRESETS, grouped

ops = bpy.ops.point_sampler


def test_disabling_leaves_nothing(addon):
    def traces():
        found = [name for name in dir(bpy.types) if name.startswith("POINT_SAMPLER")]
        found += [cls for cls in registration.CLASSES if cls.is_registered]
        for owner in (bpy.types.Object, bpy.types.Scene):
            found += [key for key in owner.bl_rna.properties.keys() if "point_sampler" in key]  # noqa: SIM118
        for name, entry in menus.ENTRIES:
            found += [f for f in getattr(bpy.types, name).draw._draw_funcs if f is entry]
        for name, handler in registration.HANDLERS:
            found += [f for f in getattr(bpy.app.handlers, name) if f is handler]
        return found

    before = traces()
    addon.unregister()
    left = traces()
    addon.register()
    assert left == [] and len(traces()) == len(before) > len(registration.CLASSES)
    assert ops.add_implicit(count=10) == {"FINISHED"}


def test_enabling_loads_no_sampler_and_python_exits_cleanly():
    script = "import bpy, sys, pointcloud_addon as pc; pc.register(); print(*sys.modules)"
    root = Path(__file__).parents[3]
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=root, capture_output=True, text=True, timeout=100
    )
    core = {name.split(".")[2] for name in done.stdout.split() if "pointcloud_addon.core." in name}
    assert done.returncode == 0 and core == {
        "arrays",
        "cloud",
        "errors",
        "steps",
        "survey",
        "color",
        "palette",
        "rotations",
        "splats",
    }


def test_everything_has_a_tooltip():
    types = [getattr(ops, name).get_rna_type() for name in dir(ops)]
    assert all(each.description for each in types)
    types += [cls.bl_rna for cls in (*properties.CLASSES, registration.PointSamplerDisplay)]
    for prop in (prop for each in types for prop in each.properties):
        assert prop.description or prop.identifier in ("name", "rna_type"), prop.identifier
        assert all(item.description for item in getattr(prop, "enum_items", ()))


def test_whatever_changes_the_scene_can_be_undone_and_adjusted():
    buttons = {
        "use_preset",
        "add_node_group",
        "toggle_preview",
        "toggle_sources",
        "toggle_framing",
        "new_cloud",
        "match_renders",
    }
    for name in set(dir(ops)) - buttons - {"export_points", "follow_edits"}:
        assert getattr(ops, name).bl_options >= {"REGISTER", "UNDO"}, name


@pytest.mark.parametrize("kind", ["MESH", "IMPLICIT", "PARAMETRIC"])
def test_every_setting_can_be_reached_in_the_sidebar(kind, scene):
    scene.point_sampler.kind = kind
    draft, drawn = recipe.draft_of(scene), []
    if kind != "MESH":
        draft.condition = "z > h"
    for name, value in (
        ("variables", "a b c d" if kind == "IMPLICIT" else "u v w"),
        ("coordinates", "(u, v, w, u)"),
        *settings.IMPLIED.values(),
    ):
        if hasattr(draft, name):
            drawn += draw(*panels.CLASSES)
            setattr(draft, name, value)
            drawn += draw(*panels.CLASSES)
            if name == "use_text":
                draft.use_text = False
    assert settings.KINDS[kind].keys() <= set(drawn)


def test_the_panels_show_a_cloud_its_measures_and_its_errors():
    bpy.ops.mesh.primitive_cube_add()
    ops.sample_mesh(count=2400)
    ops.measure(integrand="1")
    ops.uniformity(paint=False)
    drawn = draw(*panels.CLASSES)
    assert {"2,400", "24", "0.107", "object", "∫ 1", "Mean Gap"} <= set(drawn)
    ops.add_implicit(formula="xx+yy+zz=r", count=50)
    assert "r" in draw(panels.POINT_SAMPLER_PT_cloud)
    bpy.context.object.point_sampler.formula = "x + * y"
    assert "character 5" in words(draw(panels.POINT_SAMPLER_PT_cloud))
    bpy.context.object.point_sampler.version = recipe.VERSION + 1
    assert "formula" not in draw(panels.POINT_SAMPLER_PT_cloud)


def test_the_panel_shows_no_area_that_an_applied_scale_has_made_wrong():
    bpy.ops.mesh.primitive_cube_add()
    ops.sample_mesh(count=100)
    bpy.context.object.rotation_euler = (1, 2, 3)
    bpy.ops.object.transform_apply()
    assert "24" in draw(panels.POINT_SAMPLER_PT_cloud)
    bpy.context.object.scale = (2, 2, 2)
    bpy.ops.object.transform_apply()
    assert "Unknown" in draw(panels.POINT_SAMPLER_PT_cloud)


def test_preview_shows_colors_without_outlines_and_goes_back():
    area = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
    view = area.spaces.active
    with bpy.context.temp_override(area=area):
        ops.toggle_preview()
        assert (view.shading.type, view.overlay.show_outline_selected) == ("MATERIAL", False)
        ops.toggle_preview()
        assert (view.shading.type, view.overlay.show_outline_selected) == ("SOLID", True)


@pytest.mark.parametrize("source", ["ACTIVE", "SELECTED", "COLLECTION"])
def test_hide_source_hides_the_sources_alone_and_they_can_still_be_sampled(source, scene):
    parts = bpy.data.collections.new("Parts")
    scene.collection.children.link(parts)
    layer = bpy.context.view_layer
    layer.active_layer_collection = layer.layer_collection.children["Parts"]
    bpy.ops.object.light_add()
    bpy.ops.mesh.primitive_cube_add()
    ops.sample_mesh(source=source, collection="Parts", count=10)
    assert "point_sampler.toggle_sources" in draw(panels.POINT_SAMPLER_PT_cloud)
    for hidden in (["Cube"], []):
        ops.toggle_sources()
        assert [obj.name for obj in scene.objects if not obj.visible_get()] == hidden
        assert [obj.name for obj in scene.objects if obj.hide_render] == hidden
        assert ops.regenerate() == {"FINISHED"}
    ops.add_implicit(count=10)
    assert "point_sampler.toggle_sources" not in draw(panels.POINT_SAMPLER_PT_cloud)


def test_weights_offers_what_can_be_a_density(scene):
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    cube.vertex_groups.new(name="Top")
    cube.data.attributes.new("heat", "FLOAT", "FACE")
    cube.data.attributes.new("paint", "BYTE_COLOR", "CORNER")
    cube.data.attributes.new("wind", "FLOAT_VECTOR", "POINT")
    search = settings.ALL["density_attribute"].arguments["search"]
    offered = [search(scene.point_sampler.mesh, bpy.context, "")]
    ops.sample_mesh(count=10)
    holders = (scene.point_sampler.mesh, bpy.context.object.point_sampler)
    offered += [search(holder, bpy.context, "") for holder in holders]
    assert offered == [["Top", "heat", "paint", "sharp_face"]] * 3


def test_menus_and_adjust_last_operation_draw():
    ops.add_implicit(count=10)
    assert {"Gyroid", "point_sampler.resample"} <= set(draw(*menus.CLASSES))
    drawn = []
    forms.draw_settings(Layout(drawn), bpy.context, bpy.context.object.point_sampler, "redo")
    assert {"formula", "count", "bounds"} <= set(drawn)


def test_one_editor_at_a_time_and_scan_tools_for_scans_alone(scene):
    scene.point_sampler.kind = "PARAMETRIC"
    assert draw(*panels.CLASSES).count("count") == 1
    button("add_parametric").press()
    drawn = draw(*panels.CLASSES)
    assert (drawn.count("count"), drawn.count("x")) == (1, 1)
    assert not {"point_sampler.add_parametric", "point_sampler.resample"} & set(drawn)
    button("new_cloud").press()
    assert "point_sampler.regenerate" not in draw(*panels.CLASSES) and button("add_parametric")
    bpy.context.object.property_unset("point_sampler")
    bpy.context.object.select_set(True)
    assert button("resample") and button("estimate_normals")


def test_only_what_this_blender_can_do_is_offered():
    ops.add_implicit(count=10)
    for classes in (panels.CLASSES, menus.CLASSES):
        assert ("point_sampler.to_point_cloud" in draw(*classes)) == (bpy.app.version >= (4, 5))


def test_adjust_last_operation_gives_way_to_an_edited_recipe():
    ops.add_implicit(count=10)
    stored = bpy.context.object.point_sampler
    for edited in (False, True):
        drawn = []
        forms.draw_redo(Layout(drawn), bpy.context, stored)
        assert ("count" in drawn) != edited
        stored.count = 20


@pytest.mark.parametrize("kind", ["IMPLICIT", "PARAMETRIC"])
def test_presets_are_picked_from_thumbnails_with_a_row_for_each_group(kind, scene):
    scene.point_sampler.kind = kind
    picker, groups = scene.point_sampler_picker, grouped(kind.lower())
    cells = presets._items(picker, None)
    assert [cell[1] for cell in cells[::8]] == list(groups) and picker.preset == "custom"
    for name in (name for names in groups.values() for name in names):
        picker.preset = name
        assert picker.preset == name and (presets.THUMBNAILS / f"{name}.jpg").stat().st_size > 999
        assert PRESETS[name].summary.split()[-1] in words(draw(*panels.CLASSES))
