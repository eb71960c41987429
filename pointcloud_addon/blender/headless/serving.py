"""The loop of a worker process: a job from standard input, answers to a file."""

import json
import os
import signal
import sys
from dataclasses import asdict
from pathlib import Path

from ...batch.job import SHOWN_SUFFIXES, Job, Outcome, Settings, decode_job
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.files import read_steps, write_steps
from ...core.files.numbering import numbered
from ...core.steps import Steps, run, span
from .animations import Sequence
from .models import sample_model, turned
from .showing import write_shown


def serve(answers: Path) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with answers.open("a", buffering=1) as file:

        def answer(value: object) -> None:
            file.write(f"{json.dumps(value)}\n")

        try:
            for line in sys.stdin:
                answer(0.0)
                try:
                    outcome = run(_do(decode_job(line)), lambda done: answer(float(done)))
                except InputError as error:
                    outcome = Outcome(str(error))
                except Exception as error:  # Whatever one model does, the others go on.
                    outcome = Outcome(f"{type(error).__name__}: {error}")
                answer(asdict(outcome))
        finally:
            # Files are tidied by now. Up to 4.5, bpy may hang on exit once it has read a glTF.
            os._exit(0)


def _do(job: Job) -> Steps[Outcome]:
    if job.settings is None:
        cloud, up = (yield from span(read_steps(job.source), 0.0, 0.1)), "z"
    elif job.settings.frames is not None:
        return (yield from _do_frames(job, job.settings))
    else:
        cloud, up = yield from span(sample_model(Path(job.source), job.settings), 0.0, 0.7)
    shown = yield from span(_write(job, cloud, None), 0.7, 0.9)
    if shown:
        write_shown(turned(cloud, up, "z"), shown, job.look, job.recipe)
    up = "z" if len(shown) == len(job.outputs) else up
    return Outcome("", len(cloud), float(cloud.area), float(cloud.area_error), up, cloud.notes)


def _do_frames(job: Job, settings: Settings) -> Steps[Outcome]:
    sequence = yield from span(Sequence.of(Path(job.source), settings), 0.0, 0.1)
    for done, frame in enumerate(job.frames):
        assert frame is not None
        start, end = (0.1 + 0.9 * each / len(job.frames) for each in (done, done + 1))
        yield from span(_write(job, sequence.at(frame), frame), start, end)
    first = sequence.first
    return Outcome(
        "", len(first), float(first.area), float(first.area_error), sequence.up, sequence.notes()
    )


def _write(job: Job, cloud: Cloud, frame: int | None) -> Steps[list[Path]]:
    """Write the point files. Returns the other outputs."""
    shown = []
    for path in (numbered(Path(output).absolute(), frame) for output in job.outputs):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {path.parent}: {error.strerror}.") from None
        if path.suffix.lower() in SHOWN_SUFFIXES:
            shown.append(path)
        else:
            yield from write_steps(
                cloud, path, ascii=job.settings is not None and job.settings.ascii
            )
    return shown
