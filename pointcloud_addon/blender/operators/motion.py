"""Operators for clouds that move."""

from typing import Any

from bpy.props import FloatProperty, StringProperty

from ...core.errors import InputError
from ...core.steps import Steps
from ..clouds import objects
from ..interface import hiding
from ..interface.preferences import preferences
from ..interface.reveal import frame, reveal_property
from ..motion import following, morphing
from ..recipes import declare
from . import polls
from .jobs import Job, Quick


class POINT_SAMPLER_OT_morph(Job):
    """Blend the active cloud into another by one factor, each point taking a short way"""

    bl_idname = "point_sampler.morph"
    bl_label = "Morph"

    target: StringProperty(
        name="Target",
        description="Name of the cloud to end as. Empty is the other selected cloud",
        options={"SKIP_SAVE"},
    )
    factor: FloatProperty(
        name="Factor",
        description="0 is this cloud, and 1 the target. It is an input of the modifier",
        min=0.0,
        max=1.0,
        subtype="FACTOR",
        options={"SKIP_SAVE"},
    )

    reveal: reveal_property()

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_changeable_cloud(cls, context)

    def work(self, context: Any) -> Steps[None]:
        obj, target = context.active_object, declare.linked(self.target, "objects")
        others = [each for each in context.view_layer.objects.selected if each != obj]
        if target is None and len(others) == 1:
            target = others[0]
        if isinstance(target, str):
            raise InputError(f'There is no object named "{target}" in this file.')
        if target is None or target == obj:
            raise InputError("Choose another cloud to morph into, or select it as well.")
        if reason := objects.why_not_cloud(target):
            raise InputError(reason)
        self.report_notes((yield from morphing.morph(obj, target, self.factor)))
        if self.reveal and target.name in context.view_layer.objects:
            if preferences(context).frame:
                frame(context, [obj, target])
            if preferences(context).hide:
                hiding.hide(target)


class POINT_SAMPLER_OT_match_renders(Quick):
    """Set the sources' modifiers to render as the viewport shows them, so that the points follow"""

    bl_idname = "point_sampler.match_renders"
    bl_label = "Render as in Viewport"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_cloud(cls, context)

    def act(self, context: Any) -> None:
        following.match_renders(context.active_object)


CLASSES = (POINT_SAMPLER_OT_morph, POINT_SAMPLER_OT_match_renders)
