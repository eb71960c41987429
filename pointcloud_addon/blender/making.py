"""From the settings of a cloud to its points."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.cloud import Cloud
from ..core.errors import InputError
from ..core.request import Request, check_memory
from ..core.sampling import sample
from ..core.steps import Steps
from ..core.surface import Surface
from . import formulas, objects
from .settings import KINDS, Values

_SURFACE_TYPES = ("MESH", "CURVE", "SURFACE", "META", "FONT")
_LARGEST = float(np.finfo(np.float32).max)


@dataclass(eq=False)
class Made:
    """A cloud in three dimensions, and what `objects.store` needs with it.

    origin: where in the world the points are counted from; None for the shape of a formula.
    """

    cloud: Cloud
    origin: Array | None = None
    offset: Array = field(default_factory=lambda: np.zeros(3))
    unprojected: Cloud | None = None


def make(context: Any, values: Values, preview: int | None = None) -> Steps[Made]:
    """The cloud of these settings, or a quick one of `preview` points."""
    _check_links(values)
    request = _request(values, preview)
    check_memory(request.count or 0, objects.BYTES_PER_POINT)
    maker = {"MESH": _from_scene, "RESAMPLE": _from_scan}.get(values["kind"], _from_formula)
    made = yield from maker(context, values, request)
    check_memory(len(made.cloud), objects.BYTES_PER_POINT)
    check_range(made.cloud)
    return made


def check_range(cloud: Cloud) -> None:
    if (reach := max(cloud.points.max(), -cloud.points.min())) > _LARGEST:
        raise InputError(
            f"A coordinate of {reach:.3g} is too large for Blender: scale the shape down, "
            "or leave out that part."
        )


def _from_formula(context: Any, values: Values, request: Request) -> Steps[Made]:
    implicit = values["kind"] == "IMPLICIT"
    cloud = yield from sample(_implicit(values) if implicit else _parametric(values), request)
    return in_three_dimensions(
        cloud,
        values["axes"],
        values["projection"] == "STEREOGRAPHIC",
        formulas.variables(values) if implicit else None,
    )


def in_three_dimensions(
    cloud: Cloud,
    axes: tuple[int, ...] = (1, 2, 3),
    stereographic: bool = False,
    names: tuple[str, ...] | None = None,
) -> Made:
    """`axes` count from 1, as in the panel."""
    from ..core.projection import project

    dimensions = cloud.points.shape[1]
    if dimensions == 3:
        return Made(cloud)
    if dimensions < 3:
        return Made(project(cloud), unprojected=cloud)
    if len(set(axes)) < 3 or not all(1 <= axis <= dimensions for axis in axes):
        raise InputError(f"Choose three different axes from 1 to {dimensions} to show.")
    from_zero = tuple(axis - 1 for axis in axes)
    return Made(project(cloud, from_zero, stereographic, names), unprojected=cloud)


def may_have_surface(obj: Any) -> bool:
    """Whether an object is worth evaluating. A cloud is not, though its discs are faces."""
    if obj.type == "MESH":
        return bool(len(obj.data.polygons)) or "count" not in objects.facts(obj)
    return obj.type in _SURFACE_TYPES or obj.is_instancer or bool(obj.modifiers)


def _check_links(values: Values) -> None:
    for name, setting in KINDS[values["kind"]].items():
        if setting.data and isinstance(values[name], str):
            raise InputError(f'There is no {name} named "{values[name]}" in this file.')


def _request(values: Values, preview: int | None) -> Request:
    seed, density = values["seed"], values["density"].strip() or None
    distribution, amount = values["distribution"].lower(), values["amount"].lower()
    request = Request(
        **{amount: values[amount]}, seed=seed, distribution=distribution, density=density
    )
    if preview is None:
        return request
    return Request(min(preview, request.count or preview), seed, "random", density)


def _from_scene(context: Any, values: Values, request: Request) -> Steps[Made]:
    from .sources import SceneOptions, sample_objects

    chosen = _scene_sources(context, values)
    options = {option.name: values[option.name] for option in fields(SceneOptions)}
    options["material"] = getattr(values["material"], "name", "")
    options["attributes"] = tuple(filter(None, map(str.strip, values["attributes"].split(","))))
    cloud, origin = yield from sample_objects(
        context.evaluated_depsgraph_get(), chosen, SceneOptions(**options), request
    )
    if values["source"] == "SELECTED" and (lost := len(values["sources"]) - len(chosen)):
        cloud.notes.append(f"Left out {lost} of the source objects, which are no longer here.")
    return Made(cloud, np.asarray(origin, np.float64))


def _scene_sources(context: Any, values: Values) -> list[Any]:
    if values["source"] != "COLLECTION":
        return _present(context, values["sources"][: 1 if values["source"] == "ACTIVE" else None])
    collection, here = values["collection"], set(context.scene.objects)
    if collection is None:
        raise InputError("Choose a collection to sample.")
    chosen = [obj for obj in collection.all_objects if obj in here and may_have_surface(obj)]
    if not chosen:
        raise InputError(
            f'The collection "{collection.name}" has no surface in this scene: choose another.'
        )
    return chosen


def _present(context: Any, sources: list[Any]) -> list[Any]:
    """The sources that are still in the scene. A recipe keeps deleted ones alive outside it."""
    here = set(context.scene.objects)
    if present := [obj for obj in sources if obj in here]:
        return present
    name = f' "{sources[0].name}"' if sources and sources[0] is not None else ""
    raise InputError(f"The source object{name} is no longer in this scene: choose another source.")


def _from_scan(context: Any, values: Values, request: Request) -> Steps[Made]:
    from ..core.scans import scan_surface

    scan = _present(context, values["sources"][:1])[0]
    points = objects.read_cloud(scan)
    origin, offset = np.array(scan.matrix_world.translation, np.float64), objects.offset_of(scan)
    cloud = yield from sample(scan_surface(points), request)
    cloud.points = cloud.points - (origin + offset)
    return Made(cloud, origin, offset)


def _implicit(values: Values) -> Steps[Surface]:
    from ..core.implicit import implicit_surface

    names = formulas.variables(values)
    bounds = values["radius"] if values["bounds"] == "BALL" else None
    if values["bounds"] == "BOX":
        axes = np.minimum(np.arange(len(names)), 2)
        bounds = (np.take(values["box_min"], axes), np.take(values["box_max"], axes))
    return implicit_surface(formulas.shape(values), bounds=bounds, variables=names, **_both(values))


def _parametric(values: Values) -> Steps[Surface]:
    from ..core.parametric import parametric_surface

    coordinates, names = formulas.shape(values), formulas.variables(values)
    if len(names) > len(formulas.RANGES):
        raise InputError("The panel has ranges for three variables: give at most three names.")
    domain = {
        name: (values[low], values[high])
        for name, (low, high) in zip(names, formulas.RANGES, strict=False)
    }
    for name, ends in domain.items():
        if not all(map(str.strip, ends)):
            raise InputError(f"The range of {name} lacks an end: give two, such as 0 and 2pi.")
    element = values["volume_element"].strip() or None
    return parametric_surface(coordinates, domain, volume_element=element, **_both(values))


def _both(values: Values) -> Values:
    condition = values["condition"].strip() or None
    return {"parameters": values["parameters"], "condition": condition, "flip": values["flip"]}
