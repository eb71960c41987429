"""Parametric curves, surfaces and manifolds, by rejection on the true area element."""

from .arguments import parametric_surface

__all__ = ["parametric_surface"]
