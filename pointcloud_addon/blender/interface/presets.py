"""Choosing a preset from thumbnails."""

from functools import cache
from pathlib import Path
from typing import Any

import bpy
import bpy.utils.previews

from ..recipes import holders, properties, recipe
from ..recipes.settings import FormulaSettings
from . import text

THUMBNAILS = Path(__file__).with_name("thumbnails")
# Blender lays a grid of thumbnails out in rows of this many.
_COLUMNS = 8

_previews: list[Any] = []


def thumbnail(name: str) -> int:
    """The icon of a preset, or of "custom"."""
    if not _previews:
        _previews.append(bpy.utils.previews.new())
    if name not in _previews[0]:
        _previews[0].load(name, str(THUMBNAILS / f"{name}.jpg"), "IMAGE")
    return int(_previews[0][name].icon_id)


def unload() -> None:
    _cells.cache_clear()
    while _previews:
        bpy.utils.previews.remove(_previews.pop())


@cache
def _cells(kind: str) -> list[tuple[str, str, str, int, int]]:
    """A row for each group: its name, then its presets. Cached, as Blender needs the texts kept."""
    from ...core.formula.presets import PRESETS, grouped

    cells = []
    for group, names in grouped(kind.lower()).items():
        cells.append(("", group, "A group of presets", 0))
        cells += [(n, PRESETS[n].title, PRESETS[n].summary, thumbnail(n)) for n in names]
        cells += [("", "", "", 0)] * (-len(cells) % _COLUMNS)
    cells[-1] = ("custom", "Your Own", "Any formula that you type", thumbnail("custom"))
    return [(name or f"-{place}", *rest, place) for place, (name, *rest) in enumerate(cells)]  # type: ignore[misc]


def _holder(owner: Any) -> Any:
    return (
        recipe.recipe_of(owner) if isinstance(owner, bpy.types.Object) else recipe.draft_of(owner)
    )


def _shown(owner: Any) -> str:
    from ..recipes import formulas

    settings = holders.settings_of(_holder(owner))
    return isinstance(settings, FormulaSettings) and formulas.preset_name(settings) or "custom"


def _items(picker: Any, context: Any) -> list[Any]:
    return _cells("PARAMETRIC" if _holder(picker.id_data).kind == "PARAMETRIC" else "IMPLICIT")


def _get(picker: Any) -> int:
    return [cell[0] for cell in _items(picker, None)].index(_shown(picker.id_data))


def _set(picker: Any, place: int) -> None:
    name = _items(picker, None)[place][0]
    if name != "custom" and not name.startswith("-"):
        properties.use_preset(_holder(picker.id_data), bpy.context, name)


class PointSamplerPicker(bpy.types.PropertyGroup):
    """The preset of an object's recipe, or of a scene's next cloud. It stores nothing."""

    preset: bpy.props.EnumProperty(
        name="Preset",
        description="Fill in a classic shape",
        items=_items,
        get=_get,
        set=_set,
        options=set(),
    )


def draw_picker(layout: Any, context: Any, owner: Any) -> Any:
    """The thumbnail that opens the grid, with its title and line. Returns the title's row."""
    from ...core.formula.presets import PRESETS

    preset = PRESETS.get(_shown(owner))
    row = layout.split(factor=0.28)
    picker = owner.point_sampler_picker
    row.template_icon_view(picker, "preset", show_labels=True, scale=3.2, scale_popup=5.0)
    words = row.column(align=True)
    heading = words.row(align=True)
    heading.label(text="Your Own" if preset is None else preset.title)
    line = "Click the picture for classic shapes" if preset is None else preset.summary
    text.paragraph(words, context, line, indent=62)
    return heading
