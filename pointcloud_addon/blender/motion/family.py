"""A family of shapes, with its parameters left open, as a tree of nodes that samples it."""

from dataclasses import dataclass
from typing import Any

from ...core.arrays import Array
from ...core.formula.algebra import apply
from ...core.formula.derivatives import derivatives
from ...core.formula.factors import Factor, factors
from ...core.formula.tree import ONE, Node, names_in
from ..nodes import fields
from ..nodes.algebra import Algebra
from ..nodes.formulas import check_size, emit, math_trees
from ..nodes.library import stage
from ..nodes.ranks import in_order
from ..nodes.ready_groups import ready_group

#: The names of the Value nodes that are set after building.
DENSITY, RESOLUTION = "Density", "Resolution"
_MOST_FACTORS = 6
_PROBES, _NEWTON_STEPS = 768, 16
# No straight line that anyone types runs along this.
_ASKEW = (0.3187, 0.5701, 0.7573)


@dataclass(frozen=True, eq=False)
class Family:
    """`condition` and `density` are of the variables; on a parametric shape, of x, y and z too."""

    variables: tuple[str, ...]
    parameters: dict[str, float]
    trees: list[Node]
    condition: Node
    density: Node
    flip: bool
    seed: int


@dataclass(frozen=True, eq=False)
class ImplicitFamily(Family):
    """bounds: (2, 3) corners of the box to stay in. radius: of a ball to stay in too, or None.

    home: (2, 3) corners of a box round the surface as it is now, if it is to be tracked from there.
    """

    bounds: Array
    radius: float | None
    home: Array | None


@dataclass(frozen=True, eq=False)
class ParametricFamily(Family):
    """ends: the lowest and highest value of each variable. aspect: the length along u over v's."""

    ends: list[Node]
    element: Node | None
    aspect: float


def check_length(family: Family) -> None:
    rates = [rate for name in family.variables for rate in derivatives(family.trees, name)]
    check_size([*math_trees(family.trees, rates), *math_trees([family.condition, family.density])])


def build(nodes: Algebra, family: Family) -> None:
    nodes.input("Geometry", "Geometry", "The still cloud, which is not used")
    given = {
        name: nodes.input(name, "Float", f"The value of {name}", force_non_field=True)
        for name in family.parameters
    }
    given |= dict(zip(family.variables, nodes.position().axes(), strict=False))
    density, resolution = (
        nodes.one("ShaderNodeValue", name=n, label=n) for n in (DENSITY, RESOLUTION)
    )
    if isinstance(family, ImplicitFamily):
        points = _implicit(nodes, family, given, density, resolution)
    else:
        assert isinstance(family, ParametricFamily)
        points = _parametric(nodes, family, given, density, resolution)
    # Rows change from frame to frame, so renderers must not blur from one row's place to the next.
    points = nodes.store(points, "velocity", "FLOAT_VECTOR", (0, 0, 0))
    vertices = nodes.one("GeometryNodePointsToVertices", {"Points": points})
    nodes.output("Geometry", "Geometry", "The cloud at this frame", vertices)


def _one(nodes: Algebra, tree: Node, given: dict[str, Any]) -> Any:
    return _all(nodes, [tree], [], given)[0]


def _all(nodes: Algebra, values: list[Node], rates: list[Node], given: dict[str, Any]) -> list[Any]:
    results = emit(nodes, math_trees(values, rates), given)
    return [nodes.math("ADD", each, 0) if isinstance(each, float) else each for each in results]


def _implicit(
    nodes: Algebra, family: ImplicitFamily, given: dict[str, Any], density: Any, resolution: Any
) -> Any:
    """Each factor is a surface of its own, so that squares change sign and sheets may cross."""
    (function,) = family.trees
    sheets = [
        each for each in factors(function) if set(names_in([each.tree])) & {*family.variables}
    ]
    sheets = sheets if 0 < len(sheets) <= _MOST_FACTORS else [Factor(function, ONE)]
    allowed = _one(nodes, family.condition, given) > 0
    if family.radius is not None:
        allowed *= nodes.position().length() < family.radius
        # Cubes that lie wholly outside need no lines.
        density *= nodes.position().length() < family.radius * 1.1
    low, high = family.bounds if family.home is None else family.home
    sides = (high - low).clip((high - low).max() / 16)
    shared = {
        "Density": density * _one(nodes, family.density, given),
        "Resolution": resolution,
        "Tile": float(sides.prod() ** (1 / 3)) / resolution,
    }
    clouds = []
    for place, sheet in enumerate(sheets):
        rates = [derivatives([sheet.tree], name)[0] for name in family.variables]
        value, *slopes = _all(nodes, [sheet.tree], rates, given)
        gradient = nodes.vector(*slopes)
        rest = _one(nodes, apply("sign", sheet.rest), given)
        selection = allowed * rest.is_finite()
        low, high = (nodes.vector(*corner) for corner in family.bounds.tolist())
        if family.home is not None:
            start, end = (nodes.vector(*corner) for corner in family.home.tolist())
            known = {"field": value, "gradient": gradient, "selection": selection}
            # From afar Newton's method finds only the near side, so it starts again from there.
            for _ in range(2):
                start, end = _tracked(nodes, **known, start=start, end=end, low=low, high=high)
            low, high = start, end
        inputs = {"Field": value, "Gradient": gradient, "Min": low, "Max": high, **shared}
        inputs |= {"Selection": selection, "Seed": (family.seed * _MOST_FACTORS + place) % 2**31}
        sampled = nodes.group(ready_group("ISOSURFACE"), inputs)
        clouds.append(sampled["Points"])
        if family.flip or sheet.rest is not ONE:
            side = (rest < 0).times_plus(-2, 1) * (-1 if family.flip else 1)
            clouds[-1] = nodes.store(clouds[-1], "normal", "FLOAT_VECTOR", sampled["Normal"] * side)
    return clouds[0] if len(clouds) == 1 else in_order(nodes, nodes.join(*clouds))


@stage("Box Round the Surface")
def _tracked(
    nodes: Algebra,
    field: Any,
    gradient: Any,
    selection: Any,
    start: Any,
    end: Any,
    low: Any,
    high: Any,
) -> dict[str, Any]:
    """The box from `start` to `end`, grown to hold all that Newton's method finds within bounds."""
    size = (end - start).largest()
    spread = nodes.math("POWER", 2, nodes.index() % 4) * size * 0.8
    places = (nodes.random(nodes.index(), 0, "FLOAT_VECTOR") - 0.5) * spread + (start + end) * 0.5
    distance = field / gradient.length()
    step = gradient.unit() * -distance.min(size).max(-size)
    probes = nodes.repeat(
        _NEWTON_STEPS, nodes.points(_PROBES, places), lambda each: nodes.moved(each, by=step)
    )
    inside = (nodes.position() - high).max(low - nodes.position()).largest() < 0
    found = fields.kept(
        nodes, probes, (abs(distance) < size * 0.01) * (gradient.length() > 0) * inside * selection
    )
    reach = nodes.statistics(
        nodes.join(found, nodes.points(1, (start + end) * 0.5)), nodes.position(), "FLOAT_VECTOR"
    )
    margin = reach["Range"].largest() * 0.1
    return {
        "low": (reach["Min"] - margin).min(start).max(low),
        "high": (reach["Max"] + margin).max(end).min(high),
    }


def _parametric(
    nodes: Algebra, family: ParametricFamily, given: dict[str, Any], density: Any, resolution: Any
) -> Any:
    """A curve is sampled as a band of width 1, and a volume element as a change of width."""
    rates = [rate for name in family.variables for rate in derivatives(family.trees, name)]
    results = _all(nodes, family.trees, rates, given)
    place, *along = (nodes.vector(*results[at : at + 3]) for at in range(0, len(results), 3))
    given = dict(zip("xyz", results, strict=False)) | given
    is_curve = len(along) == 1
    across = along[0].cross(_ASKEW).unit() if is_curve else along[1]
    if family.element is not None:
        across *= abs(_one(nodes, family.element, given)) / along[0].cross(across).length()
    ends = [*(_one(nodes, end, given) for end in family.ends), *([0, 1] if is_curve else [])]
    inputs = {
        "Surface": place,
        "Along U": along[0],
        "Along V": across,
        **dict(zip(("U Min", "U Max", "V Min", "V Max"), ends, strict=True)),
        "Selection": _one(nodes, family.condition, given) > 0,
        "Density": density * _one(nodes, family.density, given),
        "Seed": family.seed,
        "U Cells": resolution * (16 if is_curve else family.aspect**0.5),
        "V Cells": 1 if is_curve else resolution / family.aspect**0.5,
    }
    sampled = nodes.group(ready_group("PARAMETRIC"), inputs)
    points, side = sampled["Points"], -1 if family.flip else 1
    if not is_curve:
        return nodes.store(points, "normal", "FLOAT_VECTOR", sampled["Normal"] * side)
    uv, _ = nodes.attribute("uv")
    tangent = nodes.sample(nodes.moved(points, uv), along[0].unit() * side, nodes.index())
    points = nodes.store(points, "tangent", "FLOAT_VECTOR", tangent)
    return nodes.remove(nodes.store(points, "parameters", "FLOAT", uv.axes()[0]), "uv", "normal")
