"""A scene of our own, in which Blender computes without touching the user's.

It lasts for a part of one step, so neither Esc, undo nor saving ever finds it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, unit_rows
from ..clouds import attributes

_BAKED = "baked"


class Scratch:
    def __init__(self) -> None:
        self.made: list[Any] = []
        self.scene = self.keep(bpy.data.scenes.new("Point Sampler"))

    def keep(self, datablock: Any) -> Any:
        """Have a new datablock removed with the scene."""
        self.made.append(datablock)
        return datablock

    def add_object(self, data: Any) -> Any:
        obj = self.keep(bpy.data.objects.new("Point Sampler", data))
        self.scene.collection.objects.link(obj)
        return obj

    def add_triangles(self, corners: Array) -> Any:
        """An object of (t, 3, 3) separate triangles."""
        mesh, count = self.keep(bpy.data.meshes.new("Point Sampler")), 3 * len(corners)
        for elements in (mesh.vertices, mesh.edges, mesh.loops):
            elements.add(count)
        mesh.polygons.add(len(corners))
        each = np.arange(count, dtype=np.int32)
        attributes.write(mesh, "position", corners.reshape(-1, 3))
        following = np.roll(each.reshape(-1, 3), -1, axis=1).ravel()
        attributes.write(mesh, ".edge_verts", np.column_stack([each, following]), "EDGE")
        for name in (".corner_vert", ".corner_edge"):
            attributes.write(mesh, name, each, "CORNER")
        mesh.polygons.foreach_set("loop_start", each[::3].copy())
        mesh.shade_flat()
        return self.add_object(mesh)

    def add_specks(self, points: Array, normals: Array, size: float) -> Any:
        """An object with a tiny triangle at each point, which faces along the normal."""
        across = unit_rows(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])) * size
        corners = [points, points + across, points + np.cross(normals, across)]
        return self.add_triangles(np.stack(corners, axis=1))

    def evaluated(self, obj: Any) -> Any:
        layer = self.scene.view_layers[0]
        layer.update()
        return obj.evaluated_get(layer.depsgraph)

    def bake(self, obj: Any, samples: int, **options: Any) -> Array:
        """(t, 3, 3) the colour that Cycles finds at each corner of an object's triangles."""
        scene, layer, colors = self.scene, self.scene.view_layers[0], obj.data.color_attributes
        scene.render.engine = "CYCLES"
        scene.cycles.samples, scene.cycles.use_denoising = samples, False
        scene.cycles.use_adaptive_sampling = False
        colors.new(_BAKED, "FLOAT_COLOR", "CORNER")
        colors.active_color_name = _BAKED
        layer.update()
        obj.select_set(True, view_layer=layer)
        layer.objects.active = obj
        chosen = dict.fromkeys(("selected_objects", "selected_editable_objects"), [obj])
        context: Any = bpy.context
        with context.temp_override(
            scene=scene, view_layer=layer, active_object=obj, object=obj, **chosen
        ):
            bpy.ops.object.bake(target="VERTEX_COLORS", use_selected_to_active=False, **options)
        baked = attributes.read(obj.data, _BAKED)
        assert baked is not None
        return baked.reshape(-1, 3, 4)[:, :, :3]


def has_cycles() -> bool:
    return hasattr(bpy.types.Scene, "cycles")


@contextmanager
def scratch() -> Iterator[Scratch]:
    room = Scratch()
    try:
        yield room
    finally:
        bpy.data.scenes.remove(room.scene)
        bpy.data.batch_remove(room.made[1:])
