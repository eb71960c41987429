"""The files that this process writes from a worker's cloud, in place of the worker.

A worker's Blender has a blank profile, and so lacks the libraries that came with the extension. It
writes the formats that need neither those nor a choice of the user's, which is the fast way.
"""

from dataclasses import replace
from itertools import product
from pathlib import Path

from ..core.errors import InputError
from ..core.export import export_steps
from ..core.files import read_steps
from ..core.files.numbering import numbered
from ..core.steps import run
from .job import SHOWN_SUFFIXES, Job, Outcome

_PLAIN_SUFFIXES = (".ply", ".npz", ".csv", ".txt", ".asc")


def for_worker(job: Job, handed: Path) -> Job:
    """The job with the file `handed` in place of the outputs that are written here."""
    own = _own_outputs(job)
    others = [output for output in job.outputs if output not in own]
    return replace(job, outputs=[*others, str(handed)]) if own else job


def finished(job: Job, outcome: Outcome, handed: Path) -> Outcome:
    """Write what the worker has left."""
    if outcome.error or job.settings is None or not (own := _own_outputs(job)):
        return outcome
    notes = list(outcome.notes)
    try:
        for frame, output in product(job.frames, own):
            cloud, path = run(read_steps(numbered(handed, frame))), numbered(Path(output), frame)
            path.parent.mkdir(parents=True, exist_ok=True)
            steps = export_steps(
                cloud,
                path,
                ascii=job.settings.ascii,
                attributes=job.settings.attributes,
                splats=job.settings.splats and path.suffix.lower() == ".ply",
                color=job.look.color,
                lenient=True,
            )
            notes += run(steps)
    except InputError as error:
        return Outcome(str(error))
    except OSError as error:
        return Outcome(f"Cannot make the folder {error.filename}: {error.strerror}.")
    return replace(outcome, notes=list(dict.fromkeys(notes)))


def _own_outputs(job: Job) -> list[str]:
    if job.settings is None:
        return []
    plain = not job.settings.splats and job.settings.attributes is None
    theirs = SHOWN_SUFFIXES + _PLAIN_SUFFIXES * plain
    return [output for output in job.outputs if Path(output).suffix.lower() not in theirs]
