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
from ..motion import modifiers
from ..nodes.inputs import set_inputs
from . import holders, live, recipe, settings


def edited(holder: Any, context: Any, at_once: bool = False) -> None:
    """Called after each change to a recipe or to the sidebar's settings."""
    is_recipe = isinstance(holder, PointSamplerRecipe)
    if recipe.is_quiet() or is_recipe and not 0 < holder.version <= recipe.VERSION:
        return
    from . import formulas

    with recipe.quietly():
        formulas.tidy(holder)
        if is_recipe:
            holder.error = ""
            recipe.note_edit(holder.id_data)
    if (
        is_recipe
        and (holder.live or at_once)
        and not (_is_animated(holder) and recipe.is_current(holder.id_data))
    ):
        live.follow(context, holder.id_data, at_once)


def _is_animated(holder: Any) -> bool:
    return bool(holder.animate and modifiers.active(holder.id_data, recipe.ANIMATE))


def _switched(holder: Any, context: Any) -> None:
    """Animate and Follow act without a press of Regenerate."""
    edited(holder, context, at_once=True)


def use_preset(holder: Any, context: Any, name: str) -> None:
    """Fill in a preset, as one edit."""
    from . import formulas

    before = holders.settings_of(holder)
    if not isinstance(before, settings.FormulaSettings):
        raise InputError("Only implicit and parametric clouds have presets.")
    preset = formulas.named_preset(before, name)
    assert preset is not None
    with recipe.quietly():
        filled = formulas.with_preset(before, preset)
        holders.assign(holder, filled)
    if isinstance(holder, PointSamplerRecipe) and _is_animated(holder):
        set_inputs(modifiers.active(holder.id_data, recipe.ANIMATE), dict(filled.parameters))
    edited(holder, context)


def _changed(holder: Any, context: Any) -> None:
    edited(holder, context)


def _part_edited(part: Any, context: Any) -> None:
    owner = part.id_data
    if not recipe.is_quiet() and isinstance(owner, bpy.types.Object):
        if hasattr(part, "value") and (modifier := modifiers.active(owner, recipe.ANIMATE)):
            set_inputs(modifier, {part.name: part.value})
        edited(recipe.recipe_of(owner), context)


def _value(options: set[Any]) -> Any:
    return FloatProperty(
        name="Value",
        description="Value of this name in the formulas",
        default=1.0,
        soft_min=-100.0,
        soft_max=100.0,
        step=1,
        precision=3,
        options=options,
        update=_part_edited,
    )


class PointSamplerParameter(bpy.types.PropertyGroup):
    value: _value(set())


class PointSamplerKeyedParameter(bpy.types.PropertyGroup):
    """Of a recipe. A keyframe or a driver on it turns Animate on, and moves to the modifier."""

    value: _value({"ANIMATABLE"})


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
        type=PointSamplerKeyedParameter, description="Values of the other names"
    )
    sources: CollectionProperty(type=PointSamplerSource, description="Objects that are sampled")
    live: BoolProperty(
        name="Live",
        description="Regenerate on every change, with fewer points while a value is dragged",
        options=set(),
        update=_changed,
    )
    error: StringProperty(description="Why the last edit failed", options={"HIDDEN"})


PointSamplerRecipe.__annotations__.update(
    holders.stored_properties(settings.ALL, _changed)
    | holders.stored_properties(
        {name: settings.ALL[name] for name in ("animate", "follow")}, _switched
    )
)


def _draft(kind: str) -> type:
    table = dict(settings.KINDS[kind])
    pattern = table["distribution"]
    table["distribution"] = pattern._replace(
        arguments=pattern.arguments | {"default": "BLUE_NOISE"}
    )
    properties = holders.stored_properties(table, _changed)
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
    morph_target: PointerProperty(
        type=bpy.types.Object,
        name="Target",
        description="The cloud to morph into",
        poll=lambda _, obj: not objects.why_not_cloud(obj) and obj != bpy.context.active_object,
    )
    integrand: StringProperty(
        name="Integrand",
        description="Formula of x, y, z and the normal nx, ny, nz to integrate over the shape",
        options=set(),
    )


CLASSES = (
    PointSamplerParameter,
    PointSamplerKeyedParameter,
    PointSamplerSource,
    PointSamplerRecipe,
    *_DRAFTS.values(),
    PointSamplerSidebar,
)
