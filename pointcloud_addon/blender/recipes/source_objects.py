"""Which objects a cloud is made from."""

from typing import Any

from ..clouds import objects
from . import recipe

_SURFACE_TYPES = ("MESH", "CURVE", "SURFACE", "META", "FONT")


def may_have_surface(obj: Any) -> bool:
    """Whether an object is worth evaluating. A cloud is not, though its discs are faces."""
    if obj.type == "MESH":
        return bool(len(obj.data.polygons)) or not objects.is_ours(obj)
    return obj.type in _SURFACE_TYPES or obj.is_instancer or bool(obj.modifiers)


def sources_in(context: Any, source: str) -> list[Any] | str:
    """The objects that a choice of source means now, the active one first, or why there is none."""
    if source == "COLLECTION":
        return []
    layer = context.view_layer
    active = layer.objects.active
    if source == "SELECTED":
        chosen = sorted(layer.objects.selected, key=lambda obj: (obj != active, obj.name))
        return [*filter(may_have_surface, chosen)] or "Select some objects that have faces."
    if active is None:
        return "Select an object to sample."
    if active.type == "MESH" and not may_have_surface(active):
        return f'"{active.name}" is a cloud. For another, select an object that has faces.'
    if not may_have_surface(active):
        return f'Select an object to sample: "{active.name}" has no faces.'
    return [active]


def sources_of(cloud: Any) -> list[Any]:
    """The objects that a cloud was made from. Some may have left the scene."""
    if not 0 < recipe.version_of(cloud) <= recipe.VERSION:
        return []
    stored = recipe.recipe_of(cloud)
    found = [item.object for item in stored.sources]
    if stored.kind == "MESH" and stored.source == "COLLECTION":
        found = [*filter(may_have_surface, getattr(stored.collection, "all_objects", ()))]
    elif stored.source == "ACTIVE":
        found = found[:1]
    return [obj for obj in found if obj is not None]
