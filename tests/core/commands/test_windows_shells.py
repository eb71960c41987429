"""What Windows does to a command: wildcards arrive as typed, and pipes are in a code page."""

import io
import sys
from pathlib import Path

import numpy as np
import pytest

import pointcloud_addon as pc
from pointcloud_addon.cli import main
from pointcloud_addon.commands.wildcards import matches


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("m/*.obj", ["m/a.obj", "m/b.obj", "m/b[1].obj"]),
        ("m/?.*", ["m/a.obj", "m/b.obj"]),
        ("m/[ac].obj", ["m/a.obj"]),
        ("m/b[1].obj", ["m/b[1].obj"]),
        ("m/old [2]/*.obj", ["m/old [2]/c.obj"]),
        ("**/c.obj", ["m/old [2]/c.obj"]),
        ("m/o*", ["m/old [2]"]),
        ("m/*.stl", ["m/*.stl"]),
    ],
)
def test_wildcards(pattern, expected):
    Path("m/old [2]").mkdir(parents=True)
    for name in ("b.obj", "a.obj", "a.mtl", "b[1].obj", ".hidden.obj", "old [2]/c.obj"):
        Path("m", name).touch()
    assert matches(Path(pattern), [".obj"]) == list(map(Path, expected))


def test_a_wildcard_may_stand_for_one_scan(capsys):
    pc.write(pc.sample_implicit("x^2+y^2+z^2=1", 200), "scan1.ply")
    assert main(["normals", "scan*.ply", "-o", "scan2.ply"]) == 0
    assert main(["measure", "*1.*"]) == 0
    assert main(["normals", "scan*.ply", "-o", "a.ply"]) == 2
    assert "scan*.ply matches 2 files" in capsys.readouterr().err


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert main(["implicit", "x^2+y^2+z^2=1", "-n", "10", "-o", "~/a.ply"]) == 0
    assert len(pc.read(tmp_path / "home" / "a.ply")) == 10


@pytest.mark.parametrize(
    ("formula", "written", "code_page"),
    [
        *(("x² + y² + z² = π²", each, "cp1252") for each in ("utf-8", "utf-8-sig", "utf-16")),
        ("x² + y² + z² = pi²", "cp1252", "cp1252"),
        ("x² + y² + z² = pi²", "cp1252", "utf-8"),
        ("x² + y² + z² = π²", "cp1253", "cp1253"),
    ],
)
def test_a_formula_on_standard_input(monkeypatch, formula, written, code_page):
    pipe = io.BytesIO(f"{formula}\r\n".encode(written))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(pipe, code_page))
    assert main(["implicit", "-", "-n", "10", "-o", "a.npz"]) == 0
    np.testing.assert_allclose(np.linalg.norm(pc.read("a.npz").points, axis=1), np.pi)


@pytest.mark.parametrize("code_page", ["cp1252", "cp932"])
def test_what_a_code_page_lacks_is_escaped(monkeypatch, code_page):
    pipe = io.TextIOWrapper(io.BytesIO(), code_page)
    monkeypatch.setattr(sys, "stdout", pipe)
    monkeypatch.setattr(sys, "stderr", pipe)
    assert main(["implicit", "x^2+y^2+z^2=1", "-n", "500", "-o", "구.ply"]) == 0
    assert main(["measure", "구.ply", "--integrand", "π z²", "--uniformity"]) == 0
    assert main(["measure", "없.ply"]) == 1
    assert main(["measure", "구.ply", "--없"]) == 2
    assert main(["presets"]) == 0
    printed = pipe.buffer.getvalue().decode(code_page)
    assert "\\uad6c.ply: 500 points" in printed and printed.count("\\uc5c6") == 2
