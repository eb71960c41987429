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
# A trial as so many values of the formula, and the work that it takes besides.
_COLUMN_VALUES, _LINE_VALUES, _OVERHEAD = 10, 60, 150
# With a smaller share of the trials, random lines are not worth a pilot.
_FEW_LINES = 0.1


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
    area, unseen, each = 0.0, 0.0, _LINE_VALUES * system.cost
    for flats.block in _SIZES if total > _FEW_LINES * upright else ():
        before = copy(system.meter)
        trials = Trials(flats, generator(0))
        trials.next_block()
        yield 0.0
        each = (system.meter.on_rows - before.on_rows) / flats.block
        area, unseen = trials.tally.area, total / flats.block
        if trials.kept >= _ENOUGH_HITS or 8 * flats.block * each > 2 * USUAL_STEP:
            break
    # What a draw takes however few its trials are is shared among those that fit into a step.
    each *= 1 + (system.meter.on_calls - before.on_calls) / USUAL_STEP if unseen else 1
    work = (each + _OVERHEAD) * total + (_COLUMN_VALUES * system.cost + _OVERHEAD) * upright
    return Plan(sheet, parts, area + 0.6 * upright, unseen, work)
