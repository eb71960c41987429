"""Choosing pieces in proportion to their masses."""

import numpy as np

from ..arrays import Array


class Picker:
    """Inverts the cumulative masses. A guide table (Chen and Asau) stands in for bisection.

    `order` lays the pieces along the unit interval. Pieces without mass are never picked.
    """

    def __init__(self, masses: Array, order: Array | None = None) -> None:
        self._pieces = order
        if not masses.all():
            self._pieces = np.flatnonzero(masses) if order is None else order[masses[order] > 0]
        laid = masses if self._pieces is None else masses[self._pieces]
        ends = np.cumsum(laid, dtype=np.float64)
        self.total = float(ends[-1])
        # A power of two, so that scaling by it is exact.
        self._slots = 1 << (2 * len(ends)).bit_length()
        self._ends = ends / self.total * self._slots
        slots_each: Array = np.diff(np.ceil(self._ends).astype(np.intp), prepend=0)
        self._guide = np.repeat(np.arange(len(ends), dtype=np.int32), slots_each)
        # A slot in which several pieces end is marked for bisection.
        crowded = self._ends[:-1][slots_each[1:] == 0].astype(np.intp)
        self._guide[np.minimum(crowded, self._slots - 1)] = -2

    def pick(self, numbers: Array) -> Array:
        """The piece that each uniform number falls in."""
        return self._named(self._places(numbers * self._slots))

    def pick_and_reuse(self, numbers: Array) -> tuple[Array, Array]:
        """The pieces, and how far into its piece each number falls: again a uniform number."""
        scaled = numbers * self._slots
        places = self._places(scaled)
        starts = np.where(places > 0, self._ends[places - 1], 0.0)
        within = (scaled - starts) / (self._ends[places] - starts)
        return self._named(places), np.minimum(within, 1 - 2.0**-53)

    def _places(self, scaled: Array) -> Array:
        places: Array = self._guide.take(scaled.astype(np.intp), mode="clip").astype(np.intp)
        places += self._ends.take(places, mode="clip") <= scaled
        beyond = np.flatnonzero(places < 0)
        places[beyond] = np.searchsorted(self._ends, scaled[beyond], side="right")
        return places

    def _named(self, places: Array) -> Array:
        return places if self._pieces is None else self._pieces.take(places)
