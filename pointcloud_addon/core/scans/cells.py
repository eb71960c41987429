"""The part of its tangent plane that each point owns: its Voronoi cell, cut off at borders.

Lengths are in units of the point's neighbourhood radius, and positions are complex numbers.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array

_DIRECTIONS = np.exp(2j * np.pi * (np.arange(12) + 0.37) / 12)
# A gap is a hole or a border if a disc of this radius fits in. Random points leave none so wide.
_DISC = 0.8
_ENOUGH = 30
# The surface ends about half a spacing beyond its last points.
_MARGIN = 0.12


class Edges(NamedTuple):
    """The edges of all cells, each cell's in turn and counterclockwise.

    cells: (e,) the cell of each. ends: (e,) where it ends, and the next begins.
    sides: (e,) the column of the neighbour across it, or -1 at a border.
    """

    cells: Array
    ends: Array
    sides: Array


def cell_edges(neighbors: Array) -> Edges:
    """The cells of points at 0 with (m, k) neighbours, where 0 marks a spare place."""
    sizes = np.abs(neighbors)
    present = sizes > 1e-7
    # Each wall is the line where x · wall = 1.
    bisectors = 2 * neighbors * present / np.where(present, sizes**2, 1.0)
    walls = np.hstack([bisectors, _DIRECTIONS / _extents(neighbors, present, sizes)])
    cells, ends, sides = _walk(walls)
    return Edges(cells, ends, np.where(sides < neighbors.shape[1], sides, -1))


def _extents(neighbors: Array, present: Array, sizes: Array) -> Array:
    """(m, directions) how far the surface goes on: a disc rolls in until it hits a point."""
    reach = _DISC * np.maximum(sizes.max(axis=1, keepdims=True), 1.0)
    # Fewer neighbours, as on one side of a thin wall, leave wider gaps by chance.
    widening = np.clip(_ENOUGH / np.maximum(present.sum(axis=1, keepdims=True), 1), 1, 2) ** 2
    discs = (reach * widening).astype(np.float32)
    turned = np.ascontiguousarray((neighbors * present).T, np.complex64)
    extents = np.empty((len(neighbors), len(_DIRECTIONS)))
    for column, direction in enumerate(_DIRECTIONS):
        seen = turned * np.complex64(direction.conjugate())
        room = discs.T**2 - seen.imag**2
        stops = (seen.real + np.sqrt(np.maximum(room, 0))) * (room > 0)
        extents[:, column] = stops.max(axis=0)
    limited: Array = np.clip(extents - discs, 0, reach) + _MARGIN
    return limited


def _walk(walls: Array) -> tuple[Array, Array, Array]:
    """Go round each cell from its nearest wall, always on to the next wall that is met."""
    cells = np.arange(len(walls))
    first = side = np.abs(walls).argmax(axis=1)
    place = 1 / walls[cells, side].conjugate()
    across, up = walls.real.copy(), walls.imag.copy()
    steps = []
    for _ in range(walls.shape[1]):
        heading = 1j * walls[cells, side]
        heading /= np.abs(heading)
        closing = across * heading.real[:, None] + up * heading.imag[:, None]
        gaps = 1 - across * place.real[:, None] - up * place.imag[:, None]
        with np.errstate(all="ignore"):
            lengths = np.where(closing > 1e-7, gaps / closing, np.inf)
        following = lengths.argmin(axis=1)
        place = place + heading * np.maximum(lengths[np.arange(len(cells)), following], 0)
        steps.append((cells, place, side))
        going = np.flatnonzero(following != first)
        if not len(going):
            break
        cells, place, side, first = cells[going], place[going], following[going], first[going]
        across, up = across[going], up[going]
    cells, ends, sides = (np.concatenate(column) for column in zip(*steps, strict=True))
    order = np.argsort(cells, kind="stable")
    return cells[order], ends[order], sides[order]
