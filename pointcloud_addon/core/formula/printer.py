"""A tree back to text, with every product and every argument spelled out."""

from .parser import ATOM, COMPARISON, LOWEST, NOT, POWER, PRECEDENCE, SIGN
from .tokens import MAX_LENGTH
from .tree import UNDEFINED, Node

_LONGEST = 4 * MAX_LENGTH


def show(tree: Node) -> str:
    """Text that parses to the same tree."""
    written: list[str] = []
    stack: list[str | tuple[Node, int]] = [(tree, LOWEST)]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            written.append(item)
            # Chained comparisons repeat their middle, so nested ones could double without end.
            if len(written) > _LONGEST:
                return "".join(written) + "…"
        else:
            level, parts = _layout(item[0])
            stack += reversed(["(", *parts, ")"] if level < item[1] else parts)
    return "".join(written)


def _layout(tree: Node) -> tuple[int, list[str | tuple[Node, int]]]:
    """A node's precedence, and its text with the precedence that each argument needs."""
    match tree.op:
        case "number":
            return ATOM, [repr(tree.value).removesuffix(".0")]
        case "name":
            return ATOM, [tree.value]
        case "call" | "tuple":
            parts: list[str | tuple[Node, int]] = []
            for argument in tree.args:
                parts += [] if argument is UNDEFINED else [", ", (argument, LOWEST)]
            return ATOM, [f"{tree.value or ''}(", *parts[1:], ")"]
        case "negate":
            return SIGN, ["-", (tree.args[0], SIGN)]
        case "not":
            return LOWEST, ["not ", (tree.args[0], NOT)]
        case "^":
            return POWER, [(tree.args[0], ATOM), "^", (tree.args[1], POWER)]
    level = PRECEDENCE[tree.op]
    sign = tree.op if tree.op in "*/" else f" {tree.op} "
    return level, [(tree.args[0], level + (level == COMPARISON)), sign, (tree.args[1], level + 1)]
