"""Node groups for the user's own trees."""

from collections.abc import Callable
from typing import Any

from . import fields, isosurface, mesh_points, parametric
from .algebra import Algebra
from .builder import Builder
from .library import node_group

READY_GROUPS = {
    "POINTS": ("Cloud Points", "All points of a cloud object, with their normal and rotation"),
    "FIRST": ("First Points", "The first points of a cloud, which are a uniform cloud themselves"),
    "INSTANCE": ("Instance along Normals", "An object or a collection on each point, upright"),
    "ISOSURFACE": ("Points on Isosurface", "Points where a field is 0, uniform by area"),
    "PARAMETRIC": ("Points on Parametric Surface", "Points on a field of u and v, by true area"),
    "MESH": ("Points on Mesh", "An exact count of points, spread evenly by area"),
}


def ready_group(key: str) -> Any:
    """The file's node group for a key of `READY_GROUPS`, built if there is none."""
    title, description = READY_GROUPS[key]

    def build(nodes: Algebra) -> None:
        nodes.tree.description, nodes.tree.color_tag = description, "GEOMETRY"
        _BUILDERS[key](nodes)

    return node_group(key, title, build, Algebra)


def _cloud_points(nodes: Builder) -> None:
    cloud = nodes.input("Cloud", "Object", "The cloud. Its points stay where they are in the world")
    geometry = nodes.node("GeometryNodeObjectInfo", {"Object": cloud})["Geometry"]
    relative = nodes.node("GeometryNodeObjectInfo", {"Object": cloud}, transform_space="RELATIVE")
    matrix = relative["Transform"]
    inputs = {"Vector": nodes.one("GeometryNodeInputPosition"), "Transform": matrix}
    position = nodes.one("FunctionNodeTransformPoint", inputs)
    inputs = {"Geometry": fields.taken_back(nodes, geometry), "Position": position}
    points = nodes.one("GeometryNodeSetPosition", inputs)
    inverse = nodes.one("FunctionNodeInvertMatrix", {"Matrix": matrix})
    for_normals = nodes.one("FunctionNodeTransposeMatrix", {"Matrix": inverse})
    for name, by in (("normal", for_normals), ("custom_normal", for_normals), ("tangent", matrix)):
        points = _with_turned(nodes, points, name, by)
    direction = fields.direction(nodes)
    nodes.output("Points", "Geometry", "The points, with all their attributes", points)
    nodes.output("Normal", "Vector", "The unit normal, or on a curve the tangent", direction)
    rotation = fields.rotation_to(nodes, direction)
    nodes.output("Rotation", "Rotation", "Takes the Z axis along the normal", rotation)


def _with_turned(nodes: Builder, points: Any, name: str, matrix: Any) -> Any:
    """The points with a vector attribute transformed, if they have it."""
    inputs = {"Direction": nodes.attribute(name)[0], "Transform": matrix}
    turned = nodes.one("FunctionNodeTransformDirection", inputs)
    stored = nodes.store(points, name, "FLOAT_VECTOR", nodes.vector_math("NORMALIZE", turned))
    return nodes.switch("GEOMETRY", fields.has(nodes, points, name), stored, points)


def _first_points(nodes: Builder) -> None:
    points = nodes.input("Points", "Geometry", "A cloud, in its own order")
    count = nodes.input("Count", "Int", "How many to keep", default_value=1000, min_value=0)
    inputs = {"A": nodes.one("GeometryNodeInputIndex"), "B": count}
    early = nodes.one("FunctionNodeCompare", inputs, data_type="INT", operation="LESS_THAN")
    nodes.output("Points", "Geometry", "The first points", fields.kept(nodes, points, early))


def _instances(nodes: Builder) -> None:
    points = nodes.input("Points", "Geometry", 'Points with the attribute "normal" or "tangent"')
    single = nodes.input("Object", "Object", "What to put on the points")
    several = nodes.input("Collection", "Collection", "Each point gets one of these at random")
    scale = nodes.input("Scale", "Float", "The size of the instances", default_value=1.0)
    spin = nodes.input(
        "Spin", "Float", "The largest random turn round the normal", subtype="ANGLE", min_value=0
    )
    seed = nodes.input("Seed", "Int", "Gives other turns, and other picks from the collection")

    one = nodes.node("GeometryNodeObjectInfo", {"Object": single, "As Instance": True})["Geometry"]
    inputs = {"Collection": several, "Separate Children": True, "Reset Children": True}
    choices = nodes.join(one, nodes.one("GeometryNodeCollectionInfo", inputs))
    inputs = {"Max": 1 << 20, "Seed": nodes.math("ADD", seed, 1)}
    pick = nodes.one("FunctionNodeRandomValue", inputs, data_type="INT")
    angle = nodes.one("FunctionNodeRandomValue", {"Max": spin, "Seed": seed})
    inputs = {
        "Rotation": nodes.one("FunctionNodeAxisAngleToRotation", {"Angle": angle}),
        "Rotate By": fields.rotation_to(nodes, fields.direction(nodes)),
    }
    inputs = {
        "Points": points,
        "Instance": choices,
        "Pick Instance": True,
        "Instance Index": pick,
        "Rotation": nodes.one("FunctionNodeRotateRotation", inputs),
        "Scale": scale,
    }
    instances = nodes.one("GeometryNodeInstanceOnPoints", inputs)
    nodes.output("Instances", "Geometry", "With their Z axis along the normals", instances)


_BUILDERS: dict[str, Callable[[Algebra], None]] = {
    "POINTS": _cloud_points,
    "FIRST": _first_points,
    "INSTANCE": _instances,
    "ISOSURFACE": isosurface.build,
    "PARAMETRIC": parametric.build,
    "MESH": mesh_points.build,
}
