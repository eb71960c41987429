"""Scans: normals for bare points, and a surface through them that can be sampled."""

from .normals import estimate_normals
from .surface import resample, scan_surface

__all__ = ["estimate_normals", "resample", "scan_surface"]
