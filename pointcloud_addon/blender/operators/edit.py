"""Operators that change a cloud in place."""

from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatVectorProperty, IntProperty, StringProperty

from ...core.arrays import unit_rows
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.steps import Steps
from .. import display
from ..clouds import anchors, moving, objects
from ..recipes import properties, recipe
from . import polls
from .jobs import Job


class POINT_SAMPLER_OT_regenerate(Job):
    """Rebuild the cloud from its recipe, keeping its name, transform, materials and modifiers"""

    bl_idname = "point_sampler.regenerate"
    bl_label = "Regenerate"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.allowed(cls, recipe.why_not_editable(context.active_object))

    def invoke(self, context: Any, event: Any) -> Any:
        from ..recipes.cloud_to_scene import lost_by_regenerating

        if not (lost := lost_by_regenerating(context.active_object)):
            return self.execute(context)
        return context.window_manager.invoke_confirm(
            self,
            event,
            title=f"Delete the {lost}?",
            message="They belong to the old points.",
            confirm_text="Regenerate",
            icon="WARNING",
        )

    def work(self, context: Any) -> Steps[None]:
        from ..recipes import cloud_to_scene, live

        live.stop()
        self.report_notes((yield from cloud_to_scene.regenerate(context, context.active_object)))


class POINT_SAMPLER_OT_use_preset(bpy.types.Operator):
    """Fill in the formula, bounds and sliders of a classic shape"""

    bl_idname = "point_sampler.use_preset"
    bl_label = "Use Preset"
    bl_options = {"UNDO", "INTERNAL"}

    preset: StringProperty(name="Preset", description="Name of the preset")
    in_recipe: BoolProperty(
        name="In Recipe", description="Change the active cloud, and not the settings for a new one"
    )

    def execute(self, context: Any) -> set[Any]:
        if self.in_recipe:
            if reason := recipe.why_not_editable(context.active_object):
                self.report({"ERROR"}, reason)
                return {"CANCELLED"}
            holder = recipe.recipe_of(context.active_object)
        else:
            holder = recipe.draft_of(context.scene)
        try:
            properties.use_preset(holder, context, self.preset or "?")
        except InputError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class POINT_SAMPLER_OT_estimate_normals(Job):
    """Give the points normals from their nearest neighbors, in place of any that they have"""

    bl_idname = "point_sampler.estimate_normals"
    bl_label = "Estimate Normals"

    neighbors: IntProperty(
        name="Neighbors",
        description="Points that each normal is fitted to. More smooth out noise, and detail",
        default=16,
        soft_min=4,
        soft_max=64,
        options={"SKIP_SAVE"},
    )
    orientation: EnumProperty(
        name="Orientation",
        description="Which of the two sides the normals point to",
        items=[
            ("OUTWARD", "Outward", "Toward the scanner if it is known, else out of closed parts"),
            ("VIEWPOINT", "Viewpoint", "Toward one place, such as where the scanner stood"),
        ],
        options={"SKIP_SAVE"},
    )
    viewpoint: FloatVectorProperty(
        name="Viewpoint",
        description="Place in the scene that the normals point to. At first, the 3D cursor",
        subtype="TRANSLATION",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        if not polls.on_changeable_cloud(cls, context):
            return False
        moves = moving.is_moving(context.active_object)
        return polls.allowed(cls, "A moving cloud gets its normals from nodes." if moves else None)

    def work(self, context: Any) -> Steps[None]:
        from ...core.scans import estimate_normals

        given = self.properties.is_property_set
        if not given("orientation"):
            self.orientation = "VIEWPOINT" if given("viewpoint") else "OUTWARD"
        if not given("viewpoint"):
            self.viewpoint = context.scene.cursor.location
        obj = context.active_object
        viewpoint = np.add(self.viewpoint, objects.offset_of(obj))
        normals = yield from estimate_normals(
            objects.read_cloud(obj),
            neighbors=self.neighbors,
            viewpoint=viewpoint if self.orientation == "VIEWPOINT" else None,
        )
        local = unit_rows(normals @ np.array(obj.matrix_world, np.float64)[:3, :3])
        objects.write_normals(objects.own_data(obj), local)
        anchors.keep(obj.data, Cloud(objects.read_cloud(obj, world=False).points, local))
        display.show(obj)
        self.report({"INFO"}, f"Estimated {len(normals):,} normals")

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split = True
        layout.prop(self, "neighbors")
        layout.prop(self, "orientation")
        if self.orientation == "VIEWPOINT":
            layout.prop(self, "viewpoint")


CLASSES = (
    POINT_SAMPLER_OT_regenerate,
    POINT_SAMPLER_OT_use_preset,
    POINT_SAMPLER_OT_estimate_normals,
)
