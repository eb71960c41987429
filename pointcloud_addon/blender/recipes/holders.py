"""Settings in and out of what holds them in Blender: an operator, the sidebar or a recipe."""

from collections.abc import Callable, Iterable
from typing import Any

from bpy.props import (
    CollectionProperty,
    FloatProperty,
    FloatVectorProperty,
    IntVectorProperty,
    StringProperty,
)

from .declare import Declaration, linked
from .settings import ALL, CLASS_OF, FORMULA_KINDS, KINDS, FormulaSettings, Settings


def stored_properties(table: dict[str, Declaration], update: Callable[..., None]) -> dict[str, Any]:
    """Annotations for a property group. They cannot be animated, as frames rebuild nothing."""
    return {
        name: setting.make(**setting.arguments, options=set(), update=update)
        for name, setting in table.items()
    }


def operator_properties(kind: str, parameter_type: type) -> dict[str, Any]:
    """Annotations for an operator, which names datablocks and remembers nothing between calls."""
    properties = {}
    for name, (make, arguments, data, _) in KINDS[kind].items():
        if data:
            make, arguments = StringProperty, {k: v for k, v in arguments.items() if k != "type"}
        properties[name] = make(**arguments, options={"SKIP_SAVE"})
    if kind in FORMULA_KINDS:
        properties["parameters"] = CollectionProperty(
            type=parameter_type,
            name="Parameters",
            description="Values of the other names in the formulas",
            options={"SKIP_SAVE"},
        )
        properties["preset"] = StringProperty(
            name="Preset",
            description="Name of a classic surface, which fills in the settings that are not given",
            options={"SKIP_SAVE", "HIDDEN"},
        )
    return properties


def settings_of(holder: Any) -> Settings:
    """What a holder has now. Only a recipe has sources."""
    values: dict[str, Any] = {}
    for name, (make, _, data, _) in KINDS[holder.kind].items():
        value = getattr(holder, name)
        if data:
            value = linked(value, data)
        elif make is FloatProperty:
            value = as_typed(value)
        elif make is FloatVectorProperty:
            value = tuple(map(as_typed, value))
        elif make is IntVectorProperty:
            value = tuple(value)
        values[name] = value
    if holder.kind in FORMULA_KINDS:
        values["parameters"] = {item.name: as_typed(item.value) for item in holder.parameters}
    values["sources"] = tuple(item.object for item in getattr(holder, "sources", ()))
    return CLASS_OF[holder.kind](**values)


def assign(holder: Any, settings: Settings, names: Iterable[str] | None = None) -> None:
    """Put settings, or those of these names, into a holder. Its sources stay."""
    for name in [*KINDS[settings.kind], "parameters"] if names is None else names:
        if name in ALL:
            value = getattr(settings, name)
            by_name = ALL[name].data and isinstance(getattr(holder, name), str)
            setattr(holder, name, getattr(value, "name", value or "") if by_name else value)
        elif name == "parameters" and isinstance(settings, FormulaSettings):
            holder.parameters.clear()
            for key, number in settings.parameters.items():
                item = holder.parameters.add()
                item.name, item.value = key, number


def differences(first: Settings, second: Settings) -> list[str]:
    """The names of the settings that differ. The order of the parameters counts."""
    return [
        name for name, value in vars(first).items() if repr(value) != repr(getattr(second, name))
    ]


def as_typed(value: float) -> float:
    """Properties are float32: give the samplers the 0.1 that was typed, not 0.10000000149."""
    shorter = float(f"{value:.7g}")
    return shorter if abs(shorter - value) <= abs(value) * 2**-24 else value
