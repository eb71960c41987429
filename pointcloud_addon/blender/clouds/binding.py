"""Where on its source each point lies, in terms that outlast a deformation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Array
from . import attributes

#: A mesh's checksum is the sum over its corners of (vertex % PRIME) (corner % CYCLE + 1) % PRIME.
PRIME, CYCLE = 251, 13


@dataclass(frozen=True, eq=False)
class Topology:
    """vertex_normals: (v, 3), or None where the points' normals do not come from them.

    smooth: (t,) whether each triangle is shaded smooth.
    """

    vertices: int
    corners: int
    checksum: int
    vertex_normals: Array | None = None
    smooth: Array | None = None


@dataclass(frozen=True, eq=False)
class Binding:
    """sources: each object with its topology. Their vertices are numbered through, in this order.

    corners: (m, 3) vertices of each point's triangle. weights: (m, 2) of the second and the third.
    shares: (m,) the area that a point stands for, over twice its triangle's.
    leans: (m, 3) the normal along the first edge, across it, and off the triangle; zero where it
        is a blend of the vertices' normals.
    """

    sources: list[tuple[Any, Topology]]
    corners: Array
    weights: Array
    shares: Array
    leans: Array


def topology_of(mesh: Any, faces: Array | None = None) -> Topology:
    """With the (t,) face of each triangle, its shading too."""
    vertices = attributes.read(mesh, ".corner_vert")
    vertices = np.empty(0, np.int64) if vertices is None else vertices.astype(np.int64)
    checksum = int((vertices % PRIME * (np.arange(len(vertices)) % CYCLE + 1) % PRIME).sum())
    if faces is None:
        return Topology(len(mesh.vertices), len(vertices), checksum)
    normals = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.vertex_normals.foreach_get("vector", normals.reshape(-1))
    sharp = attributes.read(mesh, "sharp_face")
    smooth = np.ones(len(faces), bool) if sharp is None else ~sharp[faces]
    return Topology(len(mesh.vertices), len(vertices), checksum, normals, smooth)
