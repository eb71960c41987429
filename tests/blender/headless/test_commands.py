"""The commands that start Blender processes."""

import json
import os
import signal
import subprocess
import time
from contextlib import closing
from dataclasses import replace

import bpy
import numpy as np
import pytest
from plyfile import PlyData

from pointcloud_addon.batch import Settings, plan, workers
from pointcloud_addon.blender import display
from pointcloud_addon.cli import main
from pointcloud_addon.core.files.atomic import replacing

TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "models" / "deep").mkdir(parents=True)
    for name in ("a.obj", "deep/a.obj", "z é.obj"):
        (tmp_path / "models" / name).write_text(TETRAHEDRON)
    return tmp_path / "models"


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}


def test_a_data_set(models, tmp_path, capsys):
    (models / "broken.glb").write_text("no model")
    assert main(["mesh", "models", "-o", "two", "-n", "50", "--jobs", "2"]) == 1
    printed = capsys.readouterr()
    assert "3 written, 1 failed" in printed.out and "Y up" in printed.out
    assert printed.err.count("\n") == 1 and "broken.glb: Blender cannot import" in printed.err
    clouds = contents(tmp_path / "two")
    assert clouds.keys() == {"a.ply", "deep/a.ply", "z é.ply"} and len(set(clouds.values())) == 3
    assert len(PlyData.read("two/deep/a.ply")["vertex"]) == 50

    (tmp_path / "two" / "a.ply").write_bytes(b"finished")
    for name in ("deep/a.ply", "z é.ply"):
        (tmp_path / "two" / name).unlink()
    names = ["models/z é.obj", "models/deep", "models/a.obj"]
    assert main(["mesh", *names, "-o", "two", "-n", "50"]) == 0
    assert "2 written, 0 failed, 1 skipped" in capsys.readouterr().out
    assert contents(tmp_path / "two") == clouds | {"a.ply": b"finished"}


def wait_for(worker):
    while (outcome := worker.outcome()) is None:
        time.sleep(0.01)
    return outcome


@pytest.mark.skipif(os.name == "nt", reason="needs named pipes and signals")
def test_a_crash_or_a_hang_costs_one_model_and_processes_are_renewed(models, monkeypatch):
    good = next(plan([models], "out", Settings(count=10)))
    # An importer waits for ever on a pipe that nobody writes to.
    os.mkfifo(models / "stuck.stl")
    stuck = replace(good, source=str(models / "stuck.stl"))
    with closing(workers.Worker()) as worker:
        worker.give(stuck)
        while not worker.has_begun:
            assert worker.outcome() is None
            time.sleep(0.01)
        worker.process.send_signal(signal.SIGSEGV)
        assert "crashed" in wait_for(worker).error
        worker.give(good)
        assert wait_for(worker).count == 10
        worker.process.send_signal(signal.SIGSTOP)
        worker.give(good)
        worker.process.kill()
        assert wait_for(worker).count == 10
        first = worker.process
        monkeypatch.setattr(workers, "JOBS_A_PROCESS", 1)
        worker.give(replace(stuck, settings=Settings(count=10, timeout=0.1)))
        second = worker.process
        assert second is not first and first.poll() is not None
        assert "Gave up" in wait_for(worker).error and second.poll() is not None


@pytest.mark.parametrize("ending", ["timeout", "crash", "interrupt"])
def test_a_killed_worker_leaves_no_half_written_file(models, tmp_path, monkeypatch, ending):
    monkeypatch.setattr(subprocess.Popen, "terminate", subprocess.Popen.kill)  # As on Windows.
    job = next(plan([models], "out", Settings(count=1_000_000), suffix=".csv"))
    out = tmp_path / "out"
    out.mkdir()
    (out / "a.csv").write_text("earlier")
    with replacing(out / "b.csv") as of_another, closing(workers.Worker()) as worker:
        of_another.write_text("busy")
        before = contents(out)
        worker.give(job)
        while len(list(out.iterdir())) == len(before):
            assert worker.outcome() is None
            time.sleep(0.005)
        if ending == "timeout":
            worker.job = replace(job, settings=Settings(count=1, timeout=1e-9))
            assert "Gave up" in wait_for(worker).error
        elif ending == "crash":
            worker.process.kill()
            assert "crashed" in wait_for(worker).error
        else:
            worker.close()
        assert contents(out) == before


def test_wildcards_give_what_a_shell_s_would(models, tmp_path):
    (models / "a.mtl").touch()
    assert main(["mesh", "models/**/*", "-o", "found", "-n", "20"]) == 0
    assert main(["mesh", "models/a.obj", "models/deep/a.obj", "-o", "named", "-n", "20"]) == 0
    found = contents(tmp_path / "found")
    assert found.pop("z é.ply") and found == contents(tmp_path / "named")


def test_measuring_a_model(capsys):
    assert main(["measure", "models/a.obj", "--json", "-n", "20000"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["area"]["value"] == pytest.approx(1.5 + np.sqrt(3) / 2)
    assert abs(result["volume"]["value"] - 1 / 6) < 4 * result["volume"]["error"] < 0.01


def test_one_formula_as_a_file_an_editable_scene_and_a_picture(tmp_path, capfd):
    look = ["--display", "discs", "--color", "#00ff00", "--resolution", "64x48", "--samples", "2"]
    outputs = ["-o", "a.ply", "-o", "a.blend", "-o", "a#.png", "--turntable", "--transparent"]
    shape = ["-r^2 + x^2 + y^2 + z^2", "-p", "r=2", "--bounds", "-3:3", "-n", "2000", "--seed", "7"]
    capfd.readouterr()
    assert main(["implicit", *shape, *look, *outputs]) == 0
    assert capfd.readouterr().out.count("\n") == 1
    assert {path.name for path in tmp_path.iterdir()} == {"models", "a.ply", "a.blend", "a#.png"}

    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    cloud = bpy.context.view_layer.objects.active
    xs = [vertex.co.x for vertex in cloud.data.vertices]
    np.testing.assert_allclose(xs, PlyData.read("a.ply")["vertex"]["x"], atol=1e-6)
    assert cloud.point_sampler.parameters["r"].value == 2
    assert display.settings_of(cloud).mode == "DISCS"
    assert bpy.context.scene.camera.parent.animation_data.drivers

    pixels = np.reshape(bpy.data.images.load(str(tmp_path / "a#.png")).pixels[:], (48, 64, 4))
    red, green, _, alpha = pixels[20:28, 28:36].mean(axis=(0, 1))
    assert pixels[0, 0, 3] == 0 and alpha > 0.9 and green > 2 * red
