"""Reading a text as equations, as coordinates, or as one quantity."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from numbers import Real
from typing import TypeAlias

import numpy as np

from ..errors import FormulaError, InputError
from .definitions import axis_of
from .expansion import Expander
from .library import OPERATORS, SPELLINGS, truth
from .names import KEYWORDS, canonical
from .parser import is_condition
from .printer import show
from .statements import Script, Statement, as_equation, read_script
from .tree import ONE, ZERO, Node, name, names_in, node, number, walk
from .vectors import components

AXES = ("x", "y", "z")
#: The parameters' values. One that is a tree, such as its own name, stays in the result.
Given: TypeAlias = Mapping[str, float | Node]
_COORDINATE_NAMES = ("x", "y", "z", "w")


@dataclass(frozen=True)
class Understood:
    """`text` has a line a statement; `unknown` are the names that still need a value.

    `parameters` are those of the given ones that it uses.
    """

    text: str
    unknown: tuple[str, ...]
    expressions: int
    parameters: tuple[str, ...] = ()


@dataclass(frozen=True)
class Formulas:
    """Trees of primitive operations, and a tree that is positive where they apply."""

    trees: list[Node]
    condition: Node = ONE


def understand(
    text: str, variables: Sequence[str] = AXES, parameters: Collection[str] = ()
) -> Understood:
    """How a text is read: as coordinates if it gives them, else as equations or a quantity."""
    variables = variable_names(variables)
    given = {canonical(label): name(canonical(label)) for label in parameters}
    script = read_script(text, variables, given)
    statements = _coordinates(script, variables) or _equations(script, variables)
    expander = Expander(script, variables, given)
    trees = expander.expand([*statements, *script.conditions])
    used = tuple(label for label in names_in(trees) if label in given)
    lines = [
        f"{label}{'(' + ', '.join(arguments) + ')' if arguments else ''} = {show(body)}"
        for label, (arguments, body, _) in script.definitions.items()
    ]
    lines += [_show_statement(tree) for tree, _ in (*script.statements, *script.conditions)]
    return Understood("\n".join(lines), expander.unknown_in(trees), len(statements), used)


def equations(text: str, variables: Sequence[str], parameters: Given) -> Formulas:
    """Each equation as left minus right."""
    script = read_script(text, variables, parameters)
    statements = _equations(script, variables)
    if not statements:
        raise FormulaError(
            "An inequality describes a solid: write = in its place to get the surface, make it "
            "the condition of an equation, or give it alone as a solid (sample_solid in Python).",
            text,
            script.conditions[0].position,
        )
    return _expanded(script, statements, variables, parameters)


def inequalities(text: str, variables: Sequence[str], parameters: Given, fill: bool) -> Node:
    """A tree that is 1 where all hold. With `fill`, an equation stands for left < right."""
    script = read_script(text, variables, parameters)
    statements = _equations(script, variables)
    if statements and not fill:
        reason = (
            "A solid needs an inequality, such as x^2 + y^2 + z^2 < 1, in place of each equation."
        )
        raise FormulaError(reason, text, statements[0].position)
    read = _expanded(script, statements, variables, parameters)
    below = (OPERATORS["<"](tree, ZERO) for tree in read.trees)
    return reduce(OPERATORS["and"], below, read.condition)


def is_inequality(text: str, variables: Sequence[str], parameters: Collection[str]) -> bool:
    """Whether a text has conditions and no equation."""
    script = read_script(text, variables, {label: name(label) for label in parameters})
    return not _equations(script, variables)


def coordinates(text: str, variables: Sequence[str], parameters: Given) -> Formulas:
    """The coordinates in `(a, b, c)`, in `x = a; y = b; z = c`, or the one in `a`."""
    script = read_script(text, variables, parameters)
    statements = _coordinates(script, variables) or _quantities(script)
    return _expanded(script, statements, variables, parameters)


def quantity(text: str, variables: Sequence[str], parameters: Given) -> Node:
    """One value: a density, an integrand, a limit or a condition."""
    script = read_script(text, variables, parameters)
    statements = _quantities(script)
    if len(statements) > 1:
        raise FormulaError(
            "Only one value is needed here: remove this.", text, statements[1].position
        )
    formulas = _expanded(script, statements, variables, parameters)
    if not statements:
        return formulas.condition
    return OPERATORS["*"](formulas.trees[0], formulas.condition)


def constant(value: object, parameters: Mapping[str, float], role: str) -> float:
    """A finite number, given as such or as text like "2pi"."""
    if isinstance(value, str):
        tree = quantity(value, (), parameters)
        value = tree.value if tree.op == "number" else math.nan
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or not abs(value) < 10**308:  # type: ignore[operator]
        raise InputError(f"The {role} must be a finite number, not {value!r}.")
    return float(value)


def parameter_values(parameters: Mapping[str, object] | None) -> dict[str, float]:
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError('Give the parameters by name, as in {"r": 1}.')
    values: dict[str, float] = {}
    for label, value in (parameters or {}).items():
        values[_checked_name(label)] = constant(value, values, f"parameter {label}")
    return values


def variable_names(variables: Iterable[str]) -> tuple[str, ...]:
    """From a sequence, or from text like "x y z w"."""
    if not isinstance(variables, Iterable):
        raise InputError('Give the variables by name, as in ["x", "y", "z", "w"].')
    labels = variables.replace(",", " ").split() if isinstance(variables, str) else variables
    names = tuple(map(_checked_name, labels))
    if len(set(names)) < len(names):
        raise InputError(f"The variables {', '.join(names)} must all have different names.")
    return names


def _checked_name(label: object) -> str:
    plain = canonical(str(label))
    reserved = str(label).lower() in (*SPELLINGS, *KEYWORDS)
    if reserved or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", plain):
        raise InputError(f"{label!r} cannot be a name: use letters that spell no function.")
    return plain


def _equations(script: Script, variables: Sequence[str]) -> list[Statement]:
    for condition in script.conditions[:]:
        if not script.statements and (union := _union(condition.tree)):
            script.conditions.remove(condition)
            script.statements.append(Statement(union, condition.position))
    if not script.conditions or not _uses_last_definition(script):
        as_equation(script, variables)
    statements = []
    for tree, position in script.statements:
        for each in tree.args if tree.op == "tuple" else [tree]:
            statements.append(
                Statement(node("-", *each.args) if each.op == "=" else each, position)
            )
    return statements


def _uses_last_definition(script: Script) -> bool:
    """Whether it serves a condition, as in `r = hypot(x, y); r < 1`, with no formula of its own."""
    label, definition = next(reversed(script.definitions.items()), ("", None))
    used = walk(tree for tree, _ in script.conditions)
    return definition is not None and any(each.value == label for each in used)


def _union(tree: Node) -> Node | None:
    """`a = b or c = d` as the one equation (a - b)(c - d) = 0."""
    factors = []
    while tree.op == "or":
        tree, last = tree.args
        factors.append(last)
    if not factors or any(each.op != "=" for each in (tree, *factors)):
        return None
    return reduce(partial(node, "*"), (node("-", *each.args) for each in (tree, *factors[::-1])))


def _coordinates(script: Script, variables: Sequence[str]) -> list[Statement]:
    """The coordinates of a script that gives several, or else nothing."""
    if not set(variables).isdisjoint(AXES[2:]) and len(variables) > 2:
        return []
    defined = script.definitions
    trees = [
        Statement(body, place) for _, body, place in defined.values() if components(body, defined)
    ]
    for tree, position in script.statements or trees[-1:]:
        if listed := components(tree.args[1] if tree.op == "=" else tree, defined):
            labels = [str(each.value) for each in tree.args[0].args] if tree.op == "=" else []
            if sorted(labels) == sorted(_COORDINATE_NAMES[: len(listed)]):
                listed = tuple(
                    listed[labels.index(axis)] for axis in _COORDINATE_NAMES[: len(listed)]
                )
            return [Statement(each, position) for each in listed]
    if script.statements:
        return []
    by_axis = _labels_by_axis(script)
    axes = [by_axis[axis] for axis in _COORDINATE_NAMES if axis in by_axis]
    used = {each.value for each in walk(body for _, body, _ in defined.values())}
    if "w" in by_axis and by_axis["w"] in used:
        axes.pop()  # It is a helper value there, not a fourth coordinate.
    if len(axes) < 2:
        numbered = (f"x_{rank}" for rank in range(1, len(defined) + 1))
        axes += [by_axis[axis] for axis in numbered if axis in by_axis]
    if len(axes) < 2:
        return []
    for axis in AXES if "z" in by_axis else ():
        if axis not in by_axis:
            raise FormulaError(f"The coordinate {axis} is missing: add {axis} = 0.")
    return [
        Statement(
            node("call", *map(name, defined[axis].arguments), value=axis), defined[axis].position
        )
        for axis in axes
    ]


def _labels_by_axis(script: Script) -> dict[str, str]:
    """Of `x y z`, `X Y Z` and `Fx Fy Fz`, the fullest set, then the one that serves no other."""
    families: dict[tuple[str, bool], list[str]] = {}
    for label in script.definitions:
        if axis_of(label) in AXES:
            families.setdefault((label[:-1], label[-1].isupper()), []).append(label)

    def merit(family: list[str]) -> tuple[int, bool, bool]:
        others = (each.body for label, each in script.definitions.items() if label not in family)
        serves = any(each.value in family for each in walk(others))
        return len(family), not serves, family[0] in AXES

    labels = {axis_of(label): label for label in reversed(script.definitions)}
    labels.update({label: label for label in script.definitions})
    labels.update(
        {axis_of(label): label for label in max(families.values(), key=merit, default=[])}
    )
    return labels


def _quantities(script: Script) -> list[Statement]:
    """The bare expressions. In a field that asks for one value, `x = cos u` gives it too."""
    if not script.statements and not script.conditions:
        label, (arguments, _, position) = list(script.definitions.items())[-1]
        return [Statement(node("call", *map(name, arguments), value=label), position)]
    joined = {position for _, position in script.conditions}
    for statement in script.statements[:]:
        if statement.tree.op == "=" and statement.position in joined:
            # In `a == 1 and x > 0` it is one of the conditions.
            script.statements.remove(statement)
            script.conditions.append(statement)
    for tree, position in script.statements:
        if tree.op == "=":
            reason = "A value is needed here, not an equation: keep one side only."
            raise FormulaError(reason, script.text, position)
    return script.statements


def _expanded(
    script: Script,
    statements: list[Statement],
    variables: Sequence[str],
    parameters: Given,
) -> Formulas:
    given = {
        label: value if isinstance(value, Node) else number(value)
        for label, value in parameters.items()
    }
    expander = Expander(script, variables, given, final=True)
    expanded = expander.expand([*statements, *script.conditions])
    trees, condition = expanded[: len(statements)], ONE
    for holds in map(truth, expanded[len(statements) :]):
        condition = holds if condition is ONE else OPERATORS["and"](condition, holds)
    for label in expander.unknown_in([*trees, condition]):
        usable = f", or use {', '.join(dict.fromkeys(variables))}" if variables else ""
        raise FormulaError(
            f"{label} has no value: give it one, as in {label} = 1{usable}.",
            script.text,
            script.places.get(label),
        )
    return Formulas(trees, condition)


def _show_statement(tree: Node) -> str:
    if tree.op != "=":
        return show(tree)
    return " = ".join(f"({show(side)})" if is_condition(side) else show(side) for side in tree.args)
