"""The loop of a worker process: a job from standard input, answers to a file."""

import json
import os
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from ..core.cloud import Cloud
from ..core.errors import InputError
from ..core.files import write_steps
from ..core.files.numbering import numbered
from ..core.steps import Progress, Steps, run
from .job import SHOWN_SUFFIXES, Job, Outcome, decode_job

_SECONDS_BETWEEN_FRACTIONS = 0.05


def serve(answers: Path, do: Callable[[Job], Steps[Outcome]]) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with answers.open("a", buffering=1) as file:

        def answer(value: object) -> None:
            file.write(f"{json.dumps(value)}\n")

        try:
            for line in sys.stdin:
                answer(0.0)
                try:
                    outcome = run(do(decode_job(line)), _now_and_then(answer))
                except InputError as error:
                    outcome = Outcome(str(error))
                except Exception as error:  # Whatever one model does, the others go on.
                    outcome = Outcome(f"{type(error).__name__}: {error}")
                answer(asdict(outcome))
        finally:
            # Files are tidied by now. Up to 4.5, bpy may hang on exit once it has read a glTF.
            os._exit(0)


def _now_and_then(answer: Progress) -> Progress:
    last = time.monotonic()

    def tell(done: float) -> None:
        nonlocal last
        if (now := time.monotonic()) - last > _SECONDS_BETWEEN_FRACTIONS:
            last = now
            answer(float(done))

    return tell


def outcome_of(cloud: Cloud, up: str, notes: list[str], route: str) -> Outcome:
    return Outcome("", len(cloud), float(cloud.area), float(cloud.area_error), up, notes, route)


def write_points(job: Job, cloud: Cloud, frame: int | None) -> Steps[list[Path]]:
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
