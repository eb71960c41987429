"""Zero sets that cannot be sampled, and what the user is told about them."""

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .systems import System

# Rounding makes a layer of exact zeros round a multiple zero, up to this share of the bounds thick.
_THICKEST_NOISE = 5e-4

VOLUME = (
    "The formula is zero on a whole volume, not only on a surface: make it change sign there, "
    "and write a repeated factor as a power."
)
_POINT = "The formula is zero at just one point, which has no area: check its constants."
DEPENDENT = (
    "The equations are not independent: their surfaces coincide or touch instead of crossing. "
    "Remove an equation that follows from the others, or write it without a square."
)


class TooIntricate(InputError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            "The surface has more folds than can be followed, and perhaps no finite area: "
            "narrow the bounds, or keep them clear of where it oscillates."
        )


def refuse_volume(system: System, zeros: Array, scale: float) -> None:
    """Raise if a single equation is also zero all round these (n, m) exact zeros."""
    if zeros.shape[1] > 1:
        steps = _THICKEST_NOISE * scale * np.eye(len(zeros))[:, :, None]
        around = [system.values(zeros[:, :1000] + step)[0] == 0 for step in (*steps, *-steps)]
        if np.count_nonzero(np.all(around, axis=0)) > 1:
            # Bounds that were fitted to one zero hold nothing but the rounding noise round it.
            raise InputError(VOLUME if scale > 1e-5 else _POINT)
