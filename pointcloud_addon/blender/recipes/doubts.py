"""Why a moving cloud may not be right at the current frame."""

from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.steps import Steps
from ..clouds import attributes, moving
from ..motion import family, fitting, following, modifiers
from . import animation, recipe
from .settings import FormulaSettings


def doubt(obj: Any) -> Steps[str | None]:
    """A sentence, or None if all is well. Blender's data is read before the first step ends."""
    if names := following.changed(obj):
        return (
            f'"{names[0]}" has other faces than were sampled, so its points stay where they were '
            "sampled: press Regenerate."
        )
    modifier = None if recipe.why_not_editable(obj) else modifiers.active(obj, recipe.ANIMATE)
    if modifier is None or not recipe.is_current(obj):
        return None
    settings, density = recipe.read(obj), modifier.node_group.nodes.get(family.DENSITY)
    if not isinstance(settings, FormulaSettings) or density is None:
        return None
    per_area, columns = density.outputs[0].default_value, {}
    with moving.current_data(obj) as data:
        for name in ("position", "uv", "parameters"):
            values = attributes.read(data, name)
            columns[name] = np.empty(0) if values is None else values
    try:
        found, exact = yield from animation.prepare(settings)
    except InputError as error:
        return f"At these values: {error}"
    if (fault := fitting.fault_of(found, exact, columns.__getitem__, per_area)) is None:
        return None
    return f"At these values the nodes' search {fault}: press Regenerate here, or turn Animate off."
