"""The ways to write the limits of a sum or product. All become sum(term, index, first, last)."""

from .tree import ONE, Node, node


def from_limits(below: Node | None, above: Node | None) -> tuple[Node, Node, Node] | None:
    """The index and its ends, from `k = 1` below the sign and `5` above, or from `1 <= k < 6`."""
    if below is None:
        return None
    if below.op == "=" and below.args[0].op == "name" and above is not None:
        return below.args[0], below.args[1], above
    if below.op != "and" or above is not None or not {e.op for e in below.args} <= {"<", "<="}:
        return None
    lower, upper = below.args
    (first, index), (again, last) = lower.args, upper.args
    if index.op != "name" or again is not index:
        return None
    first = node("+", first, ONE) if lower.op == "<" else first
    return index, first, node("-", last, ONE) if upper.op == "<" else last


def listed_series(function: str, arguments: list[Node]) -> Node | None:
    """From a term and `k, 1, 5`, or Wolfram's `{k, 5}` and `{k, 1, 9, 2}`, outermost first."""
    term, *rest = arguments
    ranges = [each.args for each in rest] if all(e.op == "tuple" for e in rest) else [tuple(rest)]
    for index, *ends in reversed(ranges):
        if len(ends) == 1 and rest[0].op == "tuple":
            ends = [ONE, *ends]
        if index.op != "name" or len(ends) not in (2, 3):
            return None
        term = node("call", term, index, *ends, value=function)
    return term if ranges else None
