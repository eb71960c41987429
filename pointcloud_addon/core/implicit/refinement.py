"""How finely to cut: a cell is halved while that saves more trials than it costs."""

import math

import numpy as np

from ..arrays import Array
from ..formula.effort import cell_allowance, rows_a_step
from ..sampling.surface import Surface
from ..steps import Steps
from .cells import Cells, Survey, first_cells, survey
from .columns import Columns, stacked
from .crofton import CellFlats, hit_mass
from .pilots import Plan, piloted
from .refusals import refuse_volume
from .sheets import Sheet
from .systems import FormulaSystem

_MOST_CELLS = 1 << 20
_FEWEST_CELLS = 300
_STEP = 1 << 15
_STEEPEST_COLUMN = 5.0
# In units of a trial in a column: what a random line or flat costs, and a look at a new cell.
_LINE_COST, _FLAT_COST, _CELL_COST = 2.0, 3.0, 1.5
# The work on one cell, apart from the formula's.
_CELL_WORK = 200.0
_MOST_PILOTS = 3


def pieces_of(sheet: Sheet, system: FormulaSystem, count: int, sheets: int) -> Steps[Plan]:
    """Columns and cells that cover one of so many sheets, as fine as suits `count` points."""
    yield from system.compiled()
    most_area, before = math.inf, system.meter.total
    allowed = before + cell_allowance(count) / math.sqrt(sheets)
    for _ in range(_MOST_PILOTS):
        started = system.meter.total
        parts, guess = yield from _refined(sheet, system, count, most_area, allowed)
        plan = yield from piloted(sheet, parts)
        # The guess takes a thin tube or a pole for a sheet, so real hits have the last word.
        measured = plan.area + plan.unseen
        proven = sum(part.ceilings.sum() for part in parts[:-1])
        if proven >= 0.02 * plan.ceiling or measured > min(guess, most_area) / 8:
            break
        if allowed - system.meter.total < 2 * (system.meter.total - started):
            break
        most_area = measured
    return plan


def _refined(
    sheet: Sheet, system: FormulaSystem, count: int, most_area: float, allowed: float
) -> Steps[tuple[list[Surface], float]]:
    cells = first_cells(system, sheet.region)
    columns: list[list[tuple[Array, Array, Array]]] = [[] for _ in range(system.size)]
    cubes: list[Cells] = []
    settled_area, room = 0.0, _MOST_CELLS
    while len(cells):
        before = system.meter.on_rows
        found = yield from _surveyed(system, sheet, cells)
        room -= len(cells)
        affordable = (allowed - system.meter.total) / (system.meter.on_rows - before) * len(cells)
        cells = found.cells
        if system.count == 1:
            _refuse_volume(sheet, cells)
        area = min(settled_area + float(found.area.sum()), most_area)
        upright = found.slant < _STEEPEST_COLUMN
        finer = _saving(system, found, upright) * count > area * _CELL_COST * 2**system.size
        finer |= not settled_area and len(cells) < _FEWEST_CELLS
        if cells.indivisible or np.count_nonzero(finer) * 2**system.size > min(room, affordable):
            finer[:] = False
        settled_area += float(found.area[~finer].sum())
        cubes.append(cells.take(~finer & ~upright))
        for axis in range(system.size):
            rows = np.flatnonzero(~finer & upright & (found.axis == axis))
            if len(rows):
                low = cells.low.take(rows, axis=1)
                columns[axis].append(stacked(low, cells.width, axis, found.slant[rows]))
        cells = cells.take(finer).divided()
    parts: list[Surface] = [
        Columns(sheet, axis, *(np.concatenate(each, axis=-1) for each in zip(*stacks, strict=True)))
        for axis, stacks in enumerate(columns)
        if stacks
    ]
    return [*parts, _cell_flats(sheet, system, cubes)], settled_area


def _refuse_volume(sheet: Sheet, cells: Cells) -> None:
    centers = cells.low[:, :: len(cells) // 4096 + 1] + cells.width / 2
    centers = centers[:, sheet.system.values(centers)[0] == 0]
    refuse_volume(sheet.system, centers[:, sheet.region.holds(centers)], sheet.region.extent)


def _surveyed(system: FormulaSystem, sheet: Sheet, cells: Cells) -> Steps[Survey]:
    parts, step = [], rows_a_step(system.cell_program.bounds_cost, _STEP)
    for start in range(0, len(cells), step):
        rows = slice(start, start + step)
        some = Cells(cells.low[:, rows], cells.width, cells.bends[:, rows])
        parts.append(survey(system, sheet.region, some))
        system.meter.on_rows += _CELL_WORK * len(some)
        yield 0.0
    kept, *fields = zip(*parts, strict=True)
    low, bends = (np.hstack([getattr(each, name) for each in kept]) for name in ("low", "bends"))
    return Survey(Cells(low, cells.width, bends), *map(np.concatenate, fields))


def _saving(system: FormulaSystem, found: Survey, upright: Array) -> Array:
    """The cost of the trials, for a point per unit area, that halving each cell would save."""
    width = found.cells.width
    cube = hit_mass(system.size, system.count, width * math.sqrt(system.size) / 2)
    if system.count > 1:
        return np.full(len(upright), _FLAT_COST * cube / 8)
    shadow = width ** (system.size - 1)
    in_column = np.fmax(shadow * found.slant / found.usual_slant - found.area / 0.67, 0.0) / 3
    return np.where(upright, in_column, _LINE_COST * cube / 2)


def _cell_flats(sheet: Sheet, system: FormulaSystem, cubes: list[Cells]) -> Surface:
    low = np.hstack([each.low for each in cubes])
    widths = np.concatenate([np.full(len(each), each.width) for each in cubes])
    bends = np.hstack([each.bends for each in cubes])
    # The largest row sum bounds the second derivative in every direction.
    rows = [
        bends[[axis in pair for pair in system.pairs]].sum(axis=0) for axis in range(system.size)
    ]
    return CellFlats(sheet, low, np.broadcast_to(widths, low.shape), np.max(rows, axis=0))
