"""The solid in which inequalities hold."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..formula.effort import allowance
from ..formula.fields import Callback, checked_source
from ..formula.library import OPERATORS
from ..formula.presets import preset_named
from ..formula.program import Program
from ..formula.reading import AXES, inequalities, is_inequality, parameter_values, variable_names
from ..formula.tree import ONE, ZERO, Node
from ..implicit.arguments import implicit_surface, with_preset
from ..implicit.bounds import hits, searched_region
from ..implicit.fitting import HORIZON
from ..implicit.region import Region, region_for
from ..sampling.surface import Surface
from ..steps import Steps
from .cells import Cells, Solid

_MOST_VARIABLES = 12
_SLICES, _CELLS_TO_FIT, _MOST_ROUNDS = 128, 1 << 13, 60
_CALLABLE_COST, _BLIND_SEARCH = 100.0, 1 << 19
_CUT = "The solid seems to be unbounded, so it is cut off by the bounds."
_EMPTY = (
    "There is no solid within the bounds, or it is too thin to be hit: check the inequality, "
    "and fit the bounds to the solid."
)


class _Formulas:
    """Where a tree is 1 and callables are true, within a region. An `Inside`."""

    def __init__(self, program: Program, callbacks: Sequence[Callback], region: Region) -> None:
        self._program, self._callbacks, self._region = program, callbacks, region
        self.point_cost = program.cost + _CALLABLE_COST * len(callbacks)
        self.box_cost = program.bounds_cost + 30.0

    def holds(self, points: Array) -> Array:
        inside: Array = (self._program.values(points)[0] > 0) & self._region.holds(points)
        for callback in self._callbacks:
            inside[inside] = callback.values(points[:, inside])[0] > 0
        return inside

    def verdicts(self, low: Array, high: Array) -> tuple[Array, Array]:
        bounds = self._program.enclose(low, high)
        shares = self._region.share(low, high) if self._region.is_ball else 1.0
        sure = (bounds.low[0] > 0) & (shares == 1) & (not self._callbacks)
        return (bounds.high[0] > 0) & (shares > 0), sure


def implicit_shape(
    formula: str | Sequence[str], *, flip: bool = False, fill: bool = False, **others: Any
) -> Steps[Surface]:
    """What is typed as an implicit formula: a solid if it has no equation, or with `fill`."""
    texts = [formula] if isinstance(formula, str) else formula
    if not fill and not preset_named(formula, "implicit"):
        names = variable_names(others.get("variables") or AXES)
        values = parameter_values(others.get("parameters"))
        fill = all(is_inequality(text, names, values) for text in texts)
    if fill:
        return inequality_solid(formula, fill=True, **others)
    return implicit_surface(formula, flip=flip, **others)


def inequality_solid(
    formula: object,
    *,
    bounds: object = None,
    parameters: Mapping[str, object] | None = None,
    variables: Sequence[str] | None = None,
    condition: object = None,
    fill: bool = False,
) -> Steps[Surface]:
    """Where all of some texts and callables hold. With `fill`, `a = b` stands for `a < b`."""
    fill = fill or preset_named(formula, "implicit") is not None
    formula, bounds, values, names = with_preset(formula, bounds, parameters, variables)
    if not 0 < len(names) <= _MOST_VARIABLES:
        raise InputError(f"A solid has 1 to {_MOST_VARIABLES} variables, not {len(names)}.")
    tree, callbacks = _read(formula, condition, names, values, fill)
    program = Program([tree], names)
    inside_of = partial(_Formulas, program, callbacks)

    def solid_in(region: Region, box: Region | None = None) -> Surface:
        solid = Solid(inside_of(region), (box or region).low, (box or region).high, _EMPTY)
        if callbacks and box is None:
            solid.block = _BLIND_SEARCH
        solid.variables, solid.parameters = names, values
        return solid

    everywhere = region_for((-HORIZON, HORIZON), len(names), (), values)
    given = None if bounds is None else region_for(bounds, len(names), (), values)
    fitted = yield from _fitted(inside_of, everywhere)
    is_bounded = fitted is None or max(-fitted.low.min(), fitted.high.max()) < HORIZON / 2
    notes: list[str] = []
    if given is not None:
        region = given
    elif is_bounded:
        region = fitted or everywhere
    else:
        region, notes = yield from searched_region(everywhere, solid_in, "solid")
    box = fitted if given is None and is_bounded else (yield from _fitted(inside_of, region))
    if box is None:
        raise InputError("The inequality holds nowhere within the bounds: check it, or widen them.")
    if not 1e-290 < (box.high - box.low).prod() < 1e290:
        raise InputError(_EMPTY)
    solid = solid_in(region, box)
    if given is not None and not is_bounded and _reach_the_rim((yield from hits(solid)), given):
        notes = [_CUT]
    solid.notes = notes
    return solid


def _read(
    formula: object,
    condition: object,
    names: Sequence[str],
    values: Mapping[str, float],
    fill: bool,
) -> tuple[Node, list[Callback]]:
    given = list(formula) if isinstance(formula, list | tuple) else [formula]
    if not given:
        raise InputError("The list of inequalities is empty: give at least one.")
    trees, callbacks = [], []
    for each in given:
        if isinstance(each, str):
            trees.append(inequalities(each, names, values, fill))
        elif callable(each):
            callbacks.append(Callback(each, len(names), "inequality"))
        else:
            raise InputError(f"An inequality must be a formula or a callable, not {each!r}.")
    if condition is not None:
        source = checked_source(condition, names, values, "condition")
        if isinstance(source, Node):
            trees.append(OPERATORS["<"](ZERO, source))
        else:
            callbacks.append(Callback(source, len(names), "condition"))
    return reduce(OPERATORS["and"], trees or [ONE]), callbacks


def _fitted(inside_of: Callable[[Region], _Formulas], region: Region) -> Steps[Region | None]:
    """The box that intervals can narrow a region to; None if they rule out all of it.

    Slices fit a thin shape, and one of many variables. Cells fit one that lies aslant.
    """
    inside, low, high = inside_of(region), region.low, region.high
    axes = np.eye(len(low))[:, :, None]
    for _ in range(_MOST_ROUNDS):
        before = high - low
        for axis in [*axes, None]:
            if Cells.whole(low, high).indivisible:
                break
            if axis is None:
                cells = yield from _refined(inside, Cells.whole(low, high))
            else:
                size = (high - low) * (1 - axis + axis / _SLICES)
                lows = low + size * axis * np.arange(_SLICES)
                slices = Cells(lows, size.repeat(_SLICES, axis=1), np.zeros(_SLICES, bool))
                cells = yield from slices.judged(inside)
            if not len(cells.sure):
                return None
            low = np.maximum(low, cells.low.min(axis=1, keepdims=True))
            high = np.minimum(high, (cells.low + cells.size).max(axis=1, keepdims=True))
        if (high - low > 0.9 * before).all():
            break
    return replace(region, low=low, high=high, is_ball=False)


def _refined(inside: _Formulas, cells: Cells) -> Steps[Cells]:
    whole, settled = cells.size, []
    most = _CELLS_TO_FIT / allowance(inside.box_cost)
    while 0 < len(cells.sure) < most and not cells.indivisible:
        cells = yield from cells.refined(inside, whole)
        settled.append(cells.where(cells.sure))
        cells = cells.where(~cells.sure)
    return Cells.joined([*settled, cells])


def _reach_the_rim(points: Array, region: Region) -> bool:
    offsets = np.abs(points - region.center) / ((region.high - region.low) / 2)
    reach: Any = np.linalg.norm(offsets, axis=0) if region.is_ball else offsets
    return bool((reach > 0.95).any())
