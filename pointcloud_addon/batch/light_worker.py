"""What a worker process runs where there is no Blender."""

import sys
from pathlib import Path

from ..core.errors import InputError
from ..core.meshes.ray_tree import RayTree
from ..core.models.looks import Images
from ..core.models.reading import read_model
from ..core.steps import Steps, span
from .job import LIGHT_SUFFIXES, SHOWN_SUFFIXES, Job, Outcome
from .models import placed_cloud, sample_as_read
from .serving import outcome_of, serve, write_points


def do(job: Job) -> Steps[Outcome]:
    path, settings, images = Path(job.source), job.settings, Images()
    assert settings is not None
    if purpose := _needing_blender(job):
        raise InputError(
            f"{purpose} needs Blender: run pip install bpy (on Python 3.11 or 3.13), "
            "and leave out --route trimesh."
        )
    sampling = sample_as_read(path, read_model(path, images), images.notes, settings, RayTree)
    sampled = yield from span(sampling, 0.1, 0.5)
    cloud = yield from span(placed_cloud(sampled, settings), 0.5, 0.8)
    yield from span(write_points(job, cloud, None), 0.8, 1.0)
    return outcome_of(cloud, sampled.up, cloud.notes, "trimesh")


def _needing_blender(job: Job) -> str:
    if (suffix := Path(job.source).suffix.lower()) not in LIGHT_SUFFIXES:
        return f"Reading {suffix}"
    if any(output.lower().endswith(SHOWN_SUFFIXES) for output in job.outputs):
        return "Writing .blend or .png"
    if job.settings is not None and job.settings.lighting:
        return "Baking light"
    return "Following frames" * (job.frames != [None])


if __name__ == "__main__":
    serve(Path(sys.argv[-1]), do)
