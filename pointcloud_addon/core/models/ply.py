"""PLY meshes, with what importers drop: face colours, textures, labels and double precision."""

from functools import partial
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..meshes.parts import DEFAULT_COLOR, OWN_NAMES, Layer, Part, by_slot
from ..meshes.textures import Texture
from .looks import Images, looked_up, plain, srgb_colors
from .ply_tables import Lists, Table, read_tables
from .polygons import triangulated

_COLORS = ("red green blue", "r g b", "diffuse_red diffuse_green diffuse_blue")
_UVS = ("s t", "u v", "texture_u texture_v", "texture_s texture_t")
_TAKEN = (*OWN_NAMES, "normal", "x", "y", "z")


def read_ply(path: Path, images: Images) -> list[Part]:
    header, tables = read_tables(path)
    points = tables[header.vertices.name.lower()]
    polygons = tables.get("face") or _unstripped(tables["tristrips"])
    vertices = _take(points, "x y z")
    lists = {name.lower(): each for name, each in polygons.items() if isinstance(each, Lists)}
    if vertices is None or not lists:
        raise InputError("its vertices have no x, y and z, or its faces no corners.")
    sizes, corners = next((lists[name] for name in lists if "vertex" in name), [*lists.values()][0])
    cuts, faces = triangulated(vertices, sizes, corners)
    triangles = corners.astype(np.intp)[cuts]
    part = Part(path.name, vertices.astype(np.float64), triangles, faces, matrices=[np.eye(3, 4)])
    if (normals := _take(points, "nx ny nz")) is not None:
        part.normals = normals.astype(np.float32)[triangles]
    _take(polygons, "nx ny nz")
    for table, rows in ((polygons, faces), (points, triangles)):
        colors = _take(table, *(f"{names} alpha" for names in _COLORS), "r g b a", *_COLORS)
        # Programs that colour faces write white vertices too.
        if colors is not None and ("color" not in part.channels or np.ptp(colors[:, :3]) > 0):
            part.channels["color"] = Layer(srgb_colors(colors), rows)
    if uv := _uv(points, triangles, lists.get("texcoord"), sizes, cuts):
        part.channels["uv"] = uv
        named = (line.split(None, 1) for line in header.comments if " " in line)
        files = [name for word, name in named if word.lower() == "texturefile"]
        _add_textures(part, uv, [images.beside(path.parent, name) for name in files], polygons)
    _add_labels(part, points, triangles, "vertex")
    _add_labels(part, polygons, faces, "face")
    return [part]


def _take(table: Table, *spellings: str) -> Array | None:
    """The columns of the first spelling that the table has, which it then has no longer."""
    own = {name.lower(): name for name, each in table.items() if not isinstance(each, Lists)}
    for names in map(str.split, spellings):
        if all(name in own for name in names):
            return np.column_stack([np.asarray(table.pop(own[name])) for name in names])
    return None


def _unstripped(strips: Table) -> Table:
    """Strips, which -1 or the end of a row ends, as faces."""
    sizes, items = next(each for each in strips.values() if isinstance(each, Lists))
    items = np.insert(items.astype(np.int64), np.cumsum(sizes), -1)
    places = np.arange(len(items))
    odd = (places - np.maximum.accumulate(np.where(items < 0, places, -1)))[:-2] % 2 == 0
    triangles = np.column_stack([items[:-2], items[1:-1], items[2:]])
    triangles[odd] = triangles[odd, ::-1]
    whole = (triangles >= 0).all(axis=1) & (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return {"vertex_indices": Lists(np.full(whole.sum(), 3), triangles[whole].ravel())}


def _uv(
    points: Table, triangles: Array, listed: Lists | None, sizes: Array, cuts: Array
) -> Layer | None:
    at_vertices = _take(points, *_UVS)
    if listed is not None and (whole := listed.sizes == 2 * sizes).any():
        uv = np.zeros((sizes.sum(), 2), np.float32)
        uv[whole.repeat(sizes)] = listed.items[whole.repeat(listed.sizes)].reshape(-1, 2)
        return Layer(uv, cuts)
    return None if at_vertices is None else Layer(at_vertices.astype(np.float32), triangles)


def _add_textures(part: Part, uv: Layer, images: list[Array | None], polygons: Table) -> None:
    numbers = _take(polygons, "texnumber")
    slots = np.zeros_like(part.faces) if numbers is None else numbers[part.faces, 0].astype(np.intp)
    paints = {
        slot: looked_up(Texture(texels), uv, part.triangles)[0]
        for slot, texels in enumerate(images)
        if texels is not None
    }
    if paints:
        bare = part.channels.get("color", plain(DEFAULT_COLOR))
        paints = dict.fromkeys(np.unique(slots).tolist(), bare) | paints
        part.channels["color"] = partial(by_slot, paints, slots)


def _add_labels(part: Part, table: Table, rows: Array, element: str) -> None:
    for name, values in table.items():
        if not isinstance(values, Lists):
            taken = name in _TAKEN or name in part.channels
            part.channels[f"{element}_{name}" if taken else name] = Layer(values, rows)
