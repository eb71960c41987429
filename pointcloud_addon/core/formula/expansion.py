"""From a script's trees to trees of primitive operations, with every name filled in."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ..errors import FormulaError
from .library import CONSTANTS, FUNCTIONS, OPERATORS
from .statements import Script, Statement
from .tree import Node, Recursion, names_in, number, unwind, walk

MAX_OPERATIONS = 100_000


class Expander:
    """Fills in parameters, named values and helpers."""

    def __init__(
        self, script: Script, variables: Sequence[str], parameters: Mapping[str, Node]
    ) -> None:
        self._unknown: dict[str, None] = {}
        self._script, self._variables, self._parameters = script, set(variables), parameters
        self._expanded: dict[tuple[object, ...], Node] = {}
        self._open: set[str] = set()
        self._operations = 0
        self._position = 0

    def expand(self, statement: Statement) -> Node:
        self._position = statement.position
        tree = unwind(self._tree(statement.tree, {}))
        for each in walk([tree]):
            if each.op == "number" and math.isnan(each.value):
                raise self._error(
                    "A constant here is not a real number, as with 1/0 or sqrt(-1): "
                    "change it or its parameters."
                )
            if each.op == "number" and math.isinf(each.value):
                raise self._error("A constant here overflows: keep its size below 1e308.")
        return tree

    def unknown_in(self, trees: Iterable[Node]) -> tuple[str, ...]:
        """The names without a value that these expanded trees need, in the order first met."""
        used = set(names_in(trees))
        return tuple(label for label in self._unknown if label in used)

    def _error(self, reason: str) -> FormulaError:
        return FormulaError(reason, self._script.text, self._position)

    def _tree(self, tree: Node, local: Mapping[str, Node]) -> Recursion[Node]:
        done: dict[Node, Node] = {}
        order = walk([tree])
        self._operations += len(order)
        if self._operations > MAX_OPERATIONS:
            raise self._error(
                f"The helper functions expand to more than {MAX_OPERATIONS:,} operations: "
                "nest them less deeply."
            )
        for each in order:
            arguments = [done[argument] for argument in each.args]
            if each.op == "name":
                done[each] = local.get(each.value) or (yield self._value(each))
            elif each.op == "call" and each.value in self._script.definitions:
                done[each] = yield self._defined(each.value, arguments)
            elif each.op == "call":
                done[each] = FUNCTIONS[each.value].build(*arguments)
            elif each.op == "tuple":
                raise self._error(
                    "A list in brackets is not a number: give one value here, or add a function."
                )
            else:
                done[each] = OPERATORS[each.op](*arguments) if arguments else each
        return done[tree]

    def _value(self, name: Node) -> Recursion[Node]:
        label = name.value
        if label in self._variables:
            return name
        definition = self._script.definitions.get(label)
        # A parameter overrides a plain number in the text, so that the text can hold defaults.
        if label in self._parameters and not (definition and names_in([definition.body])):
            return self._parameters[label]
        if definition:
            return (yield from self._defined(label, []))
        if label in CONSTANTS:
            return number(CONSTANTS[label])
        self._unknown[label] = None
        return name

    def _defined(self, label: str, arguments: list[Node]) -> Recursion[Node]:
        key = (label, *arguments)
        if key not in self._expanded:
            names, body, position = self._script.definitions[label]
            if label in self._open or len(names) != len(arguments):
                reason = f"{label} is defined in terms of itself: give it a value that ends."
                raise FormulaError(reason, self._script.text, position)
            self._open.add(label)
            self._expanded[key] = yield self._tree(body, dict(zip(names, arguments, strict=True)))
            self._open.remove(label)
        return self._expanded[key]
