"""Entries in the Add, Object and File menus and in the node editor, and the lists of presets."""

import math
from collections.abc import Iterator
from typing import Any

import bpy

from ..recipes import recipe

_MOST_ROWS = 16


class _Menu(bpy.types.Menu):
    layout: Any

    def presets(self, kind: str, operator: str) -> Iterator[Any]:
        """Draw a button for each preset of a kind, in columns."""
        from ...core.formula.presets import PRESETS

        names = [name for name, preset in PRESETS.items() if preset.kind == kind.lower()]
        rows = math.ceil(len(names) / (len(names) // _MOST_ROWS + 1))
        columns = self.layout.row()
        for index, name in enumerate(sorted(names, key=lambda name: PRESETS[name].title)):
            if index % rows == 0:
                column = columns.column()
                column.operator_context = "INVOKE_REGION_WIN"
            button = column.operator(operator, text=PRESETS[name].title)
            button.preset = name
            yield button


class POINT_SAMPLER_MT_new_presets(_Menu):
    """Fill in a classic shape"""

    bl_label = "Presets"

    def draw(self, context: Any) -> None:
        for button in self.presets(context.scene.point_sampler.kind, "point_sampler.use_preset"):
            button.in_recipe = False


class POINT_SAMPLER_MT_recipe_presets(_Menu):
    """Change the cloud to a classic shape"""

    bl_label = "Presets"

    def draw(self, context: Any) -> None:
        kind = recipe.recipe_of(context.active_object).kind
        for button in self.presets(kind, "point_sampler.use_preset"):
            button.in_recipe = True


class POINT_SAMPLER_MT_add_implicit(_Menu):
    bl_label = "Implicit Presets"

    def draw(self, context: Any) -> None:
        list(self.presets("IMPLICIT", "point_sampler.add_implicit"))


class POINT_SAMPLER_MT_add_parametric(_Menu):
    bl_label = "Parametric Presets"

    def draw(self, context: Any) -> None:
        list(self.presets("PARAMETRIC", "point_sampler.add_parametric"))


class POINT_SAMPLER_MT_add(_Menu):
    bl_label = "Point Sampler"

    def draw(self, context: Any) -> None:
        layout = self.layout
        # The Add menu executes by default, which would show no progress.
        layout.operator_context = "INVOKE_REGION_WIN"
        layout.operator("point_sampler.sample_mesh", icon="MESH_DATA")
        layout.operator("point_sampler.add_implicit", text="Implicit Surface", icon="META_BALL")
        layout.operator(
            "point_sampler.add_parametric", text="Parametric Surface", icon="SURFACE_NTORUS"
        )
        layout.separator()
        layout.menu("POINT_SAMPLER_MT_add_implicit")
        layout.menu("POINT_SAMPLER_MT_add_parametric")


class POINT_SAMPLER_MT_object(_Menu):
    bl_label = "Point Sampler"

    def draw(self, context: Any) -> None:
        self.layout.operator_context = "INVOKE_REGION_WIN"
        for group in (
            ("sample_mesh", "regenerate"),
            ("estimate_normals", "resample", "uniformity"),
            ("set_up_stereo", "set_up_turntable"),
        ):
            for name in group:
                self.layout.operator(f"point_sampler.{name}")
            self.layout.separator()
        self.layout.operator("point_sampler.to_point_cloud")


class POINT_SAMPLER_MT_nodes(_Menu):
    bl_label = "Point Sampler"

    def draw(self, context: Any) -> None:
        from ..nodes.ready_groups import READY_GROUPS

        self.layout.operator_context = "INVOKE_REGION_WIN"
        for key, (title, _) in READY_GROUPS.items():
            self.layout.operator("point_sampler.add_node_group", text=title).group = key


def _in_add(menu: Any, context: Any) -> None:
    menu.layout.menu("POINT_SAMPLER_MT_add", icon="OUTLINER_OB_POINTCLOUD")


def _in_object(menu: Any, context: Any) -> None:
    menu.layout.separator()
    menu.layout.menu("POINT_SAMPLER_MT_object")


def _in_import(menu: Any, context: Any) -> None:
    menu.layout.operator("point_sampler.import_points", text="Point Cloud (.ply, .xyz, .csv, ...)")


def _in_export(menu: Any, context: Any) -> None:
    menu.layout.operator("point_sampler.export_points", text="Point Cloud (.ply, .xyz, .csv, ...)")


def _in_nodes(menu: Any, context: Any) -> None:
    if getattr(context.space_data, "tree_type", "") == "GeometryNodeTree":
        menu.layout.menu("POINT_SAMPLER_MT_nodes")


CLASSES = (
    POINT_SAMPLER_MT_new_presets,
    POINT_SAMPLER_MT_recipe_presets,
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
