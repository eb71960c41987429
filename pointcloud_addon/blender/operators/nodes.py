"""Operators that take clouds into Geometry Nodes."""

from typing import Any

import bpy
from bpy.props import EnumProperty, FloatProperty, IntProperty, StringProperty

from ...core.errors import InputError
from ..clouds import objects
from ..recipes import declare, recipe
from . import polls
from .jobs import Quick


def _open_tree(context: Any) -> Any:
    tree = getattr(context.space_data, "edit_tree", None)
    return tree if tree and tree.type in ("GEOMETRY", "SHADER") and tree.library is None else None


def _add_node(context: Any, group: Any) -> None:
    nodes = context.space_data.edit_tree.nodes
    for other in nodes:
        other.select = False
    node = nodes.active = nodes.new(group.bl_idname.replace("Tree", "Group"))
    node.node_tree = group
    node.location, node.width = context.space_data.cursor_location, 220


class POINT_SAMPLER_OT_add_node_group(Quick):
    """Add a ready node group for point clouds"""

    bl_idname = "point_sampler.add_node_group"
    bl_label = "Add Point Sampler Node"
    bl_options = {"UNDO", "INTERNAL"}

    group: StringProperty(name="Group", description="Which of the ready groups", default="POINTS")

    @classmethod
    def poll(cls, context: Any) -> bool:
        editable = getattr(_open_tree(context), "type", "") == "GEOMETRY"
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
        _add_node(context, ready_group(self.group))


class POINT_SAMPLER_OT_formula_to_nodes(Quick):
    """Make a node group that computes a formula and its exact gradient, from Math nodes"""

    bl_idname = "point_sampler.formula_to_nodes"
    bl_label = "Formula"

    formula: StringProperty(
        name="Formula",
        description="Of x, y and z; or three as (a, b, c); or a preset. Other names become inputs",
        default="x^2 + y^2 + z^2 - r^2",
        options={"SKIP_SAVE"},
    )
    name: StringProperty(
        name="Name", description="Of the group. Empty is the formula itself", options={"SKIP_SAVE"}
    )
    tree_type: EnumProperty(
        name="For",
        description="Kind of tree to use the group in. At first, that of the open editor",
        items=[("GEOMETRY", "Geometry Nodes", "A field"), ("SHADER", "Shaders", "For materials")],
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Any, event: Any) -> Any:
        if _open_tree(context) is not None:
            context.space_data.cursor_location_from_region(
                event.mouse_region_x, event.mouse_region_y
            )
        return context.window_manager.invoke_props_dialog(self, width=420, confirm_text="Add")

    def act(self, context: Any) -> None:
        from ..nodes.formulas import new_group, title_for

        tree = _open_tree(context)
        if tree is not None and not self.properties.is_property_set("tree_type"):
            self.tree_type = tree.type
        title = self.name.strip() or title_for(self.formula)
        group = new_group(self.formula, title, f"{self.tree_type.title()}NodeTree")
        if tree is not None and tree.type == self.tree_type:
            _add_node(context, group)
        else:
            group.use_fake_user = True

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.activate_init = True
        layout.prop(self, "formula", text="")
        layout.activate_init = False
        layout.prop(self, "name", text="", placeholder="Name of the group, if not the formula")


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
        default=0.5,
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


CLASSES = (
    POINT_SAMPLER_OT_add_node_group,
    POINT_SAMPLER_OT_formula_to_nodes,
    POINT_SAMPLER_OT_scatter,
)
