"""Choosing the sign of each normal, so that neighbours agree and closed parts face outward.

Neighbours vote on whether their signs match. Patches then join the patch that they are surest of,
as in Borůvka's spanning tree, but with the votes summed along their whole shared border, so that
one bad pair cannot turn half a model inside out. On a terrain, all ground and roofs start as one
patch, which faces the sky.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array, row_dots
from ..steps import Steps, span
from .points import Neighborhoods
from .terrain import open_to_the_sky

_VOTES_A_STEP = 1 << 18
# A neighbour votes only if the point is within this many of the neighbour's own radii.
_MUTUAL = 1.5
# Votes count half where the planes' variance across is this share of that along.
_DOUBTFUL = 0.1
# A point is clearly off a plane at this many times the plane's variance.
_CLEAR = 25
# The share of its size below which the volume behind an open part says nothing.
_NEARLY_FLAT = 0.05
# In median radii, the most room that a point's vote on the outside stands for.
_WIDEST = 4.0
# A patch with less than this share of the points may continue another.
_SMALL = 0.05
_MOST_CONTINUED, _MOST_COMPARED = 100, 50_000


class _Votes(NamedTuple):
    """For pairs of patches: positive where their signs match, and larger when surer."""

    first: Array
    second: Array
    values: Array


def oriented(
    hoods: Neighborhoods, normals: Array, variances: Array, swept: bool = False
) -> Steps[Array]:
    """The normals with their signs chosen. `variances` are those of the fitted planes.

    `swept` says that the scan is made of rings.
    """
    areas = _areas(hoods, variances)
    land = yield from span(open_to_the_sky(hoods, normals, variances, areas, swept), 0.0, 0.2)
    patches, signs = yield from span(_patches(hoods, normals, variances, land), 0.2, 0.9)
    normals = normals * signs[:, None]
    under_sky = (patches[land[0]], np.sign(normals[land[0], 2])) if len(land) else None
    signs, flat = _outward(hoods, normals, areas, patches, under_sky)
    normals *= signs[patches, None]
    normals *= _as_continuations(hoods, normals, patches, flat)[patches, None]
    # A few strays have no outside, and follow the surface that they lie beside.
    strays = np.flatnonzero(np.bincount(patches)[patches] <= hoods.near.shape[1] // 2)
    around = normals[hoods.near[strays]].sum(axis=1)
    normals[strays[row_dots(normals[strays], around) < 0]] *= -1
    return normals


def _patches(
    hoods: Neighborhoods, normals: Array, variances: Array, land: Array
) -> Steps[tuple[Array, Array]]:
    """Each point's patch, and the sign that brings it in line there."""
    table = np.empty(hoods.near.shape, np.float32)
    partners, strongest = np.arange(len(hoods)), np.empty(len(hoods))
    for rows in hoods.parts():
        table[rows] = _agreement(hoods, rows, normals, variances)
        best = np.abs(table[rows]).argmax(axis=1)
        strongest[rows] = table[rows, best]
        partners[rows] = np.where(strongest[rows] == 0, rows, hoods.near[rows, best])
        yield 0.5 * rows[-1] / len(hoods)
    partners[land], strongest[land] = land[:1], normals[land, 2] * normals[land[:1], 2]
    patches, signs = _joined(partners, strongest)
    pairs = (
        _Votes(rows.repeat(hoods.near.shape[1]), hoods.near[rows].ravel(), table[rows].ravel())
        for rows in hoods.parts()
    )
    votes = yield from span(_tallied(pairs, patches, signs), 0.6, 0.6)
    while len(votes.values):
        merged, flips = _joined(*_surest(votes, patches.max() + 1))
        signs *= flips[patches]
        patches = merged[patches]
        votes = yield from span(_tallied(_in_parts(votes), merged, flips), 0.8, 0.8)
    return patches, signs


def _agreement(hoods: Neighborhoods, rows: Array, normals: Array, variances: Array) -> Array:
    """(rows, k) votes: a normal, mirrored in the plane between two points, against the other's.

    That is exact on spheres, and right through thin walls.
    """
    near, offsets = hoods.near[rows], hoods.offsets(rows)
    own, others = normals[rows, :, None], normals.take(near, axis=0)
    squares = row_dots(offsets, offsets)
    # Between points as close as the noise, the direction means nothing.
    blurred = squares + 4 * variances[rows, :1] + 1e-12
    cosines = (others @ own)[:, :, 0]
    heights, other_heights = (offsets @ own)[:, :, 0], row_dots(offsets, others)
    mirrored = cosines - 2 * heights * other_heights / blurred
    # Across a clear crease, each point lies behind the other's plane, or each in front.
    noise = _CLEAR * np.maximum(variances[rows, :1], variances[:, 0][near]) + 1e-12
    crease = (np.minimum(heights**2, other_heights**2) > noise) & (np.abs(cosines) < 0.99)
    mirrored[crease] = -np.sign(heights[crease] * other_heights[crease])
    doubts = (variances[rows, :1] + variances[:, 0][near] + 1e-12) / (
        variances[rows, 1:2] + variances[:, 1][near] + 1e-12
    )
    # An outlier lists the surface, but is not listed back, and must not tie two parts together.
    mutual = np.sqrt(squares) * hoods.radii[rows, None] <= _MUTUAL * hoods.radii[near]
    votes: Array = mirrored * mirrored * mirrored * mutual / (1 + (doubts / _DOUBTFUL) ** 2)
    votes[near == rows[:, None]] = 0.0
    return votes


def _surest(votes: _Votes, count: int) -> tuple[Array, Array]:
    """Each patch's partner, and their vote. A patch with no votes is its own partner."""
    partners, values = np.arange(count), np.zeros(count)
    rising = np.argsort(np.abs(votes.values))
    ranks = np.full(count, -1)
    for ends in (votes.first, votes.second):
        np.maximum.at(ranks, ends[rising], np.arange(len(rising)))
    linked = np.flatnonzero(ranks >= 0)
    chosen = rising[ranks[linked]]
    partners[linked] = votes.first[chosen] + votes.second[chosen] - linked
    values[linked] = votes.values[chosen]
    return partners, values


def _joined(partners: Array, votes: Array) -> tuple[Array, Array]:
    """The new patch of each old one, and the sign that brings it in line there."""
    names = np.arange(len(partners))
    # Following partners ends in a loop, which is cut at its lowest member.
    lowest, ahead = names, partners
    for _ in range(len(names).bit_length()):
        lowest, ahead = np.minimum(lowest, lowest[ahead]), ahead[ahead]
        if np.array_equal(partners[partners[ahead]], ahead):
            break
    roots = lowest[ahead] == names
    parents = np.where(roots, names, partners)
    signs = np.where(roots | (votes >= 0), 1, -1).astype(np.int8)
    while not roots[parents].all():
        signs, parents = signs * signs[parents], parents[parents]
    # 64 bits on every system, because `_tallied` multiplies these numbers.
    return (np.cumsum(roots, dtype=np.int64) - 1)[parents], signs


def _in_parts(votes: _Votes) -> Iterator[_Votes]:
    for start in range(0, len(votes.values), _VOTES_A_STEP):
        yield _Votes(*(column[start : start + _VOTES_A_STEP] for column in votes))


def _tallied(parts: Iterator[_Votes], patches: Array, signs: Array) -> Steps[_Votes]:
    """The votes between the new patches, summed within each part."""
    sums = []
    for first, second, values in parts:
        between = np.flatnonzero((patches[first] != patches[second]) & (values != 0))
        first, second = first[between], second[between]
        values = values[between] * signs[first] * signs[second]
        first, second = patches[first], patches[second]
        keys = np.minimum(first, second) * len(patches) + np.maximum(first, second)
        keys, places = np.unique(keys, return_inverse=True)
        sums.append((*np.divmod(keys, len(patches)), np.bincount(places, values, len(keys))))
        yield 0.0
    return _Votes(*(np.concatenate(column) for column in zip(*sums, strict=True)))


def _areas(hoods: Neighborhoods, variances: Array) -> Array:
    """(m,) in proportion to the surface that each point stands for."""
    radii = np.minimum(hoods.radii, hoods.radii[hoods.near[:, :4]].min(axis=1))
    # Outliers stand far apart and on no plane. By their areas they would outvote the surface.
    radii = np.minimum(radii, _WIDEST * np.median(radii))
    thickness = variances[:, 0] / (variances[:, 1] + 1e-12)
    areas: Array = (radii / radii.max() / (1 + (thickness / _DOUBTFUL) ** 2)) ** 2 + 1e-300
    return areas


def _outward(
    hoods: Neighborhoods,
    normals: Array,
    areas: Array,
    patches: Array,
    under_sky: tuple[int, int] | None,
) -> tuple[Array, Array]:
    """The sign for each patch that makes the volume behind it positive, and whether it is flat.

    A patch too flat to have one faces up, or else along +y or +x. `under_sky` is the patch of a
    terrain, and its sign.
    """
    areas = areas / np.bincount(patches, areas)[patches]

    def means(vectors: Array) -> Array:
        return np.column_stack([np.bincount(patches, areas * values) for values in vectors.T])

    offsets = hoods.points - means(hoods.points)[patches]
    volumes = np.bincount(patches, areas * row_dots(offsets, normals))
    sizes = means(np.abs(offsets)).sum(axis=1)
    facing = means(normals)
    one_sided = row_dots(facing, facing) > 0.25
    flat = one_sided & (np.abs(volumes) <= _NEARLY_FLAT * sizes)
    leading = facing[np.arange(len(facing)), (np.abs(facing) * [1, 1.5, 3]).argmax(axis=1)]
    signs = np.where(np.where(flat, leading, volumes) < 0, -1.0, 1.0)
    if under_sky is not None:
        signs[under_sky[0]], flat[under_sky[0]] = under_sky[1], False
    counts = np.bincount(patches)
    if one_sided[main := counts.argmax()]:
        # A scan from one side: its small parts were seen from there too, even the hollow ones.
        alike = facing @ (signs[main] * facing[main])
        seen = one_sided & (counts < _SMALL * len(patches)) & (np.abs(alike) > 0.15)
        signs[seen] = np.sign(alike[seen])
    return signs, flat


def _as_continuations(hoods: Neighborhoods, normals: Array, patches: Array, flat: Array) -> Array:
    """Signs that bring small flat patches in line with a curved one that they lie beside.

    The rings round the pole of a turned scan are such patches: each sees only itself.
    """
    sizes, signs = np.bincount(patches), np.ones(len(flat))
    small = np.flatnonzero(
        flat & (sizes > hoods.near.shape[1] // 2) & (sizes < _SMALL * len(hoods))
    )
    curved = np.flatnonzero(~flat[patches] & (sizes[patches] >= _SMALL * len(hoods)))
    if len(small) and len(curved):
        curved = curved[:: len(curved) // _MOST_COMPARED + 1]
        members, others = np.unique(patches, return_index=True)[1], hoods.points[curved]
        for patch in small[np.argsort(-sizes[small])[:_MOST_CONTINUED]]:
            offsets, own = others - hoods.points[members[patch]], normals[members[patch]]
            nearest = row_dots(offsets, offsets).argmin()
            beside = abs(offsets[nearest] @ own) < 0.5 * np.linalg.norm(offsets[nearest])
            signs[patch] = -1 if beside and normals[curved[nearest]] @ own < -0.7 else 1
    return signs
