"""Cards out of which a texture's alpha cuts a leaf, a fence or hair."""

from collections.abc import Callable

from ..arrays import Array
from ..sampling.surface import Surface
from ..steps import Steps
from .subsurface import subsurface

#: Under this opacity there is no surface. It is low, so that panes of glass in an atlas stay.
CLEAR = 0.1
_ALL_CLEAR = (
    "Next to all of this surface is transparent: turn on Transparent Parts "
    "(--keep-transparent) to sample it anyway."
)


def cut_out(
    whole: Surface, is_solid: Callable[[dict[str, Array]], Array], block: int
) -> Steps[Surface]:
    """`is_solid` judges `block` candidates at once, by their attributes."""
    return subsurface(whole, lambda draw, _: is_solid(draw.attributes), lambda _: block, _ALL_CLEAR)
