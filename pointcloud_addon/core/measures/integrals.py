"""Integrals over a cloud, with standard errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from ..arrays import Array, row_dots
from ..cloud import Cloud, axis_names
from ..errors import InputError
from ..formula.fields import as_field, as_rows
from ..sampling.runs import Strata, is_sequence
from ..sampling.sequences import generator

# A surface counts as open when a flux through it is this many errors from zero.
_OPEN = 5.0
_WAVES, _HIGHEST_FREQUENCY = 32, 6.0
_MOST_FOR_CLOSURE = 200_000
_MOST_FOLDS = 16


@dataclass(frozen=True)
class Estimate:
    """A value, and one standard error of it."""

    value: float
    error: float

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        if not (0 < self.error < math.inf and math.isfinite(self.value)):
            return f"{self.value:.7g}"
        # Two digits of the error, and the value to the same place.
        place = math.floor(math.log10(self.error)) - 1
        if -9 <= place <= 0:
            return f"{round(self.value, -place) + 0.0:.{-place}f} ± {self.error:.{-place}f}"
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
    if not isinstance(fold, Integral) or not 1 <= fold <= min(_MOST_FOLDS, len(cloud) // 2):
        raise InputError(
            f"fold must be a whole number from 1 to 16, and at most half the count, not {fold!r}."
        )
    if fold == 1:
        mean = _Means(cloud).of(_finite(_values(cloud, integrand)))
    elif callable(integrand):
        mean = _mean_over_tuples(cloud, integrand, fold)
    else:
        raise InputError(f"With fold={fold} the integrand is a callable of {fold} point arrays.")
    return _times_area(cloud, mean, fold)


def measure(cloud: Cloud) -> Measures:
    """The area, the centroid and the enclosed volume."""
    _check_measurable(cloud)
    means = _Means(cloud)
    centroid = tuple(map(means.of, cloud.points.T.astype(np.float64)))
    volume = _volume(cloud, means, centroid)
    return Measures(Estimate(cloud.area, cloud.area_error), centroid, volume)


def _volume(cloud: Cloud, means: "_Means", centroid: tuple[Estimate, ...]) -> Estimate | None:
    """By the divergence theorem."""
    size = cloud.points.shape[1]
    if cloud.normals is None or cloud.dimension != size - 1:
        return None
    centered = replace(cloud, points=cloud.points - [each.value for each in centroid])
    if not _seems_closed(centered[:_MOST_FOR_CLOSURE]):
        return None
    outward = row_dots(centered.points, cloud.normals) / size
    volume = _times_area(cloud, means.of(outward), 1)
    return Estimate(abs(volume.value), volume.error)


def _seems_closed(cloud: Cloud) -> bool:
    """By Stokes' theorem, no divergence-free field has a flux through a closed surface.

    Transverse waves of several lengths are tried, since symmetric holes hide from simpler fields.
    """
    assert cloud.normals is not None
    # The errors of a sequence are too far from normal to be trusted five of them out.
    random = generator(0)
    means = _Means(replace(cloud, lines=None) if is_sequence(cloud.lines) else cloud)
    reach = math.sqrt(float(row_dots(cloud.points, cloud.points).mean()))
    for frequency in np.linspace(0, _HIGHEST_FREQUENCY, _WAVES):
        along, across = np.linalg.qr(random.standard_normal((cloud.points.shape[1], 2)))[0].T
        phases, normals = cloud.points @ along * (frequency / reach), cloud.normals @ across
        for flux in map(means.of, (normals * np.cos(phases), normals * np.sin(phases))):
            if abs(flux.value) > _OPEN * flux.error + 1e-6:
                return False
    return True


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
    names = cloud.variables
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


class _Means:
    """Means over a cloud's shape, with their errors."""

    def __init__(self, cloud: Cloud) -> None:
        self.shares = cloud.weights / cloud.area
        self._groups = self._strata = None
        if cloud.lines is not None and is_sequence(cloud.lines):
            self._strata = Strata(cloud.lines)
        elif cloud.lines is not None:
            self._groups = np.unique(cloud.lines, return_inverse=True)[1]
        self._noise = cloud.area_error / cloud.area if cloud.area_error > 0 else 0.0
        # The largest weights are the rarest, so a cloud tends to show too little of their spread.
        unseen = cloud.mean_square_weight / len(cloud) - float(self.shares @ self.shares)
        self._unseen = math.sqrt(unseen) if unseen > 0 else 0.0

    def of(self, values: Array) -> Estimate:
        scale = float(np.abs(values).max()) or 1.0
        values = values / scale
        mean = float(self.shares @ values)
        terms = self.shares * (values - mean)
        error = self.error(terms)
        if self._strata is not None:
            # All points were chosen from the same candidates, whose noise shows only in the area.
            shared = min(self._noise * float(np.abs(values - mean).max()), error)
            error = math.hypot(self._strata.error(terms), shared)
        return Estimate(scale * mean, scale * self.widened(error, values, mean))

    def error(self, terms: Array) -> float:
        """Of a sum of centered terms, which are independent unless they come from one line."""
        terms = terms if self._groups is None else np.bincount(self._groups, terms)
        return math.sqrt(float(terms @ terms) * len(terms) / max(len(terms) - 1, 1))

    def widened(self, error: float, values: Array, mean: float) -> float:
        """With the weight that the cloud does not show put on the farthest value."""
        farthest, largest = float(np.abs(values - mean).max()), float(np.abs(values).max())
        unseen = self._unseen * farthest if farthest else 0.0
        return math.hypot(error, min(unseen, max(farthest, largest)))


def _mean_over_tuples(cloud: Cloud, integrand: Callable[..., Any], fold: int) -> Estimate:
    """Over windows that slide round the shuffled points, so each point is in `fold` tuples."""
    count, means = len(cloud), _Means(cloud)
    # Shuffled, because neighbours in an even sequence avoid each other.
    order = generator(0).permutation(count)
    members = [np.roll(order, -place) for place in range(fold)]
    result = integrand(*(cloud.points[rows].astype(np.float64) for rows in members))
    values = _finite(as_rows(result, count, 1, "integrand")[0])
    weights = np.prod([means.shares[rows] * count for rows in members], axis=0)
    weights /= weights.sum()
    mean = float(weights @ values)
    terms = weights * (values - mean)
    # Windows are correlated just when they overlap.
    overlaps = sum(float(terms @ np.roll(terms, shift)) for shift in range(1, fold))
    variance = float(terms @ terms) + 2 * max(overlaps, 0.0)
    if cloud.lines is not None:
        # What the hits of one line add, by being correlated with each other.
        influence = sum(np.bincount(rows, terms, count) for rows in members)
        variance += max(
            means.error(np.asarray(influence)) ** 2 - float(np.dot(influence, influence)), 0
        )
    return Estimate(mean, means.widened(math.sqrt(variance), values, mean))


def _times_area(cloud: Cloud, mean: Estimate, fold: int) -> Estimate:
    scale = cloud.area**fold
    from_area = fold * mean.value * cloud.area_error / cloud.area
    error = math.hypot(mean.error, from_area if math.isfinite(from_area) else 0.0)
    return Estimate(scale * mean.value, scale * error)
