"""`Object.point_sampler_display`: the inputs of the display modifier, as properties.

The modifier is the only store, so that it works the same where the add-on is not installed.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy
from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty, StringProperty

from .. import display
from ..clouds import attributes
from ..display.settings import COLOR_TEXTS, INPUTS, MODE_TEXTS, DisplaySettings
from ..nodes.inputs import input_property

_MODES, _COLORS = (
    [(key, *words) for key, words in each.items()] for each in (MODE_TEXTS, COLOR_TEXTS)
)


def _input(make: Callable[..., Any], field: str, **arguments: Any) -> Any:
    keys = [item[0] for item in arguments.get("items", ())]

    def shown(group: Any) -> Any:
        return display.settings_of(group.id_data) or DisplaySettings()

    def get_value(group: Any) -> Any:
        value = getattr(shown(group), field)
        return keys.index(value) if keys else value

    def set_value(group: Any, value: Any) -> None:
        display.show(
            group.id_data, replace(shown(group), **{field: keys[value] if keys else value})
        )

    return make(get=get_value, set=set_value, options=set(), **arguments)


def _attribute_names(group: Any, context: Any, typed: str) -> list[str]:
    return attributes.names(group.id_data.data, "POINT")


class PointSamplerDisplay(bpy.types.PropertyGroup):
    def keyframe_insert(self, data_path: str, *more: Any, **options: Any) -> Any:  # type: ignore[override]
        """Keys go on the modifier, where they play without the add-on."""
        owner, path = self.held_in(data_path)
        return owner.keyframe_insert(path, *more, **options)

    def keyframe_delete(self, data_path: str, *more: Any, **options: Any) -> Any:  # type: ignore[override]
        owner, path = self.held_in(data_path)
        return owner.keyframe_delete(path, *more, **options)

    def held_in(self, field: str) -> tuple[Any, str]:
        """The owner and the name of the modifier's property that holds a setting."""
        modifier = display.display_modifier(self.id_data)
        found = input_property(modifier, INPUTS[field]) if modifier and field in INPUTS else None
        if found is None:
            raise TypeError(f"The cloud's display has no setting {field!r} to animate.")
        return found

    mode: _input(
        EnumProperty, "mode", name="Mode", description="How points are drawn", items=_MODES
    )
    color: _input(
        EnumProperty, "color", name="Color", description="What colors the points", items=_COLORS
    )
    attribute: _input(
        StringProperty,
        "attribute",
        name="Attribute",
        description="Colors are shown as they are, numbers through a ramp and vectors as RGB",
        search=_attribute_names,
    )
    plain_color: _input(
        FloatVectorProperty,
        "plain_color",
        name="Plain Color",
        description="Color of all points",
        subtype="COLOR",
        size=4,
        min=0.0,
        max=1.0,
    )
    size: _input(
        FloatProperty,
        "size",
        name="Size",
        description="Times the size that fits the spacing of the points",
        default=1.0,
        min=0.0,
        soft_min=0.05,
        soft_max=5.0,
    )
    viewport_percent: _input(
        FloatProperty,
        "viewport_percent",
        name="Viewport",
        description="Share of the points that the viewport draws. Renders and exports have all",
        subtype="PERCENTAGE",
        default=100.0,
        min=0.0,
        max=100.0,
        precision=0,
    )
