"""What a command of the sidebar or a menu may change besides adding its cloud."""

from types import SimpleNamespace
from typing import Any

import bpy
from bpy.props import BoolProperty

_ADDON = str(__package__).rsplit(".", 2)[0]
_SWITCHES = ("preview", "hide", "frame")


class PointSamplerPreferences(bpy.types.AddonPreferences):
    bl_idname = _ADDON

    preview: BoolProperty(
        name="Switch to Material Preview",
        description="Show the points' colors, and no outlines round selected objects",
        default=True,
    )
    hide: BoolProperty(
        name="Hide the Source",
        description="Hide what was sampled, and the default cube if it is in the way",
        default=True,
    )
    frame: BoolProperty(
        name="Frame the Cloud",
        description="If it is small or cut off, zoom to it, and stand in for the default camera",
        default=True,
    )

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split = True
        column = layout.column(heading="With a New Cloud")
        for name in _SWITCHES:
            column.prop(self, name)


def preferences(context: Any) -> Any:
    """Registered by a script, the add-on has no entry, and so the defaults."""
    addon = context.preferences.addons.get(_ADDON)
    return getattr(addon, "preferences", None) or SimpleNamespace(**dict.fromkeys(_SWITCHES, True))
