"""PLY and NPZ files that other programs wrote, whole and damaged."""

import csv
import io
import tracemalloc
import zipfile

import numpy as np
import pytest
from checks import shared_file
from hypothesis import given, settings
from hypothesis import strategies as st
from plyfile import PlyData, PlyElement

from pointcloud_addon import InputError
from pointcloud_addon.core.cloud import Cloud
from pointcloud_addon.core.color import encode_colors
from pointcloud_addon.core.files import READ_SUFFIXES, SUFFIXES, read_steps, write_steps
from pointcloud_addon.core.steps import run

ENCODINGS = [{"text": True}, {"byte_order": "<"}, {"byte_order": ">"}]
XYZ = "property float x\nproperty float y\nproperty float z\n"


def read(path, content=None):
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return run(read_steps(path))


def ascii_ply(properties, *rows):
    header = f"ply\nformat ascii 1.0\nelement vertex {len(rows)}\n{properties}end_header"
    return "\n".join([header, *rows, ""])


def mesh_ply(encoding, lengths=(3, 4, 3), vertex_lists=False):
    """Properties in no order, with lists before, among and after the vertices."""
    types = [("blue", "u1"), ("z", "i2"), ("id", "u4"), ("x", "f8"), ("red", "u1"), ("y", "f4")]
    vertices = np.zeros(
        3, types[:2] + [("seen", "O")] * vertex_lists + types[2:] + [("green", "u1")]
    )
    for index, name in enumerate(["x", "y", "z", "red", "green", "blue", "id"]):
        vertices[name] = np.arange(3) + 10 * index
    faces = np.empty(3, [("vertex_indices", "O")])
    for row, length in enumerate(lengths):
        faces["vertex_indices"][row] = np.arange(length, dtype="i4")
        if vertex_lists:
            vertices["seen"][row] = np.arange(length, dtype="i4")
    elements = [(faces, "edge"), (vertices, "vertex"), (faces, "face")]
    file = io.BytesIO()
    PlyData([PlyElement.describe(*element) for element in elements], **encoding).write(file)
    return file.getvalue()


@pytest.mark.parametrize("folder", ["pointfiles", "scans"])
def test_public_files_give_what_independent_readers_found(folder):
    table = shared_file(f"data/{folder}/expected.tsv")
    rows = list(csv.DictReader(table.read_text().splitlines(), delimiter="\t"))
    assert rows
    for row in rows:
        cloud = read(table.with_name(row["file"]))
        assert len(cloud) == int(row["count"]), row["file"]
        if len(cloud):
            expected = np.array([float(row[axis]) for axis in "xyz"], cloud.points.dtype)
            np.testing.assert_array_equal(cloud.points[0], expected, row["file"])


@pytest.mark.parametrize(
    ("name", "normal", "color"),
    [
        ("pyntcloud_diamond.xyz", [0, -1, 0], None),
        ("pyntcloud_diamond_with_bool.ply", [0, -1, 0], [255, 0, 0]),
        ("trimesh_points_agisoft.xyz", None, [117, 73, 49]),
        ("pdal_test.pts", None, [97, 59, 38]),
        ("assimp_float-color.ply", None, [0, 0, 255]),
        ("assimp_points.ply", [0, 1, 0], [255, 255, 255]),
    ],
)
def test_public_files_have_their_normals_and_colours(name, normal, color):
    cloud = read(shared_file(f"data/pointfiles/{name}"))
    colors = cloud.attributes.get("color")
    assert (None if cloud.normals is None else cloud.normals[0].tolist()) == normal
    assert (None if colors is None else encode_colors(colors)[0, :3].tolist()) == color


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("lengths", [(3, 3, 3), (3, 4, 0), (9, 1, 1)])
def test_any_types_order_and_other_elements(tmp_path, encoding, lengths):
    cloud = read(tmp_path / "a.ply", mesh_ply(encoding, lengths))
    assert cloud.points.tolist() == [[0, 10, 20], [1, 11, 21], [2, 12, 22]]
    assert encode_colors(cloud.attributes["color"])[2].tolist() == [32, 42, 52, 255]
    assert cloud.attributes["id"].tolist() == [60, 61, 62] and not cloud.notes


@pytest.mark.parametrize("encoding", ENCODINGS[:2])
@pytest.mark.parametrize("lengths", [(3, 3, 3), (3, 0, 5)])
def test_lists_among_a_vertex_s_properties(tmp_path, encoding, lengths):
    cloud = read(tmp_path / "a.ply", mesh_ply(encoding, lengths, vertex_lists=True))
    assert cloud.points.tolist() == [[0, 10, 20], [1, 11, 21], [2, 12, 22]]
    assert "'seen'" in cloud.notes[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_ascii_ply_as_editors_save_it(tmp_path, encoding, line_end):
    text = ascii_ply(f"comment end_header für\n{XYZ}", "1 2 3", "\n4\t5,5  6 ")
    cloud = read(tmp_path / "a.ply", text.replace("\n", line_end).encode(encoding))
    assert cloud.points.tolist() == [[1, 2, 3], [4, 5.5, 6]]


def test_map_coordinates_keep_millimetres_though_declared_float(tmp_path):
    cloud = read(tmp_path / "a.ply", ascii_ply(XYZ, "665187.522 5648349.895 241.767"))
    assert cloud.points.tolist() == [[665187.522, 5648349.895, 241.767]]


@pytest.mark.parametrize(
    ("kind", "row"),
    [
        ("ushort", "65535 32896 0"),
        ("float", "1 0.502 0"),
        ("float", "255 128 0"),
        ("int", "255 128 0"),
    ],
)
def test_colours_of_any_depth(tmp_path, kind, row):
    channels = "".join(f"property {kind} {name}\n" for name in ("red", "green", "blue"))
    cloud = read(tmp_path / "a.ply", ascii_ply(XYZ + channels, f"0 0 0 {row}"))
    assert encode_colors(cloud.attributes["color"]).tolist() == [[255, 128, 0, 255]]


def test_bad_points_and_normals_are_mended_with_a_note(tmp_path):
    properties = XYZ + XYZ.replace("float ", "float n")
    cloud = read(
        tmp_path / "a.ply", ascii_ply(properties, "1 1 1 0 5 0", "nan 0 0 1 0 0", "2 2 2 0 0 0")
    )
    assert cloud.normals.tolist() == [[0, 1, 0], [0, 0, 1]]
    assert "1 of 3 points" in cloud.notes[0] and "1 normals" in cloud.notes[1]
    assert read(tmp_path / "a.ply", ascii_ply(properties, "1 1 1 0 0 0")).normals is None


def test_rows_past_the_declared_ones_are_mentioned(tmp_path):
    assert "more than" in read(tmp_path / "a.ply", ascii_ply(XYZ, "1 2 3") + "4 5 6\n").notes[0]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_file_cut_anywhere_is_refused(tmp_path, encoding):
    content = mesh_ply(encoding).rstrip(b"\r\n") if encoding.get("text") else mesh_ply(encoding)
    for size in range(len(content)):
        with pytest.raises(InputError, match=r"Cannot read a\.ply"):
            read(tmp_path / "a.ply", content[:size])


def promising_npz():
    member, file = io.BytesIO(), io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**8, 3)}
    np.lib.format.write_array_header_1_0(member, header)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("points.npy", member.getvalue() + bytes(24))
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ply", ascii_ply(XYZ, "1 2 3").replace("vertex 1", "vertex 100000000")),
        ("a.ply", f"ply\nformat binary_big_endian 1.0\nelement vertex {10**30}\n{XYZ}end_header\n"),
        ("a.pts", "100000000\n1 2 3\n"),
        ("a.npz", promising_npz()),
    ],
    ids=["ascii", "binary", "pts", "npz"],
)
def test_nothing_is_allocated_for_an_empty_promise(tmp_path, name, content):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="promises|announces"):
            read(tmp_path / name, content)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_npz_of_other_programs(tmp_path):
    points = np.arange(6).reshape(2, 3)
    colors = np.full((2, 3), 128, np.uint8)
    np.savez_compressed(tmp_path / "a.npz", xyz=points, colors=colors, label=[4, 5], scale=2.0)
    cloud = read(tmp_path / "a.npz")
    assert cloud.points.tolist() == points.tolist() and cloud.points.dtype == np.float64
    assert cloud.attributes["color"][0, 0] == pytest.approx(0.2158605)
    assert cloud.attributes["label"].tolist() == [4, 5] and "'scale'" in cloud.notes[0]
    np.savez(tmp_path / "a.npz", **dict(zip("XYZ", points.T, strict=True)))
    assert read(tmp_path / "a.npz").points.tolist() == points.tolist()


def test_pickles_are_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    np.savez(tmp_path / "a.npz", points=np.zeros((1, 3)), extra=np.array([Trap()]))
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / "a.npz")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("suffix", READ_SUFFIXES)
def test_missing_and_empty_files(tmp_path, suffix):
    with pytest.raises(InputError, match="No such file"):
        read(tmp_path / f"a{suffix}")
    with pytest.raises(InputError, match="Cannot read"):
        read(tmp_path / f"a{suffix}", b"")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    attributes = {"color": np.ones((3, 4)), "pair": np.ones((3, 2), int)}
    for suffix in SUFFIXES[:7]:  # The others are in test_damage.py.
        run(write_steps(Cloud(np.eye(3) / 4, np.eye(3), attributes, 1.0), folder / f"a{suffix}"))
    for index, encoding in enumerate(ENCODINGS):
        (folder / f"{index}.ply").write_bytes(mesh_ply(encoding))
    return [(path, path.read_bytes()) for path in sorted(folder.iterdir())]


PIECES = st.binary(max_size=3) | st.text(' \n,;"#-.09e/', max_size=4).map(str.encode)
EDITS = st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 8), PIECES), min_size=1, max_size=4)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(which=st.integers(0, 9), edits=EDITS)
def test_damage_gives_a_sound_cloud_or_an_input_error(samples, which, edits):
    path, content = samples[which]
    for place, length, replacement in edits:
        place %= len(content) + 1
        content = content[:place] + replacement + content[place + length :]
    try:
        cloud = read(path, content)
    except InputError as error:
        assert path.name in str(error)
    else:
        assert np.isfinite(cloud.points).all()
        assert all(len(values) == len(cloud) for values in cloud.attributes.values())
