"""Trees laid out as straight-line programs, and run on arrays for values or for bounds."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from .effort import Meter, costs
from .intervals import Interval, interval_rule, tie_rule
from .tree import Node, name, node, walk
from .values import value_rule

# Rows at a time: few enough that the intermediate arrays stay in the cache.
_CHUNK = 1 << 14
_TAKE_OUTPUT = (np.add, np.subtract, np.multiply, np.divide, np.negative, np.square, np.abs)

#: A rule, the register for its result, and those of its arguments.
_Instruction = tuple[Callable[..., Any], int, list[int]]


class Program:
    """Computes several trees at once, each shared subexpression only once.

    `cost` and `bounds_cost` are the work for one row, which is added to `meter`.
    """

    def __init__(
        self,
        outputs: Sequence[Node],
        variables: Sequence[str],
        meter: Meter | None = None,
        precision: type[np.floating[Any]] = np.float64,
    ) -> None:
        # In single precision numpy's own sine is quick on every processor.
        outputs = _sharing_angles(outputs) if precision is np.float64 else outputs
        self._inputs, self._meter = len(variables), meter or Meter()
        self._registers: list[Any] = [None] * len(variables)
        self._steps: list[tuple[Node, int, list[int]]] = []
        self._for_values: list[_Instruction] = []
        self._outputs = self._laid_out(outputs, variables, precision)
        self.cost, self.bounds_cost = costs((each.op, each.value) for each, _, _ in self._steps)

    def _laid_out(
        self, outputs: Sequence[Node], variables: Sequence[str], precision: type[np.floating[Any]]
    ) -> list[int]:
        """Give each node a register and an instruction. Returns the registers of the outputs."""
        order = walk(outputs)
        last_use = {arg: step for step, each in enumerate(order) for arg in each.args}
        last_use.update(dict.fromkeys(outputs, len(order)))
        place = {name(label): rank for rank, label in reversed(list(enumerate(variables)))}
        arrays, free = set(place), []
        for step, each in enumerate(order):
            if each.op == "number":
                place[each] = len(self._registers)
                with np.errstate(over="ignore"):
                    self._registers.append(precision(each.value))
            elif each.op != "name":
                spent = [a for a in dict.fromkeys(each.args) if last_use[a] == step and a.args]
                free += [place[arg] for arg in spent]
                if not free:
                    free.append(len(self._registers))
                    self._registers.append(None)
                place[each], rule = free.pop(), value_rule(each)
                sources = [place[arg] for arg in each.args]
                self._steps.append((each, place[each], sources))
                arrays.update([each] * (not arrays.isdisjoint(each.args)))
                # An array that is not needed again takes the result, and stays in the cache.
                in_place = spent and spent[-1] in arrays and rule in _TAKE_OUTPUT
                self._for_values.append(
                    (rule, place[each], sources + [place[each]] * bool(in_place))
                )
        return [place[output] for output in outputs]

    def __len__(self) -> int:
        return len(self._for_values)

    @cached_property
    def _for_bounds(self) -> list[_Instruction]:
        return [(interval_rule(each), target, sources) for each, target, sources in self._steps]

    def values(self, inputs: Sequence[Array] | Array) -> Array:
        """(outputs, m) values for an (m,) array of each variable."""
        count = len(inputs[0])
        results = np.empty((len(self._outputs), count))
        for start in range(0, count, _CHUNK):
            part = slice(start, start + _CHUNK)
            rows = [np.asarray(row[part], np.float64) for row in inputs]
            for result, value in zip(results, self._computed(rows), strict=True):
                result[part] = value
        return results

    def rows(self, inputs: Sequence[Array]) -> list[Array]:
        """The same for few enough rows to fit the cache, uncopied: one may be an input."""
        count = len(inputs[0])
        return [each if np.ndim(each) else np.full(count, each) for each in self._computed(inputs)]

    def _computed(self, inputs: Sequence[Array]) -> list[Any]:
        self._meter.add(self.cost, len(inputs[0]))
        return self._run(self._for_values, [*inputs, *self._registers[self._inputs :]])

    def enclose(
        self,
        low: Sequence[Array] | Array,
        high: Sequence[Array] | Array,
        rounding: float = 0.0,
        ties: bool = False,
    ) -> Interval:
        """Bounds over m boxes, with each field of the shape (outputs, m) and never NaN.

        With `rounding`, the result of every operation may be off by that share of itself.
        With `ties`, the sides of a comparison count as equal wherever they may be.
        """
        self._meter.add(self.bounds_cost * (1.5 if rounding else 1), len(low[0]))
        instructions = self._for_bounds
        if ties:
            instructions = [(tie_rule(each), to, of) for each, to, of in self._steps]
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
