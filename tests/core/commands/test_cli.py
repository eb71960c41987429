"""The commands that need no Blender."""

import io
import json
import os
import shlex
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from checks import torus_normals, torus_points
from plyfile import PlyData

import pointcloud_addon as pc
from pointcloud_addon.cli import main
from pointcloud_addon.commands.output import with_error
from pointcloud_addon.core.formula.presets import PRESETS

SPHERE = "x^2+y^2+z^2=1"
TORUS = "'(2+cos v) cos u' '(2+cos v) sin u' 'sin v' --domain u=0:2pi,v=-pi:pi"


@pytest.fixture(autouse=True)
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        result = main(shlex.split(line))
        printed = capsys.readouterr()
        assert result == status, printed.err
        return printed

    return run


def vectors(prefix="", path="a.ply"):
    vertices = PlyData.read(path)["vertex"]
    return np.column_stack([vertices[prefix + axis] for axis in "xyz"])


def assert_near(estimate, exact):
    assert abs(estimate["value"] - exact) <= 4 * estimate["error"] + 1e-6
    assert estimate["error"] < 0.03 * max(abs(exact), 1)


def test_the_command_gives_what_the_function_gives(command):
    printed = command(f"implicit {SPHERE} -n 1e3 --seed 3 -o a.ply -o a.xyz")
    cloud = pc.sample_implicit(SPHERE, 1000, seed=3)
    np.testing.assert_array_equal(vectors(), cloud.points)
    np.testing.assert_array_equal(np.loadtxt("a.xyz"), np.hstack([cloud.points, cloud.normals]))
    assert printed.out.startswith("a.ply, a.xyz: 1,000 points, area 12.") and not printed.err


@pytest.mark.parametrize(
    "formula", ["-x^2-y^2-z^2+1", "-(x^2+y^2+z^2)=-1", "-n*x^2-y^2-z^2+p -p n=1 -p p=2/2"]
)
def test_formulas_may_start_with_a_minus_sign(command, formula):
    command(f"implicit -n100 {formula} --condition -z>0 --density -z+1 -o a.ply")
    np.testing.assert_allclose(vectors("n"), -vectors(), atol=1e-8)
    assert vectors()[:, 2].max() < 0


def test_formulas_from_a_file_and_from_standard_input(command, monkeypatch):
    Path("f.txt").write_text("r = 2\nx² + y² + z² = r²", "utf-16")
    monkeypatch.setattr(sys, "stdin", io.StringIO("r = 3\nx^2 + y^2 + z^2 = r^2"))
    for source, radius in (("@f.txt", 2), ("-", 3)):
        command(f"implicit {source} -n 10 --flip -o a.ply")
        np.testing.assert_allclose(vectors("n") * -radius, vectors(), atol=1e-8)


@pytest.mark.parametrize(
    ("bounds", "area"), [("2", 4 * np.pi), ("-1:1", 4), ("-pi:0,0:max(1,2),-1:1", 2 * np.pi)]
)
def test_bounds(command, bounds, area):
    result = json.loads(command(f"measure z=0 --bounds {bounds} -n 20k --json").out)
    assert_near(result["area"], area)
    assert result["volume"] is None


def test_parametric_with_a_spacing(command):
    command(f"parametric {TORUS} --spacing 0.3 --distribution blue-noise --ascii -q -o a.ply")
    assert len(vectors()) == pytest.approx(8 * np.pi**2 / (0.09 * np.sqrt(3) / 2), rel=0.01)
    np.testing.assert_allclose(vectors("n"), torus_normals(vectors()), atol=1e-9)
    assert PlyData.read("a.ply").text


def test_a_written_cloud_measures_as_its_surface_does(command):
    command(f"parametric {TORUS} -n 30000 --density 'exp(x/3)' -o a.ply")
    for source in ("a.ply", "cloud a.ply", f"{TORUS} -n 30000"):
        result = json.loads(command(f"measure {source} --integrand z^2 --json").out)
        assert_near(result["area"], 8 * np.pi**2)
        assert_near(result["volume"], 4 * np.pi**2)
        assert_near(result["centroid"][0], 0)
        assert_near(result["integrals"]["z^2"], 4 * np.pi**2)


def test_curves_and_higher_dimensions(command):
    assert "length    15." in command("measure x^2+y^2+z^2=4 '(x-1)^2+y^2=1' -n 20000").out
    command("implicit a^2+b^2+c^2+d^2=1 --variables a,b,c,d --bounds -2:2 -n 20000 -o a.ply")
    result = json.loads(command("measure a.ply --integrand d^2 --json").out)
    assert_near(result["area"], 2 * np.pi**2)
    assert_near(result["integrals"]["d^2"], np.pi**2 / 2)


def test_scans(command):
    points = torus_points(*np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 6000)))
    np.savetxt("scan.csv", np.column_stack([np.arange(6000), points]), delimiter=",")
    scan = "scan.csv --columns id,x,y,z"
    command(f"normals {scan} -o a.ply")
    np.testing.assert_array_equal(vectors(), points)
    assert (vectors("n") * torus_normals(points)).sum(axis=1).min() > 0.8
    command(f"normals {scan} --viewpoint -50,0,0 --neighbors 10 -o a.ply")
    assert (vectors("n") * ([-50, 0, 0] - points)).sum(axis=1).min() >= 0
    command(f"resample {scan} -n 500 -o a.ply")
    assert len(vectors()) == 500
    result = json.loads(command(f"measure {scan} -n 5000 --uniformity --json").out)
    assert result["area"]["value"] == pytest.approx(8 * np.pi**2, rel=0.05)
    assert result["uniformity"]["uniform"] is False


def test_an_option_without_effect_is_mentioned(command):
    assert "--stereo has no effect" in command(f"implicit {SPHERE} -n 9 --stereo -o a.ply").err


def test_presets(command):
    assert [line.split()[0] for line in command("presets").out.splitlines()] == list(PRESETS)
    for kind in ("implicit", "parametric"):
        name, preset = next(item for item in PRESETS.items() if item[1].kind == kind)
        assert preset.formulas[0] in command(f"presets {name}").out
        command(f"{kind} {shlex.quote(preset.title)} -n 20 -o a.ply")
        assert len(vectors()) == 20


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("implicit x^2+ -o a.ply", 1, "character"),
        ("implicit x^2+y^2+z^2=-1 -o a.ply", 1, "surface"),
        (f"implicit {SPHERE} -n 0 -o a.ply", 1, "at least 1"),
        (f"implicit {SPHERE} -n -5 -o a.ply", 1, "at least 1"),
        (f"implicit {SPHERE} -n 1e12 -o a.ply", 1, "100 million"),
        (f"implicit {SPHERE} -o a.ply -o b.e57", 1, "known format"),
        (f"implicit {SPHERE} -o no/a.ply", 1, "make the folder"),
        (f"implicit {SPHERE} --bounds 0:1,0:1 -o a.ply", 1, "3 numbers"),
        ("implicit @absent -o a.ply", 1, "Cannot read the formula"),
        ("parametric u v 0 -o a.ply", 1, "--domain"),
        ("resample absent.xyz -o a.ply", 1, "absent.xyz"),
        ("measure absent.ply", 1, "absent.ply"),
        ("presets nothing", 1, "no preset"),
        (f"implicit {SPHERE}", 2, "-o"),
        (f"implicit {SPHERE} -n many -o a.ply", 2, "whole number"),
        (f"implicit {SPHERE} -n 5 --spacing 1 -o a.ply", 2, "not allowed with"),
        (f"implicit {SPHERE} -p r -o a.ply", 2, "NAME=VALUE"),
        ("parametric u v 0 --domain u=1 -o a.ply", 2, "LOW:HIGH"),
        ("sample", 2, "invalid choice"),
    ],
)
def test_an_error_is_one_line_and_leaves_no_file(command, line, status, message):
    printed = command(line, status)
    assert printed.err.startswith("Error: ") and printed.err.count("\n") == 1
    assert message in printed.err and not printed.out and not list(Path().iterdir())


@pytest.mark.skipif(find_spec("bpy") is not None, reason="bpy is installed")
@pytest.mark.parametrize("line", [f"implicit {SPHERE} -o a.png", "mesh a.obj -o a.blend"])
def test_what_needs_blender_says_so(command, line):
    assert "pip install bpy" in command(line, 1).err


@pytest.mark.parametrize(
    "name", ["", "implicit", "parametric", "mesh", "resample", "normals", "measure", "measure mesh"]
)
def test_help(command, name):
    assert command(f"{name} --help").out.startswith(f"usage: point-sampler {name}")


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (12.56637, 0.0123, "12.566 +/- 0.012"),
        (5648349.8951, 0.02, "5648349.895 +/- 0.020"),
        (6, 0, "6"),
    ],
)
def test_values_are_rounded_by_their_errors(value, error, text):
    assert with_error(value, error) == text


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_leaves_the_old_file():
    Path("a.csv").write_text("precious")
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "pointcloud_addon", "implicit", SPHERE, "-n", "1M", "-o", "a.csv"],
        stderr=terminal,
        env=os.environ | {"PYTHONPATH": str(Path(pc.__file__).parents[1])},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Writing a.csv [" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        while b"Stopped." not in shown:
            shown += os.read(screen, 1000)
    os.close(screen)
    assert process.returncode == 130 and b"Sampling [" in shown and b"Traceback" not in shown
    assert [path.read_text() for path in Path().iterdir()] == ["precious"]
