"""The inputs of a Geometry Nodes modifier, by name, on every version of Blender."""

from typing import Any


def set_inputs(modifier: Any, values: dict[str, Any]) -> None:
    """Set inputs of a Geometry Nodes modifier by name. A user may have removed some."""
    for name, identifier in _identifiers(modifier).items():
        if name not in values:
            continue
        if hasattr(modifier, "properties"):
            getattr(modifier.properties.inputs, identifier).value = values[name]
        elif isinstance(values[name], tuple):
            # A new array would be of doubles, and lose its colour picker.
            modifier[identifier][:] = values[name]
        else:
            modifier[identifier] = values[name]
    modifier.id_data.update_tag()


def inputs_of(modifier: Any) -> dict[str, Any]:
    """The values of a Geometry Nodes modifier's inputs, by name."""
    identifiers = _identifiers(modifier).items()
    if hasattr(modifier, "properties"):
        sockets = {name: getattr(modifier.properties.inputs, key) for name, key in identifiers}
        return {name: socket.value for name, socket in sockets.items() if hasattr(socket, "value")}
    return {name: modifier[key] for name, key in identifiers if key in modifier}


def _identifiers(modifier: Any) -> dict[str, str]:
    items = modifier.node_group.interface.items_tree
    return {item.name: item.identifier for item in items if getattr(item, "in_out", "") == "INPUT"}
