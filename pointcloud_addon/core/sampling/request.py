"""What every sampler is asked for: how many points, and how they are spread."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array
from ..cloud import packing_cell
from ..errors import InputError

MAX_COUNT = 100_000_000
DISTRIBUTIONS = ("random", "low_discrepancy", "blue_noise", "farthest_point")

Density: TypeAlias = str | Callable[..., Any] | Array


@dataclass(frozen=True, eq=False)
class Request:
    """Exactly one of `count`, `per_area` and `spacing` gives the amount."""

    count: int | None = None
    seed: int = 0
    distribution: str = "random"
    density: Density | None = None
    per_area: float | None = None
    spacing: float | None = None

    def __post_init__(self) -> None:
        amounts = (self.count, self.per_area, self.spacing)
        if sum(amount is not None for amount in amounts) != 1:
            raise InputError("Give the amount in one way: a count, per_area or spacing.")
        if self.count is not None:
            object.__setattr__(self, "count", checked_count(self.count))
        for name, value in (("points per area", self.per_area), ("spacing", self.spacing)):
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise InputError(f"The {name} must be a number above 0, not {value!r}.")
        if not isinstance(self.seed, Real) or self.seed % 1 != 0 or self.seed < 0:
            raise InputError(f"The seed must be a whole number from 0 up, not {self.seed!r}.")
        if not isinstance(self.distribution, str) or self.distribution not in DISTRIBUTIONS:
            raise InputError(
                f"There is no distribution {self.distribution!r}: "
                f"choose one of {', '.join(DISTRIBUTIONS)}."
            )

    def count_for(self, area: float, dimension: int) -> int:
        """The number of points that the amount comes to on a shape of this area."""
        if self.count is not None:
            return self.count
        if self.spacing is None:
            count = area * (self.per_area or 0.0)
        else:
            count = area / packing_cell(dimension) / max(self.spacing**dimension, 1e-300)
        if count > MAX_COUNT:
            raise InputError(
                f"That comes to {count:.3g} points, past the limit of 100 million: "
                "ask for a wider spacing or fewer points per area."
            )
        return max(1, round(count))


def checked_count(count: object) -> int:
    """A count as an int. `1e6` is taken too."""
    count = count.item() if isinstance(count, np.ndarray) and count.ndim == 0 else count
    if isinstance(count, bool) or not isinstance(count, Real) or count % 1 != 0:
        raise InputError(f"The count must be a whole number, not {count!r}.")
    whole = int(math.floor(count))
    if whole < 1:
        raise InputError(f"The count must be at least 1, not {whole}.")
    if whole > MAX_COUNT:
        raise InputError(f"The count {whole:,} is past the limit of 100 million: ask for fewer.")
    return whole


def check_memory(count: int, bytes_per_point: float) -> None:
    """Refuse before allocating: systems that overcommit would kill the process later instead."""
    needed, free = count * bytes_per_point, _free_memory()
    if needed > free:
        raise InputError(
            f"{count:,} points need about {needed / 1e9:.1f} GB of memory and only "
            f"{free / 1e9:.1f} GB is free: ask for fewer points."
        )


def _free_memory() -> float:
    """Bytes, as far as the system says. Windows does not, but there allocation itself fails."""
    try:
        available = Path("/proc/meminfo").read_text().partition("MemAvailable:")[2]
        return int(available.split()[0]) * 1024.0
    except (OSError, IndexError, ValueError):
        pass
    try:
        return float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    except (AttributeError, OSError, ValueError):
        return math.inf
