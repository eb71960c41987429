"""Operators that measure a cloud. What they find is kept with its points, for panel and scripts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.props import BoolProperty, StringProperty

from ...core.errors import InputError
from ...core.steps import Steps
from .. import display
from ..clouds import attributes, objects
from ..clouds.measurements import DENSITY_ATTRIBUTE, PAINT_ATTRIBUTE, keep_measures
from ..interface.viewport import show_colors, view_of
from . import polls
from .jobs import Job

# Half as dense as expected, as expected, and twice. A fixed scale lets an even cloud look even.
_PAINTS = np.array([(0.02, 0.12, 0.9, 1), (0.7, 0.7, 0.7, 1), (0.9, 0.03, 0.02, 1)])
# Random points stray this far in spots. On a uniform cloud that would be painted as blotches.
_CHANCE_OCTAVES = 0.9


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
        from ...core.measures.integrals import integrate, measure

        obj = context.active_object
        yield from self.report_doubt(obj)
        cloud = objects.read_shape(obj)
        if not math.isfinite(cloud.area):
            raise InputError(
                "The points were edited, flattened or morphed, so their area is unknown: "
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
        keep_measures(obj, found | {"integrand": self.integrand}, dropped=("volume", "integral"))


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
        from ...core.measures.uniformity import assess

        obj = context.active_object
        yield from self.report_doubt(obj)
        report = yield from assess(objects.read_shape(obj))
        # Points that nodes make anew at each frame have nowhere to keep it.
        paintable = not objects.is_computed(obj)
        if paintable:
            attributes.write(objects.own_data(obj), DENSITY_ATTRIBUTE, report.density)
        numbers = ("mean_spacing", "min_spacing", "max_spacing", "variation", "chance")
        found: dict[str, Any] = {name: float(getattr(report, name)) for name in numbers}
        keep_measures(obj, found | {"uniform": bool(report.uniform), "verdict": report.verdict})
        obj.data.update_tag()
        if self.paint and paintable:
            octaves = np.log2(np.maximum(report.density, 0.5))
            if report.uniform:
                octaves *= np.abs(octaves) > _CHANCE_OCTAVES
            channels = [np.interp(octaves, (-1, 0, 1), channel) for channel in _PAINTS.T]
            attributes.write(obj.data, PAINT_ATTRIBUTE, np.column_stack(channels))
            shown = display.settings_of(obj) or display.DisplaySettings()
            display.show(obj, replace(shown, color="ATTRIBUTE", attribute=PAINT_ATTRIBUTE))
            show_colors(view_of(context))
        self.report({"INFO"}, report.verdict)


CLASSES = (POINT_SAMPLER_OT_measure, POINT_SAMPLER_OT_uniformity)
