"""Operators that take clouds into Geometry Nodes."""

from typing import Any

import bpy
from bpy.props import FloatProperty, IntProperty, StringProperty

from ...core.errors import InputError
from ..clouds import objects
from ..recipes import declare, recipe
from . import polls
from .jobs import Quick


class POINT_SAMPLER_OT_add_node_group(Quick):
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


class POINT_SAMPLER_OT_scatter(Quick):
    """Add an object that puts copies of an object or a collection on the points, upright"""

    bl_idname = "point_sampler.scatter"
    bl_label = "Scatter"

    object: StringProperty(name="Object", description="What to scatter", options={"SKIP_SAVE"})
    collection: StringProperty(
        name="Collection",
        description="Each point gets one of its objects at random",
        options={"SKIP_SAVE"},
    )
    count: IntProperty(
        name="Count",
        description="How many of the points get a copy",
        default=500,
        min=1,
        soft_max=20_000,
        options={"SKIP_SAVE"},
    )
    size: FloatProperty(
        name="Size",
        description="Width of a copy, where 1 is the distance between neighboring copies",
        default=0.8,
        min=0.0,
        soft_max=3.0,
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_cloud(cls, context)

    def act(self, context: Any) -> None:
        from ..nodes.scattering import scatter

        cloud = context.active_object
        single = declare.linked(self.object, "objects")
        several = declare.linked(self.collection, "collections")
        for kind, chosen in (("object", single), ("collection", several)):
            if isinstance(chosen, str):
                raise InputError(f'There is no {kind} named "{chosen}" in this file.')
        # Only a sampler's first points are spread over the whole shape.
        shuffle = recipe.version_of(cloud) == 0
        made = scatter(context.scene, cloud, single, several, self.count, self.size, shuffle)
        objects.activate(context, made)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split = True
        layout.prop_search(self, "object", bpy.data, "objects")
        layout.prop_search(self, "collection", bpy.data, "collections")
        layout.prop(self, "count")
        layout.prop(self, "size")


CLASSES = (POINT_SAMPLER_OT_add_node_group, POINT_SAMPLER_OT_scatter)
