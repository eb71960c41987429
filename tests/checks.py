"""Exact answers and statistical checks that the tests share."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

SHARED = Path(__file__).resolve().parents[2] / "shared"
# The chance that a correct sampler fails one check.
FALSE_ALARM = 1e-5


def shared_file(relative):
    """A public data file beside the checkout. The test is skipped without it."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"the public data file {relative} is not in ../shared")
    return path


def need_libraries(suffix):
    """Skip the test if this format's optional libraries are not installed."""
    for name in {".las": ["laspy"], ".laz": ["laspy", "lazrs"], ".e57": ["pye57"]}.get(suffix, []):
        pytest.importorskip(name, reason=f"{suffix} files need {name}, of the extra 'scans'")


def is_uniform(*coordinates, bins=8):
    """Whether equal-area coordinates, each in [0, 1], fill their unit square evenly.

    Chi-squared on a grid finds local faults, and Kolmogorov-Smirnov on each axis finds drifts.
    """
    values = np.column_stack(coordinates)
    assert values.min() >= -1e-5 and values.max() <= 1 + 1e-5
    values = np.clip(values, 0, 1)
    counts, _ = np.histogramdd(values, bins=bins, range=[(0, 1)] * len(coordinates))
    chances = [stats.chisquare(counts.ravel()).pvalue]
    chances += [stats.kstest(axis, "uniform").pvalue for axis in values.T]
    return min(chances) > FALSE_ALARM


def turn(y, x):
    """An angle as a fraction of a full turn."""
    return np.arctan2(y, x) / (2 * np.pi) % 1


def sphere_coordinates(points):
    """Equal-area coordinates on the unit sphere (Archimedes)."""
    x, y, z = points.T
    return turn(y, x), (z + 1) / 2


def torus_coordinates(points, major=2.0, minor=1.0):
    """Equal-area coordinates on a torus round the z axis."""
    x, y, z = points.T
    angle = 2 * np.pi * turn(z, np.hypot(x, y) - major)
    return turn(y, x), (angle + minor / major * np.sin(angle)) / (2 * np.pi)


def torus_normals(points, major=2.0):
    """The outward unit normals of a torus round the z axis."""
    axis = points * [1, 1, 0]
    offsets = points - major * axis / np.linalg.norm(axis, axis=1, keepdims=True)
    return offsets / np.linalg.norm(offsets, axis=1, keepdims=True)


def torus_points(u, v, major=2.0, minor=1.0):
    ring = major + minor * np.cos(v)
    return np.stack([ring * np.cos(u), ring * np.sin(u), minor * np.sin(v)], axis=-1)


def torus_mesh(around=192, across=96, major=2.0, minor=1.0):
    """Vertices and outward-facing triangles."""
    i, j = (index.ravel() for index in np.indices((around, across)))
    vertices = torus_points(2 * np.pi * i / around, 2 * np.pi * j / across, major, minor)
    steps = ((0, 0), (1, 0), (1, 1), (0, 1))
    a, b, c, d = ((i + di) % around * across + (j + dj) % across for di, dj in steps)
    return vertices, np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])])
