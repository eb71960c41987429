"""The colour space that a file's materials and colour attributes are in."""

from dataclasses import replace

import bpy

from ...core.cloud import Cloud
from ...core.color import in_space


def working_space() -> str:
    """Its name, for `core.color.in_space`. Before Blender 5 there is only one."""
    return str(getattr(getattr(bpy.data, "colorspace", None), "working_space", "Linear Rec.709"))


def entering_blender(cloud: Cloud) -> Cloud:
    """A cloud from a file, with its colours in the working space."""
    return _converted(cloud, back=False)


def leaving_blender(cloud: Cloud) -> Cloud:
    """A cloud of this scene, with its colours as files take them."""
    return _converted(cloud, back=True)


def _converted(cloud: Cloud, back: bool) -> Cloud:
    if "color" not in cloud.attributes:
        return cloud
    color = in_space(cloud.attributes["color"], working_space(), back)
    return replace(cloud, attributes=cloud.attributes | {"color": color})
