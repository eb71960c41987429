"""Resampling scans of shapes whose surface and area are known."""

import checks
import numpy as np
import pytest
from scipy.spatial import cKDTree

import pointcloud_addon as pc
from pointcloud_addon.core.cloud import Cloud
from pointcloud_addon.core.errors import InputError
from pointcloud_addon.core.sampling.request import Request
from pointcloud_addon.core.sampling.sampler import sample
from pointcloud_addon.core.scans import scan_surface
from pointcloud_addon.core.steps import run

TORUS_AREA = 8 * np.pi**2


def resample(scan, count=30_000, **options):
    cloud = run(sample(scan_surface(scan), Request(count, **options)))
    assert len(cloud) == count
    assert np.isfinite(cloud.points).all()
    np.testing.assert_allclose(np.linalg.norm(cloud.normals, axis=1), 1)
    return cloud


def torus_scan(count, density=lambda x: 1):
    random = np.random.default_rng(0)
    u, v = random.uniform(0, 2 * np.pi, (2, 10 * count))
    points = checks.torus_points(u, v)
    return points[random.random(len(u)) < density(points[:, 0]) * (2 + np.cos(v)) / 3][:count]


def off_torus(points):
    return np.abs(np.hypot(np.hypot(*points.T[:2]) - 2, points[:, 2]) - 1)


def square_scan(count):
    return np.random.default_rng(0).random((count, 3)) * [1, 1, 0]


def check_area(cloud, area, within):
    assert cloud.area == pytest.approx(area, rel=within)
    assert abs(cloud.area - area) < 2 * cloud.area_error < 10 * within * area


@pytest.mark.parametrize(
    "density", [lambda x: np.where(x > 0, 1, 0.05), lambda x: 20 ** ((x - 3) / 6)]
)
def test_a_torus_scanned_twenty_times_as_densely_on_one_side(density):
    scan = torus_scan(50_000, density)
    cloud = resample(scan, 200_000)
    assert not checks.is_uniform(*checks.torus_coordinates(scan))
    assert checks.is_uniform(*checks.torus_coordinates(cloud.points))
    check_area(cloud, TORUS_AREA, 0.003)
    spacing = cKDTree(scan).query(scan, 2)[0][:, 1].mean()
    assert np.quantile(off_torus(cloud.points), 0.99) < 0.1 * spacing
    assert (cloud.normals * checks.torus_normals(cloud.points)).sum(axis=1).min() > 0.99


def test_noise_is_averaged_away():
    scan = torus_scan(15_000)
    scan += np.random.default_rng(1).normal(0, 0.07, scan.shape)
    cloud = resample(scan)
    check_area(cloud, TORUS_AREA, 0.03)
    assert off_torus(cloud.points).mean() < 0.4 * off_torus(scan).mean()


def test_rows_far_apart_are_bridged():
    rows, columns = np.indices((800, 30)).reshape(2, -1)
    cloud = resample(checks.torus_points(rows * np.pi / 400, columns * np.pi / 15))
    check_area(cloud, TORUS_AREA, 0.01)
    assert checks.is_uniform(*checks.torus_coordinates(cloud.points))


def test_outliers_get_no_area():
    strays = np.random.default_rng(1).normal(size=(100, 3)) * np.logspace(0.7, 6, 100)[:, None]
    cloud = resample(np.vstack([torus_scan(8000), strays]))
    check_area(cloud, TORUS_AREA, 0.005)
    assert off_torus(cloud.points).max() < 0.1
    assert "of 8,100 points" in cloud.notes[0]


@pytest.mark.parametrize("regular", [False, True])
def test_holes_and_borders_stay_open(regular):
    grid = (np.indices((100, 100, 1)).reshape(3, -1).T + 0.5) / 100
    scan = grid if regular else square_scan(10_000)
    cloud = resample(scan[np.hypot(*(scan[:, :2] - 0.5).T) > 0.08], 100_000)
    check_area(cloud, 1 - np.pi * 0.08**2, 0.01)
    # The points are 0.01 apart.
    assert np.hypot(*(cloud.points[:, :2] - 0.5).T).min() > 0.07
    assert np.abs(cloud.points[:, :2] - 0.5).max() < 0.51


def test_the_error_covers_what_rounded_edges_lose():
    corners = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]
    scan = pc.sample_mesh(corners, [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]], 10_000)
    check_area(resample(scan.points), scan.area, 0.05)
    check_area(resample(scan), scan.area, 0.03)


def test_attributes_are_carried_and_coordinates_keep_their_precision():
    local, offset = square_scan(5000), np.array([5e6, 4e6, 300])
    color = np.column_stack([local, np.ones(5000)]).astype(np.float32)
    labels = np.where(local[:, 0] > 0.5, 7, 2).astype(np.uint8)
    cloud = resample(Cloud(local + offset, attributes={"color": color, "class": labels}))
    points = cloud.points - offset
    assert np.abs(points[:, 2]).max() < 1e-8
    assert cloud.attributes["color"].dtype == np.float32
    assert np.abs(cloud.attributes["color"][:, :3] - points).mean() < 0.003
    assert set(cloud.attributes["class"]) == {2, 7}
    assert ((cloud.attributes["class"] == 7) == (points[:, 0] > 0.5)).mean() > 0.99


def test_the_scans_normals_are_kept():
    scan = torus_scan(4000)
    cloud = resample(Cloud(scan, -3 * checks.torus_normals(scan)))
    assert (cloud.normals * checks.torus_normals(cloud.points)).sum(axis=1).max() < -0.995
    assert not cloud.notes


def test_the_scans_normals_keep_the_sides_of_a_thin_wall_apart():
    sides = np.where(np.arange(8000) % 2, 1.0, -1.0)[:, None] * [0, 0, 1]
    cloud = resample(Cloud(square_scan(8000) + 0.001 * sides, sides))
    check_area(cloud, 2, 0.02)
    np.testing.assert_allclose(cloud.points[:, 2], 0.001 * cloud.normals[:, 2], atol=1e-9)


@pytest.mark.parametrize("factors", [[1, -1], [1, 0], [np.nan]])
def test_unusable_normals_are_replaced(factors):
    scan = torus_scan(4000)
    cloud = resample(Cloud(scan, checks.torus_normals(scan) * np.resize(factors, (4000, 1))))
    check_area(cloud, TORUS_AREA, 0.005)
    assert (cloud.normals * checks.torus_normals(cloud.points)).sum(axis=1).min() > 0.98
    assert "normals" in cloud.notes[0]


def test_copies_change_nothing():
    scan = torus_scan(2000)
    assert np.array_equal(resample(scan, 100).points, resample(scan.repeat(40, axis=0), 100).points)


def test_other_distributions_and_densities():
    cloud = resample(torus_scan(5000), 3000, distribution="blue_noise")
    assert cKDTree(cloud.points).query(cloud.points, 2)[0][:, 1].min() > 0.7 * cloud.spacing
    cloud = resample(torus_scan(5000), density="max(z, 0)", distribution="low_discrepancy")
    assert cloud.area == pytest.approx(TORUS_AREA / 2, rel=0.02)
    assert cloud.points[:, 2].mean() == pytest.approx(np.pi / 4, abs=0.005)


@pytest.mark.parametrize("name", ["bun000.ply", "kitten.xyz", "multisensor_lidar.xyz"])
def test_real_scans_are_covered_and_nothing_is_added(name):
    scan = pc.read(checks.shared_file(f"data/scans/{name}"))
    cloud = resample(scan, 100_000)
    tree = cKDTree(scan.points)
    radii = tree.query(scan.points, 17)[0][:, -1]
    distances, closest = tree.query(cloud.points)
    assert np.median(distances / radii[closest]) < 0.3
    assert (cKDTree(cloud.points).query(scan.points)[0] < radii + cloud.spacing).mean() > 0.97


@pytest.mark.parametrize(
    "points",
    [
        np.eye(3)[:2],
        np.ones((50, 3)),
        np.arange(500)[:, None] * [1, 2, 3],
        np.random.default_rng(0).random((3000, 3)),
    ],
)
def test_points_that_show_no_surface_are_refused(points):
    with pytest.raises(InputError, match="no surface"):
        resample(points)


def test_columns_of_the_wrong_length_are_refused():
    with pytest.raises(InputError, match="'heat'"):
        resample(Cloud(square_scan(50), attributes={"heat": np.ones(49)}))
    with pytest.raises(InputError, match="normals"):
        resample(Cloud(square_scan(50), np.ones((49, 3))))


def test_classes_stored_as_floats_are_not_blended():
    scan = torus_scan(4000)
    cloud = resample(Cloud(scan, attributes={"class": 1.0 + 5 * (scan[:, 0] > 0)}), 3000)
    assert set(cloud.attributes["class"]) == {1, 6}


@pytest.mark.filterwarnings("ignore::pointcloud_addon.InputWarning")
def test_normals_that_a_file_lacks_are_not_trusted(tmp_path):
    scan = torus_scan(4000)
    np.savetxt(
        tmp_path / "a.xyz", np.hstack([scan, checks.torus_normals(scan) * (scan[:, :1] < 2)])
    )
    cloud = resample(pc.read(tmp_path / "a.xyz"), 3000)
    assert (cloud.normals * checks.torus_normals(cloud.points)).sum(axis=1).min() > 0.99
