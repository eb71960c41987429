import math

import numpy as np
import pytest

from pointcloud_addon.core.cloud import Cloud
from pointcloud_addon.core.measures.spacing import estimate_spacing


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("count", [3000, 60_000])
def test_the_guess_is_near_the_spacing_of_a_known_measure(dimension, count):
    points = np.zeros((count, 3))
    points[:, :dimension] = np.random.default_rng(0).uniform(0, 7, (count, dimension))
    exact = Cloud(points, area=7.0**dimension, dimension=dimension).spacing
    assert estimate_spacing(points) == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize(
    "points", [np.empty((0, 3)), np.ones((50, 3)), np.eye(3), np.full((4, 3), np.nan)]
)
def test_degenerate_points_get_a_usable_spacing(points):
    assert 0 < estimate_spacing(points) < math.inf
