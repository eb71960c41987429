"""What is written comes back, through our readers and through independent ones."""

import csv
import os

import numpy as np
import pytest
from checks import need_libraries, torus_normals, torus_points
from plyfile import PlyData

from pointcloud_addon import InputError
from pointcloud_addon.core.cloud import Cloud
from pointcloud_addon.core.color import decode_colors, encode_colors
from pointcloud_addon.core.files import SUFFIXES, read_steps, write_steps
from pointcloud_addon.core.steps import run

# The others round the coordinates, and have tests of their own.
EXACT = [suffix for suffix in SUFFIXES if suffix not in (".pcd", ".las", ".laz")]
FORMATS = [(suffix, False) for suffix in EXACT] + [(".ply", True)]
COMPLETE = [(".ply", False), (".ply", True), (".txt", False), (".npz", False)]
AWKWARD_NAMES = [
    *("x", "X", "nx", "ny", "nz", "red", "alpha", "x4", "sampling_density", "points", "file"),
    *("a b", "a_b", "a,b", 'say "no"', "two\nlines", "end_header", "Höhe", "", "1", "nan"),
    *("=SUM(A1)", "+1", "-1", "@cmd", "#", "//", "../up", "u", "v", "long" * 100),
]


def torus_cloud(count=300, dtype=np.float64):
    random = np.random.default_rng(0)
    points = torus_points(*random.uniform(0, 2 * np.pi, (2, count)))
    attributes = {
        "color": decode_colors(random.integers(0, 256, (count, 4), dtype=np.uint8)),
        "uv": random.random((count, 2)),
        "face_index": np.arange(count) * 3,
        "tangent": random.normal(size=(count, 3)),
        "intensity": random.normal(size=count) * 1e-20,
    }
    normals, density = torus_normals(points).astype(dtype), random.uniform(1, 2, count)
    return Cloud(points.astype(dtype), normals, attributes, 78.9, 0.125, density=density)


@pytest.fixture
def again(tmp_path):
    def write_and_read(cloud, suffix, ascii=False):
        path = tmp_path / f"cloud{suffix}"
        run(write_steps(cloud, path, ascii=ascii))
        return run(read_steps(path))

    return write_and_read


@pytest.mark.parametrize(("suffix", "ascii"), FORMATS)
def test_every_value_comes_back_exactly(again, suffix, ascii):
    cloud = torus_cloud()
    cloud.points += [665_187, 5_648_349, 240]
    result = again(cloud, suffix, ascii)
    assert result.notes == []
    for name in ("points", "normals", "density"):
        np.testing.assert_array_equal(getattr(result, name), getattr(cloud, name))
    assert result.attributes.keys() == cloud.attributes.keys()
    for name, values in cloud.attributes.items():
        np.testing.assert_array_equal(result.attributes[name], values)
        assert result.attributes[name].dtype == values.dtype


@pytest.mark.parametrize(("suffix", "ascii"), FORMATS)
def test_clouds_of_many_blocks_and_single_precision(again, suffix, ascii):
    whole = torus_cloud(20_000, np.float32)
    cloud = Cloud(np.asfortranarray(whole.points), whole.normals[::-1])
    result = again(cloud, suffix, ascii)
    np.testing.assert_array_equal(result.points.astype(np.float32), cloud.points)
    np.testing.assert_array_equal(result.normals.astype(np.float32), cloud.normals)


@pytest.mark.parametrize(("suffix", "ascii"), FORMATS)
@pytest.mark.parametrize("count", [0, 1, 2])
def test_tiny_clouds(again, suffix, ascii, count):
    cloud = torus_cloud()[:count]
    np.testing.assert_array_equal(again(cloud, suffix, ascii).points, cloud.points)


@pytest.mark.parametrize(("suffix", "ascii"), COMPLETE)
@pytest.mark.parametrize("axes", [1, 2, 3, 4, 12])
def test_a_written_cloud_can_still_be_measured(again, suffix, ascii, axes):
    points = np.random.default_rng(0).normal(size=(20, axes))
    normals = points / np.linalg.norm(points, axis=1, keepdims=True)
    cloud = Cloud(points, normals, {}, np.pi, 0.01, max(axes - 1, 1), np.arange(1.0, 21))
    result = again(cloud, suffix, ascii)
    assert (result.area, result.area_error, result.dimension) == (np.pi, 0.01, cloud.dimension)
    np.testing.assert_array_equal(result.points, points)
    np.testing.assert_array_equal(result.normals, normals)
    np.testing.assert_array_equal(result.weights, cloud.weights)


@pytest.mark.parametrize("suffix", EXACT)
def test_higher_dimensions_in_every_format(again, suffix):
    points = np.random.default_rng(0).normal(size=(20, 6))
    np.testing.assert_array_equal(again(Cloud(points), suffix).points, points)


@pytest.mark.parametrize(("suffix", "ascii"), COMPLETE)
def test_any_name_shape_and_type_comes_back(again, suffix, ascii):
    cloud = torus_cloud(5)
    cloud.attributes |= {name: np.arange(5.0) + n for n, name in enumerate(AWKWARD_NAMES)}
    cloud.attributes |= {
        "matrix": np.arange(20, dtype=np.float32).reshape(5, 2, 2),
        "matrix_0": np.arange(5, dtype=np.int8),
        "narrow": np.ones((5, 1), np.float16),
        "mask": np.arange(5) > 2,
        "large": np.arange(5) + 2**40,
    }
    result = again(cloud, suffix, ascii)
    np.testing.assert_array_equal(result.points, cloud.points)
    assert result.attributes.keys() == cloud.attributes.keys()
    for name, values in cloud.attributes.items():
        np.testing.assert_array_equal(result.attributes[name], values, strict=True)


def test_no_name_breaks_a_csv_or_becomes_a_formula(again, tmp_path):
    attributes = {name: np.arange(5.0) + n for n, name in enumerate(AWKWARD_NAMES)}
    result = again(Cloud(torus_cloud(5).points, attributes=attributes), ".csv")
    assert result.normals is None
    assert [values[0] for values in result.attributes.values()] == list(range(len(attributes)))
    with (tmp_path / "cloud.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert {len(row) for row in rows} == {len(set(header))} == {3 + len(attributes)}
    assert all(name[0].isalpha() or name[0] == "_" for name in header)


@pytest.mark.parametrize("ascii", [False, True])
def test_plyfile_reads_our_layout(tmp_path, ascii):
    cloud = torus_cloud()
    cloud.attributes["color"][:] = [0.2158605, 0, 7, 1]  # Linear light for the sRGB byte 128.
    cloud.attributes |= {name: np.zeros(300) for name in AWKWARD_NAMES}
    run(write_steps(cloud, tmp_path / "cloud.ply", ascii=ascii))
    data = PlyData.read(tmp_path / "cloud.ply")
    assert data.text == ascii and data.comments[0] == "point_sampler format 1"

    def columns(names):
        return np.column_stack([data["vertex"][name] for name in names.split()])

    np.testing.assert_array_equal(columns("x y z"), cloud.points)
    np.testing.assert_array_equal(columns("nx ny nz"), torus_normals(cloud.points))
    np.testing.assert_array_equal(columns("s t"), cloud.attributes["uv"])
    np.testing.assert_array_equal(
        columns("tangent_0 tangent_1 tangent_2"), cloud.attributes["tangent"]
    )
    assert (columns("red green blue") == [128, 0, 255]).all()
    assert data["vertex"]["face_index"].dtype == np.int32


def test_every_byte_of_colour_survives():
    channels = np.repeat(np.arange(256, dtype=np.uint8), 4).reshape(256, 4)
    linear = decode_colors(channels)
    assert linear[128] == pytest.approx([0.2158605] * 3 + [128 / 255])
    np.testing.assert_array_equal(encode_colors(linear), channels)
    assert encode_colors(np.array([[np.nan, -np.inf, 1e300]])).tolist() == [[0, 0, 255]]


def test_xyz_and_pts_have_a_header_only_where_values_would_mislead(again, tmp_path):
    cloud = torus_cloud(4)
    extras = {name: cloud.attributes[name] for name in ("intensity", "color")}
    extras["color"][:, 3] = 1
    again(Cloud(cloud.points, cloud.normals), ".xyz")
    assert np.loadtxt(tmp_path / "cloud.xyz", comments=None).shape == (4, 6)
    again(Cloud(cloud.points, attributes=extras), ".pts")
    table = np.loadtxt(tmp_path / "cloud.pts", comments=None, skiprows=1)
    np.testing.assert_array_equal(table[:, 3], extras["intensity"])
    dark = decode_colors(np.tile(np.uint8([0, 0, 1]), (4, 1)))
    result = again(Cloud(cloud.points, attributes={"color": dark}), ".xyz")
    assert result.normals is None
    np.testing.assert_array_equal(result.attributes["color"], dark)


def test_numpy_reads_our_npz_without_pickles(tmp_path):
    cloud = torus_cloud()
    run(write_steps(cloud, tmp_path / "cloud.npz"))
    with np.load(tmp_path / "cloud.npz", allow_pickle=False) as archive:
        arrays = dict(archive)
    np.testing.assert_array_equal(arrays["points"], cloud.points)
    np.testing.assert_array_equal(arrays["normals"], cloud.normals)
    np.testing.assert_array_equal(arrays["color"], cloud.attributes["color"])


FORMAT_1 = """ply
format ascii 1.0
comment point_sampler format 1
comment point_sampler count 2
comment point_sampler axes 2
comment point_sampler dimension 1
comment point_sampler area 6.25
comment point_sampler area_error 0.5
comment point_sampler attribute {"name": "a b", "column": "a_b", "shape": [2], "type": "bool"}
element vertex 2
property double x
property double y
property double z
property double sampling_density
property uchar a_b_0
property uchar a_b_1
end_header
1.0 0.0 0.0 1.0 1 0
0.0 1.0 0.0 4.0 0 1
"""


def read_variant(tmp_path, old="", new=""):
    (tmp_path / "old.ply").write_text(FORMAT_1.replace(old, new))
    return run(read_steps(tmp_path / "old.ply"))


def test_format_1_stays_readable(tmp_path):
    cloud = read_variant(tmp_path)
    assert cloud.points.tolist() == [[1, 0], [0, 1]]
    assert (cloud.dimension, cloud.area_error, cloud.weights.tolist()) == (1, 0.5, [5, 1.25])
    assert cloud.attributes["a b"].tolist() == [[True, False], [False, True]]


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("format 1", "format 2", "later release"),
        ("count 2", "count 9", "no longer known"),
        ("axes 2", "axes -1", "damaged"),
        ('"bool"', '"O"', "damaged"),
        ("[2]", "[2", "damaged"),
    ],
)
def test_metadata_that_cannot_be_trusted_is_not_used(tmp_path, old, new, note):
    cloud = read_variant(tmp_path, old, new)
    assert cloud.points[:, :2].tolist() == [[1, 0], [0, 1]]
    assert np.isnan(cloud.area) and note in cloud.notes[0]


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        (lambda points: points * 10, False),
        (lambda points: points * [1, 1, 1.01], False),
        (lambda points: points * [2, 0.5, 1], False),
        (lambda points: points + [0, 0, 1] * points[:, :1] ** 2, False),
        (lambda points: points @ [[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]] + 1e6, True),
        (lambda points: points[::-1].round(4), True),
    ],
    ids=["scaled", "stretched", "squeezed", "bent", "moved", "sorted and rounded"],
)
def test_the_area_is_dropped_once_another_program_has_reshaped_the_points(tmp_path, change, kept):
    cloud, path = torus_cloud(), tmp_path / "cloud.ply"
    run(write_steps(cloud, path))
    data = PlyData.read(path, mmap=False)
    data["vertex"]["x"], data["vertex"]["y"], data["vertex"]["z"] = change(cloud.points).T
    data.write(path)
    result = run(read_steps(path))
    if kept:
        assert (result.area, result.notes) == (78.9, [])
    else:
        assert np.isnan(result.area) and "scaled, reshaped" in result.notes[0]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_cancelled_write_leaves_the_old_file_and_nothing_else(tmp_path, suffix):
    need_libraries(suffix)
    path = tmp_path / f"cloud{suffix}"
    path.write_text("precious")
    steps = write_steps(torus_cloud(), path)
    next(steps)
    assert len(list(tmp_path.iterdir())) == 2
    steps.close()
    assert path.read_text() == "precious" and list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name == "nt", reason="links and modes are those of POSIX")
def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target.csv", tmp_path / "link.csv"
    target.touch(0o640)
    link.symlink_to(target)
    run(write_steps(torus_cloud(), link))
    assert link.is_symlink() and target.read_text().startswith("x,y,z")
    assert target.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("name", "cloud", "message"),
    [
        ("cloud.e57", torus_cloud(), "end it in one of .ply"),
        ("absent/cloud.ply", torus_cloud(), "make the folder"),
        ("long" * 99 + ".ply", torus_cloud(), "Cannot write"),
        ("cloud.ply", np.zeros((3, 3)), r"use Cloud\(points\)"),
        ("cloud.ply", Cloud(np.zeros((3, 3)), np.zeros((2, 3))), "normals"),
        ("cloud.npz", Cloud(np.zeros((1, 3)), attributes={"a": np.array(["text"])}), "numbers"),
    ],
    ids=["suffix", "folder", "name", "array", "normals", "text"],
)
def test_what_cannot_be_written_is_explained(tmp_path, name, cloud, message):
    with pytest.raises(InputError, match=message):
        run(write_steps(cloud, tmp_path / name))
    assert not list(tmp_path.iterdir())
