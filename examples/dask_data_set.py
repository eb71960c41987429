"""Turn a folder of models into clouds on a Dask cluster.

    python examples/dask_data_set.py MODELS CLOUDS [--scheduler ADDRESS] [--signed-distance COUNT]

Every machine needs `distributed`, this package with bpy or trimesh, and both folders at one path.
The files are the same as those of `point-sampler mesh MODELS -o CLOUDS -n 2048 --normalize`.
With signed distances they are NPZ files.
"""

import argparse
import sys
from dataclasses import replace
from itertools import islice
from pathlib import Path

from distributed import Client, LocalCluster, as_completed

from pointcloud_addon.batch import Settings, plan, run_job

SETTINGS = Settings(count=2048, normalize=True)
MOST_IN_FLIGHT = 1000


def sample_all(client, models, clouds, signed_distance=None):
    """Returns how many models failed."""
    settings = replace(SETTINGS, signed_distance=signed_distance)
    planned = plan(models, clouds, settings, suffix=".npz" if signed_distance else ".ply")
    jobs = (job for job in planned if not job.is_finished())
    running, sources, failures = as_completed(), {}, 0

    def submit(count):
        for job in islice(jobs, count):
            future = client.submit(run_job, job, pure=False)
            sources[future.key] = job.source
            running.add(future)

    submit(MOST_IN_FLIGHT)
    for future in running:
        source, outcome = sources.pop(future.key), future.result()
        print(f"{source}: {outcome.error or f'{outcome.count} points'}")
        failures += bool(outcome.error)
        submit(1)
    return failures


def local_cluster():
    """On loopback, and with threads: each job starts a process of its own anyway."""
    return LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        processes=False,
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False},
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("models", type=Path)
    parser.add_argument("clouds", type=Path)
    parser.add_argument("--scheduler", help="its address (default: start one on this machine)")
    parser.add_argument("--signed-distance", type=int, metavar="COUNT", help="points a model")
    arguments = parser.parse_args()
    sys.stdout.reconfigure(errors="backslashreplace")  # A model's name may not fit the code page.
    with Client(arguments.scheduler or local_cluster()) as client:
        folders = arguments.models.resolve(), arguments.clouds.resolve()
        failed = sample_all(client, *folders, arguments.signed_distance)
    sys.exit(1 if failed else 0)
