"""What the text fields of a formula mean together: presets, variables, sliders and errors."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from ...core.errors import FormulaError, InputError
from ...core.formula import understand
from ...core.formula.presets import PRESETS, Preset, preset_named
from . import holders
from .settings import FormulaSettings, ImplicitSettings, ParametricSettings, Settings

RANGES = (("u_min", "u_max"), ("v_min", "v_max"), ("w_min", "w_max"))
# What people call the variables of coordinates, in the order in which they are looked for.
_USUAL_VARIABLES = ("u v", "u", "theta phi", "s t", "v", "t", "theta", "phi", "s", "x y")


class Reading(NamedTuple):
    """A field as it was understood, or why it was not."""

    text: str = ""
    unknown: tuple[str, ...] = ()
    expressions: int = 0
    error: FormulaError | None = None


@lru_cache(maxsize=128)
def _read(text: str, names: tuple[str, ...], stored: tuple[str, ...] = ()) -> Reading:
    """Cached, as the panel asks on every redraw."""
    if not text.strip():
        return Reading()
    try:
        understood = understand(text, variables=names, parameters=stored)
    except FormulaError as error:
        return Reading(error=error.with_traceback(None))
    except InputError as error:
        return Reading(error=FormulaError(str(error)))
    return Reading(
        understood.text, understood.unknown + understood.parameters, understood.expressions
    )


def shape_fields(settings: FormulaSettings) -> dict[str, str]:
    """The fields that now give the shape itself, with their texts."""
    if settings.use_text:
        return {"text": settings.text.as_string() if hasattr(settings.text, "as_string") else ""}
    names: tuple[str, ...] = ("formula", "second_formula")
    if isinstance(settings, ParametricSettings):
        names = ("coordinates",) if settings.use_whole else ("x", "y", "z")
    return {name: getattr(settings, name) for name in names}


def shape(settings: FormulaSettings) -> str | list[str]:
    """The formula as the samplers take it."""
    texts = list(shape_fields(settings).values())
    if settings.use_text and settings.text is None:
        raise InputError("Choose the text that holds the formula.")
    if not any(text.strip() for text in texts):
        raise InputError("The formula is empty: type one, or choose a preset.")
    if settings.kind == "IMPLICIT":
        texts = [text for text in texts if text.strip()]
    return texts[0] if len(texts) == 1 else [text if text.strip() else "0" for text in texts]


def variables(settings: FormulaSettings) -> tuple[str, ...]:
    """As typed; else x y z for an equation, and the usual names that the coordinates use."""
    if typed := tuple(settings.variables.replace(",", " ").split()):
        return typed
    if settings.kind == "IMPLICIT":
        return ("x", "y", "z")
    readings = [_read(text, ()) for text in shape_fields(settings).values()]
    used = {name for reading in readings for name in reading.unknown}
    if not any(reading.error for reading in readings):
        for names in map(str.split, _USUAL_VARIABLES):
            if used.issuperset(names):
                return tuple(names)
    return ("u", "v")


def readings(settings: Settings) -> dict[str, Reading]:
    """Every formula field that is in use, by the name of its setting."""
    fields = {"density": settings.density}
    if not isinstance(settings, FormulaSettings):
        return {"density": _read(settings.density, ("x", "y", "z"))}
    names = variables(settings)
    fields |= {"condition": settings.condition}
    wider = names
    if isinstance(settings, ParametricSettings):
        fields |= {end: getattr(settings, end) for ends in RANGES[: len(names)] for end in ends}
        fields["volume_element"] = settings.volume_element
        wider = (*names, *(axis for axis in "xyzw" if axis not in names))
    # A slider named i is not the imaginary unit.
    stored = tuple(name for name in ("i", "I") if name in settings.parameters and name not in wider)
    own = {name: _read(text, names, stored) for name, text in shape_fields(settings).items()}
    return own | {name: _read(text, wider, stored) for name, text in fields.items()}


def is_solid(settings: Settings) -> bool:
    """Whether the points fill a volume: a mesh's, or that of inequalities."""
    if not isinstance(settings, ImplicitSettings):
        return getattr(settings, "fill", False)
    every = readings(settings)
    found = [every[name] for name in shape_fields(settings)]
    return any(each.text for each in found) and not any(each.expressions for each in found)


def tidy(holder: Any) -> None:
    """After an edit: open a preset's name, move a pasted whole surface, and match the sliders."""
    settings = holders.settings_of(holder)
    if not isinstance(settings, FormulaSettings):
        return
    before = settings
    # The name of a preset of the other kind is refused when the cloud is made.
    with suppress(InputError):
        if (preset := named_preset(settings)) is not None:
            settings = with_preset(settings, preset)
    pasted = shape_fields(settings).get("x", "")
    if isinstance(settings, ParametricSettings) and _read(pasted, ()).expressions > 1:
        settings = replace(settings, use_whole=True, coordinates=pasted, x=ParametricSettings.x)
    found = readings(settings).values()
    unknown = [name for reading in found for name in reading.unknown]
    # In `x = cos u`, x is the coordinate that the field gives.
    unknown = [
        name for name in dict.fromkeys(unknown) if name.lower() not in shape_fields(settings)
    ]
    # A slip of the keyboard must not lose the values that were set.
    if not any(reading.error for reading in found):
        kept = {name: settings.parameters.get(name, _first_value(name, found)) for name in unknown}
        settings = replace(settings, parameters=kept)
    holders.assign(holder, settings, holders.differences(settings, before))


def _first_value(name: str, found: Iterable[Reading]) -> float:
    """1, unless another field has `name = 2`: a slider takes the place of that number."""
    for line in (line for reading in found for line in reading.text.splitlines()):
        with suppress(ValueError):
            if line.startswith(f"{name} = "):
                return float(line.partition("=")[2])
    return 1.0


def named_preset(settings: FormulaSettings, name: str = "") -> Preset | None:
    """The preset of this name, or else the one whose name was typed in place of a formula."""
    typed = "" if settings.use_text else next(iter(shape_fields(settings).values()))
    preset = preset_named(name or typed, settings.kind.lower())
    if name and preset is None:
        raise InputError(f'There is no preset "{name}": see the list in the Add menu.')
    return preset


def with_preset(settings: FormulaSettings, preset: Preset) -> FormulaSettings:
    """The settings that make a preset, with those of any earlier shape cleared."""
    names = tuple(preset.variables)
    typed = "" if names in (("x", "y", "z"), ("u", "v")) else " ".join(names)
    settings = replace(
        settings, use_text=False, condition="", parameters=dict(preset.parameters), variables=typed
    )
    if isinstance(settings, ImplicitSettings):
        settings = replace(settings, formula="; ".join(preset.formulas), second_formula="")
        if isinstance(preset.bounds, tuple):
            low, high = preset.bounds
            return replace(settings, bounds="BOX", box_min=low, box_max=high)
        if preset.bounds is None:
            return replace(settings, bounds="AUTO")
        return replace(settings, bounds="BALL", radius=preset.bounds)
    assert isinstance(settings, ParametricSettings)
    texts: dict[str, Any] = {"coordinates": f"({', '.join(preset.formulas)})"}
    if len(preset.formulas) == 3:
        texts = dict(zip("xyz", preset.formulas, strict=True))
    for ends, limits in zip(RANGES, preset.domain.values(), strict=False):
        texts |= dict(zip(ends, limits, strict=True))
    return replace(settings, use_whole="coordinates" in texts, volume_element="", **texts)


def preset_name(settings: FormulaSettings) -> str | None:
    """The name of the preset whose formulas these are, if they are still any's."""
    return _names(settings.kind).get(tuple(shape_fields(settings).items()))


def title(settings: FormulaSettings) -> str:
    name = preset_name(settings)
    return f"{settings.kind.title()} Points" if name is None else PRESETS[name].title


@lru_cache
def _names(kind: str) -> dict[tuple[tuple[str, str], ...], str]:
    blank = ImplicitSettings() if kind == "IMPLICIT" else ParametricSettings()
    return {
        tuple(shape_fields(with_preset(blank, preset)).items()): name
        for name, preset in PRESETS.items()
        if preset.kind == kind.lower()
    }
