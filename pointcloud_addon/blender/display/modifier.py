"""The display modifier of a cloud object, whose inputs are the only record of how it looks."""

import math
from typing import Any

import numpy as np

from ...core.spacing import estimate_spacing
from .. import attributes
from .coloring import KINDS
from .display_group import REACHES, ROLE, display_group
from .library import display_material, role_of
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
    _set_inputs(modifier, values)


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


def _set_inputs(modifier: Any, values: dict[str, Any]) -> None:
    """Set inputs of a Geometry Nodes modifier by name. A user may have removed some."""
    for name, identifier in _identifiers(modifier).items():
        if name not in values:
            continue
        if hasattr(modifier, "properties"):
            getattr(modifier.properties.inputs, identifier).value = values[name]
        elif isinstance(values[name], tuple):
            # A new array would be of doubles, and lose its colour picker.
            modifier[identifier][:] = values[name]
        else:
            modifier[identifier] = values[name]
    modifier.id_data.update_tag()


def inputs_of(modifier: Any) -> dict[str, Any]:
    """The values of a Geometry Nodes modifier's inputs, by name."""
    identifiers = _identifiers(modifier).items()
    if hasattr(modifier, "properties"):
        sockets = {name: getattr(modifier.properties.inputs, key) for name, key in identifiers}
        return {name: socket.value for name, socket in sockets.items() if hasattr(socket, "value")}
    return {name: modifier[key] for name, key in identifiers if key in modifier}


def _identifiers(modifier: Any) -> dict[str, str]:
    items = modifier.node_group.interface.items_tree
    return {item.name: item.identifier for item in items if getattr(item, "in_out", "") == "INPUT"}


def _kind_of(attribute: Any) -> str:
    if attribute is None or attribute.data_type.endswith("COLOR"):
        return "COLOR"
    return "NUMBER" if attribute.data_type in attributes.NUMBERS else "VECTOR"


def _estimated_spacing(obj: Any) -> float:
    points = attributes.read(obj.data, "position")
    return estimate_spacing(np.empty((0, 3)) if points is None else points)
