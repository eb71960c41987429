"""Giving sampled points the normals and attributes of the places where they fell."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from ..arrays import Array, normal_matrices, unit_rows
from ..cloud import Cloud
from ..sampling.request import check_memory
from ..steps import Steps
from .instances import mapped
from .parts import DEFAULT_COLOR, Part, Spots

_Part = TypeVar("_Part", bound=Part)
_BLOCK = 1 << 13


def spots_on(
    parts: Sequence[_Part], drawn: dict[str, Array]
) -> Iterator[tuple[_Part, Array, Spots]]:
    """Each part, some of the rows that lie on it, and where. `drawn` is from `shapes_surface`."""
    triangles = drawn["face_index"]
    firsts = np.cumsum([0, *(len(part.faces) for part in parts)])
    first_placements = np.cumsum([0, *(len(part.matrices) for part in parts)])
    for _, index, block in _blocks(triangles, firsts):
        rows = np.arange(block.start, block.stop) if isinstance(block, slice) else block
        placed = np.zeros(len(rows), np.intp)
        if len(parts[index].matrices) > 1:
            placed = drawn["placement"][rows] - first_placements[index]
        local = triangles[rows] - firsts[index]
        yield parts[index], rows, Spots(local, drawn["weights"][rows], placed)


def carry_over(cloud: Cloud, parts: Sequence[Part]) -> Steps[None]:
    """Replace the attributes that `shapes_surface` gave a cloud by those of its parts."""
    if not (drawn := cloud.attributes):
        return
    triangles = drawn["face_index"]
    faces = np.concatenate([part.faces for part in parts])
    # Triangles are in the order of their polygons, so a mesh of triangles needs no looking up.
    plain = (
        len(parts) == 1
        and faces[0] == 0
        and faces[-1] == len(faces) - 1
        and (np.diff(faces) == 1).all()
    )
    cloud.attributes = {"face_index": triangles if plain else faces.take(triangles)}
    if "weights" not in drawn and not any(part.by_placement for part in parts):
        return
    fitting = _make_room(cloud, parts)
    first_triangles = np.cumsum([0, *(len(part.faces) for part in parts)])
    first_placements = np.cumsum([0, *(len(part.matrices) for part in parts)])
    normal_maps = [normal_matrices(np.array(part.matrices)) for part in parts]
    for done, index, rows in _blocks(triangles, first_triangles):
        part, local = parts[index], triangles[rows] - first_triangles[index]
        placed = drawn["placement"][rows] - first_placements[index] if len(part.matrices) > 1 else 0
        for name in fitting[index]:
            cloud.attributes[name][rows] = (
                part.channels[name](local, drawn["weights"][rows])
                if name in part.channels
                else part.by_placement[name][placed]
            )
        if part.normals is not None and cloud.normals is not None:
            shaded = _shaded(
                part.normals, local, drawn["weights"][rows], normal_maps[index][placed]
            )
            cloud.normals[rows] = unit_rows(shaded, cloud.normals[rows])
        yield done


def _shaded(normals: Array, triangles: Array, weights: Array, maps: Array) -> Array:
    """Corner normals blended, then put under one (3, 3) map or under one each."""
    # An axis at a time, because numpy is slow on short rows.
    corners = np.ascontiguousarray(normals.take(triangles, axis=0).transpose(1, 2, 0))
    blended = np.einsum("cxm,cm->xm", corners, np.ascontiguousarray(weights.T))
    if maps.ndim == 3:
        return mapped(maps, blended.T)
    scaled = (maps / (np.abs(maps).max() or 1)).astype(np.float32)
    turned: Array = np.einsum("yx,xm->ym", scaled, blended).T
    return turned


def _blocks(triangles: Array, firsts: Array) -> Iterator[tuple[float, int, slice | Array]]:
    """The fraction done, a part, and some rows that lie on it, given each part's first triangle."""
    count = len(firsts) - 1
    order, ends = None, np.array([0, len(triangles)])
    if count > 1:
        part_of = np.arange(count, dtype=np.min_scalar_type(count)).repeat(np.diff(firsts))
        part_of = part_of.take(triangles)
        order = np.argsort(part_of, kind="stable")
        ends = np.cumsum([0, *np.bincount(part_of, minlength=count)])
    for index in range(count):
        for start in range(ends[index], ends[index + 1], _BLOCK):
            rows = slice(start, min(start + _BLOCK, ends[index + 1]))
            yield start / len(triangles), index, rows if order is None else order[rows]


def _make_room(cloud: Cloud, parts: Sequence[Part]) -> list[list[str]]:
    """Add the parts' attributes to the cloud, blank. Returns the names that each part can fill."""
    kinds: dict[str, Array] = {}
    fitting: list[list[str]] = [[] for _ in parts]
    nowhere = np.empty(0, np.intp), np.empty((0, 3), np.float32)
    for part, names in zip(parts, fitting, strict=True):
        empties = {name: channel(*nowhere) for name, channel in part.channels.items()}
        empties |= {name: values[:0] for name, values in part.by_placement.items()}
        for name, empty in empties.items():
            if kinds.setdefault(name, empty).shape == empty.shape:
                kinds[name] = np.concatenate([kinds[name], empty])
                names.append(name)
            else:
                cloud.notes.append(
                    f'"{name}" has another type on "{part.name}", whose points get 0 for it.'
                )
    sizes = (kind.itemsize * np.prod(kind.shape[1:]) for kind in kinds.values())
    check_memory(len(cloud), float(sum(sizes)))
    for name, kind in kinds.items():
        cloud.attributes[name] = np.zeros((len(cloud), *kind.shape[1:]), kind.dtype)
    if "color" in kinds and not all("color" in names for names in fitting):
        cloud.attributes["color"][:] = DEFAULT_COLOR
    return fitting
