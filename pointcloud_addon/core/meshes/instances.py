"""Meshes under many affine maps, sampled without a copy of the mesh for each.

A piece is a run of neighbouring triangles in one placement, and is picked by its exact area. So
no trial is lost, and even sequences stay even. Only the choice of a triangle within the run needs
rejection, by how much the placement stretches each.
"""

import math
from collections.abc import Sequence
from copy import copy

import numpy as np

from ..arrays import Array, normal_matrices, row_dots, unit_rows
from ..errors import InputError
from ..sampling.sequences import generator
from ..sampling.surface import Draw, Surface
from ..steps import Steps, span
from .triangles import MeshSurface

_PIECES = 1 << 18
_FEWEST_PIECES_A_SHAPE = 1 << 10
_PAIRS_A_STEP = 1 << 19
# Matrices come as float32, so a smaller part of one is rounding.
_ROUNDING = 5e-7
_SQUARE = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


def mapped(matrices: Array, vectors: Array) -> Array:
    """Each of (m, 3) vectors under its own linear (m, 3, 3) or affine (m, 3, 4) map."""
    images: Array = np.einsum("mij,mj->mi", matrices[:, :, :3], vectors)
    return images + matrices[:, :, 3] if matrices.shape[2] == 4 else images


def instanced_surface(
    mesh: MeshSurface, normals: Array, sizes: Sequence[int], matrices: Sequence[Array]
) -> Steps[Surface]:
    """The surface of shapes that lie in `mesh` one after another, with (t, 3) unit `normals`.

    Shape i has `sizes[i]` triangles and is placed by each of the (k, 3, 4) `matrices[i]`.
    """
    shape_of = np.repeat(np.arange(len(sizes)), sizes)
    laid = mesh.order()
    laid = laid[mesh.ceilings[laid] > 0]
    laid = laid[np.argsort(shape_of[laid], kind="stable")]
    ends = np.searchsorted(shape_of[laid], np.arange(len(sizes) + 1))
    first_placements = np.cumsum([0, *map(len, matrices)])
    allowance = max(_PIECES // len(sizes), _FEWEST_PIECES_A_SHAPE)
    starts, pieces, run_count = [], [], 0
    for shape in np.flatnonzero(np.diff(ends)).tolist():
        rows, placed = laid[ends[shape] : ends[shape + 1]], matrices[shape]
        length = min(math.ceil(len(placed) * len(rows) / allowance), len(placed))
        cuts = np.arange(0, len(rows), length)
        measuring = _run_areas(normals[rows], mesh.ceilings[rows], cuts, normal_matrices(placed))
        areas, peaks = yield from span(measuring, shape / len(sizes), (shape + 1) / len(sizes))
        placements, runs = np.indices(areas.shape).reshape(2, -1)
        pieces.append(
            (placements + first_placements[shape], runs + run_count, areas.ravel(), peaks.ravel())
        )
        starts.append(cuts + ends[shape])
        run_count += len(cuts)
    all_runs = _Runs(mesh, normals, laid, np.concatenate([*starts, [len(laid)]]))
    columns = (np.concatenate(column) for column in zip(*pieces, strict=True))
    return InstancedSurface(mesh, all_runs, np.concatenate(matrices), *columns)


def _run_areas(
    normals: Array, areas: Array, cuts: Array, stretchers: Array
) -> Steps[tuple[Array, Array]]:
    """(placements, runs) areas, and the most that a triangle of each is stretched."""
    metrics = (stretchers.transpose(0, 2, 1) @ stretchers).reshape(-1, 9)
    squares = metrics[:, ::4].mean(axis=1, keepdims=True)
    peaks = np.repeat(np.sqrt(squares), len(cuts), axis=1)
    totals = peaks * np.add.reduceat(areas, cuts)
    # That is the answer for a uniform scale. Any other stretches each triangle by its normal.
    unevenness = np.abs(metrics - squares * np.eye(3).ravel())
    uneven = np.flatnonzero((unevenness > 2 * _ROUNDING * squares).any(axis=1))
    products = np.einsum("ti,tj->ijt", normals, normals, dtype=np.float64).reshape(9, -1)
    step = max(1, _PAIRS_A_STEP // len(areas))
    for start in range(0, len(uneven), step):
        rows = uneven[start : start + step]
        stretches = np.sqrt(np.maximum(metrics[rows] @ products, 0))
        peaks[rows] = np.maximum.reduceat(stretches, cuts, axis=1)
        totals[rows] = np.add.reduceat(stretches * areas, cuts, axis=1)
        yield start / len(uneven)
    totals[peaks <= _ROUNDING * np.sqrt(squares)] = 0
    return totals, peaks


class _Runs:
    """The triangles that have area, laid in a row and cut into runs."""

    def __init__(self, mesh: MeshSurface, normals: Array, laid: Array, cuts: Array) -> None:
        self.normals, self._laid, self._cuts = normals, laid, cuts
        self.firsts = laid[cuts[:-1]]
        self.is_single = np.diff(cuts) == 1
        # Each run spans one unit, so that a tiny shape beside a huge one keeps its digits.
        areas = mesh.ceilings[laid]
        shares = areas / np.repeat(np.add.reduceat(areas, cuts[:-1]), np.diff(cuts))
        self._marks = np.concatenate([[0.0], np.cumsum(shares)])
        low, high = mesh.boxes()
        self.low, self.high = -self.most(-low), self.most(high)

    def most(self, values: Array) -> Array:
        """The largest of the triangles' values in each run."""
        most: Array = np.maximum.reduceat(values[self._laid], self._cuts[:-1])
        return most

    def pick(self, runs: Array, numbers: Array) -> tuple[Array, Array]:
        """A triangle of each run by its unstretched area, and a uniform number to use again."""
        starts, stops = self._cuts[runs], self._cuts[runs + 1]
        marks = self._marks[starts] + numbers * (self._marks[stops] - self._marks[starts])
        places = np.clip(np.searchsorted(self._marks, marks, side="right") - 1, starts, stops - 1)
        widths = np.maximum(self._marks[places + 1] - self._marks[places], 1e-300)
        return self._laid[places], np.clip((marks - self._marks[places]) / widths, 0, 1)


class InstancedSurface(Surface):
    """Each piece has a placement, a run, an area, and the peak stretch of its triangles."""

    block = 1 << 13

    def __init__(
        self,
        mesh: Surface,
        all_runs: _Runs,
        matrices: Array,
        placements: Array,
        runs: Array,
        areas: Array,
        peaks: Array,
    ) -> None:
        self.ceilings, self.exact_area, self.notes = areas, float(areas.sum()), mesh.notes
        if self.exact_area == 0:
            raise InputError("The instances have no area: give them a scale above zero.")
        self._mesh, self._all_runs = mesh, all_runs
        self._matrices, self._stretchers = matrices, normal_matrices(matrices)
        self._placements, self._runs, self._peaks = placements, runs, peaks
        # The square of uniform numbers that each piece stands for: its corner and its side.
        self._windows = np.tile([0.0, 0.0, 1.0], (len(areas), 1))

    def draw(self, pieces: Array, numbers: Array) -> Draw:
        windows = self._windows.take(pieces, axis=0).T
        across, along = windows[:2] + windows[2] * numbers
        triangles, across = self._all_runs.pick(self._runs[pieces], across)
        self._favour_stretched(pieces, triangles, generator(int(numbers[1, 0] * 2**53)))
        local = self._mesh.draw(triangles, np.array([across, along]))
        placements = self._placements[pieces]
        points = mapped(self._matrices.take(placements, axis=0), local.points)
        normals = unit_rows(self._area_vectors(pieces, triangles))
        dtype = local.points.dtype
        attributes = {**local.attributes, "placement": placements.astype(np.int32)}
        return Draw(points.astype(dtype), normals.astype(dtype), attributes)

    def _area_vectors(self, pieces: Array, triangles: Array) -> Array:
        stretchers = self._stretchers.take(self._placements[pieces], axis=0)
        return mapped(stretchers, self._all_runs.normals[triangles].astype(np.float64))

    def _favour_stretched(
        self, pieces: Array, triangles: Array, random: np.random.Generator
    ) -> None:
        """Pick again in the same run until each triangle passes, with chance stretch / peak."""
        rows = np.flatnonzero(~self._all_runs.is_single[self._runs[pieces]])
        offers = triangles[rows]
        waiting = np.zeros(len(pieces), bool)
        waiting[rows] = True
        while len(rows):
            vectors = self._area_vectors(pieces[rows], offers)
            needed = random.random(len(rows)) * self._peaks[pieces[rows]]
            passed = row_dots(vectors, vectors) > needed**2
            triangles[rows[passed]] = offers[passed]
            waiting[rows[passed]] = False
            # The last few are the hardest to please, and get many offers at once.
            rows = np.flatnonzero(waiting)
            rows = rows.repeat(1 + 1024 // (len(rows) + 1))
            offers, _ = self._all_runs.pick(self._runs[pieces[rows]], random.random(len(rows)))

    def boxes(self) -> tuple[Array, Array]:
        matrices = self._matrices[self._placements]
        low, high = self._all_runs.low[self._runs], self._all_runs.high[self._runs]
        centres = mapped(matrices, (low + high) / 2)
        halves = mapped(np.abs(matrices[:, :, :3]), (high - low) / 2)
        low, high = centres - halves, centres + halves
        # A window on one triangle is a trapezium, whose corners give a tight box.
        single = np.flatnonzero(self._all_runs.is_single[self._runs])
        triangles, windows = self._all_runs.firsts[self._runs[single]], self._windows[single].T
        corners = [
            mapped(matrices[single], self._mesh.draw(triangles, numbers).points)
            for numbers in windows[:2] + windows[2] * _SQUARE[:, :, None]
        ]
        low[single], high[single] = np.min(corners, axis=0), np.max(corners, axis=0)
        return low, high

    def split(self, chosen: Array) -> Surface:
        # Longer runs exist only where there are very many pieces, which are small already.
        chosen = chosen & self._all_runs.is_single[self._runs]
        if not chosen.any():
            return self
        rows = np.concatenate([np.flatnonzero(~chosen), np.flatnonzero(chosen).repeat(4)])
        finer = copy(self)
        finer._placements, finer._runs = self._placements[rows], self._runs[rows]
        finer.ceilings, finer._peaks = self.ceilings[rows], self._peaks[rows]
        finer._windows = self._windows[rows]
        first = np.count_nonzero(~chosen)
        quarters = finer._windows[first:].reshape(-1, 4, 3)
        quarters[:, :, 2] /= 2
        quarters[:, :, :2] += quarters[:, :, 2:] * _SQUARE
        finer.ceilings[first:] /= 4
        return finer

    def carrying(self, name: str, values: Array) -> tuple[Surface, Array]:
        carrier = copy(self)
        carrier._mesh, most = self._mesh.carrying(name, values)
        return carrier, self._all_runs.most(most)[self._runs]
