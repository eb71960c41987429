"""Scans: normals for bare points, and a surface through them that can be sampled."""

from .normals import estimate_normals
from .surface import scan_surface

__all__ = ["estimate_normals", "scan_surface"]
