"""The standard streams. Results go to output, and notes and progress to error."""

import shutil
import sys
import time
from collections.abc import Iterable
from typing import Self, TextIO

from ..core.files.encoding import decode_text
from ..core.steps import Result, Steps, run

_BAR = 24
_SECONDS_BETWEEN_DRAWS = 0.1


def read_input() -> str:
    """Judged by its bytes: Python takes a pipe on Windows for the code page, whatever it holds."""
    if not hasattr(sys.stdin, "buffer"):
        return sys.stdin.read() if sys.stdin else ""
    return decode_text(sys.stdin.buffer.read(), sys.stdin.encoding)


def say(line: str) -> None:
    _print(line, sys.stdout)


def tell(notes: Iterable[str], label: str = "Note") -> None:
    for note in notes:
        _print(f"{label}: {note}", sys.stderr)


def _print(line: str, stream: TextIO) -> None:
    """What the stream's encoding lacks is written as an escape."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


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
