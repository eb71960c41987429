"""`mesh --frames` on animated models."""

import bpy
import numpy as np
import pytest
from scenes import keyed, primitive

import pointcloud_addon as pc
from pointcloud_addon.cli import main


def save_growing_cube(folder):
    """From frame 1 to 5 it moves 4 along x, and a shape key makes it twice as wide in x."""
    cube = primitive("cube")
    cube.shape_key_add()
    key = cube.shape_key_add(name="Wide")
    for vertex in key.data:
        vertex.co.x *= 2
    keyed(key, "value", (0, 1), (1, 5))
    keyed(cube, "location", ((0, 0, 0), (4, 0, 0)), (1, 5))
    bpy.context.scene.frame_end = 5
    folder.mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "blend.blend"), copy=True)
    bpy.ops.export_scene.gltf(
        filepath=str(folder / "gltf.glb"), export_animation_mode="ACTIVE_ACTIONS"
    )
    bpy.ops.export_scene.fbx(
        filepath=str(folder / "fbx.fbx"),
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
    )
    bpy.ops.wm.usd_export(
        filepath=str(folder / "usd.usdc"), export_animation=True, export_shapekeys=False
    )


def test_each_row_is_the_same_spot_in_every_frame_of_every_format(tmp_path, capsys):
    save_growing_cube(tmp_path / "models")
    command = [
        "mesh",
        str(tmp_path / "models"),
        "-o",
        str(tmp_path / "out"),
        "-n",
        "300",
        "--frames",
        "1:5",
    ]
    assert main(command) == 0
    assert len(list((tmp_path / "out").iterdir())) == 20
    for name in ("blend", "gltf", "fbx", "usd"):
        first, last = (pc.read(tmp_path / "out" / f"{name}_000{frame}.ply") for frame in (1, 5))
        unit = np.abs(first.points).max()
        assert np.allclose(
            last.points / unit, first.points / unit * (2, 1, 1) + (4, 0, 0), atol=1e-3
        ), name
        assert last.area / first.area == pytest.approx(40 / 24, rel=0.06)
    assert main(command) == 0 and "4 skipped" in capsys.readouterr().out

    model, one = str(tmp_path / "models" / "blend.blend"), str(tmp_path / "a##.xyz")
    assert main(["mesh", model, "-o", one, "-n", "300", "--frames", "1:5", "--normalize"]) == 0
    first, last = (pc.read(tmp_path / f"a0{frame}.xyz").points for frame in (1, 5))
    assert (
        np.linalg.norm(first, axis=1).max() == pytest.approx(1, abs=1e-4) and last[:, 0].min() > 1
    )


@pytest.mark.parametrize(
    ("frames", "output", "message"),
    [("5:1", "a.ply", "a first and a last"), ("1:2", "a.png", "point files")],
)
def test_wrong_frames_are_refused(frames, output, message, tmp_path, capsys):
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    assert (
        main(["mesh", str(tmp_path / "a.obj"), "-o", str(tmp_path / output), "--frames", frames])
        == 1
    )
    assert message in capsys.readouterr().err
