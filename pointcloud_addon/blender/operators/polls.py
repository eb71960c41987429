"""When a button is disabled, and what it then says."""

from typing import Any

from ..clouds import objects
from ..recipes import recipe


def allowed(operator: Any, reason: str | None) -> bool:
    if reason is not None:
        # Blender adds the full stop.
        operator.poll_message_set(reason.removesuffix("."))
    return reason is None


def on_cloud(operator: Any, context: Any) -> bool:
    return allowed(operator, objects.why_not_cloud(context.active_object))


def on_changeable_cloud(operator: Any, context: Any) -> bool:
    obj = context.active_object
    return allowed(operator, objects.why_not_cloud(obj) or recipe.why_read_only(obj))
