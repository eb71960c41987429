"""Candidates that stand still while a surface moves: an endless, evenly spread row in each cell.

The k-th of a cell is a point wherever more than k points are due to that cell. So a change of
density or of the surface adds and removes a few, and leaves the others where they are.
"""

from typing import Any

from ..clouds.objects import SHARE
from . import fields
from .algebra import Algebra
from .library import stage

# Steps of the sequence of Roberts, the golden ratio's relative in two dimensions.
_STEPS = (0.7548776662, 0.5698402910, 0.0)
#: Past this many candidates all are thinned alike, so that a surface that blows up cannot hang.
MOST_CANDIDATES = 2e7
#: Hidden attribute: the density at which a point appears, as a share of the density asked for.
LEVEL = ".point_sampler_level"


def start(nodes: Algebra, key: Any, seed: Any) -> Any:
    """Three uniform numbers for a cell: where its row starts, and the fraction of its ranks."""
    return nodes.random(key, seed, "FLOAT_VECTOR")


def steps(begin: Any) -> Any:
    """In X and Y, the way from one candidate of a cell to the next. The unit is the cell.

    Cells are mirrored at random, or their rows would line up into a hatching.
    """
    coins = (begin * 1024).fraction()
    across = (coins * 2).floor().times_plus((2, 2, 0), (-1, -1, 0))
    turned = coins.axes()[2] > 0.5
    return (turned * (_STEPS[1] - _STEPS[0], _STEPS[0] - _STEPS[1], 0) + _STEPS) * across


def upper_bound(values: list[Any]) -> Any:
    """For a positive quantity in a cell, from its values at the corners."""
    least, most = values[0], values[0]
    for value in values[1:]:
        least, most = least.min(value), most.max(value)
    return most.times_plus(1.5, least * -0.5)


def affordable(nodes: Algebra, cells: Any, amounts: Any) -> Any:
    """The share of these amounts of candidates that can be made."""
    return (MOST_CANDIDATES / nodes.statistics(cells, amounts)["Sum"].max(1)).min(1)


def positive(nodes: Algebra, value: Any) -> Any:
    """0 in place of what is negative, infinite or NaN."""
    return nodes.switch("FLOAT", value.is_finite(), value.max(0), 0)


def declare_amount(nodes: Algebra) -> tuple[Any, Any, Any]:
    """The inputs Selection, Density and Seed."""
    tip = "Where points may be"
    selection = nodes.input("Selection", "Bool", tip, default_value=True, hide_value=True)
    tip = "Points on each unit of area. It may vary, smoothly"
    density = nodes.input("Density", "Float", tip, default_value=1000, min_value=0)
    seed = nodes.input("Seed", "Int", "Another seed gives other points", force_non_field=True)
    return selection, positive(nodes, density), seed


def in_order(nodes: Algebra, points: Any) -> Any:
    inputs = {"Geometry": points, "Sort Weight": nodes.attribute(LEVEL, "FLOAT")[0]}
    return nodes.one("GeometryNodeSortElements", inputs)


@stage("Sort and Label Points")
def _finished(
    nodes: Algebra, points: Any, normal: Any, level: Any, share: Any, key: Any
) -> dict[str, Any]:
    points = nodes.store(points, "normal", "FLOAT_VECTOR", normal)
    points = nodes.store(nodes.store(points, SHARE, "FLOAT", share), LEVEL, "FLOAT", level)
    points = nodes.one("GeometryNodeSetID", {"Geometry": points, "ID": key})
    points = in_order(nodes, points)
    spacing = nodes.attribute(SHARE, "FLOAT")[0].sqrt()
    points = nodes.one("GeometryNodeSetPointRadius", {"Points": points, "Radius": spacing * 0.32})
    normal, _ = nodes.attribute("normal")
    return {"points": points, "normal": normal, "rotation": fields.rotation_to(nodes, normal)}


def put_out(nodes: Algebra, points: Any, normal: Any, level: Any, share: Any, key: Any) -> None:
    """The outputs of a sampler. Sorted by level, the first points are a uniform cloud themselves.

    share: the area that a point stands for.
    key: a whole number, as a float, that stays with a point as it moves.
    """
    points, normal, rotation = _finished(
        nodes, points=points, normal=normal, level=level, share=share, key=key
    )
    nodes.output("Points", "Geometry", 'The points, with the attribute "normal"', points)
    nodes.output("Normal", "Vector", "The unit normal", normal)
    nodes.output("Rotation", "Rotation", "Takes the Z axis along the normal", rotation)


def difference(nodes: Algebra, points: Any, field: Any, step: Any) -> Any:
    """The rate of a field along a step, by central differences."""
    ahead, behind = (
        nodes.sample(nodes.moved(points, by=each), field, nodes.index()) for each in (step, -step)
    )
    return (ahead - behind) / (step.length() * 2)


def exact_or(nodes: Algebra, points: Any, given: Any, estimate: Any) -> tuple[Any, ...]:
    """The points, and a derivative on them: as given, or the estimate if that is zero on all."""
    points, exact = nodes.capture(points, exact=given)
    known = nodes.statistics(points, exact.length() > 0)["Sum"]
    return nodes.capture(points, rate=nodes.switch("VECTOR", known, exact, estimate))
