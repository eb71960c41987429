"""Zero sets of equations, by the Cauchy-Crofton formula."""

from .arguments import implicit_surface

__all__ = ["implicit_surface"]
