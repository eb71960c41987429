"""Showing clouds: node groups and a material built in code, cameras and pictures."""

from .cameras import frame, set_up_stereo, set_up_turntable, world_points
from .modifier import display_modifier, renew, settings_of, show, size_balls, stand_upright
from .native import CAN_CONVERT, shown_colors, to_point_cloud
from .picture import render_png
from .settings import CAN_SPLAT, COLORS, MODES, DisplaySettings

__all__ = [
    "CAN_CONVERT",
    "CAN_SPLAT",
    "COLORS",
    "MODES",
    "DisplaySettings",
    "display_modifier",
    "frame",
    "render_png",
    "renew",
    "set_up_stereo",
    "set_up_turntable",
    "settings_of",
    "show",
    "shown_colors",
    "size_balls",
    "stand_upright",
    "to_point_cloud",
    "world_points",
]
