"""From a model file to its parts, and from those to a cloud."""

import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..meshes.carry import carry_over
from ..meshes.parts import Part
from ..meshes.seen_surface import ObstaclesOf, origin_near, sample_parts
from ..sampling.request import Request
from ..solids.filling import fill_parts
from ..steps import Steps, span
from .gltf import read_gltf
from .looks import Images
from .obj import read_obj
from .off import read_off
from .ply import read_ply
from .stl import read_stl

_READERS = {
    ".obj": read_obj,
    ".stl": read_stl,
    ".ply": read_ply,
    ".off": read_off,
    ".gltf": read_gltf,
    ".glb": read_gltf,
}
#: What a broken file leads a reader into.
DAMAGE = (
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    ArithmeticError,
    struct.error,
    StopIteration,
)


def read_model(path: Path, images: Images) -> list[Part]:
    """The parts that have faces, along the file's own axes. Notes go to `images`."""
    suffix = path.suffix.lower()
    try:
        with np.errstate(all="ignore"):
            parts = [part for part in _READERS[suffix](path, images) if len(part.triangles)]
            for part in parts:
                _check(part)
    except InputError as error:
        raise InputError(f"Cannot read the model: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
    except DAMAGE:
        raise InputError(
            f"Cannot read the model: it is damaged, or no {suffix[1:].upper()} file. "
            "Copy or export it again."
        ) from None
    if not parts:
        raise InputError("The model has no faces. If it holds points, use the resample command.")
    return parts


def _check(part: Part) -> None:
    """Channels are only looked up once there are points, which is too late to blame the file."""
    if part.vertices.shape[1:] != (3,) or (part.normals is not None and part.normals.shape[2] != 3):
        raise ValueError(part.name)
    last = part.triangles.max(axis=1).argmax(keepdims=True)
    for channel in filter(None, [*part.channels.values(), part.opacity]):
        channel(last, np.ones((1, 3), np.float32) / 3)


def sample_read(
    parts: Sequence[Part], request: Request, obstacles_of: ObstaclesOf, outer_only: bool, fill: bool
) -> Steps[tuple[Cloud, Array]]:
    """A float32 cloud, and the position of its origin."""
    origin = origin_near(parts, np.zeros(3))
    if fill:
        sampling = fill_parts(parts, request, origin)
    else:
        sampling = sample_parts(parts, request, origin, obstacles_of, outer_only=outer_only)
    cloud = yield from span(sampling, 0.0, 0.8)
    yield from span(carry_over(cloud, parts), 0.8, 1.0)
    return cloud, origin
