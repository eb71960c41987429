"""A small curved patch round each point: heights over its tangent plane, by least squares."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, row_dots
from ..steps import Steps, span
from .cells import cell_edges
from .points import Neighborhoods, principal_axes

_FAR_NEIGHBORS = 12
# Keeps a fit calm in the directions that its neighbours leave open.
_DAMPING = np.diag([0.0, 1e-6, 1e-6, 1e-4, 1e-4, 1e-4])
# Neighbours further above or below the plane than this, in radii, are on another sheet.
_OTHER_SHEET = 0.6


@dataclass(frozen=True)
class Patches:
    """One patch a point, cut into a fan of triangles. Plane positions are complex, in radii.

    centers, radii: (m, 3) and (m,). frames: (m, 3, 3) two tangents and the normal, as rows.
    heights: (m, 6) the coefficients of 1, u, v, u², uv and v².
    corners: (t, 2) each triangle's corners besides the centre.
    points: (t, 4) its own point, and those across the previous, its own and the next edge.
    areas: (t,). doubts: (t,) the share of each area that the scan leaves in doubt.
    """

    centers: Array
    radii: Array
    frames: Array
    heights: Array
    corners: Array
    points: Array
    areas: Array
    doubts: Array


def fitted_patches(hoods: Neighborhoods, normals: Array) -> Steps[Patches]:
    """The patches of points with oriented normals."""
    hoods = yield from span(_with_far_neighbors(hoods), 0.0, 0.1)
    hoods = yield from span(hoods.on_one_side(normals), 0.1, 0.2)
    frames, heights = np.empty((len(hoods), 3, 3)), np.empty((len(hoods), 6))
    fans = []
    for rows in hoods.parts():
        offsets, near = hoods.offsets(rows), hoods.near[rows]
        weights = hoods.weights(rows, offsets) ** 2
        # Or a densely scanned side would have the whole say.
        weights *= np.clip(hoods.radii[near] / hoods.radii[rows, None], 0.1, 2.0)
        frames[rows] = _frames(offsets, weights, normals[rows])
        local = offsets @ frames[rows].transpose(0, 2, 1)
        places = local[:, :, 0] + 1j * local[:, :, 1]
        on_sheet = np.abs(local[:, :, 2]) < _OTHER_SHEET * np.maximum(np.abs(places), 1.0)
        heights[rows], misfits = _fit(places, local[:, :, 2], weights * on_sheet)
        corners, points, at_border = _fans(_unrolled(places * on_sheet, heights[rows]), rows, near)
        owners = points[:, 0]
        areas = _areas(corners, heights[owners]) * hoods.radii[owners] ** 2
        # Noise adds area, and a sharp bend, which the patch rounds off, loses some. The factors
        # are set so that the error covers that on shapes whose area is known.
        unsure = 2 * misfits**2 + 0.08 * row_dots(heights[rows, 3:], heights[rows, 3:])
        doubts = np.minimum(0.7 * at_border + unsure[owners - rows[0]], 1.0)
        fans.append((corners.astype(np.complex64), points, areas, doubts.astype(np.float32)))
        yield 0.2 + 0.8 * rows[-1] / len(hoods)
    columns = (np.concatenate(column) for column in zip(*fans, strict=True))
    return Patches(hoods.points, hoods.radii, frames, heights, *columns)


def monomials(places: Array) -> Array:
    """1, u, v, u², uv and v², along a new last axis."""
    u, v = places.real, places.imag
    return np.stack([np.ones_like(u), u, v, u * u, u * v, v * v], axis=-1)


def slopes(places: Array, heights: Array) -> Array:
    """The gradient of (m, 6) heights at (m,) places, as complex numbers."""
    u, v = places.real, places.imag
    _, by_u, by_v, by_uu, by_uv, by_vv = heights.T
    gradients: Array = by_u + 2 * by_uu * u + by_uv * v + 1j * (by_v + by_uv * u + 2 * by_vv * v)
    return gradients


def _with_far_neighbors(hoods: Neighborhoods) -> Steps[Neighborhoods]:
    """Each point also gets the nearest of those that list it from beyond its own radius.

    Where a dense part meets a sparse one, the dense side would otherwise see a border.
    """
    found = []
    for rows in hoods.parts():
        offsets, near = hoods.offsets(rows), hoods.near[rows]
        lengths = np.sqrt(row_dots(offsets, offsets)) * hoods.radii[rows, None] / hoods.radii[near]
        far = np.nonzero(lengths > 1.1)
        found.append((near[far], rows[far[0]], lengths[far]))
        yield rows[-1] / len(hoods)
    listed, listing, lengths = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(listed - 1 / lengths)
    listed, listing = listed[order], listing[order]
    ranks = np.arange(len(listed)) - np.searchsorted(listed, listed)
    kept = ranks < _FAR_NEIGHBORS
    extra = np.arange(len(hoods), dtype=np.int32).repeat(_FAR_NEIGHBORS).reshape(len(hoods), -1)
    extra[listed[kept], ranks[kept]] = listing[kept]
    return replace(hoods, near=np.hstack([hoods.near, extra]))


def _frames(offsets: Array, weights: Array, normals: Array) -> Array:
    """The axes of the neighbours' own plane, with the third on the side of `normals`."""
    frames = principal_axes(offsets, weights)[1].transpose(0, 2, 1)[:, ::-1].copy()
    frames[row_dots(frames[:, 2], normals) < 0, 2] *= -1
    return frames


def _fit(places: Array, heights: Array, weights: Array) -> tuple[Array, Array]:
    """(m, 6) coefficients through the neighbours and the point itself, and the typical miss."""
    terms = monomials(places)
    weighted = terms.transpose(0, 2, 1) * weights[:, None]
    matrices = weighted @ terms + _DAMPING
    matrices[:, 0, 0] += 1.0
    coefficients = np.linalg.solve(matrices, weighted @ heights[:, :, None])
    misses = (terms @ coefficients)[:, :, 0] - heights
    misfits = np.sqrt(row_dots(misses * weights, misses) / (1 + weights.sum(axis=1)))
    return coefficients[:, :, 0], misfits


def _unrolled(places: Array, heights: Array) -> Array:
    """Places whose bisectors in the plane lie under the neighbours' bisectors on the patch.

    Plain projection shortens distances, which would leave a crack between any two cells.
    """
    u, v = places.real, places.imag
    _, by_u, by_v, by_uu, by_uv, by_vv = heights.T[:, :, None]
    bends = (by_uu * u + by_uv * v) * u + by_vv * v * v
    rises = by_u * u + by_v * v + bends
    toward = places + rises * (by_u + 1j * by_v)
    squares = u * u + v * v
    stretched = np.clip(squares + rises**2 - bends**2 / 2, squares / 2, 4 * squares)
    unrolled: Array = toward * (stretched / np.maximum(np.abs(toward) ** 2, squares / 4 + 1e-30))
    return unrolled


def _fans(places: Array, rows: Array, near: Array) -> tuple[Array, Array, Array]:
    """A triangle for each edge of the cells: its corners, its points, and if it is a border."""
    cells, ends, sides = cell_edges(places)
    firsts = np.flatnonzero(np.diff(cells, prepend=-1))
    lasts = np.append(firsts[1:], len(cells)) - 1
    before, after = np.arange(len(cells)) - 1, np.arange(len(cells)) + 1
    before[firsts], after[lasts] = lasts, firsts
    across = np.where(sides < 0, rows[cells], near[cells, sides])
    points = np.column_stack([rows[cells], across[before], across, across[after]])
    return np.column_stack([ends[before], ends]), points.astype(np.int32), sides < 0


def _areas(corners: Array, heights: Array) -> Array:
    flat = np.maximum((corners[:, 0].conjugate() * corners[:, 1]).imag / 2, 0.0)
    areas: Array = flat * np.hypot(1.0, np.abs(slopes(corners.sum(axis=1) / 3, heights)))
    return areas
