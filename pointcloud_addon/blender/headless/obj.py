"""Importing OBJ, and making up for what Blender's importer loses."""

import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.models.content import content_of
from ...core.models.looks import find_file
from ...core.models.mtl import material_files, read_materials
from ..clouds import attributes
from ..sources.materials import UnreadableError, read_texels

# A model this many times its size from the origin would lose 6 bits in single precision.
_FAR = 64
_POSITION = re.compile(rb"^([ \t]*v[ \t]+)(\S+[ \t]+\S+[ \t]+\S+)", re.MULTILINE)
_COLOR = re.compile(
    rb"^([ \t]*v(?:[ \t]+\S+){3}[ \t]+)((?:[\d.e-]+[ \t]+){2}[\d.e-]+)", re.MULTILINE
)


def import_obj(path: Path) -> tuple[Array, list[str]]:
    """Returns how far the model was moved towards the origin, and notes."""
    notes: list[str] = []
    content = original = content_of(path)
    libraries = material_files(path, content, notes)
    named = all(file.parent == path.parent and file.name.encode() in content for file in libraries)
    if named and len(content) == path.stat().st_size:
        _import(path)
    else:
        _import_copy(content, libraries)
    if (offset := _offset()).any():
        content = _rewritten(content, _POSITION, lambda places: places - offset)
    if any(mesh.color_attributes for mesh in bpy.data.meshes):
        content = _rewritten(content, _COLOR, lambda rgb: rgb / 255 if rgb.max() > 1.5 else None)
    if content is not original:
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes, *bpy.data.materials])
        _import_copy(content, libraries)
    for material in bpy.data.materials:
        _mend_grey_mask(material)
    return offset, notes


def _offset() -> Array:
    """The middle of what was imported, if that is far from the origin."""
    places = (attributes.read(mesh, "position") for mesh in bpy.data.meshes)
    axes = np.hstack([np.empty((3, 0)), *(each.T for each in places if each is not None)]).copy()
    if not axes.size or not np.isfinite(axes).all():
        return np.zeros(3)
    low, high = axes.min(axis=1), axes.max(axis=1)
    return (low + high) / 2 if np.abs(low).max() > _FAR * (high - low).max() else np.zeros(3)


def _import(path: Path) -> None:
    # Validating would drop one of two faces that lie back to back, whichever is the outer.
    bpy.ops.wm.obj_import(filepath=str(path), forward_axis="Y", up_axis="Z", validate_meshes=False)


def _rewritten(
    content: bytes, triples: re.Pattern[bytes], change: Callable[[Array], Array | None]
) -> bytes:
    """With other numbers for the pattern's second group, unless `change` gives None."""
    pieces = triples.split(content)
    old = np.array(b" ".join(pieces[2::3]).split(), float).reshape(-1, 3)
    if not len(old) or (new := change(old)) is None:
        return content
    pieces[2::3] = [b"%.9g %.9g %.9g" % tuple(row) for row in new.tolist()]
    return b"".join(pieces)


def _import_copy(content: bytes, libraries: list[Path]) -> None:
    """From another folder, so with one material file that has the full paths of the images."""
    lines = []
    for name, material in read_materials(libraries).items():
        lines.append(f"newmtl {name}")
        for keyword, rest in material.lines.items():
            image = material.image(keyword)[0] if keyword.startswith("map_") else ""
            found = image and find_file(material.folder, image)
            spelt = re.sub(r"(^|_)k", r"\1K", keyword)
            lines.append(f"{spelt} {rest.removesuffix(image)}{found or image}")
    with TemporaryDirectory(prefix="point-sampler-") as folder:
        Path(folder, "model.mtl").write_text("\n".join([*lines, ""]), "utf-8")
        bare = re.sub(rb"mtllib[^\n]*", b"", content)
        Path(folder, "model.obj").write_bytes(b"mtllib model.mtl\n" + bare)
        _import(Path(folder, "model.obj"))


def _mend_grey_mask(material: Any) -> None:
    """The importer takes the alpha of `map_d`, also of an image that has only greys."""
    for link in list(material.node_tree.links if material.node_tree else ()):
        node, target = link.from_node, link.to_socket
        if target.name == "Alpha" and node.type == "TEX_IMAGE" and _is_opaque(node.image):
            node.image = node.image.copy()
            node.image.colorspace_settings.is_data = True
            material.node_tree.links.new(node.outputs["Color"], target)


def _is_opaque(image: Any) -> bool:
    try:
        texels = read_texels(image)
    except UnreadableError:
        return False
    return bool(texels[:, :, 3].min() == (255 if texels.dtype == np.uint8 else 1))
