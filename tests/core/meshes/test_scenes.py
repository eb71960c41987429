"""Placed meshes against the same meshes written out in full."""

import tracemalloc

import numpy as np
import pytest
from checks import FALSE_ALARM, is_uniform, torus_mesh
from scipy import stats
from scipy.spatial.transform import Rotation

from pointcloud_addon.core.errors import InputError
from pointcloud_addon.core.meshes import instances
from pointcloud_addon.core.meshes.scenes import Shape, shapes_surface
from pointcloud_addon.core.sampling.request import Request
from pointcloud_addon.core.sampling.sampler import sample
from pointcloud_addon.core.steps import run

SQUARE = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]), np.array([[0, 1, 2], [0, 2, 3]])


def scattered(count, scales=(0.2, 3.0)):
    """Turned, stretched, sheared and sometimes mirrored placements."""
    random = np.random.default_rng(count)
    first, second = (Rotation.from_quat(random.normal(size=(count, 4))).as_matrix() for _ in "12")
    factors = random.uniform(*scales, (count, 1, 3)) * random.choice([-1, 1], (count, 1, 3))
    return np.dstack([first * factors @ second, random.uniform(-20, 20, (count, 3))])


def placed(*moves, scale=(1, 1, 1)):
    return np.array([np.column_stack([np.diag(scale), move]) for move in moves], float)


def written_out(shape):
    """(k, t, 3, 3) corners, (k, t) areas and (k, t, 3) outward normals."""
    linear, shift = shape.matrices[:, :, :3], shape.matrices[:, None, :, 3]
    corners = (shape.vertices @ linear.transpose(0, 2, 1) + shift)[:, shape.triangles]
    crosses = np.cross(corners[:, :, 1] - corners[:, :, 0], corners[:, :, 2] - corners[:, :, 0])
    doubled = np.linalg.norm(crosses, axis=2)
    signs = np.sign(np.linalg.det(linear))[:, None, None]
    return corners, doubled / 2, signs * crosses / np.maximum(doubled, 1e-300)[..., None]


def cloud_on(shapes, count, **request):
    surface = shapes_surface(shapes, np.zeros(3), np.float64, weights=True)
    return run(sample(surface, Request(count, **request)))


def fits(cloud, areas):
    cells = cloud.attributes["placement"] * areas.shape[1] + cloud.attributes["face_index"]
    counts = np.bincount(cells, minlength=areas.size)
    return stats.chisquare(counts, areas.ravel() / areas.sum() * len(cloud)).pvalue > FALSE_ALARM


@pytest.fixture(params=["single triangles", "runs"])
def either_pieces(request, monkeypatch):
    if request.param == "runs":
        monkeypatch.setattr(instances, "_PIECES", 1)
        monkeypatch.setattr(instances, "_FEWEST_PIECES_A_SHAPE", 1)


def test_stretched_instances_are_uniform_with_exact_area_and_normals(either_pieces):
    shape = Shape(*torus_mesh(8, 5), scattered(12))
    corners, areas, normals = written_out(shape)
    cloud = cloud_on([shape], 200_000)
    where = cloud.attributes["placement"], cloud.attributes["face_index"]
    weights = cloud.attributes["weights"]
    assert (cloud.area, cloud.area_error) == (pytest.approx(areas.sum(), rel=1e-12), 0)
    assert np.abs(np.einsum("mc,mcx->mx", weights, corners[where]) - cloud.points).max() < 1e-5
    assert np.abs(normals[where] - cloud.normals).max() < 1e-9
    assert is_uniform((1 - weights[:, 0]) ** 2, weights[:, 2] / (weights[:, 1] + weights[:, 2]))
    assert fits(cloud, areas)
    # The same check rejects picking by the unstretched areas within each instance.
    rest = written_out(Shape(shape.vertices, shape.triangles, placed((0, 0, 0))))[1]
    assert not fits(cloud, areas.sum(axis=1, keepdims=True) * rest)


def test_a_larger_cloud_starts_with_the_smaller(either_pieces):
    shapes = [Shape(*torus_mesh(8, 5), scattered(12))]
    assert np.array_equal(cloud_on(shapes, 20_000).points[:900], cloud_on(shapes, 900).points)


def test_low_discrepancy_is_ten_times_better_than_chance():
    shape = Shape(*torus_mesh(32, 16), scattered(600))
    corners, areas, _ = written_out(shape)
    # The mean of the edges' midpoints is exact for a quadratic.
    exact = ((((corners + np.roll(corners, 1, 2)) / 2)[..., 0] ** 2).mean(2) * areas).sum()
    values = [
        cloud_on([shape], 65_536, seed=seed, distribution="low_discrepancy").points[:, 0] ** 2
        for seed in range(6)
    ]
    error = np.sqrt(np.mean((np.mean(values, axis=1) - exact / areas.sum()) ** 2))
    assert error < np.std(values) / 256 / 10


def test_a_formula_is_exact_within_large_instanced_triangles(either_pieces):
    shape = Shape(*SQUARE, placed((0, 0, 0), (3, 0, 0), scale=(3, 1, 1)))
    cloud = cloud_on([shape], 40_000, density="x^3")
    assert is_uniform((cloud.points[:, 0] / 6) ** 4, cloud.points[:, 1])
    assert not is_uniform((cloud.points[:, 0] / 6) ** 3, cloud.points[:, 1])
    assert cloud.area == pytest.approx(6)


def test_a_narrow_peak_is_found_on_a_huge_face_beside_instances():
    ground = Shape(*SQUARE, placed((-500, -500, 0), scale=(1000, 1000, 1)))
    cloud = cloud_on(
        [Shape(*torus_mesh(8, 5), placed((90, 0, 0), (0, 90, 0))), ground],
        20_000,
        density="exp(-(x^2 + y^2) / 2)",
    )
    assert is_uniform(*stats.norm.cdf(cloud.points[:, :2].T))


def test_a_density_at_the_corners_holds_on_every_instance(either_pieces):
    shape = Shape(*SQUARE, placed((0, 0, 0), (0, 1, 0)))
    cloud = cloud_on([shape], 30_000, density=SQUARE[0][SQUARE[1].ravel(), 0])
    assert is_uniform(cloud.points[:, 0] ** 2, cloud.points[:, 1] / 2)


def test_flattened_instances_keep_only_what_has_area(either_pieces):
    vertices = np.concatenate([SQUARE[0], SQUARE[0][:, [0, 2, 1]]])
    triangles = np.concatenate([SQUARE[1], SQUARE[1] + 4])
    cloud = cloud_on([Shape(vertices, triangles, placed(*np.eye(3), scale=(2, 1, 0)))], 5000)
    assert cloud.area == pytest.approx(6)
    assert set(cloud.attributes["face_index"]) == {0, 1}
    with pytest.raises(InputError, match="scale above zero"):
        cloud_on([Shape(*SQUARE, placed(*np.eye(3), scale=(0, 0, 0)))], 10)


def test_unwanted_triangles_get_no_points_and_are_not_reported_as_skipped():
    cloud = cloud_on([Shape(*SQUARE, placed(*np.eye(3)), np.array([False, True]))], 1000)
    assert set(cloud.attributes["face_index"]) == {1}
    assert (cloud.area, cloud.notes) == (pytest.approx(1.5), [])


def test_memory_does_not_grow_with_instances_times_triangles():
    shape = Shape(*torus_mesh(100, 50), scattered(3000))
    tracemalloc.start()
    cloud_on([shape], 1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * len(shape.triangles) * len(shape.matrices)
