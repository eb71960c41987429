"""A formula cloud whose parameters animate: from its settings to the modifier that computes it."""

from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.formula.derivatives import derivatives
from ...core.formula.library import OPERATORS
from ...core.formula.program import Program
from ...core.formula.reading import Formulas, coordinates, equations, quantity
from ...core.formula.tree import ONE, ZERO, Node, name
from ...core.parametric.arguments import in_order
from ...core.sampling.request import Request
from ...core.sampling.sampler import sample
from ...core.sampling.surface import Surface
from ...core.steps import Steps, span
from ..clouds import objects
from ..motion import family, fitting, modifiers
from ..motion.family import Family, ImplicitFamily, ParametricFamily
from ..nodes.inputs import set_inputs
from . import formulas, recipe
from .settings import FormulaSettings, ImplicitSettings, ParametricSettings
from .settings_to_cloud import formula_surface, request_of

_EXACT_COUNT = 30_000
# How far automatic bounds follow a surface, in its own sizes.
_LEASH = 8
_MARGIN = 0.06


def prepare(settings: FormulaSettings) -> Steps[tuple[Family, Cloud]]:
    """The family of these settings, and an exact cloud of it to judge the nodes by."""
    if formulas.is_solid(settings):
        raise InputError("Nodes sample surfaces, not solids: write = in place of < or >.")
    shape, names = formulas.shape(settings), formulas.variables(settings)
    texts = [shape] if isinstance(shape, str) else shape
    implicit, symbols = isinstance(settings, ImplicitSettings), _symbols(settings)
    read = [
        (equations if implicit else coordinates)(str(text), names, symbols)
        for text in (texts if implicit else in_order(texts))
    ]
    plain = _family(
        settings, read, names if implicit else (*names, *(a for a in "xyz" if a not in names))
    )
    if len(names if implicit else plain.trees) != 3:
        raise InputError("Nodes work in three dimensions.")
    if len(plain.trees) > 1 if implicit else len(names) > 2:
        raise InputError(
            "Nodes solve one equation, not several."
            if implicit
            else "Nodes take at most two variables."
        )
    family.check_length(plain)
    surface = yield from span(formula_surface(settings), 0.0, 0.3)
    request = Request(_EXACT_COUNT, 0, "low_discrepancy", settings.density.strip() or None)
    exact = yield from span(sample(_ready(surface), request), 0.3, 1.0)
    if isinstance(settings, ParametricSettings):
        return _parametric(settings, plain, exact), exact
    return _implicit(
        plain, surface, exact, automatic=getattr(settings, "bounds", "") == "AUTO"
    ), exact


def switch_on(obj: Any, settings: FormulaSettings, found: Family, exact: Cloud) -> None:
    modifier = modifiers.rebuild(
        obj, recipe.ANIMATE, "Point Formula", lambda nodes: family.build(nodes, found)
    )
    set_inputs(modifier, dict(settings.parameters))
    fitting.fit(modifier.node_group, found, exact, request_of(settings))
    objects.facts(obj)["count_varies"] = True


def _ready(surface: Surface) -> Steps[Surface]:
    yield 1.0
    return surface


def _symbols(settings: FormulaSettings) -> dict[str, Node]:
    return {label: name(label) for label in settings.parameters}


def _family(settings: FormulaSettings, read: list[Formulas], wider: tuple[str, ...]) -> Family:
    """`wider` are the names that a condition and a density may use."""
    condition, density = (
        quantity(text, wider, _symbols(settings)) if text.strip() else ONE
        for text in (settings.condition, settings.density)
    )
    for each in (each.condition for each in read if each.condition is not ONE):
        condition = OPERATORS["and"](each, OPERATORS[">"](condition, ZERO))
    trees = [tree for each in read for tree in each.trees]
    names = formulas.variables(settings)
    return Family(
        names, settings.parameters, trees, condition, density, settings.flip, settings.seed
    )


def _implicit(plain: Family, surface: Any, exact: Cloud, automatic: bool) -> Family:
    region = surface.region
    bounds = np.array([region.low[:, 0], region.high[:, 0]])
    home = _widened(np.array([exact.points.min(axis=0), exact.points.max(axis=0)]), _MARGIN)
    radius = region.radius if region.is_ball and not region.center.any() else None
    is_cut = radius is not None and np.linalg.norm(exact.points, axis=1).max() > 0.98 * radius
    if automatic and not is_cut:
        return ImplicitFamily(
            **vars(plain), bounds=_widened(home, _LEASH / 2), radius=None, home=home
        )
    is_small = np.ptp(home, axis=0).max() < region.extent / 3
    return ImplicitFamily(
        **vars(plain), bounds=bounds, radius=radius, home=home if is_small else None
    )


def _widened(box: Array, share: float) -> Array:
    wider: Array = box + np.array([[-share], [share]]) * np.ptp(box, axis=0).max()
    return wider


def _parametric(settings: ParametricSettings, plain: Family, exact: Cloud) -> Family:
    names, symbols, element = plain.variables, _symbols(settings), settings.volume_element.strip()
    limits = [getattr(settings, end) for ends in formulas.RANGES[: len(names)] for end in ends]
    return ParametricFamily(
        **vars(plain),
        ends=[quantity(limit, (), symbols) for limit in limits],
        element=quantity(element, names, symbols) if element else None,
        aspect=1.0 if len(names) == 1 else _aspect(plain, exact),
    )


def _aspect(found: Family, exact: Cloud) -> float:
    """Cells that are about square on the surface give the most even points."""
    at = exact.attributes["uv"].T
    given = [*at, *(np.full(len(exact), value) for value in found.parameters.values())]
    lengths = []
    for variable, values in zip(found.variables, at, strict=True):
        rates: list[Node] = derivatives(found.trees, variable)
        speeds = Program(rates, [*found.variables, *found.parameters]).values(given)
        lengths.append(np.nanmedian(np.linalg.norm(speeds, axis=0)) * np.ptp(values))
    return float(np.clip(lengths[0] / (lengths[1] or 1.0), 1 / 30, 30))
