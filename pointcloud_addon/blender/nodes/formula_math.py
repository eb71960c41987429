"""The formula tree's operations in terms of Blender's Math node.

That node gives 0 where there is no real value, which would be a false surface. So each value
comes with its faults, the conditions under which numpy would give NaN, and those poison the result.
The outcome is a tree again, so that equal parts stay one.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce

from ...core.formula.tree import ONE, ZERO, Node, node, number, walk
from ...core.formula.values import parity

LARGEST, _TINY = 3.4e38, 1.2e-38
#: Not of the Math node: the first argument chooses between the second and the third.
CHOICE = "CHOICE"

_SAME = {
    "add": "ADD",
    "sub": "SUBTRACT",
    "mul": "MULTIPLY",
    "abs": "ABSOLUTE",
    "sign": "SIGN",
    "floor": "FLOOR",
    "mod": "FLOORED_MODULO",
    "min": "MINIMUM",
    "max": "MAXIMUM",
    "exp": "EXPONENT",
    "sin": "SINE",
    "cos": "COSINE",
    "tan": "TANGENT",
    "asin": "ARCSINE",
    "acos": "ARCCOSINE",
    "atan": "ARCTANGENT",
    "atan2": "ARCTAN2",
    "sinh": "SINH",
    "cosh": "COSH",
    "tanh": "TANH",
    "lt": "LESS_THAN",
}
_add, _sub, _mul, _abs, _lt, _max = (
    partial(node, _SAME[op]) for op in ("add", "sub", "mul", "abs", "lt", "max")
)
_not, _root, _HALF = partial(_sub, ONE), partial(node, "SQRT"), number(0.5)


def _is_zero(x: Node) -> Node:
    return number(x.value == 0) if x.op == "number" else _lt(_abs(x), number(_TINY))


def _both(first: Node, second: Node) -> Node:
    if ZERO in (first, second) or ONE in (first, second):
        return ZERO if ZERO in (first, second) else second if first is ONE else first
    return _mul(first, second)


def _equal(a: Node, b: Node) -> Node:
    """The Compare operation would allow for rounding."""
    return _is_zero(a if b is ZERO else _sub(a, b))


def _endless(value: Node, where: Node) -> Node:
    """A large value made infinite, where a condition holds."""
    return _mul(value, _add(_mul(where, number(LARGEST)), ONE))


def _divided(a: Node, b: Node) -> Node:
    if b.op == "number":
        return node("DIVIDE", a, b)
    zero = _is_zero(b)
    return _endless(node("DIVIDE", a, _add(_mul(zero, number(_TINY)), b)), zero)


def _log(x: Node) -> Node:
    return _endless(node("LOGARITHM", _max(x, number(_TINY)), number(math.e)), _is_zero(x))


def _rounded(x: Node) -> Node:
    """Halves go to the even side, as in numpy."""
    below = node("FLOOR", x)
    rest, odd = _sub(x, below), node("FLOORED_MODULO", below, number(2))
    return _add(below, _add(_mul(_equal(rest, _HALF), odd), _lt(_HALF, rest)))


def _asinh(x: Node) -> Node:
    return _mul(node("SIGN", x), _log(_add(_abs(x), _root(_add(_mul(x, x), ONE)))))


def _power(x: Node, exponent: float) -> Node:
    if exponent in range(1, 17):
        half = x if exponent < 4 else _power(x, exponent // 2)
        square = _mul(half, half)
        return x if exponent == 1 else _mul(square, x) if exponent % 2 else square
    if exponent == 0.5:
        return _root(x)
    size = node("POWER", _abs(x), number(exponent))
    return _mul(node("SIGN", x), size) if parity(exponent) else size


_VALUES: dict[str, Callable[..., Node]] = {
    **{op: partial(node, name) for op, name in _SAME.items()},
    "div": _divided,
    # Blender tells a whole exponent by way of a 32-bit integer.
    "pow": lambda a, b: node("POWER", a, node("MINIMUM", _max(b, number(-(2**30))), number(2**30))),
    "neg": lambda x: _mul(x, number(-1)),
    "round": _rounded,
    "log": _log,
    "asinh": _asinh,
    "acosh": lambda x: _log(_add(x, _mul(_root(_sub(x, ONE)), _root(_add(x, ONE))))),
    "atanh": lambda x: _mul(_sub(_log(_add(ONE, x)), _log(_sub(ONE, x))), _HALF),
    "le": lambda a, b: _not(_lt(b, a)),
    "eq": _equal,
}
_FAULTS: dict[str, Callable[..., Node]] = {
    **dict.fromkeys(("asin", "acos", "atanh"), lambda x: _lt(ONE, _abs(x))),
    "div": lambda a, b: _both(_is_zero(a), _is_zero(b)),
    "pow": lambda a, b: _both(_lt(a, ZERO), _lt(node("FLOOR", b), b)),
    "mod": lambda _, b: _is_zero(b),
    "log": lambda x: _lt(x, ZERO),
    "acosh": lambda x: _lt(x, ONE),
}
_COMPARISONS = ("lt", "le", "eq")
#: Nodes that are 1 where a value is not real, in a fixed order.
_Faults = tuple[Node, ...]


def lowered(roots: Sequence[Node]) -> list[tuple[Node, Node]]:
    """For each root, its value, and a fault that is 1 where the value is not real, and else 0."""
    done: dict[Node, tuple[Node, _Faults]] = {}
    for each in walk(roots):
        done[each] = _lowered(each, [done[argument] for argument in each.args])
    return [(done[root][0], any_of(done[root][1])) for root in roots]


def any_of(faults: Sequence[Node]) -> Node:
    present = [fault for fault in dict.fromkeys(faults) if fault is not ZERO]
    return reduce(_max, present) if present else ZERO


def poisoned(value: Node, fault: Node) -> Node:
    """NaN where the fault is 1, as infinity less itself. Compilers would fold a product with 0."""
    if fault is ZERO:
        return value
    endless = _mul(_mul(fault, number(LARGEST)), number(2))
    return _add(value, _sub(endless, _mul(endless, ONE)))


def _lowered(each: Node, inner: list[tuple[Node, _Faults]]) -> tuple[Node, _Faults]:
    if each.op == "name":
        return each, ()
    if each.op == "undefined" or each.op == "number" and math.isnan(each.value):
        return ZERO, (ONE,)
    if each.op == "number":
        return number(min(max(each.value, -LARGEST), LARGEST)), ()
    values = [value for value, _ in inner]
    if each.op == "if":
        return _chosen(each.args[0], inner)
    faults = [fault for _, some in inner for fault in some]
    if each.op in _COMPARISONS:
        return _unless(_VALUES[each.op](*values), faults), ()
    if each.op == "power":
        value = _power(values[0], each.value)
        faults += [_lt(values[0], ZERO)] * (parity(each.value) is None)
    else:
        value = _VALUES[each.op](*values)
        faults += [_FAULTS[each.op](*values)] if each.op in _FAULTS else []
    return value, tuple(dict.fromkeys(fault for fault in faults if fault is not ZERO))


def _unless(truth: Node, faults: Sequence[Node]) -> Node:
    """Nothing is true of NaN."""
    return _mul(truth, _not(any_of(faults))) if faults else truth


def _chosen(test: Node, inner: list[tuple[Node, _Faults]]) -> tuple[Node, _Faults]:
    (holds, doubts), (then, then_faults), (otherwise, other_faults) = inner
    holds = holds if test.op in _COMPARISONS else _unless(_lt(ZERO, holds), doubts)
    value = node(CHOICE, holds, then, otherwise)
    if not (then_faults or other_faults):
        return value, ()
    return value, (node(CHOICE, holds, any_of(then_faults), any_of(other_faults)),)
