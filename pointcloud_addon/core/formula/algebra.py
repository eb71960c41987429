"""Building trees of primitive operations, with constants folded and trivial terms dropped."""

import math
from collections.abc import Iterable
from functools import reduce

import numpy as np

from .tree import ONE, ZERO, Node, node, number
from .values import meant_exponent, value_rule

MINUS_ONE = number(-1)


def apply(op: str, *args: Node, value: float | None = None) -> Node:
    made = node(op, *args, value=value)
    if all(argument.op == "number" for argument in args):
        with np.errstate(all="ignore"):
            return number(value_rule(made)(*(np.float64(argument.value) for argument in args)))
    return made


def add(left: Node, right: Node) -> Node:
    if left is ZERO or right is ZERO:
        return right if left is ZERO else left
    if right.op == "neg":
        return sub(left, right.args[0])
    return apply("add", left, right)


def sub(left: Node, right: Node) -> Node:
    if left is ZERO or right is ZERO:
        return neg(right) if left is ZERO else left
    if left is right and left.op == "name":
        return ZERO
    return apply("add", left, right.args[0]) if right.op == "neg" else apply("sub", left, right)


def neg(operand: Node) -> Node:
    return operand.args[0] if operand.op == "neg" else apply("neg", operand)


def mul(left: Node, right: Node) -> Node:
    if right.op == "number":
        left, right = right, left
    if left is ZERO or right is ZERO:
        return ZERO
    if left is ONE or left is MINUS_ONE:
        return right if left is ONE else neg(right)
    if left is right:
        return power(left, 2)
    if left.op == "number" and right.op == "mul" and right.args[0].op == "number":
        return apply("mul", number(left.value * right.args[0].value), right.args[1])
    # As a power, x*x*x has bounds that know that all three are the same x.
    if left.op == "power" and left.args[0] is right and left.value in range(2, 100):
        return power(right, left.value + 1)
    return apply("mul", left, right)


def div(left: Node, right: Node) -> Node:
    if right is ONE or (left is ZERO and right is not ZERO):
        return left
    if right is ZERO:
        return number(math.nan)
    return apply("div", left, right)


def power(base: Node, exponent: float) -> Node:
    if not math.isfinite(exponent):
        return number(exponent)
    if exponent in (0, 1):
        return base if exponent else ONE
    if exponent < 0:
        return div(ONE, power(base, -exponent))
    return apply("power", base, value=float(exponent))


def raised(base: Node, exponent: Node) -> Node:
    if exponent.op == "number":
        finite = math.isfinite(exponent.value)
        return power(base, meant_exponent(exponent.value) if finite else exponent.value)
    if base.op == "number" and base.value > 0:
        return apply("exp", mul(number(math.log(base.value)), exponent))
    return apply("pow", base, exponent)


def choose(condition: Node, then: Node, otherwise: Node) -> Node:
    """`then` where the condition is positive."""
    if condition.op == "number":
        return then if condition.value > 0 else otherwise
    return then if then is otherwise else node("if", condition, then, otherwise)


def scaled(factor: float, operand: Node) -> Node:
    return mul(number(factor), operand)


def total(terms: Iterable[Node]) -> Node:
    return reduce(add, terms, ZERO)


def product(factors: Iterable[Node]) -> Node:
    return reduce(mul, factors, ONE)
