"""The node group that turns loose vertices into points, discs or normals."""

from typing import Any

from ..clouds.objects import DISPLAY_COLOR
from ..nodes import fields
from ..nodes.builder import Builder
from ..nodes.library import node_group
from .coloring import color_group
from .settings import DisplaySettings

ROLE = "DISPLAY"
_DENSITY = ".point_sampler_density"

# In units of the spacing. Random discs of this radius leave 1 part in 35,000 uncovered.
_POINT_RADIUS, _DISC_RADIUS, _LINE_LENGTH, _LINE_RADIUS = 0.3, 1.7, 1.3, 0.07
REACHES = {"POINTS": _POINT_RADIUS, "DISCS": _POINT_RADIUS, "NORMALS": _LINE_LENGTH}
_DISC_CORNERS = 10
# Where the density is nearly zero, a lone point would otherwise be huge.
_MOST_ENLARGEMENT = 3.0
# Points on a curve are so close that they would be invisible: this is a share of its spread.
_LEAST_CURVE_SPACING = 0.04


def display_group() -> Any:
    return node_group(ROLE, "Point Sampler Display", _build)


def _build(nodes: Builder) -> None:
    nodes.tree.is_modifier = True
    nodes.tree.description = "Show a cloud as points, as discs or with its normals"
    inputs = _declare_inputs(nodes)
    points = fields.as_points(nodes, inputs["Geometry"], radius=0)
    passed = ("Color By", "Attribute", "Attribute Kind", "Plain Color")
    color = nodes.group(color_group(), {"Points": points} | {name: inputs[name] for name in passed})
    share = nodes.math("DIVIDE", inputs["Viewport"], 100)
    share = nodes.switch("FLOAT", nodes.one("GeometryNodeIsViewport"), share, 1)
    spacing = _local_spacing(nodes, points, inputs["Spacing"], share)
    radius = nodes.math("MULTIPLY", spacing, nodes.math("MULTIPLY", inputs["Size"], _POINT_RADIUS))
    points = nodes.store(points, DISPLAY_COLOR, "FLOAT_COLOR", color["Color"])
    points = nodes.one("GeometryNodeSetPointRadius", {"Points": points, "Radius": radius})

    # At random, because the first rows of a scan are not spread over it.
    lucky = nodes.one("FunctionNodeRandomValue", {"Probability": share}, data_type="BOOLEAN")
    thinned = nodes.math("LESS_THAN", share, 1)
    shown = nodes.switch("GEOMETRY", thinned, fields.kept(nodes, points, lucky), points)
    modes = [shown, _discs(nodes, shown), _normals(nodes, shown)]
    shown = nodes.choose("GEOMETRY", inputs["Mode"], modes)
    shown = nodes.one(
        "GeometryNodeSetMaterial", {"Geometry": shown, "Material": inputs["Material"]}
    )

    changed = nodes.math("MAXIMUM", thinned, inputs["Mode"])
    result = nodes.switch(
        "GEOMETRY", changed, nodes.join(shown, fields.put_aside(nodes, points)), shown
    )
    nodes.output("Geometry", "Geometry", "The cloud as it is displayed", result)


def _declare_inputs(nodes: Builder) -> dict[str, Any]:
    def limits(default: float, most: float = 1e30, **others: str) -> dict[str, Any]:
        return {"default_value": default, "min_value": 0, "max_value": most, **others}

    plain = {"default_value": DisplaySettings().plain_color}
    declared: list[tuple[str, str, str, dict[str, Any]]] = [
        ("Geometry", "Geometry", "Loose vertices or a point cloud", {}),
        ("Mode", "Int", "0: points, 1: discs, 2: points with normals", limits(0, 2)),
        ("Size", "Float", "Times the size that fits the spacing", limits(1)),
        ("Spacing", "Float", "The distance between neighbours", limits(0.05, subtype="DISTANCE")),
        (
            "Viewport",
            "Float",
            "The share of points shown outside renders",
            limits(100, 100, subtype="PERCENTAGE"),
        ),
        ("Color By", "Int", "0: automatic, 1: attribute, 2: normal, 3: plain", limits(0, 3)),
        ("Attribute", "String", "The attribute to colour by", {"default_value": "color"}),
        ("Attribute Kind", "Int", "0: colour, 1: number, 2: vector", limits(0, 2)),
        ("Plain Color", "Color", "The colour where there is no other", plain),
        ("Material", "Material", f'It finds the colour in the attribute "{DISPLAY_COLOR}"', {}),
    ]
    sockets = {name: nodes.input(name, kind, text, **more) for name, kind, text, more in declared}
    for item in nodes.tree.interface.items_tree:
        item.force_non_field = item.name != "Geometry"
    return sockets


def _local_spacing(nodes: Builder, points: Any, spacing: Any, share: Any) -> Any:
    """The spacing round each point, given its density and that only a share is shown."""
    tangent, normal = (fields.has(nodes, points, name) for name in ("tangent", "normal"))
    on_curve = nodes.math("GREATER_THAN", tangent, normal)
    power = nodes.switch("FLOAT", on_curve, 1, 0.5)
    room = nodes.math("DIVIDE", 1, nodes.attribute(_DENSITY, "FLOAT")[0])
    room = nodes.math("DIVIDE", room, nodes.statistics(points, room)["Mean"])
    factor = nodes.math("MINIMUM", nodes.math("POWER", room, power), _MOST_ENLARGEMENT)
    factor = nodes.switch("FLOAT", fields.has(nodes, points, _DENSITY), factor, 1)
    factor = nodes.math("DIVIDE", factor, nodes.math("POWER", share, power))
    position = nodes.one("GeometryNodeInputPosition")
    spread = nodes.statistics(points, position, "FLOAT_VECTOR")["Standard Deviation"]
    least = nodes.math("MULTIPLY", nodes.vector_math("LENGTH", spread), _LEAST_CURVE_SPACING)
    least = nodes.switch("FLOAT", on_curve, least, 0)
    return nodes.math("MAXIMUM", nodes.math("MULTIPLY", spacing, factor), least)


def _discs(nodes: Builder, points: Any) -> Any:
    """A disc across each normal. A point that has none stays a point."""
    normal, _ = nodes.attribute("normal")
    inputs = {"Geometry": points, "Selection": nodes.vector_math("LENGTH", normal)}
    parts = nodes.node("GeometryNodeSeparateGeometry", inputs)
    # Discs that overlap in one plane would flicker, and shadow each other black.
    lift = nodes.one("FunctionNodeRandomValue", {"Min": -0.05, "Max": 0.05, "Seed": 1})
    lift = nodes.math("MULTIPLY", lift, nodes.one("GeometryNodeInputRadius"))
    inputs = {"Geometry": parts["Selection"], "Offset": nodes.vector_math("SCALE", normal, lift)}
    lifted = nodes.one("GeometryNodeSetPosition", inputs)
    inputs = {"Vertices": _DISC_CORNERS, "Radius": _DISC_RADIUS / _POINT_RADIUS}
    disc = nodes.one("GeometryNodeMeshCircle", inputs, fill_type="NGON")
    return nodes.join(_on_points(nodes, lifted, disc), parts["Inverted"])


def _normals(nodes: Builder, points: Any) -> Any:
    """Smaller points, each with a spike. A bare edge would not render."""
    inputs = {
        "Vertices": 4,
        "Radius Top": _LINE_RADIUS / _POINT_RADIUS / 2,
        "Radius Bottom": _LINE_RADIUS / _POINT_RADIUS,
        "Depth": _LINE_LENGTH / _POINT_RADIUS,
    }
    line = nodes.one("GeometryNodeMeshCone", inputs, fill_type="NONE")
    directed = fields.kept(nodes, points, nodes.vector_math("LENGTH", fields.direction(nodes)))
    radius = nodes.math("MULTIPLY", nodes.one("GeometryNodeInputRadius"), 0.7)
    smaller = nodes.one("GeometryNodeSetPointRadius", {"Points": points, "Radius": radius})
    return nodes.join(_on_points(nodes, directed, line), smaller)


def _on_points(nodes: Builder, points: Any, mesh: Any) -> Any:
    """One mesh, which draws far faster than as many instances."""
    inputs = {
        "Points": points,
        "Instance": mesh,
        "Rotation": fields.rotation_to(nodes, fields.direction(nodes)),
        "Scale": nodes.one("GeometryNodeInputRadius"),
    }
    instances = nodes.one("GeometryNodeInstanceOnPoints", inputs)
    return nodes.one("GeometryNodeRealizeInstances", {"Geometry": instances})
