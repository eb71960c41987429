"""The Points tab of the 3D View's sidebar."""

import math
from typing import Any

import bpy

from ...core.cloud import measure_word
from .. import display
from ..clouds import anchors, moving, objects
from ..clouds.measurements import PAINT_ATTRIBUTE, measures_of
from ..display.settings import INPUTS
from ..nodes.inputs import input_property, modifier_with
from ..nodes.library import is_outdated
from ..recipes import holders, live, recipe
from ..recipes.source_objects import sources_in
from . import hiding, motion, reveal, text
from .menus import revealing, turntable_button
from .viewport import shows_colors, view_of

_BUTTONS = {
    "MESH": ("sample_mesh", "MESH_DATA"),
    "IMPLICIT": ("add_implicit", "META_BALL"),
    "PARAMETRIC": ("add_parametric", "SURFACE_NTORUS"),
}


def _has_cloud(context: Any) -> bool:
    """The tab shows one editor: that of the selected cloud, or else that for a new one."""
    obj = context.active_object
    if objects.why_not_cloud(obj) is not None or not obj.select_get():
        return False
    # A mesh without vertices may be one whose modifiers make all its faces.
    return objects.is_ours(obj) or objects.point_count(obj) > 0


class _Panel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Points"
    layout: Any


class _CloudPanel(_Panel):
    @classmethod
    def poll(cls, context: Any) -> bool:
        return _has_cloud(context)


class POINT_SAMPLER_PT_scatter(_Panel):
    bl_label = "Scatter"

    @classmethod
    def poll(cls, context: Any) -> bool:
        obj = context.active_object
        return obj is not None and obj.select_get() and modifier_with(obj, "SCATTER") is not None

    def draw(self, context: Any) -> None:
        modifier = modifier_with(context.active_object, "SCATTER")
        self.layout.use_property_split = True
        for name in ("Count", "Scale", "Spin", "Seed"):
            if held := input_property(modifier, name):
                self.layout.prop(*held, text=name)


class POINT_SAMPLER_PT_new(_Panel):
    bl_label = "New Cloud"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return not (_has_cloud(context) or POINT_SAMPLER_PT_scatter.poll(context))

    def draw(self, context: Any) -> None:
        from . import forms

        draft = recipe.draft_of(context.scene)
        self.layout.row().prop(context.scene.point_sampler, "kind", expand=True)

        def button(layout: Any) -> None:
            sources = sources_in(context, draft.source) if draft.kind == "MESH" else []
            name, icon = _BUTTONS[draft.kind]
            row = layout.row()
            row.scale_y, row.enabled = 1.4, not isinstance(sources, str)
            holders.assign(revealing(row, name, icon=icon), holders.settings_of(draft))
            if isinstance(sources, str):
                text.paragraph(layout, context, sources, "INFO")

        forms.draw_settings(self.layout, context, draft, "new", button)
        revealing(self.layout, "import_points", text="Import Points...", icon="IMPORT")


def _measure_name(obj: Any) -> str:
    return measure_word(objects.facts(obj).get("dimension", 2)).title()


class POINT_SAMPLER_PT_cloud(_CloudPanel):
    bl_label = "Active Cloud"

    def draw_header_preset(self, context: Any) -> None:
        row = self.layout.row()
        row.operator("point_sampler.new_cloud", text="New", icon="ADD")
        row.separator(factor=0.3)

    def draw(self, context: Any) -> None:
        obj = context.active_object
        self._draw_switches(context, obj)
        self._draw_facts(obj)
        motion.draw_doubt(self.layout, context, obj)
        motion.draw_morph(self.layout, obj)
        if recipe.version_of(obj) == 0:
            return
        if reason := recipe.why_not_editable(obj):
            text.paragraph(self.layout, context, reason, "INFO")
            return
        from . import forms

        stored = recipe.recipe_of(obj)

        def button(layout: Any) -> None:
            row = layout.split(factor=0.7, align=True)
            row.scale_y, row.use_property_split = 1.4, False
            # Lit while the points lag behind. A line of text would move the fields under the mouse.
            behind = not (live.is_following(obj) or recipe.is_current(obj))
            row.operator("point_sampler.regenerate", icon="FILE_REFRESH", depress=behind)
            row.prop(stored, "live", toggle=True)

        forms.draw_settings(self.layout, context, stored, "recipe", button)

    def _draw_switches(self, context: Any, obj: Any) -> None:
        """Each is lit while it has changed something, and one click takes that back."""
        column = self.layout.column(align=True)
        row = column.row(align=True)
        previewing, framed = shows_colors(view_of(context)), reveal.is_framed(context)
        row.operator("point_sampler.toggle_preview", icon="SHADING_TEXTURE", depress=previewing)
        row.operator("point_sampler.toggle_framing", icon="ZOOM_SELECTED", depress=framed)
        if others := hiding.hidden_with(obj, context.view_layer):
            hidden = hiding.any_hidden(others)
            what = (
                others[0].name
                if len(others) == 1
                else f"{others[0].name} and {len(others) - 1:,} More"
            )
            icon = "HIDE_ON" if hidden else "HIDE_OFF"
            column.operator(
                "point_sampler.toggle_sources", text=f"Hide {what}", icon=icon, depress=hidden
            )

    def _draw_facts(self, obj: Any) -> None:
        facts, count = objects.facts(obj), objects.point_count(obj)
        table = self.layout.box().column(align=True)
        table.scale_y = 0.85
        if moving.is_moving(obj) and obj.mode == "OBJECT":
            text.pair(table, "Points", f"{len(moving.evaluated_now(obj).vertices):,}")
            text.pair(table, _measure_name(obj), "See Measure")
            # As many rows as a still cloud has, or the fields below would move under the mouse.
            text.pair(table, "Spacing", "Varies")
            return
        preview = " (preview)" if facts.get("made_from") == "" else ""
        text.pair(table, "Points", f"{count:,}{preview}")
        smallest, _, scale = sorted(map(abs, obj.matrix_world.to_scale()))
        intact = facts.get("count") == count and not anchors.is_resized(obj.data)
        even = math.isclose(smallest, scale, rel_tol=1e-5)
        area = "Unknown"
        if intact and math.isfinite(facts["area"]):
            gain = scale ** facts["dimension"] if facts["coordinates"] == 3 else 1.0
            area = text.with_error(facts["area"] * gain, facts["area_error"] * gain)
            area = area if even else "See Measure"
        text.pair(table, _measure_name(obj), area)
        if intact and even and "spacing" in facts:
            text.pair(table, "Spacing", f"{facts['spacing'] * scale:.3g}")
        if (offset := objects.offset_of(obj)).any():
            for label, value in zip(("Offset X", "Y", "Z"), offset, strict=True):
                text.pair(table, label, f"{value:,.0f}")


class POINT_SAMPLER_PT_scan(_CloudPanel):
    bl_label = "Scan"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return _has_cloud(context) and recipe.version_of(context.active_object) == 0

    def draw(self, context: Any) -> None:
        self.layout.operator("point_sampler.estimate_normals", icon="NORMALS_VERTEX")
        draft = context.scene.point_sampler.resample
        column = self.layout.column(align=True)
        column.prop(draft, "count")
        column.prop(draft, "distribution", text="")
        holders.assign(revealing(column, "resample", icon="MOD_REMESH"), holders.settings_of(draft))


class POINT_SAMPLER_PT_display(_CloudPanel):
    bl_label = "Display"

    def draw(self, context: Any) -> None:
        layout, obj = self.layout, context.active_object
        modifier = display.display_modifier(obj)
        if modifier is None:
            layout.operator("point_sampler.show_points", icon="OUTLINER_OB_POINTCLOUD")
        else:
            self._draw_settings(obj.point_sampler_display, modifier)
            if not shows_colors(view_of(context)):
                text.paragraph(layout, context, "Press Preview to see colors.", "INFO")
            if is_outdated(modifier.node_group):
                update = {"text": "Update Display", "icon": "FILE_REFRESH"}
                layout.operator("point_sampler.show_points", **update).renew = True
        row = layout.row(align=True)
        row.operator("point_sampler.set_up_stereo", text="Stereo", icon="CAMERA_STEREO")
        turntable_button(row, text="Turntable", icon="ORIENTATION_GIMBAL")
        if context.scene.render.use_multiview:
            layout.prop(context.scene.render, "use_multiview", text="Stereoscopy")

    def _draw_settings(self, shown: Any, modifier: Any) -> None:
        """The modifier's own inputs, which take keyframes. An older group's menus are numbers."""
        column = self.layout.column()
        column.use_property_split = True
        detail = {"ATTRIBUTE": ["attribute"], "PLAIN": ["plain_color"]}.get(shown.color, [])
        ours = ("attribute", *(("mode", "color") if is_outdated(modifier.node_group) else ()))
        for field in ("mode", "size", "viewport_percent", "color", *detail):
            held = None if field in ours else input_property(modifier, INPUTS[field])
            column.prop(*held or (shown, field), text=shown.bl_rna.properties[field].name)


class POINT_SAMPLER_PT_measure(_CloudPanel):
    bl_label = "Measure"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout, obj, sidebar = self.layout, context.active_object, context.scene.point_sampler
        found = measures_of(obj)
        layout.prop(sidebar, "integrand", text="", placeholder="Integrand, such as z^2")
        layout.operator(
            "point_sampler.measure", icon="DRIVER_DISTANCE"
        ).integrand = sidebar.integrand
        if "area" in found:
            self._draw_measures(obj, found)
        layout.operator("point_sampler.uniformity", icon="STICKY_UVS_DISABLE")
        if "verdict" in found:
            icon = "CHECKMARK" if found["uniform"] else "INFO"
            text.paragraph(layout, context, found["verdict"], icon)
            table = layout.box().column(align=True)
            table.scale_y = 0.85
            for label, key in (("Mean Gap", "mean"), ("Smallest", "min"), ("Largest", "max")):
                text.pair(table, label, f"{found[f'{key}_spacing']:.3g}")
            shown = obj.point_sampler_display
            if (shown.color, shown.attribute) == ("ATTRIBUTE", PAINT_ATTRIBUTE):
                legend = "Red is twice as dense as expected, and blue half as dense."
                legend = "Gray is as dense as expected." if found["uniform"] else legend
                text.paragraph(layout, context, legend).active = False

    def _draw_measures(self, obj: Any, found: Any) -> None:
        table = self.layout.box().column(align=True)
        table.scale_y = 0.85
        text.pair(table, _measure_name(obj), text.with_error(*found["area"]))
        if objects.facts(obj).get("dimension", 2) == objects.facts(obj).get("coordinates", 3) - 1:
            enclosed = text.with_error(*found["volume"]) if "volume" in found else "Not closed"
            text.pair(table, "Volume" if _measure_name(obj) == "Area" else "Encloses", enclosed)
        for axis, estimate in enumerate(found["centroid"]):
            name = "XYZW"[axis] if len(found["centroid"]) <= 4 else str(axis + 1)
            text.pair(table, name if axis else f"Centroid {name}", text.with_error(*estimate))
        if "integral" in found:
            text.pair(table, f"∫ {found['integrand']}", text.with_error(*found["integral"]))


class POINT_SAMPLER_PT_tools(_CloudPanel):
    bl_label = "Scatter, Morph, Export"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        sidebar = context.scene.point_sampler
        column = self.layout.column(align=True)
        column.prop(sidebar, "scatter_object", text="", placeholder="Object to scatter")
        column.prop(sidebar, "scatter_collection", text="", placeholder="Or a collection")
        row = column.row(align=True)
        row.enabled = bool(sidebar.scatter_object or sidebar.scatter_collection)
        button = row.operator("point_sampler.scatter", icon="OUTLINER_OB_GROUP_INSTANCE")
        button.object = getattr(sidebar.scatter_object, "name", "")
        button.collection = getattr(sidebar.scatter_collection, "name", "")
        column = self.layout.column(align=True)
        column.prop(sidebar, "morph_target", text="", placeholder="Cloud to morph into")
        row = column.row(align=True)
        row.enabled = sidebar.morph_target is not None
        button = revealing(row, "morph", icon="SHAPEKEY_DATA")
        button.target, button.factor = getattr(sidebar.morph_target, "name", ""), 0.5
        column = self.layout.column(align=True)
        if display.CAN_CONVERT and context.active_object.type == "MESH":
            column.operator("point_sampler.to_point_cloud", icon="POINTCLOUD_DATA")
        column.operator("point_sampler.export_points", text="Export Points...", icon="EXPORT")


CLASSES = (
    POINT_SAMPLER_PT_scatter,
    POINT_SAMPLER_PT_new,
    POINT_SAMPLER_PT_cloud,
    POINT_SAMPLER_PT_scan,
    POINT_SAMPLER_PT_display,
    POINT_SAMPLER_PT_measure,
    POINT_SAMPLER_PT_tools,
)
