"""Whether a cloud is uniform: how much its density varies, against what chance allows.

The distances to a point's nearest neighbours give the area that it has to itself. Those areas are
averaged over regions of several sizes and compared by a chi-squared test. Near a border, a crease
or a second sheet they say more about the shape than about the sampling, so such points are set
aside, by the form of their neighbourhood and never by its size.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, row_dots, unit_rows
from ..cloud import Cloud, unit_ball
from ..errors import InputError
from ..neighbors import build_tree
from ..sampling.request import check_memory
from ..sampling.surface import density_in_space
from ..scans.points import Neighborhoods, checked_points
from ..steps import Steps, span

_SHAPE_NEIGHBORS = 32
_AREA_NEIGHBORS = 8
_SMALLEST_REGION = 32
# Standard deviations: chance goes this far once in 100,000 times.
_SIGNIFICANT = 4.3
# The variation beyond chance that is let pass among points on a plain sheet, among those on
# any broad part, where layers look dense, and among all.
_TOLERANCE = 0.04
_TOLERANCE_OF_BROAD = 0.6
_TOLERANCE_OF_ALL = 0.4
# Thin parts look sparse without limit, so they count for at most this many times their due.
_SPARSEST = 2.0
_SPARSEST_BROAD = 30.0
# With a smaller share of plain points, most of them only look plain by chance.
_ENOUGH_PLAIN = 0.2
_THICKNESS_LIMITS = (0.003, 0.05)
_LAYERING_LIMITS = (0.01, 0.1)
_NOISY_SURFACE = 2.75
_SMOOTHINGS = 3
_COINCIDENT = "Not uniform: the points lie on top of each other."


@dataclass(frozen=True, eq=False)
class Uniformity:
    """A report on how evenly a cloud is spread. Printing it gives a few plain lines.

    uniform: False if the density varies more than chance and the shape can explain.
    variation, chance: the density's relative standard deviation between regions, and what random
        points would give, at the size of region that tells most. NaN with too few points.
    min_spacing, mean_spacing, max_spacing: of the distances from each point to its nearest.
    density: (count,) the local density, where 1 is the cloud's usual one. A cloud that was drawn
        with a density or a volume element is measured against that.
    """

    uniform: bool
    verdict: str
    count: int
    variation: float
    chance: float
    min_spacing: float
    mean_spacing: float
    max_spacing: float
    density: Array = field(repr=False)

    def __str__(self) -> str:
        return (
            f"{self.verdict}\n{self.count:,} points, {self.mean_spacing:.4g} from the nearest on "
            f"average (least {self.min_spacing:.4g}, most {self.max_spacing:.4g})."
        )


class _Finding(NamedTuple):
    """The outcome for regions of one size. `surprise` is in standard deviations."""

    surprise: float
    variation: float
    chance: float


class _Forms(NamedTuple):
    """For each point: whether it is on a broad part, and whether amid one flat sheet.

    slants: 1 where that sheet is square to an axis, and more where it is oblique.
    """

    broad: Array
    plain: Array
    slants: Array


def assess(source: Cloud | ArrayLike) -> Steps[Uniformity]:
    """The report on a cloud, or on (m, n) bare points."""
    points = checked_points(source, dimensions=None)
    if len(points) < 2:
        raise InputError("One point has no spacing: give a cloud of at least two.")
    cloud = source if isinstance(source, Cloud) else Cloud(points)
    check_memory(len(points), 800)
    tree = yield from span(build_tree(points), 0.0, 0.05)
    near, distances = yield from span(tree.nearest(_SHAPE_NEIGHBORS), 0.05, 0.5)
    spacings = distances[:, 0].copy()
    # Copies of a point are taken to be very close together.
    apart = distances[distances[:, -1] > 0, -1]
    np.maximum(distances, 1e-6 * np.median(apart) if len(apart) else 1.0, out=distances)
    hoods = Neighborhoods(points[tree.order], tree.order, near, distances[:, -1])
    # Only a sampler knows the area, and with it the dimension.
    dimension = _dimension(hoods, distances) if math.isnan(cloud.area) else cloud.dimension
    areas = _own_areas(distances, dimension, cloud, tree.order)
    forms = yield from span(_forms(hoods, cloud, dimension), 0.5, 0.9)
    density = yield from span(_smooth_density(hoods, areas), 0.9, 1.0)
    finding, verdict = _judged(areas, forms, math.isnan(cloud.area))
    if not len(apart):
        finding, verdict = _Finding(math.inf, math.nan, math.nan), _COINCIDENT
    return Uniformity(
        finding.surprise <= _SIGNIFICANT,
        verdict,
        len(points),
        finding.variation,
        finding.chance,
        float(spacings.min()),
        float(spacings.mean()),
        float(spacings.max()),
        density,
    )


def _dimension(hoods: Neighborhoods, distances: Array) -> int:
    """The shape's dimension, from how the distance grows with the number of neighbours."""
    outer = distances.shape[1]
    inner = max(outer // 4, 1)
    growth = float(np.median(np.log(distances[:, -1] / distances[:, inner - 1])))
    estimate = math.log(outer / inner) / max(growth, 1e-9)
    # Borders make it come out low, but noise lifts a scanned surface well above 2.
    if 2 < estimate < _NOISY_SURFACE:
        estimate = 2
    return min(max(math.floor(estimate + 0.6), 1), hoods.points.shape[1])


def _own_areas(distances: Array, dimension: int, cloud: Cloud, order: Array) -> Array:
    """The area that each point has to itself, over its due. Failing that, over the median."""
    closest = distances[:, :_AREA_NEIGHBORS]
    # The ball out to the j-th neighbour holds j points. Logarithms keep high powers in range.
    logs = dimension * np.log(closest[:, -1])
    logs += np.log(((closest / closest[:, -1:]) ** dimension).mean(axis=1))
    logs += math.log(unit_ball(dimension) * 2 / (closest.shape[1] + 1))
    dues = replace(cloud, area=1.0).weights
    if (density := density_in_space(cloud)) is not cloud.density and density is not None:
        dues = dues * (1.0 if cloud.density is None else cloud.density) / density
    logs -= np.log(np.maximum(dues[order], 1e-300))
    logs -= math.log(cloud.area) if cloud.area > 0 else np.median(logs)
    areas: Array = np.exp(np.clip(logs, -100, 100))
    return areas


def _forms(hoods: Neighborhoods, cloud: Cloud, dimension: int) -> Steps[_Forms]:
    count = hoods.near.shape[1]
    surrounded, alike = np.zeros(len(hoods), bool), np.ones(len(hoods), bool)
    thickness, layering, slants = np.zeros((3, len(hoods)))
    if count < max(4 * dimension, 2 * _AREA_NEIGHBORS):
        return _Forms(surrounded, surrounded, slants)
    normals = None if cloud.normals is None else unit_rows(cloud.normals[hoods.order] * 1.0)
    density = density_in_space(cloud)
    density = None if density is None else density[hoods.order]
    for rows in hoods.parts():
        offsets, near = hoods.offsets(rows), hoods.near[rows]
        surrounded[rows], thickness[rows], slants[rows] = _spread(offsets, dimension)
        if normals is not None:
            layering[rows], agree = _layering(offsets, normals[rows], normals.take(near, axis=0))
            # A scan's normals may have any sign, but a sampler's turn only at another sheet.
            alike[rows] = agree | math.isnan(cloud.area)
        if density is not None:
            alike[rows] &= density[near].max(axis=1) < 2 * density[near].min(axis=1)
        yield rows[-1] / len(hoods)
    # A bend looks thicker in a neighbourhood that is wide by chance, which must not select.
    widths = hoods.radii * (1.0 if density is None else density ** (1 / dimension))
    by_width = np.clip(np.median(widths) / np.maximum(widths, 1e-300), 0.8, 1.25) ** 2
    plain = surrounded & alike & _is_low(hoods, thickness * by_width, *_THICKNESS_LIMITS)
    plain &= _is_low(hoods, layering * by_width, *_LAYERING_LIMITS)
    plain &= plain[hoods.near[:, :_AREA_NEIGHBORS]].mean(axis=1) > 0.5
    return _Forms(surrounded[hoods.near].mean(axis=1) > 0.2, plain, slants)


def _spread(offsets: Array, dimension: int) -> tuple[Array, Array, Array]:
    """Whether neighbours lie all round, their variance off the best flat, and that flat's slant."""
    count = offsets.shape[1]
    centers = offsets.mean(axis=1)
    moments = offsets.transpose(0, 2, 1) @ offsets / count
    variances, axes = np.linalg.eigh(moments - centers[:, :, None] * centers[:, None])
    # What about nine in ten random neighbourhoods keep within: how far the centre is off, and the
    # least variance over the greatest (after Marchenko and Pastur).
    off_center = (1 + 1.85 / math.sqrt(dimension)) * dimension / (dimension + 2) / count
    narrow = 1.15 * ((count**0.5 - dimension**0.5) / (count**0.5 + dimension**0.5)) ** 2
    surrounded = row_dots(centers, centers) < off_center
    surrounded &= variances[:, -dimension] > narrow * variances[:, -1]
    slants = np.abs(axes[:, :, 0]).sum(axis=1) * (axes.shape[1] == dimension + 1)
    return surrounded, variances[:, :-dimension].sum(axis=1), slants


def _is_low(hoods: Neighborhoods, values: Array, least: float, most: float) -> Array:
    """Where values are under a limit, which noise or curvature all over the cloud may raise.

    Close calls go by the outer neighbours, whose luck is not the point's own.
    """
    limit = np.clip(3 * np.quantile(values, 0.25), least, most)
    around = (values <= limit)[hoods.near[:, _AREA_NEIGHBORS:]].mean(axis=1)
    low: Array = (around > 0.5) & (values <= 2 * limit)
    return low


def _layering(offsets: Array, own: Array, others: Array) -> tuple[Array, Array]:
    """How far the neighbours lie off each point's sheet, and whether all normals face one way.

    On one smooth sheet, a chord is square to the mean of the normals at its ends.
    """
    signs = np.sign(row_dots(own[:, None], others))
    chords = row_dots(offsets, own[:, None] + signs[:, :, None] * others) / 2
    return np.abs(chords).mean(axis=1), np.asarray((signs > 0).all(axis=1))


def _judged(areas: Array, forms: _Forms, is_scan: bool) -> tuple[_Finding, str]:
    """The most telling finding for areas in the tree's order, and the verdict."""
    broad, plain, slants = forms
    fine = _findings(areas, plain, _TOLERANCE) if plain.mean() >= _ENOUGH_PLAIN else []
    gross = _findings(np.minimum(areas, _SPARSEST), np.ones_like(plain), _TOLERANCE_OF_ALL)
    # A scan may be so noisy, or in places so sparse, that its surface no longer looks plain.
    capped = np.minimum(areas, _SPARSEST_BROAD)
    coarse = _findings(capped, broad, _TOLERANCE_OF_BROAD, by_area=True) if is_scan else []
    # Grids and parallel rays favour some slants, which shows sooner with like slants pooled.
    pooled = np.argsort(slants, kind="stable")
    by_slant = _findings(areas[pooled], plain[pooled], _TOLERANCE)[-4:] if fine else []
    if not gross:
        return _Finding(0.0, math.nan, math.nan), "Too few points to tell whether they are uniform."
    finding = max(fine + by_slant + coarse + gross)
    if finding.surprise > _SIGNIFICANT:
        return finding, (
            f"Not uniform: the density varies by {finding.variation:.1%} between regions, and "
            f"chance would explain only {finding.chance:.1%}."
        )
    if not fine:
        return gross[len(gross) // 2], (
            "No gross unevenness, but finer faults would not show: most points lie at borders, "
            "bends or thin parts."
        )
    return fine[len(fine) // 2], "Uniform: no region is denser or sparser than chance can explain."


def _findings(
    areas: Array, counted: Array, tolerance: float, by_area: bool = False
) -> list[_Finding]:
    """One for each size of region. A region is a run of rows, which in a tree is a box.

    Regions weigh by their points, or `by_area`, so that a large bare part is not outvoted.
    """
    findings = []
    # A bare part has few points, which regions of the usual size would mix with the rest.
    smallest = _SMALLEST_REGION // 4 if by_area else _SMALLEST_REGION
    for doublings in range(((len(areas) - 1) // smallest).bit_length()):
        starts = np.arange(0, len(areas), smallest << doublings)
        counts = np.add.reduceat(counted, starts, dtype=float)
        used = counts >= smallest / 2
        if (freedom := int(used.sum()) - 1) < 1:
            continue
        counts, total = counts[used], float(counts[used].sum())
        logs = np.log(np.add.reduceat(areas * counted, starts)[used] / counts)
        if by_area:
            counts = counts * np.exp(logs) * (total / (counts @ np.exp(logs)))
        # The area that m random points cover has a relative variance of 1 / m.
        squares = float(counts @ (logs - counts @ logs / total) ** 2)
        surprise = _surprise(squares, freedom, total * tolerance**2)
        findings.append(_Finding(surprise, (squares / total) ** 0.5, (freedom / total) ** 0.5))
    return findings


def _surprise(squares: float, freedom: int, allowed: float) -> float:
    """How far out a noncentral chi-squared value is, in standard deviations, by its cube root."""
    mean = freedom + allowed
    variance = 2 * (freedom + 2 * allowed) / (9 * mean**2)
    return (math.cbrt(squares / mean) - 1 + variance) / math.sqrt(variance)


def _smooth_density(hoods: Neighborhoods, areas: Array) -> Steps[Array]:
    """The relative density at each point, in the input's order."""
    for turn in range(_SMOOTHINGS):
        smoother = np.empty_like(areas)
        for rows in hoods.parts():
            smoother[rows] = (areas[rows] + areas[hoods.near[rows]].sum(axis=1)) / (
                1 + hoods.near.shape[1]
            )
            yield (turn + rows[-1] / len(hoods)) / _SMOOTHINGS
        areas = smoother
    density = np.empty_like(areas)
    density[hoods.order] = np.median(areas) / areas
    return density
