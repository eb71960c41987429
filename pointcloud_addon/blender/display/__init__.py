"""Showing clouds: node groups and a material built in code, cameras and pictures."""

from .cameras import set_up_stereo, set_up_turntable
from .modifier import display_modifier, settings_of, show
from .native import CAN_CONVERT, to_point_cloud
from .picture import render_png
from .ready_groups import READY_GROUPS, ready_group
from .settings import COLORS, MODES, DisplaySettings

__all__ = [
    "CAN_CONVERT",
    "COLORS",
    "MODES",
    "READY_GROUPS",
    "DisplaySettings",
    "display_modifier",
    "ready_group",
    "render_png",
    "set_up_stereo",
    "set_up_turntable",
    "settings_of",
    "show",
    "to_point_cloud",
]
