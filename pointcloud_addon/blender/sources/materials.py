"""The base colour of materials, as channels that no longer need Blender's data."""

from collections.abc import Callable
from typing import Any

import numpy as np
from mathutils import Euler

from ...core.arrays import Array
from ...core.color import in_space
from ...core.meshes.parts import Channel, Layer
from ...core.meshes.textures import Texture, island_boxes
from ...core.models.looks import with_alpha
from .layers import MeshReader
from .shader_links import Socket, color_input
from .working_space import working_space

_LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)
_BLENDS: dict[str, Callable[[Array, Array], Array]] = {
    "MIX": lambda _, second: second,
    "MULTIPLY": np.multiply,
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "DARKEN": np.minimum,
    "LIGHTEN": np.maximum,
    "SCREEN": lambda first, second: 1 - (1 - first) * (1 - second),
}
_MIX_INPUTS = {
    "MIX": ("Factor_Float", "A_Color", "B_Color"),
    "MIX_RGB": ("Fac", "Color1", "Color2"),
}


class UnreadableError(Exception):
    """Its text ends the sentence "The material ..."."""


class NeedsCyclesError(UnreadableError):
    """The material is sound, but more than is followed here."""


class Shader:
    """Turns the sockets of a shader on one mesh into channels of (m, 4) values.

    cutting: the images whose alpha cuts the surface. blend: whether texels are interpolated.
    """

    def __init__(
        self, reader: MeshReader, texels: dict[int, Array], cutting: list[Any], blend: bool = True
    ) -> None:
        self._reader, self._texels, self._cutting, self._blend = reader, texels, cutting, blend
        #: Whether an alpha was met that cannot be followed, and so is given as 1.
        self.lost_alpha = False

    def opacity(self, shader: Socket) -> Channel:
        """How much of the light a shader stops, in the first column."""
        if shader.kind == "BSDF_TRANSPARENT":
            return constant(0.0)
        if shader.kind in ("MIX_SHADER", "ADD_SHADER"):
            sides = self.opacity(shader.input("Shader")), self.opacity(shader.input("Shader_001"))
            if shader.kind == "ADD_SHADER":
                return _blended("LIGHTEN", constant(1.0), *sides)
            return _blended("MIX", self._number(shader.input("Fac")), *sides)
        if shader.kind == "BSDF_PRINCIPLED":
            return self._number(shader.input("Alpha"))
        return constant(1.0)

    def surface(self, shader: Socket) -> Channel:
        if shader.kind is None:
            raise UnreadableError("has no surface shader")
        if shader.socket.type != "SHADER":
            return with_alpha(self._value(shader), constant(1.0))
        if shader.kind in ("MIX_SHADER", "ADD_SHADER"):
            return self._mixed_surface(shader)
        inputs = shader.node.inputs
        if (name := color_input(shader)) is None:
            raise _unknown(shader)
        color = self._value(shader.input(name))
        try:
            alpha = self._number(shader.input("Alpha")) if "Alpha" in inputs else constant(1.0)
        except UnreadableError:
            alpha, self.lost_alpha = constant(1.0), True
        return with_alpha(color, alpha)

    def _mixed_surface(self, mix: Socket) -> Channel:
        sides = [mix.input("Shader"), mix.input("Shader_001")]
        solid = [side for side in sides if side.kind not in (None, "BSDF_TRANSPARENT")]
        if len(solid) == 1:
            self.lost_alpha = True
            return self.surface(solid[0])
        factor = self._number(mix.input("Fac")) if mix.kind == "MIX_SHADER" else constant(0.5)
        return _blended("MIX", factor, self.surface(sides[0]), self.surface(sides[1]))

    def _value(self, source: Socket) -> Channel:
        kind, node = source.kind, source.node
        if kind in (None, "RGB", "VALUE"):
            return constant(source.socket.default_value)
        if kind == "TEX_IMAGE":
            color = self._image(source)
        elif kind in ("VERTEX_COLOR", "ATTRIBUTE"):
            color = _as_color(self._attribute(node))
        elif kind in _MIX_INPUTS and source.socket.type == "RGBA" and node.blend_type in _BLENDS:
            factor, first, second = map(source.input, _MIX_INPUTS[kind])
            operands = self._number(factor), self._value(first), self._value(second)
            clamp = node.clamp_result if kind == "MIX" else node.use_clamp
            color = _blended(node.blend_type, *operands, clamp=clamp)
        else:
            raise _unknown(source)
        if source.socket.identifier == "Alpha":
            return lambda *points: color(*points)[:, 3:].repeat(4, axis=1)
        return color

    def _number(self, source: Socket) -> Channel:
        """(m, 1) values."""
        value = self._value(source)
        if source.socket.type == "RGBA":
            return lambda *points: (value(*points)[:, :3] @ _LUMINANCE)[:, None]
        return lambda *points: value(*points)[:, :1]

    def _attribute(self, node: Any) -> Layer:
        if node.type == "ATTRIBUTE" and node.attribute_type != "GEOMETRY":
            raise UnreadableError("uses an attribute that is not on the mesh")
        field = {"ATTRIBUTE": "attribute_name", "VERTEX_COLOR": "layer_name"}.get(node.type)
        name = getattr(node, field or "uv_map") or next(iter(self._reader.color_names()), "Color")
        layer = self._reader.layer(name)
        if layer is None:
            raise UnreadableError(f'uses "{name}", which the mesh does not have')
        return layer

    def _image(self, source: Socket) -> Channel:
        node, image = source.node, source.node.image
        if image is None:
            raise UnreadableError("has an Image Texture node without an image")
        if node.projection != "FLAT" or image.source == "TILED":
            raise NeedsCyclesError("projects or tiles its image in a way that cannot be followed")
        if image.as_pointer() not in self._texels:
            self._texels[image.as_pointer()] = read_texels(image)
        texels = self._texels[image.as_pointer()]
        blend = self._blend and node.interpolation != "Closest"
        texture = Texture(texels, node.extension, blend, image in self._cutting)
        # Blender converts float images as it loads them, and leaves bytes as they are.
        plain = image.is_float or image.colorspace_settings.is_data
        space = "" if plain else working_space()
        vector = source.input("Vector")
        mapped = _mapped(self._vector(vector) if vector.kind else self._uv(), node.texture_mapping)
        uv = Layer(mapped.values[:, :2], mapped.rows)
        boxes = island_boxes(uv.at_corners(), self._reader.vertices)
        return lambda *points: in_space(texture.at(uv(*points), boxes[points[0]]), space)

    def _vector(self, source: Socket) -> Layer:
        """Texture coordinates. All maps here are affine, so they can be applied at the corners."""
        kind, node, reader = source.kind, source.node, self._reader
        if kind == "MAPPING":
            names = ("Location", "Rotation", "Scale")
            location, rotation, scale = (self._fixed(source.input(name)) for name in names)
            inner = self._vector(source.input("Vector"))
            return _transformed(inner, node.vector_type, location, rotation, scale)
        if kind == "ATTRIBUTE" or (kind == "UVMAP" and node.uv_map):
            return self._attribute(node)
        output = source.socket.identifier
        if kind in ("UVMAP", "TEX_COORD") and output == "UV":
            return self._uv()
        if kind == "TEX_COORD" and output == "Object" and node.object is None:
            return Layer(reader.positions, reader.vertices)
        if kind == "TEX_COORD" and output == "Generated":
            return reader.generated()
        raise _unknown(source)

    def _uv(self) -> Layer:
        layer = self._reader.uv()
        if layer is None:
            raise UnreadableError("has an image, but the mesh has no UV map")
        return layer

    def _fixed(self, source: Socket) -> Array:
        if source.kind not in (None, "VALUE"):
            raise _unknown(source)
        return np.resize(np.array(source.socket.default_value, np.float64), 3)


def _unknown(source: Socket) -> UnreadableError:
    return NeedsCyclesError(f'uses the node "{source.node.name}" in a way that cannot be followed')


def read_texels(image: Any) -> Array:
    width, height = image.size
    if width * height == 0:
        raise UnreadableError(f'uses the image "{image.name}", which cannot be loaded')
    pixels = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(pixels.reshape(-1))
    pixels = four_channels(pixels.reshape(height * width, -1)).reshape(height, width, 4)
    space = image.colorspace_settings
    if image.alpha_mode == "NONE":
        pixels[:, :, 3] = 1
    if image.is_float or space.is_data or space.name.startswith("Linear"):
        if image.is_float and not space.is_data and image.alpha_mode != "CHANNEL_PACKED":
            # Blender holds these multiplied by their alpha.
            np.divide(pixels[..., :3], pixels[..., 3:], pixels[..., :3], where=pixels[..., 3:] > 0)
        return pixels
    pixels *= 255
    texels: Array = np.rint(pixels, out=pixels).astype(np.uint8)
    return texels


def _mapped(layer: Layer, mapping: Any) -> Layer:
    """Under the mapping that every texture node has in its sidebar."""
    parts = (mapping.translation, mapping.rotation, mapping.scale)
    return _transformed(layer, mapping.vector_type, *(np.array(part) for part in parts))


def _transformed(layer: Layer, kind: str, location: Array, rotation: Array, scale: Array) -> Layer:
    """What a Mapping node makes of a layer."""
    if kind == "NORMAL":
        raise NeedsCyclesError("maps its image as a normal")
    vectors = four_channels(layer.values)[:, :3]
    turn = np.array(Euler(rotation.tolist()).to_matrix())
    if kind == "TEXTURE":
        vectors = (vectors - location) @ turn / np.where(scale == 0, np.inf, scale)
    else:
        vectors = (vectors * scale) @ turn.T + (location if kind == "POINT" else 0)
    return Layer(vectors, layer.rows)


def four_channels(values: Array) -> Array:
    """Numbers as greys and vectors as colours, as shaders take them."""
    values = (values[:, None] if values.ndim == 1 else values).astype(np.float32, copy=False)
    if values.shape[1] == 4:
        return values
    colors = np.zeros((len(values), 4), np.float32)
    colors[:, : 3 if values.shape[1] == 1 else values.shape[1]] = values[:, :4]
    colors[:, 3] = 1
    return colors


def _as_color(layer: Layer) -> Layer:
    return Layer(four_channels(layer.values), layer.rows)


def constant(value: Any) -> Channel:
    color = four_channels(np.array(value)[None])
    return lambda triangles, _: color.repeat(len(triangles), axis=0)


def _blended(
    blend: str, factor: Channel, first: Channel, second: Channel, clamp: bool = False
) -> Channel:
    def blended(triangles: Array, weights: Array) -> Array:
        base = first(triangles, weights)
        change = _BLENDS[blend](base, second(triangles, weights)) - base
        colors: Array = base + np.clip(factor(triangles, weights)[:, :1], 0, 1) * change
        return np.clip(colors, 0, 1) if clamp else colors

    return blended
