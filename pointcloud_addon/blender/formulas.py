"""What the text fields of a formula mean together: presets, variables, sliders and errors."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from ..core.errors import FormulaError, InputError
from ..core.formula import understand
from ..core.presets import PRESETS, Preset, preset_named
from . import settings
from .settings import Values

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
def _read(text: str, names: tuple[str, ...]) -> Reading:
    """Cached, as the panel asks on every redraw."""
    if not text.strip():
        return Reading()
    try:
        understood = understand(text, variables=names)
    except FormulaError as error:
        return Reading(error=error.with_traceback(None))
    except InputError as error:
        return Reading(error=FormulaError(str(error)))
    return Reading(understood.text, tuple(understood.unknown), understood.expressions)


def shape_fields(values: Values) -> dict[str, str]:
    """The fields that now give the shape itself, with their texts."""
    if values["use_text"]:
        return {"text": values["text"].as_string() if hasattr(values["text"], "as_string") else ""}
    if values["kind"] == "IMPLICIT":
        return {name: values[name] for name in ("formula", "second_formula")}
    names = ("coordinates",) if values["use_whole"] else ("x", "y", "z")
    return {name: values[name] for name in names}


def shape(values: Values) -> str | list[str]:
    """The formula as the samplers take it."""
    texts = list(shape_fields(values).values())
    if values["use_text"] and values["text"] is None:
        raise InputError("Choose the text that holds the formula.")
    if not any(text.strip() for text in texts):
        raise InputError("The formula is empty: type one, or choose a preset.")
    if values["kind"] == "IMPLICIT":
        texts = [text for text in texts if text.strip()]
    return texts[0] if len(texts) == 1 else [text if text.strip() else "0" for text in texts]


def variables(values: Values) -> tuple[str, ...]:
    """As typed; else x y z for an equation, and the usual names that the coordinates use."""
    if typed := tuple(values["variables"].replace(",", " ").split()):
        return typed
    if values["kind"] == "IMPLICIT":
        return ("x", "y", "z")
    readings = [_read(text, ()) for text in shape_fields(values).values()]
    used = {name for reading in readings for name in reading.unknown}
    if not any(reading.error for reading in readings):
        for names in map(str.split, _USUAL_VARIABLES):
            if used.issuperset(names):
                return tuple(names)
    return ("u", "v")


def readings(values: Values) -> dict[str, Reading]:
    """Every formula field that is in use, by the name of its setting."""
    fields = {"density": values["density"]}
    if values["kind"] not in settings.FORMULA_KINDS:
        return {"density": _read(values["density"], ("x", "y", "z"))}
    names = variables(values)
    fields |= {"condition": values["condition"]}
    wider = names
    if values["kind"] == "PARAMETRIC":
        fields |= {end: values[end] for ends in RANGES[: len(names)] for end in ends}
        fields["volume_element"] = values["volume_element"]
        wider = (*names, *(axis for axis in "xyzw" if axis not in names))
    own = {name: _read(text, names) for name, text in shape_fields(values).items()}
    return own | {name: _read(text, wider) for name, text in fields.items()}


def tidy(holder: Any) -> None:
    """After an edit: open a preset's name, move a pasted whole surface, and match the sliders."""
    if holder.kind not in settings.FORMULA_KINDS:
        return
    values = settings.values_of(holder)
    # The name of a preset of the other kind is refused when the cloud is made.
    with suppress(InputError):
        if (preset := named_preset(values)) is not None:
            settings.assign(holder, preset_values(preset))
    if "x" in shape_fields(values) and _read(holder.x, ()).expressions > 1:
        holder.use_whole, holder.coordinates = True, holder.x
        holder.x = settings.ALL["x"].arguments["default"]
    values = settings.values_of(holder)
    found = readings(values).values()
    unknown = [name for reading in found for name in reading.unknown]
    # In `x = cos u`, x is the coordinate that the field gives.
    unknown = [name for name in dict.fromkeys(unknown) if name.lower() not in shape_fields(values)]
    # A slip of the keyboard must not lose the values that were set.
    if not any(reading.error for reading in found) and unknown != list(values["parameters"]):
        kept = {name: values["parameters"].get(name, _first_value(name, found)) for name in unknown}
        settings.assign(holder, {"parameters": kept})


def _first_value(name: str, found: Iterable[Reading]) -> float:
    """1, unless another field has `name = 2`: a slider takes the place of that number."""
    for line in (line for reading in found for line in reading.text.splitlines()):
        with suppress(ValueError):
            if line.startswith(f"{name} = "):
                return float(line.partition("=")[2])
    return 1.0


def named_preset(values: Values, name: str = "") -> Preset | None:
    """The preset of this name, or else the one whose name was typed in place of a formula."""
    typed = "" if values["use_text"] else next(iter(shape_fields(values).values()))
    preset = preset_named(name or typed, values["kind"].lower())
    if name and preset is None:
        raise InputError(f'There is no preset "{name}": see the list in the Add menu.')
    return preset


def preset_values(preset: Preset) -> Values:
    """The settings that make a preset, with those of any earlier shape cleared."""
    values: Values = {"use_text": False, "condition": "", "parameters": dict(preset.parameters)}
    names = tuple(preset.variables)
    values["variables"] = "" if names in (("x", "y", "z"), ("u", "v")) else " ".join(names)
    if preset.kind == "implicit":
        values |= {"formula": "; ".join(preset.formulas), "second_formula": ""}
        if isinstance(preset.bounds, tuple):
            low, high = preset.bounds
            return values | {"bounds": "BOX", "box_min": low, "box_max": high}
        if preset.bounds is None:
            return values | {"bounds": "AUTO"}
        return values | {"bounds": "BALL", "radius": preset.bounds}
    values |= {"use_whole": len(preset.formulas) != 3, "volume_element": ""}
    if values["use_whole"]:
        values["coordinates"] = f"({', '.join(preset.formulas)})"
    else:
        values |= dict(zip("xyz", preset.formulas, strict=True))
    for ends, limits in zip(RANGES, preset.domain.values(), strict=False):
        values |= dict(zip(ends, limits, strict=True))
    return values


def preset_title(values: Values) -> str | None:
    """The title of the preset whose formulas these are, if they are still any's."""
    return _titles(values["kind"]).get(tuple(shape_fields(values).items()))


@lru_cache
def _titles(kind: str) -> dict[tuple[tuple[str, str], ...], str]:
    return {
        tuple(shape_fields(preset_values(preset) | {"kind": kind}).items()): preset.title
        for preset in PRESETS.values()
        if preset.kind == kind.lower()
    }
