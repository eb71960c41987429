import numpy as np
import plyfile
import pytest
from checks import is_uniform, torus_coordinates, torus_mesh, torus_normals

import pointcloud_addon as pc
from pointcloud_addon.core.sampling.picker import Picker

pytestmark = pytest.mark.filterwarnings("error")
# The unit square as a fan of triangles whose areas differ by a factor of 1,000.
SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 0.001, 0], [1, 0.3, 0], [1, 1, 0], [0, 1, 0]], float)
FAN = np.array([[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5]])


def test_uniform_by_area_and_not_by_triangle():
    cloud = pc.sample_mesh(SQUARE, FAN, 100_000)
    assert is_uniform(*cloud.points.T[:2])
    assert (cloud.area, cloud.area_error) == (pytest.approx(1, abs=1e-15), 0)
    by_triangle = np.concatenate([pc.sample_mesh(SQUARE, [face], 25_000).points for face in FAN])
    assert not is_uniform(*by_triangle.T[:2])


def test_each_point_lies_in_the_face_that_it_names():
    vertices, triangles = torus_mesh(12, 7)
    cloud = pc.sample_mesh(vertices, triangles, 5000)
    a, b, c = vertices[triangles[cloud.attributes["face_index"]]].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    np.testing.assert_allclose(cloud.normals, normals / np.linalg.norm(normals, axis=1)[:, None])
    weights = np.linalg.solve(np.stack([b - a, c - a, normals], -1), (cloud.points - a)[..., None])
    assert abs(weights[:, 2]).max() < 1e-12
    assert weights[:, :2].min() > -1e-12 and weights[:, :2].sum(axis=1).max() < 1 + 1e-12


def test_interpolated_normals_follow_the_smooth_surface():
    vertices, triangles = torus_mesh()
    cloud = pc.sample_mesh(vertices, triangles, 50_000, vertex_normals=torus_normals(vertices))
    assert is_uniform(*torus_coordinates(cloud.points))
    np.testing.assert_allclose(cloud.normals, torus_normals(cloud.points), atol=2e-3)


def test_vertex_normals_without_a_direction_give_way_to_the_face():
    for bad in (0.0, np.nan):
        cloud = pc.sample_mesh(SQUARE, FAN[:, ::-1], 50, vertex_normals=np.full((6, 3), bad))
        np.testing.assert_array_equal(cloud.normals, np.tile([0, 0, -1], (50, 1)))


def test_attributes_are_interpolated_and_labels_are_not():
    attributes = {"uv": SQUARE[:, :2], "height": 3 * SQUARE[:, 1], "label": np.arange(6) * 10}
    cloud = pc.sample_mesh(SQUARE, FAN, 2000, attributes=attributes)
    np.testing.assert_allclose(cloud.attributes["uv"], cloud.points[:, :2], atol=1e-14)
    np.testing.assert_allclose(cloud.attributes["height"], 3 * cloud.points[:, 1], atol=1e-14)
    corners = FAN[cloud.attributes["face_index"]]
    assert (corners * 10 == cloud.attributes["label"][:, None]).any(axis=1).all()


@pytest.mark.parametrize(("given", "made"), [("f4", "f4"), ("f8", "f8"), ("i4", "f8")])
def test_precision_follows_the_mesh(given, made):
    cloud = pc.sample_mesh((1000 * SQUARE).astype(given), FAN, 10)
    assert cloud.points.dtype == cloud.normals.dtype == made


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_any_scale_even_in_single_precision(scale):
    cloud = pc.sample_mesh((scale * SQUARE).astype("f4"), FAN, 20_000)
    assert cloud.area == pytest.approx(scale**2, rel=1e-6)
    assert is_uniform(*(cloud.points.T[:2] / scale))


@pytest.mark.parametrize("options", [{}, {"distribution": "low_discrepancy"}, {"density": "1+x"}])
def test_bad_triangles_are_skipped_and_counted(options):
    vertices = np.vstack([SQUARE, [np.nan, 0, 0], [np.inf, 0, 0]])
    triangles = np.vstack([[0, 0, 1], [0, 1, 6], FAN, [7, 1, 2]])
    with pytest.warns(pc.InputWarning, match="Skipped 3 of 7 triangles"):
        cloud = pc.sample_mesh(vertices, triangles, 5000, **options)
    assert set(cloud.attributes["face_index"]) <= {2, 3, 4, 5}
    assert cloud.area == pytest.approx(1)


@pytest.mark.parametrize(
    ("vertices", "triangles", "options", "words"),
    [
        ([], [], {}, "no faces"),
        (SQUARE, [[0, 1, 1]], {}, "no area"),
        (SQUARE, [[0, 1, 2, 3]], {}, "triangulate"),
        (SQUARE, [[0, 1, 2], [0, 1]], {}, "same length"),
        (SQUARE, [[0, 1, 6]], {}, "vertex 6"),
        (SQUARE, [[0, 1, -1]], {}, "vertex -1"),
        (SQUARE, [[0, 1, 2.5]], {}, "whole vertex indices"),
        (SQUARE[:, :2], FAN, {}, r"shape \(n, 3\)"),
        ("cube", FAN, {}, "real numbers"),
        (SQUARE, FAN, {"vertex_normals": SQUARE[:3]}, "row for each"),
        (SQUARE, FAN, {"attributes": {"a": [1, 2]}}, "row for each"),
    ],
)
def test_bad_input(vertices, triangles, options, words):
    with pytest.raises(pc.InputError, match=words):
        pc.sample_mesh(vertices, triangles, 10, **options)


def test_byte_colours_reach_a_file_unchanged(tmp_path):
    sampled = pc.sample_mesh(SQUARE, FAN, 6, attributes={"color": np.tile([128, 64, 10], (6, 1))})
    for cloud in (sampled, pc.Cloud(SQUARE, attributes={"color": np.tile([128, 64, 10], (6, 1))})):
        pc.write(cloud, tmp_path / "cloud.ply")
        rows = plyfile.PlyData.read(tmp_path / "cloud.ply", mmap=False)["vertex"]
        assert [set(rows[name]) for name in ("red", "green", "blue")] == [{128}, {64}, {10}]


def test_the_guide_table_picks_what_bisection_does():
    random = np.random.default_rng(0)
    for masses in (
        np.ones(8),
        np.ones(1),
        random.random(999) ** 12,
        2.0 ** random.integers(0, 9, 64),
    ):
        numbers = np.concatenate([random.random(50_000), np.arange(4096) / 4096, [1 - 2.0**-53]])
        expected = np.searchsorted(np.cumsum(masses) / np.cumsum(masses)[-1], numbers, "right")
        np.testing.assert_array_equal(Picker(masses).pick(numbers), expected)
