"""Points on Parametric Surface: the image of a rectangle under a vector field, by true area.

Candidates stand still in the rectangle, so points ride the surface, and appear where it stretches.
"""

from itertools import product
from typing import Any

from . import fields, ranks
from .algebra import Algebra
from .library import stage

# In cells.
_INSET = 0.05


def build(nodes: Algebra) -> None:
    tip = "The point of the surface, as a field of a position whose X is u and whose Y is v"
    surface = nodes.input("Surface", "Vector", tip, hide_value=True)
    tip = "The derivative, for exact normals. Unless linked, it is found by differences"
    given = [nodes.input(f"Along {letter}", "Vector", tip, hide_value=True) for letter in "UV"]
    single: dict[str, Any] = {"force_non_field": True}
    ends = [
        nodes.input(f"{letter} {end}", "Float", "An end of the range", default_value=at, **single)
        for letter in "UV"
        for end, at in (("Min", 0), ("Max", 6.2831853))
    ]
    selection, density, seed = ranks.declare_amount(nodes)
    tip = "Cells along this range. More follow sharper changes of stretch"
    counts = [
        nodes.input(f"{letter} Cells", "Int", tip, default_value=64, min_value=1, **single).max(1)
        for letter in "UV"
    ]
    low = nodes.vector(ends[0], ends[2], 0)
    cell = nodes.vector((ends[1] - ends[0]) / counts[0], (ends[3] - ends[2]) / counts[1], 0)

    chart = {"surface": surface, "along_u": given[0], "along_v": given[1], "density": density}

    # Probes at corners and midway. Those on the border, where the area may be infinite, move in.
    across, deep = counts[0].times_plus(2, 1), counts[1].times_plus(2, 1)
    last = nodes.vector(counts[0] - _INSET, counts[1] - _INSET, 0)
    place = (_lattice(nodes, across) * 0.5).max((_INSET, _INSET, 0)).min(last)
    probes = nodes.points(across * deep, place.times_plus(cell, low))
    probes, area, wanted = _measured(nodes, points=probes, cell=cell, **chart)
    cells = nodes.points(counts[0] * counts[1], _lattice(nodes, counts[0]).times_plus(cell, low))
    points, rank, key, afforded = _candidates(
        nodes,
        cells=cells,
        cell=cell,
        across=counts[0],
        probes=probes,
        due=area.length() * wanted,
        seed=seed,
    )
    points, area, wanted = _measured(nodes, points=points, cell=cell, **chart)
    wanted *= afforded
    points, level, place = nodes.capture(
        points, level=rank / (area.length() * wanted), place=surface
    )
    real = place.length().is_finite()
    points = fields.kept(nodes, points, (level > 0) * (level < 1) * real * selection)
    points = nodes.moved(nodes.store(points, "uv", "FLOAT2", nodes.position()), place)
    ranks.put_out(nodes, points, area.unit(), level, 1 / wanted, key)


def _lattice(nodes: Algebra, across: Any) -> Any:
    row = ((nodes.index() + 0.5) / across).floor()
    return nodes.vector(nodes.index() - row * across, row, 0)


@stage("Area Element")
def _measured(
    nodes: Algebra, points: Any, cell: Any, surface: Any, along_u: Any, along_v: Any, density: Any
) -> dict[str, Any]:
    """The normals, at the length of a whole cell's area, and the density."""
    rates = []
    for exact, axis in ((along_u, (1, 0, 0)), (along_v, (0, 1, 0))):
        estimate = ranks.difference(nodes, points, surface, abs(cell) * axis * (0.8 * _INSET))
        points, rate = ranks.exact_or(nodes, points, exact, estimate)
        rates.append(rate * abs(cell).dot(axis))
    points, area, density = nodes.capture(points, area=rates[0].cross(rates[1]), density=density)
    return {"points": points, "area": area, "density": density}


@stage("Candidates in Cells")
def _candidates(
    nodes: Algebra, cells: Any, cell: Any, across: Any, probes: Any, due: Any, seed: Any
) -> dict[str, Any]:
    """As many in each cell as it can be due, by the nine probes on it."""
    probes, due = nodes.capture(probes, due=ranks.positive(nodes, due))
    stride = across.times_plus(2, 1)
    first = _lattice(nodes, across).dot(nodes.vector(2, stride * 2, 0))
    nine = [
        nodes.sample(probes, due, first + stride * j + i) for i, j in product(range(3), range(3))
    ]
    begin = ranks.start(nodes, nodes.index(), seed)
    cells, bound, key, begin = nodes.capture(
        cells, bound=ranks.upper_bound(nine), key=nodes.index(), begin=begin
    )
    afforded = ranks.affordable(nodes, cells, bound)
    points, number = nodes.copies(cells, (bound * afforded - begin.axes()[2]).ceil().max(0))
    place = ranks.steps(begin).times_plus(number, begin).fraction()
    return {
        "points": nodes.moved(points, by=place * cell),
        "rank": number + begin.axes()[2],
        "key": nodes.random(key, number, "INT"),
        "afforded": afforded,
    }
