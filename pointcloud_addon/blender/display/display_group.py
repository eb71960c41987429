"""The node group that shows loose vertices as points, discs, normals or splats.

Its result holds the points that came in as the object's own geometry, so that they outlast Apply
and Convert, and reach other node trees. What is drawn stands beside them, where Blender counts it
as instances; `modifier.show` has the object draw those alone.
"""

from typing import Any

from ...core.cloud import packing_cell
from ..clouds.moving import KEEPS, POINTS
from ..clouds.objects import DENSITY, DISPLAY_COLOR, DISPLAY_RADIUS, SHARE
from ..nodes import fields
from ..nodes.algebra import Algebra
from ..nodes.builder import Builder
from ..nodes.library import node_group
from . import glyphs
from .coloring import KINDS, color_group
from .settings import ALL_MODE_TEXTS, COLOR_TEXTS, DisplaySettings
from .splats import splat_group

ROLE = "DISPLAY"

# Where the density is nearly zero, a lone point would otherwise be huge.
_MOST_ENLARGEMENT = 3.0
_MOST_STRETCH = 20.0
# Points on a curve are so close that they would be invisible: this is a share of its spread.
_LEAST_CURVE_SPACING = 0.04


def display_group() -> Any:
    return node_group(ROLE, "Point Sampler Display", _build, Algebra)


def _build(nodes: Algebra) -> None:
    nodes.tree.is_modifier, nodes.tree[POINTS] = True, KEEPS
    nodes.tree.description = "Show a cloud as points, as discs or with its normals"
    inputs = _declare_inputs(nodes)
    own = inputs["Geometry"]
    passed = ("Color By", "Attribute", "Attribute Kind", "Plain Color", "Upright")
    color = nodes.group(color_group(), {"Points": own} | {name: inputs[name] for name in passed})
    share = nodes.math("DIVIDE", inputs["Viewport"], 100)
    share = nodes.switch("FLOAT", nodes.one("GeometryNodeIsViewport"), share, 1)
    spacing = _local_spacing(nodes, own, inputs["Spacing"], share)
    radius = nodes.math("MULTIPLY", inputs["Size"], glyphs.POINT_RADIUS)
    radius *= nodes.switch("FLOAT", inputs["Mode"], 1, inputs["Ball Size"])
    own = nodes.store(own, DISPLAY_COLOR, "FLOAT_COLOR", color["Color"])
    own = nodes.store(own, DISPLAY_RADIUS, "FLOAT", nodes.math("MULTIPLY", spacing, radius))

    radii, _ = nodes.attribute(DISPLAY_RADIUS, "FLOAT")
    points = fields.as_points(nodes, own, radius=0)
    points = nodes.one("GeometryNodeSetPointRadius", {"Points": points, "Radius": radii})
    # At random, because the first rows of a scan are not spread over it.
    lucky = nodes.one("FunctionNodeRandomValue", {"Probability": share}, data_type="BOOLEAN")
    thinned = nodes.math("LESS_THAN", share, 1)
    points = nodes.switch("GEOMETRY", thinned, fields.kept(nodes, points, lucky), points)
    modes = [
        (points, None),
        glyphs.discs(nodes, points, inputs["Size"]),
        glyphs.lines(nodes, points),
        (points, None),
    ]
    balls, faces = (
        nodes.one(
            "GeometryNodeSetMaterial",
            {
                "Geometry": nodes.choose("GEOMETRY", inputs["Mode"], list(choices)),
                "Material": inputs["Material"],
            },
        )
        for choices in zip(*modes, strict=True)
    )
    # Splats shine in their own colours, which a material would take from them.
    splats = nodes.group(splat_group(), {"Points": points, "Size": inputs["Size"]})["Splats"]
    balls = nodes.choose("GEOMETRY", inputs["Mode"], [balls] * (len(modes) - 1) + [splats])
    # What is of the object's own type would merge with the points that came in.
    balls = nodes.switch("GEOMETRY", fields.point_count(nodes, own), _instance(nodes, balls), balls)
    faces = nodes.switch("GEOMETRY", inputs["Mode"], _instance(nodes, faces), None)
    shown = nodes.join(faces, balls, own)
    nodes.output("Geometry", "Geometry", "The cloud, and how it is displayed", shown)


def _instance(nodes: Builder, geometry: Any) -> Any:
    return nodes.one("GeometryNodeGeometryToInstance", {"Geometry": geometry})


def _declare_inputs(nodes: Builder) -> dict[str, Any]:
    sockets = {}

    def declare(name: str, kind: str, tip: str, **more: Any) -> None:
        sockets[name] = nodes.input(name, kind, tip, **more)

    def number(name: str, tip: str, default: float, **more: Any) -> None:
        declare(name, "Float", tip, default_value=default, min_value=0, **more)

    declare("Geometry", "Geometry", "Loose vertices or a point cloud")
    sockets["Mode"] = nodes.menu("Mode", "How points are drawn", dict(ALL_MODE_TEXTS.values()))
    number("Size", "Times the size that fits the spacing of the points", 1)
    number("Ball Size", "Times Size, for the mode Points alone", 1)
    number("Spacing", "The distance between neighbors", 0.05, subtype="DISTANCE")
    tip = "Share of the points that the viewport draws. Renders and exports have all"
    number("Viewport", tip, 100, max_value=100, subtype="PERCENTAGE")
    colors = dict(COLOR_TEXTS.values())
    sockets["Color By"] = nodes.menu("Color By", "What colors the points", colors)
    declare("Attribute", "String", "The attribute to color by", default_value="color")
    sockets["Attribute Kind"] = nodes.menu("Attribute Kind", "What that attribute holds", KINDS)
    plain = DisplaySettings().plain_color
    declare("Plain Color", "Color", "The color where there is no other", default_value=plain)
    declare("Upright", "Vector", "The turn after which the gradient runs along Z", subtype="EULER")
    declare("Material", "Material", f'It finds the color in the attribute "{DISPLAY_COLOR}"')
    for item in nodes.tree.interface.items_tree:
        item.force_non_field = item.name != "Geometry"
    return sockets


def _local_spacing(nodes: Algebra, points: Any, spacing: Any, share: Any) -> Any:
    """The spacing round each point, given its density and that only a share is shown."""
    on_curve = fields.has(nodes, points, "tangent") > fields.has(nodes, points, "normal")

    def width(measure: Any) -> Any:
        return nodes.switch("FLOAT", on_curve, measure, measure.sqrt())

    room = 1 / nodes.attribute(DENSITY, "FLOAT")[0]
    factor = width(room / nodes.statistics(points, room)["Mean"]).min(_MOST_ENLARGEMENT)
    still = nodes.switch("FLOAT", fields.has(nodes, points, DENSITY), spacing * factor, spacing)
    # Moving points say themselves how much room each has now.
    room = nodes.attribute(SHARE, "FLOAT")[0] / nodes.switch("FLOAT", on_curve, 1, packing_cell(2))
    moving = width(room).min(spacing * _MOST_STRETCH)
    local = nodes.switch("FLOAT", fields.has(nodes, points, SHARE), moving, still) / width(share)
    spread = nodes.statistics(points, nodes.position(), "FLOAT_VECTOR")["Standard Deviation"]
    return nodes.switch("FLOAT", on_curve, local.max(spread.length() * _LEAST_CURVE_SPACING), local)
