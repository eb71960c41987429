"""Solids of formulas, against exact volumes."""

from math import pi

import numpy as np
import pytest
from checks import is_uniform, sphere_coordinates
from scipy.spatial import cKDTree

import pointcloud_addon as pc
from pointcloud_addon.core.sampling.request import DISTRIBUTIONS

pytestmark = pytest.mark.filterwarnings("error")
BALL, VOLUME = "x^2 + y^2 + z^2 < 1", 4 * pi / 3


def ball_coordinates(points):
    radii = np.linalg.norm(points, axis=1)
    return (*sphere_coordinates(points / radii[:, None]), radii**3)


@pytest.mark.parametrize(
    ("solid", "volume", "options"),
    [
        (BALL, VOLUME, {}),
        (f"{BALL} and z > 0", VOLUME / 2, {}),
        (f"{BALL} and not x^2 + y^2 + z^2 < 1/4", VOLUME * 7 / 8, {}),
        (f"{BALL} or (x - 1)^2 + y^2 + z^2 < 1", 2 * VOLUME - 5 * pi / 12, {}),
        (["x^2 + y^2 < 1", "y^2 + z^2 <= 1"], 16 / 3, {}),
        ("0 < x < 1, 0 < y < 2, 0 < z < 3", 6, {}),
        ("abs(x + y) + abs(x - y) + abs(z) < 1", 2 / 3, {}),
        ("(x^2 + y^2 + z^2 + 3)^2 < 16(x^2 + y^2)", 4 * pi**2, {}),
        ("sqrt(1 - x^2 - y^2) > abs(z)", VOLUME, {}),
        ("f(x, y, z) = x^2 + y^2 + z^2 - 1; f(x, y, z) < 0", VOLUME, {}),
        ("x^2 + y^2 + z^2 < r^2", 8e18 * VOLUME, {"parameters": {"r": 2e6}}),
        ("0.999 < sqrt(x^2 + y^2 + z^2) < 1", VOLUME * (1 - 0.999**3), {}),
        ("abs(z) < 1e-9 and x^2 + y^2 < 1", 2e-9 * pi, {}),
        ("(x - 3)^2 + (y - 700)^2 + z^2 < 1e-12", 1e-18 * VOLUME, {}),
        ("x^2 + y^2 + z^2 < 1e-8 or (x + 300)^2 + y^2 + z^2 < 1e-8", 2e-12 * VOLUME, {}),
        (BALL, VOLUME / 8, {"bounds": (0, 2)}),
        ("max(abs(x), abs(y), abs(z)) < 2", VOLUME, {"bounds": 1}),
        (BALL, VOLUME / 4, {"condition": "x > 0 and y > 0"}),
        (BALL, VOLUME / 2, {"condition": lambda x, y, z: x}),
        (lambda x, y, z: x * x + y * y + z * z < 1, VOLUME, {"bounds": (-2, 2)}),
        ("sphere", VOLUME, {}),
        ("x^2 + y^2 < 1", pi, {"variables": "x y"}),
        ("a^2 + b^2 + c^2 + d^2 + f^2 + g^2 < 1", pi**3 / 6, {"variables": "a b c d f g"}),
    ],
)
def test_volumes(solid, volume, options):
    cloud = pc.sample_solid(solid, 20_000, **options)
    assert len(cloud) == 20_000 and cloud.normals is None
    assert cloud.dimension == cloud.points.shape[1]
    assert abs(cloud.area - volume) < 4 * cloud.area_error < 0.04 * volume


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_every_distribution_is_uniform(distribution):
    cloud = pc.sample_solid(BALL, 4000, distribution=distribution)
    assert np.linalg.norm(cloud.points, axis=1).max() < 1
    gaps = cKDTree(cloud.points).query(cloud.points, 2)[0][:, 1]
    if distribution in ("blue_noise", "farthest_point"):
        assert gaps.min() > 0.55 * cloud.spacing
    if distribution != "farthest_point":  # That one favours the border, by its nature.
        assert is_uniform(*ball_coordinates(cloud.points), bins=4)
        assert is_uniform(*ball_coordinates(cloud[:1000].points), bins=4)
        assert not is_uniform(*ball_coordinates(0.98 * cloud.points), bins=4)


def test_densities_amounts_and_integrals():
    cloud = pc.sample_solid(BALL, 30_000, density="x^2 + y^2 + z^2")
    *angles, cubes = ball_coordinates(cloud.points)
    assert is_uniform(*angles, cubes ** (5 / 3), bins=4)
    even = pc.sample_solid(BALL, per_area=5000, distribution="low_discrepancy")
    assert len(even) == pytest.approx(5000 * VOLUME, rel=0.01)
    moment = pc.integrate(even, "z^2")
    assert abs(moment.value - VOLUME / 5) < 4 * moment.error
    assert moment.error < pc.integrate(pc.sample_solid(BALL, len(even)), "z^2").error
    assert pc.uniformity(pc.sample_solid(BALL, 5000)).uniform
    assert not pc.uniformity(pc.sample_solid(BALL, 5000, density="exp(2z)").points).uniform


def test_a_larger_cloud_starts_with_the_smaller_one():
    small, large, other = (
        pc.sample_solid(BALL, count, seed=seed) for count, seed in ((99, 1), (70_000, 1), (99, 2))
    )
    assert np.array_equal(small.points, large.points[:99])
    assert not np.array_equal(small.points, other.points)
    assert is_uniform(*ball_coordinates(large.points))


def test_an_unbounded_solid_is_cut_with_a_warning():
    for bounds, volume in ((None, 125 * VOLUME / 2), (1, VOLUME / 2), ((-1, 1), 4)):
        with pytest.warns(pc.InputWarning, match="unbounded"):
            cloud = pc.sample_solid("z > 0", 1000, bounds=bounds)
        assert abs(cloud.area - volume) < 4 * cloud.area_error and cloud.points[:, 2].min() > 0
    with pytest.warns(pc.InputWarning, match="could not be proven"):
        roman = pc.sample_solid("x^2 y^2 + y^2 z^2 + z^2 x^2 < x y z", 20_000)
    assert abs(roman.area - 1 / 6) < 4 * roman.area_error


@pytest.mark.parametrize("sides", [(0.25, 0.25, 0.25), (0.12, 0.12, 0.12), (3, 0.15, 0.15)])
def test_a_small_callable_is_found_whole(sides):
    with pytest.warns(pc.InputWarning, match="could not be proven"):
        cloud = pc.sample_solid(lambda p: (((p - 0.7) / sides) ** 2).sum(axis=1) < 1, 2000)
    assert abs(cloud.area - VOLUME * np.prod(sides)) < 4 * cloud.area_error


@pytest.mark.parametrize(
    ("solid", "options", "message"),
    [
        ("x^2 + y^2 + z^2 = 1", {}, "needs an inequality"),
        ("x^2 + y^2 + z^2 < -1", {}, "holds nowhere"),
        ("z > 3", {"bounds": 1}, "holds nowhere"),
        ("x^2 + y^2 + z^2 <= 0", {}, "too thin"),
        ("x^2 + y^2 + z^2 < r", {}, "r has no value"),
        (lambda x, y, z: x - 1, {}, "True or False"),
        ([], {}, "empty"),
        (None, {}, "formula or a callable"),
        (np.eye(3), {}, "one pair"),
        ((np.eye(3), [[0, 1, 2]]), {"bounds": 1}, "takes no bounds"),
    ],
)
def test_refusals(solid, options, message):
    with pytest.raises(pc.InputError, match=message):
        pc.sample_solid(solid, 100, **options)
