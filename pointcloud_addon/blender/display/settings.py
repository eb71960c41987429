"""How a cloud looks."""

import math
from dataclasses import dataclass

import bpy

from ...core import palette
from ...core.errors import InputError

CAN_SPLAT = bpy.app.version >= (5, 3)
# A title and a tooltip for each. Files hold them as their places, so new ones go at the end.
ALL_MODE_TEXTS = {
    "POINTS": ("Points", "Small balls"),
    "DISCS": ("Discs", "Discs along the surface, which together look like the solid"),
    "NORMALS": ("Normals", "Short lines along the normals"),
    "SPLATS": ("Splats", "Gaussian splats along the surface, from Blender 5.3 on"),
}
MODE_TEXTS = {key: each for key, each in ALL_MODE_TEXTS.items() if CAN_SPLAT or key != "SPLATS"}
COLOR_TEXTS = {
    "AUTO": ("Automatic", "The points' own color if they have one, else the gradient"),
    "ATTRIBUTE": ("Attribute", "By any attribute of the points"),
    "NORMAL": ("Normal", "By the direction of the normal"),
    "PLAIN": ("Plain", "One color"),
    "GRADIENT": ("Gradient", "From indigo at the bottom to yellow at the top"),
}
MODES, COLORS = tuple(MODE_TEXTS), tuple(COLOR_TEXTS)
#: The input of the modifier that holds each setting.
INPUTS = {
    "mode": "Mode",
    "color": "Color By",
    "attribute": "Attribute",
    "plain_color": "Plain Color",
    "size": "Size",
    "viewport_percent": "Viewport",
}


@dataclass(frozen=True)
class DisplaySettings:
    mode: str = "POINTS"
    #: AUTO is the attribute "color", else a gradient by height.
    color: str = "AUTO"
    attribute: str = "color"
    #: Linear RGBA.
    plain_color: tuple[float, float, float, float] = palette.PLAIN
    #: Times the size that fits the spacing.
    size: float = 1.0
    viewport_percent: float = 100.0

    def __post_init__(self) -> None:
        if self.mode == "SPLATS" and not CAN_SPLAT:
            raise InputError("Showing splats needs Blender 5.3 or later: choose discs instead.")
        for name, value, choices in (("mode", self.mode, MODES), ("colour", self.color, COLORS)):
            if value not in choices:
                raise InputError(
                    f"There is no display {name} {value!r}: choose one of {', '.join(choices)}."
                )
        if not 0 <= self.size < math.inf:
            raise InputError(f"The size must be a number from 0 up, not {self.size!r}.")
        if not 0 <= self.viewport_percent <= 100:
            raise InputError(
                f"The viewport percentage must be from 0 to 100, not {self.viewport_percent!r}."
            )
