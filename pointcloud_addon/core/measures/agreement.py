"""Whether two clouds lie on the same shape, with the same density."""

import math

import numpy as np

from ..arrays import Array
from ..cloud import Cloud

_HALVINGS = 6
# Standard deviations: chance goes this far about once in 100,000 times.
_SIGNIFICANT = 4.5
_TOLERANCE = 0.01
# Both clouds are more even than random ones: their counts have at most this share of the variance.
_EVENNESS = 0.6
# A cube with this many points of one cloud, at equal counts, has some of the other.
_FULL = 16
# No face of a shape that anyone types is square to these.
_TURN = np.linalg.qr([[0.84, 0.31, 0.45], [-0.52, 0.67, 0.53], [0.13, -0.68, 0.72]])[0]


def difference(exact: Cloud, points: Array, density: float) -> str | None:
    """How (m, 3) points differ from an exact cloud, in words; or None if they do not.

    `density` is how many they should have on a unit of area, where the exact cloud's density is 1.
    """
    expected = density * weighted_area(exact)
    chance = math.hypot(exact.area_error / exact.area, math.sqrt(_EVENNESS / expected))
    if abs(gain := len(points) / expected - 1) > _TOLERANCE + 3 * chance:
        return f"finds {gain:.0%} too much" if gain > 0 else f"misses {-gain:.0%} of it"
    if len(points) == 0:
        return None
    first, second = exact.points @ _TURN, points @ _TURN
    counts = np.bincount(_regions(first, second), minlength=2**_HALVINGS)
    while len(counts) > 1:
        mean = len(second) / len(counts)
        noise = math.sqrt(_EVENNESS * mean * (1 + len(second) / len(first)))
        if mean > 20 and np.abs(counts - mean).max() > _SIGNIFICANT * noise + _TOLERANCE * mean:
            return "covers it unevenly"
        counts = counts.reshape(-1, 2).sum(axis=1)
    side = 6 * exact.spacing * max(len(first) / len(second), 1) ** (1 / exact.dimension)
    if _has_more(first, second, side):
        return "misses a small part"
    return "adds a part" if _has_more(second, first, side) else None


def weighted_area(cloud: Cloud) -> float:
    """The integral of the density that a cloud was drawn with."""
    return cloud.area if cloud.density is None else float(cloud.weights @ cloud.density)


def _regions(first: Array, second: Array) -> Array:
    """For each of the second points, its region among those that hold equally many of the first."""
    labels = [np.zeros(len(each), np.intp) for each in (first, second)]
    for depth in range(_HALVINGS):
        axis = depth % 3
        groups = (first[labels[0] == label, axis] for label in range(2**depth))
        middles = np.array([np.median(group) if len(group) else 0.0 for group in groups])
        labels = [
            2 * label + (each[:, axis] > middles[label])
            for label, each in zip(labels, (first, second), strict=True)
        ]
    return labels[1]


def _has_more(first: Array, second: Array, side: float) -> bool:
    """Whether a cube that is full of the first points has none of the second."""
    cubes = np.floor(np.concatenate([first, second]) / side).astype(np.int64)
    _, labels = np.unique(cubes @ np.array([1, 1 << 20, 1 << 40], np.int64), return_inverse=True)
    own, other = (
        np.bincount(part, minlength=len(labels)) for part in np.split(labels, [len(first)])
    )
    return bool(np.any((own >= _FULL * max(len(first) / len(second), 1)) & (other == 0)))
