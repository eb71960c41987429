"""Long work as a generator of short steps.

Each step yields the fraction done, and the generator returns the result. Scripts drive it with
`run`; the interface drives the same generator from a timer, and cancels by closing it.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import TypeAlias, TypeVar

Result = TypeVar("Result")
Steps: TypeAlias = Generator[float, None, Result]
Progress: TypeAlias = Callable[[float], object]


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
