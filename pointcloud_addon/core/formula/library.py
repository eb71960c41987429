"""The functions and constants that formulas may use, in terms of the primitive operations."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from .algebra import add, apply, choose, div, mul, neg, power, raised, scaled, sub, total
from .tree import ONE, ZERO, Node, node, number
from .values import parity

MANY = 1_000_000
_MOST_SEARCHED = 50

CONSTANTS = {
    "pi": math.pi,
    "tau": math.tau,
    "e": math.e,
    "degree": math.pi / 180,
    "goldenratio": (1 + math.sqrt(5)) / 2,
}


class Function(NamedTuple):
    build: Callable[..., Node]
    fewest: int = 1
    most: int = 1


def truth(value: Node) -> Node:
    """1 where a value counts as true, which is wherever it is a number other than 0."""
    return value if value.op in ("lt", "le", "eq") else apply("lt", ZERO, apply("abs", value))


def _one_over(op: str) -> Function:
    return Function(lambda x: div(ONE, apply(op, x)))


def _of_inverse(op: str) -> Function:
    return Function(lambda x: apply(op, div(ONE, x)))


def _extreme(op: str) -> Function:
    return Function(lambda *terms: reduce(partial(apply, op), terms), 2, MANY)


def _log(x: Node, base: Node | None = None) -> Node:
    return apply("log", x) if base is None else div(apply("log", x), apply("log", base))


def _times(left: Node, right: Node) -> Node:
    """People write 0 sqrt(g) to keep a surface where g is positive, so that is not dropped."""
    if ZERO in (left, right) and _may_be_undefined(right if left is ZERO else left):
        return node("mul", left, right)
    return mul(left, right)


def _may_be_undefined(tree: Node) -> bool:
    """A large tree is not searched to its end, as that could be asked for thousands of times."""
    waiting = [tree]
    for _ in range(_MOST_SEARCHED):
        if not waiting:
            return False
        each = waiting.pop()
        even_root = each.op == "power" and parity(each.value) is None
        if even_root or each.op in ("log", "asin", "acos", "undefined"):
            return True
        waiting += each.args
    return True


def _trunc(x: Node) -> Node:
    return mul(apply("sign", x), apply("floor", apply("abs", x)))


def _clamp(x: Node, low: Node = ZERO, high: Node = ONE) -> Node:
    return apply("min", apply("max", x, low), high)


_PRIMITIVE = "abs sign floor round exp sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"

FUNCTIONS: dict[str, Function] = {
    **{op: Function(partial(apply, op)) for op in _PRIMITIVE.split()},
    "sec": _one_over("cos"),
    "csc": _one_over("sin"),
    "cot": Function(lambda x: div(apply("cos", x), apply("sin", x))),
    "sech": _one_over("cosh"),
    "csch": _one_over("sinh"),
    "coth": _one_over("tanh"),
    "asec": _of_inverse("acos"),
    "acsc": _of_inverse("asin"),
    "acot": _of_inverse("atan"),
    "asech": _of_inverse("acosh"),
    "acsch": _of_inverse("asinh"),
    "acoth": _of_inverse("atanh"),
    "atan2": Function(partial(apply, "atan2"), 2, 2),
    "sinc": Function(lambda x: choose(apply("eq", x, ZERO), ONE, div(apply("sin", x), x))),
    "sqrt": Function(lambda x: power(x, 0.5)),
    "square": Function(lambda x: power(x, 2)),
    "cube": Function(lambda x: power(x, 3)),
    "cbrt": Function(lambda x: power(x, 1 / 3)),
    "root": Function(lambda x, degree: raised(x, div(ONE, degree)), 2, 2),
    "pow": Function(raised, 2, 2),
    "hypot": Function(lambda *sides: power(total(power(x, 2) for x in sides), 0.5), 2, MANY),
    "exp2": Function(partial(raised, number(2))),
    "exp10": Function(partial(raised, number(10))),
    "ln": Function(_log),
    "log": Function(_log, 1, 2),
    "log2": Function(lambda x: _log(x, number(2))),
    "log10": Function(lambda x: _log(x, number(10))),
    "log1p": Function(lambda x: _log(add(ONE, x))),
    "expm1": Function(lambda x: sub(apply("exp", x), ONE)),
    "ceil": Function(lambda x: neg(apply("floor", neg(x)))),
    "trunc": Function(_trunc),
    "fract": Function(lambda x: apply("mod", x, ONE)),
    "mod": Function(partial(apply, "mod"), 2, 2),
    "fmod": Function(lambda x, y: sub(x, mul(y, _trunc(div(x, y)))), 2, 2),
    "copysign": Function(lambda x, y: mul(apply("abs", x), apply("sign", y)), 2, 2),
    "min": _extreme("min"),
    "max": _extreme("max"),
    "clamp": Function(_clamp, 3, 3),
    "unitstep": Function(lambda x: apply("le", ZERO, x)),
    "boole": Function(truth),
    "radians": Function(partial(scaled, math.pi / 180)),
    "degrees": Function(partial(scaled, 180 / math.pi)),
    "if": Function(lambda test, then, otherwise: choose(truth(test), then, otherwise), 3, 3),
}

INVERSES = {name[1:]: name for name in FUNCTIONS if name[0] == "a" and name[1:] in FUNCTIONS}

#: Every spelling of a function, in lower case, with the name that it stands for.
SPELLINGS = {
    **{name: name for name in FUNCTIONS},
    **{"arc" + name: inverse for name, inverse in INVERSES.items()},
    **{"ar" + name: inverse for name, inverse in INVERSES.items() if name.endswith("h")},
    "arctan2": "atan2",
    "sq": "square",
    "cosec": "csc",
    "fabs": "abs",
    "sgn": "sign",
    "signum": "sign",
    "ceiling": "ceil",
    "rint": "round",
    "int": "trunc",
    "power": "pow",
    "cuberoot": "cbrt",
    "surd": "root",
    "nroot": "root",
    "lg": "log10",
    "minimum": "min",
    "maximum": "max",
    "clip": "clamp",
    "heaviside": "unitstep",
    "where": "if",
}


def _factorial(n: float) -> float:
    return math.nan if not n >= 0 else math.inf if n > 170 else math.gamma(n + 1)


def _binomial(n: float, k: float) -> float:
    if k % 1 or k > 1000:
        return math.nan
    return math.prod((n - rank) / (rank + 1) for rank in range(int(k))) if k >= 0 else 0.0


#: Functions of constants alone, for the terms of sums.
COUNTING: dict[str, Callable[..., float]] = {"factorial": _factorial, "binomial": _binomial}
SERIES = {"sum": "+", "product": "*"}
#: Words that are functions only before an argument. Elsewhere `re` is r e, and `sum` is a name.
UNRESERVED = {
    **{word: word for word in ("re", "im", "arg", "conj", *COUNTING, *SERIES)},
    **{"real": "re", "imag": "im", "conjugate": "conj", "prod": "product"},
    **dict.fromkeys(["\\overline", "\\bar"], "conj"),
}

OPERATORS: dict[str, Callable[..., Node]] = {
    "+": add,
    "-": sub,
    "*": _times,
    "/": div,
    "^": raised,
    "negate": neg,
    "<": partial(apply, "lt"),
    "<=": partial(apply, "le"),
    ">": lambda left, right: apply("lt", right, left),
    ">=": lambda left, right: apply("le", right, left),
    "=": partial(apply, "eq"),
    "!=": lambda left, right: apply("eq", apply("eq", left, right), ZERO),
    "and": lambda left, right: apply("min", truth(left), truth(right)),
    "or": lambda left, right: apply("max", truth(left), truth(right)),
    "not": lambda value: apply("eq", value, ZERO),
}
