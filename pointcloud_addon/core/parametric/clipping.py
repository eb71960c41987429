"""The last resort where the area element has spikes that no ceiling will hold."""

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..sampling.surface import UNPROVEN

ENDLESS = (
    "The surface folds or stretches without limit, and seems to have no finite area: "
    "narrow the ranges to leave that place out."
)
_MOST_CLIPPED = 0.4


class Clipping:
    """Cuts masses down to their ceilings, so that the steepest places get too few points."""

    def __init__(self, notes: list[str]) -> None:
        self._whole = self._kept = 0.0
        notes += [UNPROVEN] * (UNPROVEN not in notes)

    def clipped(self, masses: Array, ceilings: Array) -> Array:
        kept: Array = np.minimum(masses, ceilings)
        self._whole += float(masses.sum())
        self._kept += float(kept.sum())
        if self._kept < (1 - _MOST_CLIPPED) * self._whole:
            raise InputError(ENDLESS)
        return kept
