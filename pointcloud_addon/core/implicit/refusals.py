"""Zero sets that cannot be sampled, and what the user is told about them."""

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..sampling.sequences import generator
from .region import Region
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
_FOLDS = (
    "The surface has more folds than can be followed, and perhaps no finite area: "
    "narrow the bounds, or keep them clear of where it oscillates."
)
_JUMP = (
    "The formula changes sign only by a jump{}, as near ({}), and a jump makes no surface: write "
    "one that passes through zero, such as a - b in place of if(a < b, -1, 1)."
)
# Zeros on one line in one cell: the most, and the most where there are more to come.
_MOST_FOLDS, _MOST_UNFINISHED = 200, 40
_LOOKS, _PAIRS, _BISECTIONS = 1 << 14, 64, 60


def refuse_volume(system: System, zeros: Array, scale: float) -> None:
    """Raise if a single equation is also zero all round these (n, m) exact zeros."""
    if zeros.shape[1] > 1:
        steps = _THICKEST_NOISE * scale * np.eye(len(zeros))[:, :, None]
        around = [system.values(zeros[:, :1000] + step)[0] == 0 for step in (*steps, *-steps)]
        if np.count_nonzero(np.all(around, axis=0)) > 1:
            # Bounds that were fitted to one zero hold nothing but the rounding noise round it.
            raise InputError(VOLUME if scale > 1e-5 else _POINT)


def refuse_folds(counts: Array, unfinished: Array | bool = False) -> None:
    """Raise if a few lines or flats have so many zeros that they would make much of the cloud."""
    crowded = counts[counts > np.where(unfinished, _MOST_UNFINISHED, _MOST_FOLDS)].sum()
    if crowded > max(counts.sum() / 5, 3 * _MOST_FOLDS):
        raise InputError(_FOLDS)


def only_jumps(system: System, region: Region) -> str | None:
    """What to say if a single equation takes both signs in a region, with no zero between."""
    if system.count > 1:
        return None
    random = generator(0)
    # Half of the looks crowd toward the middle, where a small shape is most likely to be.
    reach = np.minimum(np.exp(random.uniform(-8, 8, _LOOKS)), 1.0) * (region.high - region.low) / 2
    points = region.center + reach * random.uniform(-1, 1, (system.size, _LOOKS))
    values = np.where(region.holds(points), system.values(points)[0], np.nan)
    sides = np.flatnonzero(values < 0), np.flatnonzero(values > 0)
    if not all(map(len, sides)):
        return None
    ends = [points[:, random.choice(side, _PAIRS)] for side in sides]
    sizes = []
    for _ in range(_BISECTIONS):
        middle = ends[0] / 2 + ends[1] / 2
        negative = system.values(middle)[0] < 0
        ends = [np.where(negative, middle, ends[0]), np.where(negative, ends[1], middle)]
        sizes.append(np.minimum(*(np.abs(system.values(end)[0]) for end in ends)))
    early, late = sizes[_BISECTIONS // 4], sizes[-1]
    counted = np.flatnonzero(region.holds(ends[0]) & ~np.isnan(late))
    if not len(counted) or not (late > early / 10)[counted].all():
        return None
    place = ", ".join(f"{round(value, 9) + 0:.3g}" for value in ends[0][:, counted[0]])
    return _JUMP.format(" at a pole" * bool((late / 1e3 > early)[counted].all()), place)
