"""Clouds hold linear colour. Images and point files hold sRGB. Alpha is linear in both."""

from functools import cache

import numpy as np

from .arrays import Array

_LEVELS = 65535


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
    colors = np.ones((len(channels), 4), np.float32)
    if channels.dtype == np.uint8:
        table = srgb_to_linear(np.arange(256) / full).astype(np.float32)
        for channel in range(3):
            colors[:, channel] = table.take(channels[:, channel])
    else:
        colors[:, :3] = srgb_to_linear(channels[:, :3] / full)
    if channels.shape[1] == 4:
        colors[:, 3] = channels[:, 3] / np.float32(full)
    return colors


def encode_colors(colors: Array) -> Array:
    """(m, 3) or (m, 4) linear colours as sRGB bytes of the same shape. NaN becomes 0."""
    clamped = np.fmin(np.fmax(colors, 0, dtype=np.float32), 1)
    encoded: Array = _byte_table().take((clamped * np.float32(_LEVELS) + 0.5).astype(np.intp))
    if colors.shape[1] == 4:
        encoded[:, 3] = clamped[:, 3] * 255 + 0.5
    return encoded


@cache
def _byte_table() -> Array:
    # Even the darkest byte spans 20 levels, so decoding and encoding gives every byte back.
    return np.asarray(linear_to_srgb(np.arange(_LEVELS + 1) / _LEVELS) * 255 + 0.5, np.uint8)
