"""Reading and writing the recipe that a cloud keeps."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bpy

from ..clouds import objects
from ..motion import modifiers
from ..nodes.inputs import inputs_of
from . import holders
from .settings import ALL, FormulaSettings, Settings

#: Raised whenever an older release would rebuild a recipe wrongly. 0 is an object without one.
VERSION = 2
#: The role of the modifier that computes an animated cloud, and holds its parameters.
ANIMATE = "ANIMATE"
_CHOICES_SINCE = {"FARTHEST_POINT": 2}

_quiet = False
_edited: set[int] = set()


@contextmanager
def quietly() -> Iterator[None]:
    """Change settings without that counting as an edit."""
    global _quiet
    before, _quiet = _quiet, True
    try:
        yield
    finally:
        _quiet = before


def is_quiet() -> bool:
    return _quiet


def recipe_of(obj: Any) -> Any:
    return obj.point_sampler


def version_of(obj: Any) -> int:
    """0 without a recipe. Merely looking at `point_sampler` would add it to the object."""
    has_one = obj is not None and obj.type == "MESH" and obj.is_property_set("point_sampler")
    return int(obj.point_sampler.version) if has_one else 0


def note_edit(obj: Any) -> None:
    _edited.add(obj.session_uid)


def was_edited(obj: Any) -> bool:
    """Whether the recipe has been changed by hand since this Blender made the cloud."""
    return obj.session_uid in _edited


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


def read(obj: Any) -> Settings:
    """With the parameters' values at this frame, where a modifier animates them."""
    settings = holders.settings_of(recipe_of(obj))
    if isinstance(settings, FormulaSettings) and (modifier := modifiers.active(obj, ANIMATE)):
        now = inputs_of(modifier)
        values = {
            key: holders.as_typed(now.get(key, old)) for key, old in settings.parameters.items()
        }
        return replace(settings, parameters=values)
    return settings


def version_for(settings: Settings) -> int:
    """The oldest that says all of it, so that older releases can edit what they understand."""
    since = [ALL[name].since for name in _in_use(settings) if name in ALL]
    return max(*since, _CHOICES_SINCE.get(settings.distribution, 1))


def is_current(obj: Any) -> bool:
    """Whether the points are the ones that the recipe now asks for."""
    return bool(objects.facts(obj).get("made_from") == fingerprint(read(obj)))


def _in_use(settings: Settings) -> dict[str, Any]:
    """By name, but for those that came after the first version and are at their default."""
    return {
        name: value
        for name, value in vars(settings).items()
        if name not in ALL or ALL[name].since == 1 or value != ALL[name].arguments["default"]
    }


def write(obj: Any, settings: Settings) -> None:
    """Store every setting, so that later defaults cannot change what the recipe means."""
    recipe = recipe_of(obj)
    with quietly():
        recipe.version, recipe.kind = version_for(settings), settings.kind
        holders.assign(recipe, settings)
        recipe.sources.clear()
        # Even a recipe without a source gets a slot, in which one can be chosen later.
        for source in settings.sources or [None]:
            recipe.sources.add().object = source


def fingerprint(settings: Settings) -> str:
    """Changes with anything that changes the points. Files hold it, so its form stays."""

    def plain(value: Any) -> Any:
        if isinstance(value, bpy.types.Text):
            return value.as_string()
        return value.name if isinstance(value, bpy.types.ID) else value

    values = {name: plain(value) for name, value in _in_use(settings).items()}
    if values.get("animate"):
        values["parameters"] = list(values["parameters"])
    values["kind"] = settings.kind
    values["sources"] = [obj.name for obj in settings.sources if obj is not None]
    text = repr([values[name] for name in sorted(values)])
    return f"{zlib.crc32(text.encode(errors='replace')):08x}"
