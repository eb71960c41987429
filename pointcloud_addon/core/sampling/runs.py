"""Error bars for low-discrepancy sequences, which leave the sequence as even as it is.

Each run of 2^k points is an even sample of the whole by itself, and later runs fill the gaps of
earlier ones. So the runs together do at least as well as independent ones would. And each point of
a run's second half shares a stratum with its counterpart in the first, so their differences show
the variance within strata. Both err on the safe side.
"""

import math

import numpy as np

from ..arrays import Array

#: A sequence is cut into at least so many runs, and fewer than twice as many.
RUNS = 16
#: Points are chosen so many at a time, which bounds the memory. Stored clouds depend on it.
ROUND = 1 << 17


def is_sequence(lines: Array | None) -> bool:
    return lines is not None and len(lines) > 0 and bool(lines.max() < 0)


def error_by_runs(terms: Array, places: Array) -> float:
    """Of a sum of centered terms that have these places in a sequence."""
    first = int(places.min())
    bits = max(((int(places.max()) - first + 1) // RUNS).bit_length() - 1, 0)
    sums = np.bincount((places >> bits) - (first >> bits), terms)
    freedom = max(len(sums) - 1, 1)
    # Widened as Student's t is, so that two errors cover as they usually do.
    return math.sqrt(float(sums @ sums) * len(sums) / freedom) * (1 + 1.5 / freedom)


class Strata:
    """For the points of a cloud whose `lines` are places in a sequence."""

    def __init__(self, lines: Array) -> None:
        self._places = places = -1 - lines.astype(np.int64)
        # The sequence falls into runs as its length does into powers of two.
        lengths = np.frexp(places ^ (places.max() + 1))[1] - 1
        halves = np.minimum(np.int64(1) << lengths.astype(np.int64), ROUND) >> 1
        self._signs = np.where(places & halves, -1.0, 1.0)
        self._pairs = np.unique(places & ~halves, return_inverse=True)[1]

    def error(self, terms: Array) -> float:
        """Of a sum of centered terms: by pairs, unless the runs plainly show it to be less."""
        differences = np.bincount(self._pairs, terms * self._signs)
        # A jump between strata shows in no pair, and runs may agree exactly in their last term.
        largest = float(np.abs(terms).max())
        by_pairs = math.hypot(1.15 * math.sqrt(float(differences @ differences)), 2 * largest)
        by_runs = math.hypot(error_by_runs(terms, self._places), 2 * largest / len(terms) ** 0.5)
        return min(by_pairs, 1.5 * by_runs)
