"""Trees laid out as straight-line programs, and run on arrays for values or for bounds."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from .intervals import Interval, interval_rule
from .tree import Node, node, walk
from .values import value_rule

# Rows at a time: few enough that the intermediate arrays stay in the cache.
_CHUNK = 1 << 14

_Instruction = tuple[Callable[..., Any], int, list[int]]


class Program:
    """Computes several trees at once, each shared subexpression only once."""

    def __init__(self, outputs: Sequence[Node], variables: Sequence[str]) -> None:
        outputs = _sharing_angles(outputs)
        order = walk(outputs)
        last_use = {arg: step for step, each in enumerate(order) for arg in each.args}
        last_use.update(dict.fromkeys(outputs, len(order)))
        self._inputs = len(variables)
        self._registers: list[Any] = [None] * len(variables)
        self._for_values: list[_Instruction] = []
        self._for_bounds: list[_Instruction] = []
        place: dict[Node, int] = {}
        free: list[int] = []
        for step, each in enumerate(order):
            if each.op == "name":
                place[each] = list(variables).index(each.value)
                continue
            spent = (arg for arg in dict.fromkeys(each.args) if last_use[arg] == step)
            free += [place[arg] for arg in spent if arg.args]
            if each.op == "number" or not free:
                place[each] = len(self._registers)
                self._registers.append(np.float64(each.value) if each.op == "number" else None)
            else:
                place[each] = free.pop()
            if each.op != "number":
                sources = [place[arg] for arg in each.args]
                self._for_values.append((value_rule(each), place[each], sources))
                self._for_bounds.append((interval_rule(each), place[each], sources))
        self._outputs = [place[output] for output in outputs]

    def __len__(self) -> int:
        return len(self._for_values)

    def values(self, inputs: Sequence[Array] | Array) -> Array:
        """(outputs, m) values for an (m,) array of each variable."""
        count = len(inputs[0])
        results = np.empty((len(self._outputs), count))
        registers = list(self._registers)
        for start in range(0, count, _CHUNK):
            part = slice(start, start + _CHUNK)
            registers[: self._inputs] = [row[part] for row in inputs]
            for result, value in zip(results, self._run(self._for_values, registers), strict=True):
                result[part] = value
        return results

    def enclose(
        self, low: Sequence[Array] | Array, high: Sequence[Array] | Array, rounding: float = 0.0
    ) -> Interval:
        """Bounds over m boxes, with each field of the shape (outputs, m) and never NaN.

        With `rounding`, the result of every operation may be off by that share of itself.
        """
        instructions = self._for_bounds
        if rounding:
            instructions = [(_rounded(rule, rounding), to, of) for rule, to, of in instructions]
        shape = (len(self._outputs), len(low[0]))
        result = Interval(np.empty(shape), np.empty(shape), *np.empty((2, *shape), bool))
        registers = [Interval(constant, constant) for constant in self._registers]
        for start in range(0, shape[1], _CHUNK):
            part = slice(start, start + _CHUNK)
            for place, (below, above) in enumerate(zip(low, high, strict=True)):
                lower = below[part]
                registers[place] = Interval(lower, lower if below is above else above[part])
            for row, bounds in enumerate(self._run(instructions, registers)):
                for field, value in zip(result, bounds, strict=True):
                    field[row, part] = value
        np.fmax(result.low, -np.inf, out=result.low)
        np.fmin(result.high, np.inf, out=result.high)
        return result

    def _run(self, instructions: list[_Instruction], registers: list[Any]) -> list[Any]:
        fetch = registers.__getitem__
        with np.errstate(all="ignore"):
            for rule, target, sources in instructions:
                registers[target] = rule(*map(fetch, sources))
        return [registers[place] for place in self._outputs]


def _sharing_angles(outputs: Sequence[Node]) -> Sequence[Node]:
    """The same trees, with the sine and cosine of one angle drawing on one step."""
    order = walk(outputs)
    if not any(each.op in ("sin", "cos") for each in order):
        return outputs
    new: dict[Node, Node] = {}
    for each in order:
        arguments = [new[argument] for argument in each.args]
        if each.op in ("sin", "cos"):
            new[each] = node(f"shared {each.op}", node("half angle", *arguments))
        else:
            new[each] = node(each.op, *arguments, value=each.value)
    return [new[output] for output in outputs]


def _rounded(rule: Callable[..., Interval], share: float) -> Callable[..., Interval]:
    def widened(*arguments: Interval) -> Interval:
        low, high, broken, empty = rule(*arguments)
        return Interval(low - share * np.abs(low), high + share * np.abs(high), broken, empty)

    return widened
