"""Importing only the default scene of a glTF, and without animations unless they are wanted."""

import json
import struct
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote, unquote

import bpy
import numpy as np

from ...core.errors import InputError
from ...core.models.gltf import Scene, compression_of
from ...core.models.reading import DAMAGE
from ..clouds import attributes

# Past this, the single precision of Blender's matrices is coarser than a tenth of a millimetre.
_FAR = 2048
_DRACO = "KHR_draco_mesh_compression"


def is_better_read_here(path: Path) -> bool:
    """Whether the importer would lose a glTF's labels or map coordinates, or add only time."""
    try:
        scene = Scene(path)
        tree, worlds = scene.tree, scene.worlds().values()
        primitives = [each for mesh in tree["meshes"] for each in mesh["primitives"]]
        return (
            not (tree.get("extensionsUsed") or tree.get("images"))
            or any(name.startswith("_") for each in primitives for name in each["attributes"])
            or any(np.abs(world[:3, 3]).max() > _FAR for world in worlds)
        )
    except (*DAMAGE, OSError):
        return False


def import_gltf(path: Path, at_rest: bool) -> None:
    try:
        scene = Scene(path)
        trimmed = _trimmed(scene, at_rest)
    except DAMAGE:
        bpy.ops.import_scene.gltf(filepath=str(path))  # It tells best what is wrong.
        return
    name = compression_of(scene.tree)
    try:
        with TemporaryDirectory(prefix="point-sampler-") as folder:
            source = _copy(scene, path.parent, Path(folder, "model.glb")) if trimmed else path
            bpy.ops.import_scene.gltf(filepath=str(source))
    except (RuntimeError, OSError) as error:
        if name is None or not (name.lower() in str(error).lower() or "OSError" in repr(error)):
            raise
    else:
        # Some versions take what they cannot decode for zeros.
        places = (attributes.read(mesh, "position") for mesh in bpy.data.meshes)
        if name is None or any(each is not None and each.any() for each in places):
            return
    raise InputError(
        f"It is compressed with {name}, which this Blender cannot decode: export it without "
        "compression, or use blender --command point_sampler of a recent Blender."
    )


def _trimmed(scene: Scene, at_rest: bool) -> bool:
    """Take out what is not to be sampled. Returns whether there was any."""
    tree, shown = scene.tree, scene.worlds()
    nodes = tree.get("nodes", ())
    others = [node for index, node in enumerate(nodes) if index not in shown and "mesh" in node]
    for node in others:
        for key in ("mesh", "skin", "weights"):
            node.pop(key, None)
    if several := len(tree.get("scenes", ())) > 1:
        tree["scenes"], tree["scene"] = [tree["scenes"][tree.get("scene", 0)]], 0
    animated = at_rest and tree.pop("animations", None)
    # Where Draco is not required, the file holds plain data as well.
    optional = _DRACO in tree.get("extensionsUsed", ()) and compression_of(tree) is None
    for mesh in tree.get("meshes", ()) if optional else ():
        for primitive in mesh["primitives"]:
            primitive.get("extensions", {}).pop(_DRACO, None)
    return bool(others or several or animated or optional)


def _copy(scene: Scene, folder: Path, target: Path) -> Path:
    for entry in (*scene.tree.get("buffers", ()), *scene.tree.get("images", ())):
        if not entry.get("uri", "data:").startswith("data:"):
            entry["uri"] = quote((folder / unquote(entry["uri"])).as_posix())
    text = json.dumps(scene.tree).encode()
    chunks = [(b"JSON", text + b" " * (-len(text) % 4)), (b"BIN\0", scene.attached())]
    body = b"".join(struct.pack("<I", len(data)) + kind + data for kind, data in chunks if data)
    target.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)
    return target
