"""The uniformity report passes uniform clouds of awkward shapes, and flags biased ones."""

import checks
import numpy as np
import pytest
from scipy.spatial import cKDTree

import pointcloud_addon as pc
from pointcloud_addon.core.cloud import Cloud
from pointcloud_addon.core.errors import InputError
from pointcloud_addon.core.measures.uniformity import assess
from pointcloud_addon.core.steps import run

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0.0]])
FACES = np.array([[0, 1, 2], [0, 2, 3]])
MESHES = {
    "border": (SQUARE, FACES),
    "creases": (np.vstack([np.eye(3), [0, 0, 0]]), [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]),
    "crossing": (np.vstack([SQUARE, SQUARE[:, ::-1] + [0.5, 0, -0.5]]), [*FACES, *FACES + 4]),
    "thin strip": (np.vstack([SQUARE, SQUARE * [30, 0.02, 1] + 2]), [*FACES, *FACES + 4]),
    "thin wall": (
        np.vstack([SQUARE, SQUARE + [0, 0, 1e-4], SQUARE + 3]),
        [*FACES[:, ::-1], *FACES + 4, *FACES + 8],
    ),
}


def report(source):
    return run(assess(source))


def sphere(count, dimensions=3):
    points = np.random.default_rng(0).normal(size=(count, dimensions))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize("distribution", ["random", "low_discrepancy", "blue_noise"])
@pytest.mark.parametrize("name", MESHES)
def test_our_meshes_pass(name, distribution):
    for count in (10, 300, 5000):
        assert report(pc.sample_mesh(*MESHES[name], count, distribution=distribution)).uniform


@pytest.mark.parametrize("name", ["barth_sextic", "gyroid", "roman", "viviani", "clifford_torus"])
def test_our_implicit_shapes_pass(name):
    assert report(pc.sample_implicit(name, 15_000)).verdict.startswith(("Uniform", "No gross"))


@pytest.mark.parametrize("dimensions", [2, 3, 4, 16])
def test_bare_spheres_pass(dimensions):
    assert report(sphere(4000, dimensions)).uniform


def test_a_known_density_is_the_standard():
    cloud = pc.sample_mesh(SQUARE, FACES, 10_000, density="x^2 (y > 0.3 ? 5 : 1)")
    assert report(cloud).uniform
    assert not report(cloud.points).uniform
    cloud.density = np.sqrt(cloud.density)
    assert not report(cloud).uniform


def test_sampling_uniform_in_the_parameters_is_flagged_and_painted():
    u, v = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 10_000))
    found = report(checks.torus_points(u, v))
    assert not found.uniform
    assert found.verdict.startswith("Not uniform")
    assert found.variation > 2 * found.chance
    assert np.corrcoef(found.density, 1 / (2 + np.cos(v)))[0, 1] > 0.9
    assert np.median(found.density) == pytest.approx(1)


def test_axis_parallel_lines_are_flagged():
    random = np.random.default_rng(0)
    across = random.uniform(-1, 1, (20_000, 2))
    across = across[(across**2).sum(axis=1) < 1]
    along = np.sqrt(1 - (across**2).sum(axis=1))
    hits = np.vstack([np.column_stack([across, sign * along]) for sign in (1, -1)])
    axes = np.tile(random.integers(0, 3, len(across)), 2)[:, None]
    points = np.take_along_axis(hits, (np.arange(3) + axes) % 3, axis=1)
    assert not report(points).uniform
    assert not report(Cloud(points, points, area=4 * np.pi)).uniform
    assert report(sphere(len(points))).uniform


@pytest.mark.parametrize("noise", [0, 0.03])
def test_a_coarse_scan_with_a_sparse_side_is_flagged(noise):
    points = sphere(10_000)
    points = points[(points[:, 0] > 0) | (np.arange(10_000) % 20 == 0)]
    assert not report(points + np.random.default_rng(1).normal(0, noise, points.shape)).uniform


@pytest.mark.parametrize("name", ["bun000.ply", "multisensor_lidar.xyz"])
def test_raw_scans_are_flagged(name):
    scan = pc.read(checks.shared_file(f"data/scans/{name}"))
    assert not report(scan).uniform


def test_a_resampled_scan_passes():
    scan = checks.torus_points(*np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 5000)))
    assert report(pc.resample(scan, 10_000).points).verdict.startswith("Uniform")


def test_a_few_strays_do_not_decide():
    assert report(np.vstack([sphere(3000), np.diag([1.5, 4, 100])])).uniform


def test_piles_are_flagged():
    assert not report(np.vstack([sphere(3000), np.ones((300, 3))])).uniform
    assert not report(np.ones((100, 3))).uniform


def test_spacing_statistics():
    points = sphere(2000)
    nearest = cKDTree(points).query(points, 2)[0][:, 1]
    found = report(points)
    spacings = found.min_spacing, found.mean_spacing, found.max_spacing
    assert spacings == pytest.approx((nearest.min(), nearest.mean(), nearest.max()))
    assert "2,000 points" in str(found)


def test_too_few_points():
    assert report(sphere(2)).verdict.startswith("Too few")
    with pytest.raises(InputError, match="at least two"):
        report(sphere(1))


@pytest.mark.parametrize("options", [{}, {"density": "2 + x"}, {"distribution": "blue_noise"}])
def test_a_volume_element_is_allowed_for(options):
    disc = "tanh(u/2) cos v, tanh(u/2) sin v", {"u": (0, 2), "v": (0, "2pi")}
    cloud = pc.sample_parametric(*disc, 6000, volume_element="sinh u", **options)
    assert pc.uniformity(cloud).uniform
    cloud.attributes.clear()
    assert not pc.uniformity(cloud).uniform
