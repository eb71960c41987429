"""Large inputs where numpy's default integer has 32 bits."""

import numpy as np
import pytest
from checks import torus_mesh, torus_normals, torus_points
from narrow_integers import HOOKS, narrow_copy, rewritten

import pointcloud_addon as pc


def imitated(source):
    names = {"np": np, "flags": np.ones(70_000, bool), **HOOKS}
    exec(rewritten(source), names)  # noqa: S102
    return names["a"]


@pytest.mark.parametrize(
    "making",
    [
        *("np.cumsum(flags)", "flags.cumsum()", "flags.sum()", "np.add.accumulate(flags)"),
        *("np.array([70_000])", "np.arange(70_000)", "np.full(1, 70_000)", "flags * 70_000"),
        *("np.array([7e4]).astype(int)", "np.where(flags, 70_000, 0)", "np.indices([70_000])"),
        "np.flatnonzero(flags).astype(np.int32)",
    ],
)
@pytest.mark.parametrize("growing", ["a = a * 70_000", "a *= a", "a = a << 16"])
@pytest.mark.filterwarnings("ignore:overflow")
def test_the_imitation_catches_overflow(making, growing):
    with pytest.raises(OverflowError):
        imitated(f"a = {making}; {growing}")


@pytest.mark.parametrize(
    "making", ["flags.cumsum(dtype=np.int64)", "flags.argsort()", "np.flatnonzero(flags) + 1"]
)
def test_the_imitation_leaves_64_bits_where_windows_has_them(making):
    assert imitated(f"a = {making}; a = a * 70_000").max() > 2**32


@pytest.fixture(scope="module")
def scan():
    return torus_points(*np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 110_000)))


def test_normals_of_a_large_scan(scan):
    normals = narrow_copy().estimate_normals(scan, neighbors=8)
    assert ((normals * torus_normals(scan)).sum(axis=1) > 0.9).mean() > 0.999


@pytest.mark.parametrize(
    ("shape", "distribution"), [("mesh", "blue_noise"), ("gyroid", "low_discrepancy")]
)
def test_samplers_give_the_same_clouds(shape, distribution):
    def sample(package):
        if shape != "mesh":
            return package.sample_implicit(shape, 70_000, distribution=distribution)
        cells = np.indices((270, 270, 1)).reshape(3, -1).T
        vertices = (cells[:, None] + np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]])).reshape(-1, 3)
        triangles = np.arange(len(vertices), dtype=np.int32).reshape(-1, 3)
        return package.sample_mesh(vertices, triangles, 7000, distribution=distribution)

    np.testing.assert_array_equal(sample(narrow_copy()).points, sample(pc).points)


def test_signed_distances_of_a_large_mesh_with_holes():
    vertices, triangles = torus_mesh(400, 200)
    mesh, points = (vertices, triangles[50:].astype(np.int32)), vertices[::40] * 1.1
    found = narrow_copy().signed_distance(mesh, points)
    np.testing.assert_array_equal(found, pc.signed_distance(mesh, points))
