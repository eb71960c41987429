"""A copy of a material that shows Cycles its colour, whatever the light.

Every shader becomes an emission, so mixes of shaders mix what they show. The three corners of a
point's triangle show three things: the colour; the amounts of opacity, of solid shaders and of
transparent ones; and the light that is given off.
"""

from typing import Any

from ..nodes.builder import Builder
from . import feeds
from .paints import has_threshold, surface_of
from .scratch import Scratch
from .shader_links import Socket, color_input, output_node, shaders

#: The attribute that tells the corners apart, by a 1 on their own axis.
CORNER = "corner"
_BLACK = (0.0, 0.0, 0.0, 1.0)
# A tiny triangle has no neighbours to tell these by.
_NEUTRAL = {"Pointiness": 0.5, "Random Per Island": 0.5, "Backfacing": 0.0, "AO": 1.0}


def stand_in(room: Scratch, material: Any, lit: bool, for_cutting: bool) -> Any:
    """With `lit`, what only emits has no colour besides. `for_cutting` looks up single texels."""
    copy = room.keep(material.copy())
    copy.cycles.emission_sampling = "NONE"
    trees = _own_trees(room, copy.node_tree)
    output, surface = output_node(copy.node_tree), surface_of(copy.node_tree)
    assert surface is not None
    blocky = for_cutting and not has_threshold(surface)
    colors = {each.node: color_input(each) for each in shaders(surface)}
    for node in list(copy.node_tree.nodes):
        if node.type == "OUTPUT_MATERIAL" and node != output:
            copy.node_tree.nodes.remove(node)
    output.target, output.is_active_output = "ALL", True
    for link in [link for socket in output.inputs[1:] for link in socket.links]:
        copy.node_tree.links.remove(link)
    for tree in trees:
        nodes = Builder(tree)
        colors |= dict.fromkeys(_wrap_bare_colors(nodes), "Color")
        originals = [node for node in tree.nodes if not node.mute]
        for node in originals:
            if node in colors and _is_shader(node):
                _replace(node.outputs[0], _shown(nodes, node, colors[node], lit))
            if blocky and node.type == "TEX_IMAGE":
                node.interpolation = "Closest"
        for node in originals:
            _feed(nodes, node)
    return copy


def _own_trees(room: Scratch, top: Any) -> list[Any]:
    """The tree, and copies of all groups in it, which take the place of the user's."""
    trees, copies = [top], {}
    for tree in trees:
        for node in tree.nodes:
            if node.type == "GROUP" and (group := node.node_tree) is not None:
                if group not in copies:
                    copies[group] = room.keep(group.copy())
                    trees.append(copies[group])
                node.node_tree = copies[group]
    return trees


def _is_shader(node: Any) -> bool:
    return node.outputs[0].type == "SHADER" and node.type not in ("MIX_SHADER", "ADD_SHADER")


def _wrap_bare_colors(nodes: Builder) -> list[Any]:
    """A colour in a shader's place is an emission: give it the node."""
    links = [(link.from_socket, link.to_socket) for link in nodes.tree.links]
    made = []
    for source, target in links:
        if target.type == "SHADER" and source.type != "SHADER":
            made.append(nodes.one("ShaderNodeEmission", {"Color": source}).node)
            nodes.tree.links.new(made[-1].outputs[0], target)
    return made


def _shown(nodes: Builder, shader: Any, color_name: str | None, lit: bool) -> Any:
    def given(identifier: str) -> Any:
        socket = next(each for each in shader.inputs if each.identifier == identifier)
        links = [link for link in socket.links if link.is_valid and not link.is_muted]
        return links[0].from_socket if links else socket.default_value

    clear, principled = shader.type == "BSDF_TRANSPARENT", shader.type == "BSDF_PRINCIPLED"
    glow = ("Emission Color", "Emission Strength") if principled else ("Color", "Strength")
    glows = lit and (principled or shader.type == "EMISSION")
    plain = color_name is None or clear or (glows and color_name == glow[0])
    amounts = (0.0, 0.0, 1.0) if clear else (given("Alpha") if principled else 1.0, 1.0, 0.0)
    corner = nodes.node("ShaderNodeAttribute", attribute_name=CORNER)["Vector"]
    axes = nodes.node("ShaderNodeSeparateXYZ", {0: corner}).values()
    first, second, third = (nodes.math("GREATER_THAN", axis, 0.5) for axis in axes)
    shown = [
        (_BLACK if plain else given(str(color_name)), first),
        (nodes.one("ShaderNodeCombineXYZ", dict(enumerate(amounts))), second),
    ]
    if glows:
        shown.append((given(glow[0]), nodes.math("MULTIPLY", given(glow[1]), third)))
    total, *others = (nodes.one("ShaderNodeEmission", dict(enumerate(each))) for each in shown)
    for other in others:
        total = nodes.one("ShaderNodeAddShader", {0: total, 1: other})
    return total


def _feed(nodes: Builder, node: Any) -> None:
    def attribute(feed: feeds.Feed) -> Any:
        name = feeds.attribute_name(feed)
        return nodes.one("ShaderNodeAttribute", attribute_name=name).node.outputs

    for output in (output for output in node.outputs if output.is_linked):
        if feed := feeds.output_feed(output):
            own_alpha = output.name == "Alpha" and node.type != "OBJECT_INFO"
            place = 3 if own_alpha else ("RGBA", "VECTOR", "VALUE").index(output.type)
            _replace(output, attribute(feed)[place])
        elif node.type == "LIGHT_PATH":
            _replace(output, nodes.math("ADD", float(output.name == "Is Camera Ray"), 0.0))
        elif node.type in ("NEW_GEOMETRY", "AMBIENT_OCCLUSION") and output.name in _NEUTRAL:
            _replace(output, nodes.math("ADD", _NEUTRAL[output.name], 0.0))
    if node.type == "AMBIENT_OCCLUSION":
        nodes.tree.links.new(nodes.math("ADD", 1e-9, 0.0), node.inputs["Distance"])
    if (feed := feeds.default_feed(node)) and Socket(node.inputs["Vector"]).source().kind is None:
        nodes.tree.links.new(attribute(feed)["Vector"], node.inputs["Vector"])


def _replace(old: Any, new: Any) -> None:
    for target in [link.to_socket for link in old.links if not link.is_muted]:
        old.id_data.links.new(new, target)
