"""How a cloud looks."""

import math
from dataclasses import dataclass

from ...core.errors import InputError

# Files hold these as their places, so new ones go at the end.
MODES = ("POINTS", "DISCS", "NORMALS")
COLORS = ("AUTO", "ATTRIBUTE", "NORMAL", "PLAIN")


@dataclass(frozen=True)
class DisplaySettings:
    mode: str = "POINTS"
    #: AUTO is the attribute "color", else a gradient by height.
    color: str = "AUTO"
    attribute: str = "color"
    #: Linear RGBA.
    plain_color: tuple[float, float, float, float] = (0.9, 0.42, 0.12, 1.0)
    #: Times the size that fits the spacing.
    size: float = 1.0
    viewport_percent: float = 100.0

    def __post_init__(self) -> None:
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
