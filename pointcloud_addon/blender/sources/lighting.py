"""Baking a scene's light into the colours of a cloud, as it falls on a matt surface."""

from collections.abc import Iterator, Sequence
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.steps import Steps
from ..clouds.objects import is_ours
from ..nodes.builder import Builder
from .scratch import Scratch, has_cycles, scratch

_POINTS_A_STEP = 1 << 14
# For each of a point's three corners.
_SAMPLES = 16
_RAY_KINDS = ("diffuse", "glossy", "transmission", "volume_scatter", "shadow")


class Lights:
    """The world and all that renders, but for clouds: they would shade the surface under them."""

    def __init__(self, depsgraph: Any, sources: Sequence[Any]) -> None:
        if not has_cycles():
            raise InputError("Lighting needs Cycles: turn it on under Add-ons in the preferences.")
        scene, shown = depsgraph.scene, rendered(depsgraph.view_layer.layer_collection)
        objects = [*sources, *(obj for obj in shown if not is_ours(obj))]
        # As ids, since any of them may be gone by the time that the points are ready.
        self._uids = {each.session_uid for each in (*objects, scene.world) if each is not None}
        self._sources = {each.session_uid for each in sources}
        self._frame = scene.frame_current

    def shine_on(self, cloud: Cloud, origin: Array, emitted: Array) -> Steps[None]:
        assert cloud.normals is not None
        colors = cloud.attributes["color"]
        size = 2e-5 * float(np.abs(cloud.points).max()) + 4e-7 * float(np.abs(origin).max())
        for start in range(0, len(cloud), _POINTS_A_STEP):
            rows = slice(start, start + _POINTS_A_STEP)
            normals = cloud.normals[rows].astype(np.float64)
            with scratch() as room:
                self._furnish(room)
                specks = room.add_specks(cloud.points[rows] + 2 * size * normals, normals, size)
                specks.location = origin
                specks.data.materials.append(_matt_white(room))
                for kind in _RAY_KINDS:
                    setattr(specks, f"visible_{kind}", False)
                light = room.bake(
                    specks, _SAMPLES, type="DIFFUSE", pass_filter={"DIRECT", "INDIRECT"}
                )
            colors[rows, :3] = colors[rows, :3] * light.mean(axis=1) + emitted[rows]
            yield start / len(cloud)
        if not colors[:, :3].any():
            cloud.notes.append("No light reaches the points, so they are black: add a lamp.")

    def _furnish(self, room: Scratch) -> None:
        room.scene.frame_current = self._frame
        room.scene.world = next((w for w in bpy.data.worlds if w.session_uid in self._uids), None)
        for obj in [obj for obj in bpy.data.objects if obj.session_uid in self._uids]:
            if obj.hide_render and obj.session_uid in self._sources:
                # A source is put aside for its cloud, but still shades it.
                twin = room.keep(obj.copy())
                twin.hide_render = False
                room.scene.collection.objects.link(twin)
            else:
                room.scene.collection.objects.link(obj)


def rendered(layer: Any) -> Iterator[Any]:
    """The objects of a layer collection that take part in a render."""
    if not (layer.exclude or layer.collection.hide_render):
        yield from (obj for obj in layer.collection.objects if not obj.hide_render)
        for child in layer.children:
            yield from rendered(child)


def _matt_white(room: Scratch) -> Any:
    material = room.keep(bpy.data.materials.new("White"))
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    material.node_tree.nodes.clear()
    nodes = Builder(material.node_tree)
    white = nodes.one("ShaderNodeBsdfDiffuse", {"Color": (1, 1, 1, 1)})
    nodes.node("ShaderNodeOutputMaterial", {"Surface": white})
    return material
