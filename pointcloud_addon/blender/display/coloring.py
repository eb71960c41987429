"""The node group that gives each point its colour."""

from typing import Any

from ...core import palette
from ..nodes import fields
from ..nodes.builder import Builder
from ..nodes.library import node_group

#: How an attribute is turned into colours. Files hold these as their places.
KINDS = {
    "Color": "Shown as it is",
    "Number": "From indigo for the least to yellow for the most",
    "Vector": "As red, green and blue",
}


def color_group() -> Any:
    return node_group("COLOR", ".Point Sampler Color", _build)


def _build(nodes: Builder) -> None:
    points = nodes.input("Points", "Geometry", "The points to colour")
    source = nodes.input("Color By", "Int", "The place of the choice in its menu")
    name = nodes.input("Attribute", "String", "The attribute to colour by")
    kind = nodes.input("Attribute Kind", "Int", "The place of the choice in its menu")
    plain = nodes.input("Plain Color", "Color", "The colour where there is no other")
    upright = nodes.input("Upright", "Vector", "The turn after which the gradient runs along Z")

    by_normal = by_height = _by_height(nodes, points, upright)
    for vectors in ("tangent", "normal"):
        shares = nodes.vector_math(
            "MULTIPLY_ADD",
            nodes.attribute(vectors)[0],
            *([each] * 3 for each in palette.NORMAL_SHARES),
        )
        present = fields.has(nodes, points, vectors)
        by_normal = nodes.switch("RGBA", present, _as_rgb(nodes, shares), by_normal)
    own, _ = nodes.attribute("color", "FLOAT_COLOR")
    automatic = nodes.switch("RGBA", fields.has(nodes, points, "color"), own, by_height)

    color, exists = nodes.attribute(name, "FLOAT_COLOR")
    number, vector = nodes.attribute(name, "FLOAT")[0], nodes.attribute(name)[0]
    spread = nodes.statistics(points, vector, "FLOAT_VECTOR")
    offsets = nodes.vector_math("SUBTRACT", vector, spread["Min"])
    shares = nodes.vector_math("DIVIDE", offsets, spread["Range"])
    kinds = [color, _by_number(nodes, points, number), _as_rgb(nodes, shares)]
    by_attribute = nodes.switch("RGBA", exists, nodes.choose("RGBA", kind, kinds), plain)

    chosen = nodes.choose("RGBA", source, [automatic, by_attribute, by_normal, plain, by_height])
    nodes.output("Color", "Color", "The colour of each point", chosen)


def _as_rgb(nodes: Builder, shares: Any) -> Any:
    """Squared, which is near enough to sRGB for equal steps to look equal."""
    return nodes.vector_math("MULTIPLY", shares, shares)


def _by_height(nodes: Builder, points: Any, upright: Any) -> Any:
    """Layers that are seen through each other look alike in this, and by normal they clash."""
    back = nodes.one("FunctionNodeInvertRotation", {"Rotation": upright})
    up, light = (
        nodes.one("FunctionNodeRotateVector", {"Vector": vector, "Rotation": back})
        for vector in (palette.UP, palette.LIGHT)
    )
    height = nodes.vector_math("DOT_PRODUCT", nodes.one("GeometryNodeInputPosition"), up)
    # Statistics of the points themselves would sort them, at every frame.
    box = nodes.one("GeometryNodeBoundBox", {"Geometry": points})
    spread = nodes.statistics(box, height)
    inputs = {
        "Value": height,
        "From Min": spread["Min"],
        "From Max": spread["Max"],
        "To Max": palette.TOP,
    }
    color = _ramp(nodes, nodes.one("ShaderNodeMapRange", inputs))
    # A ball is lit alike whatever its normal, so the surface's form has to be painted on.
    facing = nodes.vector_math("DOT_PRODUCT", nodes.attribute("normal")[0], light)
    shade = nodes.math("MULTIPLY_ADD", nodes.math("ABSOLUTE", facing), *palette.SHADE)
    shaded = nodes.vector_math("SCALE", color, shade)
    return nodes.switch("RGBA", fields.has(nodes, points, "normal"), shaded, color)


def _by_number(nodes: Builder, points: Any, values: Any) -> Any:
    spread = nodes.statistics(points, values)
    low, high = (
        nodes.math("MULTIPLY_ADD", spread["Standard Deviation"], deviations, spread["Mean"])
        for deviations in (-palette.RAMP_DEVIATIONS, palette.RAMP_DEVIATIONS)
    )
    low, high = (
        nodes.math("MAXIMUM", low, spread["Min"]),
        nodes.math("MINIMUM", high, spread["Max"]),
    )
    share = nodes.one("ShaderNodeMapRange", {"Value": values, "From Min": low, "From Max": high})
    return _ramp(nodes, share)


def _ramp(nodes: Builder, share: Any) -> Any:
    color = nodes.one("ShaderNodeValToRGB", {0: share})
    stops = color.node.color_ramp.elements
    for index in range(1, len(palette.RAMP) - 1):
        stops.new(index / (len(palette.RAMP) - 1))
    for stop, value in zip(stops, palette.RAMP, strict=True):
        stop.color = value
    return color
