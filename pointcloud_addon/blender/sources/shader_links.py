"""Following the links of a shader, through reroutes, muted nodes and node groups."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Socket:
    """A socket, and the group nodes that were entered to reach it."""

    socket: Any
    groups: tuple[Any, ...] = ()

    @property
    def node(self) -> Any:
        return self.socket.node

    @property
    def kind(self) -> str | None:
        """The type of the node that gives the value. None for an input that holds its own."""
        return self.node.type if self.socket.is_output else None

    def input(self, identifier: str) -> "Socket":
        """Where an input of the same node gets its value."""
        return Socket(_find(self.node.inputs, identifier), self.groups).source()

    def source(self) -> "Socket":
        """The output that feeds this input, or the unlinked input whose value it takes."""
        end = self
        while links := [link for link in end.socket.links if link.is_valid and not link.is_muted]:
            output = Socket(links[0].from_socket, end.groups)
            before = output._passed_on()
            if before is None:
                return end if output.node.mute else output
            end = before
        return end

    def _passed_on(self) -> "Socket | None":
        """The input whose value this output merely passes on, if there is one."""
        node, identifier = self.node, self.socket.identifier
        if node.type == "REROUTE":
            return Socket(node.inputs[0], self.groups)
        if node.mute:
            links = [link for link in node.internal_links if link.to_socket == self.socket]
            return Socket(links[0].from_socket, self.groups) if links else None
        if node.type == "GROUP_INPUT" and self.groups:
            return Socket(_find(self.groups[-1].inputs, identifier), self.groups[:-1])
        if node.type == "GROUP" and node.node_tree is not None:
            for inner in node.node_tree.nodes:
                if inner.type == "GROUP_OUTPUT" and inner.is_active_output:
                    return Socket(_find(inner.inputs, identifier), (*self.groups, node))
        return None


def _find(sockets: Any, identifier: str) -> Any:
    return next(socket for socket in sockets if socket.identifier == identifier)


def output_node(tree: Any) -> Any:
    return tree.get_output_node("EEVEE") or tree.get_output_node("CYCLES")


def upstream(sources: Iterable[Socket]) -> list[Socket]:
    """The outputs among these sources, and all that feed their nodes."""
    found: dict[Socket, None] = {}
    waiting = list(sources)
    while waiting:
        if (source := waiting.pop()).kind is not None and source not in found:
            found[source] = None
            waiting += [
                source.input(each.identifier) for each in source.node.inputs if each.enabled
            ]
    return list(found)


def shaders(source: Socket) -> Iterator[Socket]:
    """A shader, and for a mix all that it is made of."""
    if source.kind is not None:
        yield source
    if source.kind in ("MIX_SHADER", "ADD_SHADER"):
        for side in ("Shader", "Shader_001"):
            yield from shaders(source.input(side))


def is_black(source: Socket) -> bool:
    """Whether a colour or a number is fixed at zero."""
    if source.kind not in (None, "RGB", "VALUE"):
        return False
    value = source.socket.default_value
    return not (any(value[:3]) if hasattr(value, "__len__") else value)


def emits(shader: Socket) -> bool:
    if shader.kind != "BSDF_PRINCIPLED":
        return shader.kind == "EMISSION" or shader.socket.type != "SHADER"
    return not any(is_black(shader.input(f"Emission {name}")) for name in ("Color", "Strength"))


def color_input(shader: Socket) -> str | None:
    """The input that gives a shader its colour. Of one that only emits, that is the emission."""
    if shader.kind == "BSDF_PRINCIPLED" and is_black(shader.input("Base Color")) and emits(shader):
        return "Emission Color"
    inputs = shader.node.inputs
    return next(
        (inputs[name].identifier for name in ("Base Color", "Color") if name in inputs), None
    )
