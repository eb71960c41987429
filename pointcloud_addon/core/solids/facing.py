"""Which way each triangle of a broken mesh should face, and which enclose nothing.

A patch is as much as hangs together across plain edges. An open one is judged by which of its sides
can be seen from outside. The others are judged by the winding number half way through them: 1/2 on
the skin of a solid or of a cavity, more on a part that is buried, and -1/2 if it is inside out.
"""

from typing import NamedTuple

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
_MOST_BY_WINDING, _ROUNDS_FOR_WALLS = 1 << 14, 4
_OFF_THE_FACE = 1e-9
# A patch is open if a disc with as long a rim would have this share of its area.
_OPEN = 0.3
# A sheet lets this share of rays get away on both sides. In a hemisphere it is a half.
_SHEET = 0.62
# With this share of its area facing the other way, a patch tells nothing by its facing.
_SCRAMBLED = 0.25


class Mended(NamedTuple):
    """skin: (t,) the triangles that count. sheets: the share of the area that is stray sheets."""

    winding: Winding
    skin: Array
    sheets: float


def mended(vertices: Array, triangles: Array, faces: Array) -> Steps[Mended]:
    """For (3, v) welded vertices of a size about 1. `faces` are the triangles' polygons."""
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
    yield from span(patches.turn_by_view(shape), 0.3, 0.6)
    winding = yield from span(winding_of(vertices, edges, patches.weights), 0.6, 0.7)
    if (yield from span(patches.turn_by_winding(winding), 0.7, 0.75)):
        winding = yield from span(winding_of(vertices, edges, patches.weights), 0.75, 0.8)
    # Inner walls disturb each other's numbers, so each round may show more of them.
    for _ in range(_ROUNDS_FOR_WALLS):
        if not (yield from span(patches.drop_inner_walls(winding), 0.8, 0.9)):
            break
        winding = yield from span(winding_of(vertices, edges, patches.weights), 0.9, 1.0)
    return Mended(winding, patches.weights != 0, patches.sheets)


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
        self._hidden = np.zeros(len(self._signs), bool)
        self.sheets = 0.0

    @property
    def weights(self) -> Array:
        """(t,) how many times each triangle counts."""
        weights: Array = self._ways * self._signs.take(self._patch)
        return weights

    def turn_by_view(self, shape: Shape) -> Steps[None]:
        """An open patch faces the side that is seen, and a sheet is left out."""
        if not len(waiting := self._largest(self._open)):
            return
        rays, (lids, floors) = RayTree([shape], np.zeros(3), np.zeros(3)), self._flat_kinds()
        has_outward = (~self._open & (self._signs == self._bulges)).any()
        for start in range(0, len(waiting), _PATCHES_A_ROUND):
            yield start / len(waiting)
            patches = waiting[start : start + _PATCHES_A_ROUND]
            (front, back), areas = self._views(rays, patches), self._areas[patches]
            # Half a room, which faces the things in it.
            backdrop = (self._signs != self._bulges)[patches] & (front > 0.3) & (back > 0.9)
            least, most = np.minimum(front, back), np.maximum(front, back)
            sheets = _are_sheets(least) | floors[patches] & (least > 0.3) & (most > 0.9)
            stray = sheets & ~lids[patches] | backdrop & has_outward
            if not start and areas @ (back > 3 * front) > areas @ (front > 3 * back):
                self._signs, front, back = -self._signs, back, front
            turning = back > np.where(self._unknown[patches], front, 3 * front + 0.2)
            self._hidden[patches] = hidden = front + back == 0
            self._signs[patches] *= np.where(turning, -1.0, 1.0) * ~stray
            self.sheets += areas @ stray / self._areas.sum()
            if (turning | stray).mean() + hidden.mean() / 10 < _WORTH_GOING_ON:
                break
        self._signs[self._hidden & self._doubled] = 0

    def turn_by_winding(self, winding: Winding) -> Steps[bool]:
        """A part that is inside out turns, and its cavities with it. Returns whether any did."""
        patches = self._largest(~self._open | self._hidden)[:_MOST_BY_WINDING]
        if not len(patches) or np.count_nonzero(self._signs) < 2:
            return False
        numbers = 0.5 + (yield from self._beside(winding, patches, 1))
        hollow = (self._signs != self._bulges)[patches]
        inverted = np.where(hollow, numbers.min(axis=1), numbers.max(axis=1)) < -0.02
        # Closed shells that do not say which way they face are skin and cavity in turn.
        depths = np.rint(numbers.min(axis=1) - 0.5)
        nested = (self._unknown & ~self._open)[patches] & (depths > 0)
        turned = patches[np.where(nested, (depths % 2 == 1) != hollow, inverted)]
        self._signs[turned] *= -1
        return bool(len(turned))

    def drop_inner_walls(self, winding: Winding) -> Steps[bool]:
        """Of the hidden patches, those of a cavity or a recess have 0 in front and 1 behind."""
        if not len(patches := self._largest(self._hidden)[:_MOST_BY_WINDING]):
            return False
        front = np.median(np.abs((yield from self._beside(winding, patches, 1))), axis=1)
        back = np.median(np.abs((yield from self._beside(winding, patches, -1))), axis=1)
        walls = patches[(front > 0.2) | (back > 1.5)]
        self._signs[walls] = 0
        return bool(len(walls))

    def _beside(self, winding: Winding, patches: Array, side: int) -> Steps[Array]:
        """(patches, spots) the winding numbers just off their fronts, or with -1 their backs."""
        spots, normals = self._spots(patches)
        points, numbers = (spots + side * _OFF_THE_FACE * normals).reshape(3, -1), []
        for start in range(0, points.shape[1], _SPOTS_A_ROUND):
            yield start / points.shape[1]
            numbers.append(winding.roughly(points[:, start : start + _SPOTS_A_ROUND]))
        return np.concatenate(numbers).reshape(len(patches), -1)

    def _flat_kinds(self) -> tuple[Array, Array]:
        """Which are flat but for upright walls, as a table top without an underside is; and which
        are flat and large, as a floor is, whose view the things on it may take."""
        sums = np.array([self._sum(axis) for axis in self._vectors])
        shadows = np.sqrt(dots(sums, sums))
        leaning = dots(self._vectors, sums.take(self._patch, axis=1))
        upright = np.abs(leaning) < 0.2 * self._sizes * shadows.take(self._patch)
        walls = self._sum(self._sizes * upright)
        lids = (2 * walls > 1.01 * self._areas - shadows) & (3 * shadows > self._areas)
        return lids, (shadows > 0.95 * self._areas) & (self._areas > 0.05 * self._areas.sum())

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
