"""Pairing two sets of points so that the squared distances are small in sum: optimal transport.

Both sets are cut into runs along a Hilbert curve, few enough to be paired all but exactly by
Bertsekas's auction. Then neighbourhoods are paired anew, many times, by halving both sides across
the same random directions. Two pairings differ by cycles, and each cycle takes the better one.
"""

import math

import numpy as np

from ..arrays import Array, curve_order, row_dots
from ..steps import Steps, span

_MOST_RUNS = 2500
_ROUNDS, _ROUNDS_IN_PLACE = 20, 2
# The auction's last raise, as a share of the mean cost. The result is within that of the best.
_PRECISION = 0.02


def pairing(first: Array, second: Array, random: np.random.Generator) -> Steps[Array]:
    """For each of the (m, n) first points, a row of the (m, n) second. No row is used twice."""
    # Shifting or scaling a set changes no pairing's rank, and neighbourhoods fit better so.
    first, second = (_standardised(points) for points in (first, second))
    count, run = len(first), -(-len(first) // _MOST_RUNS)
    # The last few make no whole run. They are paired as they come, and mended with the rest.
    whole = count - count % run
    own, theirs = (curve_order(points[:whole]).reshape(-1, run) for points in (first, second))
    won = yield from span(
        _auction(first[own].mean(axis=1), second[theirs].mean(axis=1), random), 0.0, 0.3
    )
    partners = np.arange(count)
    partners[own] = theirs[won]
    if run > 1:
        partners = partners[(yield from span(_mended(first, second[partners], random), 0.3, 1.0))]
    return partners


def _auction(bidders: Array, goods: Array, random: np.random.Generator) -> Steps[Array]:
    """The good that each bidder ends with. Raises start large and shrink, round by round."""
    count = len(bidders)
    if count < 2:
        return np.zeros(count, np.intp)
    costs = np.zeros((count, count), np.float32)
    for here, there in zip(bidders.T, goods.T, strict=True):
        costs += (here[:, None] - there) ** 2
    prices, least_raise, rows = (
        np.zeros(count, np.float32),
        float(np.mean(costs)) / 8,
        np.arange(count),
    )
    noise = random.random((count, count), np.float32)
    # Smaller raises would be lost in the rounding of prices.
    first, finest = least_raise, 1e-5 * least_raise
    while True:
        owners, waiting = np.full(count, -1), rows
        # Or else equal points would all bid for the same good, one round after another.
        blurred = costs + noise * np.float32(least_raise)
        while len(waiting):
            dues = blurred[waiting] + prices
            best = dues.argmin(axis=1)
            lowest = dues[rows[: len(best)], best]
            dues[rows[: len(best)], best] = np.inf
            raises = dues.min(axis=1) - lowest + np.float32(least_raise or 1.0)
            order = np.lexsort((raises, best))
            winners = order[np.append(best[order][1:] != best[order][:-1], True)]
            outbid = owners[best[winners]]
            owners[best[winners]] = waiting[winners]
            prices[best[winners]] += raises[winners]
            waiting = np.concatenate([np.delete(waiting, winners), outbid[outbid >= 0]])
            yield math.log(first / least_raise) / 8 if first else 1.0
        if least_raise <= max(_PRECISION * float(costs[owners, rows].mean()), finest):
            return np.argsort(owners)
        least_raise /= 5


def _mended(first: Array, second: Array, random: np.random.Generator) -> Steps[Array]:
    """Better partners for points that are paired row by row."""
    count = len(first)
    levels = math.ceil(math.log2(count / 7))
    leaf = -(-count // 2**levels)
    # Points that are NaN sort last in both sets, and so pair with each other.
    filling = np.full((leaf * 2**levels - count, first.shape[1]), np.nan, np.float32)
    first, second = np.concatenate([first, filling]), np.concatenate([second, filling])
    partners = np.arange(len(first))
    for turn in range(_ROUNDS):
        if turn % _ROUNDS_IN_PLACE == 0:
            # From several runs down to a few points.
            size = leaf * 2 ** round(max(levels - 9, 3) * (1 - turn / _ROUNDS))
            (order,) = _halved([first + second[partners]], len(first), size, random)
        near, paired = first[order], second[partners[order]]
        own, theirs = _halved([near, paired], size, leaf, random, sort=True)
        partners[order] = partners[order][_merged(near, paired, own, theirs, size)]
        yield (turn + 1) / _ROUNDS
    return partners[:count]


def _standardised(points: Array) -> Array:
    centred = points - points.mean(axis=0, dtype=np.float64)
    scaled: Array = (centred / (np.sqrt((centred**2).mean()) or 1.0)).astype(np.float32)
    return scaled


def _halved(
    sets: list[Array], size: int, last: int, random: np.random.Generator, sort: bool = False
) -> list[Array]:
    """An order for each set, in which blocks of `size` rows are cut down to blocks of `last`.

    All sets are cut across the same directions. With `sort`, the last blocks are sorted along one.
    """
    count, dimensions = sets[0].shape
    orders = [np.arange(count) for _ in sets]
    while size > last or sort and size == last:
        directions = random.standard_normal((count // size, dimensions, 1), np.float32)
        starts = np.arange(0, count, size)[:, None]
        for place, points in enumerate(sets):
            keys = (points.take(orders[place], axis=0).reshape(-1, size, dimensions) @ directions)[
                ..., 0
            ]
            ranks = np.argsort(keys) if size == last else np.argpartition(keys, size // 2)
            orders[place] = orders[place].take((ranks + starts).ravel())
        size = size // 2 if size > last else 0
    return orders


def _merged(first: Array, second: Array, own: Array, theirs: Array, longest: int) -> Array:
    """Each row's partner: its own row, or on cycles where that is shorter, the one proposed."""
    rows = np.arange(len(first))
    proposed = np.empty_like(rows)
    proposed[own] = theirs
    gains = np.nan_to_num(row_dots(first, second.take(proposed, axis=0) - second))
    cycles, ahead = rows, proposed
    for _ in range(math.ceil(math.log2(longest))):
        cycles, ahead = np.minimum(cycles, cycles.take(ahead)), ahead.take(ahead)
    return np.where(np.bincount(cycles, gains)[cycles] > 0, proposed, rows)
