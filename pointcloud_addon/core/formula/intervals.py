"""Interval arithmetic: bounds on each primitive operation over boxes.

Rounding is not directed. It is monotonic, so the bounds hold for the values as they are computed.
A NaN bound means that nothing is known, and every rule has to keep it that way.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .tree import Node
from .values import cosine, fixed_power, parity, sine

_TURN = 2 * np.pi


class Interval(NamedTuple):
    """Bounds over each of many boxes. Any field may be one scalar for all.

    broken: the function may jump, or be undefined, somewhere in the box.
    empty: it is undefined in all of the box.
    """

    low: Any
    high: Any
    broken: Any = False
    empty: Any = False

    @property
    def size(self) -> Any:
        """The largest absolute value."""
        return np.maximum(-self.low, self.high)

    @property
    def misses_zero(self) -> Any:
        return (self.low > 0) | (self.high < 0) | self.empty


def _either(first: Any, second: Any) -> Any:
    return second if first is False else first if second is False else first | second


def _flagged(mask: Any) -> Any:
    """A mask, or plain False, which costs nothing further on."""
    return mask if mask.any() else False


def _joined(low: Any, high: Any, a: Interval, b: Interval, broken: Any = False) -> Interval:
    flags = _either(_either(a.broken, b.broken), broken)
    return Interval(low, high, flags, _either(a.empty, b.empty))


def _mul(a: Interval, b: Interval) -> Interval:
    if b.low is b.high:
        a, b = b, a
    first, second = a.low * b.low, a.low * b.high
    if a.low is a.high:
        if np.ndim(a.low) == 0:
            return _joined(*((first, second) if a.low >= 0 else (second, first)), a, b)
        return _joined(np.minimum(first, second), np.maximum(first, second), a, b)
    third, fourth = a.high * b.low, a.high * b.high
    low = np.minimum(np.minimum(first, second), np.minimum(third, fourth))
    return _joined(low, np.maximum(np.maximum(first, second), np.maximum(third, fourth)), a, b)


def _div(a: Interval, b: Interval) -> Interval:
    pole = _flagged(~((b.low > 0) | (b.high < 0)))
    below, above = b.low, b.high
    if pole is not False:
        # Where the divisor only touches zero, the quotient keeps its sign.
        below, above = below + 0.0, -(0.0 - above)
    quotients = [a.low / below, a.low / above, a.high / below, a.high / above]
    low = np.minimum(np.minimum(*quotients[:2]), np.minimum(*quotients[2:]))
    high = np.maximum(np.maximum(*quotients[:2]), np.maximum(*quotients[2:]))
    if pole is not False:
        crosses = ~((b.low >= 0) | (b.high <= 0)) | (pole & (b.low == b.high))
        low, high = np.where(crosses, -np.inf, low), np.where(crosses, np.inf, high)
    return _joined(low, high, a, b, pole)


def _abs(a: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(a.low, -a.high), 0.0), a.size, a.broken, a.empty)


def _rising(
    function: Callable[..., Any], a: Interval, start: float = -np.inf, end: float = np.inf
) -> Interval:
    """A function that never falls, and is defined from `start` to `end`."""
    if start == -np.inf:
        return Interval(function(a.low), function(a.high), a.broken, a.empty)
    broken = _either(a.broken, _flagged(~((a.low >= start) & (a.high <= end))))
    empty = _either(a.empty, _flagged((a.high < start) | (a.low > end)))
    low, high = (np.minimum(np.maximum(bound, start), end) for bound in a[:2])
    return Interval(function(low), function(high), broken, empty)


def _acos(a: Interval) -> Interval:
    flipped = _rising(lambda x: -np.arccos(x), a, -1.0, 1.0)
    return Interval(-flipped.high, -flipped.low, flipped.broken, flipped.empty)


def _power(a: Interval, exponent: float) -> Interval:
    function = partial(fixed_power, exponent=exponent)
    odd = parity(exponent)
    if odd is None:
        return _rising(function, a, 0.0)
    return _rising(function, a if odd else _abs(a))


def _pow(a: Interval, b: Interval) -> Interval:
    corners = [np.power(np.maximum(base, 0.0), exponent) for base in a[:2] for exponent in b[:2]]
    low = np.minimum(np.minimum(*corners[:2]), np.minimum(*corners[2:]))
    high = np.maximum(np.maximum(*corners[:2]), np.maximum(*corners[2:]))
    # A negative base has a power at whole exponents only.
    whole = ~(np.floor(b.high) < b.low)
    unknown = whole & ~(a.low >= 0)
    low, high = np.where(unknown, -np.inf, low), np.where(unknown, np.inf, high)
    result = _joined(low, high, a, b, _flagged(~(a.low > 0)))
    return result._replace(empty=_either(result.empty, _flagged((a.high < 0) & ~whole)))


def _step(function: Callable[..., Any], a: Interval) -> Interval:
    low, high = function(a.low), function(a.high)
    return Interval(low, high, _either(a.broken, _flagged(low != high)), a.empty)


def _mod(a: Interval, b: Interval) -> Interval:
    periods = _step(np.floor, _div(a, b))
    shift = _mul(periods, b)
    slack = 1e-15 * a.size
    low = np.where(periods.broken, -np.inf, a.low - shift.high - slack)
    high = np.where(periods.broken, np.inf, a.high - shift.low + slack)
    low, high = np.fmax(low, np.minimum(b.low, 0.0)), np.fmin(high, np.maximum(b.high, 0.0))
    return Interval(low, high, periods.broken, periods.empty)


def _wave(function: Callable[..., Any], crest: float, a: Interval) -> Interval:
    first, second = function(a.low), function(a.high)
    start, end = (a.low - crest) / _TURN, (a.high - crest) / _TURN
    high = np.where(np.floor(end) < start, np.maximum(first, second), 1.0)
    low = np.where(np.floor(end - 0.5) < start - 0.5, np.minimum(first, second), -1.0)
    return Interval(low, high, a.broken, a.empty)


def _tan(a: Interval) -> Interval:
    low, high = np.tan(a.low), np.tan(a.high)
    pole = ~((a.high - a.low < 3.0) & (low <= high))
    broken = _either(a.broken, _flagged(pole))
    return Interval(np.where(pole, -np.inf, low), np.where(pole, np.inf, high), broken, a.empty)


def _atan2(y: Interval, x: Interval) -> Interval:
    corners = [np.arctan2(rise, run) for rise in y[:2] for run in x[:2]]
    low = np.minimum(np.minimum(*corners[:2]), np.minimum(*corners[2:]))
    high = np.maximum(np.maximum(*corners[:2]), np.maximum(*corners[2:]))
    cut = ~((x.low > 0) | (y.low > 0) | (y.high < 0))
    return _joined(np.where(cut, -np.pi, low), np.where(cut, np.pi, high), y, x, _flagged(cut))


def _verdict(always: Any, never: Any, a: Interval, b: Interval) -> Interval:
    """A comparison, which is false wherever a side is undefined."""
    never = never | a.empty | b.empty
    always = always & ~np.logical_or(a.broken, b.broken) & ~never
    return Interval(always * 1.0, ~never * 1.0, _flagged(~(always | never)))


def _eq(a: Interval, b: Interval) -> Interval:
    return _verdict(
        (a.low >= b.high) & (a.high <= b.low), (a.low > b.high) | (a.high < b.low), a, b
    )


def _if(condition: Interval, then: Interval, otherwise: Interval) -> Interval:
    always = (condition.low > 0) & np.logical_not(condition.broken)
    never = (condition.high <= 0) | condition.empty
    no_then, no_otherwise = never | then.empty, always | otherwise.empty

    def hull(side: int, outer: Callable[..., Any]) -> Any:
        both = np.where(no_otherwise, then[side], outer(then[side], otherwise[side]))
        return np.where(no_then, otherwise[side], both)

    broken = np.where(always, then.broken, np.where(never, otherwise.broken, True))
    empty = no_then & no_otherwise
    return Interval(hull(0, np.minimum), hull(1, np.maximum), _flagged(broken), _flagged(empty))


_RULES: dict[str, Callable[..., Interval]] = {
    "add": lambda a, b: _joined(a.low + b.low, a.high + b.high, a, b),
    "sub": lambda a, b: _joined(a.low - b.high, a.high - b.low, a, b),
    "mul": _mul,
    "div": _div,
    "neg": lambda a: Interval(-a.high, -a.low, a.broken, a.empty),
    "pow": _pow,
    "abs": _abs,
    "sign": partial(_step, np.sign),
    "floor": partial(_step, np.floor),
    "round": partial(_step, np.rint),
    "mod": _mod,
    "min": lambda a, b: _joined(np.minimum(a.low, b.low), np.minimum(a.high, b.high), a, b),
    "max": lambda a, b: _joined(np.maximum(a.low, b.low), np.maximum(a.high, b.high), a, b),
    "exp": partial(_rising, np.exp),
    "log": partial(_rising, np.log, start=0.0),
    "half angle": lambda a: a,
    "shared sin": partial(_wave, sine, np.pi / 2),
    "shared cos": partial(_wave, cosine, 0.0),
    "tan": _tan,
    "asin": partial(_rising, np.arcsin, start=-1.0, end=1.0),
    "acos": _acos,
    "atan": partial(_rising, np.arctan),
    "atan2": _atan2,
    "sinh": partial(_rising, np.sinh),
    "cosh": lambda a: _rising(np.cosh, _abs(a)),
    "tanh": partial(_rising, np.tanh),
    "asinh": partial(_rising, np.arcsinh),
    "acosh": partial(_rising, np.arccosh, start=1.0),
    "atanh": partial(_rising, np.arctanh, start=-1.0, end=1.0),
    "lt": lambda a, b: _verdict(a.high < b.low, a.low >= b.high, a, b),
    "le": lambda a, b: _verdict(a.high <= b.low, a.low > b.high, a, b),
    "eq": _eq,
    "if": _if,
    "undefined": lambda: Interval(np.float64(np.nan), np.float64(np.nan), np.True_, np.True_),
}


def interval_rule(operation: Node) -> Callable[..., Interval]:
    """The function that bounds a node from its arguments' bounds."""
    if operation.op == "power":
        return partial(_power, exponent=operation.value)
    return _RULES[operation.op]


_TIES: dict[str, Callable[[Interval, Interval], Any]] = {
    "lt": lambda a, b: a.high < b.low,
    "le": lambda a, b: a.low <= b.high,
    "eq": lambda a, b: (a.low <= b.high) & (a.high >= b.low),
}


def tie_rule(operation: Node) -> Callable[..., Interval]:
    """The same, but a comparison is always decided: sides whose bounds overlap are equal."""
    if operation.op not in _TIES:
        return interval_rule(operation)

    def decided(a: Interval, b: Interval) -> Interval:
        holds = (_TIES[operation.op](a, b) & ~np.logical_or(a.empty, b.empty)) * 1.0
        return Interval(holds, holds, _either(a.broken, b.broken))

    return decided
