"""Widening neighbourhoods that lie along one line, as on the rings of a spinning LiDAR.

Any plane fits a line. So points on one are averaged in small groups until their neighbours reach
the next line.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..sampling.sequences import generator
from ..steps import Steps, span
from .points import Neighborhoods, fitted_planes, neighborhoods

# The variance along a neighbourhood's second axis, as a share of that along its first. In a scan
# that is made of rings, noise in the range turns the close ones into ribbons.
_LINE, _RIBBON = 0.12, 0.3
# Shares of the points: too few to be worth another search, and enough to show rings.
_FEW, _MANY = 0.005, 0.1
_MOST_MERGES = 6
_GROUP = 3
# Fewer neighbours often lie along a line by chance.
_FEWEST_NEIGHBORS = 8


class Planes(NamedTuple):
    """The planes of `fitted_planes`, and (m,) the row of the one that each given point has."""

    hoods: Neighborhoods
    normals: Array
    variances: Array
    owners: Array
    #: Whether the scan is made of rings.
    swept: bool


def widened_planes(points: Array, neighbors: int) -> Steps[Planes]:
    """For two or more distinct points."""
    owners, copies, limit = np.arange(len(points)), np.ones(len(points)), _LINE
    for turn in range(_MOST_MERGES + 1):
        start, middle, end = (1 - 0.2**step for step in (turn, turn + 0.5, turn + 1))
        hoods = yield from span(neighborhoods(points, neighbors), start, middle)
        normals, variances = yield from span(fitted_planes(hoods), middle, end)
        places = np.empty(len(hoods), np.intp)
        places[hoods.order] = np.arange(len(hoods))
        owners, copies = places[owners], copies[hoods.order]
        widths = variances[:, 1] / (variances[:, 2] + 1e-12)
        if np.mean(widths < _LINE) < _FEW or neighbors < _FEWEST_NEIGHBORS:
            break
        # One neighbourhood may be odd by chance, so its neighbours have a say.
        widths = (widths + widths[hoods.near[:, :_FEWEST_NEIGHBORS]].mean(axis=1)) / 2
        limit = _RIBBON if np.mean(widths < _LINE) > _MANY else limit
        narrow = widths < limit
        if turn == _MOST_MERGES or copies[narrow].sum() < _FEW * len(owners):
            break
        groups = leaders(hoods, narrow, _GROUP)
        kept, points, copies = merged(hoods.points, copies, groups)
        if not neighbors < len(kept) < len(hoods):
            break
        owners = np.searchsorted(kept, groups)[owners]
    return Planes(hoods, normals, variances, owners, limit == _RIBBON)


def leaders(hoods: Neighborhoods, rough: Array, reach: int) -> Array:
    """For each point the one that it merges into: a rough one among its `reach` nearest."""
    own = np.arange(len(hoods))
    choices = np.column_stack([own, hoods.near[:, :reach]])
    choices = np.where(rough[:, None] & rough[choices], choices, own[:, None])
    lots = generator(0).random(len(hoods))
    chosen: Array = choices[own, lots[choices].argmin(axis=1)]
    return chosen


def merged(points: Array, copies: Array, leaders: Array) -> tuple[Array, Array, Array]:
    """The leaders that stand for any copies, their groups' centres, and how many copies."""
    totals = np.bincount(leaders, copies)
    kept = np.flatnonzero(totals)
    shifts = (points - points[leaders]) * copies[:, None]
    moves = np.column_stack([np.bincount(leaders, values)[kept] for values in shifts.T])
    return kept, points[kept] + moves / totals[kept, None], totals[kept]
