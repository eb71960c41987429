"""From the settings of a cloud to its points."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.sampling.request import Request, check_memory
from ...core.sampling.sampler import sample
from ...core.sampling.surface import Surface
from ...core.steps import Steps
from ..clouds import objects
from ..clouds.binding import Binding
from . import formulas
from .settings import (
    KINDS,
    FormulaSettings,
    ImplicitSettings,
    MeshSettings,
    ParametricSettings,
    Settings,
)
from .source_objects import may_have_surface

_LARGEST = float(np.finfo(np.float32).max)


@dataclass(eq=False)
class Made:
    """A cloud in three dimensions, and what `objects.store` needs with it.

    origin: where in the world the points are counted from; None for the shape of a formula.
    binding: for a cloud that is to follow, where its points lie on the sources, or an InputError.
    """

    cloud: Cloud
    origin: Array | None = None
    offset: Array = field(default_factory=lambda: np.zeros(3))
    unprojected: Cloud | None = None
    file_axes: Array = field(default_factory=lambda: np.eye(3))
    binding: Binding | InputError | None = None

    @property
    def extras(self) -> dict[str, Any]:
        """The keywords of `objects.store`."""
        return {"offset": self.offset, "unprojected": self.unprojected, "file_axes": self.file_axes}


def make(context: Any, settings: Settings, preview: int | None = None) -> Steps[Made]:
    """The cloud of these settings, or a quick one of `preview` points."""
    _check_links(settings)
    request = request_of(settings, preview)
    check_memory(request.count or 0, objects.BYTES_PER_POINT)
    if isinstance(settings, MeshSettings):
        made = yield from _from_scene(context, settings, request)
    elif isinstance(settings, FormulaSettings):
        made = yield from _from_formula(settings, request)
    else:
        made = yield from _from_scan(context, settings, request)
    check_memory(len(made.cloud), objects.BYTES_PER_POINT)
    check_range(made.cloud)
    return made


def check_range(cloud: Cloud) -> None:
    if (reach := max(cloud.points.max(), -cloud.points.min())) > _LARGEST:
        raise InputError(
            f"A coordinate of {reach:.3g} is too large for Blender: scale the shape down, "
            "or leave out that part."
        )


def _from_formula(settings: FormulaSettings, request: Request) -> Steps[Made]:
    implicit = isinstance(settings, ImplicitSettings)
    cloud = yield from sample(formula_surface(settings), request)
    return in_three_dimensions(
        cloud,
        settings.axes,
        settings.projection == "STEREOGRAPHIC",
        formulas.variables(settings) if implicit else None,
    )


def in_three_dimensions(
    cloud: Cloud,
    axes: tuple[int, ...] = (1, 2, 3),
    stereographic: bool = False,
    names: tuple[str, ...] | None = None,
) -> Made:
    """`axes` count from 1, as in the panel."""
    from ...core.projection import project

    dimensions = cloud.points.shape[1]
    if dimensions == 3:
        return Made(cloud)
    if dimensions < 3:
        return Made(project(cloud), unprojected=cloud)
    if len(set(axes)) < 3 or not all(1 <= axis <= dimensions for axis in axes):
        raise InputError(f"Choose three different axes from 1 to {dimensions} to show.")
    from_zero = tuple(axis - 1 for axis in axes)
    return Made(project(cloud, from_zero, stereographic, names), unprojected=cloud)


def _check_links(settings: Settings) -> None:
    for name, setting in KINDS[settings.kind].items():
        if setting.data and isinstance(value := getattr(settings, name), str):
            raise InputError(f'There is no {name} named "{value}" in this file.')


def request_of(settings: Settings, preview: int | None = None) -> Request:
    seed, density = settings.seed, settings.density.strip() or None
    distribution, amount = settings.distribution.lower(), settings.amount.lower()
    request = Request(
        **{amount: getattr(settings, amount)}, seed=seed, distribution=distribution, density=density
    )
    if preview is None:
        return request
    return Request(min(preview, request.count or preview), seed, "random", density)


def _from_scene(context: Any, settings: MeshSettings, request: Request) -> Steps[Made]:
    from ..sources import SceneOptions, sample_and_bind

    chosen = _scene_sources(context, settings)
    names = {option.name for option in fields(SceneOptions)}
    options = {name: value for name, value in vars(settings).items() if name in names}
    options["material"] = getattr(settings.material, "name", "")
    options["attributes"] = tuple(filter(None, map(str.strip, settings.attributes.split(","))))
    cloud, origin, binding = yield from sample_and_bind(
        context.evaluated_depsgraph_get(), chosen, SceneOptions(**options), request
    )
    if settings.source == "SELECTED" and (lost := len(settings.sources) - len(chosen)):
        cloud.notes.append(f"Left out {lost} of the source objects, which are no longer here.")
    return Made(cloud, np.asarray(origin, np.float64), binding=binding)


def _scene_sources(context: Any, settings: MeshSettings) -> list[Any]:
    if settings.source != "COLLECTION":
        return _present(context, settings.sources[: 1 if settings.source == "ACTIVE" else None])
    collection, here = settings.collection, set(context.scene.objects)
    if collection is None:
        raise InputError("Choose a collection to sample.")
    chosen = [obj for obj in collection.all_objects if obj in here and may_have_surface(obj)]
    if not chosen:
        raise InputError(
            f'The collection "{collection.name}" has no surface in this scene: choose another.'
        )
    return chosen


def _present(context: Any, sources: tuple[Any, ...]) -> list[Any]:
    """The sources that are still in the scene. A recipe keeps deleted ones alive outside it."""
    here = set(context.scene.objects)
    if present := [obj for obj in sources if obj in here]:
        return present
    name = f' "{sources[0].name}"' if sources and sources[0] is not None else ""
    raise InputError(f"The source object{name} is no longer in this scene: choose another source.")


def _from_scan(context: Any, settings: Settings, request: Request) -> Steps[Made]:
    from ...core.scans import resample

    scan = _present(context, settings.sources[:1])[0]
    points = objects.read_cloud(scan)
    origin, offset = np.array(scan.matrix_world.translation, np.float64), objects.offset_of(scan)
    cloud = yield from resample(points, request)
    cloud.points = cloud.points - (origin + offset)
    if cloud.scanners is not None:
        cloud.scanners = cloud.scanners - (origin + offset)
    return Made(cloud, origin, offset, file_axes=objects.file_axes_of(scan))


def formula_surface(settings: FormulaSettings) -> Steps[Surface]:
    shared: dict[str, Any] = {
        "parameters": settings.parameters,
        "condition": settings.condition.strip() or None,
        "flip": settings.flip,
    }
    if isinstance(settings, ImplicitSettings):
        return _implicit(settings, shared)
    assert isinstance(settings, ParametricSettings)
    return _parametric(settings, shared)


def _implicit(settings: ImplicitSettings, shared: dict[str, Any]) -> Steps[Surface]:
    from ...core.solids.inequalities import implicit_shape

    names = formulas.variables(settings)
    bounds: Any = settings.radius if settings.bounds == "BALL" else None
    if settings.bounds == "BOX":
        axes = np.minimum(np.arange(len(names)), 2)
        bounds = (np.take(settings.box_min, axes), np.take(settings.box_max, axes))
    return implicit_shape(formulas.shape(settings), bounds=bounds, variables=names, **shared)


def _parametric(settings: ParametricSettings, shared: dict[str, Any]) -> Steps[Surface]:
    from ...core.parametric import parametric_surface

    coordinates, names = formulas.shape(settings), formulas.variables(settings)
    if len(names) > len(formulas.RANGES):
        raise InputError("The panel has ranges for three variables: give at most three names.")
    domain = {
        name: (getattr(settings, low), getattr(settings, high))
        for name, (low, high) in zip(names, formulas.RANGES, strict=False)
    }
    for name, ends in domain.items():
        if not all(map(str.strip, ends)):
            raise InputError(f"The range of {name} lacks an end: give two, such as 0 and 2pi.")
    element = settings.volume_element.strip() or None
    return parametric_surface(coordinates, domain, volume_element=element, **shared)
