"""Normals of bare points, against the shapes' own."""

import checks
import numpy as np
import pytest

import pointcloud_addon as pc
from pointcloud_addon.core.errors import InputError
from pointcloud_addon.core.scans import estimate_normals
from pointcloud_addon.core.steps import run


def normals_of(points, **options):
    normals = run(estimate_normals(points, **options))
    np.testing.assert_allclose(np.linalg.norm(normals, axis=1), 1)
    return normals


def degrees(normals, truth):
    return np.degrees(np.arccos(np.clip((normals * truth).sum(axis=1), -1, 1)))


def sphere(count, seed=0):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def test_kitten():
    scan = np.loadtxt(checks.shared_file("data/scans/kitten.xyz"))
    errors = degrees(normals_of(scan[:, :3]), scan[:, 3:])
    assert np.median(errors) < 1.2
    assert (errors < 90).mean() >= 0.999


def test_an_open_range_scan_faces_its_scanner():
    points = pc.read(checks.shared_file("data/scans/bun000.ply")).points
    assert (normals_of(points)[:, 2] > 0).mean() > 0.999


@pytest.mark.parametrize(("noise", "median", "right"), [(0, 1.5, 1), (0.03, 12, 0.995)])
def test_torus(noise, median, right):
    random = np.random.default_rng(0)
    points = checks.torus_points(*random.uniform(0, 2 * np.pi, (2, 20_000)))
    found = normals_of(points + noise * random.normal(size=points.shape))
    errors = degrees(found, checks.torus_normals(points))
    assert np.median(errors) < median
    assert (errors < 90).mean() >= right


@pytest.mark.parametrize("height", [1, 0.15])
def test_sharp_edges_stay_sharp_and_turn_no_face_inside_out(height):
    corners = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) * [1, 1, height]
    cloud = pc.sample_mesh(corners, [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]], 10_000)
    # The flatter one has edges of 24 degrees.
    errors = degrees(normals_of(cloud.points), cloud.normals)
    # A point that is turned over lies where the other face is closer than its neighbours.
    thickness = 2 * (height * (1 - np.abs(cloud.points[:, :2]).max(axis=1)))
    assert (thickness[errors > 90] < cloud.spacing).all()
    assert np.quantile(errors, 0.9) < 1e-3


def test_each_part_faces_outward_whatever_lies_between():
    truth = np.vstack([sphere(1500, seed) for seed in range(6)])
    points = truth + np.repeat(np.arange(6), 1500)[:, None] * [2.6, 0, 0]
    strays = np.random.default_rng(9).uniform([-1, -2, -2], [14, 2, 2], (100, 3))
    errors = degrees(normals_of(np.vstack([points, strays]))[: len(points)], truth)
    assert (errors < 90).mean() > 0.999


def test_terrain_faces_up():
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 3000))
    for bend in (-0.02, 0, 0.02):
        assert normals_of(np.column_stack([x, y, 0.3 * x + bend * y * y]))[:, 2].min() > 0.9


def test_viewpoint():
    points = sphere(2000)
    assert degrees(normals_of(points, viewpoint=(0, 0, 0)), -points).max() < 10
    eye = np.array([0, 0, 9])
    assert ((normals_of(points, viewpoint=eye) * (eye - points)).sum(axis=1) >= 0).all()


def test_copies_and_far_off_coordinates_change_nothing():
    points = sphere(2000)
    plain = normals_of(points)
    assert degrees(normals_of(points.repeat(30, axis=0)), plain.repeat(30, axis=0)).max() < 1e-4
    assert degrees(normals_of(points + [5e6, 4e6, 0]), plain).max() < 0.01
    for scale in (1e-150, 1e150):
        assert degrees(normals_of(points * scale), plain).max() < 1e-4


def test_very_uneven_density():
    dense = sphere(400_000, 1)
    points = np.vstack([sphere(2000), dense[dense[:, 2] > 0.95]])
    errors = degrees(normals_of(points), points)
    assert np.quantile(errors, 0.99) < 5
    assert errors.max() < 90


@pytest.mark.parametrize("count", [1, 2, 3, 17, 500])
def test_points_that_show_no_surface_still_get_unit_normals(count):
    line = np.arange(count)[:, None] * [1, 2, 2]
    if count > 1:
        np.testing.assert_allclose(normals_of(line) @ [1, 2, 2], 0, atol=1e-6)
    assert normals_of(np.ones((count, 3))).shape == (count, 3)


@pytest.mark.parametrize(
    ("points", "options", "words"),
    [
        (np.empty((0, 3)), {}, "no points"),
        (np.ones((5, 2)), {}, r"\(count, 3\)"),
        ([[0, 0, 0], [1, 1]], {}, "same number"),
        ("scan.ply", {}, "array of numbers"),
        ([[0, 0, 0], [1, np.nan, 1]], {}, "row 1"),
        (np.eye(3), {"neighbors": 1}, "neighbors"),
        (np.eye(3), {"neighbors": 2.5}, "neighbors"),
        (np.eye(3), {"viewpoint": (0, 0)}, "viewpoint"),
        (np.eye(3), {"viewpoint": "up"}, "viewpoint"),
    ],
)
def test_bad_input(points, options, words):
    with pytest.raises(InputError, match=words):
        normals_of(points, **options)


@pytest.mark.parametrize("around", [64, 128, 200])
def test_the_rings_round_a_pole_face_outward_too(around):
    u, v = np.meshgrid(
        np.arange(around) * 2 * np.pi / around, np.linspace(0, np.pi, around // 2 + 1)
    )
    points = np.stack([np.cos(u) * np.sin(v), np.sin(u) * np.sin(v), np.cos(v)], -1).reshape(-1, 3)
    assert ((pc.estimate_normals(points.round(12)) * points).sum(axis=1) > 0).all()


@pytest.mark.parametrize("seed", range(8))
def test_outliers_do_not_turn_a_scan_inside_out(seed):
    torus = pc.sample_implicit("torus", 5000)
    strays = np.random.default_rng(seed).uniform(-3, 3, (1000, 3))
    normals = pc.estimate_normals(np.vstack([torus.points, strays]))[:5000]
    assert ((normals * torus.normals).sum(axis=1) > 0).mean() > 0.99
