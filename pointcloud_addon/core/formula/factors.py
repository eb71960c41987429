"""Splitting f = 0 into simpler equations with the same zeros, each of which changes sign."""

from typing import NamedTuple

from .algebra import MINUS_ONE, apply, div, mul, power
from .tree import ONE, Node, Recursion, unwind

_MOST_PARTS = 100


class Factor(NamedTuple):
    """A sheet of f = 0, on which `tree` is zero.

    f grows with `tree` where `rest` is positive, and is undefined wherever `rest` is.
    """

    tree: Node
    rest: Node


class _TooManyParts(Exception):
    pass


def factors(function: Node) -> list[Factor]:
    """The distinct factors of a product, stripped of their powers."""
    cores: dict[Node, None] = {}
    try:
        unwind(_rest(function, None, cores, [_MOST_PARTS]))
    except _TooManyParts:
        return [Factor(function, ONE)]
    return [Factor(core, unwind(_rest(function, core, {}, [_MOST_PARTS]))) for core in cores]


def _rest(
    tree: Node, core: Node | None, found: dict[Node, None], budget: list[int]
) -> Recursion[Node]:
    """A tree with the sign and domain that `tree` has when `core` is just above zero.

    Every factor that is met on the way is added to `found`.
    """
    budget[0] -= 1
    if budget[0] < 0:
        raise _TooManyParts
    if tree.op == "number":
        return tree
    if tree.op == "mul":
        left, right = tree.args
        return mul(
            (yield _rest(left, core, found, budget)), (yield _rest(right, core, found, budget))
        )
    if tree.op in ("div", "neg", "abs", "power", "sinh", "tanh", "asinh", "atan"):
        inner: Node = yield _rest(tree.args[0], core, found, budget)
        if tree.op == "div":
            return div(inner, tree.args[1])
        if tree.op == "power":
            return power(apply("sign", inner), tree.value)
        return mul(MINUS_ONE, inner) if tree.op == "neg" else apply(tree.op, inner)
    if tree.op not in ("exp", "cosh"):
        found[tree] = None
    return ONE if tree is core else tree
