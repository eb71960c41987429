"""Processes that do jobs. One that crashes or hangs fails its own job and no other.

`concurrent.futures` cannot serve: a crash breaks its whole pool, and inside the Blender
application it would start a Python that has no bpy.
"""

import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Generator, Iterable
from contextlib import ExitStack, closing, suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from ..core.errors import InputError
from ..core.files.atomic import remove_partial
from ..core.steps import Progress
from . import handover
from .job import Job, Outcome, Settings, encode_job

_PACKAGE = Path(__file__).absolute().parents[1]
_SCRIPT = _PACKAGE / "blender" / "headless" / "worker_script.py"
_QUICKEST_POLL, _POLL_SECONDS = 0.0002, 0.01
_SECONDS_TO_TIDY = 2
#: Importers leak, so a process is replaced after so many jobs. A quick one counts as a part.
JOBS_A_PROCESS = 100
_SECONDS_OF_A_WHOLE_JOB = 0.5


def application() -> str:
    """The Blender program that this runs in. In plain Python, "", without the wait for bpy."""
    is_embedded = "mathutils" in sys.builtin_module_names
    return str(import_module("bpy").app.binary_path) if is_embedded else ""


def require_blender(purpose: str) -> None:
    if find_spec("bpy") is None:
        raise InputError(
            f"{purpose} needs Blender: run pip install bpy (on Python 3.11 or 3.13), "
            "or use blender --command point_sampler."
        )


def needs_no_blender(settings: Settings | None) -> bool:
    """Whether models go by the trimesh route. An error if neither route is open to them."""
    route = settings and settings.route
    if settings is None or route == "blender":
        require_blender("This")
    if settings is None or (route != "trimesh" and _is_installed("bpy")):
        return False
    if not (_is_installed("trimesh") and _is_installed("PIL")):
        raise InputError(
            'Reading models needs a library: run pip install "point-sampler[models]" for OBJ, STL, '
            "PLY, OFF and glTF. For all formats run pip install bpy (on Python 3.11 or 3.13), "
            "or use blender --command point_sampler."
        )
    return True


@cache
def _is_installed(module: str) -> bool:
    return find_spec(module) is not None


def run_job(job: Job, progress: Progress | None = None) -> Outcome:
    """Do one job in a process of its own. What a model does wrong is in the outcome."""
    with closing(run_jobs([job])) as results:
        while isinstance(result := next(results), float):
            if progress is not None:
                progress(result)
        return result[1]


def run_jobs(
    jobs: Iterable[Job], processes: int = 1
) -> Generator[float | tuple[Job, Outcome], None, None]:
    """Each job with its outcome as it ends, and in between how far a running job has got."""
    waiting = iter(jobs)
    with ExitStack() as stack:
        busy: list[Worker] = []
        while len(busy) < processes and (job := next(waiting, None)):
            busy.append(stack.enter_context(closing(Worker())))
            busy[-1].give(job)
        upcoming, last_end = next(waiting, None), time.monotonic()
        while busy:
            # A small model takes less time than a slow poll, and a large one should not be spun on.
            time.sleep(min(max((time.monotonic() - last_end) / 20, _QUICKEST_POLL), _POLL_SECONDS))
            yield busy[0].fraction
            for worker in list(busy):
                if outcome := worker.outcome():
                    done, last_end = worker.job, time.monotonic()
                    if upcoming is None:
                        busy.remove(worker)
                        worker.close()
                    else:
                        worker.give(upcoming)
                    yield done, outcome
                    upcoming = next(waiting, None)


class Worker:
    """Jobs go down a pipe. Answers come back in a file, which every system can poll."""

    job: Job

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self.fraction = 0.0
        self._resources = ExitStack()
        self._jobs, self._wear = 0, 0.0
        self._is_light = False
        self._began: float | None = None
        self._unfinished: list[str] = []

    @property
    def has_begun(self) -> bool:
        """Whether the process has started, and taken the job."""
        return self._began is not None

    @property
    def _name(self) -> str:
        return "The reading process" if self._is_light else "Blender"

    @property
    def _handed(self) -> Path:
        return self._folder / "cloud.npz"

    def give(self, job: Job) -> None:
        light = needs_no_blender(job.settings)
        worn = light != self._is_light or math.ceil(self._wear) >= JOBS_A_PROCESS
        if self.process is None or self.process.poll() is not None or worn:
            self._is_light, self._wear = light, 0.0
            self._start()
        self.job, self.fraction, self._began = job, 0.0, None
        self._jobs, self._unfinished = self._jobs + 1, job.files
        assert self.process is not None and self.process.stdin is not None
        with suppress(OSError):  # If it has died, `outcome` says so.
            self.process.stdin.write(
                f"{encode_job(handover.for_worker(job, self._handed))}\n".encode()
            )
            self.process.stdin.flush()

    def outcome(self) -> Outcome | None:
        """None while the job is running."""
        assert self.process is not None
        status = self.process.poll()
        while (line := self._answers.readline()).endswith(b"\n"):
            answer = json.loads(line)
            if isinstance(answer, dict):
                seconds = time.monotonic() - (self._began or 0.0)
                self._wear += min(seconds / _SECONDS_OF_A_WHOLE_JOB + 0.01, 1.0)
                self._unfinished = []
                return handover.finished(self.job, Outcome(**answer), self._handed)
            self.fraction, self._began = float(answer), self._began or time.monotonic()
        self._answers.seek(-len(line), os.SEEK_CUR)
        if status is not None and not self.has_begun and self._jobs > 1:
            self.give(self.job)  # It died between two jobs, which is no fault of this one.
            return None
        if status is not None and not self.has_begun:
            log = (self._folder / "log").read_text("utf-8", "replace").strip().rpartition("\n")[2]
            raise InputError(f"{self._name} does not start (exit status {status}): {log}")
        if status is not None:
            self.close()
            return Outcome(f"{self._name} crashed (exit status {status}): the file may be damaged.")
        limit = self.job.settings and self.job.settings.timeout
        if limit and self._began and time.monotonic() - self._began > limit:
            self.close()
            return Outcome(f"Gave up after {limit:g} s: allow a longer timeout.")
        return None

    def close(self) -> None:
        self._resources.close()
        _tidy(self._unfinished)
        self.process, self._unfinished = None, []

    def _start(self) -> None:
        self.close()
        enter = self._resources.enter_context
        folder = TemporaryDirectory(prefix="point-sampler-", ignore_cleanup_errors=True)
        self._folder = Path(enter(folder))
        self._answers, self._jobs = enter((self._folder / "answers").open("w+b", 0)), 0
        # Blender's settings, crash reports and scratch files all go where they are cleared away.
        scratch = dict.fromkeys(("BLENDER_USER_RESOURCES", "TMPDIR", "TEMP"), str(self._folder))
        self.process = subprocess.Popen(
            [*_interpreter(self._is_light), "--", self._folder / "answers"],
            stdin=subprocess.PIPE,
            stdout=enter((self._folder / "log").open("wb")),
            stderr=subprocess.STDOUT,
            env=os.environ | scratch | (_light_environment() if self._is_light else {}),
            # Ctrl-C is for the parent, which then ends its workers. The second is for Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._resources.callback(_stop, self.process)


def _light_environment() -> dict[str, str]:
    """So that the worker runs this very copy, and starts no threads that it has no use for."""
    paths = [str(_PACKAGE.parent), os.environ.get("PYTHONPATH", "")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "OPENBLAS_NUM_THREADS": "1"}


def _interpreter(light: bool) -> list[str | Path]:
    if light:
        return [sys.executable, "-P", "-m", f"{_PACKAGE.name}.batch.light_worker"]
    if program := application():
        flags = ["--background", "--factory-startup", "--disable-autoexec"]
        return [program, *flags, "--python-exit-code", "1", "--python", _SCRIPT]
    return [sys.executable, "-P", _SCRIPT]


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError), process:
        pass  # Leaving the block closes the pipe and waits.


def _tidy(outputs: list[str]) -> None:
    """A worker cannot do this: a crash runs no handler, and on Windows no request to end does."""
    deadline = time.monotonic() + _SECONDS_TO_TIDY
    for output in outputs:
        # On Windows a file stays locked for a moment after its process has been killed.
        while not remove_partial(Path(output)) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
