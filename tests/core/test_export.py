"""Choosing attributes, what other readers make of our files, and Gaussian splats."""

import re
import warnings

import numpy as np
import pytest
from checks import shared_file, torus_normals
from plyfile import PlyData
from point_files import COLORS, POINTS, compressed_splats
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

import pointcloud_addon as pc
from pointcloud_addon.cli import main
from pointcloud_addon.core import splats
from pointcloud_addon.core.color import decode_colors, encode_colors
from pointcloud_addon.core.files import read_steps
from pointcloud_addon.core.steps import run

LAYOUT = (
    "x y z nx ny nz f_dc_0 f_dc_1 f_dc_2 opacity scale_0 scale_1 scale_2 rot_0 rot_1 rot_2 rot_3"
)
CHOICES = [None, "none", "normal", "color", "normal,color", "intensity,color", "label"]


def rich_cloud():
    attributes = {"color": decode_colors(COLORS), "intensity": np.array([-900, 5, 77])}
    return pc.Cloud(POINTS, np.tile([0.6, 0, -0.8], (3, 1)), attributes | {"label": np.arange(3)})


def write_as_advised(path, attributes):
    """Follow the note, if there is one. Returns whether the file then has colours."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        pc.write(rich_cloud(), path, attributes=attributes)
        if notes:
            attributes = re.search("attributes option to '(.*)'", str(notes.pop().message))[1]
            pc.write(rich_cloud(), path, attributes=attributes)
        assert not notes
    return attributes is None or "color" in attributes


@pytest.mark.parametrize("suffix", [".pts", ".xyz", ".ply", ".pcd"])
def test_open3d_reads_what_we_write_or_advise(tmp_path, suffix):
    open3d = pytest.importorskip("open3d", reason="Open3D is the reader", exc_type=ImportError)
    for attributes in CHOICES:
        colored = write_as_advised(tmp_path / f"a{suffix}", attributes) and suffix != ".xyz"
        found = open3d.io.read_point_cloud(str(tmp_path / f"a{suffix}"))
        assert np.asarray(found.points).tolist() == POINTS.tolist()
        assert np.rint(np.asarray(found.colors) * 255).tolist() == COLORS.tolist() * colored


@pytest.mark.parametrize("suffix", [".xyz", ".ply"])
@pytest.mark.parametrize("attributes", CHOICES)
def test_trimesh_reads_what_we_write_or_advise(tmp_path, suffix, attributes):
    trimesh = pytest.importorskip("trimesh", reason="trimesh is the reader")
    colored = write_as_advised(tmp_path / f"a{suffix}", attributes)
    found = trimesh.load(tmp_path / f"a{suffix}")
    assert found.vertices.tolist() == POINTS.tolist()
    assert not colored or found.colors[:, :3].tolist() == COLORS.tolist()


def test_only_the_chosen_attributes_are_written(tmp_path):
    cloud, path = rich_cloud(), tmp_path / "a.ply"
    cloud.area, cloud.density = 2.0, np.array([1.0, 2, 3])
    pc.write(cloud, path, attributes=["normals", "label"])
    assert PlyData.read(path)["vertex"].data.dtype.names == (*LAYOUT.split()[:6], "label")
    assert np.isnan(pc.read(path).area) and len(cloud.attributes) == 3
    with pytest.raises(pc.InputError, match="no attribute 'lable'.* color, intensity, label"):
        pc.write(cloud, path, attributes=["lable"])


def read_splats(path):
    """Centres, axes, standard deviations, opacities and sRGB bytes."""
    data = PlyData.read(path)["vertex"].data
    assert data.dtype == np.dtype([(name, "<f4") for name in LAYOUT.split()])
    table = data.view("<f4").reshape(-1, 17).astype(float)
    axes = Rotation.from_quat(table[:, [14, 15, 16, 13]]).as_matrix()
    colors = np.rint((0.5 + 0.28209479 * table[:, 6:9]) * 255)
    return table[:, :3], axes, np.exp(table[:, 10:13]), 1 / (1 + np.exp(-table[:, 9])), colors


@pytest.mark.parametrize(
    "options", [{}, {"distribution": "blue_noise"}, {"density": "exp(x)"}, {"bare": True}], ids=str
)
def test_splats_lie_flat_and_leave_no_holes(tmp_path, options):
    bare = options.get("bare")
    cloud = pc.sample_implicit("(sqrt(x^2+y^2)-2)^2+z^2=1", 6000, **({} if bare else options))
    pc.write(pc.Cloud(cloud.points) if bare else cloud, tmp_path / "a.ply", splats=True)
    centers, axes, sizes, opacity, _ = read_splats(tmp_path / "a.ply")
    assert (axes[:, :, 2] * torus_normals(centers)).sum(axis=1).min() > (0.9 if bare else 0.99999)
    assert (sizes[:, 2] < 0.05 * sizes[:, 0]).all() and np.median(sizes[:, 0]) < 1.2 * cloud.spacing
    probes = pc.sample_implicit("(sqrt(x^2+y^2)-2)^2+z^2=1", 5000, seed=1).points
    near = cKDTree(centers).query(probes, 30)[1]
    local = np.einsum("pki,pkij->pkj", probes[:, None] - centers[near], axes[near]) / sizes[near]

    def light(widths):
        passed = 1 - opacity[near] * np.exp(-np.square(local[:, :, :2] / widths).sum(axis=2) / 2)
        return passed.prod(axis=1)

    assert light(1).max() < 0.06 < light(0.5).max()


def test_splats_have_the_cloud_s_colours_and_alpha(tmp_path):
    cloud = rich_cloud()
    cloud.attributes["color"][0, 3] = 0.5
    pc.write(cloud, tmp_path / "a.ply", splats=True)
    *_, opacity, colors = read_splats(tmp_path / "a.ply")
    assert colors.tolist() == COLORS.tolist() and opacity == pytest.approx([0.495, 0.99, 0.99])
    assert "f_dc" not in cloud.attributes
    with pytest.raises(pc.InputError, match="end the name 'a.xyz' in .ply"):
        pc.write(cloud, tmp_path / "a.xyz", splats=True)


@pytest.mark.filterwarnings("ignore::pointcloud_addon.InputWarning")
@pytest.mark.parametrize("shape", [(1, 3), (2, 3), (40, 2), (40, 5)])
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_any_cloud_makes_splats(tmp_path, shape, dimension):
    points = np.random.default_rng(0).random(shape).repeat(2, axis=0)
    pc.write(pc.Cloud(points, dimension=dimension), tmp_path / "a.ply", splats=True)
    assert all(np.isfinite(part).all() for part in read_splats(tmp_path / "a.ply"))


def test_far_off_splats_are_moved_to_where_single_precision_holds_them(tmp_path):
    points = np.random.default_rng(0).random((300, 3)) * [2, 2, 0]
    with pytest.warns(pc.InputWarning, match="Add 500001, 5000001, 0"):
        pc.write(pc.Cloud(points + [5e5, 5e6, 0]), tmp_path / "a.ply", splats=True)
    np.testing.assert_allclose(read_splats(tmp_path / "a.ply")[0], points - [1, 1, 0], atol=1e-6)


@pytest.mark.parametrize("as_splats", [False, True])
def test_a_trained_splat_keeps_its_columns_and_takes_new_colours(tmp_path, as_splats):
    source = shared_file("data/formats/metalsplatter_test-splat.3-points-from-train.ply")
    cloud, before = pc.read(source), PlyData.read(source)["vertex"].data
    cloud.attributes["color"][2, :3] = 1
    pc.write(cloud, tmp_path / "a.ply", splats=as_splats)
    after = PlyData.read(tmp_path / "a.ply")["vertex"].data
    for name in before.dtype.names if as_splats else before.dtype.names[6:]:
        assert after[name][:2].tolist() == before[name][:2].tolist()
    assert after["f_dc_0"][2] == pytest.approx(0.5 / 0.28209479)


def test_compressed_splats(tmp_path):
    (tmp_path / "a.ply").write_bytes(compressed_splats())
    cloud = pc.read(tmp_path / "a.ply")
    found = cloud.attributes
    assert (cloud.points.tolist(), found["scale"].tolist()) == ([[3, -1, -1]], [[-4, -2, -4]])
    assert encode_colors(found["color"]).tolist() == [[200, 100, 50, 255]]
    np.testing.assert_allclose(found["rot"], [[0.7071, 0, 0, 0.7071]], atol=1e-3)
    assert found["opacity"] == pytest.approx([np.log(128 / 127)])
    assert found["f_rest"].tolist() == [[1 + 1 / 64] * 9]


@pytest.mark.parametrize("stretch", [(2, 2, 2), (-2, 2, 2), (1, 2, 3)])
def test_splats_follow_a_transform(stretch):
    random = np.random.default_rng(0)
    before = {"scale": random.normal(size=(9, 3)), "rot": random.normal(size=(9, 4))}
    before["f_rest"] = random.normal(size=(9, 45))
    linear = Rotation.from_rotvec([0.3, -1, 2]).as_matrix() * stretch
    after = splats.transformed(before, linear)

    def covariances(found):
        axes = Rotation.from_quat(found["rot"][:, [1, 2, 3, 0]]).as_matrix()
        return axes * np.exp(2 * found["scale"])[:, None] @ axes.transpose(0, 2, 1)

    expected = linear @ covariances(before) @ linear.T
    np.testing.assert_allclose(covariances(after), expected, atol=1e-5 * expected.max())
    # Each degree keeps its energy only if the basis is orthonormal, and the first is a vector.
    old, new = (each["f_rest"].reshape(-1, 15) for each in (before, after))
    for degree in (slice(0, 3), slice(3, 8), slice(8, 15)):
        assert (new[:, degree] ** 2).sum(axis=1) == pytest.approx((old[:, degree] ** 2).sum(axis=1))
    vectors = [each[:, [2, 0, 1]] * [-1, -1, 1] for each in (old, new)]
    np.testing.assert_allclose(vectors[1], vectors[0] @ (linear / np.abs(stretch)).T, atol=1e-5)


def test_the_command_line_converts_thins_chooses_and_makes_splats(tmp_path, monkeypatch, capsys):
    def command(line):
        return main(line.split())

    monkeypatch.chdir(tmp_path)
    assert command("implicit sphere -n 900 -o a.ply -o a.pcd --splats --color #c86432") == 0
    assert (read_splats("a.ply")[4] == [200, 100, 50]).all()
    assert capsys.readouterr().err == ""
    assert command("convert a.pcd -o a.pts") == 0
    assert "attributes option to 'none'" in capsys.readouterr().err
    assert command("convert a.pcd --max-points 100 --attributes none -o a.pts") == 0
    assert np.loadtxt("a.pts", skiprows=1).shape == (100, 3)
    assert run(read_steps("a.pts")).normals is None
    assert command("convert a.pcd --splats -o b.xyz") == 1
