"""Gaussian splats as the attributes of a cloud, named and scaled as in a splat PLY.

f_dc: (m, 3) the colour as the constant spherical harmonic. f_rest: (m, 3 k) the higher ones, a
channel at a time. opacity: (m,) a logit. scale: (m, 3) logarithms of the standard deviations.
rot: (m, 4) the turn of their axes, as a quaternion w, x, y, z.
"""

from collections.abc import Mapping

import numpy as np

from .arrays import Array, unit_rows
from .color import linear_to_srgb, srgb_to_linear
from .rotations import rotation_matrices, rotation_quaternions

SH_ZERO = 0.28209479177387814
#: Of the splats that are made of points: the opacity in the middle, and thickness over width.
OPACITY, THICKNESS = 0.99, 0.02
SHAPES = {"f_dc": (3,), "opacity": (), "scale": (3,), "rot": (4,)}
#: The rows of `f_rest` for the degrees 1, 2 and 3.
REST_SHAPES = ((9,), (24,), (45,))
NAMES = (*SHAPES, "f_rest")
# Less than a quarter of a byte's step in the darkest colours, and more than rounding does.
_SAME_COLOR = 5e-5
_NEARLY_ALL = 1 - 1e-6


def are_splats(attributes: Mapping[str, Array]) -> bool:
    return all(
        name in attributes and attributes[name].shape[1:] == shape for name, shape in SHAPES.items()
    )


def logit(shares: Array) -> Array:
    inside = np.clip(shares.astype(np.float64), 1 - _NEARLY_ALL, _NEARLY_ALL)
    return np.asarray(np.log(inside / (1 - inside)))


def colors_of(harmonics: Array) -> Array:
    """(m, 4) opaque linear colours of (m, 3) `f_dc`."""
    colors = np.ones((len(harmonics), 4), np.float32)
    colors[:, :3] = srgb_to_linear(np.nan_to_num(0.5 + SH_ZERO * harmonics[:, :3]).clip(0, 1))
    return colors


def harmonics_of(colors: Array) -> Array:
    """(m, 3) `f_dc` of linear colours."""
    shown = linear_to_srgb(np.nan_to_num(colors[:, :3]).clip(0, 1))
    return np.asarray((shown - 0.5) / SH_ZERO, np.float32)


def recolored(attributes: Mapping[str, Array], colors: Array) -> dict[str, Array]:
    """Splats in these linear colours. Those that have them already keep their exact numbers."""
    changed = (np.abs(colors_of(attributes["f_dc"]) - colors[:, :4])[:, :3] > _SAME_COLOR).any(
        axis=1
    )
    harmonics = np.where(changed[:, None], harmonics_of(colors), attributes["f_dc"])
    return {**attributes, "f_dc": harmonics}


def transformed(attributes: Mapping[str, Array], linear: Array) -> dict[str, Array]:
    """Splats under a 3 x 3 map: their axes and sizes, and the colours that vary with the view."""
    left, stretches, right = np.linalg.svd(linear)
    axes, scale = rotation_matrices(attributes["rot"]), attributes["scale"]
    if np.isclose(stretches[0], stretches[2], rtol=1e-5, atol=0):
        axes, scale = left @ right @ axes, scale + np.log(max(stretches[0], 1e-30))
    else:
        sizes = np.exp(np.nan_to_num(scale.astype(np.float64)).clip(-60, 60))
        axes, sizes, _ = np.linalg.svd(linear @ axes * sizes[:, None])
        scale = np.log(np.maximum(sizes, 1e-30))
    axes[:, :, 0] *= np.sign(np.linalg.det(axes))[:, None]  # A Gaussian is its own mirror image.
    moved = {**attributes, "scale": scale.astype(np.float32)}
    moved["rot"] = rotation_quaternions(axes).astype(np.float32)
    rest = attributes.get("f_rest")
    if rest is not None and rest.shape[1:] in REST_SHAPES:
        size = rest.shape[1] // 3
        turn = _harmonic_turn(left @ right)[:size, :size].astype(np.float32)
        moved["f_rest"] = (rest.reshape(-1, size) @ turn.T).reshape(rest.shape)
    return moved


def _harmonic_turn(turn: Array) -> Array:
    """(15, 15) the same turn on coefficients. Each degree maps to itself, so a fit is exact."""
    steps = np.arange(1.0, 65.0)[:, None]
    directions = unit_rows(np.sin(steps * steps * [1.0, 2.3, 3.7]))
    return np.linalg.lstsq(_basis(directions), _basis(directions @ turn), rcond=None)[0]


def _basis(directions: Array) -> Array:
    """(m, 15) the real spherical harmonics of degrees 1 to 3, with the Condon-Shortley signs."""
    x, y, z = directions.T
    polynomials = [
        *(-y, z, -x),
        *(x * y, -y * z, 3 * z * z - 1, -x * z, x * x - y * y),
        *(-y * (3 * x * x - y * y), x * y * z, -y * (5 * z * z - 1), z * (5 * z * z - 3)),
        *(-x * (5 * z * z - 1), z * (x * x - y * y), -x * (x * x - 3 * y * y)),
    ]
    squares = [
        3,
        3,
        3,
        15,
        15,
        5 / 4,
        15,
        15 / 4,
        35 / 8,
        105,
        21 / 8,
        7 / 4,
        21 / 8,
        105 / 4,
        35 / 8,
    ]
    return np.asarray(np.column_stack(polynomials) * np.sqrt(np.array(squares) / (4 * np.pi)))
