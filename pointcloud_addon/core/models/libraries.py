"""The meshes of trimesh, Open3D and PyVista, told by what they offer and never imported."""

from collections.abc import Iterator, Mapping
from functools import partial
from inspect import signature
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..meshes.parts import DEFAULT_COLOR, Channel, Layer, by_slot
from ..meshes.textures import Texture
from ..meshes.triangles import mesh_surface
from ..sampling.request import Request
from ..sampling.sampler import sample
from ..solids.bodies import checked_triangles
from ..solids.filling import fill
from ..steps import Steps, span
from .looks import looked_up, pillow_texels, plain, product, srgb_colors

_BLOCK = 1 << 14
_WEIGHTS = "\0weights"


class Mesh(NamedTuple):
    """`faces`: (t,) the cell that each triangle was cut from, where that differs from its row."""

    vertices: Array
    triangles: Array
    color: Channel | None = None
    faces: Array | None = None


def library_mesh(mesh: Any) -> Mesh | None:
    """None for what is no mesh of these libraries, such as an array."""
    if hasattr(mesh, "graph") and hasattr(mesh, "geometry"):
        return _joined(list(_placed(mesh)))
    if hasattr(mesh, "visual") and hasattr(mesh, "faces"):
        return _trimesh(mesh)
    if hasattr(mesh, "triangle_uvs"):
        return _open3d(mesh)
    if hasattr(mesh, "vertex") and hasattr(mesh, "triangle"):
        return _open3d(
            mesh.to_legacy(), mesh.triangle.colors if "colors" in mesh.triangle else None
        )
    return _pyvista(mesh) if hasattr(mesh, "cell_data") and hasattr(mesh, "triangulate") else None


def sample_library_mesh(
    mesh: Mesh,
    request: Request,
    normals: ArrayLike | None,
    attributes: Mapping[str, ArrayLike] | None,
) -> Steps[Cloud]:
    """With the mesh's colours, unless `attributes` has some, and the numbers of its cells."""
    surface = mesh_surface(mesh.vertices, mesh.triangles, normals, attributes, _WEIGHTS)
    cloud = yield from span(sample(surface, request), 0.0, 0.7)
    triangles, weights = cloud.attributes["face_index"], cloud.attributes.pop(_WEIGHTS)
    if "color" not in cloud.attributes:
        yield from span(_paint(cloud, mesh, triangles, weights), 0.7, 1.0)
    if mesh.faces is not None:
        cloud.attributes["face_index"] = mesh.faces.astype(np.int32)[triangles]
    return cloud


def given_mesh(given: Any) -> Mesh | None:
    """A library's mesh, or a pair of vertices and triangles."""
    is_pair = isinstance(given, tuple | list) and len(given) == 2
    if is_pair and not any(isinstance(each, str) or callable(each) for each in given):
        return Mesh(*given)
    return library_mesh(given)


def fill_mesh(mesh: Mesh, request: Request) -> Steps[Cloud]:
    """Each point has the colour of the surface nearest to it, if that has any."""
    triangles = checked_triangles(mesh.vertices, mesh.triangles)
    filling = fill(triangles, request, mesh.color is not None, np.zeros(3))
    cloud = yield from span(filling, 0.0, 0.9)
    if drawn := cloud.attributes:
        cloud.attributes = {}
        yield from span(_paint(cloud, mesh, drawn["face_index"], drawn["weights"]), 0.9, 1.0)
    return cloud


def _paint(cloud: Cloud, mesh: Mesh, triangles: Array, weights: Array) -> Steps[None]:
    if mesh.color is not None:
        colors = cloud.attributes["color"] = np.empty((len(cloud), 4), np.float32)
        for start in range(0, len(cloud), _BLOCK):
            rows = slice(start, start + _BLOCK)
            colors[rows] = mesh.color(triangles[rows], weights[rows])
            yield start / len(cloud)


def _placed(scene: Any) -> Iterator[Mesh]:
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        if len(getattr(scene.geometry[name], "faces", ())):
            mesh = _trimesh(scene.geometry[name])
            placed = mesh._replace(vertices=mesh.vertices @ matrix[:3, :3].T + matrix[:3, 3])
            yield _mirrored(placed) if np.linalg.det(matrix[:3, :3]) < 0 else placed


def _mirrored(mesh: Mesh) -> Mesh:
    color = mesh.color
    turned = color and (lambda triangles, weights: color(triangles, weights[:, ::-1]))
    return Mesh(mesh.vertices, mesh.triangles[:, ::-1], turned)


def _joined(meshes: list[Mesh]) -> Mesh:
    if not meshes:
        raise InputError("The scene has no faces: give it at least one triangle.")
    sizes = [len(mesh.triangles) for mesh in meshes]
    firsts, starts = np.cumsum([0, *sizes]), np.cumsum([0, *(len(m.vertices) for m in meshes)])

    def own(slot: int, triangles: Array, weights: Array) -> Array:
        return (meshes[slot].color or plain(DEFAULT_COLOR))(triangles - firsts[slot], weights)

    paints = {slot: partial(own, slot) for slot in range(len(meshes))}
    color = partial(by_slot, paints, np.arange(len(meshes)).repeat(sizes))
    return Mesh(
        np.concatenate([mesh.vertices for mesh in meshes]),
        np.concatenate([m.triangles + start for m, start in zip(meshes, starts, strict=False)]),
        color if any(mesh.color for mesh in meshes) else None,
    )


def _trimesh(mesh: Any) -> Mesh:
    vertices, triangles, visual = np.asarray(mesh.vertices), np.asarray(mesh.faces), mesh.visual
    color: Channel | None = None
    if visual.kind == "vertex":
        color = Layer(srgb_colors(np.asarray(visual.vertex_colors)), triangles)
    elif visual.kind == "face":
        color = Layer(srgb_colors(np.asarray(visual.face_colors)), np.arange(len(triangles)))
    elif visual.kind == "texture" and visual.material is not None:
        color = _trimesh_material(visual, triangles)
    return Mesh(vertices, triangles, color)


def _trimesh_material(visual: Any, triangles: Array) -> Channel:
    """Its factors are bytes, but linear, as they were in the file."""
    material = visual.material
    image = getattr(material, "baseColorTexture", getattr(material, "image", None))
    textured = image is not None and visual.uv is not None
    factor = getattr(material, "baseColorFactor", None if textured else material.main_color)
    colors = [plain((1, 1, 1) if factor is None else np.asarray(factor) / 255)]
    if textured:
        uv = Layer(np.asarray(visual.uv, np.float32)[:, :2], triangles)
        colors.append(looked_up(Texture(pillow_texels(image)), uv, triangles)[0])
    if "color" in getattr(visual, "vertex_attributes", ()):
        values = np.asarray(visual.vertex_attributes["color"])
        padded = np.ones((len(values), 4), np.float32)
        full = 1 if values.dtype.kind == "f" else np.iinfo(values.dtype).max
        padded[:, : values.shape[1]] = values / full
        colors.append(Layer(padded, triangles))
    return product(*colors)


def _open3d(mesh: Any, face_colors: Any = None) -> Mesh:
    vertices, triangles = np.asarray(mesh.vertices), np.asarray(mesh.triangles)
    color: Channel | None = None
    if mesh.has_vertex_colors():
        color = Layer(srgb_colors(np.asarray(mesh.vertex_colors)), triangles)
    elif face_colors is not None:
        color = Layer(srgb_colors(face_colors.cpu().numpy()), np.arange(len(triangles)))
    images = {slot: image for slot, image in enumerate(mesh.textures) if not image.is_empty()}
    if images and mesh.has_triangle_uvs():
        uv = Layer(np.asarray(mesh.triangle_uvs), np.arange(triangles.size).reshape(-1, 3))
        slots = np.asarray(mesh.triangle_material_ids)
        slots = slots if len(slots) else np.full(len(triangles), min(images))
        paints = dict.fromkeys(np.unique(slots).tolist(), color or plain(DEFAULT_COLOR))
        for slot, image in images.items():
            # Open3D holds its textures from the bottom row up.
            texels = np.atleast_3d(np.asarray(image))
            rows = texels.reshape(-1, texels.shape[2])
            linear = srgb_colors(rows if rows.shape[1] > 2 else rows[:, [0, 0, 0]])
            paints[slot] = looked_up(Texture(linear.reshape(*texels.shape[:2], 4)), uv, triangles)[
                0
            ]
        color = partial(by_slot, paints, slots)
    return Mesh(vertices, triangles, color)


def _pyvista(mesh: Any) -> Mesh:
    surface = mesh.copy(deep=False)
    surface.cell_data["point_sampler_cell"] = np.arange(mesh.n_cells)
    if not hasattr(surface, "regular_faces"):
        # Newer releases warn unless they are told how.
        asks = "algorithm" in signature(surface.extract_surface).parameters
        surface = surface.extract_surface(**({"algorithm": None} if asks else {}))
    surface = surface.triangulate()
    triangles = np.asarray(surface.faces).reshape(-1, 4)[:, 1:]
    # Cells are numbered with lone vertices and lines first.
    cells = np.arange(len(triangles)) + surface.n_verts + surface.n_lines
    color = None
    for arrays, rows in ((surface.cell_data, cells), (surface.point_data, triangles)):
        for name in arrays.keys():  # noqa: SIM118 (it is no dict)
            values = np.asarray(arrays[name])
            named = name.lower().startswith(("rgb", "color", "colour"))
            if values.shape[1:] in ((3,), (4,)) and (named or values.dtype == np.uint8):
                color = Layer(srgb_colors(values), rows)
    faces = np.asarray(surface.cell_data["point_sampler_cell"])[cells] if len(cells) else None
    return Mesh(np.asarray(surface.points), triangles, color, faces)
