"""Setting a family's nodes to the resolution and the density that give the exact cloud's like."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.cloud import Cloud, packing_cell
from ...core.errors import InputError
from ...core.formula.derivatives import derivatives
from ...core.formula.program import Program
from ...core.measures.agreement import difference, weighted_area
from ...core.sampling.request import Request
from ..clouds import attributes
from ..nodes.inputs import set_inputs
from ..nodes.ranks import LEVEL
from .family import DENSITY, RESOLUTION, Family, ImplicitFamily

_RESOLUTIONS = (40, 72, 128)
_MOST_CORRECTIONS = 8
# As a share of the shape's size.
_FARTHEST = 1e-4


def fit(group: Any, family: Family, exact: Cloud, request: Request) -> None:
    """`exact` is a cloud of the family's shape now. An InputError says why nodes do not do."""
    density, resolution = (group.nodes[name].outputs[0] for name in (DENSITY, RESOLUTION))
    density.default_value = len(exact) / weighted_area(exact)
    with _trying(group, family) as read:
        for cells in _RESOLUTIONS:
            resolution.default_value = cells
            if (fault := fault_of(family, exact, read, density.default_value)) is None:
                break
        else:
            raise InputError(
                f"The nodes' search {fault}: the shape is too thin, steep or intricate."
            )
        if request.count is None:
            spaced = 1 / packing_cell(exact.dimension) / (request.spacing or 1) ** exact.dimension
            wanted = request.per_area or spaced
        else:
            wanted = (1.03 * request.count + 8 * math.sqrt(request.count) + 16) / weighted_area(
                exact
            )
        density.default_value = wanted
        levels = read(LEVEL)
        if len(levels) < (request.count or 0.8 * wanted * weighted_area(exact) - 16):
            raise InputError("That is too many points to find at every frame: ask for fewer.")
        if request.count is None:
            return
        place = request.count
        # Where a cell's bound is too low, fewer come at a lower density than the levels promise.
        for _ in range(_MOST_CORRECTIONS):
            # Half way between the densities at which the last point and the next appear.
            density.default_value = wanted * float(levels[place - 1 : place + 1].mean())
            if (lacking := request.count - len(read(LEVEL))) == 0:
                break
            place = min(max(place + lacking, 1), len(levels))


def fault_of(
    family: Family, exact: Cloud, read: Callable[[str], Array], density: float
) -> str | None:
    """How the points that `read` gives the attributes of are not the exact shape's, in words."""
    points = read("position").astype(np.float64).reshape(-1, 3)
    if (fault := difference(exact, points, density)) is not None or len(points) == 0:
        return fault
    size = np.ptp(exact.points, axis=0).max()
    off = _distances(family, points, read) > _FARTHEST * size
    return "is not precise enough" if off.mean() > 0.002 else None


def _distances(family: Family, points: Array, read: Callable[[str], Array]) -> Array:
    """From the shape, in double precision."""
    names = [*family.variables, *family.parameters]
    fixed = [np.full(len(points), value) for value in family.parameters.values()]
    if isinstance(family, ImplicitFamily):
        rates = [derivatives(family.trees, name)[0] for name in family.variables]
        value, *slopes = Program([*family.trees, *rates], names).values([*points.T, *fixed])
        with np.errstate(all="ignore"):
            return np.abs(value) / np.linalg.norm(slopes, axis=0)  # type: ignore[no-any-return]
    at = read("uv" if len(family.variables) == 2 else "parameters").reshape(len(points), -1)
    places = Program(family.trees, names).values([*at.T.astype(np.float64), *fixed])
    return np.linalg.norm(places.T - points, axis=1)  # type: ignore[no-any-return]


@contextmanager
def _trying(group: Any, family: Family) -> Iterator[Callable[[str], Array]]:
    """A way to read what the group gives, in a scene of its own that is gone afterwards."""
    data: Any = bpy.data
    scene, mesh = data.scenes.new("Trial"), data.meshes.new("Trial")
    obj = data.objects.new("Trial", mesh)

    def read(name: str) -> Array:
        scene.view_layers[0].update()
        values = attributes.read(obj.evaluated_get(scene.view_layers[0].depsgraph).data, name)
        return np.empty(0) if values is None else values

    try:
        scene.collection.objects.link(obj)
        modifier = obj.modifiers.new("Trial", "NODES")
        modifier.node_group = group
        set_inputs(modifier, dict(family.parameters))
        yield read
    finally:
        data.batch_remove([obj, mesh, scene])
