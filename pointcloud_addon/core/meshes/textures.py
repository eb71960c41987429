"""Looking up colours in an image, as a renderer does, but never across a seam."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..color import decode_colors

# A border that lies on a texel's edge, give or take rounding, does not touch that texel.
_SLACK = 1e-2
_CLEAREST = 2.0**-30


@dataclass(frozen=True, eq=False)
class Texture:
    """texels: (height, width, 4) from the bottom row up: sRGB bytes, or linear floats.

    wrap: what lies outside the unit square: "REPEAT", "MIRROR", "EXTEND" or "CLIP".
    cut_out: whether alpha cuts the surface, so that the colour of clear texels must not show.
    wrap_up: the wrap of the second axis, where it differs.
    """

    texels: Array
    wrap: str = "REPEAT"
    blend: bool = True
    cut_out: bool = False
    wrap_up: str | None = None

    def at(self, uv: Array, boxes: Array) -> Array:
        """(m, 4) linear RGBA at (m, 2) coordinates, from texels in (m, 2, 2) `island_boxes`."""
        size = np.array(self.texels.shape[1::-1], np.float64)
        uv, boxes = (np.clip(np.nan_to_num(values), -1e9, 1e9) for values in (uv, boxes))
        first = np.floor(boxes[:, 0] * size + _SLACK)
        last = np.maximum(np.floor(boxes[:, 1] * size - _SLACK), first)
        places = np.clip(uv * size - 0.5, first, last)
        if self.blend:
            low = np.floor(places)
            right, up = (places - low).astype(np.float32).T[:, :, None]
            x, y = low.T
            below = self._texel(x, y) * (1 - right) + self._texel(x + 1, y) * right
            above = self._texel(x, y + 1) * (1 - right) + self._texel(x + 1, y + 1) * right
            colors: Array = below * (1 - up) + above * up
        else:
            colors = self._texel(*np.floor(places + 0.5).T)
        if self.cut_out:
            colors[:, :3] /= np.maximum(colors[:, 3:], _CLEAREST)
        if self.wrap == "CLIP":
            colors[((uv < -1e-6) | (uv > 1 + 1e-6)).any(axis=1)] = 0
        return colors

    def _texel(self, x: Array, y: Array) -> Array:
        height, width = self.texels.shape[:2]
        places = self._wrapped(y, height, self.wrap_up or self.wrap) * width
        places += self._wrapped(x, width, self.wrap)
        texels: Array = self.texels.reshape(-1, 4).take(places, axis=0)
        texels = decode_colors(texels) if texels.dtype == np.uint8 else texels
        if self.cut_out:
            texels[:, 3] = np.maximum(texels[:, 3], _CLEAREST)
            texels[:, :3] *= texels[:, 3:]
        return texels

    @staticmethod
    def _wrapped(places: Array, size: int, wrap: str) -> Array:
        whole: Array = places.astype(np.int64)
        if wrap == "REPEAT":
            whole %= size
        elif wrap == "MIRROR":
            whole %= 2 * size
            whole = np.minimum(whole, 2 * size - 1 - whole)
        else:
            whole = np.clip(whole, 0, size - 1)
        return whole


def island_boxes(uv: Array, vertices: Array) -> Array:
    """(t, 2, 2) the lower and upper corner of the UV island that each triangle belongs to.

    `uv` is (t, 3, 2) and `vertices` (t, 3). Triangles join where they share an edge and its UVs.
    """
    keys = (*uv.reshape(-1, 2).T, vertices.ravel())
    order = np.lexsort(keys)
    same = np.logical_and.reduce([key[order[1:]] == key[order[:-1]] for key in keys])
    ends = np.zeros(len(order), np.int64)
    ends[order[1:]] = np.cumsum(~same, dtype=np.int64)
    others = np.roll(ends.reshape(-1, 3), 1, axis=1).ravel()
    edges = np.minimum(ends, others) * len(ends) + np.maximum(ends, others)
    order = np.argsort(edges)
    same = edges[order[1:]] == edges[order[:-1]]
    islands = components(len(uv), order[1:][same] // 3, order[:-1][same] // 3)
    order = np.argsort(islands, kind="stable")
    starts = np.flatnonzero(np.diff(islands[order], prepend=-1))
    corners = uv[order].reshape(-1, 2)
    boxes = np.empty((len(uv), 2, 2), uv.dtype)
    boxes[islands[order[starts]], 0] = np.fmin.reduceat(corners, 3 * starts)
    boxes[islands[order[starts]], 1] = np.fmax.reduceat(corners, 3 * starts)
    return boxes.take(islands, axis=0)


def components(count: int, first: Array, second: Array) -> Array:
    """The lowest node that each node is linked to, by hooking and pointer jumping."""
    roots = np.arange(count)
    while (apart := roots[first] != roots[second]).any():
        first, second = roots[first[apart]], roots[second[apart]]
        roots[np.maximum(first, second)] = np.minimum(first, second)
        while not np.array_equal(jumped := roots[roots], roots):
            roots = jumped
    return roots
