"""What a material asks of its mesh and object, handed to a copy of it as attributes.

That way the points of any number of objects and instances are baked at once, as one mesh.
A feed is named by its kind and, where there are several of the kind, by which one.
"""

import zlib
from typing import Any, TypeAlias

import numpy as np

from ...core.arrays import Array
from ...core.meshes.parts import Channel, Layer
from .layers import MeshReader

Feed: TypeAlias = tuple[str, str]

_OUTPUTS = {
    "TEX_COORD": ("Generated", "UV", "Object"),
    "NEW_GEOMETRY": ("Position", "Normal", "True Normal"),
    "OBJECT_INFO": ("Location", "Color", "Alpha", "Object Index", "Random"),
}
_GENERATED_BY_DEFAULT = (
    "BRICK",
    "CHECKER",
    "GABOR",
    "GRADIENT",
    "MAGIC",
    "NOISE",
    "VORONOI",
    "WAVE",
)
#: Where in a row of `object_info` each output of the Object Info node is.
INFO_COLUMNS = {"Color": [0, 1, 2], "Alpha": [3], "Object Index": [4], "Random": [5]}
_WORD = 0xFFFFFFFF


def attribute_name(feed: Feed) -> str:
    return f"feed {zlib.crc32(repr(feed).encode())}"


def output_feed(socket: Any) -> Feed | None:
    """What stands in for an output, if anything has to."""
    node = socket.node
    if node.type == "ATTRIBUTE":
        return "Layer", node.attribute_name
    if node.type == "VERTEX_COLOR":
        return ("Layer", node.layer_name) if node.layer_name else ("Vertex Color", "")
    if node.type == "UVMAP":
        return ("Layer", node.uv_map) if node.uv_map else ("UV", "")
    if socket.name not in _OUTPUTS.get(node.type, ()):
        return None
    if socket.name == "Object" and node.object is not None:
        return "Other Object", node.object.name_full
    return socket.name, ""


def default_feed(node: Any) -> Feed | None:
    """The coordinates that a texture goes by while its Vector is not linked."""
    if node.type == "TEX_IMAGE":
        return "UV", ""
    return ("Generated", "") if node.type.removeprefix("TEX_") in _GENERATED_BY_DEFAULT else None


def mesh_feed(feed: Feed, reader: MeshReader) -> Channel | None:
    """None for what depends on the placement, and for what the mesh lacks."""
    kind, name = feed
    if kind == "Vertex Color":
        kind, name = "Layer", next(iter(reader.color_names()), "")
    if kind == "Layer":
        return reader.layer(name)
    if kind == "Object":
        return Layer(reader.positions, reader.vertices)
    return {"UV": reader.uv, "Generated": reader.generated}.get(kind, lambda: None)()


def object_info(evaluated: Any, random_id: int | None) -> tuple[float, ...]:
    """An object's colour, alpha, index and random number. Instances bring a `random_id`."""
    number = _name_hash(evaluated.name) if random_id is None else random_id & _WORD
    return (*evaluated.color, evaluated.pass_index, number / _WORD)


def inverse_of(obj: Any) -> Array:
    return np.array(obj.matrix_world.inverted_safe(), np.float64)[:3]


def _name_hash(name: str) -> int:
    """As renders number an object: its name in base 37, through the end of Jenkins's lookup3."""
    number = 0
    for byte in name.encode():
        number = (number * 37 + byte) & _WORD
    start = 0xDEADBEEF + 21
    words = [(start + number) & _WORD, start, start]
    for step, turn in enumerate((14, 11, 25, 16, 4, 14, 24)):
        target, other = (step + 2) % 3, words[(step + 1) % 3]
        words[target] = ((words[target] ^ other) - (other << turn | other >> 32 - turn)) & _WORD
    return words[2]
