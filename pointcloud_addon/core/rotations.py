"""Rotations in space, as matrices and as quaternions in the order w, x, y, z."""

import numpy as np

from .arrays import Array, unit_rows


def rotation_matrices(quaternions: Array) -> Array:
    """(m, 3, 3) for (m, 4) quaternions of any length. One without a length turns nothing."""
    still = np.broadcast_to([1.0, 0.0, 0.0, 0.0], quaternions.shape)
    w, x, y, z = unit_rows(quaternions.astype(np.float64), still).T
    halves = [
        [0.5 - y * y - z * z, x * y - w * z, x * z + w * y],
        [x * y + w * z, 0.5 - x * x - z * z, y * z - w * x],
        [x * z - w * y, y * z + w * x, 0.5 - x * x - y * y],
    ]
    return np.asarray(2 * np.array(halves).transpose(2, 0, 1))


def rotation_quaternions(matrices: Array) -> Array:
    """(m, 4) unit quaternions for (m, 3, 3) rotations."""
    (a, b, c), (d, e, f), (g, h, i) = matrices.transpose(1, 2, 0)
    # Each row is the quaternion times one of its own parts. The largest of those rounds least.
    rows = np.array(
        [
            [1 + a + e + i, h - f, c - g, d - b],
            [h - f, 1 + a - e - i, b + d, c + g],
            [c - g, b + d, 1 - a + e - i, f + h],
            [d - b, c + g, f + h, 1 - a - e + i],
        ]
    )
    return unit_rows(rows[np.einsum("iim->im", rows).argmax(axis=0), :, np.arange(len(a))])


def turns_from_z(normals: Array) -> Array:
    """(m, 4) unit quaternions that take the z axis to (m, 3) unit vectors."""
    x, y, z = normals.T
    # Near straight down the shortest turn has no clear axis, so there it starts with a half turn.
    upper = np.column_stack([1 + z, -y, x, 0 * z])
    lower = np.column_stack([-y, 1 - z, 0 * z, x])
    return unit_rows(np.where(z[:, None] >= 0, upper, lower))
