"""A few points of a cloud, remembered to tell later how it has been moved.

Apply Transform, Set Origin and Edit Mode move the points themselves. Blender keeps no record of
that, and leaves vector attributes such as normals as they were.
"""

import math
from typing import Any

import numpy as np

from ...core.arrays import Array, unit_rows
from ...core.cloud import Cloud

_KEY = "point_sampler_anchors"
_COUNT = 32
# As a share of the cloud's size: far above float32's rounding, and below what can be seen.
_TOLERANCE = 1e-4


def among(rows: Array) -> Array:
    """The anchors' rows. They are spread out, as the first rows of a scan lie on one line."""
    return rows[:: len(rows) // _COUNT + 1].astype(np.float32).astype(np.float64)


def placed(points: Array, matrix: Any) -> Array:
    matrix = np.array(matrix, np.float64)
    moved: Array = points @ matrix[:3, :3].T + matrix[:3, 3]
    return moved


def agree(points: Array, others: Any) -> bool:
    """Whether two sets of anchors are in the same places. The second may be a flat list."""
    others = np.reshape(others, (-1, 3))
    if points.shape != others.shape or len(points) == 0:
        return False
    return bool(np.abs(points - others).max() <= _TOLERANCE * np.ptp(points, axis=0).max())


def keep(data: Any, cloud: Cloud) -> None:
    """Note where the points were when they got their normals or tangents."""
    data.pop(_KEY, None)
    if (directions := _directions(cloud)) is not None:
        data[_KEY] = np.hstack([among(cloud.points), among(directions)]).ravel().tolist()


def turn_directions(data: Any, cloud: Cloud) -> None:
    """Let the normals or tangents of a cloud just read follow what was applied to its points."""
    then, directions = np.reshape(data.get(_KEY, ()), (-1, 6)), _directions(cloud)
    if directions is None or not np.array_equal(among(directions), then[:, 3:]):
        return
    before, now = (rows - rows.mean(axis=0) for rows in (then[:, :3], among(cloud.points)))
    if agree(now, before):
        return
    linear, _, rank, _ = np.linalg.lstsq(before, now, rcond=_TOLERANCE)
    if not agree(now, before @ linear):
        return
    if cloud.normals is None:
        cloud.attributes["tangent"] = unit_rows(directions @ linear, directions)
        return
    # Cofactors turn the normals of a flat cloud too, for which a mirror is the same as a turn.
    cofactors = np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]])
    side = -1 if rank == 3 and np.linalg.det(linear) < 0 else 1
    cloud.normals = unit_rows(directions @ cofactors * side, directions).astype(directions.dtype)


def is_resized(data: Any) -> bool:
    """Whether the points have been scaled or stretched. Quick enough for every redraw."""
    then = np.reshape(data.get(_KEY, ()), (-1, 6))[:, :3]
    stored = data.attributes["position"].data if "position" in data.attributes else ()
    now = [stored[row].vector for row in range(0, len(stored), len(stored) // _COUNT + 1)]
    if not len(now) == len(then) > 0:
        return False
    spreads = [float(np.var(np.array(rows, np.float64), axis=0).sum()) for rows in (now, then)]
    return not math.isclose(*spreads, rel_tol=2 * _TOLERANCE)


def _directions(cloud: Cloud) -> Array | None:
    found = cloud.attributes.get("tangent") if cloud.normals is None else cloud.normals
    return found if found is not None and found.shape == cloud.points.shape else None
