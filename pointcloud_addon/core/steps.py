"""Long work as a generator of short steps.

Each step yields the fraction done, and the generator returns the result. Scripts drive it with
`run`; the interface drives the same generator from a timer, and cancels by closing it.
"""

import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import TypeAlias, TypeVar

from .errors import NO_MEMORY, InputError

Result = TypeVar("Result")
Steps: TypeAlias = Generator[float, None, Result]
Progress: TypeAlias = Callable[[float], object]

_SHORTEST_SLICE = 0.08
_LONGEST_SLICE = 0.5


def run(steps: Steps[Result], progress: Progress | None = None) -> Result:
    """Do all the steps. `progress` hears fractions that never fall and that end at 1."""
    done = 0.0
    with closing(steps):
        while True:
            try:
                done = min(max(done, next(steps)), 1.0)
            except StopIteration as stop:
                result: Result = stop.value
                break
            if progress is not None:
                progress(done)
    if progress is not None:
        progress(1.0)
    return result


def span(steps: Steps[Result], start: float, end: float) -> Steps[Result]:
    """The same steps, as the part of a larger work from `start` to `end`."""
    with closing(steps):
        while True:
            try:
                fraction = next(steps)
            except StopIteration as stop:
                result: Result = stop.value
                return result
            yield start + (end - start) * fraction


class Task:
    """Steps that are done a slice of time at a time."""

    def __init__(self, steps: Steps[object]) -> None:
        self.steps = _within_memory(steps)
        self.fraction = 0.0
        self._paused_at = time.monotonic()

    def advance(self, seconds: float = _SHORTEST_SLICE) -> bool:
        """Work for about this long. Returns whether all is done."""
        now = time.monotonic()
        # Where redrawing is slow, the work still gets half of the time.
        end = now + max(seconds, min(now - self._paused_at, _LONGEST_SLICE))
        for fraction in self.steps:
            self.fraction = min(max(self.fraction, fraction), 1.0)
            self._paused_at = time.monotonic()
            if self._paused_at >= end:
                return False
        return True


def _within_memory(steps: Steps[object]) -> Steps[None]:
    try:
        yield from steps
    except MemoryError:
        raise InputError(NO_MEMORY) from None
