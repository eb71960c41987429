"""A shortcut for cells in which the surface is proven to be a graph along an axis.

Crofton's formula for one direction says that parallel lines hit in proportion to area times the
cosine of the slope. Weighing each hit by one over that cosine is exact, and it needs a tenth of
the lines, since in a column of such cells nearly every line hits, and hits once.
"""

import numpy as np

from ..arrays import Array
from ..frames import dots
from ..sampling.sequences import generator
from ..sampling.surface import Draw
from .boxed import BoxedSurface
from .column_roots import ColumnRoots, Stretches
from .secant import tolerance_for
from .sheets import Sheet
from .systems import FormulaSystem

# So many columns show how exact single precision is for the equation.
_TYPICAL = 4096


class Columns(BoxedSurface):
    """Boxes in which the equation is monotonic along `axis`, each with its largest slant."""

    at_once = 1 << 14

    def __init__(self, sheet: Sheet, axis: int, low: Array, size: Array, slants: Array) -> None:
        self.axis, self.numbers = axis, len(low) - 1
        self._across = [other for other in range(len(low)) if other != axis]
        super().__init__(sheet, low, size, slants)
        assert isinstance(sheet.system, FormulaSystem)
        pieces = np.arange(0, len(slants), len(slants) // _TYPICAL + 1)
        typical, _ = self._stretches(pieces, generator(0).random((self.numbers, len(pieces))))
        self._roots = ColumnRoots(sheet.system, axis, typical)

    def _ceilings(self) -> Array:
        width, distance = self.size[self._across[0]], np.abs(self.low).max(axis=0, initial=0.0)
        shadows = width**self.numbers
        self._table = np.array(
            [*self.low, width, self.low[self.axis] + self.size[self.axis], shadows]
            + [tolerance_for(width, distance, self.sheet.region.extent)]
        )
        ceilings: Array = shadows * self.bounds * (1 + 1e-9)
        return ceilings

    def _stretches(self, pieces: Array, numbers: Array) -> tuple[Stretches, Array]:
        """The lines of some trials, and the area of the shadow of each one's column."""
        *low, width, end, shadows, tolerance = self._table.take(pieces, axis=1, mode="clip")
        across = [low[other] + width * numbers[rank] for rank, other in enumerate(self._across)]
        return Stretches(across, low[self.axis], end, tolerance), shadows

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        with np.errstate(all="ignore"):
            lines, shadows = self._stretches(pieces, numbers)
            hits, points, normals = self._roots.of(lines)
            # Scaled by the slope along the axis, so that no equation, tiny or huge, overflows.
            normals /= np.abs(normals[self.axis])
            slants = np.sqrt(dots(normals, normals))
            normals /= slants
            masses = np.fmax(shadows.take(hits) * slants, 0.0)
            return self.sheet.draw(points, normals, masses, hits)


def stacked(low: Array, width: float, axis: int, slants: Array) -> tuple[Array, Array, Array]:
    """Cubes that touch along the axis, joined into columns: corners, sizes and largest slants."""
    size = np.full(low.shape, width)
    steps = np.rint((low - low.min(axis=1, keepdims=True)) / width)
    extents = steps.max(axis=1) + 2
    if extents.prod() > 2.0**62:
        return low, size, slants
    keys = np.zeros(low.shape[1], np.int64)
    for each in sorted(range(len(low)), key=lambda other: other == axis):
        keys = keys * int(extents[each]) + steps[each].astype(np.int64)
    order = np.argsort(keys)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-2) != 1)
    size = size[:, : len(firsts)]
    size[axis] *= np.diff(firsts, append=len(keys))
    return low.take(order[firsts], axis=1), size, np.maximum.reduceat(slants[order], firsts)
