"""Operators that measure a cloud. What they find is kept with its points, for panel and scripts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.props import BoolProperty, StringProperty

from ...core.errors import InputError
from ...core.steps import Steps
from .. import attributes, objects
from ..jobs import Job
from . import polls
from .view import show_colors

DENSITY_ATTRIBUTE = "local_density"
#: Hidden, so that it is not exported.
PAINT_ATTRIBUTE = ".density_color"
# Half as dense as expected, as expected, and twice. A fixed scale lets an even cloud look even.
_PAINTS = np.array([(0.02, 0.12, 0.9, 1), (0.7, 0.7, 0.7, 1), (0.9, 0.03, 0.02, 1)])


def measures_of(obj: Any) -> Any:
    """What was measured, unless the object has been moved or edited since."""
    kept = obj.data.get(objects.MEASURES)
    return kept if hasattr(kept, "keys") and list(kept.get("state", ())) == _state(obj) else {}


def _state(obj: Any) -> list[float]:
    return [float(objects.point_count(obj)), *(value for row in obj.matrix_world for value in row)]


def _keep(obj: Any, found: dict[str, Any], dropped: tuple[str, ...] = ()) -> None:
    kept = measures_of(obj)
    kept = {
        key: value for key, value in (kept.to_dict() if kept else {}).items() if key not in dropped
    }
    obj.data[objects.MEASURES] = kept | found | {"state": _state(obj)}


class POINT_SAMPLER_OT_measure(Job):
    """Find the area, centroid, enclosed volume and any integral, each with its standard error"""

    bl_idname = "point_sampler.measure"
    bl_label = "Measure"

    integrand: StringProperty(
        name="Integrand",
        description="Formula of x, y, z and the normal nx, ny, nz to integrate over the shape",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        if not polls.on_changeable_cloud(cls, context):
            return False
        known = math.isfinite(objects.facts(context.active_object).get("area", math.nan))
        return polls.allowed(cls, None if known else "A scan's area is unknown: resample it first.")

    def work(self, context: Any) -> Steps[None]:
        from ...core.integrate import integrate, measure

        obj = context.active_object
        cloud = objects.read_shape(obj)
        if not math.isfinite(cloud.area):
            raise InputError(
                "The points were edited or flattened, so their area is unknown: "
                "regenerate or resample the cloud."
            )
        yield 0.1
        measures = measure(cloud)
        estimates = {"area": measures.area, "volume": measures.volume}
        yield 0.6
        if self.integrand.strip():
            estimates["integral"] = integrate(cloud, self.integrand)
        found: dict[str, Any] = {
            name: [float(estimate.value), float(estimate.error)]
            for name, estimate in estimates.items()
            if estimate is not None
        }
        found["centroid"] = [[float(axis.value), float(axis.error)] for axis in measures.centroid]
        _keep(obj, found | {"integrand": self.integrand}, dropped=("volume", "integral"))


class POINT_SAMPLER_OT_uniformity(Job):
    """Test whether the points are uniform by area, and paint their density on them"""

    bl_idname = "point_sampler.uniformity"
    bl_label = "Check Uniformity"

    paint: BoolProperty(
        name="Paint Density",
        description="Color the points red where they are dense, and blue where they are sparse",
        default=True,
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_changeable_cloud(cls, context)

    def work(self, context: Any) -> Steps[None]:
        from ...core.uniformity import assess
        from .. import display

        obj = context.active_object
        report = yield from assess(objects.read_shape(obj))
        attributes.write(objects.own_data(obj), DENSITY_ATTRIBUTE, report.density)
        numbers = ("mean_spacing", "min_spacing", "max_spacing", "variation", "chance")
        found: dict[str, Any] = {name: float(getattr(report, name)) for name in numbers}
        _keep(obj, found | {"uniform": bool(report.uniform), "verdict": report.verdict})
        obj.data.update_tag()
        if self.paint:
            octaves = np.log2(np.maximum(report.density, 0.5))
            channels = [np.interp(octaves, (-1, 0, 1), channel) for channel in _PAINTS.T]
            attributes.write(obj.data, PAINT_ATTRIBUTE, np.column_stack(channels))
            shown = display.settings_of(obj) or display.DisplaySettings()
            display.show(obj, replace(shown, color="ATTRIBUTE", attribute=PAINT_ATTRIBUTE))
            show_colors(context)
        self.report({"INFO"}, report.verdict)


CLASSES = (POINT_SAMPLER_OT_measure, POINT_SAMPLER_OT_uniformity)
