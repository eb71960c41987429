"""Complex numbers as pairs of real trees. Roots, logarithms and inverses take principal values."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from .algebra import add, apply, choose, div, mul, neg, power, scaled, sub
from .tree import ONE, ZERO, Node, name, number, walk

_MOST_MULTIPLIED = 64


class Complex(NamedTuple):
    re: Node
    im: Node = ZERO


Value: TypeAlias = Node | Complex
UNIT = Complex(ZERO, ONE)
_ONE = Complex(ONE)


class NotReal(Exception):
    """A complex number stands where only a real one has a meaning."""


def as_complex(value: Value) -> Complex:
    return value if isinstance(value, Complex) else Complex(value)


def lifted(build: Callable[..., Node], arguments: Sequence[Value]) -> Value:
    """A function of complex arguments, from the primitives that make up the real one."""
    given = {name(f"#{rank}"): each for rank, each in enumerate(arguments)}
    places = [
        each if isinstance(each, Node) and each.op == "number" else place
        for place, each in given.items()
    ]
    template = build(*places)
    done = dict(given)
    for each in walk([template]):
        if each not in done:
            done[each] = _primitive(each, [done[argument] for argument in each.args])
    return done[template]


def _primitive(operation: Node, arguments: list[Value]) -> Value:
    op = operation.op
    if op == "if" and isinstance(test := arguments[0], Node):
        then, otherwise = map(as_complex, arguments[1:])
        return Complex(choose(test, then.re, otherwise.re), choose(test, then.im, otherwise.im))
    real = [each for each in arguments if isinstance(each, Node)]
    if len(real) == len(arguments):
        return apply(op, *real, value=operation.value) if real else operation
    pairs = [as_complex(each) for each in arguments]
    if op == "power":
        return _power(pairs[0], operation.value)
    if op in _RULES:
        return _RULES[op](*pairs)
    if any(each.im is not ZERO for each in pairs):
        raise NotReal
    return Complex(apply(op, *(each.re for each in pairs)))


def _plus(left: Node, right: Node) -> Node:
    """Opposites cancel, so that w + conj(w) is known to be real."""
    return ZERO if left is neg(right) else add(left, right)


def _add(a: Complex, b: Complex) -> Complex:
    return Complex(_plus(a.re, b.re), _plus(a.im, b.im))


def _neg(a: Complex) -> Complex:
    return Complex(neg(a.re), neg(a.im))


def _sub(a: Complex, b: Complex) -> Complex:
    return _add(a, _neg(b))


def _conj(a: Complex) -> Complex:
    return Complex(a.re, neg(a.im))


def _norm(a: Complex) -> Node:
    return add(power(a.re, 2), power(a.im, 2))


def _mul(a: Complex, b: Complex) -> Complex:
    if a == _conj(b):
        return Complex(_norm(a))
    if a == b:
        return Complex(sub(power(a.re, 2), power(a.im, 2)), scaled(2, mul(a.re, a.im)))
    return Complex(sub(mul(a.re, b.re), mul(a.im, b.im)), add(mul(a.re, b.im), mul(a.im, b.re)))


def _div(a: Complex, b: Complex) -> Complex:
    top, bottom = (a, b.re) if b.im is ZERO else (_mul(a, _conj(b)), _norm(b))
    return Complex(div(top.re, bottom), div(top.im, bottom))


def _abs(a: Complex) -> Node:
    return apply("abs", a.re) if a.im is ZERO else power(_norm(a), 0.5)


def _arg(a: Complex) -> Node:
    return apply("atan2", a.im, a.re)


def _polar(size: Node, angle: Node) -> Complex:
    return Complex(mul(size, apply("cos", angle)), mul(size, apply("sin", angle)))


def _power(a: Complex, exponent: float) -> Complex:
    if exponent == 1:
        return a
    if exponent in range(2, _MOST_MULTIPLIED):
        half = _power(a, exponent // 2)
        return _mul(_mul(half, half), a) if exponent % 2 else _mul(half, half)
    if exponent == 0.5 and a.im is ZERO:
        return Complex(*(power(apply("max", side, ZERO), 0.5) for side in (a.re, neg(a.re))))
    return _polar(power(_norm(a), exponent / 2), scaled(exponent, _arg(a)))


def _exp(a: Complex) -> Complex:
    return _polar(apply("exp", a.re), a.im)


def _log(a: Complex) -> Complex:
    return Complex(scaled(0.5, apply("log", _norm(a))), _arg(a))


def _sinh(a: Complex) -> Complex:
    cosine, sine = _polar(ONE, a.im)
    return Complex(mul(apply("sinh", a.re), cosine), mul(apply("cosh", a.re), sine))


def _cosh(a: Complex) -> Complex:
    cosine, sine = _polar(ONE, a.im)
    return Complex(mul(apply("cosh", a.re), cosine), mul(apply("sinh", a.re), sine))


def _tanh(a: Complex) -> Complex:
    return _div(_sinh(a), _cosh(a))


def _asinh(a: Complex) -> Complex:
    return _log(_add(a, _power(_add(_mul(a, a), _ONE), 0.5)))


def _acosh(a: Complex) -> Complex:
    return _log(_add(a, _mul(_power(_add(a, _ONE), 0.5), _power(_sub(a, _ONE), 0.5))))


def _atanh(a: Complex) -> Complex:
    return _div(_sub(_log(_add(_ONE, a)), _log(_sub(_ONE, a))), Complex(number(2)))


def _circular(hyperbolic: Callable[[Complex], Complex]) -> Callable[[Complex], Complex]:
    """As sin w = -i sinh(i w)."""
    return lambda a: _mul(_conj(UNIT), hyperbolic(_mul(UNIT, a)))


_RULES: dict[str, Callable[..., Value]] = {
    "add": _add,
    "sub": _sub,
    "mul": _mul,
    "div": _div,
    "neg": _neg,
    "pow": lambda a, b: _exp(_mul(b, _log(a))),
    "abs": _abs,
    "exp": _exp,
    "log": _log,
    "sin": _circular(_sinh),
    "cos": lambda a: _cosh(_mul(UNIT, a)),
    "tan": _circular(_tanh),
    "asin": _circular(_asinh),
    "acos": lambda a: _sub(Complex(number(math.pi / 2)), _circular(_asinh)(a)),
    "atan": _circular(_atanh),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
    "asinh": _asinh,
    "acosh": _acosh,
    "atanh": _atanh,
    "eq": lambda a, b: apply("min", apply("eq", a.re, b.re), apply("eq", a.im, b.im)),
}

#: The functions that only complex numbers call for.
PARTS: dict[str, Callable[[Complex], Value]] = {
    "re": lambda a: a.re,
    "im": lambda a: a.im,
    "arg": _arg,
    "conj": _conj,
}
