"""The property groups that hold a recipe, and the sidebar's settings for the next cloud."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ...core.errors import InputError
from ..clouds import objects
from . import holders, live, recipe, settings


def edited(holder: Any, context: Any) -> None:
    """Called after each change to a recipe or to the sidebar's settings."""
    if (
        recipe.is_quiet()
        or isinstance(holder, PointSamplerRecipe)
        and holder.version != recipe.VERSION
    ):
        return
    from . import formulas

    with recipe.quietly():
        formulas.tidy(holder)
        if isinstance(holder, PointSamplerRecipe):
            holder.error = ""
            recipe.note_edit(holder.id_data)
    if isinstance(holder, PointSamplerRecipe) and holder.live:
        live.follow(context, holder.id_data)


def use_preset(holder: Any, context: Any, name: str) -> None:
    """Fill in a preset, as one edit."""
    from . import formulas

    before = holders.settings_of(holder)
    if not isinstance(before, settings.FormulaSettings):
        raise InputError("Only implicit and parametric clouds have presets.")
    preset = formulas.named_preset(before, name)
    assert preset is not None
    with recipe.quietly():
        holders.assign(holder, formulas.with_preset(before, preset))
    edited(holder, context)


def _part_edited(part: Any, context: Any) -> None:
    owner = part.id_data
    if not recipe.is_quiet() and isinstance(owner, bpy.types.Object):
        edited(recipe.recipe_of(owner), context)


class PointSamplerParameter(bpy.types.PropertyGroup):
    value: FloatProperty(
        name="Value",
        description="Value of this name in the formulas",
        default=1.0,
        soft_min=-100.0,
        soft_max=100.0,
        step=1,
        precision=3,
        options=set(),
        update=_part_edited,
    )


class PointSamplerSource(bpy.types.PropertyGroup):
    object: PointerProperty(
        type=bpy.types.Object,
        name="Source",
        description="Object that the points are taken from",
        poll=lambda source, obj: obj != source.id_data,
        update=_part_edited,
    )


class PointSamplerRecipe(bpy.types.PropertyGroup):
    """`Object.point_sampler`: all that it takes to make the cloud again."""

    version: IntProperty(name="Version", description="Format of the recipe", options={"HIDDEN"})
    kind: EnumProperty(
        name="Kind",
        description="What the points lie on",
        items=settings.KIND_ITEMS,
        options={"HIDDEN"},
    )
    parameters: CollectionProperty(
        type=PointSamplerParameter, description="Values of the other names"
    )
    sources: CollectionProperty(type=PointSamplerSource, description="Objects that are sampled")
    live: BoolProperty(
        name="Live",
        description="Regenerate on every change, with fewer points while a value is dragged",
        options=set(),
        update=edited,
    )
    error: StringProperty(description="Why the last edit failed", options={"HIDDEN"})


PointSamplerRecipe.__annotations__.update(holders.stored_properties(settings.ALL, edited))


def _draft(kind: str) -> type:
    table = dict(settings.KINDS[kind])
    pattern = table["distribution"]
    table["distribution"] = pattern._replace(
        arguments=pattern.arguments | {"default": "BLUE_NOISE"}
    )
    properties = holders.stored_properties(table, edited)
    properties["parameters"] = CollectionProperty(
        type=PointSamplerParameter, description="Other names"
    )
    members = {"kind": kind, "__annotations__": properties}
    return type(f"PointSampler{kind.title()}Draft", (bpy.types.PropertyGroup,), members)


_DRAFTS = {kind: _draft(kind) for kind in settings.KINDS}


class PointSamplerSidebar(bpy.types.PropertyGroup):
    """`Scene.point_sampler`: what has been typed for the next cloud of each kind."""

    kind: EnumProperty(
        name="Kind",
        description="What to put points on",
        items=settings.KIND_ITEMS[:3],
        options=set(),
    )
    mesh: PointerProperty(type=_DRAFTS["MESH"], description="Settings for a mesh")
    implicit: PointerProperty(type=_DRAFTS["IMPLICIT"], description="Settings for an equation")
    parametric: PointerProperty(type=_DRAFTS["PARAMETRIC"], description="Settings for coordinates")
    resample: PointerProperty(type=_DRAFTS["RESAMPLE"], description="Settings for resampling")
    scatter_object: PointerProperty(
        type=bpy.types.Object,
        name="Object",
        description="What to scatter on the cloud",
        poll=lambda _, obj: not objects.is_ours(obj),
    )
    scatter_collection: PointerProperty(
        type=bpy.types.Collection,
        name="Collection",
        description="Objects to scatter on the cloud, one at random on each point",
    )
    integrand: StringProperty(
        name="Integrand",
        description="Formula of x, y, z and the normal nx, ny, nz to integrate over the shape",
        options=set(),
    )


CLASSES = (
    PointSamplerParameter,
    PointSamplerSource,
    PointSamplerRecipe,
    *_DRAFTS.values(),
    PointSamplerSidebar,
)
