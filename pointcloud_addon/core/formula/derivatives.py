"""Exact derivatives, as trees that share their subexpressions with the function."""

from collections.abc import Callable, Mapping, Sequence

from .algebra import add, apply, choose, div, mul, neg, power, scaled, sub
from .tree import ONE, ZERO, Node, number, walk

_STEPS = {"sign", "floor", "round", "lt", "le", "eq"}
_PIECEWISE = _STEPS | {"abs", "min", "max", "if"}

# The slope of a function of one argument, from that argument and the function's own value.
_SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "abs": lambda x, _: apply("sign", x),
    "exp": lambda _, y: y,
    "log": lambda x, _: div(ONE, x),
    "sin": lambda x, _: apply("cos", x),
    "cos": lambda x, _: neg(apply("sin", x)),
    "tan": lambda _, y: add(ONE, power(y, 2)),
    "asin": lambda x, _: power(sub(ONE, power(x, 2)), -0.5),
    "acos": lambda x, _: neg(power(sub(ONE, power(x, 2)), -0.5)),
    "atan": lambda x, _: div(ONE, add(ONE, power(x, 2))),
    "sinh": lambda x, _: apply("cosh", x),
    "cosh": lambda x, _: apply("sinh", x),
    "tanh": lambda x, _: power(apply("cosh", x), -2),
    "asinh": lambda x, _: power(add(power(x, 2), ONE), -0.5),
    "acosh": lambda x, _: power(sub(power(x, 2), ONE), -0.5),
    "atanh": lambda x, _: div(ONE, sub(ONE, power(x, 2))),
    "power": lambda x, y: scaled(y.value, power(x, y.value - 1)),
}


def derivatives(roots: Sequence[Node], variable: str) -> list[Node]:
    """The partial derivative of each root."""
    return rates(roots, {variable: ONE})


def rates(roots: Sequence[Node], velocity: Mapping[str, Node]) -> list[Node]:
    """How fast each root changes while the variables move with a velocity."""
    rate: dict[Node, Node] = {}
    piecewise: set[Node] = set()
    for each in walk(roots):
        if each.op in _PIECEWISE or not piecewise.isdisjoint(each.args):
            piecewise.add(each)
        inner = [rate[argument] for argument in each.args]
        if each.op == "name":
            rate[each] = velocity.get(each.value, ZERO)
        elif each.op in _STEPS or all(part is ZERO for part in inner):
            rate[each] = ZERO
        elif each.op in _SLOPES:
            rate[each] = _chain(each, inner[0], each.args[0] in piecewise)
        else:
            rate[each] = _combined(each, inner)
    return [rate[root] for root in roots]


def _chain(function: Node, inner: Node, piecewise: bool) -> Node:
    rate = mul(_SLOPES[function.op](function.args[0], function), inner)
    steep = function.op in ("asin", "acos", "acosh") or (
        function.op == "power" and function.value < 1
    )
    if steep and piecewise:
        # sqrt(max(0, g)) is flat where g < 0, though the slope of sqrt is infinite there.
        return choose(apply("eq", inner, ZERO), ZERO, rate)
    return rate


def _combined(result: Node, inner: list[Node]) -> Node:
    if result.op == "neg":
        return neg(inner[0])
    if result.op == "if":
        return choose(result.args[0], inner[1], inner[2])
    (a, b), (da, db) = result.args, inner
    match result.op:
        case "add":
            return add(da, db)
        case "sub":
            return sub(da, db)
        case "mul":
            return add(mul(da, b), mul(a, db))
        case "div":
            return div(sub(da, mul(result, db)), b)
        case "pow":
            by_base = mul(mul(b, apply("pow", a, sub(b, number(1)))), da)
            return add(by_base, mul(mul(result, apply("log", a)), db))
        case "mod":
            return sub(da, mul(apply("floor", div(a, b)), db))
        case "atan2":
            return div(sub(mul(b, da), mul(a, db)), add(power(a, 2), power(b, 2)))
        case "min":
            return choose(apply("lt", a, b), da, db)
        case "max":
            return choose(apply("lt", a, b), db, da)
    raise AssertionError(f"no derivative for {result.op}")
