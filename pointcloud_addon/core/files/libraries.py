"""The optional libraries that read LAS, LAZ and E57."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from ..errors import InputError


def library(name: str, kind: str) -> Any:
    """A module of the `scans` extra, or an error that says how to get it."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"{kind} files need the library {name.partition('.')[0]}. In Python, run: pip install "
            '"point-sampler[scans]". In Blender, install the add-on from the zip with "scans" and '
            "your system in its name, which python build.py --scans makes."
        ) from None


@contextmanager
def as_damage(kind: str) -> Iterator[None]:
    """The libraries raise whatever a broken file leads them into."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise
        reason = str(error).strip().partition("\n")[0][:100] or type(error).__name__
        raise damaged(kind, reason) from None


def damaged(kind: str, reason: str) -> InputError:
    return InputError(
        f"it is cut short, damaged or no {kind} file ({reason}). Copy or export it again."
    )
