"""Operators for looking at clouds, and for taking them into Geometry Nodes."""

from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty

from ...core.errors import InputError
from ..clouds import objects
from ..interface.viewport import show_colors, shows_colors, view_of
from ..recipes.source_objects import are_hidden, sources_of
from . import polls


class _Quick(bpy.types.Operator):
    """The base of an operator whose work is short."""

    bl_options = {"REGISTER", "UNDO"}

    def act(self, context: Any) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> set[Any]:
        try:
            self.act(context)
        except InputError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class POINT_SAMPLER_OT_show_points(_Quick):
    """Add the modifier that shows and renders the points"""

    bl_idname = "point_sampler.show_points"
    bl_label = "Show Points"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_changeable_cloud(cls, context)

    def act(self, context: Any) -> None:
        from .. import display

        display.show(context.active_object)


class POINT_SAMPLER_OT_toggle_preview(_Quick):
    """Show the points' colors: Material Preview without selection outlines, or back to Solid"""

    bl_idname = "point_sampler.toggle_preview"
    bl_label = "Preview"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.allowed(cls, None if view_of(context) else "This needs a 3D View.")

    def act(self, context: Any) -> None:
        show_colors(context, not shows_colors(view_of(context)))


class POINT_SAMPLER_OT_toggle_sources(_Quick):
    """Hide what the cloud was made from, in the viewport and in renders, or show it again"""

    bl_idname = "point_sampler.toggle_sources"
    bl_label = "Hide Source"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.allowed(cls, None if sources_of(context) else "The cloud has no source here.")

    def act(self, context: Any) -> None:
        sources = sources_of(context)
        hide = not are_hidden(sources)
        for obj in sources:
            obj.hide_set(hide)
            if obj.library is None:
                obj.hide_render = hide


def _framed(context: Any) -> list[Any]:
    active = context.active_object
    others = (obj for obj in context.view_layer.objects.selected if obj != active)
    return [active, *(obj for obj in others if not objects.why_not_cloud(obj))]


def _look_through_camera(context: Any) -> None:
    if view_of(context) is not None:
        view_of(context).region_3d.view_perspective = "CAMERA"


class POINT_SAMPLER_OT_set_up_stereo(_Quick):
    """Frame the selected clouds with a camera for red and cyan glasses, to see through layers"""

    bl_idname = "point_sampler.set_up_stereo"
    bl_label = "Set Up Stereo"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_cloud(cls, context)

    def act(self, context: Any) -> None:
        from .. import display

        display.set_up_stereo(context.scene, _framed(context))
        _look_through_camera(context)


class POINT_SAMPLER_OT_set_up_turntable(_Quick):
    """Frame the selected clouds with a camera that goes round them. Play the animation to see it"""

    bl_idname = "point_sampler.set_up_turntable"
    bl_label = "Set Up Turntable"

    frames: IntProperty(
        name="Frames",
        description="Length of one turn",
        default=120,
        min=2,
        max=100_000,
        soft_max=1000,
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_cloud(cls, context)

    def act(self, context: Any) -> None:
        from .. import display

        display.set_up_turntable(context.scene, _framed(context), self.frames)
        _look_through_camera(context)


class POINT_SAMPLER_OT_to_point_cloud(_Quick):
    """Add a copy of the cloud as a native Point Cloud object, which has no recipe"""

    bl_idname = "point_sampler.to_point_cloud"
    bl_label = "Convert to Point Cloud"

    @classmethod
    def poll(cls, context: Any) -> bool:
        from .. import display

        if not display.CAN_CONVERT:
            return polls.allowed(cls, "Point Cloud objects need Blender 4.5 or later.")
        if not polls.on_changeable_cloud(cls, context):
            return False
        is_mesh = context.active_object.type == "MESH"
        return polls.allowed(cls, None if is_mesh else "This is a Point Cloud object already.")

    def act(self, context: Any) -> None:
        from .. import display

        native = display.to_point_cloud(context, context.active_object)
        native.property_unset("point_sampler")
        objects.activate(context, native)


class POINT_SAMPLER_OT_add_node_group(_Quick):
    """Add a ready node group for point clouds"""

    bl_idname = "point_sampler.add_node_group"
    bl_label = "Add Point Sampler Node"
    bl_options = {"UNDO", "INTERNAL"}

    group: StringProperty(name="Group", description="Which of the ready groups", default="POINTS")

    @classmethod
    def poll(cls, context: Any) -> bool:
        tree = getattr(context.space_data, "edit_tree", None)
        editable = tree is not None and tree.type == "GEOMETRY" and tree.library is None
        return polls.allowed(cls, None if editable else "Open a Geometry Nodes tree first.")

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        from ..nodes.ready_groups import READY_GROUPS

        return READY_GROUPS.get(properties.group, ("", ""))[1]

    def invoke(self, context: Any, event: Any) -> set[Any]:
        context.space_data.cursor_location_from_region(event.mouse_region_x, event.mouse_region_y)
        result = self.execute(context)
        if "FINISHED" in result:
            bpy.ops.node.translate_attach_remove_on_cancel("INVOKE_DEFAULT")
        return result

    def act(self, context: Any) -> None:
        from ..nodes.ready_groups import READY_GROUPS, ready_group

        if self.group not in READY_GROUPS:
            raise InputError(f"Choose one of the groups {', '.join(READY_GROUPS)}.")
        nodes = context.space_data.edit_tree.nodes
        for other in nodes:
            other.select = False
        node = nodes.active = nodes.new("GeometryNodeGroup")
        node.node_tree = ready_group(self.group)
        node.location, node.width = context.space_data.cursor_location, 220


CLASSES = (
    POINT_SAMPLER_OT_show_points,
    POINT_SAMPLER_OT_toggle_preview,
    POINT_SAMPLER_OT_toggle_sources,
    POINT_SAMPLER_OT_set_up_stereo,
    POINT_SAMPLER_OT_set_up_turntable,
    POINT_SAMPLER_OT_to_point_cloud,
    POINT_SAMPLER_OT_add_node_group,
)
