"""Turning normals toward the scanner, where a file has said where it stood."""

import numpy as np

from ..arrays import Array, row_dots
from ..cloud import Cloud
from ..files.stations import SCAN_INDEX


def sight_lines(cloud: Cloud) -> Array | None:
    """(m, 3) from each point to its scanner, or zero where that is not known. None if none is."""
    if cloud.scanners is None:
        return None
    scanners = np.asarray(cloud.scanners, np.float64).reshape(-1, 3)
    index = cloud.attributes.get(SCAN_INDEX) if len(scanners) > 1 else np.zeros(len(cloud), int)
    if index is None or index.ndim != 1 or not np.isin(index, np.arange(len(scanners))).all():
        return None
    lines: Array = np.nan_to_num(scanners[index.astype(np.intp)] - cloud.points)
    return lines if lines.any() else None


def facing(normals: Array, lines: Array) -> Array:
    """The normals, each on the side of its line of sight."""
    return np.where(row_dots(normals, lines)[:, None] < 0, -normals, normals)
