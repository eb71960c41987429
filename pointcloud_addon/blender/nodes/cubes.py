"""The cubes that an isosurface may pass through, judged by the field at their corners.

The bend at a corner is the second difference along each axis. It bounds how far the field strays,
inside a cube, from a blend of the corners' values.
"""

from itertools import product
from typing import Any

from . import fields, ranks
from .algebra import Algebra
from .library import stage

AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
#: An axis's lines take part where the normal's part on it is above this share of the largest part.
STEEP = 0.55
# An axis that has a place to itself meets it with a part of at least 1 / sqrt(1 + 2 STEEP^2).
_MOST_WEIGHT = 1.27
_CORNERS = list(product((0, 1), repeat=3))
# Of the grid, in tiles. It keeps planes through the origin off the corners.
_SHIFT = (0.3183, 0.3679, 0.4343)


@stage("Grid of Cubes")
def grid(nodes: Algebra, low: Any, high: Any, resolution: Any, tile: Any) -> dict[str, Any]:
    """A cube's side is a whole number of tiles. The corners reach a layer past the box."""
    sides = (high - low).max(0)
    x, y, z = sides.max(sides.largest() / 16).axes()
    wanted = nodes.math("POWER", x * y * z, 1 / 3) / resolution.min(256)
    tile = nodes.switch("FLOAT", tile > 0, tile, wanted)
    side = tile * (wanted / tile + 0.7).floor().max(1)
    first, last = ((corner - tile * _SHIFT) / side for corner in (low, high))
    first = first.floor() - 1
    counts = (last.ceil() - first + 2).max(0)
    return {"tile": tile, "side": side, "first": first * side + tile * _SHIFT, "counts": counts}


def near_zeros(nodes: Algebra, field: Any, side: Any, first: Any, counts: Any) -> tuple[Any, ...]:
    """A point at the lowest corner of each cube; for each axis a bound on weights, and the bend."""
    cubes, corners, value, bends, own, strides = _corners(
        nodes, field=field, side=side, first=first, counts=counts
    )
    least, most, total, bends, lowest, highest = _ranges(
        nodes, corners=corners, value=value, bends=bends, own=own, strides=strides
    )
    return _judged(
        nodes,
        cubes=cubes,
        least=least,
        most=most,
        total=total,
        bends=bends,
        down=lowest,
        up=highest,
    )


@stage("Field at the Corners")
def _corners(nodes: Algebra, field: Any, side: Any, first: Any, counts: Any) -> dict[str, Any]:
    """All corners, and those that are near enough to a zero to be looked at closely."""
    index, (across, deep, tall) = nodes.index(), counts.axes()
    row = ((index + 0.5) / across).floor()
    layer = ((row + 0.5) / deep).floor()
    place = nodes.vector(index - row * across, row - layer * deep, layer)
    corners = nodes.points(across * deep * tall, place.times_plus(side, first))
    corners, value, own = nodes.capture(corners, value=field, own=index)
    strides = nodes.vector(1, across, across * deep)

    def beside(offset: Any) -> Any:
        inputs = {"Index": index + offset, "Value": value}
        return nodes.one("GeometryNodeFieldAtIndex", inputs, data_type="FLOAT")

    ahead, behind = (
        nodes.vector(*(beside(stride) for stride in each.axes())) - value
        for each in (strides, -strides)
    )
    bends = abs(ahead + behind)
    reach = (abs(ahead).max(abs(behind)) + bends).sum()
    # Beside NaN nothing is known, so such a cube stays. One in a region without values goes.
    some_real = value.is_finite().max(beside(strides.sum()).is_finite())
    corners, bends, near = nodes.capture(
        corners, bends=bends, near=some_real - (abs(value) > reach)
    )
    place = ((nodes.position() - first) / side + 0.5).floor()
    inner = (1 - place).max(place - counts + 3).largest() < 0.5
    cubes = fields.kept(nodes, fields.kept(nodes, corners, near), inner)
    return {
        "cubes": cubes,
        "corners": corners,
        "value": value,
        "bends": bends,
        "own": own,
        "strides": strides,
    }


@stage("Ranges in a Cube")
def _ranges(
    nodes: Algebra, corners: Any, value: Any, bends: Any, own: Any, strides: Any
) -> dict[str, Any]:
    """Over a cube's corners, of the value and the bends; over its edges, of each axis's rise."""
    places = {corner: own + strides.dot(corner) for corner in _CORNERS}
    values = {corner: nodes.sample(corners, value, place) for corner, place in places.items()}
    least = most = values[0, 0, 0]
    for each in list(values.values())[1:]:
        least, most = least.min(each), most.max(each)
    bend, *others = (nodes.sample(corners, bends, place) for place in places.values())
    total = bend
    for each in others:
        bend, total = bend.max(each), total + each

    def rise(axis: int, across: tuple[int, ...]) -> Any:
        start, end = (values[(*across[:axis], side, *across[axis:])] for side in (0, 1))
        return end - start

    a, b, c, d = (
        nodes.vector(*(rise(axis, two) for axis in range(3))) for two in product((0, 1), (0, 1))
    )
    down, up = a.min(b).min(c.min(d)), a.max(b).max(c.max(d))
    return {"least": least, "most": most, "total": total, "bends": bend, "down": down, "up": up}


@stage("Cubes With Zeros")
def _judged(
    nodes: Algebra, cubes: Any, least: Any, most: Any, total: Any, bends: Any, down: Any, up: Any
) -> dict[str, Any]:
    real = total.sum().is_finite()
    crossed = 1 - real * (least.max(-most) > bends.sum() * 0.2)
    # At a jump or a crease, rises over whole edges say nothing of the slope.
    smooth = real * (bends.largest() < up.max(-down).largest() * 0.5)
    down, up = down - bends * 0.6, up + bends * 0.6
    gentlest, steepest = down.max(-up).max(0), up.max(-down)
    # The largest share that an axis can have, over the least part that the normal can have on it.
    ample = (steepest - gentlest.largest() * STEEP).max(0)
    scant = (gentlest - steepest.largest() * STEEP).max(0)
    share = ample / (ample + scant.sum() - scant)
    weights = (share / (gentlest / steepest.length()).max(1e-3)).min(_MOST_WEIGHT)
    cubes, crossed, weights, bends = nodes.capture(
        cubes,
        crossed=crossed,
        weights=nodes.switch("VECTOR", smooth, weights, (_MOST_WEIGHT,) * 3),
        bends=nodes.switch("VECTOR", real, bends, (0, 0, 0)),
    )
    return {"cubes": fields.kept(nodes, cubes, crossed), "weights": weights, "bends": bends}


@stage("Points Due to a Cube")
def points_due(nodes: Algebra, cubes: Any, density: Any, side: Any, weights: Any) -> dict[str, Any]:
    """For each axis, the most points that a cube's lines can be due."""
    densities = [
        nodes.sample(nodes.moved(cubes, by=side * corner), density, nodes.index())
        for corner in _CORNERS
    ]
    cubes, due = nodes.capture(cubes, due=weights * (ranks.upper_bound(densities) * side * side))
    return {"cubes": cubes, "due": due}
