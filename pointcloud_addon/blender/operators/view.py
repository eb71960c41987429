"""Operators for looking at clouds."""

from typing import Any

from bpy.props import BoolProperty, IntProperty

from .. import display
from ..clouds import objects
from ..interface import hiding, reveal, viewport
from ..interface.viewport import view_of
from . import polls
from .jobs import Quick


class POINT_SAMPLER_OT_show_points(Quick):
    """Add the modifier that shows and renders the points"""

    bl_idname = "point_sampler.show_points"
    bl_label = "Show Points"

    renew: BoolProperty(
        name="Renew",
        description="Replace the node group and material of an earlier release by today's",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        renewing = "Use this release's display: smoother discs, and points that outlast Apply"
        return renewing if properties.renew else ""

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_changeable_cloud(cls, context)

    def act(self, context: Any) -> None:

        obj = context.active_object
        (display.renew if self.renew and display.display_modifier(obj) else display.show)(obj)


class POINT_SAMPLER_OT_toggle_preview(Quick):
    """Show the points' colors: Material Preview without selection outlines, or back as it was"""

    bl_idname = "point_sampler.toggle_preview"
    bl_label = "Preview"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.allowed(cls, None if view_of(context) else "This needs a 3D View.")

    def act(self, context: Any) -> None:
        view = view_of(context)
        (viewport.restore_shading if viewport.shows_colors(view) else viewport.show_colors)(view)


class POINT_SAMPLER_OT_toggle_sources(Quick):
    """Hide what the cloud was made from, in the viewport and in renders, or show it again"""

    bl_idname = "point_sampler.toggle_sources"
    bl_label = "Hide Source"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        any_here = hiding.hidden_with(context.active_object, context.view_layer)
        return polls.allowed(cls, None if any_here else "The cloud has no source here.")

    def act(self, context: Any) -> None:
        others = hiding.hidden_with(context.active_object, context.view_layer)
        hidden = hiding.any_hidden(others)
        for obj in others:
            hiding.bring_back(obj, context.scene) if hidden else hiding.hide(obj)


class POINT_SAMPLER_OT_toggle_framing(Quick):
    """Zoom to the cloud and stand in for a default camera that misses it, or take both back"""

    bl_idname = "point_sampler.toggle_framing"
    bl_label = "Frame"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_cloud(cls, context)

    def act(self, context: Any) -> None:
        if reveal.is_framed(context):
            reveal.unframe(context)
        else:
            reveal.frame(context, _framed(context), always=True)


class POINT_SAMPLER_OT_new_cloud(Quick):
    """Deselect this cloud, to show the settings for a new one"""

    bl_idname = "point_sampler.new_cloud"
    bl_label = "New Cloud"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_cloud(cls, context)

    def act(self, context: Any) -> None:
        objects.activate(context, context.active_object)
        context.active_object.select_set(False)


def _framed(context: Any) -> list[Any]:
    active = context.active_object
    others = (obj for obj in context.view_layer.objects.selected if obj != active)
    return [active, *(obj for obj in others if not objects.why_not_cloud(obj))]


def _look_through_camera(context: Any) -> None:
    if view_of(context) is not None:
        view_of(context).region_3d.view_perspective = "CAMERA"


class POINT_SAMPLER_OT_set_up_stereo(Quick):
    """Frame the selected clouds with a camera for red and cyan glasses, to see through layers"""

    bl_idname = "point_sampler.set_up_stereo"
    bl_label = "Set Up Stereo"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_cloud(cls, context)

    def act(self, context: Any) -> None:

        reveal.keep_camera(display.set_up_stereo(context.scene, _framed(context)))
        _look_through_camera(context)


class POINT_SAMPLER_OT_set_up_turntable(Quick):
    """Frame the selected clouds with a camera that goes round them. Play the animation to see it"""

    bl_idname = "point_sampler.set_up_turntable"
    bl_label = "Set Up Turntable"

    use_scene_range: BoolProperty(
        name="Scene's Range",
        description="Turn once over the scene's frames, and leave those as they are",
        options={"SKIP_SAVE"},
    )
    frames: IntProperty(
        name="Frames",
        description="Length of one turn, to which the scene's end is set",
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

        frames = None if self.use_scene_range else self.frames
        reveal.keep_camera(display.set_up_turntable(context.scene, _framed(context), frames))
        _look_through_camera(context)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.prop(self, "use_scene_range")
        if not self.use_scene_range:
            layout.prop(self, "frames")


class POINT_SAMPLER_OT_to_point_cloud(Quick):
    """Add a copy of the cloud as a native Point Cloud object, which has no recipe"""

    bl_idname = "point_sampler.to_point_cloud"
    bl_label = "Convert to Point Cloud"

    @classmethod
    def poll(cls, context: Any) -> bool:

        if not display.CAN_CONVERT:
            return polls.allowed(cls, "Point Cloud objects need Blender 4.5 or later.")
        if not polls.on_changeable_cloud(cls, context):
            return False
        is_mesh = context.active_object.type == "MESH"
        return polls.allowed(cls, None if is_mesh else "This is a Point Cloud object already.")

    def act(self, context: Any) -> None:

        native = display.to_point_cloud(context, context.active_object)
        native.property_unset("point_sampler")
        objects.activate(context, native)


CLASSES = (
    POINT_SAMPLER_OT_show_points,
    POINT_SAMPLER_OT_toggle_preview,
    POINT_SAMPLER_OT_toggle_sources,
    POINT_SAMPLER_OT_toggle_framing,
    POINT_SAMPLER_OT_new_cloud,
    POINT_SAMPLER_OT_set_up_stereo,
    POINT_SAMPLER_OT_set_up_turntable,
    POINT_SAMPLER_OT_to_point_cloud,
)
