"""Formulas: text to a tree, and the tree to values, exact derivatives and interval bounds."""

from .reading import Understood, understand

__all__ = ["Understood", "understand"]
