import numpy as np
import pytest
from scipy.spatial import KDTree

import pointcloud_addon as pc
from pointcloud_addon.core.sampling.farthest_point import thin
from pointcloud_addon.core.steps import run

SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2], [0, 2, 3]]
FARTHEST = {"distribution": "farthest_point"}


def shortfall(points, rows, scales=1.0):
    """The most by which a point is nearer to those before it than the farthest candidate is."""
    squares, worst = np.full(len(points), np.inf), 0.0
    for row, following in zip(rows, rows[1:], strict=False):
        squares = np.minimum(squares, ((points - points[row]) ** 2).sum(axis=1) * scales)
        worst = max(worst, 1 - squares[following] / squares.max())
    return worst


@pytest.mark.parametrize("kind", ["cube", "line", "grid", "far", "nine axes", "weighted"])
def test_the_order_is_that_of_the_greedy_loop(kind):
    random = np.random.default_rng(0)
    points = random.random((3001, {"line": 1, "nine axes": 9}.get(kind, 3))) + 5e6 * (kind == "far")
    if kind == "grid":
        points = np.indices((50, 50, 1)).reshape(3, -1).T.astype(float)
    density = np.exp(4 * points[:, 0]) if kind == "weighted" else None
    rows = run(thin(pc.Cloud(points, density=density), 400, random))
    scales = 1.0 if density is None else density
    assert len(set(rows)) == 400 and rows[0] == 0
    assert shortfall(points, rows, scales) < 1e-3 < 0.5 < shortfall(points, np.arange(400), scales)


def test_candidates_that_coincide_are_each_taken_once():
    points = np.arange(3.0).repeat(20)[:, None]
    assert sorted(run(thin(pc.Cloud(points), 60, None))) == list(range(60))


@pytest.mark.parametrize(
    "sampler",
    [
        lambda *a, **k: pc.sample_mesh(*SQUARE, *a, **k),
        lambda *a, **k: pc.sample_implicit("sphere", *a, **k),
        lambda *a, **k: pc.sample_parametric("trefoil", *a, **k),
        lambda *a, **k: pc.resample(pc.sample_implicit("sphere", 2000), *a, **k),
    ],
)
def test_every_prefix_covers_the_shape_as_closely_as_its_points_lie(sampler):
    cloud, probes = sampler(512, **FARTHEST), sampler(3000, seed=1).points
    assert len(cloud) == 512 and len(sampler(1, **FARTHEST)) == 1
    for size in (8, 50, 512):
        tree = KDTree(cloud.points[:size])
        assert tree.query(probes)[0].max() < 1.4 * tree.query(tree.data, 2)[0][:, 1].min()


def test_a_density_is_followed():
    cloud = pc.sample_mesh(*SQUARE, 3000, density="1 + 8x", **FARTHEST)
    assert (cloud.points[:, 0] < 0.5).mean() == pytest.approx(0.3, abs=0.02)
