"""A cloud as Gaussian splats: a flat one on the surface at each point, as wide as its gap."""

import numpy as np

from .. import splats
from ..arrays import Array, distinct, unit_rows
from ..cloud import Cloud
from ..rotations import rotation_matrices, turns_from_z
from ..sampling.request import check_memory
from ..steps import Steps, span
from .cells import cell_edges
from .normals import estimate_normals
from .points import Neighborhoods, checked_points, neighborhoods

_NEIGHBORS = 16
# In standard deviations, how far the farthest corner of a point's cell is. Three splats meet
# there, and let 4% of the light through if no others are near.
_CORNER = 0.9
# Outliers would be huge. No splat's reach is more than so many times that of those round it.
_MOST_GROWTH = 2.0
# For a single point, which has nothing to go by.
_LONE_SIZE = 0.05
_BYTES_PER_POINT = 600


def splat_shapes(cloud: Cloud) -> Steps[dict[str, Array]]:
    """`scale` and `rot` for points in space. On a curve or in a volume the splats are round."""
    points = checked_points(cloud)
    check_memory(len(points), _BYTES_PER_POINT)
    flat, normals = cloud.dimension == 2, np.tile([0.0, 0.0, 1.0], (len(points), 1))
    if flat and cloud.normals is None:
        normals = yield from span(estimate_normals(cloud), 0.0, 0.5)
    elif flat and cloud.normals is not None:
        normals = unit_rows(cloud.normals.astype(np.float64))
    turns, (rows, places) = turns_from_z(normals), distinct(points)
    sizes = np.full(len(rows), _LONE_SIZE)
    if len(rows) > 1:
        hoods = yield from span(neighborhoods(points[rows], _NEIGHBORS), 0.5, 0.7)
        own = rows[hoods.order]
        if flat:
            reach = yield from span(_cell_reach(hoods, normals[own], turns[own]), 0.7, 1.0)
        else:
            reach = 0.5 * hoods.closest(min(4 * cloud.dimension, hoods.near.shape[1])).radii
        sizes[hoods.order] = np.minimum(reach, _MOST_GROWTH * np.median(reach[hoods.near], axis=1))
    scale = np.log(sizes[places, None] / _CORNER * [1, 1, splats.THICKNESS if flat else 1])
    return {"scale": scale.astype(np.float32), "rot": turns.astype(np.float32)}


def splat_opacity(colors: Array) -> Array:
    """(m,) `opacity` for linear RGBA."""
    return splats.logit(splats.OPACITY * np.nan_to_num(colors[:, 3])).astype(np.float32)


def _cell_reach(hoods: Neighborhoods, normals: Array, turns: Array) -> Steps[Array]:
    """(m,) how far the part of the surface goes that is nearer to each point than to any other."""
    reach = np.empty(len(hoods))
    # Points on the other side of a thin wall, or round an edge, cover nothing of this side.
    sided = yield from span(hoods.on_one_side(normals), 0.0, 0.1)
    for rows in sided.parts():
        local = sided.offsets(rows) @ rotation_matrices(turns[rows])
        edges = cell_edges(local[:, :, 0] + 1j * local[:, :, 1])
        starts = np.searchsorted(edges.cells, np.arange(len(rows)))
        corners = np.nan_to_num(np.maximum.reduceat(np.abs(edges.ends), starts), nan=1.0)
        reach[rows] = corners.clip(0.05, 1.0) * hoods.radii[rows]
        yield rows[-1] / len(hoods)
    return reach
