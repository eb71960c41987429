"""One evaluated mesh, with all that its points will need."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.meshes.parts import OWN_NAMES, Layer, Part
from ...core.models.gltf import label_name
from ..clouds import attributes
from ..clouds.binding import Topology, topology_of
from .layers import MeshReader
from .options import SceneOptions
from .paints import Paint, Palette


@dataclass(eq=False)
class ScenePart(Part):
    """density: (t, 3) at the corners. found: the names asked for that it has.

    owners, instance_ids: for each placement, its object's place among those sampled, and the id
        of the outermost instance that it is in.
    object_info: for each placement of a part that is baked, what `feeds.object_info` gives.
    """

    density: Array | None = None
    topology: Topology | None = None
    paint: Paint = field(default_factory=Paint)
    found: set[str] = field(default_factory=set)
    owners: list[int] = field(default_factory=list)
    instance_ids: list[int | None] = field(default_factory=list)
    object_info: list[tuple[float, ...]] = field(default_factory=list)


def read_part(
    evaluated: Any, materials: list[Any], options: SceneOptions, palette: Palette
) -> ScenePart | None:
    """Copy what is needed of an evaluated object's mesh. None if it has no faces."""
    # Unlike `data`, this is a whole mesh in Edit Mode and under GPU subdivision too.
    mesh = evaluated.to_mesh()
    try:
        if mesh is None or not mesh.polygons:
            return None
        original = evaluated.original.data if evaluated.original.type == "MESH" else None
        bent = original and all(each.type != "NODES" for each in evaluated.original.modifiers)
        reader = MeshReader(mesh, evaluated.vertex_groups.keys(), original if bent else None)
        materials = materials or [None]
        slots = np.clip(reader.slots, 0, len(materials) - 1)
        wanted = _wanted(reader, materials, slots, options)
        part = ScenePart(evaluated.name, reader.positions, reader.vertices, reader.faces, wanted)
        if options.smooth_normals and (shaded := reader.shaded_normals()):
            part.normals = shaded.at_corners()
        if options.follow:
            part.topology = topology_of(mesh, reader.faces if options.smooth_normals else None)
        if options.density_attribute:
            part.density = _density(reader, options.density_attribute)
        painted = slots if wanted is None else np.where(wanted, slots, -1)
        part.paint = palette.paint(reader, materials, painted)
        part.opacity = part.paint.opacity
        if part.paint.color is not None:
            part.channels["color"] = part.paint.color
        if options.uv and (uv := reader.uv()):
            part.channels["uv"] = uv
        if options.material_index:
            part.channels["material_slot"] = Layer(slots, np.arange(len(slots)))
        _add_named(part, reader, options)
        return part
    finally:
        evaluated.to_mesh_clear()


def _wanted(
    reader: MeshReader, materials: list[Any], slots: Array, options: SceneOptions
) -> Array | None:
    wanted = reader.selected() if options.selected_faces else None
    if options.material:
        names = [material.name if material else "" for material in materials]
        matches = (np.array(names) == options.material)[slots]
        wanted = matches if wanted is None else wanted & matches
    return wanted


def _density(reader: MeshReader, name: str) -> Array | None:
    layer = reader.layer(name)
    if layer is None:
        return None
    values = layer.at_corners()
    if name in reader.color_names():
        values = values[:, :, :3].mean(axis=2)
    if values.ndim != 2:
        raise InputError(
            f'The attribute "{name}" holds vectors: choose a number or a colour as the density.'
        )
    return values


def _add_named(part: ScenePart, reader: MeshReader, options: SceneOptions) -> None:
    names = list(options.attributes)
    if options.color_attributes:
        names += reader.color_names()
    if options.vertex_groups:
        names += reader.group_names
    for name in reader.label_names() if options.labels else ():
        if layer := reader.layer(name):
            part.channels[label_name(name)] = layer
    for name in dict.fromkeys(names):
        if layer := reader.layer(name):
            part.found.add(name)
            part.channels[cloud_name(name, names)] = layer


def cloud_name(name: str, others: Sequence[str]) -> str:
    """What the cloud calls an attribute of the source. Its own keep their meaning."""
    return attributes.free_name(f"source_{name}", others) if name in OWN_NAMES else name
