"""Formulas on lines along an axis, with what is constant on a line computed only once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from .effort import Meter
from .program import Program
from .tree import Node, name, node, walk


class AlongAxis:
    """Groups of trees, each of which can be computed from one set of a line's constants."""

    def __init__(
        self,
        groups: Sequence[Sequence[Node]],
        variables: Sequence[str],
        axis: int,
        meter: Meter,
        precision: type[np.floating[Any]] = np.float64,
    ) -> None:
        roots = [tree for group in groups for tree in group]
        moving = {name(variables[axis]): name(variables[axis])}
        constants: dict[Node, Node] = {}

        def on_line(tree: Node) -> Node:
            if tree in moving or tree.op == "number":
                return moving.get(tree, tree)
            return constants.setdefault(tree, name(f"#{len(constants)}"))

        for each in walk(roots):
            if any(argument in moving for argument in each.args):
                moving[each] = node(each.op, *map(on_line, each.args), value=each.value)
        outputs = [[on_line(tree) for tree in group] for group in groups]
        across = [*variables[:axis], *variables[axis + 1 :]]
        inputs = [variables[axis], *(each.value for each in constants.values())]
        self._constants = Program(list(constants), across, meter, precision)
        self._groups = [Program(trees, inputs, meter, precision) for trees in outputs]

    def constants(self, across: Sequence[Array]) -> list[Array]:
        """Of the lines that have these (m,) values of the other variables."""
        return self._constants.rows(across)

    def values(self, group: int, along: Array, constants: Sequence[Array]) -> list[Array]:
        """An (m,) array for each tree of a group. They are not to be written to."""
        return self._groups[group].rows([along, *constants])
