"""Binding sampled points to the triangles that they fell on."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.arrays import Array, normal_matrices, row_dots, unit_rows
from ...core.cloud import Cloud
from ...core.errors import InputError
from ..clouds.binding import Binding


def bind(
    cloud: Cloud, drawn: dict[str, Array], parts: Sequence[Any], objects: Sequence[Any]
) -> Binding:
    """`drawn` are the attributes that `shapes_surface` gave the cloud. Its normals are final."""
    if any(found is not None for part in parts for found in part.instance_ids):
        raise InputError(
            "Instances have no vertices of their own: realize them, or turn Instances off."
        )
    placed = [
        (part, *each) for part in parts for each in zip(part.owners, part.matrices, strict=True)
    ]
    if len({owner for _, owner, _ in placed}) < len(placed):
        raise InputError("An object gives several meshes: convert it to one.")
    sources = [(objects[owner], part.topology) for part, owner, _ in placed]
    starts = np.cumsum([0, *(topology.vertices for _, topology in sources)], dtype=np.int64)
    firsts = np.cumsum([0, *(len(part.faces) for part in parts)], dtype=np.int64)
    part_of = np.searchsorted(firsts, drawn["face_index"], side="right") - 1
    own = np.concatenate([part.triangles for part in parts])[drawn["face_index"]]
    corners = own + starts[drawn.get("placement", part_of)][:, None]

    places = np.concatenate([part.vertices @ matrix[:, :3].T for part, _, matrix in placed])
    first, second = (places[corners[:, k]] - places[corners[:, 0]] for k in (1, 2))
    areas = np.cross(first, second)
    sides = np.array([-1.0 if np.linalg.det(matrix[:, :3]) < 0 else 1.0 for _, _, matrix in placed])
    up = unit_rows(areas) * sides[drawn.get("placement", part_of)][:, None]
    along = unit_rows(first)
    assert cloud.normals is not None
    leans = np.column_stack(
        [row_dots(cloud.normals, axis) for axis in (along, np.cross(up, along), up)]
    )
    if all(part.topology.vertex_normals is not None for part in parts):
        turned = np.concatenate(
            [
                part.topology.vertex_normals @ normal_matrices(matrix[None])[0].T
                for part, _, matrix in placed
            ]
        )
        blend = unit_rows(np.einsum("mc,mcx->mx", drawn["weights"], turned[corners]))
        smooth = np.concatenate([part.topology.smooth for part in parts])[drawn["face_index"]]
        leans[smooth & (np.abs(blend - cloud.normals).max(axis=1) < 1e-3)] = 0
    shares = cloud.weights / np.maximum(np.sqrt(row_dots(areas, areas)), 1e-30)
    return Binding(sources, corners.astype(np.int32), drawn["weights"][:, 1:], shares, leans)
