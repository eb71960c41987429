"""Filling, and signed distances for data sets, without Blender."""

import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from checks import is_uniform
from solids import box, box_distances, doubled, obj_text

import pointcloud_addon as pc
from pointcloud_addon.cli import main

pytestmark = pytest.mark.filterwarnings("error::pointcloud_addon.InputWarning")
LOW, HIGH = np.array([10, 20, 30]), np.array([14, 22, 32])
MESH = ["mesh", "models", "--route", "trimesh"]


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("models").mkdir()
    for name, mesh in (("a", box(LOW, HIGH)), ("b", doubled(box(LOW, HIGH)))):
        Path("models", f"{name}.obj").write_text(obj_text(mesh))


@pytest.mark.parametrize(
    "shape", [["x^2+y^2+z^2<1"], ["x^2+y^2+z^2=1", "--fill"], ["sphere", "--fill"]]
)
def test_formulas_fill(shape, capsys):
    assert main(["implicit", *shape, "-n", "900", "-o", "a.ply"]) == 0
    assert ", volume 4." in capsys.readouterr().out
    cloud = pc.read("a.ply")
    assert cloud.dimension == 3 and is_uniform(np.linalg.norm(cloud.points, axis=1) ** 3)
    assert main(["measure", *shape, "--json"]) == 0
    volume = json.loads(capsys.readouterr().out)["volume"]
    assert abs(volume["value"] - 4 * np.pi / 3) < 4 * volume["error"]


def test_models_fill():
    assert main([*MESH, "-o", "out", "--fill", "-n", "3000"]) == 0
    for name in "ab":
        cloud = pc.read(f"out/{name}.ply")
        assert is_uniform(*((cloud.points - LOW) / (HIGH - LOW)).T, bins=4)
        assert cloud.area == pytest.approx(16) and cloud.normals is None
    assert main([*MESH, "-o", "unit", "--fill", "-n", "3000", "--normalize"]) == 0
    cloud = pc.read("unit/a.ply")
    assert cloud.area == pytest.approx(16 / 6**1.5, rel=1e-5)


def test_signed_distances_beside_the_cloud():
    words = [*MESH, "--format", "npz", "-n", "30000", "--signed-distance", "30000"]
    assert main([*words, "-o", "one", "--spreads", "0.01,0.0001"]) == 0
    assert main([*words, "-o", "two", "--spreads", "0.01,0.0001", "--jobs", "2"]) == 0
    assert Path("one/b.npz").read_bytes() == Path("two/b.npz").read_bytes()
    a, b = (dict(np.load(f"one/{name}.npz")) for name in "ab")
    assert not np.array_equal(a["query_points"], b["query_points"])
    for arrays in (a, b):
        points, distances = arrays["query_points"], arrays["signed_distance"]
        assert points.shape == (30_000, 3) and points.dtype == distances.dtype == np.float32
        assert distances == pytest.approx(box_distances(points.astype(float), LOW, HIGH), abs=1e-6)
    radius, near = np.sqrt(6), np.delete(a["signed_distance"], np.s_[9::10])
    assert [near[::2].std(), near[1::2].std()] == pytest.approx([radius / 100, radius / 1e4], 0.04)
    padded = (a["query_points"][9::10] - LOW + radius / 10) / (HIGH - LOW + radius / 5)
    assert is_uniform(*padded.T, bins=4)
    cloud = pc.read("one/a.npz")
    assert len(cloud) == 30_000 and list(cloud.attributes) == ["face_index"]
    assert abs(box_distances(cloud.points, LOW, HIGH)).max() < 1e-5


def test_signed_distances_are_where_the_cloud_is():
    options = ["--normalize", "--up", "z", "--attributes", "none", "--signed-distance", "999"]
    assert main(["mesh", "models/a.obj", *MESH[2:], "-o", "a.npz", "-n", "999", *options]) == 0
    arrays = dict(np.load("a.npz"))
    ends = arrays["points"].min(axis=0), arrays["points"].max(axis=0)
    expected = box_distances(arrays["query_points"], *ends)
    assert arrays["signed_distance"] == pytest.approx(expected, abs=1e-5)
    assert "normals" not in arrays and 0.7 < ends[1][0] < 1


def test_an_attribute_of_the_same_name_stays_one():
    points = np.eye(3)
    attributes = {"query_points": 2 * points, "signed_distance": points[0]}
    pc.write(pc.Cloud(points, attributes=attributes), "a.npz")
    assert pc.read("a.npz").attributes.keys() == attributes.keys()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--signed-distance 9", "--format npz"),
        ("--format npz --spreads 1,2", "needs --signed-distance"),
        ("--format npz --signed-distance 9 --spreads 0,1", "above 0"),
        ("--format npz --signed-distance 9 --frames 1:2", "still models"),
        ("--fill --outer-only", "for surfaces"),
    ],
)
def test_refusals_leave_nothing(words, message, capsys):
    assert main([*MESH, "-o", "out", *words.split()]) != 0
    assert message in capsys.readouterr().err and not Path("out").exists()


def test_the_layouts_of_deepsdf_and_occupancy_networks(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["", "models/b.obj", "out", "--count", "4000"])
    runpy.run_path(Path(__file__).parents[3] / "examples/shape_learning.py", run_name="__main__")
    sdf, half = dict(np.load("out/SdfSamples/b.npz")), (HIGH - LOW) / 2 / np.sqrt(6) / 1.03
    assert len(sdf["pos"]) + len(sdf["neg"]) == 4000
    assert sdf["neg"][:, 3].max() < 0 <= sdf["pos"][:, 3].min()
    for rows in sdf.values():
        assert rows.dtype == np.float32 and rows.shape[1] == 4
        assert rows[:, 3] == pytest.approx(box_distances(rows[:, :3], -half, half), abs=1e-6)
    arrays, half = dict(np.load("out/b/points.npz")), np.array([0.5, 0.25, 0.25])
    inside = np.unpackbits(arrays["occupancies"])[:4000]
    assert np.array_equal(inside, box_distances(arrays["points"], -half, half) < 0)
    assert is_uniform(*(arrays["points"] / 1.1 + 0.5).T, bins=4)
