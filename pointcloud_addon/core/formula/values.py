"""The primitive operations on arrays. Where a value is not a real number, it is NaN."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .tree import Node


@lru_cache(maxsize=1024)
def parity(exponent: float) -> int | None:
    """0 if x^exponent is an even function, 1 if odd, None if it is not real for negative x."""
    fraction = Fraction(exponent).limit_denominator(999)
    if fraction.denominator % 2 and abs(fraction - exponent) <= 1e-13 * abs(exponent):
        return fraction.numerator % 2
    return None


def meant_exponent(exponent: float) -> float:
    """A simple fraction that has been through single precision, as on a slider, made whole."""
    simple = float(Fraction(exponent).limit_denominator(31))
    return simple if abs(simple - exponent) <= 1.2e-7 * abs(exponent) else exponent


def fixed_power(base: Any, exponent: float) -> Any:
    """A power with a constant exponent; with an odd denominator it takes the real root."""
    if exponent == 0.5:
        return np.sqrt(base)
    if exponent in range(2, 17):
        # Multiplying is many times faster than the library's pow.
        half = base if exponent < 4 else fixed_power(base, exponent // 2)
        return half * half * base if exponent % 2 else half * half
    odd = parity(exponent)
    if odd is None:
        return np.power(base, exponent)
    size = np.power(np.abs(base), exponent)
    return np.copysign(size, base) if odd else size


def _half_angle(angle: Any) -> tuple[Any, Any]:
    """t = tan(angle/2), and 1 + t^2. One tangent gives both sine and cosine to a rounding error,
    and on many processors numpy takes a tenth of the time for it that it does for either."""
    tangent = np.tan(0.5 * angle)
    return tangent, tangent * tangent + 1


def _sine(half: tuple[Any, Any]) -> Any:
    return 2 * half[0] / half[1]


def _cosine(half: tuple[Any, Any]) -> Any:
    return (1 - half[0] * half[0]) / half[1]


def sine(angle: Any) -> Any:
    return _sine(_half_angle(angle))


def cosine(angle: Any) -> Any:
    return _cosine(_half_angle(angle))


def _comparison(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda left, right: test(left, right) * 1.0


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "pow": np.power,
    "abs": np.abs,
    "sign": np.sign,
    "floor": np.floor,
    "round": np.rint,
    "mod": np.mod,
    "min": np.minimum,
    "max": np.maximum,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "half angle": _half_angle,
    "shared sin": _sine,
    "shared cos": _cosine,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "lt": _comparison(np.less),
    "le": _comparison(np.less_equal),
    "eq": _comparison(np.equal),
    "if": lambda condition, then, otherwise: np.where(condition > 0, then, otherwise),
    "undefined": lambda: np.float64(np.nan),
}


def value_rule(operation: Node) -> Callable[..., Any]:
    """The function that computes a node from its arguments' values."""
    if operation.op == "power":
        return np.square if operation.value == 2 else partial(fixed_power, exponent=operation.value)
    return _FUNCTIONS[operation.op]
