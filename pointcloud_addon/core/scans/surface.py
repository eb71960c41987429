"""A scan as a surface to sample: curved patches that share out the area between its points."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from .. import splats
from ..arrays import Array, distinct, row_dots, unit_rows
from ..cloud import Cloud
from ..errors import InputError
from ..meshes.triangles import interpolate
from ..sampling.request import Request, check_memory
from ..sampling.sampler import sample
from ..sampling.surface import Draw, Surface
from ..steps import Steps, span
from .patches import Patches, fitted_patches, monomials, slopes
from .points import checked_points
from .scanners import sight_lines
from .sheets import NO_SURFACE, tidied, usable_normals

_BYTES_PER_POINT = 1500
# Cells are cut in different planes, so they never fit together exactly.
_LEAST_ERROR = 0.002
_PIECES_A_PART = 1 << 15


def resample(scan: Cloud | ArrayLike, request: Request) -> Steps[Cloud]:
    """New points on a scan's surface, still in its coordinate system."""
    cloud = yield from sample(scan_surface(scan), request)
    if isinstance(scan, Cloud):
        cloud.survey, cloud.scanners = scan.survey, scan.scanners
    return cloud


def scan_surface(scan: Cloud | ArrayLike) -> Steps[Surface]:
    """The surface through a scan's points, with its normals and attributes if it has any."""
    points = checked_points(scan)
    cloud = scan if isinstance(scan, Cloud) else Cloud(points)
    _check_columns(cloud)
    if cloud.dimension != 2:
        raise InputError(
            "Only a surface can be resampled: sample this shape again from its source."
        )
    check_memory(len(points), _BYTES_PER_POINT)
    rows, places = distinct(points)
    yield 0.01
    notes, known = [], None
    if cloud.normals is not None:
        known = yield from span(usable_normals(points[rows], cloud.normals[rows]), 0.01, 0.1)
        if known is None:
            notes.append(
                "Some of the scan's normals are missing or point to the wrong side, "
                "so all were estimated afresh."
            )
    sight = sight_lines(cloud)
    sight = None if sight is None else sight[rows]
    sheets = yield from span(tidied(points[rows], known, np.bincount(places), sight), 0.1, 0.6)
    patches = yield from span(fitted_patches(sheets.hoods, sheets.normals), 0.6, 1.0)
    if not 0 < patches.areas.sum() < math.inf:
        raise InputError(NO_SURFACE)
    if sheets.left_out:
        notes.append(
            f"Left out {sheets.left_out:,} of {len(points):,} points that lie on no surface."
        )
    # A splat's size and turn belong to its own place.
    dropped = splats.NAMES if splats.are_splats(cloud.attributes) else ()
    attributes = {
        name: _labelled(values[rows[sheets.rows]])
        for name, values in cloud.attributes.items()
        if name not in dropped
    }
    return ScanSurface(patches, None if known is None else sheets.normals, attributes, notes)


class ScanSurface(Surface):
    """The pieces are the triangles of the patches' fans."""

    block = 1 << 13

    def __init__(
        self,
        patches: Patches,
        normals: Array | None,
        attributes: Mapping[str, Array],
        notes: list[str],
    ) -> None:
        self._patches, self._attributes = patches, attributes
        # The scan's own normals hold at its points, and turn with the patch between them.
        self._corrections = None
        if normals is not None:
            own = np.arange(len(normals))
            self._corrections = normals - self._fitted_normals(own, np.zeros(len(own), complex))
        self.ceilings, self.notes = patches.areas, notes
        self.exact_area = float(patches.areas.sum())
        in_doubt = float(patches.areas @ patches.doubts) / self.exact_area
        self.shape_error = math.hypot(in_doubt, _LEAST_ERROR)

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        outward = np.sqrt(numbers[0])
        second = outward * numbers[1]
        first = outward - second
        corners, points = self._patches.corners[pieces], self._patches.points[pieces]
        owners, places = points[:, 0], first * corners[:, 0] + second * corners[:, 1]
        # A cell's corner has the mean of the three points that meet there, so nothing jumps.
        weights = np.column_stack([3 - 2 * outward, first, outward, second]) / 3
        attributes = {
            name: interpolate(values, points, weights) for name, values in self._attributes.items()
        }
        normals = self._fitted_normals(owners, places)
        if self._corrections is not None:
            normals += interpolate(self._corrections, points, weights)
        return Draw(self._lifted(owners, places), unit_rows(normals), attributes)

    def _fitted_normals(self, owners: Array, places: Array) -> Array:
        tilts = slopes(places, self._patches.heights[owners])
        return unit_rows(self._in_space(owners, -tilts, np.ones(len(tilts))))

    def boxes(self) -> tuple[Array, Array]:
        patches = self._patches
        low, high = np.empty((2, len(self.ceilings), 3))
        for start in range(0, len(low), _PIECES_A_PART):
            part = slice(start, start + _PIECES_A_PART)
            owners, (first, second) = patches.points[part, 0], patches.corners[part].T
            tips = np.array([self._lifted(owners, tip) for tip in (0 * first, first, second)])
            # The most that a patch can bulge out of the flat triangle between its tips.
            bend = np.abs(patches.heights[owners, 3:]).sum(axis=1) * patches.radii[owners]
            bulge = (bend * np.maximum(np.abs(first), np.abs(second)) ** 2)[:, None]
            low[part], high[part] = tips.min(axis=0) - bulge, tips.max(axis=0) + bulge
        return low, high

    def order(self) -> Array:
        # The search tree has already put neighbours together.
        return np.arange(len(self.ceilings))

    def _lifted(self, owners: Array, places: Array) -> Array:
        heights = row_dots(monomials(places), self._patches.heights[owners])
        offsets = self._in_space(owners, places, heights) * self._patches.radii[owners, None]
        points: Array = self._patches.centers[owners] + offsets
        return points

    def _in_space(self, owners: Array, places: Array, heights: Array) -> Array:
        local = np.column_stack([places.real, places.imag, heights])
        vectors: Array = np.einsum("ma,max->mx", local, self._patches.frames.take(owners, axis=0))
        return vectors


def _labelled(values: Array) -> Array:
    """Other programs store classes as floats. As integers they are not blended."""
    whole = values.ndim == 1 and values.dtype.kind == "f" and (np.abs(values) < 2**31).all()
    return values.astype(np.int32) if whole and (values == np.rint(values)).all() else values


def _check_columns(cloud: Cloud) -> None:
    if cloud.normals is not None and np.shape(cloud.normals) != (len(cloud), 3):
        raise InputError(f"The normals must have the shape ({len(cloud)}, 3), like the points.")
    for name, values in cloud.attributes.items():
        if np.shape(values)[:1] != (len(cloud),):
            raise InputError(
                f"The attribute {name!r} must have a row for each of the {len(cloud):,} points."
            )
