"""Pairing by optimal transport, against scipy's exact assignment."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import pointcloud_addon as pc
from pointcloud_addon.core.measures import transport
from pointcloud_addon.core.measures.agreement import difference
from pointcloud_addon.core.steps import run


def excess(first, second):
    rows = run(transport.pairing(first, second, np.random.default_rng(0)))
    assert sorted(rows) == list(range(len(first)))
    costs = cdist(first, second, "sqeuclidean")
    return costs[np.arange(len(rows)), rows].sum() / costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("shapes", [("sphere", "torus"), ("sphere", "sphere"), ("gyroid", "heart")])
def test_a_small_set_is_paired_all_but_exactly(shapes):
    first, second = (pc.sample_implicit(name, 1000, seed=k).points for k, name in enumerate(shapes))
    assert excess(first, second) < 1.02


def test_a_large_set_is_paired_by_runs_and_mended(monkeypatch):
    monkeypatch.setattr(transport, "_MOST_RUNS", 150)
    first, second = (pc.sample_implicit(name, 1501).points for name in ("sphere", "torus"))
    assert excess(first, second) < 1.05


def test_points_that_coincide():
    some = pc.sample_implicit("torus", 600).points
    assert excess(np.zeros((600, 3)), some) == pytest.approx(1)
    assert excess(some, some[:3].repeat(200, axis=0)) < 1.02


def test_clouds_agree_unless_a_part_is_missing_added_or_thin():
    shape = "(x^2 + y^2 + z^2 - 1)((x - 3)^2 + y^2 + z^2 - 0.003) = 0"
    exact = pc.sample_implicit(shape, 30_000, distribution="low_discrepancy")
    points = pc.sample_implicit(shape, 30_000, seed=1, distribution="low_discrepancy").points
    density, early = 30_000 / exact.area, np.arange(30_000) < 24_000
    assert difference(exact, points, density) is None
    assert difference(exact, points[:28_000], density) == "misses 7% of it"
    assert difference(exact, points[points[:, 0] < 2], density) == "misses a small part"
    assert difference(exact, np.vstack([points, np.full((40, 3), 5)]), density) == "adds a part"
    lopsided = points[early | (points[:, 2] > 0.5)]
    assert difference(exact, lopsided, len(lopsided) / exact.area) == "covers it unevenly"
