"""Which files a data set has, and what each becomes. None of this needs Blender."""

import os
import pickle
from pathlib import Path

import pytest

from pointcloud_addon import InputError
from pointcloud_addon.batch import Settings, plan
from pointcloud_addon.batch.planning import model_job

SETTINGS = Settings(count=10)


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = "a.obj a.mtl b.v2.GLB twin.obj twin.stl sub/a.obj .hidden/a.obj ._a.obj out/a.ply"
    for path in (Path("set", name) for name in names.split()):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def seeds(inputs, settings=SETTINGS, output="set/out", **options):
    jobs = list(plan(inputs, output, settings, **options))
    found = {Path(job.outputs[0]).relative_to(output).as_posix(): job.settings.seed for job in jobs}
    assert len(found) == len(jobs)
    return found


def test_the_output_mirrors_the_models_and_leaves_itself_out():
    found = seeds(["set"])
    assert found.keys() == {"a.ply", "b.v2.ply", "twin.obj.ply", "twin.stl.ply", "sub/a.ply"}
    assert len(set(found.values())) == 5


def test_a_seed_depends_on_the_relative_path_and_the_given_seed_alone():
    found = seeds(["set"])
    assert seeds(["set/sub", "set/a.obj", "set", "set/../set"]) == found
    assert seeds(["set/sub/a.obj"], root="set") == {"sub/a.ply": found["sub/a.ply"]}
    assert model_job(Path("set/a.obj"), [], SETTINGS).settings.seed == found["a.ply"]
    assert set(seeds(["set"], Settings(count=10, seed=1)).values()).isdisjoint(found.values())
    Path("set").rename("moved")
    assert seeds(["moved"], output="moved/out") == found


@pytest.mark.skipif(os.name == "nt", reason="links need privileges")
def test_links_are_followed_but_not_round_in_circles():
    Path("set/sub/back").symlink_to("..")
    Path("set/alias").symlink_to("sub")
    assert {name for name in seeds(["set"]) if "/" in name} == {"sub/a.ply", "alias/a.ply"}


def test_jobs_can_be_sent_to_other_machines():
    job = next(plan("set", "clouds", SETTINGS, suffix=".npz"))
    assert pickle.loads(pickle.dumps(job)) == job and Path(job.source).is_absolute()


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        (["absent"], {}, "no file or folder"),
        (["set/a.mtl"], {}, "end it in one of .obj"),
        (["set"], {"output": "set"}, "folder of their own"),
        (["set"], {"root": "set/sub"}, "must hold all"),
        (["empty"], {}, "no models in"),
    ],
)
def test_what_cannot_be_planned(inputs, options, message):
    Path("empty").mkdir()
    with pytest.raises(InputError, match=message):
        seeds(inputs, **options)


def test_a_wrong_density_is_refused_before_any_model_is_opened():
    with pytest.raises(InputError, match="character"):
        Settings(count=10, density="z +")


def test_a_model_is_never_overwritten_by_its_cloud():
    with pytest.raises(InputError, match="overwrite the model"):
        model_job(Path("set/out/a.ply"), [Path("set/../set/out/a.ply")], SETTINGS)
