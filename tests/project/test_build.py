"""build.py, and the package as pip installs it."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.util import find_spec

import pytest
from plyfile import PlyData

import build

VERSION = tomllib.loads(build.MANIFEST.read_text())["version"]


def test_the_zip_is_built_without_any_installed_package(tmp_path):
    for name in ("build.py", "blender_manifest.toml", "LICENSE"):
        shutil.copy(build.ROOT / name, tmp_path)
    shutil.copytree(build.PACKAGE, tmp_path / "pointcloud_addon")
    subprocess.run([sys.executable, "-I", "-S", tmp_path / "build.py"], check=True)
    archive = tmp_path / "dist" / f"pointcloud_addon-{VERSION}.zip"
    names = zipfile.ZipFile(archive).namelist()
    assert {"__init__.py", "blender_manifest.toml", "LICENSE", "core/cloud.py", "py.typed"} <= set(
        names
    )
    assert not [name for name in names if "__pycache__" in name]


def test_each_platform_gets_a_zip_with_the_wheels_that_it_has(tmp_path, monkeypatch):
    def download(requirement, platform, python, folder):
        name = re.split(r"\W", requirement)[0]
        if (name, platform) == ("pye57", "macos-x64"):
            return False
        (folder / f"{name}-1-cp{python}-none-{platform}.whl").touch()
        return True

    monkeypatch.setattr(build, "download_wheel", download)
    lines = list(build.build_scan_zips(tmp_path))
    assert len(lines) == 5 and lines[3].endswith("macos-x64.zip (no wheels of pye57)")
    for platform, more in (("macos-x64", set()), ("windows-x64", {"pye57", "pyquaternion"})):
        archive = zipfile.ZipFile(tmp_path / f"pointcloud_addon-{VERSION}-scans-{platform}.zip")
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
        assert manifest["platforms"] == [platform]
        assert {name[2:] for name in manifest["wheels"]} <= set(archive.namelist())
        assert {re.split("[/-]", name)[2] for name in manifest["wheels"]} == {
            "laspy",
            "lazrs",
        } | more
    plain = zipfile.ZipFile(build.build_zip(tmp_path))
    assert not [name for name in plain.namelist() if name.endswith(".whl")]
    assert b"wheels" not in plain.read("blender_manifest.toml")


def test_the_add_on_leaves_the_import_system_alone():
    """As the review rules of extensions.blender.org demand."""
    meddling = re.compile(r"\bsys\.(modules|path|meta_path)\b|from sys import|exec_module")
    sources = {path: path.read_text("utf-8") for path in build.PACKAGE.rglob("*.py")}
    assert sources and not [path for path, text in sources.items() if meddling.search(text)]


def test_another_python_is_told_what_to_do(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["build.py", "demo"])
    with pytest.raises(SystemExit, match=r"needs Python 3\.99, .* python3\.99 build\.py demo"):
        build.require_python({"3.99"}, "bpy")


def test_a_missing_library_is_named():
    error = "ImportError: libXi.so.6: cannot open shared object file: No such file or directory"
    advice = build.explain_import_failure(error)
    assert "library libXi.so.6." in advice and "apt install" in advice and "libxi6" in advice


@pytest.mark.parametrize("status", [0, 3])
def test_the_demo_shows_blender_s_log_only_after_a_failure(capfd, status):
    script = f"print('[1/2] Sampling\\nFra:1 Mem:9M\\nFra:1 MeWrote \\u03c0'); exit({status})"
    assert build.call_quietly(build.DEMO_NEWS, sys.executable, "-c", script) == status
    printed = capfd.readouterr()
    assert printed.out == "[1/2] Sampling\nWrote π\n"
    assert printed.err == ("Fra:1 Mem:9M\nFailed with exit status 3.\n" if status else "")


def test_ci_runs_every_version_of_bpy():
    tested = re.findall(r"--blender (\S+)", (build.ROOT / ".ci" / "run").read_text())
    assert sorted(tested) == sorted(build.PYTHON_FOR_BLENDER)


def checkout(folder):
    return build.ROOT


def sdist(folder):
    command = [sys.executable, "-P", "-m", "hatchling", "build", "-t", "sdist", "-d", folder]
    subprocess.run(command, cwd=build.ROOT, check=True)
    return next(folder.glob("*.tar.gz"))


def git_url(folder):
    if not ((build.ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("this is not a git checkout")
    return f"git+{build.ROOT.as_uri()}"


@pytest.mark.parametrize("source", [checkout, sdist, git_url])
def test_the_command_works_outside_the_checkout(tmp_path, source):
    pytest.importorskip("hatchling")
    site, pip = tmp_path / "site", [sys.executable, "-m", "pip", "install", "--quiet"]
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile", "--no-cache-dir"]
    subprocess.run([*pip, *offline, "--target", site, source(tmp_path)], cwd=tmp_path, check=True)

    def command(*words):
        variables = os.environ | {"PYTHONPATH": str(site)}
        program = site / "bin" / "point-sampler"
        return subprocess.check_output([program, *words], cwd=tmp_path, env=variables, text=True)

    assert command("--version") == f"Point Sampler {VERSION}\n"
    command("implicit", "gyroid", "-n", "100", "-o", "cloud.ply")
    assert len(PlyData.read(tmp_path / "cloud.ply")["vertex"]) == 100
    if source is checkout and find_spec("bpy"):
        installed = set(site.iterdir())
        (tmp_path / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
        assert "10 points, area 0.5" in command("mesh", "a.obj", "-n", "10", "-o", "a.blend")
        assert set(site.iterdir()) == installed
    assert (site / "pointcloud_addon" / "py.typed").is_file()
    metadata = (site / f"point_sampler-{VERSION}.dist-info" / "METADATA").read_text().splitlines()
    needs = [line for line in metadata if line.startswith("Requires-Dist") and "extra" not in line]
    assert needs == ["Requires-Dist: numpy>=1.24"]
