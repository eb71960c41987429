"""The zero set of some equations in a region, as a surface."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ..cloud import measure_word
from ..errors import InputError
from ..formula.effort import MOST_A_POINT, MOST_FOR_PROOF, allowance, rows_a_step
from ..formula.factors import factors
from ..formula.program import Program
from ..formula.tree import ZERO, Node
from ..sampling.surface import Surface
from ..sampling.union import Union
from ..steps import Steps
from .crofton import CellFlats, WholeFlats
from .estimates import estimated_cells
from .fitting import ball_round, found_points
from .pilots import Plan, piloted
from .refinement import pieces_of
from .refusals import VOLUME, only_jumps
from .region import Region
from .sheets import Sheet
from .systems import FormulaSystem, System

#: Up to this many variables, formulas are confined to cells.
MOST_FOR_CELLS = 4
_LARGEST_BLOCK = 1 << 18
# More random lines in a step would only take more memory.
_LINES_A_STEP = 1 << 15
# A fitted ball is an estimate, so it replaces the user's bounds only for a gain as large as this.
_WORTH_FITTING = 30

# With so much more area in the proof's pilot, the estimates seem to miss parts.
_MISSING = 1.5


class ZeroSet(Union):
    """It has no pieces until it is prepared for a count. `whole` gives its equations unfactored."""

    clustered = True

    def __init__(
        self,
        sheets: Sequence[Sheet],
        variables: Sequence[str],
        whole: Callable[[], System],
        region: Region,
        notes: Sequence[str],
    ) -> None:
        super().__init__([])
        self.notes = shared = list(notes)
        self._sheets = [replace(sheet, notes=shared) for sheet in sheets]
        self._whole, self.region, self._prepared = whole, region, 0
        self._is_formula = all(uses_cells(sheet.system) for sheet in sheets)
        self.variables = variables
        self.dimension = len(variables) - (sheets[0].system.count if sheets else 1)

    def prepared_for(self, count: int) -> Steps[Surface]:
        if count <= self._prepared:
            return self
        if not all(uses_cells(sheet.system) for sheet in self._sheets) and self._prepared:
            return self
        plans = yield from _plans(self._sheets, count)
        prepared = copy(self)
        prepared._sheets = [plan.sheet for plan in plans]
        prepared._join([part for plan in plans for part in plan.parts])
        prepared._prepared, prepared.block = count, _block(plans, count)
        by_lines = sum(p.ceilings.sum() for p in prepared.parts if isinstance(p, CellFlats))
        prepared.pool = 2.5 + 6 * by_lines / (prepared.ceilings.sum() or 1.0)
        return prepared

    def effort(self) -> float:
        systems = [sheet.system for sheet in self._sheets if self._is_formula]
        size = allowance(sum(system.cost for system in systems))
        return sum(system.meter.total for system in systems) / size

    def why_empty(self) -> str:
        if jump := only_jumps(self._whole(), self.region):
            return jump
        where = "within the bounds" + " that meets the condition" * bool(self.region.conditions)
        if not len(self.ceilings):
            return f"There is no surface {where}: set wider bounds, or check the formula."
        measure = measure_word(self.dimension)
        return (
            f"There is no surface {where}, or none with enough {measure} to be hit: "
            "check the formula, and fit the bounds to the surface."
        )


def uses_cells(system: System) -> bool:
    return isinstance(system, FormulaSystem) and system.size <= MOST_FOR_CELLS


def formula_sheets(
    trees: Sequence[Node], variables: Sequence[str], region: Region, sign: float
) -> list[Sheet]:
    """Each factor of a single equation is a sheet of its own."""
    if ZERO in trees:
        raise InputError(VOLUME)
    split = [factors(tree) for tree in trees]
    if len(trees) > 1:
        cores = [
            found[0].tree if len(found) == 1 and found[0].rest.op == "number" else tree
            for found, tree in zip(split, trees, strict=True)
        ]
        return [Sheet(FormulaSystem(cores, variables), region, sign)]
    sheets = []
    for rank, (tree, rest) in enumerate(split[0]):
        earlier = Program([each.tree for each in split[0][:rank]], variables) if rank else None
        others = None if rest.op == "number" else Program([rest], variables)
        facing = -sign if rest.op == "number" and rest.value < 0 else sign
        sheets.append(Sheet(FormulaSystem([tree], variables), region, facing, others, earlier))
    return sheets


def _plans(sheets: Sequence[Sheet], count: int) -> Steps[list[Plan]]:
    plans = []
    for sheet in sheets:
        if isinstance(sheet.system, FormulaSystem) and uses_cells(sheet.system):
            plans.append((yield from pieces_of(sheet, sheet.system, count, len(sheets))))
        else:
            ball = yield from _ball_for_flats(sheet)
            plans.append((yield from piloted(sheet, [WholeFlats(sheet, ball)])))
    # Where the pilots hit nothing, the area may be as small as one likes.
    bearable = MOST_FOR_PROOF * sum(plan.area for plan in plans) / max(len(plans), 1)
    for rank, plan in enumerate(plans):
        system = plan.sheet.system
        if plan.work > bearable and uses_cells(system) and system.count == 1:
            plans[rank] = yield from _cheaper(plan)
    return plans


def _cheaper(proven: Plan) -> Steps[Plan]:
    """Estimates in place of proofs, if they find the surface with much less work."""
    cells = yield from estimated_cells(proven.sheet)
    plan = yield from piloted(cells.sheet, [cells])
    if not plan.area or plan.work > proven.work:
        return proven
    bearable = proven.work < 0.75 * MOST_A_POINT * proven.area
    if bearable and (2 * plan.work > proven.work or proven.area > _MISSING * plan.area):
        return proven
    plan.sheet.note_unproven()
    return plan


def _ball_for_flats(sheet: Sheet) -> Steps[Region]:
    """In 16 dimensions, a ball twice too large lets only one line in 30,000 hit."""
    region, system = sheet.region, sheet.system
    whole = region.as_ball(region.center, region.radius)
    points = yield from found_points(system, region, within=True)
    if points.shape[1] < 50:
        return whole
    fitted = ball_round(points, region)
    gain = (system.size - system.count) * np.log(whole.radius / fitted.radius)
    return fitted if gain > np.log(_WORTH_FITTING) else whole


def _block(plans: Sequence[Plan], count: int) -> int:
    """Large, since the search for roots has a fixed cost; but each step has to stay short."""
    total = sum(plan.ceiling for plan in plans)
    most = min(count, _LARGEST_BLOCK)
    for flats in (plan.parts[-1] for plan in plans):
        if isinstance(flats, WholeFlats):
            most = flats.block
        elif len(flats.ceilings):
            most = min(most, int(min(_LINES_A_STEP * total / flats.ceilings.sum(), most)))
    return rows_a_step(sum(plan.work for plan in plans) / total, most, 64) if total else most
