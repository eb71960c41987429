"""Low-discrepancy points from a surface that rejects some of its candidates.

Rejection is a coin toss, which undoes most of an even sequence's advantage. So the candidates keep
their chances as weights. Lined up along a Hilbert curve, they are a one-dimensional distribution,
which van der Corput's sequence samples with next to no error.
"""

import numpy as np

from ..arrays import Array
from ..steps import Steps
from .picker import Picker
from .sequences import van_der_corput
from .surface import Draw
from .trials import Trials
from .union import joined

# Candidates with a smaller chance are thinned to this one, so that they do not flood the pool.
_LEAST_CHANCE = 0.25


def next_evenly(
    trials: Trials, count: int, random: np.random.Generator
) -> Steps[tuple[Draw, Array | None]]:
    """Candidates, and `count` rows of them; or a whole block, if the surface rejects none.

    The weights are at most 1 and add up to at least twice the count. So the gaps of the sequence
    are wider than any weight, and no row is chosen twice.
    """
    pool: list[tuple[Draw, Array]] = []
    weight, wanted, first = 0.0, trials.surface.pool * count + 1, trials.made
    while weight < wanted:
        start = trials.made - first
        draw, rows = trials.next_block(_LEAST_CHANCE)
        if rows is None or draw.masses is None:
            return draw, None
        weight += float(draw.masses[rows].sum())
        numbers = np.arange(start, trials.made - first)
        pool.append((draw.take(rows), numbers[rows] if draw.trials is None else numbers))
        yield 0.8 * min(weight / wanted, 1.0)
    draw = joined(pool)
    assert draw.masses is not None
    picker = Picker(draw.masses, trials.surface.lined_up(draw))
    return draw, picker.pick((van_der_corput(count) + random.random()) % 1.0)
