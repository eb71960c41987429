"""Cutting space into cubes, and dropping those that interval arithmetic rules out."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..frames import dots, halved
from .region import Region
from .systems import FormulaSystem

_FIRST_COUNT = 400
# Offsets with no simple ratio keep planes such as x = 0 and x = y off the faces and centers.
_OFFSETS = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0]) % 1
# Inherited bounds do where they keep one slope above this share of the steepest.
_SURE = 0.5


@dataclass
class Cells:
    """Cubes of one width, with (n, m) low corners.

    bends: (pairs, m) bounds on the second derivatives; infinite where there are none.
    """

    low: Array
    width: float
    bends: Array

    def __len__(self) -> int:
        return int(self.low.shape[1])

    def take(self, rows: Array) -> "Cells":
        """By indices, or by a mask."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Cells(self.low.take(rows, axis=1), self.width, self.bends.take(rows, axis=1))

    def divided(self) -> "Cells":
        size = len(self.low)
        low, _ = halved(self.low, np.full((size, 1), self.width))
        return Cells(low, self.width / 2, self.bends.repeat(2**size, axis=1))

    @property
    def indivisible(self) -> bool:
        """Whether smaller cells would be lost in the rounding of their corners."""
        return self.width < 1e-11 * float(np.abs(self.low).max(initial=1e-80))


class Survey(NamedTuple):
    """The cells that may hold zeros, and what is known of each.

    area: a rough guess at the measure of the zero set in it.
    axis, slant: along this axis, the surface is a graph whose area is at most `slant` times that
        of its shadow. Infinite where that is not proven.
    usual_slant: the same ratio at the center.
    """

    cells: Cells
    area: Array
    axis: Array
    slant: Array
    usual_slant: Array


def first_cells(system: FormulaSystem, region: Region) -> Cells:
    """A few hundred cubes that cover the region."""
    width = 2.0 ** math.ceil(math.log2(1.04 * region.extent))
    low = region.low - 0.03 * region.extent * _OFFSETS[: system.size, None]
    cells = Cells(low, width, np.full((len(system.pairs), 1), np.inf))
    bare = Region(region.low, region.high, region.is_ball)
    while len(cells) < _FIRST_COUNT and not cells.indivisible:
        cells = cells.divided()
        cells = cells.take(bare.share(cells.low, cells.low + cells.width) > 0)
    return cells


def survey(system: FormulaSystem, region: Region, cells: Cells) -> Survey:
    with np.errstate(all="ignore"):
        result = _one_equation(system, cells) if system.count == 1 else _several(system, cells)
    kept = result.cells
    shares = region.share(kept.low, kept.low + kept.width)
    result = result._replace(area=result.area * shares)
    if shares.all():
        return result
    rows = np.flatnonzero(shares)
    return Survey(kept.take(rows), *(field.take(rows) for field in result[1:]))


def _several(system: FormulaSystem, cells: Cells) -> Survey:
    cells = cells.take(
        ~system.function.enclose(cells.low, cells.low + cells.width).misses_zero.any(axis=0)
    )
    half, centers = cells.width / 2, cells.low + cells.width / 2
    middle, doubt = system.jacobian_range(system.first_order.enclose(cells.low, centers + half))
    values = system.values(centers)
    # Combined so that their gradients are orthogonal, the equations rule out far more.
    for rank in range(system.count):
        for earlier in range(rank):
            ratio = dots(middle[rank], middle[earlier]) / dots(middle[earlier], middle[earlier])
            ratio = np.where(np.abs(ratio) < 1e200, ratio, 0.0)
            middle[rank] -= ratio * middle[earlier]
            values[rank] -= ratio * values[earlier]
            doubt[rank] += np.abs(ratio) * doubt[earlier]
    reach = half * np.abs(middle).sum(axis=1)
    kept = ~(np.abs(values) > 1.001 * (reach + half * doubt.sum(axis=1))).any(axis=0)
    crossed = ~(np.abs(values) > reach).any(axis=0)
    area = crossed[kept] * (0.4 * cells.width ** (system.size - system.count))
    unproven = np.full(len(area), np.inf)
    return Survey(cells.take(kept), area, np.zeros(len(area), np.intp), unproven, unproven)


def _one_equation(system: FormulaSystem, cells: Cells) -> Survey:
    half = cells.width / 2
    central = system.first_order.values(cells.low + half)
    changes = _slope_changes(system, cells.bends, half)
    rows = np.flatnonzero(_may_vanish(central, changes, half))
    cells, central, changes = cells.take(rows), central.take(rows, 1), changes.take(rows, 1)
    slopes = np.abs(central[1:])
    least, most, kept = slopes - changes, slopes + changes, np.ones(len(cells), bool)
    # Fresh bounds are costly, so inherited ones have to do where they prove enough.
    rows = np.flatnonzero(~(least.max(axis=0) > _SURE * most.max(axis=0)))
    if len(rows):
        possible, low, high = _renew(system, cells, rows)
        own, changes = central.take(rows, 1), _slope_changes(system, cells.bends[:, rows], half)
        low, high = np.fmax(low, own[1:] - changes), np.fmin(high, own[1:] + changes)
        least[:, rows], most[:, rows] = np.maximum(low, -high), np.maximum(-low, high)
        kept[rows] = possible & _may_vanish(own, changes, half)
    values = np.abs(central[0])
    rows = np.flatnonzero(kept & ~(values > half * most.sum(axis=0)))
    slopes, least, most = (each.take(rows, axis=1) for each in (slopes, least, most))
    axis, columns = least.argmax(axis=0), np.arange(len(rows))
    ratios, usual = most / np.maximum(least.max(axis=0), 0.0), slopes / slopes.max(axis=0)
    ratios[axis, columns] = 1.0
    crossed = ~(values.take(rows) > half * slopes.sum(axis=0))
    area = crossed * (0.67 * cells.width ** (system.size - 1))
    slant = np.fmin(np.sqrt(dots(ratios, ratios)), np.inf)
    return Survey(cells.take(rows), area, axis, slant, np.sqrt(dots(usual, usual)))


def _renew(system: FormulaSystem, cells: Cells, rows: Array) -> tuple[Array, Array, Array]:
    """Evaluate the bounds for some cells, and tighten their bends.

    Returns whether each may hold a zero, and the range of its gradient.
    """
    low = cells.low.take(rows, axis=1)
    bounds = system.cell_program.enclose(low, low + cells.width)
    first = slice(1, system.size + 1)
    if system.has_bends:
        smooth = ~bounds.broken[: first.stop].any(axis=0)
        cells.bends[:, rows] = np.where(smooth, bounds.size[first.stop :], np.inf)
    broken = bounds.broken[0]
    return (
        ~system.rules_out(bounds, low, low + cells.width),
        np.where(broken, -np.inf, bounds.low[first]),
        np.where(broken, np.inf, bounds.high[first]),
    )


def _slope_changes(system: FormulaSystem, bends: Array, half: float) -> Array:
    """(n, m) how far each partial derivative can be from its value at the center."""
    changes = np.zeros((system.size, bends.shape[1]))
    for (first, second), bend in zip(system.pairs, bends, strict=True):
        changes[first] += bend
        if first != second:
            changes[second] += bend
    return changes * half


def _may_vanish(central: Array, changes: Array, half: float) -> Array:
    """Taylor's theorem, with a margin for rounding."""
    reach = (np.abs(central[1:]).sum(axis=0) + changes.sum(axis=0) / 2) * (half * 1.000001)
    possible: Array = ~(np.abs(central[0]) > reach)
    return possible
