"""Telling what the columns of a text file without a header are, by their values."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array

COUNTS_UP = "the first column counts up, so it is taken as a row number"
_NORMAL = ["nx", "ny", "nz"]
_COLOR = ["red", "green", "blue"]
# Further along a wide table, three small integers are likelier to be features than a colour.
_LAST_TRIPLE = 10
# One row says nothing about which columns are alike, and a few leave doubt.
_FEWEST_ROWS, _ENOUGH_ROWS, _MOST_ROWS = 2, 6, 4096
# By how much another triple has to be more alike to win, and to leave no doubt.
_LIKELIER, _CLEARLY = 0.35, 0.7
_MOST_LABELS = 256


def guess_names(
    columns: Sequence[Array], numbered: bool = True, leica: bool = False
) -> tuple[list[str], str | None]:
    """Names for three or more columns, and what is in doubt about them, if anything.

    numbered: the first column may be a row number. leica: the format has the intensity first.
    """
    with np.errstate(all="ignore"):
        counts_up = numbered and len(columns) > 3 and len(columns[0]) > 1
        counts_up = counts_up and bool((np.diff(columns[0]) == 1).all())
        if (
            counts_up
            and columns[0][0] in (0, 1)
            and all((each != np.floor(each)).any() for each in columns[1:4])
        ):
            names, _ = guess_names(columns[1:], leica=leica)
            return ["index", *names], COUNTS_UP
        names, doubt = _after_position(columns, leica)
    if counts_up and len(columns[0]) > 3:
        doubt = "the first column is taken as x, but may be a row number"
    return names, doubt


def _after_position(columns: Sequence[Array], leica: bool) -> tuple[list[str], str | None]:
    names = ["x", "y", "z", *(f"column{number}" for number in range(4, len(columns) + 1))]
    free, doubt, shifted = set(range(3, len(columns))), None, False
    # With one column over, Leica's order has the intensity first, so the later triples go first.
    leading = len(free) % 3 == 1 and not (len(free) > 1 and _is_opaque(columns[-1]))
    starts = sorted(
        range(3, min(len(columns) - 2, _LAST_TRIPLE)),
        key=lambda start: (start % 3 != int(leading), start),
    )
    for triple, fits in ((_NORMAL, _are_normals), (_COLOR, _are_colors)):
        found = [s for s in starts if free.issuperset(range(s, s + 3)) and fits(columns[s : s + 3])]
        if not found:
            continue
        start = found[0]
        if triple is _COLOR and not (len(free) == 4 and _is_opaque(columns[-1])):
            start, unsure = _likeliest_color(columns, found, leica)
            doubt, shifted = unsure or doubt, start != found[0]
        names[start : start + 3] = triple
        free.difference_update(range(start, start + 3))
        if _are_primaries(columns[start : start + 3]):
            other = "colours, not normals" if triple is _NORMAL else "flags, not colours"
            doubt = f"columns {start + 1} to {start + 3} may be {other}"
    if len(free) == 1:
        (last,) = free
        names[last] = "intensity"
        if names[last - 1] == "blue" and _is_opaque(columns[last]):
            names[last] = "alpha"
        elif shifted and not (columns[last] % 1).any():
            names[last] = "label"
    elif len(free) >= 3 and len(free) == len(columns) - 3:
        doubt = "the columns after the third are neither unit normals nor colours"
    return names, doubt


def _likeliest_color(
    columns: Sequence[Array], starts: list[int], leica: bool
) -> tuple[int, str | None]:
    """Of overlapping triples that could be colours: the first, unless another is more alike."""
    usual = starts[0]
    rivals = [start for start in starts if 0 < abs(start - usual) < 3]
    if not rivals or len(columns[0]) < _FEWEST_ROWS:
        return usual, None
    stride = len(columns[0]) // _MOST_ROWS + 1
    costs = {
        start: _unlikeness(np.array([each[::stride] for each in columns[start : start + 3]], float))
        for start in (usual, *rivals)
    }
    rival = min(rivals, key=costs.__getitem__)
    gain = costs[usual] - costs[rival]
    chosen, other = (rival, usual) if gain > _LIKELIER and not leica else (usual, rival)
    enough = len(columns[0]) >= _ENOUGH_ROWS
    if (
        (gain < _CLEARLY or not enough)
        if leica
        else gain < -_CLEARLY or (gain > _CLEARLY and enough)
    ):
        return chosen, None
    return chosen, (
        f"columns {chosen + 1} to {chosen + 3} are taken as the colour, "
        f"but it may be {other + 1} to {other + 3}"
    )


def _unlikeness(triple: Array) -> float:
    """Colour channels have like ranges, take about as many values, and rise and fall together."""
    levels = triple * (255 if triple.max() <= 1 else 1)
    ranges = np.log(levels.max(axis=1) + 8)
    variety = np.log([min(len(np.unique(values)), _MOST_LABELS) for values in levels])
    together = np.nan_to_num(np.corrcoef(levels)).min() * max(1 - 2 / np.sqrt(levels.shape[1]), 0)
    return float(np.ptp(ranges) + np.ptp(variety) - 1.5 * together)


def _are_normals(triple: Sequence[Array]) -> bool:
    """Unit vectors to two decimals, but for those that a program had no direction for."""
    with np.errstate(all="ignore"):
        squares = np.sum([np.square(values, dtype=np.float64) for values in triple], axis=0)
    known = np.count_nonzero(squares > 0)
    return bool(known and np.count_nonzero(np.abs(squares - 1) < 0.025) >= 0.99 * known)


def _are_colors(triple: Sequence[Array]) -> bool:
    if not all(values.min() >= 0 for values in triple):
        return False
    largest = max(values.max() for values in triple)
    whole = all((values == np.floor(values)).all() for values in triple)
    return bool(0 < largest <= (255 if whole else 1))


def _are_primaries(triple: Sequence[Array]) -> bool:
    return all(((values == 0) | (values == 1)).all() for values in triple)


def _is_opaque(values: Array) -> bool:
    return bool((values == 255).all())
