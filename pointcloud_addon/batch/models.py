"""What both routes from a model to a cloud share: axes, placing, and reading without importers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, row_dots
from ..core.cloud import Cloud
from ..core.files.npz import QUERIES
from ..core.formula.fields import as_field
from ..core.meshes.parts import Part
from ..core.meshes.seen_surface import ObstaclesOf
from ..core.models.reading import sample_read
from ..core.sampling.request import Request
from ..core.solids.bodies import Triangles, placed_triangles
from ..core.solids.queries import training_points
from ..core.steps import Steps
from .job import Settings, request

# The quarter turn that stands each axis upright. For Y it is the one that Blender's importers use.
_TO_Z_UP = {
    "x": np.array([[0, 0, -1], [0, 1, 0], [1, 0, 0]], np.int8),
    "y": np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]], np.int8),
    "z": np.eye(3, dtype=np.int8),
}
# A model this many times its size from the origin would lose 6 bits in single precision.
_FAR = 64


class Sampled(NamedTuple):
    """A cloud round `origin` in the scene, whose up axis is `scene_up`. `up` is the one wanted.

    binding: with frames, where the points lie on the model, or why that cannot be told.
    mesh: where `needs_triangles`, the model's triangles round the same origin.
    """

    cloud: Cloud
    origin: Array
    binding: object
    scene_up: str
    up: str
    mesh: Triangles | None = None


def needs_triangles(settings: Settings) -> bool:
    return bool(settings.signed_distance or (settings.fill and settings.normalize))


def usual_up(path: Path) -> str:
    """Of the formats that do not say, it is the convention that Blender goes by."""
    return "y" if path.suffix.lower() in (".obj", ".gltf", ".glb") else "z"


def request_in_scene(settings: Settings, scene_up: str, up: str, offset: Array) -> Request:
    """A density is of the cloud's coordinates. The scene lies `offset` short of the model."""
    wanted = request(settings)
    if settings.density is None or (up == scene_up and not offset.any()):
        return wanted
    density, turn = as_field(settings.density, "xyz", {}, "density"), _turn(scene_up, up)
    return replace(wanted, density=lambda points: density.values(turn @ (points + offset).T))


def sample_as_read(
    path: Path, parts: Sequence[Part], notes: list[str], settings: Settings, rays: ObstaclesOf
) -> Steps[Sampled]:
    """`parts` and `notes` are from `read_model`."""
    for part in parts:
        part.normals = None if settings.flat else part.normals
        part.opacity = None if settings.keep_transparent else part.opacity
    up = settings.up or usual_up(path)
    wanted = request_in_scene(settings, usual_up(path), up, np.zeros(3))
    cloud, origin = yield from sample_read(parts, wanted, rays, settings.outer_only, settings.fill)
    cloud.notes = list(dict.fromkeys([*notes, *cloud.notes]))
    mesh = placed_triangles(parts, origin) if needs_triangles(settings) else None
    return Sampled(cloud, origin, None, usual_up(path), up, mesh)


def placed_cloud(sampled: Sampled, settings: Settings) -> Steps[Cloud]:
    """The cloud where the files have it, with any signed distances."""
    place = placing(sampled, settings)
    cloud = place(sampled.cloud)
    if sampled.mesh is not None and (count := settings.signed_distance):
        mesh = sampled.mesh._replace(vertices=place(Cloud(sampled.mesh.vertices)).points)
        drawing = training_points(mesh, count, settings.spreads, settings.seed, cloud.points.dtype)
        *arrays, notes = yield from drawing
        cloud.queries = dict(zip(QUERIES, arrays, strict=True))
        cloud.notes = [*cloud.notes, *notes]
    return cloud


def placing(sampled: Sampled, settings: Settings) -> Callable[[Cloud], Cloud]:
    """What takes the sampled cloud, or a later frame of it, to where the files have it."""
    outline = sampled.cloud.points
    if settings.fill and sampled.mesh is not None:
        # Few points of a solid come near its corners.
        outline = sampled.mesh.vertices[np.unique(sampled.mesh.triangles)]
        outline = outline[np.isfinite(outline).all(axis=1)]
    centre, radius = _unit_ball_round(outline) if settings.normalize else (None, 1.0)
    far = np.abs(sampled.origin).max() > _FAR * np.ptp(sampled.cloud.points)

    def place(cloud: Cloud) -> Cloud:
        if centre is None:
            points = cloud.points + sampled.origin.astype(np.float64 if far else np.float32)
        else:
            points = ((cloud.points - centre) / radius).astype(cloud.points.dtype)
        area, error = (each / radius**cloud.dimension for each in (cloud.area, cloud.area_error))
        moved = replace(cloud, points=points, area=area, area_error=error)
        return turned(moved, sampled.scene_up, sampled.up)

    return place


def turned(cloud: Cloud, up: str, new_up: str) -> Cloud:
    if up == new_up:
        return cloud
    turn = _turn(up, new_up).T
    normals = None if cloud.normals is None else cloud.normals @ turn
    return replace(cloud, points=cloud.points @ turn, normals=normals)


def _turn(up: str, new_up: str) -> Array:
    turn: Array = _TO_Z_UP[new_up].T @ _TO_Z_UP[up]
    return turn


def _unit_ball_round(points: Array) -> tuple[Array, float]:
    """The middle of the points' box, and the distance from there to the farthest."""
    centre = (points.min(axis=0).astype(np.float64) + points.max(axis=0)) / 2
    offsets = points - centre
    # A hair more, so that rounding to single precision leaves every point inside.
    return centre, float(np.sqrt(row_dots(offsets, offsets).max())) * (1 + 2**-22) or 1.0
