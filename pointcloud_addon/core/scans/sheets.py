"""Tidying a scan until every neighbourhood looks like a sheet.

Where neighbours form a line (a scanner's rows lie far apart) or a lump (the noise is larger than
the spacing), close points are averaged, which widens the view. What never becomes a sheet, such as
a wire or an outlier, is left out.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, row_dots, unit_rows
from ..errors import InputError
from ..steps import Steps, span
from .normals import sharpened
from .orientation import oriented
from .points import Neighborhoods, fitted_planes, neighborhoods
from .rings import leaders, merged
from .scanners import facing

NO_SURFACE = (
    "The points show no surface: they are too few, lie along a line or fill a volume. "
    "Give a denser scan of a surface."
)

_NEIGHBORS = 32
_PLANE_NEIGHBORS = 16
_MOST_MERGES = 5
# Ratios of variances: of the second axis to the first, and of the third to the second.
_LINE = 0.12
_LUMP = 0.3
# In the radii of its neighbours: how far off their planes a stray lies, or how far away at all.
_OFF_PLANE = 0.6
_FAR_OFF = 10.0
# Another search does not pay for a smaller share of rough points than this.
_FEW = 0.002


@dataclass(frozen=True)
class Sheets:
    """What is left of a scan.

    normals: (m, 3) oriented. rows: (m,) the scan's row that gives each point its attributes.
    left_out: how many of the scan's points lie on no sheet.
    """

    hoods: Neighborhoods
    normals: Array
    rows: Array
    left_out: int


def tidied(points: Array, known: Array | None, copies: Array, sight: Array | None) -> Steps[Sheets]:
    """The sheets of distinct points, which may have `known` unit normals.

    Each point stands for so many `copies` in the scan. `sight` leads from each to its scanner.
    """
    rows, total = np.arange(len(points)), copies.sum()
    for turn in range(_MOST_MERGES + 2):
        if len(points) < 3:
            raise InputError(NO_SURFACE)
        start, middle, end = (1 - 0.5**step for step in (turn, turn + 0.5, turn + 1))
        hoods = yield from span(neighborhoods(points, _NEIGHBORS), start, middle)
        points, rows, copies = hoods.points, rows[hoods.order], copies[hoods.order]
        close = hoods.closest(_PLANE_NEIGHBORS)
        if known is not None:
            close = yield from span(close.on_one_side(known[rows]), middle, middle)
        normals, variances = yield from span(fitted_planes(close), middle, end)
        stray, rough = yield from span(_faults(close, normals, variances), end, end)
        rough &= rough.mean() > _FEW
        if turn > _MOST_MERGES or not (stray | rough).any():
            break
        if turn == _MOST_MERGES:
            stray |= rough
        groups = leaders(close, rough & ~stray, 2)
        kept, points, copies = merged(points, copies * ~stray, groups)
        rows = rows[kept]
    if known is None:
        normals, variances = yield from span(sharpened(close, normals, variances), end, end)
        normals = yield from span(oriented(close, normals, variances), end, 1.0)
        normals = normals if sight is None else facing(normals, sight[rows])
    else:
        normals = known[rows]
    return Sheets(hoods, normals, rows, int(total - copies.sum()))


def usable_normals(points: Array, normals: Array) -> Steps[Array | None]:
    """A scan's normals at length 1, or None if some are missing or their signs are random."""
    if not (np.isfinite(normals).all() and normals.any(axis=1).all()):
        return None
    normals = unit_rows(normals.astype(np.float64))
    if len(points) < 3:
        return normals
    hoods = yield from neighborhoods(points, 1)
    own = normals[hoods.order]
    others, steps = own[hoods.near[:, 0]], hoods.offsets(np.arange(len(hoods)))[:, 0]
    opposite = row_dots(own, others) < 0
    # A file's missing normals are read as straight up, which shows where the surface is not level.
    if np.mean((own[:, 2] == 1) & (np.abs(steps[:, 2]) > 0.5) & ~opposite) > _FEW:
        return None
    if opposite.mean() < 0.05:
        return normals
    # The far side of a thin wall is opposite too, but lies behind a point and not beside it.
    depths = np.abs(row_dots(steps, own + np.where(opposite[:, None], -others, others)))
    beside = np.median(depths[~opposite]) if not opposite.all() else 0.0
    return normals if np.median(depths[opposite]) > 3 * beside + 1e-6 else None


def _faults(hoods: Neighborhoods, normals: Array, variances: Array) -> Steps[tuple[Array, Array]]:
    """Masks of the points that lie off their neighbours' sheet, and of those that see no sheet."""
    stray, rough = np.empty((2, len(hoods)), bool)
    thickness = variances[:, 0] / (variances[:, 1] + 1e-9)
    width = variances[:, 1] / (variances[:, 2] + 1e-9)
    for rows in hoods.parts():
        near = hoods.near[rows]
        scales = hoods.radii[rows, None] / hoods.radii[near]
        heights = np.abs(row_dots(hoods.offsets(rows), normals.take(near, axis=0))) * scales
        stray[rows] = (heights.mean(axis=1) > _OFF_PLANE) | (scales.min(axis=1) > _FAR_OFF)
        # One neighbourhood may be odd by chance, so its neighbours have a say.
        rough[rows] = (thickness[near].mean(axis=1) > _LUMP) | (width[near].mean(axis=1) < _LINE)
        yield rows[-1] / len(hoods)
    return stray, rough
