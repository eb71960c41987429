"""What every sampler promises, in every distribution, on the same torus."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from checks import is_uniform, torus_coordinates, torus_mesh, torus_normals, torus_points

import pointcloud_addon as pc
from pointcloud_addon.core.sampling import request

AREA = 8 * np.pi**2
MESH = torus_mesh(384, 192)
ROUND = {"u": (0, "2pi"), "v": (0, "2pi")}
KINDS = {
    "mesh": lambda *count, **options: pc.sample_mesh(*MESH, *count, **options),
    "implicit": lambda *count, **options: pc.sample_implicit(
        "(x^2 + y^2 + z^2 + 3)^2 = 16(x^2 + y^2)", *count, **options
    ),
    "parametric": lambda *count, **options: pc.sample_parametric(
        ["(2 + cos v) cos u", "(2 + cos v) sin u", "sin v"], ROUND, *count, **options
    ),
}
every_kind = pytest.mark.parametrize("sample", KINDS.values(), ids=KINDS)
every_distribution = pytest.mark.parametrize("distribution", request.DISTRIBUTIONS)


@every_kind
@every_distribution
def test_a_uniform_sequence_with_unit_normals(sample, distribution):
    cloud = sample(20_001, distribution=distribution)
    assert cloud.points.shape == cloud.normals.shape == (20_001, 3)
    assert len(np.unique(cloud.points, axis=0)) == 20_001
    for prefix in (cloud, cloud[:2048], cloud[:400]):
        assert is_uniform(*torus_coordinates(prefix.points), bins=6)
        assert prefix.weights.sum() == pytest.approx(cloud.area)
    np.testing.assert_allclose(np.linalg.norm(cloud.normals, axis=1), 1, rtol=1e-12)
    np.testing.assert_allclose(cloud.normals, torus_normals(cloud.points), atol=0.02)
    # The mesh has 6e-5 less area than the torus.
    assert abs(cloud.area - AREA) < 4 * cloud.area_error + 1e-4 * AREA


def test_the_same_check_rejects_sampling_uniform_in_the_parameters():
    u, v = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 2048))
    assert not is_uniform(*torus_coordinates(torus_points(u, v)), bins=6)


@every_kind
@every_distribution
def test_the_seed_alone_decides(sample, distribution):
    before = np.random.get_state()  # noqa: NPY002
    first, again, other = (sample(50, seed=seed, distribution=distribution) for seed in (7, 7, 8))
    np.testing.assert_array_equal(first.points, again.points)
    assert not np.isin(first.points, other.points).all(axis=1).any()
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002
    assert len(sample(1, distribution=distribution)) == 1


@every_kind
@pytest.mark.parametrize("density", [None, "4 + x", lambda x, y, z: 4 + x])
def test_raising_the_count_keeps_the_earlier_points(sample, density):
    large = sample(120_000, density=density)
    for count in (3, 70_000):
        np.testing.assert_array_equal(sample(count, density=density).points, large.points[:count])


@every_kind
def test_consecutive_points_are_independent(sample):
    around, across = torus_coordinates(sample(60_000).points)
    assert is_uniform(around[0::2], around[1::2])
    assert is_uniform(across[0::2], across[1::2])


def test_the_two_hits_of_one_line_are_not_listed_together():
    points = pc.sample_implicit("x^2 = 1e-8", 20_000, bounds=(-1, 1)).points
    assert is_uniform((points[0::2, 1] + 1) / 2, (points[1::2, 1] + 1) / 2)


@every_kind
def test_progress_rises_to_one_and_may_cancel(sample):
    heard = []
    sample(100_000, progress=heard.append)
    assert len(heard) > 5 and heard == sorted(heard) and heard[0] >= 0 and heard[-1] == 1

    def stop(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sample(100_000, progress=stop)


@every_kind
def test_amount_by_area_or_by_spacing(sample):
    assert len(sample(per_area=100)) == pytest.approx(100 * AREA, rel=0.01)
    spaced = sample(spacing=0.1)
    assert len(spaced) == pytest.approx(AREA / (0.01 * 3**0.5 / 2), rel=0.01)
    assert spaced.spacing == pytest.approx(0.1, rel=0.01)
    assert len(sample(per_area=100, density="2")) == pytest.approx(200 * AREA, rel=0.01)


@every_kind
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"count": 0}, "at least 1"),
        ({"count": 2.5}, "whole number"),
        ({"count": "ten"}, "whole number"),
        ({"count": float("nan")}, "whole number"),
        ({"count": 100_000_001}, "100 million"),
        ({"spacing": 1e-9}, "100 million"),
        ({"spacing": 0}, "above 0"),
        ({}, "in one way"),
        ({"count": 5, "per_area": 5}, "in one way"),
        ({"count": 5, "seed": -1}, "seed"),
        ({"count": 5, "distribution": "even"}, "blue_noise"),
    ],
)
def test_bad_requests(sample, options, words):
    with pytest.raises(pc.InputError, match=words):
        sample(**options)


@every_kind
def test_a_count_past_memory_is_refused_before_allocating(sample, monkeypatch):
    monkeypatch.setattr(request, "_free_memory", lambda: 1e9)
    with pytest.raises(pc.InputError, match="GB of memory"):
        sample(100_000_000)


@pytest.mark.parametrize(
    ("sample", "gain"),
    [
        (KINDS["mesh"], 10),
        (lambda *a, **k: pc.sample_mesh(*torus_mesh(3, 3), *a, **k), 10),
        (lambda *a, **k: pc.sample_mesh(*torus_mesh(3, 3), *a, density="4+x", **k), 10),
        (KINDS["parametric"], 10),
        (lambda *a, **k: pc.sample_parametric("boy", *a, **k), 10),
        (KINDS["implicit"], 3),
        (lambda *a, **k: pc.sample_implicit("cayley_cubic", *a, **k), 3),
    ],
)
def test_low_discrepancy_beats_random(sample, gain):
    means = []
    for seed in range(8):
        cloud = sample(65_536, seed=seed, distribution="low_discrepancy")
        values = np.exp(cloud.points[:, 0] / 2) + cloud.points[:, 1] * cloud.points[:, 2]
        means.append(values.mean())
    assert np.std(means, ddof=1) < values.std() / np.sqrt(65_536) / gain


def test_the_core_needs_no_blender():
    script = "import sys, pointcloud_addon as pc; pc.sample_implicit('z', 5, bounds=1); "
    script += "assert not {'bpy', 'mathutils', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])
