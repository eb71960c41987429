"""The usual ways to put points on formulas, as someone fluent in numpy would write them."""

import numpy as np
import trimesh
from skimage.measure import marching_cubes

GOLDEN = (1 + 5**0.5) / 2


def barth(x, y, z):
    a, b, c, g = x * x, y * y, z * z, GOLDEN**2
    return 4 * (g * a - b) * (g * b - c) * (g * c - a) - (1 + 2 * GOLDEN) * (a + b + c - 1) ** 2


def gyroid(x, y, z):
    return np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)


def torus(u, v):
    ring = 2 + np.cos(v)
    return np.stack(np.broadcast_arrays(ring * np.cos(u), ring * np.sin(u), np.sin(v)), axis=-1)


def by_trimesh(vertices, triangles, count):
    return trimesh.sample.sample_surface(
        trimesh.Trimesh(vertices, triangles, process=False), count
    )[0]


def by_marching_cubes(function, half, count, side=256):
    axis = np.linspace(-half, half, side)
    values = function(axis[:, None, None], axis[:, None], axis)
    vertices, triangles, _, _ = marching_cubes(values, 0.0, spacing=(axis[1] - axis[0],) * 3)
    return by_trimesh(vertices - half, triangles, count)


def grid_triangles(side):
    a = (np.arange(side - 1)[:, None] * side + np.arange(side - 1)).ravel()
    b, c, d = a + side, a + side + 1, a + 1
    return np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])])


def torus_grid(side):
    angles = np.linspace(0, 2 * np.pi, side)
    return torus(angles[:, None], angles).reshape(-1, 3), grid_triangles(side)


def by_whole_lines(function, half, count, steps=256, lines=256):
    """Random lines through the ball round a cube, in batches that fit the cache."""
    random, found, total = np.random.default_rng(0), [], 0
    radius = half * 3**0.5
    while total < count:
        brackets = [_brackets(function, half, radius, random, steps, lines) for _ in range(32)]
        inside, outside = (np.hstack(ends) for ends in zip(*brackets, strict=True))
        for _ in range(24):
            middle = (inside + outside) / 2
            negative = function(*middle) < 0
            inside, outside = (
                np.where(negative, middle, inside),
                np.where(negative, outside, middle),
            )
        found.append(inside.T)
        total += inside.shape[1]
    return np.concatenate(found)[:count]


def _brackets(function, half, radius, random, steps, lines):
    directions, offsets = random.normal(size=(2, 3, lines))
    directions /= np.linalg.norm(directions, axis=0)
    offsets -= directions * (offsets * directions).sum(axis=0)
    offsets *= radius * np.sqrt(random.random(lines)) / np.linalg.norm(offsets, axis=0)
    middle, reach = -offsets / directions, half / abs(directions)
    start, end = (middle - reach).max(axis=0), (middle + reach).min(axis=0)
    met = start < end
    positions = np.linspace(start[met], end[met], steps + 1)
    points = offsets[:, None, met] + directions[:, None, met] * positions
    negative = function(*points) < 0
    step, line = np.nonzero(negative[1:] != negative[:-1])
    first = negative[step, line]
    return points[:, step + ~first, line], points[:, step + first, line]


def distances(function, points, step=1e-6):
    """From the zero set, to first order."""
    slopes = [function(*(points + h).T) - function(*(points - h).T) for h in step * np.eye(3)]
    return abs(function(*points.T)) / (np.linalg.norm(slopes, axis=0) / (2 * step))
