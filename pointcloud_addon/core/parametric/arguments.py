"""From what the user gives to a surface."""

import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Real

import numpy as np

from ..arrays import Array
from ..cloud import axis_names
from ..errors import InputError
from ..formula.conditions import Condition, as_condition
from ..formula.fields import Callback, as_callback, as_field
from ..formula.presets import preset_named
from ..formula.reading import constant, coordinates, parameter_values, variable_names
from ..formula.tree import ONE, Node
from ..sampling.surface import Surface
from ..steps import Steps
from .charts import CallableMap, Chart, FormulaMap
from .manifold import Manifold
from .overlaps import overlap_notes

_MOST_PARAMETERS = 12


def parametric_surface(
    formulas: object,
    domain: object = None,
    *,
    parameters: Mapping[str, object] | None = None,
    volume_element: object = None,
    condition: object = None,
    flip: bool = False,
) -> Steps[Surface]:
    """The image of a box of parameters under formulas or callables, or a preset by its name."""
    values = parameter_values(parameters)
    if preset := preset_named(formulas, "parametric"):
        formulas, values = preset.formulas, preset.with_parameters(values)
        domain = {**preset.domain, **domain} if isinstance(domain, Mapping) else preset.domain
    names, low, high = _box(domain, values)
    mapping, restrictions = _mapping(formulas, names, values, low, high)
    if mapping.size < len(names):
        raise InputError(
            f"{len(names)} parameters need at least as many coordinates, not {mapping.size}: "
            "give them as a list, as (a, b, c), or as x = a; y = b; z = c."
        )
    axes = axis_names(mapping.size)
    conditions: list[tuple[Condition, Callable[[Array, Array], Array]]]
    conditions = [(field, _parameters_only) for field in restrictions]
    if condition is not None:
        conditions.append(_condition(condition, names, axes, values))
    measure = None
    if volume_element is not None:
        measure = as_field(volume_element, names, values, "volume element")
    chart = Chart(mapping, measure, conditions, flip)
    yield 0.5
    surface = Manifold(
        chart, list(names), low, high, (yield from overlap_notes(chart, names, low, high))
    )
    surface.variables, surface.parameters = axes, values
    return surface


def _box(domain: object, values: Mapping[str, float]) -> tuple[tuple[str, ...], Array, Array]:
    if not isinstance(domain, Mapping) or not domain:
        raise InputError('Give each parameter its range, as in {"u": (0, 1), "v": (0, "2pi")}.')
    if len(domain) > _MOST_PARAMETERS:
        raise InputError(f"{len(domain)} parameters are too many: the limit is {_MOST_PARAMETERS}.")
    ranges = []
    for name, ends in domain.items():
        if isinstance(ends, str) or np.shape(np.array(ends, object)) != (2,):
            raise InputError(f"The range of {name} must be a pair (low, high), not {ends!r}.")
        low, high = (constant(end, values, f"range of {name}") for end in ends)
        if not low < high:
            raise InputError(
                f"The range of {name} runs from {low:g} to {high:g}: put the lower end first."
            )
        ranges.append((low, high))
    corners = np.array(ranges)
    return variable_names(list(domain)), corners[:, :1], corners[:, 1:]


def _mapping(
    formulas: object, names: Sequence[str], values: Mapping[str, float], low: Array, high: Array
) -> tuple[FormulaMap | CallableMap, list[Condition]]:
    given: list[Node | Callback] = []
    restrictions = []
    for each in in_order(formulas) if isinstance(formulas, list | tuple) else [formulas]:
        if callable(each):
            given.append(Callback(each, len(names), "coordinates", outputs=None))
        elif isinstance(each, str | Real):
            read = coordinates(str(each), names, values)
            given += read.trees
            if read.condition is not ONE:
                restrictions.append(Condition(read.condition, names))
        else:
            raise InputError(f"A coordinate must be a formula or a callable, not {each!r}.")
    trees = [each for each in given if isinstance(each, Node)]
    if len(trees) == len(given):
        return FormulaMap(trees, names), restrictions
    return CallableMap([as_callback(each, names) for each in given], low, high), restrictions


def in_order(formulas: Sequence[object]) -> Sequence[object]:
    """Coordinates that all name their axis, as in "z = 0", are put in the order of the axes."""
    labels = [
        re.match(r"\s*([xyzw])\s*(\([^()]*\)\s*)?=[^;\n]*$", str(each), re.I) for each in formulas
    ]
    ranks = ["xyzw".index(label[1].lower()) for label in labels if label]
    if sorted(ranks) != list(range(len(formulas))):
        return formulas
    return [formulas[ranks.index(rank)] for rank in range(len(ranks))]


def _parameters_only(parameters: Array, points: Array) -> Array:
    return parameters


def _condition(
    condition: object, names: Sequence[str], axes: Sequence[str], values: Mapping[str, float]
) -> tuple[Condition, Callable[[Array, Array], Array]]:
    """A callable sees the position; a formula may use the parameters too."""
    if not isinstance(condition, str):
        return as_condition(condition, axes, values), lambda _, points: points
    rows = [row for row, axis in enumerate(axes) if axis not in names]
    field = as_condition(condition, [*names, *(axes[row] for row in rows)], values)
    return field, lambda parameters, points: np.concatenate([parameters, points[rows]])
