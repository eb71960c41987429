"""Results go to standard output. Notes and progress go to standard error."""

import shutil
import sys
import time
from collections.abc import Iterable
from typing import Self

from ..core.steps import Result, Steps, run

_BAR = 24
_SECONDS_BETWEEN_DRAWS = 0.1


def say(line: str) -> None:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def tell(notes: Iterable[str], label: str = "Note") -> None:
    for note in notes:
        print(f"{label}: {note}", file=sys.stderr, flush=True)


class ProgressBar:
    """One line that is redrawn on a terminal, and wiped afterwards. Elsewhere it is silent."""

    def __init__(self, label: str) -> None:
        self._label, self._width, self._drawn = label, 0, -_SECONDS_BETWEEN_DRAWS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.wipe()

    def __call__(self, fraction: float) -> None:
        if time.monotonic() - self._drawn >= _SECONDS_BETWEEN_DRAWS and sys.stderr.isatty():
            line = f"{self._label} [{'#' * int(fraction * _BAR):{_BAR}}] {fraction:4.0%}"
            line = line[-max(shutil.get_terminal_size().columns - 1, 5) :]
            self._width, self._drawn = len(line), time.monotonic()
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def wipe(self) -> None:
        if self._width:
            # Two more for the ^C that a terminal echoes.
            print(f"\r{' ' * (self._width + 2)}\r", end="", file=sys.stderr, flush=True)
            self._width = 0


def perform(label: str, steps: Steps[Result]) -> Result:
    with ProgressBar(label) as bar:
        return run(steps, bar)
