"""Showing clouds: node groups and a material built in code, cameras and pictures."""

from .cameras import set_up_stereo, set_up_turntable
from .modifier import display_modifier, settings_of, show
from .native import CAN_CONVERT, to_point_cloud
from .picture import render_png
from .settings import COLORS, MODES, DisplaySettings

__all__ = [
    "CAN_CONVERT",
    "COLORS",
    "MODES",
    "DisplaySettings",
    "display_modifier",
    "render_png",
    "set_up_stereo",
    "set_up_turntable",
    "settings_of",
    "show",
    "to_point_cloud",
]
