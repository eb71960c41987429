"""A shortcut for cells in which the surface is proven to be a graph along an axis.

Crofton's formula for one direction says that parallel lines hit in proportion to area times the
cosine of the slope. Weighing each hit by one over that cosine is exact, and it needs a tenth of
the lines, since in a column of such cells nearly every line hits, and hits once.
"""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..frames import dots
from ..sampling.surface import Draw
from ..sampling.union import joined
from .boxed import BoxedSurface
from .secant import Brackets, solve, tolerance_for
from .sheets import Sheet

_CHUNK = 1 << 15


class Columns(BoxedSurface):
    """Boxes in which the equation is monotonic along `axis`, each with its largest slant."""

    def __init__(self, sheet: Sheet, axis: int, low: Array, size: Array, slants: Array) -> None:
        self.axis, self.numbers = axis, len(low) - 1
        self._across = [other for other in range(len(low)) if other != axis]
        super().__init__(sheet, low, size, slants)

    def _ceilings(self) -> Array:
        width, distance = self.size[self._across[0]], np.abs(self.low).max(axis=0, initial=0.0)
        shadows = width**self.numbers
        # A row a box, so that a trial reads one stretch of memory.
        self._table = np.column_stack(
            [*self.low, width, self.low[self.axis] + self.size[self.axis], shadows]
            + [tolerance_for(width, distance, self.sheet.region.extent)]
        )
        ceilings: Array = shadows * self.bounds * (1 + 1e-9)
        return ceilings

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        trials = np.arange(len(pieces))
        size = math.ceil(len(pieces) / math.ceil(len(pieces) / _CHUNK))
        parts = [slice(start, start + size) for start in range(0, len(pieces), size)]
        with np.errstate(all="ignore"):
            draws = [(self._draw(pieces[part], numbers[:, part]), trials[part]) for part in parts]
        return draws[0][0] if len(draws) == 1 else joined(draws)

    def _draw(self, pieces: Array, numbers: Array) -> Draw:
        system, axis = self.sheet.system, self.axis
        *low, width, end, shadows, tolerance = self._table.take(pieces, axis=0, mode="clip").T
        across = [low[other] + width * numbers[rank] for rank, other in enumerate(self._across)]

        def restricted(rows: Array | None) -> Callable[[Array], Array]:
            own = across if rows is None else [each.take(rows) for each in across]
            return lambda along: system.values([*own[:axis], along, *own[axis:]])[0]

        start, end = low[axis].copy(), end.copy()
        ends = Brackets(start, end, restricted(None)(start), restricted(None)(end))
        hits = np.flatnonzero((ends.first < 0) != (ends.last < 0))
        across = [each.take(hits) for each in across]
        along = solve(restricted, ends.take(hits), tolerance[hits])
        points = np.array([*across[:axis], along, *across[axis:]])
        normals = system.gradients(points)[0]
        # Scaled by the slope along the axis, so that neither a tiny nor a huge equation overflows.
        normals /= np.abs(normals[axis])
        slants = np.sqrt(dots(normals, normals))
        normals /= slants
        return self.sheet.draw(points, normals, np.fmax(shadows[hits] * slants, 0.0), hits)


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
