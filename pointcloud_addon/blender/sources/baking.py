"""Having Cycles tell the colour and the opacity at points, through a tiny triangle for each."""

from collections.abc import Callable, Sequence
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, normal_matrices, unit_rows
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.meshes.carry import spots_on
from ...core.meshes.cut_outs import CLEAR
from ...core.meshes.instances import mapped
from ...core.meshes.parts import Spots
from ...core.steps import Steps
from ..clouds import attributes
from . import feeds
from .materials import four_channels
from .paints import Paint
from .parts import ScenePart
from .scratch import scratch
from .stand_ins import CORNER, stand_in

# Each bake loads the images anew, so few and large ones are quickest.
_COLORS_A_STEP = 1 << 16
# Cycles looks 1e-4 inside a corner, which has to be well within its own third of the triangle.
_SPECK = 3e-3


def baked_colors(
    cloud: Cloud, drawn: dict[str, Array], parts: Sequence[ScenePart], lit: bool
) -> Steps[Array]:
    """Fill in the colours that need Cycles. With `lit`, returns the (m, 3) light given off."""
    emitted = np.zeros((len(cloud) * lit, 3), np.float32)
    if not any(part.paint.baked_colors for part in parts):
        return emitted
    for start in range(0, len(cloud), _COLORS_A_STEP):
        some = {name: values[start : start + _COLORS_A_STEP] for name, values in drawn.items()}
        rows, shown = _bake(parts, some, lambda paint: paint.baked_colors, lit, False)
        colors = shown[:, 0] / np.maximum(shown[:, 1, 1:2], 1e-6)
        cloud.attributes["color"][start + rows] = np.column_stack([colors, _opacities(shown)])
        if lit:
            emitted[start + rows] = shown[:, 2]
        yield start / len(cloud)
    return emitted


def baked_solid(parts: Sequence[ScenePart], drawn: dict[str, Array]) -> Array:
    """Whether each candidate is left by the cut-outs that need Cycles."""
    solid = np.ones(len(drawn["face_index"]), bool)
    rows, shown = _bake(parts, drawn, lambda paint: paint.baked_opacities, False, True)
    solid[rows] = _opacities(shown) >= CLEAR
    return solid


def _opacities(shown: Array) -> Array:
    opaque, solid, clear = shown[:, 1].T
    return np.asarray(np.clip(opaque / np.maximum(solid + clear, 1e-6), 0, 1))


def _bake(
    parts: Sequence[ScenePart],
    drawn: dict[str, Array],
    materials_of: Callable[[Paint], dict[int, int]],
    lit: bool,
    for_cutting: bool,
) -> tuple[Array, Array]:
    """The rows that have one of the materials, and (m, 3, 3) what their stand-ins show."""
    batches, all_rows, uids = [], [], []
    for part, rows, spots in spots_on(parts, drawn):
        slots = part.paint.slots[spots.triangles]
        for slot, uid in materials_of(part.paint).items():
            if (mine := slots == slot).any():
                batches.append(_Batch(part, Spots(*(column[mine] for column in spots))))
                all_rows.append(rows[mine])
                uids.append(np.full(len(all_rows[-1]), uid))
    if not batches:
        return np.empty(0, np.intp), np.empty((0, 3, 3), np.float32)
    used, indices = np.unique(np.concatenate(uids), return_inverse=True)
    with scratch() as room:
        points = np.concatenate([batch.points for batch in batches])
        points /= np.abs(points).max() or 1.0  # The materials get the true places as feeds.
        obj = room.add_specks(points, np.concatenate([batch.normals for batch in batches]), _SPECK)
        for uid in used.tolist():
            obj.data.materials.append(stand_in(room, _material(uid), lit, for_cutting))
        attributes.write(obj.data, "material_index", indices, "FACE")
        attributes.write(obj.data, CORNER, np.tile(np.eye(3, dtype=np.float32), (len(points), 1)))
        for feed in {feed for batch in batches for feed in batch.part.paint.layers}:
            values = np.concatenate([four_channels(batch.values(feed)) for batch in batches])
            attributes.write(obj.data, feeds.attribute_name(feed), values, "FACE")
        return np.concatenate(all_rows), room.bake(obj, 1, type="EMIT")


def _material(uid: int) -> Any:
    for material in bpy.data.materials:
        if material.session_uid == uid:
            return material
    raise InputError("A material was removed while its colours were baked: sample again.")


class _Batch:
    """Points on one part, with their places and normals in its own space."""

    def __init__(self, part: ScenePart, spots: Spots) -> None:
        self.part, self._spots = part, spots
        corners = part.vertices[part.triangles[spots.triangles]].astype(np.float64)
        self.points = np.einsum("mc,mcx->mx", spots.weights, corners)
        self._flat = unit_rows(
            np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        )
        self.normals = self._flat
        if part.normals is not None:
            blend = np.einsum("mc,mcx->mx", spots.weights, part.normals[spots.triangles])
            self.normals = unit_rows(blend, self._flat)

    def values(self, feed: feeds.Feed) -> Array:
        """Zeros for what the mesh lacks, as in a render."""
        (kind, _), paint, placements = feed, self.part.paint, self._spots.placements
        if layer := paint.layers.get(feed):
            return layer(*self._spots[:2])
        if kind in feeds.INFO_COLUMNS:
            return np.array(self.part.object_info)[placements][:, feeds.INFO_COLUMNS[kind]]
        matrices = np.array(self.part.matrices)
        if kind in ("Normal", "True Normal"):
            own = self.normals if kind == "Normal" else self._flat
            return unit_rows(mapped(normal_matrices(matrices)[placements], own))
        if kind == "Location":
            return matrices[placements, :, 3]
        if kind != "Position" and feed not in paint.inverses:
            return np.zeros(len(placements))
        world, inverse = mapped(matrices[placements], self.points), paint.inverses.get(feed)
        return world if inverse is None else world @ inverse[:, :3].T + inverse[:, 3]
