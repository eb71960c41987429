"""The material that shows the colour of each point."""

from typing import Any

from ..clouds.objects import DISPLAY_COLOR, DISPLAY_RADIUS
from ..nodes import library
from ..nodes.builder import Builder
from .glyphs import SHADING_NORMAL

# Solid shading shows no attribute on points. This stands out from its grey and from selections.
_SOLID_COLOR = (0.35, 0.75, 1.0, 1.0)
# Half of each ball is in shadow and its neighbours darken the rest, so it glows a little.
_GLOW = 0.4
_RIM_DARKNESS = 0.7


def display_material() -> Any:
    return library.material("MATERIAL", "Point Sampler", _build)


def _build(material: Any, nodes: Builder) -> None:
    material.diffuse_color = _SOLID_COLOR
    color = nodes.node("ShaderNodeAttribute", attribute_name=DISPLAY_COLOR)["Color"]
    color = _paled_in_stereo(nodes, color)
    normal = nodes.node("ShaderNodeAttribute", attribute_name=SHADING_NORMAL)["Vector"]
    on_disc = nodes.math("GREATER_THAN", nodes.vector_math("LENGTH", normal), 0.5)
    radius = nodes.node("ShaderNodeAttribute", attribute_name=DISPLAY_RADIUS)["Vector"]
    on_ball = nodes.math("SUBTRACT", nodes.math("GREATER_THAN", radius, 0), on_disc)
    # Under even light, balls that touch would melt into one flat patch without dark rims.
    rim = nodes.math("MULTIPLY", nodes.node("ShaderNodeLayerWeight")["Facing"], on_ball)
    color = nodes.vector_math("SCALE", color, nodes.math("MULTIPLY_ADD", rim, -_RIM_DARKNESS, 1))
    inputs = {
        "Base Color": color,
        "Normal": _shading_normal(nodes, normal, on_disc),
        "Emission Color": color,
        "Emission Strength": nodes.math("MULTIPLY", on_ball, _GLOW),
        # The sheen of thousands of rims would turn the colours grey.
        "Specular IOR Level": nodes.math("MULTIPLY_ADD", on_ball, -0.5, 0.5),
    }
    shader = nodes.node("ShaderNodeBsdfPrincipled", inputs)
    nodes.node("ShaderNodeOutputMaterial", {"Surface": shader["BSDF"]})
    # Sampling a million balls as lamps would take Cycles longer than the render.
    material.cycles.emission_sampling = "NONE"


def _shading_normal(nodes: Builder, normal: Any, on_disc: Any) -> Any:
    """On a disc the point's normal, turned to the side that is seen. Elsewhere Blender's own."""
    # A zero vector would be normalised to NaN, which outlasts the mix.
    normal = nodes.one("ShaderNodeMix", {0: on_disc, 1: (0, 0, 1), 2: normal}, data_type="VECTOR")
    spaces = {"vector_type": "NORMAL", "convert_from": "OBJECT", "convert_to": "WORLD"}
    normal = nodes.one("ShaderNodeVectorTransform", {"Vector": normal}, **spaces)
    own = nodes.node("ShaderNodeNewGeometry")["Normal"]
    side = nodes.math("SIGN", nodes.vector_math("DOT_PRODUCT", normal, own))
    inputs = {0: on_disc, 1: own, 2: nodes.vector_math("SCALE", normal, side)}
    return nodes.one("ShaderNodeMix", inputs, data_type="VECTOR")


def _paled_in_stereo(nodes: Builder, color: Any) -> Any:
    """Through red and cyan glasses, a strong colour would reach only one eye."""
    setting = "render.use_multiview"
    stereo = nodes.one("ShaderNodeAttribute", attribute_type="VIEW_LAYER", attribute_name=setting)
    inputs = {"Color": color, "Saturation": nodes.math("MULTIPLY_ADD", stereo, -0.7, 1)}
    return nodes.one("ShaderNodeHueSaturation", inputs)
