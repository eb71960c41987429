"""Work, counted and not timed, so that what is decided by it is the same on every machine.

The unit is about a nanosecond of an ordinary processor.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

#: What one step should take, and the most that it may.
USUAL_STEP, LONGEST_STEP = 1e8, 3e8
#: Proofs are given up where a point takes more than the first, and sampling at the second.
MOST_FOR_PROOF, MOST_A_POINT = 1.4e5, 2.8e5
_ORDINARY_COST = 1000.0
#: A call of numpy takes as long as so many rows.
_ROWS_A_CALL = 1000

_CHEAP = ("add", "sub", "mul", "neg", "abs", "min", "max", "floor", "round")
_MIDDLING = ("div", "sign", "lt", "le", "eq", "if", "shared sin", "shared cos", "undefined")
_COSTS = {
    **dict.fromkeys(_CHEAP, 0.6),
    **dict.fromkeys(_MIDDLING, 2.0),
    "pow": 30.0,
    "mod": 20.0,
    "atan2": 20.0,
}


@dataclass
class Meter:
    """The work so far: that which grows with the rows, and that which each call takes anyway."""

    on_rows: float = 0.0
    on_calls: float = 0.0

    @property
    def total(self) -> float:
        return self.on_rows + self.on_calls

    def add(self, cost: float, rows: int) -> None:
        self.on_rows += cost * rows
        self.on_calls += cost * _ROWS_A_CALL


def costs(operations: Iterable[tuple[str, object]]) -> tuple[float, float]:
    """Of one row's values, and of its bounds, for the `op` and `value` of each operation."""
    values = bounds = 1.0
    for op, exponent in operations:
        simple = op == "power" and exponent in (0.5, 2, 3, 4, 5, 6, 7, 8)
        cost = 1.0 if simple else _COSTS.get(op, 12.0)
        values += cost
        bounds += (
            45.0 if op.startswith("shared") else 2.5 * cost + (2 if op in ("add", "sub") else 7)
        )
    return values, bounds


def rows_a_step(cost: float, most: int, least: int = 16) -> int:
    """A power of two."""
    return 1 << int(max(min(USUAL_STEP / cost, most), least)).bit_length() - 1


def allowance(cost: float) -> float:
    """How many times the usual work a formula may take, since it is of no ordinary size."""
    return max(1.0, cost / _ORDINARY_COST)


def cell_allowance(count: int) -> float:
    """The most work on cells for so many points. A long formula gets fewer of them."""
    return 1e9 * math.sqrt(max(count / 2**15, 0.1))
