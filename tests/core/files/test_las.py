"""LAS and LAZ, judged by laspy."""

import struct
import sys

import numpy as np
import pytest
from surveys import assert_same, laspy, records, survey

import pointcloud_addon as pc
from pointcloud_addon.core.color import encode_colors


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
