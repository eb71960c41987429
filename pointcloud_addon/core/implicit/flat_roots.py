"""Every common zero of k equations in a box on each of many k-dimensional flats.

Krawczyk's test rules a box out, or shows that Newton's method finds the only zero that it can
hold. Other boxes are cut down to where a zero can be, and halved.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..formula.effort import LONGEST_STEP
from ..frames import halved, inverse, times
from .refusals import DEPENDENT, refuse_folds
from .systems import Linear, System

_DEPTH = 16
_BOX_WORK = 1000.0
_CROWDED = f"{DEPENDENT} If they do cross, they fold too often to be followed: narrow the bounds."
# Under this relative doubt about the slopes, each Newton step shrinks the error.
_CONTRACTING = 0.3
_NEWTON_STEPS = 24


class Boxes(NamedTuple):
    """In the coordinates of their flats: (m,) the flat, and (k, m) centers and half sizes."""

    flat: Array
    centers: Array
    halves: Array

    def take(self, mask: Array) -> "Boxes":
        rows = np.flatnonzero(mask)
        return Boxes(*(field.take(rows, axis=-1) for field in self))

    def divided(self) -> "Boxes":
        low, size = halved(self.centers - self.halves, 2 * self.halves)
        size = np.broadcast_to(size, low.shape)
        return Boxes(self.flat.repeat(2 ** len(low)), low + size / 2, size / 2)


def flat_roots(
    system: System, origins: Array, bases: Array, boxes: Boxes, cubes: tuple[Array, Array]
) -> tuple[Array, Array]:
    """The flat of each zero, and (n, m) the zeros. A flat is origin + basis @ t.

    Only zeros in a flat's own cube count: `cubes` are their (n, m) centers and (m,) half widths.
    """

    def meet_cubes(flat: Array, points: Array, reach: Array | float) -> Array:
        offsets = np.abs(points - cubes[0].take(flat, axis=1))
        meets: Array = (offsets - reach).max(axis=0) <= cubes[1].take(flat)
        return meets

    flats, zeros = [np.empty(0, np.intp)], [np.empty((len(origins), 0))]
    singular = flats[0]
    most_boxes = max(LONGEST_STEP / (system.search_cost + _BOX_WORK), 32 * len(boxes.flat))
    for _ in range(_DEPTH):
        if not len(boxes.flat):
            break
        if len(boxes.flat) > most_boxes:
            raise InputError(_CROWDED)
        system.meter.add(_BOX_WORK, len(boxes.flat))
        own, start = bases.take(boxes.flat, axis=-1), origins.take(boxes.flat, axis=1)
        centers, edges = start + times(own, boxes.centers), own * boxes.halves
        model = system.over(centers, edges)
        smaller, possible, doubt = narrowed(boxes, model)
        reach = times(np.abs(own), smaller.halves)
        possible &= meet_cubes(boxes.flat, start + times(own, smaller.centers), reach)
        sure = np.flatnonzero(possible & (doubt < _CONTRACTING))
        points, found = _newton(system, centers.take(sure, axis=1), edges.take(sure, axis=-1))
        found &= meet_cubes(boxes.flat[sure], points, 0.0)
        flats.append(boxes.flat[sure[found]])
        zeros.append(points[:, found])
        possible &= ~(doubt < _CONTRACTING)
        # A box at a pole or a jump is never decided either, and holds nothing.
        singular = boxes.flat[possible & np.isfinite(model.doubt).all(axis=(0, 1))]
        boxes = smaller.take(possible).divided()
    refuse_folds(np.bincount(np.concatenate(flats)))
    # A few are left at singular points of the set; many mean that all of it is singular.
    if len(np.unique(singular)) > 8 + 0.01 * sum(map(len, flats)):
        raise InputError(DEPENDENT)
    return np.concatenate(flats), np.concatenate(zeros, axis=1)


def narrowed(boxes: Boxes, model: Linear) -> tuple[Boxes, Array, Array]:
    """The part of each box that can hold a zero, whether any can, and the relative doubt."""
    reach = (np.abs(model.slopes) + model.doubt).sum(axis=1)
    possible = ~(model.misses_zero | (np.abs(model.values) > reach).any(axis=0))
    undo = inverse(model.slopes)
    target = -times(undo, model.values)
    doubt = times(np.abs(undo), model.doubt.sum(axis=1)) + 1e-9
    low, high = np.fmax(target - doubt, -1.0), np.fmin(target + doubt, 1.0)
    possible &= (low <= high).all(axis=0)
    centers = boxes.centers + boxes.halves * (low + high) / 2
    return Boxes(boxes.flat, centers, boxes.halves * (high - low) / 2), possible, doubt.max(axis=0)


def _newton(system: System, centers: Array, edges: Array) -> tuple[Array, Array]:
    """Steps held within each box: they come to rest at its zero, or pressed against its side."""
    points, found = centers.copy(), np.zeros(centers.shape[1], bool)
    rows: Array = np.arange(centers.shape[1])
    place: Array = np.zeros(edges.shape[1:])
    floor = 1e-14 * np.abs(centers).max(axis=0) / np.abs(edges).max(axis=0).min(axis=0)
    tolerance = np.maximum(1e-7, floor)
    for _ in range(_NEWTON_STEPS):
        if not len(rows):
            break
        here = points.take(rows, axis=1)
        step = -times(inverse(times(system.gradients(here), edges)), system.values(here))
        wanted = place + step
        moved = np.clip(wanted, -1.0, 1.0)
        points[:, rows] = centers + times(edges, moved)
        found[rows] = (np.abs(step).max(axis=0) < tolerance) & (wanted == moved).all(axis=0)
        going = np.flatnonzero(np.abs(moved - place).max(axis=0) >= tolerance)
        state = (rows, centers, edges, moved, tolerance)
        rows, centers, edges, place, tolerance = (each.take(going, axis=-1) for each in state)
    return points, found
