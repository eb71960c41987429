"""Points on Isosurface: the zeros of any float field, uniform by area.

Lines along the three axes stand still, and the surface moves through them. Lines along an axis hit
in proportion to the normal's part on that axis, so each hit is weighed by one over that part. Only
the steep hits are used, which move little faster than the surface does.
"""

from typing import Any

from . import cubes, fields, ranks
from .algebra import Algebra
from .cubes import AXES, STEEP
from .library import stage

# A segment that may hide several zeros is cut into this many.
_PIECES = 8
_BISECTIONS = 6
# Attributes of a segment, which outlast a join as captured ones would not.
_BEFORE, _AFTER, _LENGTH = (f".point_sampler_{name}" for name in ("before", "after", "length"))


def build(nodes: Algebra) -> None:
    field = nodes.input("Field", "Float", "The surface is where this is 0", hide_value=True)
    tip = "The field's gradient, for exact normals. Unless linked, it is found by differences"
    gradient = nodes.input("Gradient", "Vector", tip, hide_value=True)
    low, high = (
        nodes.input(name, "Vector", "A corner of the box to search", **_single((side,) * 3))
        for name, side in (("Min", -2), ("Max", 2))
    )
    selection, density, seed = ranks.declare_amount(nodes)
    tip = "Cubes along the box, were it a cube. Sheets an eighth of a cube apart are told apart"
    resolution = nodes.input("Resolution", "Int", tip, **_single(40, min_value=4, max_value=256))
    tip = "Side of the squares in which lines are laid out. Set it to move the box, not the lines"
    tile = nodes.input("Tile", "Float", tip, **_single(0, min_value=0, subtype="DISTANCE"))

    tile, side, first, counts = cubes.grid(
        nodes, low=low, high=high, resolution=resolution, tile=tile
    )
    crossed, weights, bends = cubes.near_zeros(
        nodes, field=field, side=side, first=first, counts=counts
    )
    crossed, due = cubes.points_due(
        nodes, cubes=crossed, density=density, side=side, weights=weights
    )
    segments, along, bend, rank, key, afforded = _segments(
        nodes, cubes=crossed, due=due, bends=bends, side=side, tile=tile, seed=seed
    )
    segments, upward, rise, nan_is_high = _crossings(
        nodes, segments=segments, along=along, bend=bend, field=field
    )
    points, slope = _zeros(
        nodes,
        points=segments,
        upward=upward,
        whole=rise,
        nan_is_high=nan_is_high,
        field=field,
        gradient=gradient,
        side=side,
    )
    points, density = nodes.capture(points, density=density * afforded)
    points, level = nodes.capture(
        points, level=rank / (_weight(slope, upward) * density * tile * tile)
    )
    outside = (nodes.position() - high).max(low - nodes.position()).largest()
    points = fields.kept(
        nodes, points, (level > 0) * (level < 1) * (outside < side * 1e-4) * selection
    )
    ranks.put_out(nodes, points, slope.unit(), level, 1 / density, key)


def _single(default: Any, **more: Any) -> dict[str, Any]:
    return {"default_value": default, "force_non_field": True, **more}


def _weight(slope: Any, along: Any) -> Any:
    """The axes share each place by how steeply they meet it, and make up for their slant."""
    parts, axis = abs(slope.unit()), abs(along).unit()
    excess = (parts - parts.largest() * STEEP).max(0)
    return excess.dot(axis) / (excess.sum() * parts.dot(axis))


@stage("Lines Through Cubes")
def _segments(
    nodes: Algebra, cubes: Any, due: Any, bends: Any, side: Any, tile: Any, seed: Any
) -> dict[str, Any]:
    """A point at the start of each segment, the way to its end, and its line's rank and key."""
    tiles = (side / tile + 0.5).floor()
    afforded = ranks.affordable(nodes, cubes, due.sum())
    columns, number = nodes.copies(cubes, tiles * tiles * 3)
    turn, square = number % 3, ((number + 0.5) / 3).floor()
    axis, first, second = (
        nodes.choose("VECTOR", turn, [AXES[(each + step) % 3] for each in range(3)])
        for step in range(3)
    )
    within = first * (square % tiles) + second * ((square + 0.5) / tiles).floor()
    # A tile's lines depend on its place across the axis alone, so they run on from cube to cube.
    place = (nodes.position() / tile).floor() + within
    key = nodes.random(place.dot(first), nodes.random(place.dot(second), turn, "INT"), "INT")
    begin = ranks.start(nodes, key, seed)
    lines = (due.dot(axis) * (afforded / (tiles * tiles)) - begin.axes()[2]).ceil().max(0)
    (u, v, fraction), (step_u, step_v, _) = begin.axes(), ranks.steps(begin).axes()
    columns, key, fraction, lines, start, step, along, bend, within = nodes.capture(
        columns,
        key=key,
        fraction=fraction,
        lines=lines,
        start=first * u + second * v,
        step=first * step_u + second * step_v,
        along=axis * side,
        bend=bends.dot(axis),
        within=within * tile,
    )
    segments, line = nodes.copies(nodes.moved(columns, by=within), lines)
    return {
        "segments": nodes.moved(segments, by=step.times_plus(line, start).fraction() * tile),
        "along": along,
        "bend": bend,
        "rank": line + fraction,
        "key": nodes.random(key, line, "INT"),
        "afforded": afforded,
    }


@stage("Segments That Cross")
def _crossings(nodes: Algebra, segments: Any, along: Any, bend: Any, field: Any) -> dict[str, Any]:
    """A point in the middle of each piece whose ends differ in sign, and the way to the higher.

    NaN counts as a sign between the other two, since a zero may lie just before it.
    """

    def with_ends(points: Any, way: Any) -> Any:
        points = nodes.store(points, _BEFORE, "FLOAT", field)
        return nodes.store(nodes.moved(points, by=way), _AFTER, "FLOAT", field)

    before, after = (nodes.attribute(name, "FLOAT")[0] for name in (_BEFORE, _AFTER))
    signs = [(end > 0) - (end < 1e-38) for end in (before, after)]
    change, rise = abs(signs[1] - signs[0]), abs(after - before)
    # A parabola turns round if its bend is twice its rise, and dips by an eighth of its bend.
    dip = bend * 0.25
    clear = ((before > dip) * (after > dip)) + ((before + dip < 0) * (after + dip < 0))
    segments = fields.kept(nodes, with_ends(segments, along), 1 - clear)
    doubtful = (bend > rise * (change + 1)).max(change % 2)
    parts = nodes.node(
        "GeometryNodeSeparateGeometry", {"Geometry": segments, "Selection": doubtful}
    )
    pieces, piece = nodes.copies(parts["Selection"], _PIECES)
    pieces = with_ends(nodes.moved(pieces, by=along * (piece / _PIECES - 1)), along / _PIECES)
    both = [
        nodes.store(fields.kept(nodes, each, change), _LENGTH, "FLOAT", length)
        for each, length in ((parts["Inverted"], 1.0), (pieces, 1 / _PIECES))
    ]
    way = along * nodes.attribute(_LENGTH, "FLOAT")[0]
    points, upward, whole, nan_is_high = nodes.capture(
        nodes.moved(nodes.join(*both), by=way * -0.5),
        upward=way * nodes.math("SIGN", signs[1] - signs[0]),
        whole=rise,
        nan_is_high=signs[0] + signs[1] < 0,
    )
    points = nodes.remove(points, _BEFORE, _AFTER, _LENGTH)
    return {"points": points, "upward": upward, "rise": whole, "nan_is_high": nan_is_high}


@stage("Zeros by Bisection")
def _zeros(
    nodes: Algebra,
    points: Any,
    upward: Any,
    whole: Any,
    nan_is_high: Any,
    field: Any,
    gradient: Any,
    side: Any,
) -> dict[str, Any]:
    """What bisection finds may be a zero, a pole, a jump or the edge of the domain. Only at a zero
    is the rise over the last step what the slope, or the rise over the whole, leads to expect."""
    is_high = (field > 0).max(nan_is_high - (field < 1e-38))
    for step in range(_BISECTIONS):
        size = 0.5 ** (step + 2)
        points = nodes.moved(points, by=upward * is_high.times_plus(-2 * size, size))
    last = upward * 0.5**_BISECTIONS
    points, below = nodes.capture(nodes.moved(points, by=last * -0.5), below=field)
    points, above = nodes.capture(nodes.moved(points, by=last), above=field)
    rise = above - below
    points = nodes.moved(points, by=last * -(above / rise).min(1).max(0))
    rates = [ranks.difference(nodes, points, field, side / 32 * axis) for axis in AXES]
    points, slope = ranks.exact_or(nodes, points, gradient, nodes.vector(*rates))
    fits = rise < (slope.dot(last) * 2).max(whole * (1.5 * 0.5**_BISECTIONS))
    return {"points": fields.kept(nodes, points, fits * slope.length().is_finite()), "slope": slope}
