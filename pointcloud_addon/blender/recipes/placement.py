"""Where the new points of a mesh's or a scan's cloud go: on the source, or where it was put."""

from typing import Any

import numpy as np

from ...core.cloud import Cloud
from ..clouds import anchors, attributes, objects
from .settings_to_cloud import Made

# An origin this many times the cloud's size away from it would leave the points 14 bits.
_FARTHEST_ORIGIN = 1024


def remember(obj: Any, source: Any, cloud: Cloud, matrix: Any) -> None:
    """Note where a cloud under this matrix lies on its source, in the world and on that object."""
    world = anchors.placed(anchors.among(cloud.points), matrix)
    on_source = anchors.placed(world, np.linalg.pinv(_matrix(source)))
    objects.facts(obj)["landed"] = world.ravel().tolist()
    objects.facts(obj)["on_source"] = on_source.ravel().tolist()


def is_on_source(obj: Any, source: Any) -> bool:
    """Whether a cloud is where it landed, or has moved only together with its source."""
    facts, matrix = objects.facts(obj), _matrix(obj)
    if (matrix == objects.translation(facts.get("home", (0.0, 0.0, 0.0)))).all():
        return True
    points = attributes.read(obj.data, "position")
    if points is None or np.linalg.det(matrix) == 0:
        return False
    world = anchors.placed(anchors.among(points), matrix)
    carried = anchors.placed(np.reshape(facts.get("on_source", ()), (-1, 3)), _matrix(source))
    return anchors.agree(world, facts.get("landed", ())) or anchors.agree(world, carried)


def land(obj: Any, made: Made) -> Any:
    """Put the points into the object's space. Returns the object's matrix.

    The object is moved only if its source has gone too far for single precision.
    """
    assert made.origin is not None
    matrix = _matrix(obj)
    size = np.ptp(anchors.among(made.cloud.points), axis=0).max()
    too_far = np.abs(made.origin - matrix[:3, 3]).max() > _FARTHEST_ORIGIN * size > 0
    if too_far and obj.parent is None and not obj.constraints:
        obj.location = (np.array(obj.location) + made.origin - matrix[:3, 3]).tolist()
        matrix = np.array(obj.matrix_basis, np.float64)
    to_local = objects.translation(made.origin - matrix[:3, 3])
    to_local[:3] = np.linalg.solve(matrix[:3, :3], to_local[:3])
    made.cloud = objects.transformed(made.cloud, to_local)
    return matrix


def _matrix(obj: Any) -> Any:
    return np.eye(4) if obj is None else np.array(obj.matrix_world, np.float64)
