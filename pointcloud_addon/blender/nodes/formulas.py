"""Formulas as nodes: a further back end of the formula tree, for geometry and shader trees."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.formula import understand
from ...core.formula.derivatives import derivatives
from ...core.formula.presets import preset_named
from ...core.formula.reading import AXES, coordinates, equations
from ...core.formula.tree import ONE, UNDEFINED, Node, name, node, walk
from . import library
from .algebra import Algebra
from .formula_math import CHOICE, LARGEST, any_of, lowered, poisoned

ROLE = "FORMULA"
#: Blender updates the whole tree after each link, so building takes the square of this.
MOST_NODES = 800


def math_trees(values: Sequence[Node], rates: Sequence[Node] = ()) -> list[Node]:
    """Trees of Math operations. All are NaN where any of the values is; rates add no faults."""
    pairs = lowered([*values, *rates])
    fault = any_of([fault for _, fault in pairs[: len(values)]])
    return [poisoned(value, fault) for value, _ in pairs]


def check_size(trees: Sequence[Node]) -> None:
    operations = [each for each in walk(trees) if each.args]
    size = len(operations) - len(_fused(operations, trees))
    if size > MOST_NODES:
        raise InputError(
            f"The formula is too long for nodes: with its derivatives it needs {size:,}, "
            f"and the limit is {MOST_NODES:,}. Shorten it."
        )


def emit(nodes: Algebra, trees: Sequence[Node], given: Mapping[str, Any]) -> list[Any]:
    """Make the nodes of `math_trees`, each once. A result is an output, or else a number."""
    order = walk(trees)
    fused = _fused(order, trees)
    made: dict[Node, Any] = {}
    for each in order:
        if not each.args:
            made[each] = given[each.value] if each.op == "name" else each.value
        elif each.op == CHOICE:
            made[each] = _choice(nodes, *(made[argument] for argument in each.args))
        elif product := next((part for part in each.args if fused.get(part) is each), None):
            parts = (*product.args, each.args[each.args[0] is product])
            made[each] = nodes.math("MULTIPLY_ADD", *(made[part] for part in parts))
        elif each not in fused:
            made[each] = nodes.math(each.op, *(made[argument] for argument in each.args))
    return [made[tree] for tree in trees]


def _fused(order: Sequence[Node], roots: Sequence[Node]) -> dict[Node, Node]:
    """The products that only one sum uses, with that sum. Multiply Add does both."""
    uses = Counter([*roots, *(argument for each in order for argument in each.args)])
    fused = {}
    for each in (each for each in order if each.op == "ADD"):
        for product in (part for part in each.args if part.op == "MULTIPLY" and uses[part] == 1):
            fused[product] = each
            break
    return fused


def _choice(nodes: Algebra, holds: Any, then: Any, otherwise: Any) -> Any:
    if nodes.tree.type == "GEOMETRY":
        return nodes.switch("FLOAT", holds, then, otherwise)
    # Shaders have no switch, and an infinity on the other side would outlast a product with 0.
    then, otherwise = (
        nodes.math("MAXIMUM", nodes.math("MINIMUM", each, LARGEST), -LARGEST)
        for each in (then, otherwise)
    )
    return then * holds + otherwise * nodes.math("SUBTRACT", 1, holds)


@dataclass(frozen=True)
class _Function:
    """One value of x, y and z, or three of any variables. `trees` has their derivatives too."""

    variables: tuple[str, ...]
    parameters: dict[str, float]
    size: int
    understood: str
    trees: list[Node]


def new_group(text: str, title: str, kind: str = "GeometryNodeTree") -> Any:
    """A group with the formula's Value and derivatives. A preset's name stands for its formula."""
    function = _read(text)
    group: Any = bpy.data.node_groups.new(title, kind)  # type: ignore[arg-type]
    _fill(group, text, function)
    return group


def change_text(group: Any, text: str) -> None:
    """Rebuild a formula's group. A formula that cannot be read leaves it as it is."""
    function, before = _read(text), title_for(group[library.FORMULA_TEXT])
    _fill(group, text, function)
    if group.name.startswith(before):
        group.name = title_for(text)


def title_for(text: str) -> str:
    return " ".join(text.split())[:56]


def _read(text: str) -> _Function:
    if not text.strip():
        raise InputError("The formula is empty: type one, such as x^2 + y^2 + z^2 - r^2.")
    if (preset := preset_named(text)) is not None:
        return _of_texts(preset.formulas, preset.variables, preset.parameters)
    unknown = understand(text, ()).unknown
    by_uv = not {"u", "v"}.isdisjoint(unknown) and set(AXES).isdisjoint(unknown)
    return _of_texts([text], ("u", "v") if by_uv else AXES, {})


def _of_texts(
    texts: Sequence[str], variables: Sequence[str], defaults: Mapping[str, float]
) -> _Function:
    readings = [understand(text, variables, defaults) for text in texts]
    labels = [*defaults, *(label for reading in readings for label in reading.unknown)]
    parameters = {label: defaults.get(label, 1.0) for label in labels}
    size = sum(reading.expressions for reading in readings)
    symbols = {label: name(label) for label in parameters}
    if size not in (1, 3) or len(variables) > 3:
        raise InputError(
            "A node gives one number or one vector, of up to three variables: "
            "write one formula, or three as (a, b, c)."
        )
    # Of x, y and z, a triple reads as three equations, whose values are its parts.
    reader = equations if size == 1 or tuple(variables) == AXES else coordinates
    read = [reader(text, variables, symbols) for text in texts]
    values = [where(each.condition, tree) for each in read for tree in each.trees]
    rates = [rate for variable in variables for rate in derivatives(values, variable)]
    trees = math_trees(values, rates)
    check_size(trees)
    return _Function(
        tuple(variables), parameters, size, "\n".join(each.text for each in readings), trees
    )


def where(condition: Node, tree: Node) -> Node:
    """A tree that has no value where a condition fails."""
    return tree if condition is ONE else node("if", condition, tree, UNDEFINED)


def _fill(group: Any, text: str, function: _Function) -> None:
    known = {item.name for item in group.interface.items_tree}

    def build(nodes: Algebra) -> None:
        given = dict(zip(function.variables, _position(nodes, function).axes(), strict=False))
        for label, value in function.parameters.items():
            first = {} if label in known else {"default_value": value}
            given[label] = nodes.input(label, "Float", f"The value of {label}", **first)
        results = emit(nodes, function.trees, given)
        if function.size == 1:
            value = (
                nodes.math("ADD", results[0], 0) if isinstance(results[0], float) else results[0]
            )
            gradient = nodes.vector(*[*results[1:], 0, 0][:3])
            nodes.output("Value", "Float", "Left less right. NaN where it is not real", value)
            nodes.output("Gradient", "Vector", "Its exact derivatives", gradient)
            return
        nodes.output("Value", "Vector", "NaN where it is not real", nodes.vector(*results[:3]))
        for place, variable in enumerate(function.variables, 1):
            rate = nodes.vector(*results[3 * place : 3 * place + 3])
            nodes.output(
                f"Along {variable.upper()}", "Vector", f"Its derivative by {variable}", rate
            )

    library.rebuild(group, build)
    library.mark(group, ROLE)
    # Nodes that use the group got its new inputs before those had their values.
    for owner in bpy.data.user_map(subset=[group])[group] if known else ():
        for user in getattr(getattr(owner, "node_tree", owner), "nodes", ()):
            if getattr(user, "node_tree", None) == group:
                for label in function.parameters.keys() - known:
                    user.inputs[label].default_value = function.parameters[label]
    group[library.FORMULA_TEXT] = text
    group.description, group.color_tag = function.understood[:1000], "CONVERTER"


def _position(nodes: Algebra, function: _Function) -> Any:
    tip = f"Gives {', '.join(function.variables)}. Unless linked, the geometry's own position"
    if nodes.tree.type == "GEOMETRY":
        return nodes.input("Position", "Vector", tip, default_input="POSITION", hide_value=True)
    # Shader groups have no implicit inputs, so a value that no position has stands for none.
    unlinked = (LARGEST,) * 3
    given = nodes.input("Position", "Vector", tip, default_value=unlinked, hide_value=True)
    linked = given.axes()[0] < LARGEST / 2
    return given * linked + nodes.node("ShaderNodeTexCoord")["Object"] * (1 - linked)
