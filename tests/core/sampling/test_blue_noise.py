"""Blue noise: spacing, holes, walls, densities and bias."""

import checks
import numpy as np
import pytest
from scipy.spatial import cKDTree

import pointcloud_addon as pc
from pointcloud_addon.core.cloud import Cloud
from pointcloud_addon.core.sampling import blue_noise
from pointcloud_addon.core.steps import run

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0.0]]), np.array([[0, 1, 2], [0, 2, 3]])
TETRAHEDRON = (
    np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1.0]]),
    np.array([[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]),
)


def cube():
    vertices = np.indices((2, 2, 2)).reshape(3, -1).T.astype(float)
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4]])
    quads = np.vstack([quads, [1, 5, 7, 3]])
    return vertices, np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])


def model(name):
    path = checks.shared_file(f"data/meshes/{name}")
    if path.suffix == ".stl":
        facets = np.fromfile(path, [("numbers", "<f4", (4, 3)), ("spare", "<u2")], offset=84)
        vertices = facets["numbers"][:, 1:].reshape(-1, 3).astype(float)
        return vertices, np.arange(len(vertices)).reshape(-1, 3)
    lines = [line.split() for line in path.read_text().splitlines() if line[:2] in ("v ", "f ")]
    faces = [[int(word.split("/")[0]) - 1 for word in line[1:]] for line in lines if "f" in line]
    return np.array([line[1:] for line in lines if "v" in line], float), np.array(faces)


def blue(mesh, count, **options):
    return pc.sample_mesh(*mesh, count, distribution="blue_noise", **options)


def nearest(points):
    return cKDTree(points).query(points, 2)[0][:, 1]


def thinned(points, count, area, dimension):
    candidates = Cloud(points[: blue_noise.candidate_count(count)], area=area, dimension=dimension)
    return candidates[run(blue_noise.thin(candidates, count, np.random.default_rng(1)))]


def check_spacing(mesh, count):
    cloud = blue(mesh, count)
    hexagonal = np.sqrt(2 * cloud.area / (np.sqrt(3) * count))
    assert len(cloud) == count
    assert nearest(cloud.points).min() >= 0.71 * hexagonal
    probes = pc.sample_mesh(*mesh, 5 * count, seed=1).points
    assert cKDTree(cloud.points).query(probes)[0].max() < 1.2 * hexagonal


@pytest.mark.parametrize("count", [30, 500, 4000])
@pytest.mark.parametrize("mesh", [SQUARE, TETRAHEDRON, cube(), checks.torus_mesh()])
def test_points_keep_their_distance_and_leave_no_holes(mesh, count):
    check_spacing(mesh, count)


@pytest.mark.parametrize(
    ("name", "count"),
    [("stanford-bunny.obj", 10_000), ("spot.obj", 5000), ("featuretype.stl", 40_000)],
)
def test_real_models(name, count):
    check_spacing(model(name), count)


def test_only_thin_walls_bring_points_closer():
    cloud = blue(model("featuretype.stl"), 3000)
    first, second = cKDTree(cloud.points).query_pairs(0.7 * cloud.spacing, output_type="ndarray").T
    assert len(first) > 0
    assert (cloud.normals[first] * cloud.normals[second]).sum(axis=1).max() < -0.7


@pytest.mark.parametrize("count", range(1, 13))
def test_smallest_counts(count):
    cloud = blue(cube(), count)
    assert len(cloud) == count
    assert nearest(cloud.points).min() >= 0.7 * cloud.spacing


def test_the_seed_decides():
    first, again, other = (blue(SQUARE, 300, seed=seed).points for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("thickness", [0, 0.001, 0.01])
@pytest.mark.parametrize("back_to_back", [True, False])
def test_close_sheets_do_not_thin_each_other_out(thickness, back_to_back):
    vertices, faces = SQUARE
    sheets = np.vstack([vertices + [0, 0, z] for z in (0, thickness, 5)])
    triangles = np.vstack([faces[:, ::-1] if back_to_back else faces, faces + 4, faces + 8])
    cloud = blue((sheets, triangles), 3000)
    sheet = cloud.attributes["face_index"] // 2
    # Random points would miss by 26, as one standard deviation.
    assert np.abs(np.bincount(sheet) - 1000).max() < 52
    if back_to_back:
        for side in range(3):
            assert nearest(cloud.points[sheet == side]).min() >= 0.7 * cloud.spacing


def test_a_flipped_face_is_no_wall():
    cloud = blue((SQUARE[0], [[0, 1, 2], [0, 3, 2]]), 3000)
    assert nearest(cloud.points).min() >= 0.7 * cloud.spacing


def test_spacing_follows_the_density():
    cloud = blue(SQUARE, 5000, density="1 + 8x")
    x, y, _ = cloud.points.T
    assert checks.is_uniform((x + 4 * x**2) / 5, y)
    assert not checks.is_uniform(x, y)
    assert (nearest(cloud.points) / np.sqrt(2 * cloud.weights / np.sqrt(3))).min() > 0.68


@pytest.mark.parametrize("count", [50, 1000])
def test_borders_are_not_crowded(count):
    # The mean squared distance from the centre is 1/6, with a standard deviation of 1/sqrt(90).
    means = [
        ((blue(SQUARE, count, seed=seed).points[:, :2] - 0.5) ** 2).sum(axis=1).mean()
        for seed in range(10)
    ]
    errors = (np.array(means) - 1 / 6) * np.sqrt(90 * count)
    assert abs(errors.mean()) < 0.5
    assert np.abs(errors).max() < 2


def test_prefixes_are_uniform_and_better_spread_than_random():
    cloud = blue(checks.torus_mesh(), 8000)
    for size in (500, 2000, 8000):
        prefix = cloud[:size]
        assert checks.is_uniform(*checks.torus_coordinates(prefix.points))
        # Random points give 0.465 spacings, with a standard deviation of 0.243 each.
        assert nearest(prefix.points).mean() / prefix.spacing > 0.465 + 4 * 0.243 / np.sqrt(size)


@pytest.mark.parametrize(
    ("dimension", "area"), [(1, 2 * np.pi), (2, 4 * np.pi), (3, 2 * np.pi**2), (15, 3.765290)]
)
def test_random_candidates_on_spheres_of_any_dimension(dimension, area):
    points = np.random.default_rng(0).normal(size=(20_000, dimension + 1))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    count = 2000 if dimension < 15 else 200
    cloud = thinned(points, count, area, dimension)
    assert len(cloud) == count
    assert nearest(cloud.points).min() >= 0.7 * cloud.spacing
    assert nearest(cloud.points).min() > nearest(points[:count]).min()


def test_crossing_sheets_are_not_taken_for_thin_walls():
    # The gradient of xyz turns round within each plane, wherever another plane crosses it.
    cloud = pc.sample_implicit("xyz", 3000, bounds=1, distribution="blue_noise")
    assert cKDTree(cloud.points).query(cloud.points, 2)[0][:, 1].min() > 0.7 * cloud.spacing
