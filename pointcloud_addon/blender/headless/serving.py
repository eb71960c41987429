"""The jobs of a worker process that has Blender."""

from pathlib import Path

from ...batch import serving
from ...batch.job import Job, Outcome, Settings
from ...batch.models import turned
from ...batch.serving import outcome_of, write_points
from ...core.files import read_steps
from ...core.steps import Steps, span
from .animations import Sequence
from .models import sample_model
from .showing import write_shown


def serve(answers: Path) -> None:
    serving.serve(answers, _do)


def _do(job: Job) -> Steps[Outcome]:
    if job.settings is None:
        cloud, up = (yield from span(read_steps(job.source), 0.0, 0.1)), "z"
    elif job.settings.frames is not None:
        return (yield from _do_frames(job, job.settings))
    else:
        cloud, up = yield from span(sample_model(Path(job.source), job.settings), 0.0, 0.7)
    shown = yield from span(write_points(job, cloud, None), 0.7, 0.9)
    if shown:
        write_shown(turned(cloud, up, "z"), shown, job.look, job.recipe)
    up = "z" if len(shown) == len(job.outputs) else up
    return outcome_of(cloud, up, cloud.notes, "Blender")


def _do_frames(job: Job, settings: Settings) -> Steps[Outcome]:
    sequence = yield from span(Sequence.of(Path(job.source), settings), 0.0, 0.1)
    for done, frame in enumerate(job.frames):
        assert frame is not None
        start, end = (0.1 + 0.9 * each / len(job.frames) for each in (done, done + 1))
        yield from span(write_points(job, sequence.at(frame), frame), start, end)
    return outcome_of(sequence.first, sequence.up, sequence.notes(), "Blender")
