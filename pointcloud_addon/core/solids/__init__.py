"""Solids: the inside of inequalities and of meshes, and signed distances."""
