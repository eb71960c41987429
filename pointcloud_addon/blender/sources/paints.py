"""For each material of a mesh: whether it is read directly or baked, and whether it cuts holes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.meshes.parts import DEFAULT_COLOR, Channel, by_slot
from . import feeds
from .layers import MeshReader
from .materials import NeedsCyclesError, Shader, UnreadableError, constant
from .options import SceneOptions
from .scratch import has_cycles
from .shader_links import Socket, color_input, emits, is_black, output_node, shaders, upstream

_VARYING = ("TEX_", "ATTRIBUTE", "VERTEX_COLOR", "UVMAP", "NEW_GEOMETRY")
# What is clear from some directions only is glass.
_VIEW_DEPENDENT = ("FRESNEL", "LAYER_WEIGHT", "CAMERA")
_THRESHOLDS = ("LESS_THAN", "GREATER_THAN", "ROUND")


@dataclass(eq=False)
class Paint:
    """slots: (t,) each triangle's material slot, or -1 where it is not wanted.

    color: linear RGBA, which in the slots of `baked_colors` is only a stand-in.
    opacities: by slot, for cut-outs that are read directly.
    baked_colors, baked_opacities: by slot, the `session_uid` of a material for Cycles.
    layers, inverses: the feeds that those need, of the mesh and of other objects.
    """

    slots: Array = field(default_factory=lambda: np.empty(0, np.intp))
    color: Channel | None = None
    opacities: dict[int, Channel] = field(default_factory=dict)
    baked_colors: dict[int, int] = field(default_factory=dict)
    baked_opacities: dict[int, int] = field(default_factory=dict)
    layers: dict[feeds.Feed, Channel | None] = field(default_factory=dict)
    inverses: dict[feeds.Feed, Array] = field(default_factory=dict)

    @property
    def opacity(self) -> Channel | None:
        return partial(by_slot, self.opacities, self.slots) if self.opacities else None

    @property
    def is_baked(self) -> bool:
        return bool(self.baked_colors or self.baked_opacities)


class Palette:
    """Reads the materials of many meshes, and each image once."""

    def __init__(self, options: SceneOptions, notes: list[str]) -> None:
        self._options, self._notes = options, notes
        self._texels: dict[int, Array] = {}

    def paint(self, reader: MeshReader, materials: list[Any], slots: Array) -> Paint:
        paint, options, names = Paint(slots), self._options, reader.color_names()
        if not (names or any(materials) or options.lighting):
            return paint
        bare = reader.layer(names[0]) if names and options.color else None
        colors = {}
        for slot in np.flatnonzero(np.bincount(slots[slots >= 0])).tolist():
            material = materials[slot]
            colors[slot] = constant(material.diffuse_color) if material else bare or _GREY
            if material is None or material.node_tree is None:
                continue
            if bpy.app.version < (5, 0) and not material.use_nodes:
                continue
            read = partial(self._noting, material, reader, paint, slot)
            if options.color:
                colors[slot] = (
                    read(self._color, "its points have its viewport colour") or colors[slot]
                )
            if not options.keep_transparent and (opacity := read(self._opacity, "it is opaque")):
                paint.opacities[slot] = opacity
        paint.color = partial(by_slot, colors, slots) if options.color else None
        return paint

    def _noting(
        self,
        material: Any,
        reader: MeshReader,
        paint: Paint,
        slot: int,
        read: Callable[[Any, MeshReader, Paint, int], Channel | None],
        otherwise: str,
    ) -> Channel | None:
        try:
            return read(material, reader, paint, slot)
        except UnreadableError as reason:
            self._notes.append(f'The material "{material.name}" {reason}, so {otherwise}.')
            return None

    def _color(self, material: Any, reader: MeshReader, paint: Paint, slot: int) -> Channel | None:
        if (surface := surface_of(material.node_tree)) is None:
            raise UnreadableError("has no output node")
        cutting = cutting_sources(surface)
        images = [
            s.node.image for s in cutting if (s.kind, s.socket.name) == ("TEX_IMAGE", "Alpha")
        ]
        shader = Shader(reader, self._texels, images)
        glows = self._options.lighting and any(map(emits, shaders(surface)))
        try:
            color = shader.surface(surface)
            if not (glows or (cutting and shader.lost_alpha and self._options.keep_transparent)):
                return color
        except NeedsCyclesError:
            pass
        _add_feeds(paint, reader, _color_sources(surface, glows) + cutting)
        paint.baked_colors[slot] = material.session_uid
        return None

    def _opacity(
        self, material: Any, reader: MeshReader, paint: Paint, slot: int
    ) -> Channel | None:
        if (surface := surface_of(material.node_tree)) is None:
            return None
        if surface.kind == "BSDF_PRINCIPLED" and is_black(surface.input("Alpha")):
            return constant(0.0)
        if not (cutting := cutting_sources(surface)):
            return None
        try:
            return Shader(reader, self._texels, [], blend=False).opacity(surface)
        except NeedsCyclesError:
            _add_feeds(paint, reader, cutting)
            paint.baked_opacities[slot] = material.session_uid
            return None


_GREY = constant(DEFAULT_COLOR)


def surface_of(tree: Any) -> Socket | None:
    output = output_node(tree)
    return output and Socket(output.inputs["Surface"]).source()


def cutting_sources(surface: Socket) -> list[Socket]:
    """The outputs that decide where a surface is clear. None if it is the same all over."""
    inputs = []
    for shader in shaders(surface):
        if shader.kind == "BSDF_PRINCIPLED":
            inputs.append(shader.input("Alpha"))
        elif shader.kind == "MIX_SHADER" and "BSDF_TRANSPARENT" in (
            s.kind for s in shaders(shader)
        ):
            inputs.append(shader.input("Fac"))
    sources = upstream(inputs)
    kinds = [str(source.kind) for source in sources]
    varies = any(kind.startswith(_VARYING) for kind in kinds)
    return sources if varies and not any(kind in _VIEW_DEPENDENT for kind in kinds) else []


def has_threshold(surface: Socket) -> bool:
    """Whether a cut-out makes its own sharp edge, as glTF's MASK does."""
    nodes = (source.node for source in cutting_sources(surface))
    return any(node.type == "MATH" and node.operation in _THRESHOLDS for node in nodes)


def _color_sources(surface: Socket, with_emission: bool) -> list[Socket]:
    inputs = []
    for shader in shaders(surface):
        if shader.socket.type != "SHADER":
            inputs.append(shader)
            continue
        names = [color_input(shader), "Fac", "Alpha"]
        names += ["Emission Color", "Emission Strength", "Strength"] * with_emission
        inputs += [shader.input(s.identifier) for s in shader.node.inputs if s.identifier in names]
    return upstream(inputs)


def _add_feeds(paint: Paint, reader: MeshReader, sources: list[Socket]) -> None:
    if not has_cycles():
        raise UnreadableError("needs Cycles, which is turned off under Add-ons in the preferences")
    for source in sources:
        _check_for_cycles(source.node)
        for feed in filter(
            None, (feeds.output_feed(source.socket), feeds.default_feed(source.node))
        ):
            if feed not in paint.layers:
                paint.layers[feed] = feeds.mesh_feed(feed, reader)
            if feed[0] == "Other Object":
                paint.inverses[feed] = feeds.inverse_of(source.node.object)


def _check_for_cycles(node: Any) -> None:
    if node.type == "SHADERTORGB":
        raise UnreadableError(f'uses the node "{node.name}", which only EEVEE has')
    if node.type == "ATTRIBUTE" and node.attribute_type != "GEOMETRY":
        raise UnreadableError("uses an attribute that is not on the mesh")
    if node.type != "TEX_IMAGE":
        return
    if (image := node.image) is None:
        raise UnreadableError("has an Image Texture node without an image")
    # Asking for its size loads an image, which Cycles would then do again.
    on_disk = Path(bpy.path.abspath(image.filepath, library=image.library)).is_file()
    if not on_disk and image.source != "GENERATED" and not image.size[0]:
        raise UnreadableError(f'uses the image "{image.name}", which cannot be loaded')
