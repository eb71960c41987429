"""The material that shows the colour of each point."""

from typing import Any

from ..clouds.objects import DISPLAY_COLOR
from ..nodes import library
from ..nodes.builder import Builder

# Solid shading shows no attribute on points. This stands out from its grey and from selections.
_SOLID_COLOR = (0.35, 0.75, 1.0, 1.0)


def display_material() -> Any:
    return library.material("MATERIAL", "Point Sampler", _build)


def _build(material: Any, nodes: Builder) -> None:
    material.diffuse_color = _SOLID_COLOR
    color = nodes.node("ShaderNodeAttribute", attribute_name=DISPLAY_COLOR)["Color"]
    color = _paled_in_stereo(nodes, color)
    shader = nodes.node("ShaderNodeBsdfPrincipled", {"Base Color": color, "Roughness": 0.45})
    nodes.node("ShaderNodeOutputMaterial", {"Surface": shader["BSDF"]})


def _paled_in_stereo(nodes: Builder, color: Any) -> Any:
    """Through red and cyan glasses, a strong colour would reach only one eye."""
    setting = "render.use_multiview"
    stereo = nodes.one("ShaderNodeAttribute", attribute_type="VIEW_LAYER", attribute_name=setting)
    inputs = {"Color": color, "Saturation": nodes.math("MULTIPLY_ADD", stereo, -0.7, 1)}
    return nodes.one("ShaderNodeHueSaturation", inputs)
