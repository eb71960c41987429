"""The recipe that a cloud keeps, and the settings that the sidebar holds for the next cloud."""

from collections.abc import Iterator
from contextlib import contextmanager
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

from . import settings
from .settings import Values

#: Raised whenever an older release would rebuild a recipe wrongly. 0 is an object without one.
VERSION = 1

_quiet = False


@contextmanager
def quietly() -> Iterator[None]:
    """Change settings without that counting as an edit."""
    global _quiet
    before, _quiet = _quiet, True
    try:
        yield
    finally:
        _quiet = before


def edited(holder: Any, context: Any) -> None:
    """Called after each change to a recipe or to the sidebar's settings."""
    if _quiet or isinstance(holder, PointSamplerRecipe) and holder.version != VERSION:
        return
    from . import formulas, live

    with quietly():
        formulas.tidy(holder)
        if isinstance(holder, PointSamplerRecipe):
            holder.error = ""
    if isinstance(holder, PointSamplerRecipe) and holder.live:
        live.follow(context, holder.id_data)


def _part_edited(part: Any, context: Any) -> None:
    owner = part.id_data
    if not _quiet and isinstance(owner, bpy.types.Object):
        edited(recipe_of(owner), context)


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
    kind: EnumProperty(**settings.KIND.arguments, options={"HIDDEN"})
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


PointSamplerRecipe.__annotations__.update(settings.stored_properties(settings.ALL, edited))


def _draft(kind: str) -> type:
    properties = settings.stored_properties(settings.KINDS[kind], edited)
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
        items=settings.KIND.arguments["items"][:3],
        options=set(),
    )
    mesh: PointerProperty(type=_DRAFTS["MESH"], description="Settings for a mesh")
    implicit: PointerProperty(type=_DRAFTS["IMPLICIT"], description="Settings for an equation")
    parametric: PointerProperty(type=_DRAFTS["PARAMETRIC"], description="Settings for coordinates")
    resample: PointerProperty(type=_DRAFTS["RESAMPLE"], description="Settings for resampling")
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


def recipe_of(obj: Any) -> Any:
    return obj.point_sampler


def version_of(obj: Any) -> int:
    """0 without a recipe. Merely looking at `point_sampler` would add it to the object."""
    has_one = obj is not None and obj.type == "MESH" and obj.is_property_set("point_sampler")
    return int(obj.point_sampler.version) if has_one else 0


def draft_of(scene: Any) -> Any:
    """The sidebar's settings for the kind of cloud that it shows."""
    return getattr(scene.point_sampler, scene.point_sampler.kind.lower())


def why_not_editable(obj: Any) -> str | None:
    """What keeps an object from being regenerated, as a sentence."""
    if version_of(obj) == 0:
        return "Select a cloud that was made from a mesh, a formula or a scan."
    if version_of(obj) > VERSION:
        return "A newer Point Sampler made this cloud: update the add-on to edit it."
    return why_read_only(obj)


def why_read_only(obj: Any) -> str | None:
    if obj.library or obj.override_library:
        return "This cloud is linked from another file: make it local to change it."
    if obj.data.is_editmode if obj.type == "MESH" else obj.mode != "OBJECT":
        return "Leave Edit Mode to change this cloud."
    return None


def read(obj: Any) -> Values:
    recipe = recipe_of(obj)
    return settings.values_of(recipe) | {"sources": [item.object for item in recipe.sources]}


def write(obj: Any, values: Values) -> None:
    """Store every setting, so that later defaults cannot change what the recipe means."""
    recipe = recipe_of(obj)
    with quietly():
        recipe.version, recipe.kind = VERSION, values["kind"]
        settings.assign(recipe, values)
        recipe.sources.clear()
        # Even a recipe without a source gets a slot, in which one can be chosen later.
        for source in values["sources"] or [None]:
            recipe.sources.add().object = source
