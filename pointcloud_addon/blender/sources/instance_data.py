"""Attributes that Geometry Nodes stored on instances, which Blender gives out from 4.5 on."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..clouds import attributes
from .parts import ScenePart, cloud_name


def add_instance_attributes(
    evaluated: Any, owner: int, parts: Sequence[ScenePart], names: Sequence[str]
) -> None:
    """Give an object's outermost instances their values, under names that their meshes lack."""
    if not hasattr(evaluated, "evaluated_geometry") or not evaluated.modifiers:
        return
    geometry = evaluated.evaluated_geometry()
    instances = geometry.instances_pointcloud()
    if instances is None:
        return
    ids = attributes.read(instances, "id")
    ids = np.arange(len(instances.points)) if ids is None else ids
    row_of = {identifier: row for row, identifier in enumerate(ids.tolist())}
    # Blender makes up new ids for instances that share one, which cannot be traced back.
    if len(row_of) < len(ids):
        return
    columns = {name: attributes.read(instances, name) for name in names}
    for part in parts:
        rows = np.array([row_of.get(identifier, -1) for identifier in part.instance_ids])
        mine = (rows >= 0) & (np.array(part.owners) == owner)
        for name, values in columns.items():
            stored = cloud_name(name, names)
            if values is None or stored in part.channels or not mine.any():
                continue
            blank = np.zeros((len(rows), *values.shape[1:]), values.dtype)
            if part.by_placement.setdefault(stored, blank).shape == blank.shape:
                part.by_placement[stored][mine] = values[rows[mine]]
                part.found.add(name)
