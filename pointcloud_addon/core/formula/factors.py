"""Splitting f = 0 into simpler equations with the same zeros, each of which changes sign."""

from typing import NamedTuple

from .algebra import MINUS_ONE, apply, choose, div, mul, neg, power
from .tree import ONE, UNDEFINED, ZERO, Node, Recursion, node, unwind
from .values import parity

_MOST_PARTS = 200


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
    survey = _Walk(None, ONE)
    try:
        unwind(survey.rest(function))
    except _TooManyParts:
        return [Factor(function, ONE)]
    found = []
    for core in survey.cores:
        rest = unwind(_Walk(core, ONE).rest(function))
        if survey.has_even_root:
            # Then f may be defined on just the other side of the sheet.
            below = unwind(_Walk(core, MINUS_ONE).rest(function))
            rest = choose(apply("le", ZERO, apply("abs", rest)), rest, neg(below))
        found.append(Factor(core, rest))
    return found


class _Walk:
    """Collects the factors, and rebuilds f with the sign `side` in place of one of them."""

    def __init__(self, core: Node | None, side: Node) -> None:
        self.cores: dict[Node, None] = {}
        self.has_even_root = False
        self._core, self._side, self._visits = core, side, 0

    def rest(self, tree: Node) -> Recursion[Node]:
        """A tree with the sign and the domain that `tree` has just beside the sheet."""
        self._visits += 1
        if self._visits > _MOST_PARTS:
            raise _TooManyParts
        if tree.op == "mul":
            return mul((yield self.rest(tree.args[0])), (yield self.rest(tree.args[1])))
        if tree.op in ("div", "neg", "abs", "sign", "power", "sinh", "tanh", "asinh", "atan"):
            inner: Node = yield self.rest(tree.args[0])
            if tree.op == "div":
                return div(inner, tree.args[1])
            if tree.op == "power":
                self.has_even_root |= parity(tree.value) is None
                return power(apply("sign", inner), tree.value)
            return apply(tree.op, inner)
        if tree.op in ("number", "exp", "cosh"):
            return tree
        sheet = tree
        if tree.op == "if":
            # A constant branch has no zeros, and without it there is no jump to be searched.
            test, *cases = tree.args
            cases = [UNDEFINED if case.op == "number" and case.value else case for case in cases]
            sheet = node("if", test, *cases)
        self.cores[sheet] = None
        return self._side if sheet is self._core else tree
