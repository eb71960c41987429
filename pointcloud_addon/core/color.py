"""Clouds hold linear colour. Images and point files hold sRGB. Alpha is linear in both."""

from functools import cache

import numpy as np

from .arrays import Array

_LEVELS = 65535
_BLOCK = 1 << 13

# From linear Rec.709, which clouds hold, to the wider spaces that Blender 5 can work in.
_GAMUTS = {
    "Linear Rec.2020": (
        (0.6274039, 0.3292830, 0.0433131),
        (0.0690973, 0.9195404, 0.0113623),
        (0.0163914, 0.0880133, 0.8955953),
    ),
    "ACEScg": (
        (0.6130974, 0.3395231, 0.0473795),
        (0.0701937, 0.9163539, 0.0134524),
        (0.0206156, 0.1095698, 0.8698146),
    ),
}


def in_space(colors: Array, space: str, back: bool = False) -> Array:
    """(m, 3) or (m, 4) linear Rec.709 colours in a working space, or with `back` the reverse."""
    if space not in _GAMUTS or colors.dtype.kind != "f" or colors.shape[1:] not in ((3,), (4,)):
        return colors
    matrix = np.linalg.inv(_GAMUTS[space]) if back else np.array(_GAMUTS[space])
    converted = colors.copy()
    converted[:, :3] = np.einsum("ij,mj->mi", matrix, colors[:, :3])
    return converted


def srgb_to_linear(values: Array) -> Array:
    """sRGB channels in [0, 1], of any shape, as linear ones."""
    curved = ((np.maximum(values, 0.04045) + 0.055) / 1.055) ** 2.4
    return np.where(values <= 0.04045, values / 12.92, curved)


def linear_to_srgb(values: Array) -> Array:
    """Linear channels, of any shape, as sRGB ones."""
    curved = 1.055 * np.maximum(values, 0.0031308) ** (1 / 2.4) - 0.055
    return np.where(values <= 0.0031308, values * 12.92, curved)


def decode_colors(channels: Array, full: float = 255) -> Array:
    """(m, 3) or (m, 4) sRGB in which `full` is white, as (m, 4) float32 linear RGBA."""
    colors = np.empty((len(channels), 4), np.float32)
    table = srgb_to_linear(np.arange(256) / full).astype(np.float32)
    for start in range(0, len(colors), _BLOCK):
        source, target = channels[start : start + _BLOCK], colors[start : start + _BLOCK]
        for channel, values in enumerate(source.T[:3]):
            is_byte = values.dtype == np.uint8
            target[:, channel] = table.take(values) if is_byte else srgb_to_linear(values / full)
        target[:, 3] = source[:, 3] / full if channels.shape[1] == 4 else 1.0
    return colors


def encode_colors(colors: Array) -> Array:
    """(m, 3) or (m, 4) linear colours as sRGB bytes of the same shape. NaN becomes 0."""
    encoded = np.empty(colors.shape, np.uint8)
    # Each channel looks up its own half of the table: sRGB, or plain for alpha.
    offsets = np.tile(np.array([0.5, 0.5, 0.5, _LEVELS + 1.5], np.float32), (_BLOCK, 1))
    offsets = np.ascontiguousarray(offsets[:, : colors.shape[1]])
    for start in range(0, len(colors), _BLOCK):
        with np.errstate(over="ignore"):
            levels = np.multiply(colors[start : start + _BLOCK], _LEVELS, dtype=np.float32)
        levels[np.isnan(levels)] = 0
        levels.clip(0, _LEVELS, out=levels)
        levels += offsets[: len(levels)]
        _byte_table().take(levels.astype(np.intp), out=encoded[start : start + _BLOCK], mode="wrap")
    return encoded


@cache
def _byte_table() -> Array:
    # Even the darkest byte spans 20 levels, so decoding and encoding gives every byte back.
    linear = np.arange(_LEVELS + 1) / _LEVELS
    return np.asarray(np.concatenate([linear_to_srgb(linear), linear]) * 255 + 0.5, np.uint8)
