"""Integrals over a cloud, with standard errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from .arrays import Array, row_dots
from .cloud import Cloud
from .errors import InputError
from .fields import as_field, as_rows, axis_names
from .sequences import generator

# A surface counts as open when the mean of its normals is this many errors from zero.
_OPEN = 4.5


@dataclass(frozen=True)
class Estimate:
    """A value, and one standard error of it."""

    value: float
    error: float

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        if not 0 < self.error < math.inf:
            return f"{self.value:.7g}"
        # Two digits of the error, and the value to the same place.
        place = math.floor(math.log10(self.error)) - 1
        if -9 <= place <= 0:
            return f"{self.value:.{-place}f} ± {self.error:.{-place}f}"
        digits = math.floor(math.log10(max(abs(self.value), self.error))) - place + 1
        return f"{self.value:.{digits}g} ± {self.error:.2g}"


@dataclass(frozen=True)
class Measures:
    """`volume` is None unless the shape seems closed and has normals."""

    area: Estimate
    centroid: tuple[Estimate, ...]
    volume: Estimate | None


def integrate(cloud: Cloud, integrand: str | Callable[..., Any], fold: int = 1) -> Estimate:
    """The integral over the cloud's shape, or over its `fold`-tuples of points."""
    _check_measurable(cloud)
    if not isinstance(fold, Integral) or not 1 <= fold <= len(cloud) // 2:
        raise InputError(
            f"fold must be a whole number from 1 to half the count of points, not {fold!r}."
        )
    if fold == 1:
        mean = _mean(cloud, _finite(_values(cloud, integrand)))
    elif callable(integrand):
        mean = _mean_over_tuples(cloud, integrand, fold)
    else:
        raise InputError(f"With fold={fold} the integrand is a callable of {fold} point arrays.")
    return _times_area(cloud, mean, fold)


def measure(cloud: Cloud) -> Measures:
    """The area, the centroid and the enclosed volume."""
    _check_measurable(cloud)
    centroid = tuple(_mean(cloud, axis.astype(np.float64)) for axis in cloud.points.T)
    return Measures(Estimate(cloud.area, cloud.area_error), centroid, _volume(cloud, centroid))


def _volume(cloud: Cloud, centroid: tuple[Estimate, ...]) -> Estimate | None:
    """By the divergence theorem, which also tells an open surface: on a closed one, the mean of
    n_i is zero, and that of x_j n_i is the same for all i = j and otherwise zero."""
    size = cloud.points.shape[1]
    if cloud.normals is None or cloud.dimension != size - 1:
        return None
    offsets, normals = cloud.points - [each.value for each in centroid], cloud.normals
    outward = row_dots(offsets, normals) / size
    reach = math.sqrt(float(row_dots(offsets, offsets).mean()))
    for axis in range(size):
        moments = [offsets[:, j] * normals[:, axis] - (j == axis) * outward for j in range(size)]
        for values in (reach * normals[:, axis].astype(np.float64), *moments):
            mean = _mean(cloud, values)
            if abs(mean.value) > _OPEN * mean.error + 1e-6 * reach:
                return None
    volume = _times_area(cloud, _mean(cloud, outward), 1)
    return Estimate(abs(volume.value), volume.error)


def _check_measurable(cloud: Cloud) -> None:
    if not isinstance(cloud, Cloud) or not math.isfinite(cloud.area):
        raise InputError(
            "These points have no known area, as with a raw scan: resample them first."
        )
    if len(cloud) < 2:
        raise InputError("An error bar takes at least 2 points: sample more.")


def _values(cloud: Cloud, integrand: object) -> Array:
    axes = axis_names(cloud.points.shape[1])
    columns = list(cloud.points.T)
    if isinstance(integrand, str):
        for prefix, vectors in (("n", cloud.normals), ("t", cloud.attributes.get("tangent"))):
            if vectors is not None:
                axes += tuple(prefix + axis for axis in axes[: vectors.shape[1]])
                columns += list(vectors.T)
    names = cloud._variables
    if isinstance(integrand, str) and names and len(names) == cloud.points.shape[1]:
        # The user's own names come first, so they win where both name an axis.
        axes, columns = (*names, *axes), [*cloud.points.T, *columns]
    return as_field(integrand, axes, {}, "integrand").values(np.array(columns, np.float64))


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise InputError(
            "The integrand is infinite or undefined at some of the points: "
            "make it a finite number everywhere, for example with if()."
        )
    return values


def _mean(cloud: Cloud, values: Array) -> Estimate:
    shares = cloud.weights / cloud.area
    mean = float(shares @ values)
    return Estimate(mean, _error(cloud, shares * (values - mean)))


def _mean_over_tuples(cloud: Cloud, integrand: Callable[..., Any], fold: int) -> Estimate:
    """Over windows that slide round the shuffled points, so each point is in `fold` tuples."""
    count, shares = len(cloud), cloud.weights / cloud.area
    # Shuffled, because neighbours in an even sequence avoid each other.
    order = generator(0).permutation(count)
    members = [np.roll(order, -place) for place in range(fold)]
    result = integrand(*(cloud.points[rows].astype(np.float64) for rows in members))
    values = _finite(as_rows(result, count, 1, "integrand")[0])
    weights = np.prod([shares[rows] * count for rows in members], axis=0)
    weights /= weights.sum()
    mean = float(weights @ values)
    terms = weights * (values - mean)
    # Windows are correlated just when they overlap.
    overlaps = sum(float(terms @ np.roll(terms, shift)) for shift in range(1, fold))
    variance = float(terms @ terms) + 2 * max(overlaps, 0.0)
    if cloud._lines is not None:
        # What the hits of one line add, by being correlated with each other.
        influence = sum(np.bincount(rows, terms, count) for rows in members)
        variance += max(
            _error(cloud, np.asarray(influence)) ** 2 - float(np.dot(influence, influence)), 0
        )
    return Estimate(mean, math.sqrt(variance))


def _error(cloud: Cloud, terms: Array) -> float:
    """Of a sum of centered terms, which are independent unless they come from one line."""
    if cloud._lines is not None:
        terms = np.bincount(np.unique(cloud._lines, return_inverse=True)[1], terms)
    return math.sqrt(float(terms @ terms) * len(terms) / max(len(terms) - 1, 1))


def _times_area(cloud: Cloud, mean: Estimate, fold: int) -> Estimate:
    scale = cloud.area**fold
    from_area = fold * mean.value * cloud.area_error / cloud.area
    error = math.hypot(mean.error, from_area if math.isfinite(from_area) else 0.0)
    return Estimate(scale * mean.value, scale * error)
