"""Cutting polygons into triangles."""

import numpy as np

from ..arrays import Array, row_dots
from ..errors import InputError


def triangulated(vertices: Array, sizes: Array, corners: Array) -> tuple[Array, Array]:
    """(t, 3) places in `corners`, and (t,) each triangle's polygon.

    `corners` are the vertex indices of polygons of these (p,) `sizes`, one after another.
    """
    if len(corners) and not 0 <= corners.min() <= corners.max() < len(vertices):
        raise InputError("a face uses a vertex that the file does not have. Export it again.")
    if (sizes == 3).all():
        return np.arange(len(corners)).reshape(-1, 3), np.arange(len(sizes), dtype=np.int32)
    sizes = sizes.astype(np.int64)
    counts, starts = np.maximum(sizes - 2, 0), np.cumsum(sizes) - sizes
    firsts, faces = np.cumsum(counts) - counts, np.arange(len(sizes), dtype=np.int32).repeat(counts)
    steps = np.arange(len(faces)) - firsts[faces]
    fans = starts[faces, None] + np.column_stack([0 * steps, steps + 1, steps + 2])
    first, second, third = vertices[corners[fans.T]].astype(np.float64)
    areas = np.cross(second - first, third - first)
    normals = np.column_stack([np.bincount(faces, axis, len(sizes)) for axis in areas.T])
    # A fan is right unless one of its triangles is turned over.
    wrong = np.unique(faces[row_dots(areas, normals[faces]) < 0])
    for face in wrong.tolist():
        outline = vertices[corners[starts[face] : starts[face] + sizes[face]]]
        fans[firsts[face] : firsts[face] + counts[face]] = starts[face] + _ears(
            outline, normals[face]
        )
    return fans, faces


def _ears(outline: Array, normal: Array) -> Array:
    """A concave polygon's triangles, by cutting off corners that hold no other."""
    axis = int(np.abs(normal).argmax())
    flat = outline[:, (axis + 1) % 3] + 1j * np.sign(normal[axis]) * outline[:, (axis + 2) % 3]
    left, ears, misses = list(range(len(flat))), [], 0
    while len(left) > 2:
        ear = flat[left[:3]]
        others = flat[left[3:]]
        others = others[(others[:, None] != ear).all(axis=1)]
        sides = ((others[:, None] - ear) * (np.roll(ear, -1) - ear).conj()).imag
        convex = ((ear[2] - ear[0]) * (ear[1] - ear[0]).conjugate()).imag > 0
        # An outline that crosses itself may have no ear at all.
        if (convex and not (sides >= 0).all(axis=1).any()) or misses > len(left):
            ears.append(left[:3])
            del left[1]
            misses = 0
        else:
            left.append(left.pop(0))
            misses += 1
    return np.array(ears)
