"""Operators that add a cloud with a recipe."""

from typing import Any

from ...core.errors import InputError
from ...core.steps import Steps
from .. import settings
from ..jobs import Job
from ..recipe import PointSamplerParameter
from ..settings import Values
from . import polls


class _Create(Job):
    kind: str

    def __init_subclass__(cls) -> None:
        cls.__annotations__ = settings.operator_properties(cls.kind, PointSamplerParameter)

    def complete(self, context: Any) -> tuple[str, Values]:
        """The name of the new object, and its settings with their sources."""
        raise NotImplementedError

    def given(self) -> set[str]:
        """The keywords of the call, after each has turned the switch that it implies."""
        names = {name for name in self.__annotations__ if self.properties.is_property_set(name)}
        for name, (switch, value) in settings.IMPLIED.items():
            if name in names and switch not in names:
                setattr(self, switch, value)
                names.add(switch)
        return names

    def work(self, context: Any) -> Steps[None]:
        from .. import results

        self.given()
        name, values = self.complete(context)
        self.report_notes((yield from results.create(context, name, values)))

    def draw(self, context: Any) -> None:
        from ..interface import forms

        forms.draw_settings(self.layout, context, self, "redo")


class POINT_SAMPLER_OT_sample_mesh(_Create):
    """Put points with normals on objects as they are seen, uniformly by area"""

    bl_idname = "point_sampler.sample_mesh"
    bl_label = "Sample Mesh"
    kind = "MESH"

    def complete(self, context: Any) -> tuple[str, Values]:
        values = settings.values_of(self)
        sources = sources_in(context, values["source"])
        if isinstance(sources, str):
            raise InputError(sources)
        named = sources[0] if sources else values["collection"]
        return f"{getattr(named, 'name', '')} Points", values | {"sources": sources}


def sources_in(context: Any, source: str) -> list[Any] | str:
    """The objects that a choice of source means now, the active one first, or why there is none."""
    from ..making import may_have_surface

    if source == "COLLECTION":
        return []
    layer = context.view_layer
    active = layer.objects.active
    if source == "SELECTED":
        chosen = sorted(layer.objects.selected, key=lambda obj: (obj != active, obj.name))
        return [*filter(may_have_surface, chosen)] or "Select some objects that have faces."
    if active is None:
        return "Select an object to sample."
    if active.type == "MESH" and not may_have_surface(active):
        return f'"{active.name}" is a cloud. For another, select an object that has faces.'
    if not may_have_surface(active):
        return f'Select an object to sample: "{active.name}" has no faces.'
    return [active]


class _Formula:
    """What the two operators that take formulas share."""

    def complete(self: Any, context: Any) -> tuple[str, Values]:
        from ...core.formula.names import canonical
        from .. import formulas

        for parameter in self.parameters:
            parameter.name = canonical(parameter.name)
        given, before = self.given(), settings.values_of(self)
        if (preset := formulas.named_preset(before, self.preset)) is not None:
            filled = formulas.preset_values(preset)
            filled["parameters"] |= before["parameters"]
            kept = (
                given - {"parameters"} - set(() if self.preset else formulas.shape_fields(before))
            )
            settings.assign(self, {name: filled[name] for name in filled.keys() - kept})
            self.preset = ""
        offered = set(self.parameters.keys())
        formulas.tidy(self)
        values = settings.values_of(self)
        if not self.options.is_repeat:
            for name in before["parameters"].keys() - values["parameters"].keys():
                self.report({"WARNING"}, f"The formulas do not use the parameter {name}.")
            # A misspelt name is a slider too, which a script's author would never see.
            for name in sorted(values["parameters"].keys() - offered):
                self.report({"INFO"}, f"{name} became a slider, at {values['parameters'][name]:g}.")
        name = formulas.preset_title(values) or f"{self.kind.title()} Points"
        return name, values | {"sources": []}


class POINT_SAMPLER_OT_add_implicit(_Formula, _Create):
    """Add points on the surface where an equation holds, uniformly by area"""

    bl_idname = "point_sampler.add_implicit"
    bl_label = "Add Implicit Surface"
    kind = "IMPLICIT"


class POINT_SAMPLER_OT_add_parametric(_Formula, _Create):
    """Add points on a surface or curve given by its coordinates, uniformly by area"""

    bl_idname = "point_sampler.add_parametric"
    bl_label = "Add Parametric Surface"
    kind = "PARAMETRIC"


class POINT_SAMPLER_OT_resample(_Create):
    """Add a cloud of new points, uniform by area, on the surface that this cloud shows"""

    bl_idname = "point_sampler.resample"
    bl_label = "Resample"
    kind = "RESAMPLE"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_cloud(cls, context)

    def complete(self, context: Any) -> tuple[str, Values]:
        scan = context.active_object
        return f"{scan.name} Resampled", settings.values_of(self) | {"sources": [scan]}


CLASSES = (
    POINT_SAMPLER_OT_sample_mesh,
    POINT_SAMPLER_OT_add_implicit,
    POINT_SAMPLER_OT_add_parametric,
    POINT_SAMPLER_OT_resample,
)
