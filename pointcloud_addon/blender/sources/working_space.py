"""The colour space that a file's materials and colour attributes are in."""

import bpy


def working_space() -> str:
    """Its name, for `core.color.in_space`. Before Blender 5 there is only one."""
    return str(getattr(getattr(bpy.data, "colorspace", None), "working_space", "Linear Rec.709"))
