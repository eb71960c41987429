"""The display modifier of a cloud object, whose inputs are the only record of how it looks."""

import math
from typing import Any

import numpy as np

from ..clouds import attributes
from ..nodes.inputs import inputs_of, modifier_with, set_inputs
from ..nodes.library import is_outdated
from .coloring import KINDS
from .display_group import ROLE, display_group
from .glyphs import REACHES
from .material import display_material
from .settings import COLORS, INPUTS, MODES, DisplaySettings
from .splats import replace_stand_in


def display_modifier(obj: Any) -> Any:
    """The object's display modifier, or None."""
    return modifier_with(obj, ROLE)


def show(obj: Any, settings: DisplaySettings | None = None, spacing: float | None = None) -> None:
    """Add or update the display modifier of a mesh of loose vertices, or of a PointCloud.

    None keeps what the modifier has. A spacing that is NaN, or None at first, is estimated.
    """
    modifier = display_modifier(obj)
    if modifier is None:
        modifier = obj.modifiers.new("Point Display", "NODES")
        _use_group(modifier)
        spacing = math.nan if spacing is None else spacing
    settings = settings or settings_of(obj) or DisplaySettings()
    is_new = settings.color == "GRADIENT" or settings.mode == "SPLATS"
    if is_new and is_outdated(modifier.node_group):
        renew(obj)
    if settings.mode == "SPLATS":
        replace_stand_in(modifier.node_group)
    values = {name: getattr(settings, field) for field, name in INPUTS.items()} | {
        "Mode": MODES.index(settings.mode),
        "Color By": COLORS.index(settings.color),
        "Attribute Kind": list(KINDS).index(_kind_of(obj.data.attributes.get(settings.attribute))),
        "Size": float(settings.size),
        "Viewport": float(settings.viewport_percent),
        "Material": next((slot.material for slot in obj.material_slots if slot.material), None)
        or inputs_of(modifier).get("Material")
        or display_material(),
    }
    if spacing is not None:
        values["Spacing"] = float(spacing) if 0 < spacing < math.inf else _estimated_spacing(obj)
    set_inputs(modifier, values)


def size_balls(obj: Any, size: float) -> None:
    """Enlarge the balls of the mode Points, and leave discs and splats at the size that fits."""
    set_inputs(display_modifier(obj), {"Ball Size": size})


def stand_upright(obj: Any) -> None:
    """Have the gradient run upwards as the object is turned now."""
    set_inputs(display_modifier(obj), {"Upright": tuple(obj.rotation_euler)})


def renew(obj: Any) -> None:
    """Put this release's group and material in place of an earlier one's. The settings stay."""
    modifier = display_modifier(obj)
    settings, inputs = settings_of(obj), inputs_of(modifier)
    _use_group(modifier)
    material = inputs.get("Material")
    set_inputs(modifier, {"Material": display_material() if is_outdated(material) else material})
    show(obj, settings, inputs.get("Spacing", math.nan))


def _use_group(modifier: Any) -> None:
    modifier.node_group = display_group()
    # Blender would draw the vertices themselves over the balls, as dots of a few pixels.
    # In Edit Mode they are what is wanted.
    obj, modifier.show_in_editmode = modifier.id_data, False
    obj.show_instancer_for_viewport = obj.show_instancer_for_render = False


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
        return "Color"
    return "Number" if attribute.data_type in attributes.NUMBERS else "Vector"


def _estimated_spacing(obj: Any) -> float:
    from ...core.measures.spacing import estimate_spacing

    points = attributes.read(obj.data, "position")
    return estimate_spacing(np.empty((0, 3)) if points is None else points)
