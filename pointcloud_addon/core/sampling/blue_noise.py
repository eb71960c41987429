"""Blue noise: the first points of an even sequence, pushed apart.

The candidates are sites, and the first `count` of them start out occupied. Each point hops to the
nearby site where the others repel it least. Picking a well spaced subset instead would crowd the
borders, where a point has fewer rivals. Short hops keep the share of every region, and the order of
the sequence, so that every prefix is even too.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, row_dots
from ..cloud import Cloud, unit_ball
from ..neighbors import Tree, build_tree
from ..steps import Steps, span
from .surface import density_in_space

BYTES_PER_POINT = 2500

_SITES_A_POINT = 7
# A ball is measured by the number of points that it holds on average, in any dimension. On a
# surface these two have radii of 0.88 and 0.72 times the hexagonal spacing.
_REACH = 2.8
_CLEARANCE = 1.88
_CLEARANCE_ON_CURVES = 1.43

# Pushes are whole numbers, so that taking one back leaves no trace. Closeness is kept in a byte.
_LEVELS = 255
_CLASH = 1 << 12
_OCCUPIED = 1 << 24
_BORDER_PUSH = _CLASH // 8

# Normals further apart than 135 degrees, among this many times the usual sites, make a thin wall.
_OPPOSITE = -0.7
_WALL_FULLNESS = 1.3
# Their middle is then within this share of the reach sideways, or has this slope off the sheet.
_BESIDE, _BEHIND = 0.45, 0.11
# Fuller than this with the walls left out, sheets lie on each other.
_LAYERED_FULLNESS = 1.5

_SWEEPS = 3
_MOST_ROUNDS = 400
_ROUNDS_BEFORE_LEAPS = 24
_ROUNDS_A_LEAP = 4
_FILLING_ROUNDS = 4
# A hole has this many points' worth of area that no point reaches.
_HOLE = 0.14
_POINTS_A_STEP = 1 << 13
_SLOW_ADD_AT = np.lib.NumpyVersion(np.__version__) < "1.25.0"


def candidate_count(count: int) -> int:
    """How many candidates to thin. Small clouds can afford a wider choice."""
    return max(_SITES_A_POINT * count, min(32 * count, 20_000), 256)


def thin(candidates: Cloud, count: int, random: np.random.Generator) -> Steps[Array]:
    """The rows of `count` candidates that keep their distance from each other."""
    if count == 1:
        return np.arange(1)
    tree = yield from span(build_tree(candidates.points), 0.0, 0.1)
    sites = yield from span(_linked_sites(tree, candidates, count), 0.1, 0.6)
    starts = np.flatnonzero(tree.order < count)
    crowd = _Crowd(sites, starts.copy(), random)
    yield from span(crowd.spread(), 0.6, 1.0)
    rows: Array = tree.order[crowd.places[np.argsort(tree.order[starts])]]
    return rows


@dataclass(frozen=True)
class _Sites:
    """The candidates, in the tree's order.

    near, closeness: (m, width) the sites in reach, and how close: 0 at the rim and in spare places.
    pushes: the push at each level of closeness.
    fullness: (m,) the sites in reach, over the number on a flat sheet.
    """

    near: Array
    closeness: Array
    pushes: Array
    fullness: Array


def _linked_sites(tree: Tree, candidates: Cloud, count: int) -> Steps[_Sites]:
    dimension, density = candidates.dimension, density_in_space(candidates)
    shares = candidates.area / count / (1.0 if density is None else density[tree.order])
    radii = np.broadcast_to((_REACH * shares / unit_ball(dimension)) ** (1 / dimension), len(tree))
    usual = _REACH * len(tree) / count
    width = min(math.ceil(1.5 * usual), len(tree) - 1)
    near = np.empty((len(tree), width), np.int32)
    closeness = np.zeros(near.shape, np.uint8)
    fullness = np.empty(len(tree), np.float32)
    normals = candidates.normals
    normals = None if normals is None else normals.astype(np.float32).take(tree.order, axis=0)
    points, done = candidates.points.take(tree.order, axis=0), 0
    for rows, others, distances in tree.within(radii, 3 * width):
        reach = radii[0] if density is None else np.minimum(radii[others], radii[rows, None])
        levels = np.maximum(_LEVELS - distances * (_LEVELS / reach), 0).astype(np.uint8)
        counts = np.count_nonzero(levels, axis=1)
        # On a single sheet, opposite normals just mean a flipped face.
        full = np.flatnonzero(counts > _WALL_FULLNESS * usual)
        if normals is not None and len(full):
            sites = rows[full], others[full], levels[full] > 0
            levels[full] *= ~_across_a_wall(points, normals, radii, *sites)
            counts[full] = np.count_nonzero(levels[full], axis=1)
        others = np.where(levels > 0, others, rows[:, None])
        if levels.shape[1] > width:
            kept = np.argsort(~levels, axis=1, kind="stable")[:, :width]
            others, levels = (np.take_along_axis(part, kept, axis=1) for part in (others, levels))
        near[rows, : levels.shape[1]], closeness[rows, : levels.shape[1]] = others, levels
        near[rows, levels.shape[1] :] = rows[:, None]
        fullness[rows] = counts / usual
        done += len(rows)
        yield done / len(tree)
    return _Sites(near, closeness, _pushes(dimension), fullness)


def _across_a_wall(
    points: Array, normals: Array, radii: Array, rows: Array, others: Array, linked: Array
) -> Array:
    """Which of each row's linked others face the opposite way, from behind its own sheet.

    They lie beside it instead where another sheet crosses, and an equation's gradient turns round.
    """
    cosines = (normals.take(others, axis=0) @ normals[rows, :, None])[:, :, 0]
    opposite, same = linked & (cosines <= _OPPOSITE), linked & (cosines > -_OPPOSITE)
    some = np.flatnonzero(opposite.any(axis=1))
    rows, offsets = rows[some], points.take(others[some], axis=0) - points[rows[some], None]
    shares = [
        group / np.maximum(group.sum(axis=1, keepdims=True), 1)
        for group in (opposite[some], same[some])
    ]
    shift = ((shares[0] - shares[1])[:, None] @ offsets)[:, 0]
    depth = np.abs(row_dots(shift, normals[rows]))
    beside = np.sqrt(np.maximum(row_dots(shift, shift) - depth**2, 0))
    opposite[some] &= ((beside < _BESIDE * radii[rows]) | (depth > _BEHIND * beside))[:, None]
    walls: Array = opposite
    return walls


def _pushes(dimension: int) -> Array:
    """Gentle up to the clearance, and a clash inside it."""
    clearance = _CLEARANCE_ON_CURVES if dimension == 1 else _CLEARANCE
    depths = np.linspace(0, 1, _LEVELS + 1) / (1 - (clearance / _REACH) ** (1 / dimension))
    pushes: Array = _CLASH * np.where(depths > 1, depths, depths**2 / 8)
    return pushes.astype(np.int32)


class _Crowd:
    """Points on sites. `places` holds the site of each."""

    def __init__(self, sites: _Sites, places: Array, random: np.random.Generator) -> None:
        self.places = places
        self._sites, self._random = sites, random
        # The push from beyond a border, where no point is there to give it.
        self._border = (_BORDER_PUSH * np.maximum(1 - sites.fullness, 0)).astype(np.int32)
        # What it costs to stand on each site: the pushes of the points, and a handicap.
        self._handicaps = self._border.copy()
        self._costs = self._border.copy()
        self._claims = np.zeros_like(self._costs)

    def spread(self) -> Steps[None]:
        """Let all points settle, and then deal with the clashes and holes that are left."""
        everyone = np.arange(len(self.places))
        for part in self._parts(everyone):
            self._push(self.places[part], 1)
            yield 0.0
        yield from span(self._settle(everyone), 0.0, 0.5)
        yield from span(self._separate(), 0.5, 0.9)
        yield from span(self._settle(self._clashing()), 0.9, 0.95)
        for _ in range(_FILLING_ROUNDS):
            self._fill_holes()
            yield 0.95

    def _separate(self) -> Steps[None]:
        """Keep the points that clash on the move until none does, or the shape proves too tight."""
        effort, most_effort = 0, 10 * len(self.places) + 20_000
        for turn in range(_MOST_ROUNDS):
            clashing = self._clashing()
            effort += len(clashing)
            if not len(clashing) or effort > most_effort:
                break
            # Of two that clash, it is enough for one to go.
            movers = clashing[self._random.random(len(clashing)) < 0.6]
            if turn >= _ROUNDS_BEFORE_LEAPS and turn % _ROUNDS_A_LEAP == 0:
                self._leap(movers)
                continue
            # Staying grows dearer, until a point makes its neighbours give way.
            self._handicaps[self.places[movers]] += _CLASH // 2
            self._costs[self.places[movers]] += _CLASH // 2
            for part in self._parts(movers):
                self._hop(part)
                yield max(effort / most_effort, turn / _MOST_ROUNDS)
        self._costs += self._border - self._handicaps
        self._handicaps = self._border

    def _parts(self, points: Array) -> list[Array]:
        return np.array_split(points, len(points) // _POINTS_A_STEP + 1)

    def _settle(self, points: Array) -> Steps[None]:
        for turn in range(4 * _SWEEPS):
            # Every fourth point, so that few neighbours move at once.
            for part in self._parts(points[turn % 4 :: 4]):
                self._hop(part)
                yield turn / (4 * _SWEEPS)

    def _clashing(self) -> Array:
        felt = self._costs[self.places] - self._handicaps[self.places]
        return np.flatnonzero(felt >= _OCCUPIED + _CLASH)

    def _hop(self, points: Array) -> None:
        """Move each point to the cheapest site in its reach, if that is cheaper than its own."""
        places = self.places[points]
        near = self._sites.near.take(places, axis=0)
        own_pushes = self._sites.pushes.take(self._sites.closeness.take(places, axis=0))
        costs = self._costs.take(near) - own_pushes
        best = costs.argmin(axis=1) + np.arange(len(points)) * near.shape[1]
        better = costs.take(best) < np.minimum(self._costs[places] - _OCCUPIED, _OCCUPIED // 2)
        self._move(points[better], near.take(best[better]))

    def _leap(self, points: Array) -> None:
        """Move points that found no room nearby into gaps anywhere."""
        layered = self._layered(points)
        # Leaving drains layered sheets, which is allowed only on the scale of sampling noise.
        if np.count_nonzero(layered) > math.sqrt(len(self.places)):
            points = points[~layered]
        points = self._random.permutation(points)
        costs = self._costs - self._handicaps + self._border
        gaps = np.flatnonzero(costs < _CLASH // 4)
        if len(gaps) < len(points):
            gaps = np.flatnonzero(costs < _CLASH)
        size = min(len(points), len(gaps))
        self._move(points[:size], self._random.choice(gaps, size, replace=False))

    def _fill_holes(self) -> None:
        """Move the most crowded points to the middle of the largest holes."""
        bare = self._costs == self._handicaps
        holes = np.flatnonzero(bare)
        linked = self._sites.closeness[holes] > 0
        sizes = np.count_nonzero(bare[self._sites.near[holes]] & linked, axis=1)
        large = sizes >= _HOLE * len(bare) / len(self.places)
        holes, sizes = holes[large], sizes[large]
        if not len(holes):
            return
        self._claims[holes] = sizes
        middles = holes[self._claims[self._sites.near[holes]].max(axis=1) == sizes]
        self._claims[holes] = 0
        felt = self._costs[self.places] - self._handicaps[self.places]
        crowded = np.argsort(-felt, kind="stable")[: 8 * len(middles)]
        # Not just the very worst, which come in pairs and would leave a hole together.
        points = self._random.permutation(crowded[~self._layered(crowded)])[: len(middles)]
        self._move(points, middles[: len(points)])

    def _layered(self, points: Array) -> Array:
        """Which points are on sheets that lie on each other, where there is never room."""
        near = self._sites.near
        around = near[near[self.places[points], ::4], ::4]
        layered: Array = self._sites.fullness[around].mean(axis=(1, 2)) > _LAYERED_FULLNESS
        return layered

    def _move(self, points: Array, targets: Array) -> None:
        """Carry out moves. Of those that end in each other's reach, one is drawn by lot."""
        tickets = self._random.permutation(len(points)) + 1
        self._claims[targets] = tickets
        rivals = self._claims.take(self._sites.near.take(targets, axis=0)).max(axis=1)
        won = (rivals <= tickets) & (self._claims[targets] == tickets)
        self._claims[targets] = 0
        self._push(self.places[points[won]], -1)
        self.places[points[won]] = targets[won]
        self._push(targets[won], 1)

    def _push(self, places: Array, sign: int) -> None:
        pushes = (sign * self._sites.pushes).take(self._sites.closeness.take(places, axis=0))
        near = self._sites.near.take(places, axis=0).ravel()
        if _SLOW_ADD_AT and 30 * len(near) > len(self._costs):
            self._costs += np.bincount(near, pushes.ravel(), len(self._costs)).astype(np.int32)
        else:
            np.add.at(self._costs, near, pushes.ravel())
        self._costs[places] += sign * _OCCUPIED
