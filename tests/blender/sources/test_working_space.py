"""Colours cross the border of a wide working space unchanged."""

import bpy
import numpy as np
import pytest
from scenes import primitive

import pointcloud_addon as pc
from pointcloud_addon.blender.clouds import attributes
from pointcloud_addon.core.color import decode_colors, encode_colors

RUST = np.array([[200, 60, 30, 255]], np.uint8)
pytestmark = pytest.mark.skipif(bpy.app.version < (5, 0), reason="needs Blender 5")


def exported(path):
    bpy.ops.point_sampler.export_points(filepath=str(path))
    return encode_colors(pc.read(path).attributes["color"])


@pytest.mark.parametrize("space", ["ACEScg", "Linear Rec.2020"])
def test_import_converts_as_blender_does_and_export_converts_back(space, tmp_path):
    colors = decode_colors(RUST.repeat(3, axis=0))
    pc.write(pc.Cloud(np.eye(3), attributes={"color": colors}), tmp_path / "a.ply")
    material = bpy.data.materials.new("Rust")
    material.diffuse_color = colors[0]
    bpy.ops.wm.set_working_color_space(working_space=space, convert_colors=True)
    bpy.ops.point_sampler.import_points(filepath=str(tmp_path / "a.ply"))
    held = attributes.read(bpy.context.object.data, "color")
    assert np.allclose(held, material.diffuse_color, atol=5e-4) and abs(held - colors).max() > 0.1
    assert (exported(tmp_path / "b.ply") == RUST).all()


def test_byte_colours_are_exported_as_they_were_painted(tmp_path):
    paint = primitive("cube").data.color_attributes.new("Paint", "BYTE_COLOR", "POINT")
    paint.data.foreach_set("color", decode_colors(RUST.repeat(8, axis=0)).ravel())
    bpy.ops.wm.set_working_color_space(working_space="ACEScg", convert_colors=True)
    bpy.ops.point_sampler.sample_mesh(count=10)
    assert (exported(tmp_path / "b.ply") == RUST).all()
