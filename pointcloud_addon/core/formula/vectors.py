"""Sums and multiples of lists in brackets, as in `2(cos u, sin u, v) + (0, 0, 1)`."""

from collections.abc import Mapping

from .statements import Definition
from .tree import Node, node, walk


def components(tree: Node, definitions: Mapping[str, Definition]) -> tuple[Node, ...]:
    """A tree for each coordinate, or nothing if the tree is a number."""
    lists: dict[Node, tuple[Node, ...]] = {}
    for each in walk([tree]):
        parts = [lists[argument] for argument in each.args]
        lists[each] = each.args if each.op == "tuple" else ()
        if each.op == "name" and each.value in definitions:
            body = definitions[each.value].body
            lists[each] = body.args if body.op == "tuple" else ()
        elif each.op in ("+", "-", "negate") and len({len(part) for part in parts}) == 1:
            lists[each] = tuple(node(each.op, *terms) for terms in zip(*parts, strict=True))
        elif each.op == "call" and each.value in ("re", "im", "sum") and parts[0]:
            rest = each.args[1:]
            lists[each] = tuple(node("call", term, *rest, value=each.value) for term in parts[0])
        elif each.op in ("*", "/") and parts[0] and not parts[1]:
            lists[each] = tuple(node(each.op, term, each.args[1]) for term in parts[0])
        elif each.op == "*" and parts[1] and not parts[0]:
            lists[each] = tuple(node("*", each.args[0], term) for term in parts[1])
    return lists[tree]
