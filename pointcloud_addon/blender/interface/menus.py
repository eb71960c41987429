"""Entries in the Add, Object and File menus and in the node editor, and the lists of presets."""

from typing import Any

import bpy

from .presets import thumbnail


class _Menu(bpy.types.Menu):
    layout: Any

    def presets(self, kind: str) -> None:
        """A column of buttons for each group of presets."""
        from ...core.formula.presets import PRESETS, grouped

        columns = self.layout.row()
        for group, names in grouped(kind).items():
            column = columns.column()
            column.operator_context = "INVOKE_REGION_WIN"
            column.label(text=group)
            column.separator()
            for name in names:
                look = {"text": PRESETS[name].title, "icon_value": thumbnail(name)}
                revealing(column, f"add_{kind}", **look).preset = name


def revealing(layout: Any, name: str, **look: Any) -> Any:
    """The button of an operator that adds a cloud, which shows that cloud at its best."""
    button = layout.operator(f"point_sampler.{name}", **look)
    button.reveal = True
    return button


def turntable_button(layout: Any, **look: Any) -> None:
    layout.operator("point_sampler.set_up_turntable", **look).use_scene_range = True


class POINT_SAMPLER_MT_add_implicit(_Menu):
    bl_label = "Implicit Presets"

    def draw(self, context: Any) -> None:
        self.presets("implicit")


class POINT_SAMPLER_MT_add_parametric(_Menu):
    bl_label = "Parametric Presets"

    def draw(self, context: Any) -> None:
        self.presets("parametric")


class POINT_SAMPLER_MT_add(_Menu):
    bl_label = "Point Sampler"

    def draw(self, context: Any) -> None:
        layout = self.layout
        # The Add menu executes by default, which would show no progress.
        layout.operator_context = "INVOKE_REGION_WIN"
        revealing(layout, "sample_mesh", icon="MESH_DATA")
        revealing(layout, "add_implicit", text="Implicit Surface", icon="META_BALL")
        revealing(layout, "add_parametric", text="Parametric Surface", icon="SURFACE_NTORUS")
        layout.separator()
        layout.menu("POINT_SAMPLER_MT_add_implicit")
        layout.menu("POINT_SAMPLER_MT_add_parametric")


class POINT_SAMPLER_MT_object(_Menu):
    bl_label = "Point Sampler"

    def draw(self, context: Any) -> None:
        self.layout.operator_context = "INVOKE_REGION_WIN"
        from ..display import CAN_CONVERT

        layout = self.layout
        revealing(layout, "sample_mesh")
        layout.operator("point_sampler.regenerate")
        revealing(layout, "morph", text="Morph into Selected").factor = 0.5
        layout.separator()
        layout.operator("point_sampler.estimate_normals")
        revealing(layout, "resample")
        layout.operator("point_sampler.uniformity")
        layout.separator()
        layout.operator("point_sampler.set_up_stereo")
        turntable_button(layout)
        if CAN_CONVERT:
            layout.separator()
            layout.operator("point_sampler.to_point_cloud")


class POINT_SAMPLER_MT_nodes(_Menu):
    bl_label = "Point Sampler"

    def draw(self, context: Any) -> None:
        from ..nodes.ready_groups import READY_GROUPS

        self.layout.operator_context = "INVOKE_REGION_WIN"
        self.layout.operator("point_sampler.formula_to_nodes", text="Formula...")
        if getattr(context.space_data, "tree_type", "") == "ShaderNodeTree":
            return
        self.layout.separator()
        for key, (title, _) in READY_GROUPS.items():
            self.layout.operator("point_sampler.add_node_group", text=title).group = key


def _in_add(menu: Any, context: Any) -> None:
    menu.layout.menu("POINT_SAMPLER_MT_add", icon="OUTLINER_OB_POINTCLOUD")


def _in_object(menu: Any, context: Any) -> None:
    menu.layout.separator()
    menu.layout.menu("POINT_SAMPLER_MT_object")


def _in_import(menu: Any, context: Any) -> None:
    revealing(menu.layout, "import_points", text="Point Cloud (.ply, .las, .pcd, .xyz, ...)")


def _in_export(menu: Any, context: Any) -> None:
    menu.layout.operator(
        "point_sampler.export_points", text="Point Cloud (.ply, .las, .pcd, .xyz, ...)"
    )


def _in_nodes(menu: Any, context: Any) -> None:
    if getattr(context.space_data, "tree_type", "") in ("GeometryNodeTree", "ShaderNodeTree"):
        menu.layout.menu("POINT_SAMPLER_MT_nodes")


CLASSES = (
    POINT_SAMPLER_MT_add_implicit,
    POINT_SAMPLER_MT_add_parametric,
    POINT_SAMPLER_MT_add,
    POINT_SAMPLER_MT_object,
    POINT_SAMPLER_MT_nodes,
)
ENTRIES = (
    ("VIEW3D_MT_add", _in_add),
    ("VIEW3D_MT_object", _in_object),
    ("TOPBAR_MT_file_import", _in_import),
    ("TOPBAR_MT_file_export", _in_export),
    ("NODE_MT_add", _in_nodes),
)
