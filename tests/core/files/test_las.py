"""LAS and LAZ, judged by laspy."""

import struct
import sys

import numpy as np
import pytest
from checks import need_libraries

import pointcloud_addon as pc
from pointcloud_addon.core.color import encode_colors

laspy = pytest.importorskip("laspy", reason="LAS files need laspy, of the extra 'scans'")

WKT = b'PROJCS["ETRS89 / UTM zone 32N",AUTHORITY["EPSG","25832"]]\0'
KEYS = struct.pack("<8H", 1, 1, 0, 1, 3072, 0, 1, 25832)


def survey(path, point_format=7, count=200):
    """Every field in use, with records before and after the points."""
    need_libraries(path.suffix)
    random = np.random.default_rng(point_format)
    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets = np.array([0.001, 0.002, 0.01]), np.array([5e5, 5.6e6, -30])
    header.global_encoding.value, header.file_source_id = 17 if point_format > 5 else 1, 77
    header.vlrs.append(laspy.VLR("LASF_Projection", 34735, "keys", KEYS))
    header.add_extra_dims(
        [
            laspy.ExtraBytesParams("Echo width", "u2", "in ns", [1.0], [0.1], [65535]),
            laspy.ExtraBytesParams("tree", "i8"),
            laspy.ExtraBytesParams("triple", "3f4"),
        ]
    )
    data = laspy.LasData(header, laspy.ScaleAwarePointRecord.zeros(count, header=header))
    for field in header.point_format.dimensions:
        if field.name in ("X", "Y", "Z"):
            data[field.name] = random.integers(0, 100_000, count)
        elif field.name == "Echo width":
            data.points.array[field.name] = random.integers(0, 65536, count)
        elif field.kind.name == "FloatingPoint":
            shape = np.shape(data[field.name])
            data[field.name] = random.uniform(3e8, 3.1e8, shape)
        else:
            high = min(field.max, 2**40)
            data[field.name] = random.integers(0, high, count, np.int64, endpoint=True)
    if point_format > 5:
        data.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("LASF_Projection", 2112, "wkt", WKT)])
    data.write(path)
    return laspy.read(path)


def records(data):
    found = [*data.vlrs, *(data.evlrs or ())]
    return {each.record_id: each.record_data_bytes() for each in found if "Proj" in each.user_id}


def assert_same(first, second, rows=slice(None)):
    assert first.points.array[rows].tobytes() == second.points.array.tobytes()
    assert first.header.point_format == second.header.point_format
    assert records(first) == records(second) != {}
    for name in ("scales", "offsets", "version", "file_source_id"):
        assert np.all(getattr(first.header, name) == getattr(second.header, name))
    assert first.header.global_encoding.value == second.header.global_encoding.value


@pytest.mark.parametrize(
    ("point_format", "suffix"), [*((n, ".las") for n in range(11)), (3, ".laz"), (8, ".laz")]
)
def test_every_byte_of_a_survey_comes_back(tmp_path, point_format, suffix):
    before = survey(tmp_path / f"a{suffix}", point_format)
    cloud = pc.read(tmp_path / f"a{suffix}")
    np.testing.assert_array_equal(cloud.points, before.xyz)
    np.testing.assert_array_equal(cloud.attributes["Echo width"], before["Echo width"])
    pc.write(cloud[::2], tmp_path / f"b{suffix}")
    after = laspy.read(tmp_path / f"b{suffix}")
    assert_same(before, after, slice(None, None, 2))
    assert after.header.are_points_compressed == (suffix == ".laz")
    assert after.vlrs.get("ExtraBytesVlr")[0].extra_bytes_structs[0].no_data == [65535]
    np.testing.assert_array_equal(after.header.maxs, after.xyz.max(axis=0))


@pytest.mark.parametrize("between", ["a.npz", "a.ply"])
def test_the_records_pass_through_our_other_formats(tmp_path, between):
    before = survey(tmp_path / "a.las", 6)
    pc.write(pc.read(tmp_path / "a.las"), tmp_path / between)
    pc.write(pc.read(tmp_path / between), tmp_path / "b.las")
    assert_same(before, laspy.read(tmp_path / "b.las"))


def test_an_edited_survey_gains_colour_normals_and_attributes(tmp_path):
    before = survey(tmp_path / "a.las", 1)
    cloud = pc.read(tmp_path / "a.las")
    cloud.normals = np.tile([0.6, 0, 0.8], (200, 1))
    cloud.attributes |= {"color": np.tile([1, 0.2158605, 0], (200, 1)), "a" * 99: np.arange(200)}
    cloud.attributes["classification"] = np.full(200, 40)
    with pytest.warns(pc.InputWarning, match="from 0 to 31, so the attribute 'classification'"):
        pc.write(cloud, tmp_path / "b.las")
    after = laspy.read(tmp_path / "b.las")
    assert (after.header.point_format.id, after.green[0], after["NormalX"][0]) == (3, 32896, 0.6)
    assert records(after) == records(before)
    again = pc.read(tmp_path / "b.las")
    np.testing.assert_array_equal(again.normals, cloud.normals)
    for name in ("a" * 99, "classification", "gps_time", "tree"):
        np.testing.assert_array_equal(again.attributes[name], cloud.attributes[name])


@pytest.mark.parametrize(
    ("factor", "shift", "note"), [(1, 1e7, "offsets"), (1e6, 0, "scale"), (1e-4, 0, "scale")]
)
def test_points_that_leave_the_grid_get_another(tmp_path, factor, shift, note):
    survey(tmp_path / "a.las")
    cloud = pc.read(tmp_path / "a.las")
    cloud.points = cloud.points * factor + shift
    with pytest.warns(pc.InputWarning, match=f"LAS {note}"):
        pc.write(cloud, tmp_path / "b.las")
    size = np.ptp(cloud.points, axis=0).max()
    assert np.abs(laspy.read(tmp_path / "b.las").xyz - cloud.points).max() < 1e-7 * size


def test_a_sampled_cloud_keeps_its_area_and_attributes(tmp_path):
    cloud = pc.sample_parametric(
        ["u", "v", "u v"], {"u": (0, 2), "v": (0, 1)}, 500, density="2 + z"
    )
    cloud.attributes["intensity"] = np.linspace(0, 1, 500)
    with pytest.warns(pc.InputWarning, match="Intensities from 0 to 1"):
        pc.write(cloud, tmp_path / "a.las")
    data, again = laspy.read(tmp_path / "a.las"), pc.read(tmp_path / "a.las")
    np.testing.assert_allclose(data.xyz, cloud.points, atol=1e-7, rtol=0)
    assert (data.intensity[-1], data.return_number[0], again.area) == (65535, 1, cloud.area)
    np.testing.assert_array_equal(again.attributes["uv"], cloud.attributes["uv"])
    np.testing.assert_array_equal(again.weights, cloud.weights)
    pc.write(cloud[:0], tmp_path / "a.las")
    assert len(pc.read(tmp_path / "a.las")) == 0


def test_colours_of_eight_bits_stay_so(tmp_path):
    data = laspy.create(point_format=2)
    data.x, data.red, data.green, data.blue = [1.0], [200], [100], [50]
    data.write(tmp_path / "a.las")
    cloud = pc.read(tmp_path / "a.las")
    assert encode_colors(cloud.attributes["color"]).tolist() == [[200, 100, 50, 255]]
    pc.write(cloud, tmp_path / "b.las")
    assert laspy.read(tmp_path / "b.las").red[0] == 200


def test_resampling_keeps_the_coordinate_system(tmp_path):
    before = survey(tmp_path / "a.las", 6, count=600)
    scan = pc.read(tmp_path / "a.las")
    scan.points[:, 2] = 5
    pc.write(pc.resample(scan, 100), tmp_path / "b.las", attributes="classification")
    assert records(laspy.read(tmp_path / "b.las")) == records(before)


@pytest.mark.parametrize("suffix", [".las", ".laz"])
@pytest.mark.parametrize("point_format", [3, 7])
def test_cut_files_and_empty_promises_are_refused(tmp_path, suffix, point_format):
    path = tmp_path / f"a{suffix}"
    survey(path, point_format)
    whole = path.read_bytes()
    count_at = 107 if point_format < 6 else 247
    broken = [whole[:size] for size in range(0, len(whole) - 20, 397)]
    for place, value in ((count_at, 2**31), (count_at, 300), (100, 2**31), (96, 2**31)):
        broken.append(whole[:place] + struct.pack("<I", value) + whole[place + 4 :])
    for content in broken:
        path.write_bytes(content)
        with pytest.raises(pc.InputError, match="Copy or export it again"):
            pc.read(path)


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    survey(tmp_path / "a.laz")
    monkeypatch.setitem(sys.modules, "lazrs", None)
    with pytest.raises(pc.InputError, match=r"library lazrs.*point-sampler\[scans\]"):
        pc.read(tmp_path / "a.laz")
    monkeypatch.setitem(sys.modules, "laspy", None)
    with pytest.raises(pc.InputError, match="library laspy.*build.py --scans"):
        pc.write(pc.Cloud(np.eye(3)), tmp_path / "b.las")
    assert [path.name for path in tmp_path.iterdir()] == ["a.laz"]
