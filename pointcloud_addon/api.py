"""The public functions. Each drives the same steps that the panel and the command line do."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from os import PathLike
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from .core import scans
from .core.arrays import Array
from .core.cloud import Cloud
from .core.errors import InputError, InputWarning
from .core.export import export_steps
from .core.files import read_steps
from .core.implicit import implicit_surface
from .core.measures.integrals import Estimate, integrate
from .core.measures.uniformity import Uniformity, assess
from .core.meshes.triangles import mesh_surface
from .core.models.libraries import fill_mesh, given_mesh, library_mesh, sample_library_mesh
from .core.parametric import parametric_surface
from .core.sampling.request import Density, Request
from .core.sampling.sampler import sample
from .core.solids.bodies import checked_triangles
from .core.solids.inequalities import inequality_solid
from .core.solids.queries import signed_distances
from .core.steps import Progress, Steps, run

__all__ = ["Cloud", "Estimate", "integrate"]

Function: TypeAlias = str | Callable[..., Any]
_NO_MESH = "Give a mesh as one pair (vertices, triangles), or as a trimesh, Open3D or PyVista mesh."


def sample_mesh(
    vertices: Any,
    triangles: ArrayLike | None = None,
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

    Or on a trimesh, Open3D or PyVista mesh, with its colours: `sample_mesh(mesh, 2048)`.
    Normals are flat unless (n, 3) `vertex_normals` are given. `attributes` have a row a vertex, and
    are interpolated. The cloud also gets `face_index`, the row of each point's triangle.
    """
    mesh = library_mesh(vertices)
    if mesh is not None and count is None:
        triangles, count = None, cast(int | None, triangles)
    if (mesh is None) == (triangles is None):
        raise InputError(
            "Give vertices and triangles, or else one trimesh, Open3D or PyVista mesh with faces."
        )
    request = Request(count, seed, distribution, density, per_area, spacing)
    if mesh is not None:
        return _finish(sample_library_mesh(mesh, request, vertex_normals, attributes), progress)
    surface = mesh_surface(vertices, cast(ArrayLike, triangles), vertex_normals, attributes)
    return _finish(sample(surface, request), progress)


def sample_implicit(
    formula: Function | Sequence[Function],
    count: int | None = None,
    *,
    bounds: float | Sequence[ArrayLike] | None = None,
    parameters: Mapping[str, float | str] | None = None,
    variables: Sequence[str] | None = None,
    condition: Function | None = None,
    flip: bool = False,
    seed: int = 0,
    distribution: str = "random",
    density: Density | None = None,
    per_area: float | None = None,
    spacing: float | None = None,
    progress: Progress | None = None,
) -> Cloud:
    """Points where an equation holds, or several do, or on a preset given by its name.

    `bounds` is a ball's radius, a box's corners (low, high), or None to fit the surface.
    Normals point to where left minus right grows, or with `flip` the other way.
    """
    request = Request(count, seed, distribution, density, per_area, spacing)
    surface = implicit_surface(
        formula,
        bounds=bounds,
        parameters=parameters,
        variables=variables,
        condition=condition,
        flip=flip,
    )
    return _finish(sample(surface, request), progress)


def sample_parametric(
    coordinates: Function | Sequence[Function],
    domain: Mapping[str, Sequence[float | str]] | int | None = None,
    count: int | None = None,
    *,
    parameters: Mapping[str, float | str] | None = None,
    volume_element: Function | None = None,
    condition: Function | None = None,
    flip: bool = False,
    seed: int = 0,
    distribution: str = "random",
    density: Density | None = None,
    per_area: float | None = None,
    spacing: float | None = None,
    progress: Progress | None = None,
) -> Cloud:
    """Points on the image of a box of parameters, such as {"u": (0, 1), "v": (0, "2pi")}.

    A preset needs no domain: `sample_parametric("boy", 10_000)`. Normals point along
    d/du x d/dv, or with `flip` the other way. The cloud gets each point's parameters as `uv`.
    """
    if count is None and isinstance(domain, Real):
        domain, count = None, domain
    request = Request(count, seed, distribution, density, per_area, spacing)
    surface = parametric_surface(
        coordinates,
        domain,
        parameters=parameters,
        volume_element=volume_element,
        condition=condition,
        flip=flip,
    )
    return _finish(sample(surface, request), progress)


def sample_solid(
    solid: Any,
    count: int | None = None,
    *,
    bounds: float | Sequence[ArrayLike] | None = None,
    parameters: Mapping[str, float | str] | None = None,
    variables: Sequence[str] | None = None,
    condition: Function | None = None,
    seed: int = 0,
    distribution: str = "random",
    density: Density | None = None,
    per_area: float | None = None,
    spacing: float | None = None,
    progress: Progress | None = None,
) -> Cloud:
    """Points inside an inequality, or inside a mesh. The cloud's `area` is the volume.

    `solid` is a text such as "x^2 + y^2 + z^2 < 1 and z > 0", a callable that is True inside, a
    list of those, a pair (vertices, triangles), or a trimesh, Open3D or PyVista mesh.
    """
    request = Request(count, seed, distribution, density, per_area, spacing)
    own: dict[str, Any] = {
        "bounds": bounds,
        "parameters": parameters,
        "variables": variables,
        "condition": condition,
    }
    if (mesh := given_mesh(solid)) is None:
        if isinstance(solid, np.ndarray):
            raise InputError(_NO_MESH)
        return _finish(sample(inequality_solid(solid, **own), request), progress)
    for name in (name for name, value in own.items() if value is not None):
        raise InputError(f"A mesh takes no {name}: a density such as 'z > 0' fills a part of it.")
    return _finish(fill_mesh(mesh, request), progress)


def signed_distance(
    mesh: Any, points: Cloud | ArrayLike, *, progress: Progress | None = None
) -> Array:
    """(m,) exact distances from (m, 3) points to a mesh's triangles, negative inside.

    `mesh` is a pair (vertices, triangles), or a trimesh, Open3D or PyVista mesh. It may have holes.
    """
    if (given := given_mesh(mesh)) is None:
        raise InputError(_NO_MESH)
    triangles = checked_triangles(given.vertices, given.triangles)
    points = points.points if isinstance(points, Cloud) else points
    distances, notes = run(signed_distances(triangles, points), progress)
    _warn(notes)
    return distances


def resample(
    scan: Cloud | ArrayLike,
    count: int | None = None,
    *,
    seed: int = 0,
    distribution: str = "random",
    density: Density | None = None,
    per_area: float | None = None,
    spacing: float | None = None,
    progress: Progress | None = None,
) -> Cloud:
    """New points, uniform by area, on the surface that a cloud or (m, 3) points lie on."""
    request = Request(count, seed, distribution, density, per_area, spacing)
    return _finish(scans.resample(scan, request), progress)


def estimate_normals(
    points: Cloud | ArrayLike,
    *,
    neighbors: int = 16,
    viewpoint: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Array:
    """(m, 3) unit normals: toward a viewpoint, or the scanner of a cloud whose file gave it.

    Otherwise they are consistent: outward on closed parts, and up on terrain.
    """
    return run(scans.estimate_normals(points, neighbors, viewpoint), progress)


def uniformity(cloud: Cloud | ArrayLike, *, progress: Progress | None = None) -> Uniformity:
    """How evenly any points cover their shape. Print the report, or read its `uniform`."""
    return run(assess(cloud), progress)


def read(
    path: str | PathLike[str],
    *,
    decimal: str | None = None,
    columns: str | None = None,
    max_points: int | None = None,
    progress: Progress | None = None,
) -> Cloud:
    """The points of a PLY, LAS, LAZ, E57, PCD, PTX, NPY, NPZ, KITTI, OBJ, glTF or text file.

    `decimal` ("." or ",") and `columns` ("x y z nx ny nz") settle a file that is ambiguous.
    With `max_points`, a larger scan is thinned evenly as it is read.
    """
    steps = read_steps(path, decimal=decimal, columns=columns, max_points=max_points)
    return _finish(steps, progress)


def write(
    cloud: Cloud,
    path: str | PathLike[str],
    *,
    ascii: bool = False,
    attributes: str | Sequence[str] | None = None,
    splats: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write in the format that the suffix names. A failure leaves an existing file as it was.

    `attributes` names what is written besides the position, such as ["normal", "color"].
    With `splats`, a PLY file gets a flat Gaussian splat for each point.
    """
    steps = export_steps(cloud, path, ascii=ascii, attributes=attributes, splats=splats)
    _warn(run(steps, progress))


def _finish(steps: Steps[Cloud], progress: Progress | None) -> Cloud:
    cloud = run(steps, progress)
    _warn(cloud.notes, stacklevel=4)
    return cloud


def _warn(notes: Sequence[str], stacklevel: int = 3) -> None:
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=stacklevel)
