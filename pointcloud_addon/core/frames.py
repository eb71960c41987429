"""Small linear algebra on many frames at once. The last axis of every array counts the frames."""

import numpy as np

from .arrays import Array


def dots(first: Array, second: Array) -> Array:
    """Dot products along the first axis, as (m,) for (n, m) vectors."""
    products: Array = np.einsum("i...,i...->...", first, second)
    return products


def orthonormal(vectors: Array) -> tuple[Array, Array]:
    """Gram-Schmidt on (k, n, m) vectors: the frames, and the volumes that the vectors span."""
    frames = np.empty(vectors.shape)
    volumes = np.ones(vectors.shape[2])
    for rank, vector in enumerate(vectors):
        for earlier in frames[:rank]:
            vector = vector - dots(vector, earlier) * earlier
        length = np.sqrt(dots(vector, vector))
        volumes *= length
        np.divide(vector, np.where(length > 0, length, 1.0), out=frames[rank])
    return frames, volumes


def cross(vectors: Array) -> Array:
    """The (n, m) cross product of (n - 1, n, m) vectors, which ends a right-handed frame."""
    size = vectors.shape[1]
    if size == 3:
        a, b = vectors
        return np.array([a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))])
    matrices = np.nan_to_num(vectors.transpose(2, 0, 1))
    minors = (np.linalg.det(np.delete(matrices, axis, axis=2)) for axis in range(size))
    return np.array([(-1) ** (size - 1 + axis) * minor for axis, minor in enumerate(minors)])


def times(first: Array, second: Array) -> Array:
    """(i, j, m) matrices times (j, k, m) matrices or (j, m) vectors."""
    product: Array = np.einsum("ijm,j...m->i...m", first, second)
    return product


def inverse(matrices: Array) -> Array:
    """Of (k, k, m) matrices; not finite where one is singular.

    For the 2 x 2 and 3 x 3 systems met here, this is several times faster than np.linalg.inv.
    It does not pivot, which suits matrices in a random basis and positive definite ones.
    """
    result = matrices.copy()
    for pivot in range(len(result)):
        scale = 1 / result[pivot, pivot]
        result[pivot, pivot] = 1.0
        result[pivot] *= scale
        for row in range(len(result)):
            if row != pivot:
                factor = result[row, pivot].copy()
                result[row, pivot] = 0.0
                result[row] -= factor * result[pivot]
    return result


def halved(low: Array, size: Array) -> tuple[Array, Array]:
    """The 2^n halves of (n, m) boxes, those of one box together. `size` may be (n, 1)."""
    corners = np.indices((2,) * len(low)).reshape(len(low), 1, -1)
    lows = (low[:, :, None] + corners * (size[:, :, None] / 2)).reshape(len(low), -1)
    return lows, size / 2 if size.shape[1] == 1 else (size / 2).repeat(corners.shape[2], axis=1)
