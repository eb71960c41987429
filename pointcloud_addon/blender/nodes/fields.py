"""The pieces of node trees that the display and the ready groups share."""

from typing import Any

from ..clouds.objects import DISPLAY_RADIUS
from .builder import Builder


def as_points(nodes: Builder, geometry: Any, radius: float | None = None) -> Any:
    """The vertices of a mesh, or the points of a point cloud, as a point cloud."""
    parts = nodes.node("GeometryNodeSeparateComponents", {"Geometry": geometry})
    vertices = nodes.one("GeometryNodeMeshToPoints", {"Mesh": parts["Mesh"], "Radius": radius})
    return nodes.switch("GEOMETRY", point_count(nodes, vertices), vertices, parts["Point Cloud"])


def point_count(nodes: Builder, points: Any) -> Any:
    inputs = {"Geometry": points}
    return nodes.one("GeometryNodeAttributeDomainSize", inputs, component="POINTCLOUD")


def has(nodes: Builder, points: Any, name: Any) -> Any:
    """Whether an attribute exists: one value, not a field, so that a switch can skip work."""
    inputs = {"Geometry": points, "Value": nodes.attribute(name)[1]}
    return nodes.one("GeometryNodeSampleIndex", inputs, data_type="BOOLEAN")


def direction(nodes: Builder) -> Any:
    """The normal, or on a curve the tangent, or else zero."""
    normal, has_normal = nodes.attribute("normal")
    return nodes.switch("VECTOR", has_normal, normal, nodes.attribute("tangent")[0])


def rotation_to(nodes: Builder, vector: Any) -> Any:
    """A rotation that takes the z axis along the vector."""
    return nodes.one("FunctionNodeAlignRotationToVector", {"Vector": vector}, axis="Z")


def kept(nodes: Builder, points: Any, where: Any) -> Any:
    return nodes.one("GeometryNodeSeparateGeometry", {"Geometry": points, "Selection": where})


def taken_back(nodes: Builder, geometry: Any) -> Any:
    """All the points of a cloud object's geometry, however it is displayed."""
    parts = nodes.node("GeometryNodeSeparateComponents", {"Geometry": geometry})
    radius, exists = nodes.attribute(DISPLAY_RADIUS, "FLOAT")
    own = as_points(nodes, geometry)
    inputs = {"Points": own, "Selection": exists, "Radius": radius}
    own = nodes.one("GeometryNodeSetPointRadius", inputs)
    aside = _put_aside(nodes, parts["Instances"])
    return nodes.switch("GEOMETRY", point_count(nodes, aside), aside, own)


def _put_aside(nodes: Builder, instances: Any) -> Any:
    """Version 1 of the display keeps the points as loose vertices in an instance of scale 0."""
    scale = nodes.vector_math("LENGTH", nodes.one("GeometryNodeInputInstanceScale"))
    inputs = {"Geometry": instances, "Selection": nodes.math("COMPARE", scale, 0, 0)}
    aside = nodes.one("GeometryNodeSeparateGeometry", inputs, domain="INSTANCE")
    inputs = {"Instances": aside, "Transform": nodes.one("FunctionNodeCombineTransform")}
    unscaled = nodes.one("GeometryNodeSetInstanceTransform", inputs)
    vertices = nodes.one("GeometryNodeRealizeInstances", {"Geometry": unscaled})
    radius, _ = nodes.attribute("radius", "FLOAT")
    return nodes.one("GeometryNodeMeshToPoints", {"Mesh": vertices, "Radius": radius})
