import numpy as np
import pytest
from checks import is_uniform

import pointcloud_addon as pc
from pointcloud_addon.core.sampling.request import DISTRIBUTIONS

CORNERS, HALVES = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2], [0, 2, 3]]
# The unit square, three ways.
KINDS = {
    "mesh": lambda count, **options: pc.sample_mesh(CORNERS, HALVES, count, **options),
    "implicit": lambda count, **options: pc.sample_implicit(
        "z", count, bounds=([0, 0, -1], [1, 1, 1]), **options
    ),
    "parametric": lambda count, **options: pc.sample_parametric(
        ["u^2", "v", "0"], {"u": (0, 1), "v": (0, 1)}, count, **options
    ),
}
every_kind = pytest.mark.parametrize("sample", KINDS.values(), ids=KINDS)


@every_kind
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_a_density_multiplies_area_and_weights_undo_it(sample, distribution):
    cloud = sample(20_000, density="(1 + x)^3", distribution=distribution)
    x, y, _ = cloud.points.T
    assert is_uniform(((1 + x) ** 4 - 1) / 15, y) and not is_uniform(x, y)
    assert abs(cloud.area - 1) <= 4 * cloud.area_error + 1e-12
    assert cloud.weights.sum() == pytest.approx(cloud.area)
    assert cloud.weights @ x == pytest.approx(0.5, abs=0.012)


@every_kind
@pytest.mark.parametrize("density", [lambda x, y, z: x * x, lambda points: points[:, 0] ** 2])
def test_callables_of_either_form(sample, density):
    x, y, _ = sample(20_000, density=density).points.T
    assert is_uniform(x**3, y)


def test_vertex_values_are_exact_within_a_large_triangle():
    cloud = KINDS["mesh"](50_000, density=[0, 1, 1, 0])
    assert is_uniform(cloud.points[:, 0] ** 2, cloud.points[:, 1])
    assert cloud.area == 1 and set(cloud.attributes) == {"face_index"}


@every_kind
def test_a_peak_far_smaller_than_any_piece(sample):
    cloud = sample(20_000, density="exp(-((x - 0.3)^2 + (y - 0.6)^2)/1e-7)")
    x, y, _ = (cloud.points - [0.3, 0.6, 0]).T
    assert is_uniform(np.exp(-(x * x + y * y) / 1e-7), np.arctan2(y, x) / (2 * np.pi) % 1)


@every_kind
def test_a_narrow_callable_peak(sample):
    def peak(x, y, z):
        return np.exp(-((x - 0.3) ** 2 + (y - 0.6) ** 2) / 1e-4)

    points = sample(20_000, density=peak, distribution="low_discrepancy").points
    assert is_uniform(peak(*points.T))


def test_a_density_is_judged_only_where_there_is_surface():
    cloud = pc.sample_implicit("sphere", 20_000, condition="z > 0", density="sqrt(z)")
    assert is_uniform(cloud.points[:, 2] ** 1.5)


def test_a_callable_that_tops_its_first_estimate():
    def spike(x, y, z):
        return np.where((abs(x - 0.5) < 1e-3) & (abs(y - 0.3) < 1e-3), 60.0, 1.0)

    cloud = KINDS["mesh"](400_000, density=spike)
    # Until the spike is first hit, the points are right for the density without it.
    late = cloud[100_000:]
    assert np.count_nonzero(late.density > 1) == pytest.approx(300_000 * 4e-6 * 60, abs=35)


@every_kind
def test_area_is_that_of_the_part_with_any_density(sample):
    cloud = sample(20_000, density="x > 0.7")
    assert is_uniform((cloud.points[:, 0] - 0.7) / 0.3, cloud.points[:, 1])
    assert abs(cloud.area - 0.3) < 4 * cloud.area_error < 0.02


@every_kind
@pytest.mark.parametrize(
    ("density", "words"),
    [
        ("x - 0.1", "negative"),
        (lambda x, y, z: -1 + 0 * x, "negative"),
        ("0", "zero all over"),
        ("x > 2", "zero all over"),
        (lambda x, y, z: 0 * x, "zero all over"),
        ("sqrt(x - 0.5)", "undefined"),
        ("k x", "k has no value"),
        ([1, 2], "vertices|Only meshes"),
        ([1, 1, 1, -1], "negative"),
        (3.0, "a formula, a callable"),
        (lambda x, y: x, "must take 3 arrays"),
    ],
)
def test_bad_densities(sample, density, words):
    with pytest.raises(pc.InputError, match=words):
        sample(100, density=density)
