"""The text of a formula's node group, in the node editor's sidebar."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ...core.errors import InputError
from ..nodes.library import FORMULA_TEXT
from . import text

# A text that could not be built, and why. The group goes on as it was.
_REFUSED = "point_sampler_refused"


def _get(formula: Any) -> str:
    group = formula.id_data
    return str(group[_REFUSED]["text"] if _REFUSED in group else group.get(FORMULA_TEXT, ""))


def _set(formula: Any, typed: str) -> None:
    from ..nodes.formulas import change_text

    group = formula.id_data
    if FORMULA_TEXT not in group:
        return
    group.pop(_REFUSED, None)
    try:
        change_text(group, typed)
    except InputError as error:
        group[_REFUSED] = {"text": typed, "error": str(error)}


class PointSamplerFormula(bpy.types.PropertyGroup):
    """`NodeTree.point_sampler_formula`"""

    text: StringProperty(
        name="Formula",
        description="A formula of x, y and z, or three as (a, b, c). Other names become inputs",
        get=_get,
        set=_set,
        options=set(),
    )


def _group(context: Any) -> Any:
    """That of the active node, or else the one that is open."""
    open_tree = getattr(context.space_data, "edit_tree", None)
    own = getattr(open_tree and open_tree.nodes.active, "node_tree", None)
    return next((tree for tree in (own, open_tree) if tree and FORMULA_TEXT in tree), None)


class POINT_SAMPLER_PT_formula(bpy.types.Panel):
    bl_label = "Formula"
    bl_space_type = "NODE_EDITOR"
    bl_region_type = "UI"
    bl_category = "Node"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return _group(context) is not None

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        group = _group(context)
        row = layout.row()
        row.alert = _REFUSED in group
        row.prop(group.point_sampler_formula, "text", text="")
        if _REFUSED in group:
            text.error(layout, context, group[_REFUSED]["error"])
        else:
            text.paragraph(layout.box(), context, group.description, indent=12)
        if group.users > 1:
            text.paragraph(layout, context, f"{group.users} nodes share this formula.", "INFO")


CLASSES = (PointSamplerFormula, POINT_SAMPLER_PT_formula)
