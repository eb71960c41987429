"""Faces that lie back to back, of which only the side that is seen from outside is surface.

Modellers that give a face two materials export it twice, once for each side. Twins are found by
the exact positions of their corners, so they need not share vertices.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array, row_dots, unit_rows
from ..sampling.sequences import generator
from ..steps import Steps, span
from .instances import mapped
from .outer_surface import Cast, Obstacles
from .scenes import Shape
from .textures import components

# Looking for twins that are cut along other diagonals would take longer than sampling past this.
_MOST_TRIANGLES_TO_FOLD = 100_000
_MOST_ON_AN_EDGE = 16
_OPPOSITE = -1 + 1e-6
_PLANE_STEPS = 61.7
_MORE_RAYS = (6, 18)
_GROUPS_A_STEP = 1 << 14
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def hidden_twins(
    shapes: Sequence[Shape],
    faces: Sequence[Array],
    origin: Array,
    obstacles: Callable[[], Obstacles],
) -> Steps[list[Array]]:
    """For each shape, (t,) whether a triangle is the hidden side of another.

    `faces` are the triangles' polygons, in rising order. `obstacles` are relative to `origin`.
    A shape that is placed several times is judged in its first place.
    """
    starts = np.cumsum([0, *(len(shape.triangles) for shape in shapes)])
    hidden = np.zeros(starts[-1], bool)
    mesh = _Joined(shapes, faces, origin)
    yield 0.1
    rows, groups, copies = mesh.candidates()
    if len(rows):
        twins = _Twins(mesh, rows, groups, copies)
        if len(twins.rows):
            hidden[(yield from span(twins.hidden(obstacles()), 0.2, 1.0))] = True
    return np.split(hidden, starts[1:-1])


def copies(shape: Shape, faces: Array) -> tuple[Array, Array]:
    """(t,) whether a triangle covers the spot of an earlier one, and whether that has two sides."""
    spare, doubled = np.zeros((2, len(faces)), bool)
    mesh = _Joined([shape], [faces], np.zeros(3))
    rows, groups, which = mesh.candidates()
    if len(rows):
        earliest = np.full(groups.max() + 1, which.max())
        np.minimum.at(earliest, groups, which)
        spare[rows] = which != earliest[groups]
        doubled[_Twins(mesh, rows, groups, which).rows] = True
    return spare, doubled


def facing_normals(vertices: Array, triangles: Array, normals: Array, hidden: Array) -> Array:
    """(t, 3, 3) corner normals, smoothed anew at the vertices that two sides share.

    There the normals of the two sides cancel, and leave only rounding.
    """
    areas = _area_vectors(vertices[triangles].astype(np.float64))
    flat, shown = unit_rows(areas)[:, None], triangles[~hidden].ravel()
    sums = [np.bincount(shown, axis.repeat(3), len(vertices)) for axis in areas[~hidden].T]
    smooth = unit_rows(np.column_stack(sums))[triangles]
    smooth = np.where(row_dots(smooth, flat)[..., None] > 0.7, smooth, flat)
    shared = np.bincount(triangles[hidden].ravel(), minlength=len(vertices))[triangles] > 0
    lost = shared & (row_dots(normals, flat) < 0.8)
    return np.where(lost[..., None], smooth, normals).astype(normals.dtype)


def _area_vectors(corners: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))


def _mixed(keys: Array) -> Array:
    keys = (keys ^ keys >> np.uint64(32)) * _MIXER
    mixed: Array = keys ^ keys >> np.uint64(29)
    return mixed


def _repeated(keys: Array) -> Array:
    """The places of the keys that occur more than once."""
    ordered = np.sort(keys)
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(twice):
        return np.empty(0, np.intp)
    return np.flatnonzero(twice.take(np.searchsorted(twice, keys), mode="clip") == keys)


class _Joined:
    """The wanted triangles of all shapes, with a hash of the position of each corner."""

    def __init__(self, shapes: Sequence[Shape], faces: Sequence[Array], origin: Array) -> None:
        vertices, triangles, keys, opens, first = [], [], [], [], 0
        for index, (shape, polygons) in enumerate(zip(shapes, faces, strict=True)):
            once = Shape(shape.vertices, shape.triangles, shape.matrices[:1], None, shape.facing)
            once = once.seen_from(origin)
            key = np.full(len(once.vertices), index * (len(shape.matrices) > 1), np.uint64)
            for axis in once.vertices.T:
                key = _mixed(_mixed(key + (axis + 0.0).view(np.uint64)))
            vertices.append(once.vertices)
            triangles.append(once.triangles[:, :: int(once.facing)] + first)
            keys.append(key)
            opens.append(np.diff(polygons, prepend=-1) != 0)
            first += len(key)
        self.vertices, self.triangles = np.concatenate(vertices), np.concatenate(triangles)
        self._keys = np.concatenate(keys).take(self.triangles)
        self._opens = np.concatenate(opens)
        self._wanted = np.concatenate(
            [np.ones(len(s.triangles), bool) if s.wanted is None else s.wanted for s in shapes]
        )

    def corners(self, rows: Array) -> Array:
        return self.vertices.take(self.triangles.take(rows, axis=0), axis=0)

    def bodies(self) -> Array:
        """(t,) a number that the triangles of one connected whole share."""
        places, corners = np.unique(self._keys.ravel(), return_inverse=True)
        first, second, third = corners.reshape(-1, 3).T
        joined: Array = components(len(places), np.tile(first, 2), np.append(second, third))[first]
        return joined

    def candidates(self) -> tuple[Array, Array, Array]:
        """Triangles, the group of those that cover the same spot, and which copy of it each is."""
        keys, starts = self._keys, np.flatnonzero(self._opens)
        if len(starts) == len(keys):
            polygon_of, outlines = starts, keys[:, 0] + keys[:, 1] + keys[:, 2]
        else:
            # Edges inside a polygon run both ways and cancel, whichever way it is cut up.
            polygon_of = np.cumsum(self._opens) - 1
            high = (keys >> np.uint64(17)).T
            turns = keys[:, 0] * (high[1] - high[2])
            turns += keys[:, 1] * (high[2] - high[0])
            turns += keys[:, 2] * (high[0] - high[1])
            outlines = np.add.reduceat(turns, starts)
            outlines = np.minimum(outlines, -outlines)
        wanted = np.flatnonzero(self._wanted[starts])
        twinned = np.zeros(len(starts), bool)
        twinned[wanted[_repeated(outlines[wanted])]] = True
        matched = twinned[polygon_of]
        rows = np.flatnonzero(matched)
        groups = np.unique(outlines[polygon_of[rows]], return_inverse=True)[1]
        others = np.flatnonzero(self._wanted & ~matched)
        if len(others) > _MOST_TRIANGLES_TO_FOLD or not len(others := self._opposed(others)):
            return rows, groups, polygon_of[rows]
        folded, patches, sides = self._folded(others)
        return (
            np.concatenate([rows, folded]),
            np.concatenate([groups, patches + len(rows)]),
            np.concatenate([polygon_of[rows], sides + len(starts)]),
        )

    def _opposed(self, rows: Array) -> Array:
        """Those triangles whose plane, rounded, some other one faces the opposite way."""
        axes = np.ascontiguousarray(self.vertices.T)
        corner, along, across = (axes.take(each, axis=1) for each in self.triangles[rows].T)
        with np.errstate(all="ignore"):
            along -= corner
            across -= corner
            normals = along[[1, 2, 0]] * across[[2, 0, 1]] - along[[2, 0, 1]] * across[[1, 2, 0]]
            normals *= _PLANE_STEPS / np.sqrt(np.einsum("xt,xt->t", normals, normals))
            reach = np.abs(corner).max(initial=0, where=np.isfinite(corner))
            planes = np.rint(np.einsum("xt,xt->t", normals, corner) / reach)
        for axis in np.rint(normals):
            planes = planes * 256 + axis
        ordered = np.sort(planes)
        turned = -ordered[::-1]
        both = turned[ordered.take(np.searchsorted(ordered, turned), mode="clip") == turned]
        opposed: Array = rows[np.isin(planes, both)] if len(both) else rows[:0]
        return opposed

    def _folded(self, rows: Array) -> tuple[Array, Array, Array]:
        """Flat patches whose two sides meet at their edges, and have the same area."""
        keys = self._keys.take(rows, axis=0)
        edges = (keys + np.roll(keys, 1, axis=1)).ravel()
        areas = _area_vectors(self.corners(rows))
        sizes, normals = np.sqrt(row_dots(areas, areas)), unit_rows(areas)
        shared = _repeated(edges)
        shared = shared[sizes[shared // 3] > 0]
        shared = shared[np.argsort(edges[shared])]
        found = [np.empty((2, 0), np.intp)]
        for gap in range(1, _MOST_ON_AN_EDGE):
            places = np.flatnonzero(edges[shared[:-gap]] == edges[shared[gap:]])
            if not len(places):
                break
            found.append(shared[np.array([places, places + gap])])
        pairs = np.hstack(found)
        first, second = pairs // 3
        fold = row_dots(normals[first], normals[second]) < _OPPOSITE
        fold &= keys.ravel()[pairs[0]] != keys.ravel()[pairs[1]]
        inside = np.unique([first[fold], second[fold]])
        if not len(inside):
            return inside, inside, inside
        patches = components(len(rows), first[fold], second[fold])[inside]
        behind = row_dots(normals[inside], normals[patches]) < 0
        balance = np.bincount(patches, np.where(behind, -1, 1) * sizes[inside])
        even = (np.abs(balance) <= 1e-5 * np.bincount(patches, sizes[inside]))[patches]
        return rows[inside[even]], patches[even], (2 * patches + behind)[even]


class _Twins:
    """The groups that have both sides. A group's front is that of its first copy."""

    def __init__(self, mesh: _Joined, rows: Array, groups: Array, copies: Array) -> None:
        self._mesh, corners = mesh, mesh.corners(rows)
        areas = _area_vectors(corners)
        _, firsts, groups = np.unique(groups, return_index=True, return_inverse=True)
        behind = row_dots(areas, areas[firsts][groups]) < 0
        # Within a bent or concave polygon, the first triangle speaks for all.
        _, leaders, copy_of = np.unique(copies, return_index=True, return_inverse=True)
        behind = behind[leaders][copy_of]
        paired = np.bincount(groups, behind) > 0
        kept, firsts = paired[groups], firsts[paired]
        self.rows, self._behind, self._copies = rows[kept], behind[kept], copies[kept]
        self._groups = (np.cumsum(paired) - 1)[groups[kept]]
        self._middles, self._normals = corners[firsts].mean(axis=1), unit_rows(areas[firsts])

    def hidden(self, obstacles: Obstacles) -> Steps[Array]:
        views = np.zeros((2, len(self._middles)))
        for start in range(0, len(self._middles), _GROUPS_A_STEP):
            part = slice(start, start + _GROUPS_A_STEP)
            with obstacles.casting() as cast:
                spots = self._middles[part], self._normals[part]
                views[:, part] = _views(cast, obstacles.margin, *spots)
            yield start / len(self._middles)
        buried = views[0] + views[1] == 0
        inward = row_dots(self._middles - self._middles.mean(axis=0), self._normals) < 0
        shown = self._behind == np.where(buried, inward, views[1] > views[0])[self._groups]
        chosen = np.full(len(buried), np.iinfo(np.int64).max)
        np.minimum.at(chosen, self._groups[shown], self._copies[shown])
        touching = self._touching(buried[self._groups])
        hidden: Array = self.rows[(self._copies != chosen[self._groups]) & ~touching]
        return hidden

    def _touching(self, buried: Array) -> Array:
        """Solids that merely touch keep their faces: their twins are all buried in single faces."""
        if not buried.any():
            return buried
        bodies = self._mesh.bodies()
        sizes, mine = np.bincount(bodies), bodies[self.rows]
        twinned, seen = np.bincount(mine)[mine], np.bincount(mine, ~buried)[mine]
        touching: Array = (seen == 0) & (twinned < sizes[mine])
        return touching


def _views(cast: Cast, margin: float, points: Array, normals: Array) -> Array:
    """(2, m) how many rays get away from the front, and from the back, of each point."""

    def free(rows: Array, directions: Array) -> Array:
        starts, offsets = points[rows], margin * normals[rows]
        both = np.vstack([starts + offsets, starts - offsets]), np.vstack([directions, -directions])
        return np.isinf(cast(*both)[0]).reshape(2, -1)

    # A little aslant, since a ray along an axis may slip between two faces.
    across = unit_rows(np.cross(normals, (0.36, 0.48, 0.8)))
    frames = np.stack([across, np.cross(normals, across), normals], axis=2)
    views = free(np.arange(len(points)), unit_rows(normals + 0.01 * across)).astype(np.float64)
    random = generator(0)
    for rays in _MORE_RAYS:
        if len(rows := np.flatnonzero(views[0] == views[1])):
            spread = unit_rows(random.normal(size=(rays, 3))) * 0.95 + (0, 0, 1)
            each = rows.repeat(rays)
            directions = mapped(frames[each], np.tile(unit_rows(spread), (len(rows), 1)))
            views[:, rows] += free(each, directions).reshape(2, len(rows), -1).sum(axis=2)
    return views
