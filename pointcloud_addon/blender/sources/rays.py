"""Casting rays at placed shapes: in batches by the Raycast node, where one mesh can hold all."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from ...core.arrays import Array, row_dots, unit_rows
from ...core.meshes.instances import mapped
from ...core.meshes.outer_surface import Cast, Obstacles
from ...core.meshes.scenes import Shape, box_round
from ..clouds import attributes
from ..nodes.builder import Builder
from .scratch import Scratch, scratch

_PAIRS_AT_ONCE = 1 << 20
_MISS = (0.0, 0.0, 0.0, np.inf)
# The node needs instances realized, which past so many more triangles takes too much memory.
_MOST_COPIED_TRIANGLES = 1 << 20


def obstacles_of(shapes: Sequence[Shape], origin: Array, ray_origin: Array) -> Obstacles:
    """Shapes relative to `origin`, met by rays whose starts are relative to `ray_origin`."""
    copied = sum(len(shape.triangles) * (len(shape.matrices) - 1) for shape in shapes)
    kind = _Trees if copied > _MOST_COPIED_TRIANGLES else _OneMesh
    return kind(shapes, origin, ray_origin)


class _OneMesh:
    def __init__(self, shapes: Sequence[Shape], origin: Array, ray_origin: Array) -> None:
        shapes = [shape.seen_from(origin) for shape in shapes]
        self._shift, self._reach = ray_origin - origin, float(np.abs(box_round(shapes)).max())
        self.margin = 4e-6 * self._reach
        # The node has tolerances of its own, which suit a model of about this size.
        corners = np.concatenate([shape.placed_corners() for shape in shapes]) / self._reach
        self._corners = corners[np.isfinite(corners).all(axis=(1, 2))].astype(np.float32)
        # The node builds its tree anew for each batch, which has to be worth that.
        self.batch = min(max(1 << 11, len(corners) // 32), 1 << 14)

    @contextmanager
    def casting(self) -> Iterator[Cast]:
        with scratch() as room:
            rays = room.add_object(room.keep(bpy.data.meshes.new("Rays")))
            tree = _raycast_tree(room, _owner_of(room, room.add_triangles(self._corners)))
            rays.modifiers.new("Rays", "NODES").node_group = tree
            yield lambda starts, directions: self._cast(room, rays, starts, directions)

    def _cast(
        self, room: Scratch, rays: Any, starts: Array, directions: Array
    ) -> tuple[Array, Array]:
        mesh = rays.data
        mesh.clear_geometry()
        mesh.vertices.add(len(starts))
        attributes.write(mesh, "position", (starts + self._shift) / self._reach)
        attributes.write(mesh, "direction", directions)
        mesh.update_tag()
        hits = attributes.read(room.evaluated(rays).data, "hit")
        assert hits is not None
        normals = hits[:, :3].astype(np.float64)
        return np.where(normals.any(axis=1), hits[:, 3] * self._reach, np.inf), normals


def _owner_of(room: Scratch, mesh_object: Any) -> Any:
    """A curve that evaluates to the mesh. A mesh object only lends its mesh to nodes, so that
    Blender 4.2 would copy it and build its tree anew for every cast."""
    nodes = Builder(room.keep(bpy.data.node_groups.new("Owner", "GeometryNodeTree")))
    lent = nodes.node("GeometryNodeObjectInfo", {"Object": mesh_object})["Geometry"]
    nodes.output("Mesh", "Geometry", "", nodes.store(lent, "owned", "BOOLEAN", True))
    owner = room.add_object(room.keep(bpy.data.hair_curves.new("Owner")))
    owner.modifiers.new("Owner", "NODES").node_group = nodes.tree
    return owner


def _raycast_tree(room: Scratch, target: Any) -> Any:
    """Stores the normal and the distance as one colour, so that each ray is cast once."""
    nodes = Builder(room.keep(bpy.data.node_groups.new("Rays", "GeometryNodeTree")))
    inputs = {
        "Target Geometry": nodes.node("GeometryNodeObjectInfo", {"Object": target})["Geometry"],
        "Ray Direction": nodes.attribute("direction")[0],
        "Ray Length": 8.0,
    }
    hit = nodes.node("GeometryNodeRaycast", inputs)
    normal = nodes.node("ShaderNodeSeparateXYZ", {0: hit["Hit Normal"]}).values()
    packed = nodes.one("FunctionNodeCombineColor", dict(enumerate([*normal, hit["Hit Distance"]])))
    stored = nodes.store(nodes.input("Rays", "Geometry", ""), "hit", "FLOAT_COLOR", packed)
    nodes.output("Hits", "Geometry", "", stored)
    return nodes.tree


class _Trees:
    """One BVHTree for each shape, however often it is placed."""

    batch = 1 << 8

    def __init__(self, shapes: Sequence[Shape], origin: Array, ray_origin: Array) -> None:
        shapes = [shape.seen_from(origin) for shape in shapes]
        self._shift = ray_origin - origin
        self.margin = 4e-6 * float(np.abs(box_round(shapes)).max())
        trees = np.array([_tree(shape) for shape in shapes], object)
        matrices = np.concatenate([shape.matrices for shape in shapes])
        # An instance that is scaled flat cannot be entered by a ray, and hides nothing.
        solid = np.linalg.det(matrices[:, :, :3]) != 0
        self._trees = trees.repeat([len(shape.matrices) for shape in shapes])[solid]
        self._inverses = np.linalg.inv(matrices[solid, :, :3])
        self._shifts = matrices[solid, :, 3]
        self._normal_maps = np.concatenate([shape.normal_matrices() for shape in shapes])[solid]
        low, high = np.concatenate([shape.boxes() for shape in shapes], axis=1)[:, solid]
        self._centres = (low + high) / 2
        self._radii = np.linalg.norm(high - low, axis=1) / 2 + self.margin

    def casting(self) -> AbstractContextManager[Cast]:
        return nullcontext(self._cast)

    def _cast(self, starts: Array, directions: Array) -> tuple[Array, Array]:
        """How far each ray gets, or inf, and the unit normal of the front of what it meets."""
        starts = starts + self._shift
        distances, normals = np.full(len(starts), np.inf), np.zeros_like(starts)
        rays, placements, entries = self._candidates(starts, directions)
        # Nearest first, so that what lies behind a hit is never asked.
        while len(rays):
            first = np.diff(rays, prepend=-1) > 0
            asked = rays[first]
            reach, met = self._cast_at(placements[first], starts[asked], directions[asked])
            nearer = reach < distances[asked]
            distances[asked[nearer]], normals[asked[nearer]] = reach[nearer], met[nearer]
            left = ~first & (entries < distances[rays])
            rays, placements, entries = rays[left], placements[left], entries[left]
        return distances, unit_rows(normals)

    def _candidates(self, starts: Array, directions: Array) -> tuple[Array, Array, Array]:
        """Each ray with each placement whose ball it enters, and the distance: sorted by both."""
        found = []
        step = max(1, _PAIRS_AT_ONCE // max(len(self._radii), 1))
        clearances = row_dots(self._centres, self._centres) - self._radii**2
        for first in range(0, len(starts), step):
            start, direction = starts[first : first + step], directions[first : first + step]
            along = direction @ self._centres.T - row_dots(start, direction)[:, None]
            outside = clearances - 2 * start @ self._centres.T + row_dots(start, start)[:, None]
            rays, placements = np.nonzero(outside <= along * np.maximum(along, 0))
            along, outside = along[rays, placements], outside[rays, placements]
            found.append((rays + first, placements, along - np.sqrt(along**2 - outside)))
        rays, placements, entries = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((entries, rays))
        return rays[order], placements[order], entries[order]

    def _cast_at(self, placements: Array, starts: Array, directions: Array) -> tuple[Array, Array]:
        inverses = self._inverses[placements]
        starts = mapped(inverses, starts - self._shifts[placements])
        directions = mapped(inverses, directions)
        lengths = np.sqrt(row_dots(directions, directions))
        directions /= lengths[:, None]
        trees = self._trees[placements]
        # A BVHTree takes one ray at a time.
        answers = map(BVHTree.ray_cast, trees, starts.tolist(), directions.tolist())
        hits = np.array(
            [_MISS if normal is None else (*normal[:], far) for _, normal, _, far in answers]
        )
        return hits[:, 3] / lengths, mapped(self._normal_maps[placements], hits[:, :3])


def _tree(shape: Shape) -> Any:
    finite: Any = np.isfinite(shape.vertices).all(axis=1)
    triangles = shape.triangles[finite[shape.triangles].all(axis=1)]
    return BVHTree.FromPolygons(shape.vertices.tolist(), triangles.tolist(), all_triangles=True)
