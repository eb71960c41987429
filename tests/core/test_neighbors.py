"""The neighbour search against SciPy's."""

import tracemalloc

import numpy as np
import pytest
from scipy.spatial import cKDTree

from pointcloud_addon.core.neighbors import Tree, build_tree
from pointcloud_addon.core.steps import run


def awkward_clouds(count):
    random = np.random.default_rng(0)
    cube = random.random((count, 3))
    sphere = random.normal(size=(count, 3))
    sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
    strays = random.normal(size=(count // 50, 3)) * 10.0 ** random.uniform(-1, 9, (count // 50, 1))
    return {
        "sphere": sphere,
        "one pile": np.ones((count, 3)),
        "piles": cube[random.integers(0, 60, count)],
        "a pile in a cloud": np.vstack([cube[: count // 2], np.full((count // 2, 3), 0.5)]),
        "outliers": np.vstack([sphere, strays]),
        "line": cube[:, :1] * [1, 2, 3],
        "grid": np.indices((count // 50, 50, 1)).reshape(3, -1).T.astype(float),
        "uneven": sphere * 10.0 ** random.uniform(-8, 0, (count, 1)),
        "far off": sphere + [5e6, -4e6, 100],
        "far apart": cube + 1e10 * (random.random((count, 1)) < 0.37),
        "single precision": sphere.astype(np.float32),
        **{f"{n} dimensions": random.random((count // 2, n)) for n in (1, 2, 4, 16)},
    }


CLOUDS = awkward_clouds(3000)


def check_nearest(points, count):
    tree = run(build_tree(points))
    indices, distances = run(tree.nearest(count))
    assert np.array_equal(np.sort(tree.order), np.arange(len(points)))
    points = points[tree.order].astype(float)
    count = min(count, len(points) - 1)
    expected = cKDTree(points).query(points, range(1, count + 2))[0][:, 1:]
    actual = np.linalg.norm(points[indices] - points[:, None], axis=2)
    np.testing.assert_allclose(actual, expected, rtol=1e-7)
    np.testing.assert_allclose(distances, expected, rtol=1e-7)
    with_self = np.sort(np.column_stack([indices, np.arange(len(points))]), axis=1)
    assert (np.diff(with_self, axis=1) > 0).all()


@pytest.mark.parametrize("count", [1, 16])
@pytest.mark.parametrize("name", CLOUDS)
def test_nearest_is_exact(name, count):
    check_nearest(CLOUDS[name], count)


@pytest.mark.parametrize("size", [1, 2, 3, 15, 16, 17, 32, 33, 49, 65, 129, 1000])
def test_any_number_of_points(size):
    for count in (1, 5, 70):
        check_nearest(CLOUDS["sphere"][:size], count)


@pytest.mark.parametrize("scale", [2.0**-700, 2.0**700])
def test_scale_does_not_matter(scale):
    plain, scaled = (run(run(build_tree(CLOUDS["sphere"] * s)).nearest(4)) for s in (1, scale))
    assert np.array_equal(plain[0], scaled[0])
    assert np.array_equal(plain[1] * scale, scaled[1])


@pytest.mark.parametrize("name", ["sphere", "outliers", "uneven", "4 dimensions"])
def test_within_gives_the_nearest_inside_each_radius(name):
    tree = run(build_tree(CLOUDS[name]))
    points = CLOUDS[name][tree.order]
    radii = np.random.default_rng(1).uniform(0, 0.3, len(points))
    expected = cKDTree(points).query(points, 21)[0][:, 1:]
    expected[expected > radii[:, None]] = np.inf
    actual = np.full(expected.shape, np.inf)
    for rows, indices, distances in tree.within(radii, 20):
        lengths = np.linalg.norm(points[indices] - points[rows, None], axis=2)
        np.testing.assert_allclose(lengths, np.where(distances < np.inf, distances, 0), atol=1e-9)
        actual[rows, : indices.shape[1]] = np.sort(distances, axis=1)
    np.testing.assert_allclose(actual, expected, atol=1e-9)


@pytest.mark.parametrize("name", ["one pile", "a pile in a cloud", "outliers", "uneven"])
def test_awkward_clouds_take_little_work_and_memory(name, monkeypatch):
    measure, pairs = Tree._measure, []

    def counting(tree, members, limits, leaves, most):
        pairs.append(members.shape[1] * leaves.size * tree._leaf)
        return measure(tree, members, limits, leaves, most)

    monkeypatch.setattr(Tree, "_measure", counting)
    points = awkward_clouds(20_000)[name]
    tracemalloc.start()
    run(run(build_tree(points)).nearest(8))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # All pairs at once would take 3 GB.
    assert sum(pairs) < 0.1 * len(points) ** 2
    assert peak < 60e6
