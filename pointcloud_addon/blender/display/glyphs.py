"""What stands on a point. Each function gives the points that stay balls, and a mesh."""

from typing import Any

from ..nodes import fields
from ..nodes.builder import Builder

#: On discs: the normal that the material shades them by.
SHADING_NORMAL = "display_normal"

# In units of the spacing.
POINT_RADIUS, _LINE_LENGTH, _LINE_RADIUS = 0.3, 1.3, 0.07
REACHES = {"POINTS": POINT_RADIUS, "DISCS": POINT_RADIUS, "NORMALS": _LINE_LENGTH, "SPLATS": 1.0}
# The mean gap to the nearest point tells random points from blue noise. For each, a radius at
# which the discs leave next to nothing uncovered.
_GAPS, _DISC_RADII = (0.47, 0.8), (1.45, 1.05)
_DISC_CORNERS = 8
# Height over radius. Flatter cones lose to the surface's curvature, and steeper ones cast shadows.
_DISC_SLOPE = 0.16
# The share of its height that a cone is set back by, so that the discs do not swell the shape.
_DISC_SINKING = 0.8


def discs(nodes: Builder, points: Any, size: Any) -> tuple[Any, Any]:
    """A disc across each normal. A point that has none stays a ball.

    Each face of a disc is a shallow cone. So where discs overlap, that of the nearest point is
    on top, from either side of the surface.
    """
    normal, _ = nodes.attribute("normal")
    inputs = {"Geometry": points, "Selection": nodes.vector_math("LENGTH", normal)}
    parts = nodes.node("GeometryNodeSeparateGeometry", inputs)
    directed = nodes.store(parts["Selection"], SHADING_NORMAL, "FLOAT_VECTOR", normal)
    inputs = {"Segments": _DISC_CORNERS, "Rings": 2, "Radius": 1 / POINT_RADIUS}
    sphere = nodes.one("GeometryNodeMeshUVSphere", inputs)
    sunk = (0, 0, -_DISC_SINKING * _DISC_SLOPE / POINT_RADIUS)
    inputs = {"Geometry": sphere, "Translation": sunk, "Scale": (1, 1, _DISC_SLOPE)}
    lens = nodes.one("GeometryNodeTransform", inputs)
    inputs = {"Geometry": lens, "Scale": disc_radius(nodes, directed, size)}
    return parts["Inverted"], _on_points(
        nodes, directed, nodes.one("GeometryNodeTransform", inputs)
    )


def disc_radius(nodes: Builder, points: Any, size: Any) -> Any:
    position = nodes.one("GeometryNodeInputPosition")
    inputs = {"Index": nodes.one("GeometryNodeIndexOfNearest"), "Value": position}
    nearest = nodes.one("GeometryNodeFieldAtIndex", inputs, data_type="FLOAT_VECTOR")
    spacing = nodes.one("GeometryNodeInputRadius")
    spacing = nodes.math("DIVIDE", spacing, nodes.math("MULTIPLY", size, POINT_RADIUS))
    gaps = nodes.math("DIVIDE", nodes.vector_math("DISTANCE", position, nearest), spacing)
    # A scan's stray points would pass for evenness.
    gap = nodes.statistics(points, nodes.math("MINIMUM", gaps, 1.2))["Mean"]
    ends = zip(("From Min", "From Max", "To Min", "To Max"), (*_GAPS, *_DISC_RADII), strict=True)
    return nodes.one("ShaderNodeMapRange", {"Value": gap, **dict(ends)})


def lines(nodes: Builder, points: Any) -> tuple[Any, Any]:
    """Smaller balls, each with a spike. A bare edge would not render."""
    inputs = {
        "Vertices": 4,
        "Radius Top": _LINE_RADIUS / POINT_RADIUS / 2,
        "Radius Bottom": _LINE_RADIUS / POINT_RADIUS,
        "Depth": _LINE_LENGTH / POINT_RADIUS,
    }
    line = nodes.one("GeometryNodeMeshCone", inputs, fill_type="NONE")
    directed = fields.kept(nodes, points, nodes.vector_math("LENGTH", fields.direction(nodes)))
    radius = nodes.math("MULTIPLY", nodes.one("GeometryNodeInputRadius"), 0.7)
    smaller = nodes.one("GeometryNodeSetPointRadius", {"Points": points, "Radius": radius})
    return smaller, _on_points(nodes, directed, line)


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
