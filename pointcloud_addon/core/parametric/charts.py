"""A map from d parameters to n coordinates, and its area element. Arrays are (d, m) and (n, m)."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from ..arrays import Array, unit_rows
from ..errors import InputError
from ..formula.algebra import add, mul, power, sub, total
from ..formula.conditions import Condition
from ..formula.derivatives import derivatives
from ..formula.effort import Meter
from ..formula.fields import Callback, Field
from ..formula.program import Program
from ..formula.tree import ONE, ZERO, Node
from ..frames import cross, dots, orthonormal
from ..sampling.surface import MEASURE_RATIO, Draw

_MOST_MINORS = 300
# With more parameters, bounds on the element are too loose to reject under.
_MOST_FOR_BOUNDS = 4
_ELEMENT_COST = 40.0


class FormulaMap:
    #: How closely, as a share of a cell, a singularity can be approached.
    resolution = 1e-7

    def __init__(self, trees: Sequence[Node], names: Sequence[str]) -> None:
        self.size, self._names, self._trees = len(trees), names, list(trees)
        self._rows = [derivatives(trees, name) for name in names]
        partials, self.meter = [each for row in self._rows for each in row], Meter()
        self._program = Program([*trees, *partials], names, self.meter)
        self.cost = self._program.cost
        minors = math.comb(self.size, min(len(names), self.size // 2))
        self.has_bounds = minors <= _MOST_MINORS and len(names) <= _MOST_FOR_BOUNDS

    def jet(self, parameters: Array) -> tuple[Array, Array]:
        """The points, and (d, n, m) their derivatives."""
        values = self._program.values(parameters)
        return values[: self.size], values[self.size :].reshape(len(self._rows), self.size, -1)

    def enclose(self, low: Array, high: Array) -> tuple[Array, Array, Array]:
        """Corners of boxes round the images of cells, and the most that the area element is."""
        bounds = self._bounds.enclose(low, high)
        most = bounds.high[self.size] if self.has_bounds else np.inf
        most = np.where(bounds.empty[: self.size].any(axis=0), 0.0, most)
        return bounds.low[: self.size], bounds.high[: self.size], most

    @cached_property
    def _bounds(self) -> Program:
        """By Cauchy and Binet, the squared element is the sum of the squared minors."""
        if not self.has_bounds:
            return Program(self._trees, self._names, self.meter)
        minors: dict[tuple[int, ...], Node] = {(): ONE}
        for rank, row in enumerate(self._rows, 1):
            for columns in combinations(range(self.size), rank):
                minor = ZERO
                for place, column in enumerate(columns):
                    term = mul(row[column], minors[columns[:place] + columns[place + 1 :]])
                    minor = sub(minor, term) if place % 2 else add(minor, term)
                minors[columns] = minor
        full = (minor for columns, minor in minors.items() if len(columns) == len(self._rows))
        element = power(total(power(minor, 2) for minor in full), 0.5)
        return Program([*self._trees, element], self._names, self.meter)


class CallableMap:
    resolution = 1e-4
    cost = 100.0
    has_bounds = False

    def __init__(self, callbacks: Sequence[Callback], low: Array, high: Array) -> None:
        self._callbacks, self.meter = callbacks, Meter()
        self._steps = 1e-7 * (high - low) + 1e-12 * np.abs(high)
        self.size = len(self.jet(low + (high - low) * np.linspace(0.1, 0.9, 37))[0])

    def jet(self, parameters: Array) -> tuple[Array, Array]:
        self.meter.add(self.cost, parameters.shape[1])
        points = np.concatenate([each.values(parameters) for each in self._callbacks])
        partials = [each.partials(parameters, self._steps) for each in self._callbacks]
        return points, np.concatenate(partials).swapaxes(0, 1)

    def enclose(self, low: Array, high: Array) -> tuple[Array, Array, Array]:
        unknown = np.full((self.size, low.shape[1]), np.inf)
        return -unknown, unknown, unknown[0]


class Chart:
    """A map, with the measure to sample it by and the conditions that cut it down.

    Each condition comes with what makes its inputs from the parameters and the coordinates.
    """

    def __init__(
        self,
        mapping: FormulaMap | CallableMap,
        volume_element: Field | None,
        conditions: Sequence[tuple[Condition, Callable[[Array, Array], Array]]],
        flip: bool,
    ) -> None:
        self.mapping, self._volume_element = mapping, volume_element
        self._conditions, self._sign = conditions, -1.0 if flip else 1.0
        self.has_bounds = (volume_element or mapping).has_bounds
        self.measures_area = volume_element is None
        #: The work of the element at one point.
        self.cost = mapping.cost + _ELEMENT_COST

    def element(self, parameters: Array) -> Array:
        """The measure per unit of parameters: NaN off the surface, and perhaps infinite."""
        return self._evaluated(parameters)[2]

    def draw(self, parameters: Array, volumes: Array) -> Draw:
        """Candidates that each stand for a volume of parameters."""
        points, direction, element, in_space = self._evaluated(parameters)
        count, size = len(parameters), len(points)
        masses = np.where(element < np.inf, element, 0.0) * volumes
        draw = Draw(points.T, None, {"uv" if count == 2 else "parameters": parameters.T}, masses)
        if not self.measures_area:
            with np.errstate(all="ignore"):
                # Within single precision, which is all that some files and Blender keep.
                draw.attributes[MEASURE_RATIO] = np.fmin(np.fmax(element / in_space, 1e-30), 1e30)
        if direction is not None:
            units = unit_rows((direction if self._sign > 0 else -direction).T)
            if count == 1:
                draw.attributes["tangent"] = units
            if size == count + 1:
                draw.normals = units if count > 1 else -cross(units.T[None]).T
        return draw

    def most(self, low: Array, high: Array) -> Array:
        """A bound on the element over each cell; infinite where none is proven."""
        below, above, most = self.mapping.enclose(low, high)
        if self._volume_element is not None:
            most = np.maximum(self._volume_element.enclose(low, high)[1], 0.0)
        for condition, inputs in self._conditions:
            most = np.where(
                condition.enclose(inputs(low, below), inputs(high, above))[1] > 0, most, 0
            )
        return most

    def span(self, low: Array, size: Array) -> Array:
        """The largest face of a box round each cell's image; 0 where no box is known."""
        below, above, _ = self.mapping.enclose(low, low + size)
        with np.errstate(all="ignore"):
            faces = np.sort(above - below, axis=0)[-len(low) :].prod(axis=0)
        return np.where(np.isfinite(faces), faces, 0.0)

    def _evaluated(self, parameters: Array) -> tuple[Array, Array | None, Array, Array]:
        """The points, their tangents or normals at any length, the element, and that of space."""
        points, partials = self.mapping.jet(parameters)
        count, size = partials.shape[:2]
        self.mapping.meter.add(_ELEMENT_COST, parameters.shape[1])
        with np.errstate(all="ignore"):
            direction = (
                partials[0] if count == 1 else cross(partials) if size == count + 1 else None
            )
            if direction is not None:
                element = np.sqrt(dots(direction, direction))
                huge = np.flatnonzero(np.isinf(element))
                element[huge] = np.hypot.reduce(direction[:, huge])
            else:
                element = orthonormal(partials)[1]
            in_space = element
            if self._volume_element is not None:
                element = self._volume_element.values(parameters)
                if (element < -1e-12 * np.nanmax(element, initial=0.0)).any():
                    raise InputError("The volume element is negative somewhere: wrap it in abs().")
            present = np.isfinite(points.sum(axis=0))
        for condition, inputs in self._conditions:
            # The points are exact but for rounding, which a hundredth of their size allows for.
            extent = 1e-2 * float(np.abs(points[:, present]).max(initial=0.0))
            present &= condition.holds(inputs(parameters, points), extent)
        element[~present] = np.nan
        return points, direction, element, in_space
