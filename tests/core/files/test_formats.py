"""PCD, PTX, E57, arrays, OBJ and glTF: public samples, our own, and those of other writers."""

import json
import sys

import numpy as np
import point_files
import pytest
from checks import need_libraries, shared_file
from point_files import COLORED, COLORS, PLAIN, POINTS, RECORDS

import pointcloud_addon as pc
from pointcloud_addon.cli import main
from pointcloud_addon.core.color import decode_colors, encode_colors
from pointcloud_addon.core.files import is_point_file, read_steps
from pointcloud_addon.core.steps import run

QUARTER_TURN = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])


@pytest.fixture
def read(tmp_path):
    def read_content(name, content=None, **options):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if type(content) is str else content)
        return run(read_steps(tmp_path / name, **options))

    return read_content


def bytes_of(cloud):
    return encode_colors(cloud.attributes["color"])[:, :3].tolist()


def ball(count=400):
    points = np.random.default_rng(0).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("name", "count", "first", "color"),
    [
        ("laspy_simple.las", 1065, [637012.24, 849028.31, 431.66], [68, 77, 88]),
        ("laspy_simple.laz", 1065, [637012.24, 849028.31, 431.66], [68, 77, 88]),
        ("laspy_test1_4.las", 1000, [1694510.387, 1816497.966, 5598.359613], None),
        ("pdal_A4.e57", 4, [-44.30009842, -1.132099986, 0.3357999921], None),
        ("pye57_testWithNormals.e57", 2, [1, 0, 0], None),
        ("pdal_multiple-and-transform.ptx", 8, [637012.24, 849028.31, 431.66], None),
        ("pcl_bun0.pcd", 397, [0.005421599839, 0.1134900004, 0.04074899852], None),
        ("pcl_milk_color.pcd", 13704, [-0.131607607, -0.2095429003, 0.7720000148], None),
        (
            "point-e_pc_corgi.npz",
            4096,
            [0.08699104935, -0.1785339713, 0.1305844486],
            [245, 184, 119],
        ),
        ("pyntcloud_diamond.npy", 6, [0.5, 0, 0.5], [255, 0, 0]),
        ("engine_test.ply", 64, [-1.092856135, -0.8124781652, 0.3493611285], None),
        (
            "metalsplatter_test-splat.3-points-from-train.ply",
            3,
            [2.007854223, 0.08104886115, 1.328504682],
            [207, 182, 132],
        ),
    ],
)
def test_public_samples(name, count, first, color):
    path = shared_file(f"data/formats/{name}")
    need_libraries(path.suffix)
    cloud = run(read_steps(path))
    assert (len(cloud), cloud.notes) == (count, [])
    np.testing.assert_allclose(cloud.points[0], first, rtol=1e-9, atol=1e-7)
    assert color is None or bytes_of(cloud)[0] == color


@pytest.mark.parametrize("name", COLORED | PLAIN)
def test_points_and_colours(read, name):
    cloud = read(name, (COLORED | PLAIN)[name])
    assert cloud.points.tolist() == POINTS.tolist()
    assert name in PLAIN or bytes_of(cloud) == COLORS.tolist()
    assert len(cloud.notes) == (name == "cells.csv")
    assert len(read(name, max_points=2)) == 2


@pytest.mark.parametrize("encoding", ["ASCII", "BINARY", "BINARY_COMPRESSED"])
def test_pcd_of_pypcd4(read, tmp_path, encoding):
    pypcd4 = pytest.importorskip("pypcd4", reason="pypcd4 is the independent writer")
    random = np.random.default_rng(0)
    points, labels = random.integers(0, 9, (3000, 3)) / 4, np.arange(3000) // 700
    kinds = (np.float32, np.float32, np.float64, np.uint16)
    made = pypcd4.PointCloud.from_points([*points.T, labels], ("x", "y", "z", "label"), kinds)
    made.save(tmp_path / "a.pcd", encoding=pypcd4.Encoding[encoding])
    assert encoding.lower().encode() in (tmp_path / "a.pcd").read_bytes()
    cloud = read("a.pcd")
    np.testing.assert_array_equal(cloud.points, points)
    np.testing.assert_array_equal(cloud.attributes["label"], labels.astype("u2"), strict=True)


@pytest.mark.parametrize("ascii", [False, True])
def test_pypcd4_reads_our_pcd(read, tmp_path, ascii):
    pypcd4 = pytest.importorskip("pypcd4", reason="pypcd4 is the independent reader")
    attributes = {"color": decode_colors(COLORS), "my label": np.arange(3)}
    pc.write(pc.Cloud(POINTS, np.eye(3), attributes, 2.5), tmp_path / "a.pcd", ascii=ascii)
    data, again = pypcd4.PointCloud.from_path(tmp_path / "a.pcd"), read("a.pcd")
    assert data.numpy(("x", "y", "z", "normal_y")).tolist() == np.c_[POINTS, [0, 1, 0]].tolist()
    assert (data.pc_data["rgb"].view("u4") & 0xFFFFFF).tolist() == point_files.PACKED.tolist()
    assert (bytes_of(again), again.area) == (COLORS.tolist(), 2.5)
    assert again.attributes["my label"].tolist() == [0, 1, 2]


def test_pcd_keeps_map_coordinates(read, tmp_path):
    with pytest.warns(pc.InputWarning, match="double precision"):
        pc.write(pc.Cloud(POINTS + 5e6 + 0.001), tmp_path / "a.pcd")
    np.testing.assert_array_equal(read("a.pcd").points, POINTS + 5e6 + 0.001)


def test_a_depth_image_with_padding_and_a_descriptor(read):
    header = "FIELDS x y z _ hist _\nSIZE 4 4 4 1 2 1\nTYPE F F F U I U\nCOUNT 1 1 1 2 2 1\n"
    rows = "1 2 3 0 0 4 5 0\nnan nan nan 0 0 6 7 0\n" * 2
    cloud = read("a.pcd", f"{header}WIDTH 2\nHEIGHT 2\nDATA ascii\n{rows}")
    assert {name: each.tolist() for name, each in cloud.attributes.items()} == {
        "hist": [[4, 5]] * 2
    }
    assert (cloud.scanners.tolist(), cloud.notes) == ([[0, 0, 0]], [])


def test_a_viewpoint_orients_normals_unless_it_is_the_default(read, tmp_path):
    assert read("a.pcd", point_files.pcd()).scanners is None
    pc.write(pc.Cloud(ball(), scanners=np.array([[0.1, 0, 0]])), tmp_path / "a.pcd")
    cloud = read("a.pcd")
    assert ((pc.estimate_normals(cloud) * cloud.points).sum(axis=1) < -0.9).all()
    assert (pc.estimate_normals(cloud, viewpoint=(0, 0, 99))[:, 2] > -0.1).all()


def test_each_ptx_scan_is_placed_and_faces_its_own_scanner(read):
    wall = np.column_stack([np.full(200, 2.0), np.random.default_rng(0).random((200, 2))])
    second = point_files.ptx(wall, QUARTER_TURN, (10, 20, 30))
    cloud = read("a.ptx", point_files.ptx(wall) + second)
    np.testing.assert_allclose(cloud.points, np.vstack([wall, wall @ QUARTER_TURN + [10, 20, 30]]))
    toward = np.array([[-1, 0, 0], [0, -1, 0]])
    np.testing.assert_allclose(pc.estimate_normals(cloud), toward.repeat(200, axis=0), atol=1e-9)
    even = pc.resample(cloud, 100)
    np.testing.assert_allclose(even.normals, toward[even.attributes["scan_index"]], atol=1e-6)


def test_e57_poses_colours_and_invalid_points(read, tmp_path):
    pye57 = pytest.importorskip("pye57", reason="E57 files need pye57, of the extra 'scans'")
    points = ball()
    fields = dict(zip(("cartesianX", "cartesianY", "cartesianZ"), points.T.copy(), strict=True))
    colors = {f"color{name}": np.full(400, 200, "u1") for name in ("Red", "Green", "Blue")}
    state = {"cartesianInvalidState": (np.arange(400) < 9).astype("i1")}
    with pye57.E57(str(tmp_path / "a.e57"), "w") as file:
        file.write_scan_raw(fields | state)
        turn, shift = np.array([1, 0, 0, 1]) / np.sqrt(2), np.array([500_000.125, 20, 30])
        file.write_scan_raw(fields | colors, rotation=turn, translation=shift)
    cloud = read("a.e57")
    turned = points @ QUARTER_TURN
    np.testing.assert_allclose(cloud.points, np.vstack([points[9:], turned + shift]), 0, 1e-6)
    assert bytes_of(cloud)[-1] == [200] * 3
    assert ((pc.estimate_normals(cloud) * np.vstack([points[9:], turned])).sum(axis=1) < 0).all()
    assert len(read("a.e57", max_points=100)) == 100
    whole = (tmp_path / "a.e57").read_bytes()
    for content in (whole[:10], whole[:-1024], whole[:2000] + b"damage" + whole[2006:]):
        with pytest.raises(pc.InputError, match="damaged or no E57"):
            read("a.e57", content)


def test_e57_says_what_to_install(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pye57.libe57", None)
    with pytest.raises(pc.InputError, match=r"library pye57.*point-sampler\[scans\]"):
        read("a.e57", b"ASTM-E57")


def test_gltf_nodes_place_the_points(read, tmp_path):
    half = np.sqrt(0.5)
    parent = {"children": [1], "translation": [1, 2, 3], "rotation": [0, 0, half, half]}
    cloud = read("a.gltf", point_files.gltf([parent, {"mesh": 0, "scale": [2, 1, 1]}, {"mesh": 0}]))
    np.testing.assert_allclose(cloud.points, POINTS * [2, 1, 1] @ QUARTER_TURN + [1, 2, 3])
    np.testing.assert_allclose(cloud.attributes["color"][0], [1, 0.2, 0, 1], atol=1e-7)
    assert is_point_file(tmp_path / "a.gltf")
    with pytest.raises(pc.InputError, match="no points. If it is a mesh"):
        read("a.gltf", point_files.gltf(mode=4))
    assert not is_point_file(tmp_path / "a.gltf")
    with pytest.raises(pc.InputError, match="no glTF 2"):
        read("a.gltf", point_files.gltf([{"children": [0]}]))


@pytest.mark.parametrize("suffix", [".glb", ".obj"])
def test_points_of_trimesh(read, suffix):
    trimesh = pytest.importorskip("trimesh", reason="trimesh is the independent writer")
    cloud = read(f"a{suffix}", trimesh.PointCloud(POINTS, COLORS).export(file_type=suffix[1:]))
    assert cloud.points.tolist() == POINTS.tolist() and "color" in cloud.attributes


@pytest.mark.parametrize("name", ["a.obj", "a.npy", "a.ptx"])
def test_measure_knows_a_point_file_by_its_name_and_content(tmp_path, capsys, name):
    points = ball(1000)
    texts = {"a.obj": "v " + point_files.rows(points).replace("\n", "\nv ")[:-2]}
    texts["a.ptx"] = point_files.ptx(points)
    (tmp_path / name).write_bytes(
        texts[name].encode() if name in texts else point_files.npy(points)
    )
    assert main(["measure", str(tmp_path / name), "-n", "1000", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["area"]["value"] == pytest.approx(4 * np.pi, 0.01)


def test_obj_normals_and_faces(read, tmp_path):
    assert read("a.obj", point_files.OBJ).normals.tolist() == [[0, 0, 1]] * 3
    assert is_point_file(tmp_path / "a.obj")
    assert "Only the vertices" in read("a.obj", point_files.OBJ + "f 1 2 3\n").notes[0]
    assert not is_point_file(tmp_path / "a.obj")


@pytest.mark.parametrize(
    "arrays",
    [
        {"arr_0": np.column_stack([POINTS, COLORS])},
        {"data": np.column_stack([POINTS, COLORS / 255])[None]},
        {"points": RECORDS},
        {"coords": POINTS} | dict(zip("RGB", COLORS.T / 255, strict=True)),
        dict(zip(["x", "y", "z", "red", "green", "blue"], [*POINTS.T, *COLORS.T], strict=True)),
        {"xyz": POINTS, "rgb": point_files.PACKED.view("f4")},
        {"xyz": POINTS, "rgba": (point_files.PACKED | np.uint32(255 << 24)).view("f4")},
        {"xyz": POINTS, "color": COLORS},
        {"pos": np.array(list(zip(POINTS, COLORS, strict=True)), [("xyz", "3f8"), ("rgb", "3u1")])},
    ],
)
def test_colours_in_the_npz_of_other_programs(read, tmp_path, arrays):
    np.savez(tmp_path / "a.npz", **arrays)
    cloud = read("a.npz")
    assert (cloud.points.tolist(), bytes_of(cloud)) == (POINTS.tolist(), COLORS.tolist())
    assert list(cloud.attributes) == ["color"] and not cloud.notes


def test_the_shapes_of_bare_arrays(read):
    points = ball(50)
    cloud = read("a.npy", point_files.npy(np.hstack([2 * points, points])))
    assert cloud.normals.tolist() == points.tolist() and not cloud.notes
    cloud = read("a.npy", point_files.npy(points.T))
    assert cloud.points.tolist() == points.tolist() and "each column" in cloud.notes[0]
    cloud = read("a.npy", point_files.npy(np.hstack([points, points[:, :1]])))
    assert cloud.points.shape == (50, 3) and "columns option" in cloud.notes[0]
    assert read("a.npy", columns="x y z x4").points.shape == (50, 4)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.bin", PLAIN["sweep.bin"][:-4], "cut short"),
        ("a.bin", b"Some other kind of binary file.." * 10, "KITTI"),
        ("points3D.bin", bytes(16), "model_converter"),
        ("a.txt", point_files.COLMAP.replace("points: 3", "points: 4"), "announces 4"),
        ("a.npy", point_files.npy(np.array([{}])), "pickled"),
        ("a.npy", point_files.npy(np.arange(9)), r"shape \(count, 3\)"),
        ("a.obj", "v 1 2 3\nv 4 5\n", "line 2"),
    ],
)
def test_refusals(read, name, content, message):
    with pytest.raises(pc.InputError, match=message):
        read(name, content)
