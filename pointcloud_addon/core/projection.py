"""Showing a cloud of any dimension in three."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .arrays import Array, row_dots, unit_rows
from .cloud import Cloud, axis_names
from .errors import InputError

# Points closer to the pole than this share of the radius would land beyond all reach.
_NEAREST_TO_POLE = 1e-6


def project(
    cloud: Cloud,
    axes: Sequence[int] = (0, 1, 2),
    stereographic: bool = False,
    names: Sequence[str] | None = None,
) -> Cloud:
    """The cloud on three of its axes. The other coordinates become attributes.

    A stereographic projection looks from the pole, on the first axis left out, of the sphere
    about the origin that holds the cloud. `area` stays that of the shape itself.
    """
    size = cloud.points.shape[1]
    if size == 3:
        return cloud
    shown = list(axes) if size > 3 else list(range(size))
    if size > 3 and not (len(set(shown)) == len(shown) == 3 and set(shown) <= set(range(size))):
        raise InputError(f"Choose three different axes out of the {size} that the cloud has.")
    hidden = [axis for axis in range(size) if axis not in shown]

    def flattened(vectors: Array) -> Array:
        return np.pad(vectors[:, shown], ((0, 0), (0, 3 - len(shown))))

    points, attributes = flattened(cloud.points), dict(cloud.attributes)
    labels = names or axis_names(size)
    # Files and Blender take x, y and z to mean the position shown.
    attributes |= {
        labels[axis] + "_original" * (labels[axis] in "xyz"): cloud.points[:, axis].copy()
        for axis in hidden
    }
    tangents = flattened(attributes["tangent"]) if "tangent" in attributes else None
    if stereographic and hidden:
        radius = np.sqrt(row_dots(cloud.points, cloud.points).max())
        below_pole = np.maximum(radius - cloud.points[:, hidden[0]], _NEAREST_TO_POLE * radius)
        if tangents is not None:
            tangents += points * (attributes["tangent"][:, hidden[0]] / below_pole)[:, None]
        points *= (radius / below_pole)[:, None]
    if tangents is not None:
        attributes["tangent"] = unit_rows(tangents)
    normals = None if cloud.normals is None else unit_rows(flattened(cloud.normals))
    return replace(cloud, points=points, normals=normals, attributes=attributes)
