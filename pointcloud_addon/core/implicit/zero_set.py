"""The zero set of some equations in a region, as a surface."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ..cloud import measure_word
from ..errors import InputError
from ..formula.factors import factors
from ..formula.fields import Callback
from ..formula.program import Program
from ..formula.tree import ZERO, Node
from ..sampling.surface import Surface
from ..sampling.union import Union
from ..steps import Steps
from .crofton import CellFlats, WholeFlats
from .fitting import ball_round, found_points
from .refinement import pieces_of
from .refusals import VOLUME, TooIntricate
from .region import Region
from .sheets import Sheet
from .systems import CallableSystem, FormulaSystem, System

#: Up to this many variables, formulas are confined to cells.
MOST_FOR_CELLS = 4
_LARGEST_BLOCK = 1 << 18
# Random lines in a step, for a formula of ordinary length.
_LINES_A_STEP = 1 << 15
# A fitted ball is an estimate, so it replaces the user's bounds only for a gain as large as this.
_WORTH_FITTING = 30

_UNPROVEN = (
    "Interval arithmetic cannot bound this formula, so it was searched by samples alone: "
    "very thin or small parts may be missing."
)


class ZeroSet(Union):
    """It has no pieces until it is prepared for a count."""

    clustered = True

    def __init__(self, sheets: Sequence[Sheet], variables: Sequence[str], dimension: int) -> None:
        super().__init__([])
        self._sheets, self._prepared = sheets, 0
        self.variables, self.dimension = variables, dimension

    def prepared_for(self, count: int) -> Steps[Surface]:
        if count <= self._prepared:
            return self
        if not all(uses_cells(sheet.system) for sheet in self._sheets) and self._prepared:
            return self
        prepared = copy(self)
        try:
            parts = yield from _parts(self._sheets, count)
        except TooIntricate:
            # Terms that nearly cancel, as in a finite difference, make all bounds useless.
            prepared._sheets = [_opaque(sheet) for sheet in self._sheets]
            prepared.notes = [*self.notes, _UNPROVEN]
            parts = yield from _parts(prepared._sheets, count)
        prepared._join(parts)
        prepared._prepared, prepared.block = count, _block(prepared.parts, count)
        by_lines = sum(part.ceilings.sum() for part in parts if isinstance(part, CellFlats))
        prepared.pool = 2.5 + 6 * by_lines / (prepared.ceilings.sum() or 1.0)
        return prepared

    def why_empty(self) -> str:
        conditional = any(sheet.region.conditions for sheet in self._sheets)
        where = "within the bounds" + " that meets the condition" * conditional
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


def _parts(sheets: Sequence[Sheet], count: int) -> Steps[list[Surface]]:
    parts: list[Surface] = []
    for sheet in sheets:
        if isinstance(sheet.system, FormulaSystem) and uses_cells(sheet.system):
            parts += yield from pieces_of(sheet, sheet.system, count)
        else:
            parts.append(WholeFlats(sheet, (yield from _ball_for_flats(sheet))))
    return parts


def _opaque(sheet: Sheet) -> Sheet:
    system = sheet.system
    function = Callback(lambda *axes: system.values(axes), system.size, "formula")
    return replace(sheet, system=CallableSystem([function], system.size, sheet.region.extent))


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


def _block(parts: Sequence[Surface], count: int) -> int:
    """Large, since the search for roots has a fixed cost; but each step has to stay short."""
    total = sum(part.ceilings.sum() for part in parts)
    size = float(min(count, _LARGEST_BLOCK))
    for part in parts:
        if isinstance(part, WholeFlats):
            return part.block
        if isinstance(part, CellFlats) and isinstance(part.sheet.system, FormulaSystem):
            lines = _LINES_A_STEP * min(1.0, 300 / (len(part.sheet.system.function) + 1))
            size = min(size, max(lines, 2048) * total / part.ceilings.sum())
    return 1 << int(size).bit_length() - 1
