"""A few trials beforehand tell what the rest will cost."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from ..formula.effort import USUAL_STEP
from ..sampling.sequences import generator
from ..sampling.surface import Surface
from ..sampling.trials import Trials
from ..steps import Steps
from .columns import Columns
from .sheets import Sheet

_SIZES = (64, 512, 4096)
_ENOUGH_HITS = 24
# A formula whose values cost less than this can start with the second size.
_CHEAP = 100.0
# A trial in a column as so many values of the formula, and the work that any trial takes besides.
_COLUMN_VALUES, _OVERHEAD = 10, 150


class Plan(NamedTuple):
    """The pieces of one sheet.

    area: roughly; `unseen` is what one more hit would have added.
    work: that of a mean trial, times the sum of the ceilings. Over the area, it is that of a point.
    """

    sheet: Sheet
    parts: Sequence[Surface]
    area: float
    unseen: float
    work: float

    @property
    def ceiling(self) -> float:
        return float(sum(part.ceilings.sum() for part in self.parts))


def piloted(sheet: Sheet, parts: Sequence[Surface]) -> Steps[Plan]:
    """The last of the parts takes random lines or flats, and any others are columns."""
    flats, system = copy(parts[-1]), sheet.system
    upright = float(sum(part.ceilings.sum() for part in parts if isinstance(part, Columns)))
    total = float(flats.ceilings.sum())
    area = unseen = each = 0.0
    for flats.block in _SIZES[system.cost < _CHEAP :] if total else ():
        before = copy(system.meter)
        trials = Trials(flats, generator(0))
        trials.next_block()
        yield 0.0
        each = (system.meter.on_rows - before.on_rows) / flats.block
        # What a draw takes however few its trials are is shared among those that fit into a step.
        each *= 1 + (system.meter.on_calls - before.on_calls) / USUAL_STEP
        area, unseen = trials.tally.area, total / flats.block
        if trials.kept >= _ENOUGH_HITS or total < upright or 4 * flats.block * each > USUAL_STEP:
            break
    work = (each + _OVERHEAD) * total + (_COLUMN_VALUES * system.cost + _OVERHEAD) * upright
    return Plan(sheet, parts, area + 0.6 * upright, unseen, work)
