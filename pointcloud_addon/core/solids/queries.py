"""Signed distances: at given points, and at points drawn round a mesh for training."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError
from ..meshes.triangles import mesh_surface
from ..sampling.request import Request, check_memory
from ..sampling.sampler import sample
from ..sampling.sequences import generator
from ..steps import Steps, span
from .bodies import NO_INSIDE, Body, Triangles, body_of

#: One point in so many is uniform in the box, which gets this share of the radius on every side.
_ONE_UNIFORM_IN, _PADDING = 10, 0.1
_BYTES_A_POINT = 150


def signed_distances(mesh: Triangles, points: ArrayLike) -> Steps[tuple[Array, list[str]]]:
    """For points of the shape (..., 3), and notes."""
    try:
        given = np.asarray(points)
    except ValueError:
        given = np.empty(())
    given = given.reshape(0, 3) if given.shape == (0,) else given
    if given.shape[-1:] != (3,) or given.dtype.kind not in "iuf":
        raise InputError(f"The points must be numbers of the shape (m, 3), not {given.shape}.")
    if not np.isfinite(given).all():
        raise InputError("A point has a coordinate that is not finite: leave it out.")
    body = yield from span(body_of(mesh), 0.0, 0.2)
    distances = yield from span(body.signed_distances(given.reshape(-1, 3)), 0.2, 1.0)
    return distances.reshape(given.shape[:-1]), _notes(body)


def training_points(
    mesh: Triangles, count: int, spreads: tuple[float, float], seed: int, dtype: np.dtype
) -> Steps[tuple[Array, Array, list[str]]]:
    """Points, their float32 distances once they are rounded to `dtype`, and notes.

    `spreads` are standard deviations, as shares of the mesh's radius. The three kinds take turns,
    so that every prefix has the same mixture.
    """
    check_memory(count, _BYTES_A_POINT)
    body = yield from span(body_of(mesh), 0.0, 0.2)
    random = generator(seed, 3)
    # Another seed than the cloud's, whose points these would otherwise start from.
    request = Request(count, int(random.integers(2**62)))
    surface = yield from span(
        sample(mesh_surface(mesh.vertices, mesh.triangles), request), 0.2, 0.3
    )
    corners = mesh.vertices[mesh.triangles[body.rows].ravel()]
    radius, turns = np.linalg.norm(corners - body.middle.T, axis=1).max(), np.arange(count)
    uniform = turns % _ONE_UNIFORM_IN == _ONE_UNIFORM_IN - 1
    widths = radius * np.take(spreads, np.cumsum(~uniform) % 2 ^ 1)
    points = surface.points + widths[:, None] * random.standard_normal((count, 3))
    low, high = body.low.T - _PADDING * radius, body.high.T + _PADDING * radius
    points[uniform] = random.uniform(low, high, (np.count_nonzero(uniform), 3))
    points = points.astype(dtype)
    distances = yield from span(body.signed_distances(points), 0.3, 1.0)
    return points, distances.astype(np.float32), _notes(body)


def _notes(body: Body) -> list[str]:
    return body.notes + [f"{NO_INSIDE}, so all distances are positive."] * (not body.encloses)
