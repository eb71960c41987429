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
_QUICKEST_POLL, _POLL_SECONDS = 0.001, 0.01
_QUICK_JOB_SECONDS = 0.1
# Or glibc hands a small model's arrays back to the system, and faults them in again for the next.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(1 << 26), "MALLOC_MMAP_THRESHOLD_": str(1 << 25)}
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
        while busy:
            time.sleep(min(worker.seconds_to_wait() for worker in busy))
            yield busy[0].fraction
            for worker in list(busy):
                if outcome := worker.outcome():
                    yield worker.job, outcome
                    if job := worker.queued or next(waiting, None):
                        worker.give(job)
                    else:
                        busy.remove(worker)
                        worker.close()
                    if job and worker.is_quick and (job := next(waiting, None)):
                        worker.queue(job)


class Worker:
    """Jobs go down a pipe. Answers come back in a file, which every system can poll."""

    job: Job

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self.fraction = 0.0
        self._resources = ExitStack()
        self._jobs, self._wear = 0, 0.0
        self._is_light = self._queue_is_sent = False
        self.queued: Job | None = None
        self._given, self._last_took = 0.0, _QUICK_JOB_SECONDS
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
    def is_quick(self) -> bool:
        """Whether the last job was so short that the time between two jobs counts."""
        return self._last_took < _QUICK_JOB_SECONDS

    def seconds_to_wait(self) -> float:
        """Before asking for the outcome again: twice in the time that the last job took."""
        elapsed = time.monotonic() - self._given
        return min(max(self._last_took / 2, elapsed / 16, _QUICKEST_POLL), _POLL_SECONDS)

    def give(self, job: Job) -> None:
        running = self.process is not None and self.process.poll() is None
        if not (running and self._queue_is_sent and job is self.queued):
            if not (running and self._suits(job)):
                self._is_light, self._wear = needs_no_blender(job.settings), 0.0
                self._start()
            self._send(job)
        if job is self.queued:
            self.queued, self._queue_is_sent = None, False
        self.job, self.fraction, self._began = job, 0.0, None
        self._jobs, self._unfinished, self._given = self._jobs + 1, job.files, time.monotonic()

    def queue(self, job: Job) -> None:
        """The job that will be given next. The process goes on to it without waiting for that."""
        self.queued = job
        if self._suits(job):
            self._send(job)
            self._queue_is_sent = True

    def _suits(self, job: Job) -> bool:
        is_worn = math.ceil(self._wear) >= JOBS_A_PROCESS
        return not is_worn and needs_no_blender(job.settings) == self._is_light

    def _send(self, job: Job) -> None:
        assert self.process is not None and self.process.stdin is not None
        line = encode_job(handover.for_worker(job, self._handed(self._jobs + 1)))
        with suppress(OSError):  # If it has died, `outcome` says so.
            self.process.stdin.write(f"{line}\n".encode())
            self.process.stdin.flush()

    def _handed(self, number: int) -> Path:
        """A queued job may be done before the cloud of the one before it has been read."""
        return self._folder / f"cloud{number % 2}.npz"

    def outcome(self) -> Outcome | None:
        """None while the job is running."""
        assert self.process is not None
        status = self.process.poll()
        while (line := self._answers.readline()).endswith(b"\n"):
            answer = json.loads(line)
            if isinstance(answer, dict):
                self._last_took = time.monotonic() - self._given
                self._wear += min(self._last_took / _SECONDS_OF_A_WHOLE_JOB + 0.01, 1.0)
                self._unfinished = []
                return handover.finished(self.job, Outcome(**answer), self._handed(self._jobs))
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
        _tidy(self._unfinished + (self.queued.files if self.queued else []))
        self.process, self._unfinished, self._queue_is_sent = None, [], False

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
            env=os.environ
            | scratch
            | _KEEP_MEMORY
            | (_light_environment() if self._is_light else {}),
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
