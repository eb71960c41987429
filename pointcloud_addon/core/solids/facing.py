"""Which way each triangle of a broken mesh should face, and which enclose nothing.

A patch is as much as hangs together across plain edges. An open one is judged by which of its sides
can be seen from outside. The others are judged by the winding number half way through them: 1/2 on
the skin of a solid or of a cavity, more on a part that is buried, and -1/2 if it is inside out.
"""

import numpy as np

from ..arrays import Array, unit_rows
from ..frames import cross, dots
from ..meshes.back_to_back import copies
from ..meshes.ray_tree import RayTree
from ..meshes.scenes import Shape
from ..sampling.sequences import generator
from ..steps import Steps, span
from .edges import Edges
from .winding import Winding, winding_of

#: The largest patches are judged first. Later rounds follow while this share needs mending.
_PATCHES_A_ROUND, _WORTH_GOING_ON = 1024, 0.02
_SPOTS_A_ROUND, _FEWEST_SPOTS, _MOST_SPOTS = 1 << 13, 8, 1024
_OFF_THE_FACE = 1e-9
# A patch is open if a disc with as long a rim would have this share of its area.
_OPEN = 0.3
# A sheet lets this share of rays get away on both sides. In a hemisphere it is a half.
_SHEET = 0.62
# With this share of its area facing the other way, a patch tells nothing by its facing.
_SCRAMBLED = 0.25


def outward_winding(
    vertices: Array, triangles: Array, faces: Array
) -> Steps[tuple[Winding, Array]]:
    """That of the mended mesh, and (t,) which triangles count in it.

    The (3, v) vertices are welded, and have a size of about 1. `faces` are the triangles' polygons.
    """
    edges = Edges(triangles)
    yield 0.1
    shape = Shape(vertices.T, triangles, np.eye(3, 4)[None])
    spare, doubled = copies(shape, faces)
    first, second, third = triangles.T
    present = (first != second) & (second != third) & (third != first)
    if spare.any():
        # Parts that overlap may share a face, and then both need it.
        with_all, without = (len(edges.rim(kept)[1]) for kept in (present, present & ~spare))
        present &= ~(spare & (doubled | (without <= with_all)))
    yield 0.2
    patches = _Patches(vertices, edges, present, doubled)
    seen = yield from span(patches.turn_by_view(shape), 0.3, 0.6)
    winding = yield from span(winding_of(vertices, edges, patches.weights), 0.6, 0.7)
    if (yield from span(patches.turn_by_winding(winding, seen), 0.7, 0.9)):
        winding = yield from span(winding_of(vertices, edges, patches.weights), 0.9, 1.0)
    return winding, patches.weights != 0


class _Patches:
    """`_signs` has 1, -1 or 0 for each patch: it stands, is turned round, or is left out."""

    def __init__(self, vertices: Array, edges: Edges, present: Array, doubled: Array) -> None:
        firsts, turned, (rim_owners, rim_ends) = edges.patches(present)
        self._patch = (np.cumsum(firsts == np.arange(len(firsts))) - 1).take(firsts)
        corner, second, third = (vertices.take(each, axis=1) for each in edges.triangles.T)
        self._frames = np.array([corner, second - corner, third - corner])
        self._ways = np.where(turned, -1.0, 1.0) * present
        self._vectors = cross(self._frames[1:]) * (self._ways / 2)
        self._sizes = np.sqrt(dots(self._vectors, self._vectors))
        self._areas = self._sum(self._sizes)
        shares = self._sizes / np.maximum(self._areas, 1e-300).take(self._patch)
        self._order = np.argsort(self._patch, kind="stable")
        self._marks = np.cumsum(shares.take(self._order))
        middles = np.array([self._sum(axis * shares) for axis in corner])
        volumes = self._sum(dots(corner - middles.take(self._patch, axis=1), self._vectors))
        self._bulges = np.where(volumes < 0, -1.0, 1.0)
        lengths = np.linalg.norm(vertices[:, rim_ends[0]] - vertices[:, rim_ends[1]], axis=0)
        rims = np.bincount(self._patch[rim_owners], lengths, len(self._areas))
        self._open = rims**2 / (4 * np.pi) > _OPEN * self._areas
        agreement, self._doubled = self._sum(shares * self._ways), self._sum(shares * doubled) > 0.5
        self._unknown = self._doubled | (np.abs(agreement) < 1 - 2 * _SCRAMBLED)
        self._signs = np.where(self._unknown, self._bulges, np.sign(agreement)) * (self._areas > 0)

    @property
    def weights(self) -> Array:
        """(t,) how many times each triangle counts."""
        weights: Array = self._ways * self._signs.take(self._patch)
        return weights

    def turn_by_view(self, shape: Shape) -> Steps[Array]:
        """An open patch faces the side that is seen more. Returns which were seen at all.

        Sheets are left out, and so are doubled patches that cannot be seen: they are inner walls.
        """
        waiting, seen = self._largest(self._open), np.zeros(len(self._signs), bool)
        if not len(waiting):
            return seen
        rays = RayTree([shape], np.zeros(3), np.zeros(3))
        for start in range(0, len(waiting), _PATCHES_A_ROUND):
            yield start / len(waiting)
            patches = waiting[start : start + _PATCHES_A_ROUND]
            front, back = self._views(rays, patches)
            areas = self._areas[patches]
            if not start and areas @ (back > 2 * front) > areas @ (front > 2 * back):
                self._signs, front, back = -self._signs, back, front
            seen[patches] = front + back > 0
            turning = back > np.where(self._unknown[patches], front, 2 * front + 0.2)
            stray = _are_sheets(np.minimum(front, back)) | (self._doubled & ~seen)[patches]
            self._signs[patches] *= np.where(turning, -1.0, 1.0) * ~stray
            if (turning | stray).mean() < _WORTH_GOING_ON:
                break
        return seen

    def turn_by_winding(self, winding: Winding, settled: Array) -> Steps[bool]:
        """A part that is inside out turns, and its cavities with it. Returns whether any did."""
        patches = self._largest(~settled)[: 8 * _PATCHES_A_ROUND]
        if not len(patches) or np.count_nonzero(self._signs) < 2:
            return False
        turning: list[Array] = []
        for some in np.array_split(patches, len(patches) // _PATCHES_A_ROUND + 1):
            yield len(turning) * _PATCHES_A_ROUND / len(patches)
            spots, normals = self._spots(some)
            before = (spots + _OFF_THE_FACE * normals).reshape(3, -1)
            numbers = winding.roughly(before).reshape(len(some), -1) + 0.5
            hollow = self._signs[some] != self._bulges[some]
            inverted = np.where(hollow, numbers.min(axis=1), numbers.max(axis=1)) < -0.02
            # Closed shells that do not say which way they face are skin and cavity in turn.
            depths = np.rint(numbers.min(axis=1) - 0.5)
            nested = self._unknown[some] & ~self._open[some] & (depths > 0)
            turning.append(np.where(nested, (depths % 2 == 1) != hollow, inverted))
        turned = patches[np.concatenate(turning)]
        self._signs[turned] *= -1
        return bool(len(turned))

    def _views(self, rays: RayTree, patches: Array) -> Array:
        """(2, patches) the share of rays that get away from the front, and from the back."""
        starts, ups = (each.reshape(3, -1).T for each in self._spots(patches))
        directions = unit_rows(ups + 0.999 * unit_rows(generator(0, 1).normal(size=ups.shape)))
        with rays.casting() as cast:
            ends = [cast(starts + way * rays.margin * ups, way * directions)[0] for way in (1, -1)]
        views: Array = np.isinf(ends).reshape(2, len(patches), -1).mean(axis=2)
        return views

    def _spots(self, patches: Array) -> tuple[Array, Array]:
        """(3, patches, spots) points spread by area, and the normals of the fronts there."""
        count = _spot_count(len(patches))
        marks = (np.cumsum(self._areas > 0) - 1)[patches, None] + (np.arange(count) + 0.5) / count
        chosen = self._order[np.searchsorted(self._marks, marks)]
        weights = generator(0).dirichlet((1, 1, 1), chosen.shape).transpose(2, 0, 1)
        corner, along, across = self._frames[:, :, chosen]
        normals = self._vectors[:, chosen] / self._sizes[chosen] * self._signs[patches, None]
        return corner + weights[0] * along + weights[1] * across, normals

    def _largest(self, among: Array) -> Array:
        patches = np.flatnonzero(among & (self._signs != 0))
        return patches[np.argsort(-self._areas[patches], kind="stable")]

    def _sum(self, values: Array) -> Array:
        return np.bincount(self._patch, values)


def _spot_count(patches: int) -> int:
    return min(max(_SPOTS_A_ROUND // patches, _FEWEST_SPOTS), _MOST_SPOTS)


def _are_sheets(views: Array) -> Array:
    """From each patch's lesser view. Few rays prove little, unless nearly all patches agree."""
    chance = 0.0 if (views > _SHEET).mean() > 0.9 else _spot_count(len(views)) ** -0.5
    sheets: Array = views > min(_SHEET + chance, 0.99)
    return sheets
