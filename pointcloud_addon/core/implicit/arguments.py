"""From what the user gives to a surface."""

from collections.abc import Mapping, Sequence
from functools import partial

from ..errors import InputError
from ..formula.conditions import Condition, as_condition
from ..formula.fields import Callback, as_callback
from ..formula.presets import preset_named
from ..formula.reading import AXES, equations, parameter_values, variable_names
from ..formula.tree import ONE, Node
from ..sampling.surface import Surface
from ..steps import Steps
from .bounds import automatic_region
from .fitting import DEFAULT_RADIUS, HORIZON
from .region import Region, region_for
from .sheets import Sheet
from .systems import CallableSystem, FormulaSystem, System
from .zero_set import ZeroSet, formula_sheets

_MOST_VARIABLES = 32
# For several equations: what flats can search in reasonable time.
_MOST_VARIABLES_TOGETHER, _MOST_EQUATIONS, _MOST_CALLABLES = 8, 4, 3


def implicit_surface(
    formula: object,
    *,
    bounds: object = None,
    parameters: Mapping[str, object] | None = None,
    variables: Sequence[str] | None = None,
    condition: object = None,
    flip: bool = False,
) -> Steps[Surface]:
    """The common zeros of formulas and callables, or a preset by its name."""
    formula, bounds, values, names = with_preset(formula, bounds, parameters, variables)
    given, conditions = _read(formula, names, values)
    if condition is not None:
        conditions.append(as_condition(condition, names, values))
    trees = [each for each in given if isinstance(each, Node)]
    opaque = len(trees) < len(given)
    _check_sizes(len(given), len(names), opaque)
    callbacks = [as_callback(each, names) for each in given if opaque]
    sign = -1.0 if flip else 1.0

    def whole(scale: float) -> System:
        if opaque:
            return CallableSystem(callbacks, len(names), scale)
        return FormulaSystem(trees, names)

    def surface_in(region: Region, notes: Sequence[str] = ()) -> Surface:
        if opaque:
            sheets = [Sheet(whole(region.extent), region, sign)]
        else:
            sheets = formula_sheets(trees, names, region, sign)
        return ZeroSet(sheets, names, partial(whole, region.extent), region, notes)

    region = region_for(
        (-HORIZON, HORIZON) if bounds is None else bounds, len(names), (*conditions,), values
    )
    notes: list[str] = []
    if bounds is None:
        region, notes = yield from automatic_region(whole(DEFAULT_RADIUS), region, surface_in)
    surface = surface_in(region, notes)
    surface.parameters = values
    return surface


def with_preset(
    formula: object,
    bounds: object,
    parameters: Mapping[str, object] | None,
    variables: Sequence[str] | None,
) -> tuple[object, object, dict[str, float], tuple[str, ...]]:
    """The same four, checked, and filled in from a preset if `formula` names one."""
    values = parameter_values(parameters)
    if preset := preset_named(formula, "implicit"):
        formula, values = preset.formulas, preset.with_parameters(values)
        bounds = preset.bounds if bounds is None else bounds
        variables = preset.variables
    return formula, bounds, values, variable_names(AXES if variables is None else variables)


def _read(
    formula: object, names: Sequence[str], values: Mapping[str, float]
) -> tuple[list[Node | Callback], list[Condition]]:
    given: list[Node | Callback] = []
    conditions = []
    for each in formula if isinstance(formula, list | tuple) else [formula]:
        if callable(each):
            given.append(Callback(each, len(names), "equation"))
        elif isinstance(each, str):
            read = equations(each, names, values)
            given += read.trees
            if read.condition is not ONE:
                conditions.append(Condition(read.condition, names))
        else:
            raise InputError(f"An equation must be a formula or a callable, not {each!r}.")
    return given, conditions


def _check_sizes(count: int, size: int, opaque: bool) -> None:
    if count == 0:
        raise InputError("The list of equations is empty: give at least one.")
    if count >= size:
        raise InputError(
            f"{count} equation{'s' * (count > 1)} in {size} variable{'s' * (size != 1)} leave "
            "only separate points: remove an equation or add a variable."
        )
    if size > _MOST_VARIABLES:
        raise InputError(f"{size} variables are too many: the limit is {_MOST_VARIABLES}.")
    most = _MOST_CALLABLES if opaque else _MOST_EQUATIONS
    if count > 1 and (count > most or size > _MOST_VARIABLES_TOGETHER):
        raise InputError(
            f"{count} equations in {size} variables are not practical: the limits are {most} "
            f"equations in {_MOST_VARIABLES_TOGETHER} variables. Try a parametric form."
        )
