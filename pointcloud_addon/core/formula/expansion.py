"""From a script's trees to trees of primitive operations, with every name filled in."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..errors import FormulaError
from .algebra import total
from .complexes import PARTS, UNIT, NotReal, Value, as_complex, lifted
from .library import CONSTANTS, COUNTING, FUNCTIONS, OPERATORS, SERIES
from .statements import Script, Statement
from .tree import ONE, ZERO, Node, Recursion, name, names_in, number, unwind, walk

MAX_OPERATIONS = 100_000
_IMAGINARY = ("i", "I")
# What may take a real number to a complex one.
_BRANCHED = {"^", "pow", "sqrt", "ln", "log", "log2", "log10", "asin", "acos", "acosh", "atanh"}


@dataclass
class _Scope:
    """local: a helper's arguments, and the indices of sums.
    moved: the values that a named value was called with, which hold in all that it uses.
    continued: roots and logarithms of negative numbers are complex, not undefined.
    """

    local: Mapping[str, Value] = field(default_factory=dict)
    moved: Mapping[str, Value] = field(default_factory=dict)
    continued: bool = False
    done: dict[Node, Value] = field(default_factory=dict, init=False)


class Expander:
    """Fills in parameters, named values and helpers, and writes out sums and complex numbers."""

    def __init__(
        self,
        script: Script,
        variables: Sequence[str],
        parameters: Mapping[str, Node],
        final: bool = False,
    ) -> None:
        """`final` trees will be computed, and not just searched for their names."""
        self._final = final
        self._unknown: dict[str, None] = {}
        self._script, self._variables, self._parameters = script, tuple(variables), parameters
        self._expanded: dict[tuple[object, ...], Value] = {}
        self._open: set[str] = set()
        self._operations = self._position = 0
        self._takes_parts = not PARTS.keys().isdisjoint(script.functions)
        self._imaginary: Sequence[str] = _IMAGINARY

    def expand(self, statements: Sequence[Statement]) -> list[Node]:
        try:
            return [self._real(statement) for statement in statements]
        except NotReal:
            if self._takes_parts:
                raise self._error(
                    "A real number is needed here, and this is complex: "
                    "put it inside re(), im(), abs() or arg()."
                ) from None
        # Nothing makes a real number of it, so i is a name like any other.
        self._imaginary, self._operations = (), 0
        self._expanded, self._open, self._unknown = {}, set(), {}
        return [self._real(statement) for statement in statements]

    def unknown_in(self, trees: Iterable[Node]) -> tuple[str, ...]:
        """The names without a value that these expanded trees need, in the order first met."""
        used = set(names_in(trees))
        return tuple(label for label in self._unknown if label in used)

    def _real(self, statement: Statement) -> Node:
        self._position = statement.position
        tree = self._as_real(unwind(self._tree(statement.tree, _Scope())))
        for each in walk([tree]):
            if each.op == "number" and math.isnan(each.value):
                raise self._error(
                    "A constant here is not a real number, as with 1/0 or sqrt(-1): "
                    "change it or its parameters."
                )
            if each.op == "number" and math.isinf(each.value):
                raise self._error("A constant here overflows: keep its size below 1e308.")
        return tree

    def _as_real(self, value: Value) -> Node:
        if isinstance(value, Node):
            return value
        if value.im is not ZERO or not self._takes_parts:
            raise NotReal
        return value.re

    def _error(self, reason: str) -> FormulaError:
        return FormulaError(reason, self._script.text, self._position)

    def _spend(self, operations: float) -> None:
        if self._operations + operations > MAX_OPERATIONS:
            raise self._error(
                f"The helper functions and sums expand to more than {MAX_OPERATIONS:,} "
                "operations: nest them less deeply, or take fewer terms."
            )
        self._operations += int(operations)

    def _tree(self, tree: Node, scope: _Scope) -> Recursion[Value]:
        self._spend(1)
        value: Value
        if tree.op == "name":
            value = yield from self._value(tree.value, scope)
        elif tree.op == "tuple":
            raise self._error(
                "A list in brackets is not a number: give one value here, or add a function."
            )
        elif tree.op == "call" and tree.value in SERIES and not self._is_own(tree.value):
            value = yield from self._series(tree, scope)
        else:
            arguments = []
            for each in tree.args:
                arguments.append(scope.done.get(each) or (yield self._tree(each, scope)))
            is_leaf = not arguments and tree.op != "call"
            value = tree if is_leaf else (yield from self._applied(tree, arguments, scope))
        scope.done[tree] = value
        return value

    def _is_own(self, label: str) -> bool:
        return label in self._script.definitions or (
            label in self._parameters and label not in self._script.functions
        )

    def _applied(self, tree: Node, arguments: list[Value], scope: _Scope) -> Recursion[Value]:
        label = tree.value if tree.op == "call" else tree.op
        if self._is_own(label):
            return (yield from self._called(label, arguments, scope))
        if label in PARTS:
            if isinstance(arguments[0], Node) and not scope.continued:
                # With no i in it, as in im(sqrt(x)), the roots are what is meant to be complex.
                arguments = [(yield self._tree(tree.args[0], replace(scope, continued=True)))]
            return PARTS[label](as_complex(arguments[0]))
        if label in COUNTING:
            known = self._constants(arguments, f"The argument of {label}")
            return known if isinstance(known, Node) else number(COUNTING[label](*known))
        build = FUNCTIONS[label].build if tree.op == "call" else OPERATORS[label]
        return self._built(build, arguments, label in _BRANCHED, scope)

    def _built(
        self, build: Callable[..., Node], arguments: list[Value], branched: bool, scope: _Scope
    ) -> Value:
        if all(isinstance(each, Node) for each in arguments):
            real = build(*arguments)
            undefined = real.op == "number" and math.isnan(real.value)
            if not (branched and self._takes_parts and (scope.continued or undefined)):
                return real
            arguments = [as_complex(arguments[0]), *arguments[1:]]
        self._spend(4)
        return lifted(build, arguments)

    def _constants(self, values: list[Value], role: str) -> list[float] | Node:
        """The numbers; or while parameters have no values yet, a tree that keeps their names."""
        trees = [self._as_real(value) for value in values]
        if all(tree.op == "number" for tree in trees):
            return [tree.value for tree in trees]
        for label in names_in(trees):
            if label in self._variables:
                raise self._error(f"{role} must be constant: take {label} out of it.")
            if self._final and label in self._parameters:
                raise self._error(f"{role} must be fixed in nodes: write a number for {label}.")
        return total(tree for tree in trees if tree.op != "number")

    def _series(self, tree: Node, scope: _Scope) -> Recursion[Value]:
        term, index, *ends = tree.args
        limits = []
        for each in ends:
            limits.append((yield self._tree(each, scope)))
        known = self._constants(limits, f"Each limit of a {tree.value}")
        op = SERIES[tree.value]
        result: Value = ZERO if op == "+" else ONE
        if isinstance(known, Node):
            # One term shows the names that any other uses.
            result, places = known, [limits[0] if limits[0].op == "number" else known]
        else:
            first, last, step = (*known, 1.0)[:3]
            # A slider holds single precision, so its 3 may be a little less.
            count = (last - first) / step + 1 + 1e-5 if step else math.nan
            if math.isnan(count):
                raise self._error(
                    f"This {tree.value} needs finite limits, and a step that is not 0."
                )
            self._spend(count := max(count, 0))
            places = [number(first + rank * step) for rank in range(int(count))]
        for place in places:
            inner = replace(scope, local={**scope.local, index.value: place})
            value = yield self._tree(term, inner)
            result = self._built(OPERATORS[op], [result, value], False, scope)
        return result

    def _value(self, label: str, scope: _Scope) -> Recursion[Value]:
        label = self._indexed(label, scope)
        if bound := scope.local.get(label) or scope.moved.get(label):
            return bound
        if label in self._variables:
            return name(label)
        definition = self._script.definitions.get(label)
        # A parameter overrides a plain number in the text, so that the text can hold defaults.
        parameter = self._parameters.get(self._script.typed_names.get(label, label))
        if parameter and not (definition and names_in([definition.body])):
            return parameter
        if definition:
            return (yield from self._defined(label, [], scope))
        if label in CONSTANTS:
            return number(CONSTANTS[label])
        if label in self._imaginary:
            return UNIT
        self._unknown[label] = None
        return name(label)

    def _indexed(self, label: str, scope: _Scope) -> str:
        """In a sum over k, a_k stands for a_1, a_2 and so on."""
        stem, _, index = label.partition("_")
        place = scope.local.get(index)
        if (
            not isinstance(place, Node)
            or place.op != "number"
            or place.value % 1
            or place.value < 0
        ):
            return label
        taken = label in scope.local or label in self._variables or self._is_own(label)
        return label if taken else f"{stem}_{place.value:.0f}"

    def _called(self, label: str, arguments: list[Value], scope: _Scope) -> Recursion[Value]:
        definition = self._script.definitions.get(label)
        if definition and (definition.arguments or not arguments):
            return (yield from self._defined(label, arguments, scope))
        # MathMod calls a named value with other values for the variables and the time.
        names = (*self._variables, "t")
        if self._variables and len(arguments) > len(names):
            raise self._error(
                f"{label} is called with {len(arguments)} arguments: give it {', '.join(names)}."
            )
        moved = dict(zip(names if self._variables else (), arguments, strict=False))
        inner = _Scope({}, {**scope.moved, **moved}, scope.continued)
        return (yield from self._value(label, inner))

    def _defined(self, label: str, arguments: list[Value], scope: _Scope) -> Recursion[Value]:
        key = (label, scope.continued, *scope.moved.items(), *arguments)
        if key not in self._expanded:
            names, body, position = self._script.definitions[label]
            if label in self._open or len(names) != len(arguments):
                reason = f"{label} is defined in terms of itself: give it a value that ends."
                raise FormulaError(reason, self._script.text, position)
            self._open.add(label)
            inner = replace(scope, local=dict(zip(names, arguments, strict=True)))
            self._expanded[key] = yield self._tree(body, inner)
            self._open.remove(label)
        return self._expanded[key]
