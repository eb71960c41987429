"""The colours of points that have none. The display builds the same from these numbers in nodes."""

import re

import numpy as np

from .arrays import Array
from .cloud import Cloud
from .color import decode_colors
from .errors import InputError

#: Linear colours that grow steadily lighter, from indigo through teal to yellow.
RAMP = (
    (0.045, 0.03, 0.36, 1),
    (0.02, 0.19, 0.62, 1),
    (0.02, 0.5, 0.42, 1),
    (0.36, 0.7, 0.1, 1),
    (1.0, 0.78, 0.02, 1),
)
PLAIN = (0.9, 0.42, 0.12, 1.0)
#: Tilted, so that a flat shape is not all of one colour.
UP = (0.1, 0.1, 1.0)
LIGHT = (0.1, -0.66, 0.74)
#: The place on the ramp of the top of the cloud's box.
TOP = 1.08
#: Factors and offsets, which leave no direction black.
SHADE, NORMAL_SHARES = (0.65, 0.42), (0.4, 0.58)
#: Outliers would squeeze all other values into one colour.
RAMP_DEVIATIONS = 3


def parse_color(text: str) -> Array | None:
    """(4,) the linear colour that a text such as #ff8000 stands for, if it is one."""
    digits = re.fullmatch(r"#?([0-9a-f]{6})", text, re.IGNORECASE)
    if digits is None:
        return None
    color: Array = decode_colors(np.frombuffer(bytes.fromhex(digits[1]), np.uint8)[None])[0]
    return color


def painted(cloud: Cloud, choice: str = "auto") -> Array:
    """(m, 4) linear colours: by height, "normal", "plain", an attribute's name or "#ff8000"."""
    values, directions = cloud.attributes.get(choice), cloud.normals
    directions = cloud.attributes.get("tangent") if directions is None else directions
    colors = np.ones((len(cloud), 4), np.float32)
    if choice.lower() == "normal" and directions is not None:
        colors[:, :3] = np.square(directions[:, :3] * NORMAL_SHARES[0] + NORMAL_SHARES[1])
    elif choice.lower() in ("auto", "gradient", "normal"):
        colors[:, :3] = _by_height(cloud)
    elif choice.lower() == "plain":
        colors[:] = PLAIN
    elif values is not None:
        shown = _by_values(np.nan_to_num(values.reshape(len(values), -1).astype(np.float64)))
        colors[:, : shown.shape[1]] = shown
    elif (color := parse_color(choice)) is not None:
        colors[:] = color
    else:
        raise InputError(
            f"There is no colour {choice!r}: choose plain, one such as #ff8000, "
            f"or one of {', '.join(['normal', *cloud.attributes])}."
        )
    return colors


def _by_height(cloud: Cloud) -> Array:
    low, high = cloud.points.min(axis=0), cloud.points.max(axis=0)
    colors = _ramp((cloud.points - low) @ UP * TOP / ((high - low) @ UP or 1.0))
    if cloud.normals is not None:
        colors *= np.abs(cloud.normals @ LIGHT)[:, None] * SHADE[0] + SHADE[1]
    return colors


def _by_values(values: Array) -> Array:
    if values.shape[1] == 4:
        return values
    low, high = values.min(axis=0), values.max(axis=0)
    if values.shape[1] == 1:
        middle, reach = values.mean(), RAMP_DEVIATIONS * values.std()
        low, high = np.maximum(low, middle - reach), np.minimum(high, middle + reach)
    shares = (values - low) / np.where(high > low, high - low, 1.0)
    if values.shape[1] == 1:
        return _ramp(shares[:, 0])
    return np.asarray(np.square(np.pad(shares, ((0, 0), (0, 1)))[:, :3]))


def _ramp(shares: Array) -> Array:
    stops = np.linspace(0, 1, len(RAMP))
    return np.column_stack([np.interp(shares, stops, each) for each in np.array(RAMP).T[:3]])
