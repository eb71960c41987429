"""A quick guess at the spacing of points whose area is not known."""

import math

import numpy as np

from ..arrays import Array
from ..cloud import packing_cell, unit_ball
from ..neighbors import build_tree
from ..sampling.sequences import generator
from ..steps import run

_MOST_POINTS = 1 << 13
_NEAR, _FAR = 4, 16
# For a single point, which has nothing to go by.
_FALLBACK = 0.1


def estimate_spacing(points: Array) -> float:
    """What `Cloud.spacing` would be for (m, 3) points on a curve, on a surface or in a volume."""
    count = len(points)
    some = points[generator(0).choice(count, min(count, _MOST_POINTS), replace=False)]
    some = some[np.isfinite(some).all(axis=1)]
    distinct = np.unique(some, axis=0)
    if len(distinct) < 2:
        return _FALLBACK
    _, distances = run(run(build_tree(distinct)).nearest(_FAR))
    reach = np.median(distances, axis=0)
    if len(reach) < _FAR:
        return float(reach[0])
    # The number of neighbours grows with the radius to the power of the dimension.
    growth = max(math.log(reach[-1] / reach[_NEAR - 1], _FAR / _NEAR), 1e-9)
    dimension = min(max(round(1 / growth), 1), 3)
    room = unit_ball(dimension) * reach[-1] ** dimension / _FAR * min(_MOST_POINTS / count, 1)
    return float((room / packing_cell(dimension)) ** (1 / dimension))
