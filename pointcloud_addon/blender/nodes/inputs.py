"""The inputs of a Geometry Nodes modifier, by name, on every version of Blender.

A menu's value is the place of the choice, so that it reads like the number of an older group.
"""

from typing import Any

from .library import role_of


def modifier_with(obj: Any, role: str) -> Any:
    """The object's first modifier whose group was made for a role, or None."""
    modifiers = (modifier for modifier in obj.modifiers if modifier.type == "NODES")
    return next((modifier for modifier in modifiers if role_of(modifier.node_group) == role), None)


def set_inputs(modifier: Any, values: dict[str, Any]) -> None:
    """Set inputs by name. A user may have removed some."""
    for name, socket in _sockets(modifier).items():
        if name not in values:
            continue
        value = values[name]
        if socket.socket_type == "NodeSocketMenu":
            value = _choices(modifier, socket)[value]
        if hasattr(modifier, "properties"):
            getattr(modifier.properties.inputs, socket.identifier).value = value
        elif isinstance(value, tuple):
            # A new array would be of doubles, and lose its colour picker.
            modifier[socket.identifier][:] = value
        else:
            modifier[socket.identifier] = value
    modifier.id_data.update_tag()


def inputs_of(modifier: Any) -> dict[str, Any]:
    """The values of the inputs, by name."""
    values = {}
    for name, socket in _sockets(modifier).items():
        if hasattr(modifier, "properties"):
            value = getattr(getattr(modifier.properties.inputs, socket.identifier), "value", None)
        else:
            value = modifier.get(socket.identifier)
        if socket.socket_type == "NodeSocketMenu":
            choices = _choices(modifier, socket)
            value = choices.index(value) if value in choices else 0
        if value is not None:
            values[name] = value
    return values


def input_property(modifier: Any, name: str) -> tuple[Any, str] | None:
    """The owner and the name of the property that holds an input, to draw it or to key it."""
    socket = _sockets(modifier).get(name)
    if socket is None:
        return None
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, socket.identifier), "value"
    return modifier, f'["{socket.identifier}"]'


def _sockets(modifier: Any) -> dict[str, Any]:
    items = modifier.node_group.interface.items_tree
    return {item.name: item for item in items if getattr(item, "in_out", "") == "INPUT"}


def _choices(modifier: Any, socket: Any) -> list[Any]:
    """What the modifier stores for each choice of a menu."""
    if hasattr(modifier, "properties"):
        holder = getattr(modifier.properties.inputs, socket.identifier)
        return [item.identifier for item in holder.bl_rna.properties["value"].enum_items]
    items = modifier.id_properties_ui(socket.identifier).as_dict().get("items") or ()
    return [item[-1] for item in items]
