"""The triangles of a glTF's default scene, at rest.

trimesh would round linear colours to bytes, and drop wrap modes, skins and instances. So this
builds on the reader of glTF points.
"""

import base64
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.gltf import Model, node_matrix
from ..meshes.instances import mapped
from ..meshes.parts import OWN_NAMES, Channel, Layer, Part
from ..meshes.textures import Texture
from .looks import Images, alpha_of, looked_up, plain, product, with_alpha

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_WRAPS = {33071: "EXTEND", 33648: "MIRROR", 10497: "REPEAT"}
_NEAREST = 9728
_COMPRESSIONS = {"KHR_draco_mesh_compression": "Draco", "EXT_meshopt_compression": "meshopt"}
_COMPRESSIONS["KHR_meshopt_compression"] = "meshopt"


def compression_of(tree: Any) -> str | None:
    names = tree.get("extensionsRequired", ())
    return next((_COMPRESSIONS[name] for name in names if name in _COMPRESSIONS), None)


def label_name(attribute: str) -> str:
    """What a cloud calls a model's own attribute, such as _LABEL."""
    name = attribute[1:].lower() if attribute.startswith("_") else attribute
    return f"source_{name}" if name in (*OWN_NAMES, "normal") else name


def read_gltf(path: Path, images: Images) -> list[Part]:
    scene = Scene(path)
    if name := compression_of(scene.tree):
        raise InputError(f"it is compressed with {name}. Export it without, or try Blender.")
    return scene.parts(images)


class Scene(Model):
    def worlds(self) -> dict[int, Array]:
        """The 4 x 4 matrix of each node of the default scene."""
        nodes = self.tree.get("nodes", [])
        roots = set(range(len(nodes))).difference(*(node.get("children", ()) for node in nodes))
        if self.tree.get("scenes"):
            roots = self.tree["scenes"][self.tree.get("scene", 0)].get("nodes", [])
        waiting, worlds = [(index, np.eye(4)) for index in sorted(roots, reverse=True)], {}
        while waiting:
            index, above = waiting.pop()
            if index not in worlds:
                worlds[index] = above @ node_matrix(nodes[index])
                waiting += [
                    (each, worlds[index]) for each in nodes[index].get("children", ())[::-1]
                ]
        return worlds

    def attached(self) -> bytes:
        """The binary part of a GLB file."""
        return bytes(getattr(self, "_attached", b""))

    def parts(self, images: Images) -> list[Part]:
        known: dict[tuple[int, int], list[Part]] = {}
        worlds = self.worlds()
        for index, world in worlds.items():
            if "mesh" not in (node := self.tree["nodes"][index]):
                continue
            key = node["mesh"], index if "skin" in node or "weights" in node else -1
            if key not in known:
                known[key] = self._mesh(node, worlds, images)
            # A skin's joints place it, not its node.
            matrices = [np.eye(4)] if "skin" in node else self._instances(node, world)
            for part in known[key]:
                part.matrices += [matrix[:3] for matrix in matrices if np.isfinite(matrix).all()]
        return [part for parts in known.values() for part in parts if part.matrices]

    def _mesh(self, node: Any, worlds: dict[int, Array], images: Images) -> list[Part]:
        mesh, parts, first = self.tree["meshes"][node["mesh"]], [], 0
        for primitive in mesh["primitives"]:
            found = {name: self._accessor(at) for name, at in primitive["attributes"].items()}
            if "POSITION" not in found or not len(triangles := self._triangles(primitive, found)):
                continue
            weights = node.get("weights", mesh.get("weights", ()))
            for weight, target in zip(weights, primitive.get("targets", ()), strict=False):
                for name in {"POSITION", "NORMAL"} & found.keys() & target.keys() if weight else ():
                    found[name] = found[name] + weight * self._accessor(target[name])
            if "skin" in node and "JOINTS_0" in found:
                self._bend(found, self.tree["skins"][node["skin"]], worlds)
            faces = np.arange(first, first := first + len(triangles), dtype=np.int32)
            part = Part(mesh.get("name", "mesh"), found["POSITION"].astype(float), triangles, faces)
            if "NORMAL" in found:
                part.normals = found["NORMAL"].astype(np.float32).take(triangles, axis=0)
            self._paint(part, primitive, found, images)
            if "TEXCOORD_0" in found:
                part.channels["uv"] = Layer(_from_below(found["TEXCOORD_0"]), triangles)
            for name in (name for name in found if name.startswith("_")):
                values = found[name][:, 0] if found[name].shape[1] == 1 else found[name]
                part.channels[label_name(name)] = Layer(values, triangles)
            parts.append(part)
        return parts

    def _triangles(self, primitive: Any, found: dict[str, Array]) -> Array:
        count, mode = len(found["POSITION"]), primitive.get("mode", _TRIANGLES)
        rows = np.arange(count)
        if "indices" in primitive:
            rows = rows[self._accessor(primitive["indices"])[:, 0]]
        if mode == _TRIANGLES:
            return rows[: len(rows) // 3 * 3].reshape(-1, 3)
        triangles = np.column_stack([rows[:-2], rows[1:-1], rows[2:]])
        if mode == _FAN:
            triangles[:, 0] = rows[0]
        else:
            triangles[1::2] = triangles[1::2, [0, 2, 1]]
        return triangles if mode in (_STRIP, _FAN) else triangles[:0]

    def _bend(self, found: dict[str, Array], skin: Any, worlds: dict[int, Array]) -> None:
        joints = np.array([worlds.get(joint, np.eye(4)) for joint in skin["joints"]])
        if "inverseBindMatrices" in skin:
            entry = self.tree["accessors"][skin["inverseBindMatrices"]]
            inverses = self._view(entry, "<f4", len(joints), 16).reshape(-1, 4, 4)
            joints = joints @ inverses.transpose(0, 2, 1)
        sets = [name.removeprefix("JOINTS_") for name in found if name.startswith("JOINTS_")]
        rows, weights = (
            np.hstack([found[f"{k}_{n}"] for n in sets]) for k in ("JOINTS", "WEIGHTS")
        )
        weights = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
        maps = np.einsum("vj,vjab->vab", weights, joints[:, :3][rows])
        found["POSITION"] = mapped(maps, found["POSITION"])
        if "NORMAL" in found:
            found["NORMAL"] = mapped(maps[:, :, :3], found["NORMAL"])

    def _paint(self, part: Part, primitive: Any, found: dict[str, Array], images: Images) -> None:
        if "material" not in primitive and "COLOR_0" not in found:
            return
        material = self.tree["materials"][primitive["material"]] if "material" in primitive else {}
        factor, image = _base_color(material)
        mode, colors = material.get("alphaMode", "OPAQUE"), [plain(factor)]
        if "COLOR_0" in found:
            padded = np.ones((len(found["COLOR_0"]), 4), np.float32)
            padded[:, : found["COLOR_0"].shape[1]] = found["COLOR_0"]
            colors.append(Layer(padded, part.triangles))
        texture = image and self._texture(image, found, part.triangles, mode != "OPAQUE", images)
        smooth, blocky = (
            (product(*colors, *texture[k : k + 1]) for k in (0, 1))
            if texture
            else (product(*colors),) * 2
        )
        alpha = alpha_of(smooth) if mode == "BLEND" else plain((1, 1, 1))
        if mode == "MASK":
            cutoff = material.get("alphaCutoff", 0.5)
            part.opacity = lambda *points: (smooth(*points)[:, 3:] >= cutoff).astype(np.float32)
            alpha = part.opacity
        elif mode == "BLEND" and (texture or len(colors) > 1 or factor[3] == 0):
            part.opacity = alpha_of(blocky)
        part.channels["color"] = with_alpha(smooth, alpha)

    def _texture(
        self, use: Any, found: dict[str, Array], triangles: Array, cuts: bool, images: Images
    ) -> tuple[Channel, Channel] | None:
        entry = self.tree["textures"][use["index"]]
        sources = (each["source"] for each in entry.get("extensions", {}).values())
        source = entry["source"] if "source" in entry else next(sources, None)
        moved = use.get("extensions", {}).get("KHR_texture_transform", {})
        uv = found.get(f"TEXCOORD_{moved.get('texCoord', use.get('texCoord', 0))}")
        if source is None or uv is None:
            return None
        image = self.tree["images"][source]
        uri = image.get("uri", "data:")
        name = f"number {source}" if uri.startswith("data:") else unquote(uri)
        if (texels := images.get(name, lambda: self._image(image))) is None:
            return None
        cos, sin = np.cos(moved.get("rotation", 0)), np.sin(moved.get("rotation", 0))
        uv = (uv * moved.get("scale", 1)) @ [[cos, -sin], [sin, cos]] + moved.get("offset", 0)
        sampler = self.tree["samplers"][entry["sampler"]] if "sampler" in entry else {}
        across, up = (_WRAPS.get(sampler.get(key, 0), "REPEAT") for key in ("wrapS", "wrapT"))
        texture = Texture(texels, across, sampler.get("magFilter") != _NEAREST, cuts, up)
        return looked_up(texture, Layer(_from_below(uv), triangles), triangles)

    def _image(self, image: Any) -> bytes | None:
        if "bufferView" in image:
            length = self.tree["bufferViews"][image["bufferView"]]["byteLength"]
            return self._view(image, "u1", length, 1).tobytes()
        if image["uri"].startswith("data:"):
            return base64.b64decode(image["uri"].partition(",")[2])
        with suppress(InputError):
            return self._beside(unquote(image["uri"]))
        return None


def _from_below(uv: Array) -> Array:
    """glTF counts from the top of an image."""
    return np.asarray(uv * (1, -1) + (0, 1), np.float32)


def _base_color(material: Any) -> tuple[list[float], Any]:
    """The factor and the texture. Of a material that only emits, those of its emission."""
    old = material.get("extensions", {}).get("KHR_materials_pbrSpecularGlossiness")
    values, word = (
        (old, "diffuse") if old else (material.get("pbrMetallicRoughness", {}), "baseColor")
    )
    factor, image = values.get(f"{word}Factor", [1, 1, 1, 1]), values.get(f"{word}Texture")
    if image is None and not any(factor[:3]) and any(material.get("emissiveFactor", ())):
        return [*material["emissiveFactor"], factor[3]], material.get("emissiveTexture")
    return factor, image
