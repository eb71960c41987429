"""The public functions. Each drives the same steps that the panel and the command line do."""

import warnings
from collections.abc import Mapping

from numpy.typing import ArrayLike

from .core.cloud import Cloud
from .core.errors import InputWarning
from .core.mesh import mesh_surface
from .core.request import Density, Request
from .core.sampling import sample
from .core.steps import Progress, Steps, run


def sample_mesh(
    vertices: ArrayLike,
    triangles: ArrayLike,
    count: int | None = None,
    *,
    vertex_normals: ArrayLike | None = None,
    attributes: Mapping[str, ArrayLike] | None = None,
    seed: int = 0,
    distribution: str = "random",
    density: Density | None = None,
    per_area: float | None = None,
    spacing: float | None = None,
    progress: Progress | None = None,
) -> Cloud:
    """Points on a mesh of (n, 3) vertices and (t, 3) vertex indices.

    Normals are flat unless (n, 3) `vertex_normals` are given. `attributes` have a row a vertex, and
    are interpolated. The cloud also gets `face_index`, the row of each point's triangle.
    """
    request = Request(count, seed, distribution, density, per_area, spacing)
    surface = mesh_surface(vertices, triangles, vertex_normals, attributes)
    return _finish(sample(surface, request), progress)


def _finish(steps: Steps[Cloud], progress: Progress | None) -> Cloud:
    cloud = run(steps, progress)
    for note in cloud.notes:
        warnings.warn(note, InputWarning, stacklevel=3)
    return cloud
