"""OBJ through trimesh, which is handed triangles and the mere names of materials.

By itself it would cut concave faces wrongly, miscount relative indices, and drop `map_d`.
"""

import re
from importlib import import_module
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..meshes.parts import DEFAULT_COLOR, Channel, Layer, Part
from ..meshes.textures import Texture
from .content import content_of
from .looks import Images, alpha_of, is_placeholder, looked_up, plain, srgb_colors, with_alpha
from .mtl import Material, material_files, read_materials
from .polygons import triangulated

_NO_TRIANGLE = re.compile(r"\nf (?![\d/]+ +[\d/]+ +[\d/]+ *\n)")
_USED = re.compile(r"\nusemtl *([^\n]*)")


def read_obj(path: Path, images: Images) -> list[Part]:
    content = content_of(path)
    materials = read_materials(material_files(path, content, images.notes))
    text = _tidied(content)
    if bare := _bare_geometry(text):
        return [_part(path.name, bare, 0, False)]
    names = list(dict.fromkeys(name.strip() for name in _USED.findall(text)))
    numbers = {name: number for number, name in enumerate(names)}
    text = _USED.sub(lambda line: f"\nusemtl m{numbers[line[1].strip()]}", text)
    listing = "".join(f"newmtl m{number}\nKd 1 1 1\n" for number in range(len(names)))
    source = StringIO(f"mtllib names\n{text}" if names else text)
    loaded = import_module("trimesh.exchange.obj").load_obj(source, resolver={"names": listing})
    if not loaded.get("geometry"):
        raise InputError("it has no faces. If it holds points, use the resample command.")
    meshes = list(loaded["geometry"].values())[::-1]
    in_bytes = any(np.max(mesh.get("vertex_colors", 0)) > 1.5 for mesh in meshes)
    parts, first = [], 0
    for mesh in meshes:
        label = getattr(getattr(mesh["visual"], "material", None), "name", None) or ""
        name = names[int(label[1:])] if re.fullmatch(r"m\d+", label) else None
        part = _part(name or path.name, mesh, first, in_bytes)
        if name is not None:
            _paint(part, materials.get(name) or Material(path.parent), images)
        parts.append(part)
        first += len(part.faces)
    return parts


def _bare_geometry(text: str) -> dict[str, Any] | None:
    """Of positions and triangles alone, which numpy reads several times as fast as trimesh."""
    if any(mark in text for mark in ("/", "\nusemtl", "\nvn", "\nvt")):
        return None
    if not all(found := [re.findall(f"\n{keyword} (.*)", text) for keyword in "vf"]):
        return None
    try:
        vertices, faces = np.loadtxt(found[0], ndmin=2), np.loadtxt(found[1], np.intp, ndmin=2) - 1
    except ValueError:
        return None
    whole = vertices.shape[1] == 3 and faces.min() >= 0 and faces.max() < len(vertices)
    return {"vertices": vertices, "faces": faces, "visual": None} if whole else None


def _tidied(content: bytes) -> str:
    text = f"\n{content.decode('utf-8', 'replace')}\n"
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\\\n", " ").replace("\t", " ")
    text = re.sub(r"#[^\n]*", "", text)
    text = re.sub(r"\n +", "\n", text) if "\n " in text else text
    return _as_triangles(text) if _NO_TRIANGLE.search(text) else text


def _as_triangles(text: str) -> str:
    lines, counts = text.split("\n"), {"v": 0, "vt": 0, "vn": 0}
    places, polygons = [], []
    for place, line in enumerate(lines):
        keyword, _, rest = line.partition(" ")
        if keyword in counts:
            counts[keyword] += 1
        elif keyword == "f":
            words = rest.split()
            polygons.append([_absolute(word, counts) for word in words] if "-" in rest else words)
            places.append(place)
            lines[place] = ""
    rows = [line for line in lines if line.startswith("v ")]
    words = [word for polygon in polygons for word in polygon]
    corners = np.array([int(word.partition("/")[0]) for word in words], np.int64) - 1
    vertices = np.loadtxt(rows, usecols=(1, 2, 3), ndmin=2) if rows else np.empty((0, 3))
    cuts, faces = triangulated(vertices, np.array(list(map(len, polygons))), corners)
    for face, (first, second, third) in zip(faces.tolist(), cuts.tolist(), strict=True):
        lines[places[face]] += f"\nf {words[first]} {words[second]} {words[third]}"
    return "\n".join(lines)


def _absolute(corner: str, counts: dict[str, int]) -> str:
    pairs = zip(corner.split("/"), counts.values(), strict=False)
    return "/".join(str(count + 1 + int(at)) if at.startswith("-") else at for at, count in pairs)


def _part(name: str, mesh: dict[str, Any], first: int, in_bytes: bool) -> Part:
    triangles = np.asarray(mesh["faces"], np.intp)
    faces = np.arange(first, first + len(triangles), dtype=np.int32)
    part = Part(name, mesh["vertices"][:, :3], triangles, faces, matrices=[np.eye(3, 4)])
    if "vertex_normals" in mesh:
        part.normals = mesh["vertex_normals"].astype(np.float32)[triangles]
    if "vertex_colors" in mesh:
        colors = mesh["vertex_colors"][:, :3] / (255 if in_bytes else 1)
        part.channels["color"] = Layer(srgb_colors(colors), triangles)
    if (uv := getattr(mesh["visual"], "uv", None)) is not None:
        part.channels["uv"] = Layer(np.asarray(uv, np.float32)[:, :2], triangles)
    return part


def _paint(part: Part, material: Material, images: Images) -> None:
    base, keyword = material.numbers("kd", DEFAULT_COLOR[0]), "map_kd"
    if not any(base) and keyword not in material.lines:
        base, keyword = material.numbers("ke", 0), "map_ke"
    alpha = plain([material.numbers("d", 1)[0]] * 3)
    if cutting := _image(part, material, "map_d", images):
        alpha, part.opacity = map(alpha_of, cutting)
    elif material.numbers("d", 1)[0] == 0:
        part.opacity = alpha
    if texture := _image(part, material, keyword, images):
        part.channels["color"] = with_alpha(texture[0], alpha)
    elif not ("color" in part.channels and is_placeholder(base)):
        part.channels["color"] = with_alpha(plain(base), alpha)


def _image(
    part: Part, material: Material, keyword: str, images: Images
) -> tuple[Channel, Channel] | None:
    (name, options), uv = material.image(keyword), part.channels.get("uv")
    if not name or not isinstance(uv, Layer):
        return None
    if (texels := images.beside(material.folder, name)) is None:
        return None
    if keyword == "map_d" and texels[:, :, 3].min() == 255:
        texels = texels[:, :, [1, 1, 1, 1]]  # A mask in greys.

    def pair(option: str, default: int) -> Array:
        return np.array([*options.get(option, ()), default, default][:2], np.float32)

    texture = Texture(texels, cut_out=name == material.image("map_d")[0])
    return looked_up(
        texture, Layer(uv.values * pair("s", 1) + pair("o", 0), uv.rows), part.triangles
    )
