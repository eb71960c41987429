"""A formula command as a call of an operator, so that the cloud in a .blend can be edited.

Each function gives None where the sidebar has no fields for what was asked.
"""

from argparse import Namespace
from typing import Any

from ..core.formula.presets import PRESETS
from . import options

_LARGEST_SEED = 2**31 - 1


def implicit(arguments: Namespace) -> tuple[str, dict[str, Any]] | None:
    first, *others = arguments.formulas
    if arguments.fill:
        return None
    keywords = {"preset" if first in PRESETS else "formula": "; ".join([first, *others])}
    own: dict[str, Any] = {"variables": arguments.variables, **keywords}
    if isinstance(arguments.bounds, float):
        own |= {"bounds": "BALL", "radius": arguments.bounds}
    elif arguments.bounds is not None:
        low, high = arguments.bounds
        if len(low) != 3:
            return None
        own |= {"bounds": "BOX", "box_min": low, "box_max": high}
    return _call("add_implicit", own, arguments)


def parametric(arguments: Namespace) -> tuple[str, dict[str, Any]] | None:
    formulas, domain = arguments.formulas, dict(arguments.domain or ())
    own: dict[str, Any] = {"volume_element": arguments.volume_element}
    if len(domain) > 3 or (formulas[0] in PRESETS and domain):
        return None
    if formulas[0] in PRESETS:
        own["preset"] = formulas[0]
    elif len(formulas) == 3:
        own |= zip("xyz", formulas, strict=True)
    else:
        own["coordinates"] = formulas[0] if len(formulas) == 1 else f"({', '.join(formulas)})"
    if domain:
        own["variables"] = " ".join(domain)
    for letter, (low, high) in zip("uvw", domain.values(), strict=False):
        own |= {f"{letter}_min": low, f"{letter}_max": high}
    return _call("add_parametric", own, arguments)


def _call(
    operator: str, own: dict[str, Any], arguments: Namespace
) -> tuple[str, dict[str, Any]] | None:
    request, look = options.request(arguments), options.look(arguments)
    if request.seed > _LARGEST_SEED:
        return None
    parameters = [{"name": name, "value": value} for name, value in arguments.parameter.items()]
    keywords = vars(request) | own
    keywords |= {
        "distribution": request.distribution.upper(),
        "parameters": parameters or None,
        "condition": arguments.condition,
        "flip": arguments.flip or None,
        "axes": getattr(arguments, "axes", None),
        "projection": "STEREOGRAPHIC" if look.stereographic else None,
    }
    return operator, {name: value for name, value in keywords.items() if value is not None}
