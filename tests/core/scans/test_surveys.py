"""Normals of scans from the air and of a spinning LiDAR."""

import numpy as np
import pytest

import pointcloud_addon as pc


def town(seed, relief, count=6000):
    """Points from above, and masks of the open ground and of the roofs."""
    random = np.random.default_rng(seed)
    x, y = random.uniform(-40, 40, (2, count))
    z = relief(x, y) + random.normal(0, 0.03, count)
    ground, roofs = np.ones(count, bool), np.zeros(count, bool)
    for cx, cy in np.array([[-25, -20], [0, 22], [24, -8], [-4, -4]]) + random.normal(0, 2, (4, 2)):
        out = np.maximum(np.abs(x - cx), np.abs(y - cy)) - random.uniform(5, 8)
        z += (out < 0) * (random.uniform(3, 12) - random.choice([0, 0.5]) * np.abs(x - cx))
        ground, roofs = ground & (out > 2), roofs | (out < -2)
    for cx, cy in random.uniform(-40, 40, (14, 2)):
        out = np.hypot(x - cx, y - cy) - random.uniform(2, 5)
        z += (out < 0) * (random.random(count) < 0.8) * random.uniform(1, 12, count)
        ground, roofs = ground & (out > 2), roofs & (out > 2)
    return np.column_stack([x, y, z]), ground, roofs


RELIEFS = {
    "flat": lambda x, y: 0 * x,
    "valley": lambda x, y: 0.6 * np.abs(x),
    "basin": lambda x, y: (x * x + y * y) / 120,
    "hills": lambda x, y: 5 * np.sin(x / 9) * np.cos(y / 11),
}


@pytest.mark.parametrize("relief", RELIEFS)
def test_ground_and_roofs_face_the_sky(relief):
    for seed in range(12 if relief == "flat" else 4):
        points, ground, roofs = town(seed, RELIEFS[relief])
        up = pc.estimate_normals(points + [5e5, 5e6, 0])[:, 2] > 0
        assert up[ground].mean() > 0.999 and up[roofs].mean() > 0.99, seed


@pytest.mark.parametrize("depth", [0.1, 0.3, 0.8])
def test_a_bare_basin_faces_the_sky_also_when_resampled(depth):
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 2000))
    points = np.column_stack([x, y, depth * (x * x + y * y)])
    assert pc.estimate_normals(points)[:, 2].min() > 0
    assert pc.resample(points, 500).normals[:, 2].min() > 0


@pytest.mark.parametrize("seed", range(5))
def test_objects_keep_their_undersides(seed):
    random = np.random.default_rng(seed)
    ball = random.normal(size=(3000, 3))
    ball /= np.linalg.norm(ball, axis=1, keepdims=True)
    floor = random.uniform(-4, 4, (6000, 3)) * [1, 1, 0] - [0, 0, 1.5]
    normals = pc.estimate_normals(np.vstack([ball, floor]))
    assert (normals[:3000] * ball).sum(axis=1).min() > 0 and normals[3000:, 2].min() > 0
    for points in (ball[ball[:, 2] < 0], ball * [1, 1, 0.15]):
        assert ((pc.estimate_normals(points) * points).sum(axis=1) > 0).mean() > 0.99


def sweep(rings, steps, noise):
    """A scanner 1.8 above the ground of a yard: the points, and their normals."""
    turn, tilt = np.meshgrid(np.arange(steps) * 2 * np.pi / steps, np.linspace(-0.27, 0.27, rings))
    beams = np.stack([np.cos(turn), np.sin(turn), np.tan(tilt)], -1).reshape(-1, 3)
    beams /= np.linalg.norm(beams, axis=1, keepdims=True)
    normals = np.array([[0, 0, 1], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
    closing = -beams @ normals.T
    reaches = np.where(closing > 1e-9, [1.8, 9, 14, 6, 20] / np.maximum(closing, 1e-9), np.inf)
    reach = reaches.min(axis=1) + np.random.default_rng(0).normal(0, noise, len(beams))
    return beams * reach[:, None], normals[reaches.argmin(axis=1)]


@pytest.mark.parametrize(
    ("rings", "steps", "noise"), [(16, 1800, 0), (16, 1800, 0.02), (32, 1024, 0.01)]
)
def test_rings_get_the_normals_of_the_surface_between_them(rings, steps, noise):
    points, truth = sweep(rings, steps, noise)
    cosines = (pc.estimate_normals(points) * truth).sum(axis=1)
    assert np.median(cosines) > np.cos(np.radians(3))
    assert np.mean(cosines > np.cos(np.radians(15))) > 0.93
