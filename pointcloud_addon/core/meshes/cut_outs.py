"""Cards out of which a texture's alpha cuts a leaf, a fence or hair."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..arrays import Array
from ..sampling.surface import Draw, Surface
from ..steps import Steps
from .carry import spots_on
from .parts import Part
from .subsurface import subsurface

#: Whether there is surface at each candidate, by the attributes that `shapes_surface` gave it.
SolidTest: TypeAlias = Callable[[dict[str, Array]], Array]

#: Under this opacity there is no surface. It is low, so that panes of glass in an atlas stay.
CLEAR = 0.1
_BLOCK_FOR_A_RENDERER = 1 << 15
_ALL_CLEAR = (
    "Next to all of this surface is transparent: turn on Transparent Parts "
    "(--keep-transparent) to sample it anyway."
)


def cut_out(whole: Surface, parts: Sequence[Part], also_solid: SolidTest | None) -> Steps[Surface]:
    """What the parts' opacities leave. `also_solid` asks a renderer, in large batches."""

    def is_solid(draw: Draw, _: np.random.Generator) -> Array:
        solid = also_solid(draw.attributes) if also_solid else np.ones(len(draw.points), bool)
        for part, rows, spots in spots_on(parts, draw.attributes):
            if part.opacity is not None:
                solid[rows] &= part.opacity(*spots[:2])[:, 0] >= CLEAR
        return solid

    block = _BLOCK_FOR_A_RENDERER if also_solid else whole.block
    return subsurface(whole, is_solid, lambda _: block, _ALL_CLEAR)
