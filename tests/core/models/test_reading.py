"""Models without Blender."""

import os
from pathlib import Path

import numpy as np
import pytest
from model_files import CASES, CORNERS, QUADS, rows, written

import pointcloud_addon as pc
from pointcloud_addon.batch import Job, Settings, workers
from pointcloud_addon.batch.light_worker import do
from pointcloud_addon.cli import main
from pointcloud_addon.core.steps import run


def sampled(path, **settings):
    output = path.with_name("cloud.npz")
    outcome = run(do(Job(str(path), [str(output)], Settings(count=1000, **settings))))
    cloud = pc.read(output)
    cloud.notes = outcome.notes
    return cloud


@pytest.mark.parametrize("name", CASES)
def test_cases(name, tmp_path):
    path, check = written(tmp_path, name)
    check(sampled(path))


def test_clear_parts_can_be_kept(tmp_path):
    assert sampled(written(tmp_path, "mask")[0], keep_transparent=True).area == pytest.approx(1)


def test_the_outer_surface(tmp_path):
    corners, faces = np.vstack([CORNERS, CORNERS * (0.5, 0.5, 2)]), np.vstack([QUADS, QUADS + 8])
    (tmp_path / "a.obj").write_text(rows("v ", corners) + rows("f ", faces + 1))
    cloud = sampled(tmp_path / "a.obj", outer_only=True)
    points = np.abs(cloud.points)
    assert np.minimum(points.max(axis=1), (points / (0.5, 0.5, 2)).max(axis=1)).min() > 1 - 1e-4
    assert abs(cloud.area - 32) < 4 * cloud.area_error < 2


@pytest.mark.parametrize(
    "name", ["twins obj", "twins stl", "ply labels", "coff", "binary off", "skin"]
)
def test_a_file_that_is_cut_short_gives_a_cloud_or_a_sentence(name, tmp_path):
    path, _ = written(tmp_path, name)
    content, errors = path.read_bytes(), []
    for length in range(0, len(content), len(content) // 20):
        path.write_bytes(content[:length])
        try:
            assert len(sampled(path)) == 1000
        except pc.InputError as error:
            errors.append(str(error))
    assert errors and all(error.endswith(".") and "\n" not in error for error in errors)


def test_the_command_says_its_route_and_what_it_skips(tmp_path, capsys):
    (models := tmp_path / "models").mkdir()
    for name in ("map_d", "modelnet"):
        written(models, name)
    (models / "a.fbx").touch()
    assert main(["mesh", str(models), "-o", str(tmp_path / "out"), "-n", "9", "--route", "trimesh"])
    printed = capsys.readouterr()
    assert printed.out.count("trimesh route") == 2 and "2 written, 1 failed" in printed.out
    assert "1 .mtl, 1 .png" in printed.out and "Reading .fbx needs Blender" in printed.err
    assert len(pc.read(tmp_path / "out" / "m.off.ply")) == 9


def test_a_far_flat_quad_whose_sides_are_cut_differently_counts_once(tmp_path):
    quad = np.array([(0, 0, 0), (1, 0, 0.3), (1, 1, 1), (0, 1, 0.7)]) + 1000
    (tmp_path / "a.obj").write_text(rows("v ", quad) + "f 1 2 3\nf 1 3 4\nf 4 3 2\nf 4 2 1\n")
    assert sampled(tmp_path / "a.obj").area == pytest.approx(np.sqrt(1.58))


@pytest.mark.skipif(os.name == "nt", reason="needs named pipes")
def test_quick_jobs_keep_their_own_clouds_and_one_that_hangs_fails_alone(tmp_path):
    settings, jobs = Settings(count=5, route="trimesh", timeout=0.5), []
    for number in range(10):
        path = tmp_path / f"{number}.off"
        text = f"OFF3 1 0\n0 0 {number}\n1 0 {number}\n0 1 {number}\n3 0 1 2\n"
        os.mkfifo(path) if number == 6 else path.write_text(text)
        jobs.append(Job(str(path), [str(path.with_suffix(".pcd"))], settings))
    ended = [each for each in workers.run_jobs(jobs) if not isinstance(each, float)]
    assert [job for job, _ in ended] == jobs and "Gave up" in ended.pop(6)[1].error
    for job, _ in ended:
        assert (pc.read(job.outputs[0]).points[:, 2] == int(Path(job.source).stem)).all()


def test_without_either_route_the_command_names_both(monkeypatch, capsys):
    monkeypatch.setattr(workers, "_is_installed", lambda _: False)
    assert main(["mesh", "a.obj", "-o", "a.ply"]) == 1
    error = capsys.readouterr().err
    assert "point-sampler[models]" in error and "pip install bpy" in error
