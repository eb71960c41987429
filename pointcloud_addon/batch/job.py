"""What a worker process is asked to do, and what it answers."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.files import SUFFIXES
from ..core.files.numbering import numbered
from ..core.formula.fields import as_field
from ..core.sampling.request import Request, checked_count

SHOWN_SUFFIXES = (".blend", ".png")
OUTPUT_SUFFIXES = SUFFIXES + SHOWN_SUFFIXES
#: Of points near the surface: standard deviations, as shares of the model's radius.
SPREADS = (0.05, 0.016)
ROUTES = ("blender", "trimesh")
#: The models that can be read without Blender.
LIGHT_SUFFIXES = (".obj", ".stl", ".ply", ".off", ".gltf", ".glb")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to sample a model. The fields are the options of `point-sampler mesh`."""

    count: int | None = None
    per_area: float | None = None
    spacing: float | None = None
    seed: int = 0
    distribution: str = "random"
    density: str | None = None
    up: str | None = None
    normalize: bool = False
    flat: bool = False
    outer_only: bool = False
    ascii: bool = False
    timeout: float | None = None
    attributes: str | Sequence[str] | None = None
    splats: bool = False
    #: The first and the last frame of an animation. Each gets a file, with its number for ####.
    frames: tuple[int, int] | None = None
    keep_transparent: bool = False
    rendered_only: bool = False
    lighting: bool = False
    #: "blender" or "trimesh". None is Blender where that is installed.
    route: str | None = None
    fill: bool = False
    #: How many points round the model get their signed distance, and the two standard deviations.
    signed_distance: int | None = None
    spreads: tuple[float, float] = SPREADS

    def __post_init__(self) -> None:
        request(self)
        self._check_solid()
        if self.density is not None:
            as_field(self.density, "xyz", {}, "density")  # Once now, not for every model.
        if self.frames is not None:
            ends = tuple(self.frames) if isinstance(self.frames, Sequence) else ()
            if [type(end) for end in ends] != [int, int] or not 0 <= ends[1] - ends[0] < 10**6:
                raise InputError(f"The frames must be a first and a last, not {self.frames!r}.")
        if self.route not in (None, *ROUTES):
            raise InputError(f"The route must be 'blender', 'trimesh' or None, not {self.route!r}.")
        if self.up not in (None, "y", "z"):
            raise InputError(f"The up axis must be 'y', 'z' or None, not {self.up!r}.")

    def _check_solid(self) -> None:
        for name in ("outer_only", "lighting", "frames") if self.fill else ():
            if getattr(self, name):
                raise InputError(f"--{name.replace('_', '-')} is for surfaces: leave out --fill.")
        if self.signed_distance is not None:
            object.__setattr__(self, "signed_distance", checked_count(self.signed_distance))
            if self.frames is not None:
                raise InputError("Signed distances are for still models: leave out --frames.")
        spreads = tuple(self.spreads) if isinstance(self.spreads, Sequence) else ()
        if len(spreads) != 2 or not all(
            isinstance(s, Real) and 0 < float(s) < 1e6 for s in spreads
        ):
            raise InputError(f"The spreads must be two numbers above 0, not {self.spreads!r}.")


def request(settings: Settings) -> Request:
    return Request(
        settings.count,
        settings.seed,
        settings.distribution,
        settings.density,
        settings.per_area,
        settings.spacing,
    )


@dataclass(frozen=True)
class Look:
    """How a cloud is shown in a .blend or .png. The fields are options of the command line."""

    display: str = "points"
    color: str | None = None
    size: float = 1.0
    stereo: bool = False
    axes: tuple[int, ...] = (1, 2, 3)
    stereographic: bool = False
    resolution: tuple[int, int] = (1200, 900)
    samples: int = 32
    view: tuple[float, ...] | None = None
    transparent: bool = False
    turntable: bool = False


@dataclass(frozen=True)
class Job:
    """A model to sample with `settings`, or without those a point file to show."""

    source: str
    outputs: list[str]
    settings: Settings | None = None
    look: Look = Look()
    recipe: tuple[str, dict[str, Any]] | None = None

    def __post_init__(self) -> None:
        if self.frames != [None] and any(
            Path(o).suffix.lower() in SHOWN_SUFFIXES for o in self.outputs
        ):
            raise InputError("Frames are written as point files, not as .blend or .png.")
        distances = self.settings and self.settings.signed_distance
        if distances and not any(output.lower().endswith(".npz") for output in self.outputs):
            raise InputError("Signed distances are written to NPZ: use --format npz, or -o a.npz.")

    @property
    def frames(self) -> Sequence[int | None]:
        """Those of an animation, or else one that has no number."""
        ends = self.settings and self.settings.frames
        return range(ends[0], ends[1] + 1) if ends else [None]

    @property
    def files(self) -> list[str]:
        """The outputs, at every frame."""
        return [str(numbered(Path(each), frame)) for frame in self.frames for each in self.outputs]

    def is_finished(self) -> bool:
        """A file appears only once it is whole."""
        return all(Path(file).is_file() for file in self.files)


@dataclass(frozen=True)
class Outcome:
    """`error` is empty if all went well. `up` is the up axis of the point files."""

    error: str = ""
    count: int = 0
    area: float = math.nan
    area_error: float = math.nan
    up: str = "z"
    notes: list[str] = field(default_factory=list)
    #: How the model was read: "Blender" or "trimesh".
    route: str = ""


def encode_job(job: Job) -> str:
    # Not a pickle: inside Blender this package has another name than in the worker.
    return json.dumps(job, default=vars)


def decode_job(line: str) -> Job:
    values = json.loads(line)
    settings = values["settings"] and Settings(**values["settings"])
    return Job(**values | {"settings": settings, "look": Look(**values["look"])})
