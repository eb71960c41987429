"""The display modifier of a cloud object, whose inputs are the only record of how it looks."""

import math
from typing import Any

import numpy as np

from ...core.measures.spacing import estimate_spacing
from ..clouds import attributes
from ..nodes.inputs import inputs_of, set_inputs
from ..nodes.library import role_of
from .coloring import KINDS
from .display_group import REACHES, ROLE, display_group
from .material import display_material
from .settings import COLORS, MODES, DisplaySettings


def display_modifier(obj: Any) -> Any:
    """The object's display modifier, or None."""
    modifiers = (modifier for modifier in obj.modifiers if modifier.type == "NODES")
    return next((modifier for modifier in modifiers if role_of(modifier.node_group) == ROLE), None)


def show(obj: Any, settings: DisplaySettings | None = None, spacing: float | None = None) -> None:
    """Add or update the display modifier of a mesh of loose vertices, or of a PointCloud.

    None keeps what the modifier has. A spacing that is NaN, or None at first, is estimated.
    """
    modifier = display_modifier(obj)
    if modifier is None:
        modifier = obj.modifiers.new("Point Display", "NODES")
        modifier.node_group = display_group()
        spacing = math.nan if spacing is None else spacing
    settings = settings or settings_of(obj) or DisplaySettings()
    values = {
        "Mode": MODES.index(settings.mode),
        "Color By": COLORS.index(settings.color),
        "Attribute": settings.attribute,
        "Attribute Kind": KINDS.index(_kind_of(obj.data.attributes.get(settings.attribute))),
        "Plain Color": settings.plain_color,
        "Size": float(settings.size),
        "Viewport": float(settings.viewport_percent),
        "Material": next((slot.material for slot in obj.material_slots if slot.material), None)
        or inputs_of(modifier).get("Material")
        or display_material(),
    }
    if spacing is not None:
        values["Spacing"] = float(spacing) if 0 < spacing < math.inf else _estimated_spacing(obj)
    set_inputs(modifier, values)


def settings_of(obj: Any) -> DisplaySettings | None:
    """How the object is displayed, or None if it has no display modifier."""
    modifier = display_modifier(obj)
    if modifier is None:
        return None
    inputs, usual = inputs_of(modifier), DisplaySettings()
    # Scripts and drivers can set inputs past their limits.
    return DisplaySettings(
        MODES[int(inputs.get("Mode", 0)) % len(MODES)],
        COLORS[int(inputs.get("Color By", 0)) % len(COLORS)],
        inputs.get("Attribute", usual.attribute),
        tuple(inputs.get("Plain Color", usual.plain_color)),
        max(0.0, inputs.get("Size", usual.size)),
        min(100.0, max(0.0, inputs.get("Viewport", usual.viewport_percent))),
    )


def reach_of(obj: Any) -> float:
    """About how far the display of an object stands out from its points, in its own units."""
    settings = settings_of(obj)
    if settings is None:
        return 0.0
    spacing = inputs_of(display_modifier(obj)).get("Spacing", 0.0)
    return float(spacing * settings.size * REACHES[settings.mode])


def _kind_of(attribute: Any) -> str:
    if attribute is None or attribute.data_type.endswith("COLOR"):
        return "COLOR"
    return "NUMBER" if attribute.data_type in attributes.NUMBERS else "VECTOR"


def _estimated_spacing(obj: Any) -> float:
    points = attributes.read(obj.data, "position")
    return estimate_spacing(np.empty((0, 3)) if points is None else points)
