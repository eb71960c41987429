"""What the two ways of sampling cells have in common."""

from abc import abstractmethod
from copy import copy

import numpy as np

from ..arrays import Array
from ..frames import halved
from ..sampling.surface import Surface
from .sheets import Sheet
from .systems import FormulaSystem


class BoxedSurface(Surface):
    """Pieces of a sheet in boxes with (n, m) corners and sizes, and one bound for each box."""

    def __init__(self, sheet: Sheet, low: Array, size: Array, bounds: Array) -> None:
        self.sheet, self.low, self.size, self.bounds = sheet, low, size, bounds
        self.ceilings = self._ceilings()

    @abstractmethod
    def _ceilings(self) -> Array:
        """From the boxes and their bounds."""

    def boxes(self) -> tuple[Array, Array]:
        return self.low.T, (self.low + self.size).T

    def split(self, chosen: Array) -> Surface:
        system = self.sheet.system
        if not isinstance(system, FormulaSystem) or not chosen.any():
            return self
        low, size = halved(self.low[:, chosen], self.size[:, chosen])
        size = np.broadcast_to(size, low.shape)
        kept = ~system.function.enclose(low, low + size).misses_zero.any(axis=0)
        finer = copy(self)
        finer.low = np.hstack([self.low[:, ~chosen], low[:, kept]])
        finer.size = np.hstack([self.size[:, ~chosen], size[:, kept]])
        inherited = self.bounds[chosen].repeat(2 ** len(low))[kept]
        finer.bounds = np.concatenate([self.bounds[~chosen], inherited])
        finer.ceilings = finer._ceilings()
        return finer
