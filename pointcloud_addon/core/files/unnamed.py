"""Telling what the columns of a text file without a header are, by their values."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array

_NORMAL = ["nx", "ny", "nz"]
_COLOR = ["red", "green", "blue"]
# Further along a wide table, three small integers are likelier to be features than a colour.
_LAST_TRIPLE = 10


def guess_names(columns: Sequence[Array]) -> tuple[list[str], str | None]:
    """Names for three or more columns, and what is in doubt about them, if anything."""
    counts_up = len(columns) > 3 and len(columns[0]) > 1 and (np.diff(columns[0]) == 1).all()
    if (
        counts_up
        and columns[0][0] in (0, 1)
        and all((each != np.floor(each)).any() for each in columns[1:4])
    ):
        names, _ = guess_names(columns[1:])
        return ["index", *names], "the first column counts up, so it is taken as a row number"
    names = ["x", "y", "z", *(f"column{number}" for number in range(4, len(columns) + 1))]
    free, doubt = set(range(3, len(columns))), None
    # With one column over, Leica's order has the intensity first, so the later triples go first.
    leading = len(free) % 3 == 1 and not (len(free) > 1 and _is_opaque(columns[-1]))
    starts = sorted(
        range(3, min(len(columns) - 2, _LAST_TRIPLE)),
        key=lambda start: (start % 3 != int(leading), start),
    )
    for triple, fits in ((_NORMAL, _are_normals), (_COLOR, _are_colors)):
        for start in starts:
            chosen = range(start, start + 3)
            if free.issuperset(chosen) and fits(columns[start : start + 3]):
                names[start : start + 3] = triple
                free.difference_update(chosen)
                if _are_primaries(columns[start : start + 3]):
                    other = "colours, not normals" if triple is _NORMAL else "flags, not colours"
                    doubt = f"columns {start + 1} to {start + 3} may be {other}"
                break
    if len(free) == 1:
        (last,) = free
        is_alpha = names[last - 1] == "blue" and _is_opaque(columns[last])
        names[last] = "alpha" if is_alpha else "intensity"
    elif len(free) >= 3 and len(free) == len(columns) - 3:
        doubt = "the columns after the third are neither unit normals nor colours"
    if counts_up and len(columns[0]) > 3:
        doubt = "the first column is taken as x, but may be a row number"
    return names, doubt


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
