"""A tree of triangles in k-d order, whose nodes are runs of 4, 16, 64 and so on of them."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from ..arrays import Array

BRANCHES = 4
#: Pairs of a point and a node that are handled at once: few enough to stay in the cache.
_MOST_PAIRS = 1 << 12

#: For a level, m points' rows, a node for each, and (fields, m, BRANCHES) its children:
#: (m, BRANCHES) which of those to enter.
Visit: TypeAlias = Callable[[int, Array, Array, Array], Array | None]


def runs(corners: Array) -> Iterator[Array]:
    """From (3, t, 3) axis, triangle and corner, for each level up: (nodes, 3, k) their corners.

    The root is left out. A last node that is short is filled up with its last corner.
    """
    axes, size = corners.reshape(3, -1), 3 * BRANCHES
    while size < axes.shape[1]:
        whole = np.pad(axes, ((0, 0), (0, -axes.shape[1] % size)), mode="edge")
        yield whole.reshape(3, -1, size).swapaxes(0, 1)
        size *= BRANCHES


def by_parent(fields: Array, spare: Array) -> Array:
    """(fields, nodes) as (fields, parents, BRANCHES), filled up with the fields of `spare`."""
    filling = spare[:, None].repeat(-fields.shape[1] % BRANCHES, axis=1)
    whole = np.concatenate([fields, filling], axis=1, dtype=spare.dtype)
    return np.ascontiguousarray(whole).reshape(len(fields), -1, BRANCHES)


def for_each_branch(values: Array) -> Array:
    """With a last axis like that of the children: numpy broadcasts slowly along short ones."""
    return values[..., None].repeat(BRANCHES, axis=-1)


def descend(levels: Sequence[Array], count: int, visit: Visit) -> None:
    """Walk `count` points down from the last level. The rows in a visit never fall."""
    waiting = [(len(levels) - 1, np.arange(count), np.zeros(count, np.intp))]
    while count and waiting:
        level, rows, nodes = waiting.pop()
        if len(rows) > 1.5 * _MOST_PAIRS:
            waiting.append((level, rows[_MOST_PAIRS:], nodes[_MOST_PAIRS:]))
            rows, nodes = rows[:_MOST_PAIRS], nodes[:_MOST_PAIRS]
        entered = visit(level, rows, nodes, levels[level].take(nodes, axis=1, mode="clip"))
        if entered is not None and len(places := np.flatnonzero(entered)):
            pairs, branches = places >> 2, places & 3
            waiting.append((level - 1, rows.take(pairs), nodes.take(pairs) * BRANCHES + branches))
