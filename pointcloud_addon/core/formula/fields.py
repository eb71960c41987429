"""A function of position, given as a formula or as a callable, behind one interface."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .program import Program
from .reading import quantity
from .tree import Node


class Field:
    """Values at (n, m) coordinates. A formula can also bound them over boxes."""

    def __init__(self, source: Node | Callable[..., Any], variables: Sequence[str], role: str):
        self.has_bounds = isinstance(source, Node)
        self._source = (
            Program([source], variables)
            if isinstance(source, Node)
            else Callback(source, len(variables), role)
        )

    def values(self, coordinates: Array) -> Array:
        values: Array = self._source.values(coordinates)[0]
        return values

    def enclose(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Bounds over boxes: 0 where it is nowhere defined, infinite where they are not known."""
        if isinstance(self._source, Callback):
            return np.full(low.shape[1], -np.inf), np.full(low.shape[1], np.inf)
        below, above, _, empty = (part[0] for part in self._source.enclose(low, high))
        return np.where(empty, 0.0, below), np.where(empty, 0.0, above)

    def estimate(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The least and the most at the middles of boxes and of their sides; NaN if undefined."""
        middle = low / 2 + high / 2
        least = most = self.values(middle)
        for axis, side in product(range(len(low)), (low, high)):
            values = self.values(np.where((np.arange(len(low)) == axis)[:, None], side, middle))
            least, most = np.fmin(least, values), np.fmax(most, values)
        return least, most


def as_field(
    source: object, variables: Sequence[str], parameters: Mapping[str, float], role: str
) -> Field:
    return Field(checked_source(source, variables, parameters, role), variables, role)


def checked_source(
    source: object, variables: Sequence[str], parameters: Mapping[str, float], role: str
) -> Node | Callable[..., Any]:
    if isinstance(source, str):
        return quantity(source, variables, parameters)
    if not callable(source):
        raise InputError(f"The {role} must be a formula or a callable, not {source!r}.")
    return source


class Callback:
    """A user's function, which takes either an array for each axis or one (m, n) array."""

    def __init__(
        self, function: Callable[..., Any], inputs: int, role: str, outputs: int | None = 1
    ) -> None:
        self._function, self._role, self._outputs = function, role, outputs
        self._by_axis = _accepts(function, inputs, exactly=True) or not _accepts(function, 1)
        if self._by_axis and not _accepts(function, inputs):
            raise InputError(
                f"The callable for the {role} must take {inputs} arrays, one for each variable, "
                f"or one array of the shape (m, {inputs})."
            )

    def values(self, coordinates: Array) -> Array:
        """(outputs, m) values."""
        count = coordinates.shape[1]
        if not count:
            return np.empty((self._outputs or 1, 0))
        # Copies, in case the function writes to its arguments.
        arguments = list(coordinates.copy()) if self._by_axis else [coordinates.T.copy()]
        with np.errstate(all="ignore"):
            try:
                result = self._function(*arguments)
            except (TypeError, ValueError) as error:
                if "array" not in str(error) or isinstance(error, InputError):
                    raise
                raise InputError(
                    f"The callable for the {self._role} must work on whole arrays: "
                    f"use numpy's functions, not math's or if ({error})."
                ) from error
        per_point = self._role in ("equation", "inequality")
        if per_point and count > 1 and isinstance(result, Real | np.bool_):
            raise InputError(
                f"The callable for the {self._role} returned one number for all points: "
                "work point by point, as in np.linalg.norm(points, axis=1)."
            )
        if self._role == "inequality" and np.asarray(result).dtype != bool:
            raise InputError(
                "The callable for the inequality must return True or False, as f(x) < 0 does."
            )
        rows = as_rows(result, count, self._outputs, self._role, by_axis=self._by_axis)
        self._outputs = len(rows)
        return rows

    def partials(self, coordinates: Array, steps: Array) -> Array:
        """(outputs, n, m) differences: central, or one-sided at the edge of the domain."""
        columns = []
        for axis, step in enumerate(np.broadcast_to(steps, coordinates.shape)):
            ahead, behind = coordinates.copy(), coordinates.copy()
            ahead[axis] += step
            behind[axis] -= step
            after, before = self.values(ahead), self.values(behind)
            with np.errstate(all="ignore"):
                slopes = (after - before) / (ahead[axis] - behind[axis])
                if not np.isfinite(slopes).all():
                    here = self.values(coordinates)
                    one_sided = np.where(np.isfinite(after), after - here, here - before) / step
                    slopes = np.where(np.isfinite(slopes), slopes, one_sided)
            columns.append(slopes)
        return np.stack(columns, axis=1)


def as_callback(source: Node | Callback, variables: Sequence[str]) -> Callback:
    """A formula as a callback, for when it is given alongside callables."""
    if isinstance(source, Callback):
        return source
    program = Program([source], variables)
    return Callback(lambda *axes: program.values(axes), len(variables), "formula")


def as_rows(result: Any, count: int, outputs: int | None, role: str, by_axis: bool = True) -> Array:
    """What a user's function returned, as an (outputs, count) array."""
    try:
        if outputs == 1:
            parts = [np.reshape(result, -1)]
        elif isinstance(result, np.ndarray) and result.ndim == 2:
            upright = result.shape[1] == count and (by_axis or result.shape[0] != count)
            parts = list(result if upright else result.T)
        else:
            parts = list(result) if isinstance(result, list | tuple) else [result]
        rows = np.array([np.broadcast_to(part, (count,)) for part in parts])
        if rows.dtype.kind not in "biuf":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(
            f"The callable for the {role} must return one real number for each point."
        ) from None
    return rows.astype(np.float64, copy=False)


def _accepts(function: Callable[..., Any], count: int, exactly: bool = False) -> bool:
    """Whether a function can be called with so many arguments; `exactly`: and with no fewer."""
    if isinstance(function, np.ufunc):
        return function.nin == count
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return True
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    starred = any(each.kind is each.VAR_POSITIONAL for each in signature.parameters.values())
    return not exactly or starred or not _accepts(function, count - 1)
