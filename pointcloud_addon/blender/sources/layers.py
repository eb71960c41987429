"""The data of an evaluated mesh, copied out as arrays that can be looked up at points."""

from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.meshes.parts import Layer
from ..clouds import attributes


class MeshReader:
    """Reads one mesh while it exists. What it returns outlives the mesh."""

    def __init__(self, mesh: Any, group_names: list[str], original: Any = None) -> None:
        """`original` is the mesh before modifiers and shape keys."""
        self.mesh, self.group_names, self._original = mesh, group_names, original
        self.positions = self._required("position")
        # Blender copies in bulk only into the very type that it holds.
        corners = _array(mesh.loop_triangles, "loops", np.uint32, 3).astype(np.intp)
        self.corners = corners.reshape(-1, 3)
        self.vertices = self._required(".corner_vert").take(self.corners)
        self.faces = _array(mesh.loop_triangle_polygons, "value", np.int32)

    def layer(self, name: str) -> Layer | None:
        """An attribute of any domain, or a vertex group."""
        values = attributes.read(self.mesh, name)
        if values is None:
            return self._group(name) if name in self.group_names else None
        domain = self.mesh.attributes[name].domain
        if domain == "EDGE":
            return Layer(self._edges_to_corners(values), self.corners)
        rows = {"POINT": self.vertices, "FACE": self.faces, "CORNER": self.corners}
        return Layer(values, rows[domain])

    def uv(self) -> Layer | None:
        """The UV map that renders use, or else one that Geometry Nodes left without that mark."""
        maps = sorted(self.mesh.uv_layers, key=lambda uv_map: not uv_map.active_render)
        layer = self.layer(maps[0].name if maps else "UVMap")
        if layer is None or layer.values.shape[1:] not in ((2,), (3,)):
            return None
        return Layer(layer.values[:, :2], layer.rows)

    def generated(self) -> Layer:
        """Generated texture coordinates, which stay on a mesh that is merely bent."""
        mesh, places = self._original, self.positions
        same = mesh is not None and not mesh.is_editmode and len(mesh.vertices) == len(places)
        if same and len(mesh.loops) == len(self.mesh.loops):
            places = _array(mesh.attributes["position"].data, "vector", np.float32, 3).reshape(
                -1, 3
            )
        else:
            mesh = self.mesh
        centre, half = np.array([mesh.texspace_location, mesh.texspace_size])
        return Layer((places - centre) / (2 * half) + 0.5, self.vertices)

    def color_names(self) -> list[str]:
        """The colour attributes, with the one that renders use first."""
        colors = self.mesh.color_attributes
        return sorted(colors.keys(), key=lambda name: name != colors.default_color_name)

    def label_names(self) -> list[str]:
        return [
            each.name
            for each in self.mesh.attributes
            if each.domain in ("POINT", "FACE")
            and (each.data_type in ("INT", "INT8") or each.name.startswith("_"))
            and not each.name.startswith(".")
            and each.name not in ("material_index", "id")
        ]

    def shaded_normals(self) -> Layer | None:
        """None where they are the normals of the triangles anyway."""
        if self.mesh.normals_domain == "FACE" and not self.mesh.has_custom_normals:
            if len(self.faces) == len(self.mesh.polygons):
                return None
            # A bent polygon is shaded with one normal.
            normals = _array(self.mesh.polygon_normals, "vector", np.float32, 3)
            return Layer(normals.reshape(-1, 3), self.faces)
        normals = _array(self.mesh.corner_normals, "vector", np.float32, 3)
        return Layer(normals.reshape(-1, 3), self.corners)

    def selected(self) -> Array:
        """(t,) whether each triangle's face is selected."""
        return _array(self.mesh.polygons, "select", np.bool_)[self.faces]

    @cached_property
    def slots(self) -> Array:
        """(t,) each triangle's material index."""
        indices = attributes.read(self.mesh, "material_index", "FACE")
        return np.zeros_like(self.faces) if indices is None else indices[self.faces]

    def _required(self, name: str) -> Array:
        values = attributes.read(self.mesh, name)
        assert values is not None
        return values

    def _edges_to_corners(self, values: Array) -> Array:
        """As Blender does: the mean of a corner's two edges. Labels come from the first."""
        leaving: Array = values[self._required(".corner_edge")]
        if values.dtype.kind != "f":
            return leaving
        starts = _array(self.mesh.polygons, "loop_start", np.int32)
        previous = np.arange(len(leaving)) - 1
        previous[starts] = np.append(starts[1:], len(leaving)) - 1
        means: Array = (leaving + leaving[previous]) / 2
        return means

    def _group(self, name: str) -> Layer:
        vertices, groups, weights = self._memberships
        members = groups == self.group_names.index(name)
        values = np.zeros(len(self.positions), np.float32)
        values[vertices[members].astype(np.intp)] = weights[members]
        return Layer(values, self.vertices)

    @cached_property
    def _memberships(self) -> Array:
        # Blender has no bulk access to vertex groups.
        rows = [
            (index, member.group, member.weight)
            for index, vertex in enumerate(self.mesh.vertices)
            for member in vertex.groups
        ]
        return np.array(rows).reshape(-1, 3).T


def _array(collection: Any, field: str, dtype: type, width: int = 1) -> Array:
    values: Array = np.empty(len(collection) * width, dtype)
    collection.foreach_get(field, values)
    return values
