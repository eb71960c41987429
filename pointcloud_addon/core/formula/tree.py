"""Expression trees. Equal subexpressions are one object, so each is computed once.

Sums of thousands of terms make very deep trees, so nothing here or on top of it recurses.
"""

from collections.abc import Generator, Iterable
from typing import Any, TypeAlias, TypeVar
from weakref import WeakValueDictionary

Result = TypeVar("Result")
#: A function that calls itself by yielding the call, and is sent the result.
Recursion: TypeAlias = Generator[Any, Any, Result]


class Node:
    """An operation on arguments. `value` is a number, an exponent or a name."""

    __slots__ = ("__weakref__", "args", "op", "value")

    def __init__(self, op: str, args: tuple["Node", ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value


_alive: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()


def node(op: str, *args: Node, value: float | str | None = None) -> Node:
    """The one node with this operation, arguments and value."""
    key = (op, value, *map(id, args))
    found = _alive.get(key)
    if found is None:
        found = _alive[key] = Node(op, args, value)
    return found


def number(value: float) -> Node:
    return node("number", value=float(value) + 0.0)


def name(text: str) -> Node:
    return node("name", value=text)


ZERO, ONE = number(0), number(1)
UNDEFINED = node("undefined")


def walk(roots: Iterable[Node]) -> list[Node]:
    """Every node under the roots, once, with arguments before their users."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        current, ready = stack.pop()
        if ready:
            order.append(current)
        elif current not in seen:
            seen.add(current)
            stack.append((current, True))
            stack.extend((argument, False) for argument in reversed(current.args))
    return order


def names_in(roots: Iterable[Node]) -> list[str]:
    """The names used, in order of appearance."""
    return [each.value for each in walk(roots) if each.op == "name"]


def unwind(recursion: Recursion[Result]) -> Result:
    """Run a recursion on a stack of our own, which no formula can overflow."""
    stack = [recursion]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as stop:
            stack.pop()
            result = stop.value
    answer: Result = result
    return answer
