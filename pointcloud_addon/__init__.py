"""Point Sampler: point clouds with normals, uniform by area."""

from importlib import import_module
from typing import TYPE_CHECKING

from .core.errors import FormulaError, InputError, InputWarning

if TYPE_CHECKING:
    from .api import (
        Cloud,
        Estimate,
        estimate_normals,
        integrate,
        read,
        resample,
        sample_implicit,
        sample_mesh,
        sample_parametric,
        sample_solid,
        signed_distance,
        uniformity,
        write,
    )

__all__ = [
    "Cloud",
    "Estimate",
    "FormulaError",
    "InputError",
    "InputWarning",
    "estimate_normals",
    "integrate",
    "read",
    "resample",
    "sample_implicit",
    "sample_mesh",
    "sample_parametric",
    "sample_solid",
    "signed_distance",
    "uniformity",
    "write",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that enabling the add-on does not wait for the samplers.
    if name in __all__:
        return getattr(import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def register() -> None:
    """Called by Blender when the add-on is enabled."""
    from . import blender

    blender.register()


def unregister() -> None:
    """Called by Blender when the add-on is disabled."""
    from . import blender

    blender.unregister()
