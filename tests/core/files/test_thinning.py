"""Thinning while reading."""

import tracemalloc

import numpy as np
import pytest
from checks import need_libraries

import pointcloud_addon as pc
from pointcloud_addon.core.files import thinning
from pointcloud_addon.core.steps import run


def uneven_room(count):
    """A floor and a wall of one unit each. One edge of each is 20 times as dense as the other."""
    random = np.random.default_rng(0)
    along, across = np.log1p(19 * random.random(count)) / np.log(20), random.random(count)
    on_wall = np.arange(count) % 2
    return np.column_stack([along, across * (1 - on_wall), across * on_wall + on_wall])


@pytest.mark.parametrize("order", ["random", "rising", "falling"])
def test_all_parts_get_their_share_whatever_the_density_and_order(monkeypatch, order):
    monkeypatch.setattr(thinning, "_LEAST_HELD", 1)
    monkeypatch.setattr(thinning, "CHUNK", 5000)
    points = uneven_room(400_000)
    if order != "random":
        points = points[np.argsort(points[:, 0] * (1 if order == "rising" else -1))]
    rows = run(thinning.even_rows(list(points.T), 8000))
    assert len(rows) == 8000 and (np.diff(rows) > 0).all()

    def shares(kept):
        counts = np.histogram2d(kept[:, 0], kept[:, 2] > 0.5, (5, 2), [(0, 1), (0, 1)])[0]
        return counts / counts.mean()

    assert np.abs(shares(points[rows]) - 1).max() < 0.12
    assert np.abs(shares(points[::50]) - 1).max() > 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".ply", ".csv", ".npz", ".pcd", ".las", ".laz"])
def test_attributes_stay_with_their_points(tmp_path, suffix):
    need_libraries(suffix)
    points = uneven_room(5000)
    pc.write(pc.Cloud(points, attributes={"row": np.arange(5000)}), tmp_path / f"a{suffix}")
    cloud = pc.read(tmp_path / f"a{suffix}", max_points=300)
    assert len(cloud) == 300
    np.testing.assert_allclose(cloud.points, points[cloud.attributes["row"]], atol=1e-6)
    assert len(pc.read(tmp_path / f"a{suffix}", max_points=5000)) == 5000


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    need_libraries(".las")
    monkeypatch.setattr(thinning, "_LEAST_HELD", 1)
    monkeypatch.setattr("pointcloud_addon.core.files.las.CHUNK", 5000)
    pc.write(pc.Cloud(uneven_room(500_000)), tmp_path / "a.las")
    tracemalloc.start()
    try:
        assert len(pc.read(tmp_path / "a.las", max_points=2000)) == 2000
        assert tracemalloc.get_traced_memory()[1] < (tmp_path / "a.las").stat().st_size / 5
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("most", [1, 2, 50])
def test_lines_copies_outliers_and_broken_points(most):
    line = np.arange(999.0)[:, None] * [1, 0, 0]
    for points in (line, np.vstack([line, [1e30, 0, 0], [np.nan, 0, 0]]), line * 1e-200):
        rows = run(thinning.even_rows(list(points.T), most))
        assert len(rows) == most and np.isfinite(points[rows]).all()
    assert len(run(thinning.even_rows(list(np.eye(3).repeat(99, axis=0).T), most))) == min(most, 3)


def test_row_numbers_are_not_taken_for_x(tmp_path):
    points = uneven_room(500) + 0.25
    np.savetxt(tmp_path / "a.txt", np.column_stack([np.arange(500), points]))
    with pytest.warns(pc.InputWarning, match="row number"):
        cloud = pc.read(tmp_path / "a.txt", max_points=50)
    np.testing.assert_array_equal(cloud.points, points[cloud.attributes["index"].astype(int)])


@pytest.mark.parametrize("most", [0, -1, 2.5, "many"])
def test_a_bad_limit_is_refused(tmp_path, most):
    with pytest.raises(pc.InputError, match="max_points must"):
        pc.read(tmp_path / "a.ply", max_points=most)
