"""How triangles hang together, once the vertices that lie in one place are one."""

import numpy as np

from ..arrays import Array
from ..meshes.textures import components


class Edges:
    """Of (t, 3) triangles. Their 3t sides are sorted, so that those on one edge are together."""

    def __init__(self, triangles: Array) -> None:
        self.triangles = triangles
        tails, heads = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
        low, high = np.minimum(tails, heads), np.maximum(tails, heads)
        keys = low.astype(np.int64) << 32 | high
        order = np.argsort(keys)
        opens = np.diff(keys.take(order), prepend=-1) != 0
        self._edge, self._owner = np.cumsum(opens) - 1, order // 3
        self._way = np.sign(heads - tails).take(order)
        self._ends = np.array([low.take(order[opens]), high.take(order[opens])])

    def rim(self, weights: Array) -> tuple[Array, Array]:
        """The (2, e) ends of the edges that weighted triangles leave open, and how many times."""
        counts = np.bincount(self._edge, self._way * weights.take(self._owner))
        rows = np.flatnonzero(counts)
        return self._ends[:, rows], counts[rows]

    def patches(self, present: Array) -> tuple[Array, Array, tuple[Array, Array]]:
        """Join the triangles of a mask across the edges that just two of them share.

        Returns for each triangle its patch's first, and whether it faces the other way than that
        one; and the triangles and (2, s) ends of the sides that join nothing. A one-sided patch is
        left as it is.
        """
        count, sides = len(present), np.flatnonzero(present.take(self._owner))
        edges = self._edge.take(sides)
        paired = np.bincount(edges).take(edges) == 2
        loose = self._owner.take(sides[~paired]), self._ends[:, edges[~paired]]
        first, second = self._owner.take(sides[paired]).reshape(-1, 2).T
        ways = self._way.take(sides[paired])
        clash = ways[::2] == ways[1::2]
        if not clash.any():
            return components(count, first, second), np.zeros(count, bool), loose
        # Each triangle has two faces, and an edge joins those that are on the same side.
        faces = (
            np.append(2 * first, 2 * first + 1),
            np.append(2 * second + clash, 2 * second + ~clash),
        )
        patches, turned = np.divmod(components(2 * count, *faces)[::2], 2)
        return patches, turned > 0, loose
