"""Clouds that move, by native nodes: formulas with animated parameters, following and morphs."""
