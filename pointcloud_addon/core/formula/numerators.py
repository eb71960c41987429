"""A formula over one denominator. The numerator has all of its zeros, and none of its poles."""

from .algebra import add, apply, mul, neg, power, sub
from .tree import ONE, Node, walk

_MOST_OPERATIONS = 500


def numerator(function: Node) -> Node | None:
    """None if there is nothing to clear. It may have further zeros, where f is 0/0."""
    order = walk([function])
    if len(order) > _MOST_OPERATIONS:
        return None
    fractions: dict[Node, tuple[Node, Node]] = {}
    for each in order:
        fractions[each] = _fraction(each, [fractions[argument] for argument in each.args])
    top, bottom = fractions[function]
    return None if bottom is ONE else top


def _fraction(tree: Node, parts: list[tuple[Node, Node]]) -> tuple[Node, Node]:
    match tree.op, parts:
        case "add" | "sub", [(a, b), (c, d)]:
            join = add if tree.op == "add" else sub
            return (join(a, c), b) if b is d else (join(mul(a, d), mul(c, b)), mul(b, d))
        case "mul", [(a, b), (c, d)]:
            return mul(a, c), mul(b, d)
        case "div", [(a, b), (c, d)] if tree.args[1].op != "number":
            return mul(a, d), mul(b, c)
        case "div", [(a, b), _]:
            return apply("div", a, tree.args[1]), b
        case "neg", [(a, b)]:
            return neg(a), b
        case "power", [(a, b)] if tree.value % 1 == 0:
            return power(a, tree.value), power(b, tree.value)
        case "tan", _:
            return apply("sin", *tree.args), apply("cos", *tree.args)
    return tree, ONE
