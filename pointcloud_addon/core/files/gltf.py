"""The point primitives of a glTF or GLB file, placed as its default scene places them."""

import base64
import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ..arrays import Array, normal_matrices
from ..cloud import Cloud
from ..errors import InputError
from ..rotations import rotation_matrices
from ..steps import Steps
from .columns import Columns, tidied
from .options import Reading

_POINTS, _TRIANGLES = 0, 4
_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
_NAMES = {"POSITION": "points", "NORMAL": "normals", "COLOR_0": "color", "TEXCOORD_0": "uv"}
_SHAPES = {"points": (3,), "normals": (3,), "color": (3, 4), "uv": (2,)}
_UNREADABLE = ("draco", "meshopt", "spz")
_DAMAGE = (LookupError, ValueError, TypeError, AttributeError, OverflowError, RecursionError)


def gltf_has_faces(path: Path) -> bool:
    """Whether the file is for Blender's importer: it has faces, or at any rate no points."""
    try:
        meshes = Model(path).tree["meshes"]
        modes = {each.get("mode", _TRIANGLES) for mesh in meshes for each in mesh["primitives"]}
        return _POINTS not in modes or max(modes) >= _TRIANGLES
    except (*_DAMAGE, struct.error):
        return True


def read_gltf(path: Path, options: Reading) -> Steps[Cloud]:
    parts, others = [], 0
    try:
        model = Model(path)
        for primitive, matrix in model.primitives():
            if primitive.get("mode", _TRIANGLES) == _POINTS:
                parts.append(model.points(primitive, matrix))
                yield 0.5
            else:
                others += 1
        if not parts:
            raise InputError("it holds no points. If it is a mesh, sample it instead.")
        cloud = _joined(parts)
    except InputError:
        raise
    except (*_DAMAGE, struct.error):
        raise InputError("it is cut short, or no glTF 2 file. Copy or export it again.") from None
    if others:
        cloud.notes.append("The file's faces and lines are left out: only its points are read.")
    return tidied(cloud)


class Model:
    def __init__(self, path: Path) -> None:
        content, self._folder = memoryview(path.read_bytes()), path.parent
        self._buffers: dict[int, memoryview] = {}
        if bytes(content[:4]) == b"glTF":
            total, length = struct.unpack_from("<II", content, 8)
            if total > len(content):
                raise ValueError(total)
            content, self._attached = content[20 : 20 + length], content[28 + length : total]
        self.tree: Any = json.loads(bytes(content))

    def primitives(self) -> Iterator[tuple[Any, Array]]:
        """Each with its 4 x 4 matrix."""
        nodes = self.tree.get("nodes", [])
        if self.tree.get("scenes"):
            roots = self.tree["scenes"][self.tree.get("scene", 0)].get("nodes", [])
        else:
            nodes = nodes or [{"mesh": index} for index in range(len(self.tree.get("meshes", ())))]
            children = {child for node in nodes for child in node.get("children", ())}
            roots = [index for index in range(len(nodes)) if index not in children]
        waiting, met = [(index, np.eye(4)) for index in reversed(roots)], set()
        while waiting:
            index, above = waiting.pop()
            if index in met:  # Nodes form trees, so this is a circle.
                raise ValueError(index)
            met.add(index)
            node = nodes[index]
            with np.errstate(all="ignore"):
                matrix = above @ node_matrix(node)
            waiting += [(child, matrix) for child in reversed(node.get("children", ()))]
            if "mesh" in node:
                for placed in self._instances(node, matrix):
                    for primitive in self.tree["meshes"][node["mesh"]]["primitives"]:
                        yield primitive, placed

    def _instances(self, node: Any, matrix: Array) -> list[Array]:
        instancing = node.get("extensions", {}).get("EXT_mesh_gpu_instancing")
        if instancing is None:
            return [matrix]
        keys = [key for key in instancing["attributes"] if not key.startswith("_")]
        rows = zip(*(self._accessor(instancing["attributes"][key]) for key in keys), strict=True)
        return [
            matrix @ node_matrix(dict(zip(map(str.lower, keys), row, strict=True))) for row in rows
        ]

    def points(self, primitive: Any, matrix: Array) -> Columns:
        for name in self.tree.get("extensionsRequired", ()):
            if any(word in name for word in _UNREADABLE):
                raise InputError(f"it is compressed with {name}. Export it without compression.")
        found = {
            _NAMES.get(key) or key.lower().removeprefix("_"): self._accessor(index)
            for key, index in primitive["attributes"].items()
        }
        for name, values in found.items():
            widths = _SHAPES.get(name, values.shape[1:])
            if len(values) != len(found["points"]) or values.shape[1] not in widths:
                raise ValueError(name)
        if "indices" in primitive:
            rows = np.unique(self._accessor(primitive["indices"]))
            found = {name: values[rows] for name, values in found.items()}
        with np.errstate(all="ignore"):
            if not np.array_equal(matrix, np.eye(4)) or found["points"].dtype.kind != "f":
                found["points"] = found["points"] @ matrix[:3, :3].T + matrix[:3, 3]
            if "normals" in found:
                found["normals"] = found["normals"] @ normal_matrices(matrix[None, :3])[0].T
            if "uv" in found:  # glTF counts from the top of an image.
                found["uv"] = found["uv"] * [1, -1] + [0, 1]
        return found | self._colors(primitive, found)

    def _colors(self, primitive: Any, found: Columns) -> Columns:
        """Linear, as glTF's are, and times the material's."""
        material = self.tree["materials"][primitive["material"]] if "material" in primitive else {}
        factor = material.get("pbrMetallicRoughness", {}).get("baseColorFactor")
        if factor is None and "color" not in found:
            return {}
        colors = np.ones((len(found["points"]), 4), np.float32)
        with np.errstate(all="ignore"):
            if "color" in found:
                colors[:, : found["color"].shape[1]] = found["color"]
            return {"color": colors * np.array(factor or 1, np.float32)}

    def _accessor(self, index: int) -> Array:
        """(count, width), as floats if it is normalized."""
        entry = self.tree["accessors"][index]
        kind, width = _TYPES[entry["componentType"]], _WIDTHS[entry["type"]]
        if "bufferView" not in entry and entry["count"] > 1 << 24:
            raise ValueError(index)
        if "bufferView" in entry:
            values = self._view(entry, kind, entry["count"], width)
        else:
            values = np.zeros((entry["count"], width), kind)
        if sparse := entry.get("sparse"):
            places, count = sparse["indices"], sparse["count"]
            rows = self._view(places, _TYPES[places["componentType"]], count, 1)[:, 0]
            values[rows] = self._view(sparse["values"], kind, count, width)
        if entry.get("normalized"):
            return np.maximum(values / np.float32(np.iinfo(values.dtype).max), -1)
        return values

    def _view(self, entry: Any, kind: str, count: int, width: int) -> Array:
        view, size = self.tree["bufferViews"][entry["bufferView"]], np.dtype(kind).itemsize
        content = self._buffer(view["buffer"])[view.get("byteOffset", 0) :][: view["byteLength"]]
        stride, start = view.get("byteStride") or width * size, entry.get("byteOffset", 0)
        if min(start, stride - width * size) < 0 or start + (
            count - 1
        ) * stride + width * size > len(content):
            raise ValueError(count)
        values: Array = np.ndarray((count, width), kind, content, start, (stride, size))
        return values.copy()

    def _buffer(self, index: int) -> memoryview:
        if index not in self._buffers:
            uri = self.tree["buffers"][index].get("uri")
            if uri is None:
                self._buffers[index] = self._attached
            elif uri.startswith("data:"):
                self._buffers[index] = memoryview(base64.b64decode(uri.partition(",")[2]))
            else:
                self._buffers[index] = memoryview(self._beside(unquote(uri)))
        return self._buffers[index]

    def _beside(self, name: str) -> bytes:
        # An anchor could name a share on another machine, which Windows would log in to.
        if Path(name).anchor or not (self._folder / name).is_file():
            raise InputError(
                f"its data is in {name[:100]!r}, which is not beside it. Copy it there."
            )
        return (self._folder / name).read_bytes()


def node_matrix(node: Any) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T
    x, y, z, w = node.get("rotation", (0, 0, 0, 1))
    matrix = np.eye(4)
    turn = rotation_matrices(np.array([[w, x, y, z]], np.float64))[0]
    matrix[:3, :3] = turn * np.array(node.get("scale", 1), np.float64)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _joined(parts: list[Columns]) -> Cloud:
    """What a primitive lacks is white, or else zero."""
    widths = {name: values.shape[1] for part in parts for name, values in part.items()}
    joined = {}
    for name, width in widths.items():
        pieces = [
            part[name]
            if name in part
            else np.full((len(part["points"]), width), name == "color", np.uint8)
            for part in parts
        ]
        joined[name] = np.concatenate(pieces)[:, 0] if width == 1 else np.concatenate(pieces)
    return Cloud(joined.pop("points"), joined.pop("normals", None), joined)
