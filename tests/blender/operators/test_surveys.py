"""LAS files through import, edit, saving and export."""

import bmesh
import bpy
import numpy as np
import pytest
from surveys import assert_same, laspy, survey

ops = bpy.ops.point_sampler


@pytest.mark.parametrize(("point_format", "suffix"), [(3, ".las"), (8, ".laz")])
def test_the_points_that_are_left_come_back_byte_for_byte(tmp_path, point_format, suffix):
    before = survey(tmp_path / f"a{suffix}", point_format)
    ops.import_points(filepath=str(tmp_path / f"a{suffix}"))
    edited = bmesh.new()
    edited.from_mesh(bpy.context.object.data)
    bmesh.ops.delete(edited, geom=edited.verts[:][1::2])
    edited.to_mesh(bpy.context.object.data)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    ops.export_points(filepath=str(tmp_path / f"b{suffix}"))
    assert_same(before, laspy.read(tmp_path / f"b{suffix}"), slice(None, None, 2))


def test_a_thinned_survey_is_moved_and_reclassified(tmp_path):
    before = survey(tmp_path / "a.las")
    ops.import_points(filepath=str(tmp_path / "a.las"), max_points=50)
    bpy.context.object.location.z = 2
    bpy.context.object.data.attributes["classification"].data.foreach_set("value", [6] * 50)
    ops.export_points(filepath=str(tmp_path / "b.las"))
    after = laspy.read(tmp_path / "b.las")
    rows = np.isin(before.gps_time, after.gps_time)
    assert (after.Z - before.Z[rows]).tolist() == [200] * 50 and set(after.classification) == {6}


def test_a_resampled_survey_keeps_its_grid_and_records(tmp_path):
    before = survey(tmp_path / "a.las")
    ops.import_points(filepath=str(tmp_path / "a.las"))
    plane = np.random.default_rng(0).random((len(before), 3)) * (90, 90, 0)
    bpy.context.object.data.vertices.foreach_set("co", plane.ravel())
    ops.resample(count=50)
    ops.export_points(filepath=str(tmp_path / "b.las"))
    after = laspy.read(tmp_path / "b.las")
    assert len(after) == 50 and np.array_equal(after.header.scales, before.header.scales)
    assert np.array_equal(after.header.offsets, before.header.offsets)
