"""Models as splats, as LAS and with chosen attributes."""

import numpy as np
from checks import need_libraries
from plyfile import PlyData

import pointcloud_addon as pc
from pointcloud_addon.cli import main

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


def test_a_data_set_of_splats(tmp_path):
    for name in ("a.obj", "more/b.obj"):
        (tmp_path / "in" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "in" / name).write_text(TRIANGLE)
    words = ["mesh", str(tmp_path / "in"), "-n", "200", "--splats", "--color", "#ff0000", "-o"]
    assert main([*words, str(tmp_path / "out")]) == 0
    for name in ("a.ply", "more/b.ply"):
        splats = PlyData.read(tmp_path / "out" / name)["vertex"]
        assert len(splats) == 200 and (splats["scale_2"] < splats["scale_0"]).all()
        np.testing.assert_allclose(splats["f_dc_0"], 0.5 / 0.28209479, rtol=1e-6)
    assert main([*words, str(tmp_path / "other"), "--format", "xyz"]) == 1


def test_a_model_as_las_with_chosen_attributes(tmp_path, capsys):
    need_libraries(".las")
    (tmp_path / "a.obj").write_text(TRIANGLE)
    words = ["mesh", str(tmp_path / "a.obj"), "-n", "50", "--attributes", "normal,uv"]
    assert main([*words, "-o", str(tmp_path / "a.las"), "-o", str(tmp_path / "a.csv")]) == 0
    assert "no attribute 'uv'" in capsys.readouterr().err
    assert (tmp_path / "a.csv").read_text().startswith("x,y,z,nx,ny,nz\n")
    assert pc.read(tmp_path / "a.las").area == 0.5
