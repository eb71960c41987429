"""Giving sampled points the normals and attributes of the places where they fell."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.arrays import Array, unit_rows
from ...core.cloud import Cloud
from ...core.instances import mapped, normal_matrices
from ...core.request import check_memory
from ...core.steps import Steps
from .layers import Channel
from .materials import DEFAULT_COLOR
from .parts import Part

_BLOCK = 1 << 14


def needs_weights(parts: Sequence[Part]) -> bool:
    """Whether `carry_over` has anything to interpolate."""
    return any(part.normals or part.channels for part in parts)


def carry_over(cloud: Cloud, parts: Sequence[Part], source_object: bool) -> Steps[None]:
    """Replace the attributes that `shapes_surface` gave a cloud by those of its parts."""
    triangles, weights = cloud.attributes["face_index"], cloud.attributes.get("weights")
    placements = cloud.attributes.get("placement")
    firsts = np.cumsum([0, *(len(part.faces) for part in parts)])
    cloud.attributes = {"face_index": np.concatenate([part.faces for part in parts])[triangles]}
    if weights is None and not source_object:
        return
    indices = np.arange(len(parts), dtype=np.min_scalar_type(len(parts)))
    part_of = indices.repeat(np.diff(firsts))[triangles]
    placements = part_of if placements is None else placements
    if source_object:
        owners = np.concatenate([part.owners for part in parts]).astype(np.int32)
        cloud.attributes["object_index"] = owners[placements]
    if weights is None:
        return
    assert cloud.normals is not None
    channels = _make_room(cloud, parts)
    normal_maps = normal_matrices(np.concatenate([part.matrices for part in parts]))
    for done, index, rows in _blocks(part_of, len(parts)):
        places = triangles[rows] - firsts[index], weights[rows]
        for name, channel in channels[index].items():
            cloud.attributes[name][rows] = channel(*places)
        if shaded := parts[index].normals:
            if len(parts[index].matrices) == 1:
                normals = shaded(*places) @ normal_maps[placements[rows][0]].T
            else:
                normals = mapped(normal_maps[placements[rows]], shaded(*places))
            cloud.normals[rows] = unit_rows(normals, cloud.normals[rows])
        yield done


def _blocks(part_of: Array, part_count: int) -> Iterator[tuple[float, int, slice | Array]]:
    """The fraction done, a part, and some rows that lie on it."""
    order = np.argsort(part_of, kind="stable") if part_count > 1 else None
    ends = np.cumsum([0, *np.bincount(part_of, minlength=part_count)])
    for index in range(part_count):
        for start in range(ends[index], ends[index + 1], _BLOCK):
            rows = slice(start, min(start + _BLOCK, ends[index + 1]))
            yield start / len(part_of), index, rows if order is None else order[rows]


def _make_room(cloud: Cloud, parts: Sequence[Part]) -> list[dict[str, Channel]]:
    """Add the parts' attributes to the cloud, blank. Returns the channels that fit them."""
    kinds: dict[str, Array] = {}
    fitting: list[dict[str, Channel]] = [{} for _ in parts]
    for part, channels in zip(parts, fitting, strict=True):
        for name, channel in part.channels.items():
            empty = channel(np.empty(0, np.intp), np.empty((0, 3), np.float32))
            if kinds.setdefault(name, empty).shape == empty.shape:
                kinds[name] = np.concatenate([kinds[name], empty])
                channels[name] = channel
            else:
                cloud.notes.append(
                    f'"{name}" has another type on "{part.name}", whose points get 0 for it.'
                )
    sizes = (kind.itemsize * np.prod(kind.shape[1:]) for kind in kinds.values())
    check_memory(len(cloud), float(sum(sizes)))
    for name, kind in kinds.items():
        cloud.attributes[name] = np.zeros((len(cloud), *kind.shape[1:]), kind.dtype)
    if "color" in kinds and not all("color" in channels for channels in fitting):
        cloud.attributes["color"][:] = DEFAULT_COLOR
    return fitting
