"""Writing node trees as expressions. Sockets go by name: their places differ between versions."""

from collections.abc import Callable, Mapping
from typing import Any

import bpy

from .layout import arrange


class Builder:
    """Wherever a value is taken, a socket may stand instead."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree
        #: The identifiers of the inputs and outputs that were asked for.
        self.declared: set[str] = set()

    def input(self, name: str, kind: str, description: str, **limits: Any) -> Any:
        """A new input of the group, such as of the kind "Float"."""
        identifier = self._declare(name, kind, "INPUT", description=description, **limits)
        outputs = self._end("NodeGroupInput").outputs
        return self._result(next(each for each in outputs if each.identifier == identifier))

    def input_like(self, group: Any, name: str) -> Any:
        """A new input of the same kind, description and limits as another group's."""
        items = group.interface.items_tree
        model = next(item for item in items if item.name == name and item.in_out == "INPUT")
        copied = ("subtype", "default_value", "min_value", "max_value")
        limits = {key: getattr(model, key) for key in copied if hasattr(model, key)}
        kind = model.socket_type.removeprefix("NodeSocket")
        return self.input(name, kind, model.description, **limits)

    def output(self, name: str, kind: str, description: str, value: Any) -> None:
        self._declare(name, kind, "OUTPUT", description=description)
        self._feed(self._end("NodeGroupOutput").inputs[name], value)

    def node(
        self, kind: str, inputs: Mapping[Any, Any] | None = None, **properties: Any
    ) -> dict[str, Any]:
        """The outputs of a new node. Inputs that share a name go by their place among the shown."""
        node = self.tree.nodes.new(kind)
        for name, value in properties.items():
            setattr(node, name, value)
        for key, value in (inputs or {}).items():
            shown = [socket for socket in node.inputs if socket.enabled]
            named = {socket.name: socket for socket in shown}
            self._feed(shown[key] if isinstance(key, int) else named[key], value)
        return {socket.name: self._result(socket) for socket in node.outputs if socket.enabled}

    def one(self, kind: str, inputs: Mapping[Any, Any] | None = None, **properties: Any) -> Any:
        """The first output of a new node."""
        return next(iter(self.node(kind, inputs, **properties).values()))

    def group(self, tree: Any, inputs: Mapping[str, Any]) -> dict[str, Any]:
        return self.node(tree.bl_idname.replace("Tree", "Group"), inputs, node_tree=tree)

    def math(self, operation: str, *values: Any) -> Any:
        return self.one("ShaderNodeMath", dict(enumerate(values)), operation=operation)

    def vector_math(self, operation: str, *values: Any) -> Any:
        return self.one("ShaderNodeVectorMath", dict(enumerate(values)), operation=operation)

    def switch(self, kind: str, condition: Any, if_true: Any, if_false: Any) -> Any:
        inputs = {"Switch": condition, "True": if_true, "False": if_false}
        return self.one("GeometryNodeSwitch", inputs, input_type=kind)

    def choose(self, kind: str, index: Any, choices: list[Any]) -> Any:
        result = self.one("GeometryNodeIndexSwitch", {"Index": index}, data_type=kind)
        while len(result.node.index_switch_items) < len(choices):
            result.node.index_switch_items.new()
        for place, choice in enumerate(choices):
            self._feed(result.node.inputs[str(place)], choice)
        return result

    def menu(self, name: str, description: str, choices: Mapping[str, str]) -> Any:
        """A new input that offers these titles, with their tooltips. Gives the choice's place."""
        chosen = self.input(name, "Menu", description)
        node = self.tree.nodes.new("GeometryNodeMenuSwitch")
        node.data_type = "INT"
        node.enum_items.clear()
        for place, (title, tip) in enumerate(choices.items()):
            node.enum_items.new(title).description = tip
            node.inputs[title].default_value = place
        self._feed(node.inputs[0], chosen)
        self.tree.interface.items_tree[name].default_value = next(iter(choices))
        return node.outputs[0]

    def attribute(self, name: Any, kind: str = "FLOAT_VECTOR") -> tuple[Any, Any]:
        """The values, and whether they exist."""
        outputs = self.node("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=kind)
        return outputs["Attribute"], outputs["Exists"]

    def store(self, geometry: Any, name: str, kind: str, value: Any) -> Any:
        inputs = {"Geometry": geometry, "Name": name, "Value": value}
        return self.one("GeometryNodeStoreNamedAttribute", inputs, data_type=kind)

    def remove(self, geometry: Any, *names: str) -> Any:
        for name in names:
            geometry = self.one("GeometryNodeRemoveAttribute", {"Geometry": geometry, "Name": name})
        return geometry

    def capture(self, geometry: Any, domain: str = "POINT", **values: Any) -> tuple[Any, ...]:
        """The geometry, and each field as it is on that geometry now."""
        node = self.tree.nodes.new("GeometryNodeCaptureAttribute")
        node.domain = domain
        self._feed(node.inputs[0], geometry)
        for name, value in values.items():
            kind = getattr(value, "socket", value).type
            node.capture_items.new("FLOAT" if kind == "VALUE" else kind, name)
            self._feed(node.inputs[name], value)
        return tuple(self._result(node.outputs[key]) for key in (0, *values))

    def repeat(self, count: Any, geometry: Any, step: Callable[[Any], Any]) -> Any:
        """The geometry after `step` has been applied to it so many times, in a repeat zone."""
        start, end = (self.tree.nodes.new(f"GeometryNodeRepeat{x}") for x in ("Input", "Output"))
        start.pair_with_output(end)
        self._feed(start.inputs["Iterations"], count)
        self._feed(start.inputs["Geometry"], geometry)
        self._feed(end.inputs["Geometry"], step(self._result(start.outputs["Geometry"])))
        return self._result(end.outputs["Geometry"])

    def statistics(self, geometry: Any, values: Any, kind: str = "FLOAT") -> dict[str, Any]:
        inputs = {"Geometry": geometry, "Attribute": values}
        return self.node("GeometryNodeAttributeStatistic", inputs, data_type=kind)

    def join(self, *geometries: Any) -> Any:
        joined = self.one("GeometryNodeJoinGeometry")
        for geometry in geometries:
            self._feed(joined.node.inputs[0], geometry)
        return joined

    def arrange(self) -> None:
        arrange(self.tree)

    def _result(self, socket: Any) -> Any:
        return socket

    def _feed(self, socket: Any, value: Any) -> None:
        value = getattr(value, "socket", value)
        if isinstance(value, bpy.types.NodeSocket):
            self.tree.links.new(value, socket)
        elif value is not None:
            socket.default_value = value

    def _declare(self, name: str, kind: str, direction: str, **settings: Any) -> str:
        """A socket that a rebuilt tree has already is kept, and with it its links and keyframes."""
        interface, wanted = self.tree.interface, (name, direction, f"NodeSocket{kind}")
        sockets = (item for item in interface.items_tree if item.item_type == "SOCKET")
        socket = next((s for s in sockets if (s.name, s.in_out, s.socket_type) == wanted), None)
        socket = socket or interface.new_socket(name, in_out=direction, socket_type=wanted[2])
        identifier = str(socket.identifier)
        self.declared.add(identifier)
        for setting, value in settings.items():
            setattr(socket, setting, value)
        return identifier

    def _end(self, kind: str) -> Any:
        nodes = [node for node in self.tree.nodes if node.bl_idname == kind]
        return nodes[0] if nodes else self.tree.nodes.new(kind)
