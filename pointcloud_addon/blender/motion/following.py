"""A cloud whose points stay on their spots of a source that moves and bends."""

from typing import Any

import bpy
import numpy as np

from ...core.errors import InputError
from ..clouds import attributes, moving, objects
from ..clouds.binding import CYCLE, PRIME, Binding, Topology, topology_of
from ..nodes.algebra import Algebra
from ..nodes.library import node_group
from . import modifiers

ROLE = "FOLLOW"
_CORNERS = tuple(f".point_sampler_corner_{place}" for place in range(3))
#: The weights of the second and the third corner, and the point's share of the triangle's area.
_SPOT = ".point_sampler_spot"
_LEAN = ".point_sampler_lean"
# On the sources' vertices: 1, or -1 on a mirrored source, or 0 on one whose topology has changed.
_SIDE = "side"
_MOST_SOURCES = 300
_IN_RENDERS = (
    ("levels", "render_levels"),
    ("steps", "render_steps"),
    ("show_viewport", "show_render"),
)
_GENERATING = (
    *("ARRAY", "BEVEL", "BOOLEAN", "BUILD", "DECIMATE", "EDGE_SPLIT", "EXPLODE", "MASK", "MIRROR"),
    *("MULTIRES", "NODES", "REMESH", "SCREW", "SKIN", "SOLIDIFY", "SUBSURF", "TRIANGULATE"),
    *("WELD", "WIREFRAME"),
)


def switch_on(obj: Any, binding: Binding) -> None:
    """Have a cloud follow, whose points are the ones that were bound."""
    if len(binding.sources) > _MOST_SOURCES:
        raise InputError(f"Nodes can follow {_MOST_SOURCES} objects: join some.")
    mesh, leans = obj.data, binding.leans
    for name, column in zip(_CORNERS, binding.corners.T, strict=True):
        attributes.write(mesh, name, column)
    attributes.write(mesh, _SPOT, np.column_stack([binding.weights, binding.shares]))
    if leans.any() and np.abs(leans - (0, 0, 1)).max() > 1e-3:
        attributes.write(mesh, _LEAN, leans)
    usual, names = objects.facts(obj)["area"] / len(leans), mesh.attributes.keys()
    modifiers.rebuild(obj, ROLE, "Point Follow", lambda nodes: _build(nodes, binding, usual, names))
    stored = attributes.read(mesh, "position")
    with moving.current_data(obj) as data:
        places = attributes.read(data, "position")
    assert stored is not None and places is not None
    size = np.abs(stored).max() + np.abs(np.array(obj.matrix_world)[:3, 3]).max()
    if changed(obj) or not np.allclose(places, stored, atol=1e-4 * size):
        raise InputError("Geometry Nodes see another mesh than the viewport: convert it to a mesh.")


def changed(obj: Any) -> list[str]:
    """The names of the sources that no longer have the topology that was sampled."""
    context: Any = bpy.context
    names = []
    for source, node in _source_nodes(obj):
        evaluated = source.evaluated_get(context.view_layer.depsgraph)
        # Unlike `data`, this is a whole mesh in Edit Mode and under GPU subdivision too.
        mesh = evaluated.to_mesh()
        now = Topology(0, 0, 0) if mesh is None else topology_of(mesh)
        evaluated.to_mesh_clear()
        then = [node.inputs[name].default_value for name in ("Vertices", "Corners", "Checksum")]
        names += [source.name] * (then != [now.vertices, now.corners, now.checksum])
    return names


def other_in_renders(obj: Any) -> list[Any]:
    """The modifiers of the sources that make other faces in renders than in the viewport."""
    return [
        modifier
        for source, _ in _source_nodes(obj)
        for modifier in source.modifiers
        if modifier.type in _GENERATING and (modifier.show_viewport or modifier.show_render)
        if any(
            getattr(modifier, one, 0) != getattr(modifier, other, 0) for one, other in _IN_RENDERS
        )
    ]


def match_renders(obj: Any) -> None:
    """Have the sources render as the viewport shows them."""
    for modifier in other_in_renders(obj):
        for shown, rendered in _IN_RENDERS:
            if hasattr(modifier, rendered):
                setattr(modifier, rendered, getattr(modifier, shown))


def _source_nodes(obj: Any) -> list[tuple[Any, Any]]:
    modifier = modifiers.active(obj, ROLE)
    nodes = (
        [node for node in modifier.node_group.nodes if "Checksum" in node.inputs]
        if modifier
        else []
    )
    return [(source, node) for node in nodes if (source := node.inputs["Source"].default_value)]


def _build(nodes: Algebra, binding: Binding, usual_share: float, stored: list[str]) -> None:
    """`stored` are the attributes that the cloud has."""
    cloud = nodes.input("Geometry", "Geometry", "The points as they were sampled")
    tables = [_vertices_of(nodes, source, topology) for source, topology in binding.sources]
    table = nodes.join(*reversed(tables)) if len(tables) > 1 else tables[0]
    corners = [nodes.attribute(name, "INT")[0] for name in _CORNERS]
    u, v, share = nodes.attribute(_SPOT)[0].axes()
    a, b, c = (nodes.sample(table, nodes.position(), corner) for corner in corners)
    # With one source this is a single value, and the switches below cost nothing.
    side = nodes.sample(
        table, nodes.attribute(_SIDE, "FLOAT")[0], corners[0] if len(tables) > 1 else 0
    )
    area, own = (b - a).cross(c - a), nodes.attribute("normal")[0]
    normal = up = area.unit() * side
    if not binding.leans.any(axis=1).all():
        first, second, third = (nodes.sample(table, own, corner) for corner in corners)
        normal = ((second - first) * u + (third - first) * v + first).unit()
    if _LEAN in stored:
        lean, along = nodes.attribute(_LEAN)[0], (b - a).unit()
        x, y, z = lean.axes()
        normal = nodes.switch(
            "VECTOR", lean.length(), along * x + up.cross(along) * y + up * z, normal
        )
    bound = abs(side)
    cloud, place, normal, share = nodes.capture(
        cloud,
        place=nodes.switch("VECTOR", bound, (b - a) * u + (c - a) * v + a, nodes.position()),
        normal=nodes.switch("VECTOR", bound, normal, own),
        share=nodes.switch("FLOAT", bound, share * area.length(), usual_share),
    )
    cloud = nodes.store(nodes.moved(cloud, place), objects.SHARE, "FLOAT", share)
    for name in (name for name in ("normal", "custom_normal") if name in stored):
        cloud = nodes.store(cloud, name, "FLOAT_VECTOR", normal)
    cloud = nodes.remove(cloud, *(name for name in (*_CORNERS, _SPOT, _LEAN) if name in stored))
    nodes.output("Geometry", "Geometry", "The points as they are now", cloud)


def _vertices_of(nodes: Algebra, source: Any, topology: Topology) -> Any:
    group = node_group("SOURCE_VERTICES", ".Vertices of a Source", _source_vertices, Algebra)
    counts = {"Vertices": topology.vertices, "Corners": topology.corners}
    return nodes.group(group, {"Source": source, **counts, "Checksum": topology.checksum})["Points"]


def _source_vertices(nodes: Algebra) -> None:
    """Always as many as were sampled, so that one source's change leaves the others' numbers."""
    source = nodes.input("Source", "Object", "An object that the points lie on")
    vertices, corners, checksum = (
        nodes.input(name, "Int", "As when the points were sampled")
        for name in ("Vertices", "Corners", "Checksum")
    )
    mesh = nodes.node("GeometryNodeObjectInfo", {"Object": source})["Geometry"]
    info = nodes.node("GeometryNodeObjectInfo", {"Object": source}, transform_space="RELATIVE")
    size = nodes.node("GeometryNodeAttributeDomainSize", {"Geometry": mesh})
    term = nodes.one("GeometryNodeVertexOfCorner") % PRIME * (nodes.index() % CYCLE + 1) % PRIME
    sums = nodes.node(
        "GeometryNodeAccumulateField", {"Value": term}, data_type="INT", domain="CORNER"
    )
    now = (
        size["Point Count"],
        size["Face Corner Count"],
        nodes.sample(mesh, sums["Total"], domain="CORNER"),
    )
    a, b, c = (
        nodes.one("FunctionNodeCompare", {"A": one, "B": other}, data_type="INT", operation="EQUAL")
        for one, other in zip(now, (vertices, corners, checksum), strict=True)
    )

    def placed(kind: str, vector: Any) -> Any:
        return nodes.one(
            f"FunctionNodeTransform{kind}", {0: vector, "Transform": info["Transform"]}
        )

    x, y, z = (placed("Direction", axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1)))
    side = (x.cross(y).dot(z) < 0).times_plus(-2, 1)
    # Normals go by the cofactors, which keep them square to the surface under any scale.
    parts = nodes.one("GeometryNodeInputNormal").axes()
    normal = (y.cross(z) * parts[0] + z.cross(x) * parts[1] + x.cross(y) * parts[2]) * side
    points = nodes.points(
        vertices, nodes.sample(mesh, placed("Point", nodes.position()), nodes.index())
    )
    points = nodes.store(
        points, "normal", "FLOAT_VECTOR", nodes.sample(mesh, normal, nodes.index())
    )
    points = nodes.store(points, _SIDE, "FLOAT", side * a * b * c)
    nodes.output("Points", "Geometry", "The vertices, in the cloud's space", points)
