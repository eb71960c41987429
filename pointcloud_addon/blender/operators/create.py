"""Operators that add a cloud with a recipe."""

from dataclasses import replace
from typing import Any

from ...core.errors import InputError
from ...core.steps import Steps
from ..interface.reveal import reveal, reveal_property
from ..motion.detection import is_animated
from ..recipes import holders, recipe
from ..recipes.properties import PointSamplerParameter
from ..recipes.settings import IMPLIED, FormulaSettings, MeshSettings, Settings
from ..recipes.source_objects import sources_in
from . import polls
from .jobs import Job


class _Create(Job):
    kind: str
    reveal: bool
    follow: bool

    def __init_subclass__(cls) -> None:
        cls.__annotations__ = holders.operator_properties(cls.kind, PointSamplerParameter)
        cls.__annotations__["reveal"] = reveal_property()

    def complete(self, context: Any) -> tuple[str, Settings]:
        """The name of the new object, and its settings with their sources."""
        raise NotImplementedError

    def given(self) -> set[str]:
        """The keywords of the call, after each has turned the switch that it implies."""
        names = {name for name in self.__annotations__ if self.properties.is_property_set(name)}
        for name, (switch, value) in IMPLIED.items():
            if name in names and switch not in names:
                setattr(self, switch, value)
                names.add(switch)
        return names

    def work(self, context: Any) -> Steps[None]:
        from ..recipes import cloud_to_scene

        if "distribution" not in self.given() and self.reveal:
            self.distribution = "BLUE_NOISE"
        name, settings = self.complete(context)
        if self.reveal and isinstance(settings, MeshSettings) and not self.options.is_repeat:
            moving = [*settings.sources, *getattr(settings.collection, "all_objects", ())]
            self.follow = settings.follow or not settings.fill and any(map(is_animated, moving))
            settings = replace(settings, follow=self.follow)
        self.report_notes((yield from cloud_to_scene.create(context, name, settings)))
        if self.reveal:
            cloud = context.view_layer.objects.active
            reveal(context, [cloud])
            with recipe.quietly():
                recipe.recipe_of(cloud).live = isinstance(settings, FormulaSettings)

    def draw(self, context: Any) -> None:
        from ..interface import forms

        forms.draw_redo(self.layout, context, self)


class POINT_SAMPLER_OT_sample_mesh(_Create):
    """Put points with normals on objects as they are seen, uniformly by area, or fill them"""

    bl_idname = "point_sampler.sample_mesh"
    bl_label = "Sample Mesh"
    kind = "MESH"

    def complete(self, context: Any) -> tuple[str, Settings]:
        settings = holders.settings_of(self)
        assert isinstance(settings, MeshSettings)
        sources = sources_in(context, settings.source)
        if isinstance(sources, str):
            raise InputError(sources)
        named = sources[0] if sources else settings.collection
        return f"{getattr(named, 'name', '')} Points", replace(settings, sources=tuple(sources))


class _Formula:
    """What the two operators that take formulas share."""

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        from ...core.formula.presets import PRESETS

        preset = PRESETS.get(properties.preset)
        return "" if preset is None else preset.summary

    def complete(self: Any, context: Any) -> tuple[str, Settings]:
        from ...core.formula.names import canonical
        from ..recipes import formulas

        for parameter in self.parameters:
            parameter.name = canonical(parameter.name)
        given, before = self.given(), holders.settings_of(self)
        assert isinstance(before, FormulaSettings)
        if (preset := formulas.named_preset(before, self.preset)) is not None:
            filled = formulas.with_preset(before, preset)
            filled = replace(filled, parameters=filled.parameters | before.parameters)
            kept = (
                given - {"parameters"} - set(() if self.preset else formulas.shape_fields(before))
            )
            holders.assign(self, filled, set(holders.differences(filled, before)) - kept)
            self.preset = ""
        offered = set(self.parameters.keys())
        formulas.tidy(self)
        settings = holders.settings_of(self)
        assert isinstance(settings, FormulaSettings)
        if not self.options.is_repeat:
            for name in before.parameters.keys() - settings.parameters.keys():
                self.report({"WARNING"}, f"The formulas do not use the parameter {name}.")
            # A misspelt name is a slider too, which a script's author would never see.
            for name in sorted(settings.parameters.keys() - offered):
                self.report({"INFO"}, f"{name} became a slider, at {settings.parameters[name]:g}.")
        return formulas.title(settings), settings


class POINT_SAMPLER_OT_add_implicit(_Formula, _Create):
    """Add points where an equation holds, uniformly by area, or fill an inequality"""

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

    def complete(self, context: Any) -> tuple[str, Settings]:
        scan = context.active_object
        return f"{scan.name} Resampled", replace(holders.settings_of(self), sources=(scan,))


CLASSES = (
    POINT_SAMPLER_OT_sample_mesh,
    POINT_SAMPLER_OT_add_implicit,
    POINT_SAMPLER_OT_add_parametric,
    POINT_SAMPLER_OT_resample,
)
