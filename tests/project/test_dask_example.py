"""The example for many machines, on a cluster that is all on this one."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

import build
from pointcloud_addon.cli import main

# Runs a script, and stops it from binding or connecting to anything but loopback.
ON_LOOPBACK = """
import os, runpy, sys

def guard(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        address = arguments[1]
        if isinstance(address, tuple) and address[0] != "127.0.0.1":
            print("not on loopback:", event, address, flush=True)
            os._exit(9)

sys.addaudithook(guard)
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


@pytest.mark.skipif(not (find_spec("bpy") and find_spec("distributed")), reason="needs bpy, Dask")
@pytest.mark.parametrize(("kind", "more"), [("ply", []), ("npz", ["--signed-distance", "500"])])
def test_dask_writes_the_same_files_as_the_command(tmp_path, kind, more):
    models = tmp_path / "models"
    models.mkdir()
    (models / "good.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    (models / "bad.glb").write_text("not a model")
    script = build.ROOT / "examples" / "dask_data_set.py"
    result = subprocess.run(
        [sys.executable, "-c", ON_LOOPBACK, script, models, tmp_path / "dask", *more],
        env=os.environ | {"PYTHONPATH": str(build.ROOT)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 1 and "bad.glb: Blender cannot import" in result.stdout, result
    words = ["-n", "2048", "--normalize", "--format", kind, *more]
    main(["mesh", str(models), "-o", str(tmp_path / "local"), *words])
    (written,) = (tmp_path / "dask").iterdir()
    assert written.read_bytes() == (tmp_path / "local" / f"good.{kind}").read_bytes()
    assert (b"signed_distance.npy" in written.read_bytes()) == bool(more)
