"""What a shape has to offer to be sampled.

A shape is cut into pieces: triangles, cells of parameters, cells of space. A trial picks a piece
and maps uniform numbers to candidate points in it. All distributions, densities and area estimates
are built on that, once, in `trials` and `sampling`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, curve_order
from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps

#: The attribute that holds a `volume_element` over the element of the shape as it lies in space.
MEASURE_RATIO = "measure_ratio"
UNPROVEN = (
    "Interval arithmetic cannot bound this formula, so it was searched by samples alone: "
    "very thin or small parts may be missing."
)


def density_in_space(cloud: Cloud) -> Array | None:
    """How densely each point was drawn, by the lengths of space; None if all alike."""
    ratio = cloud.attributes.get(MEASURE_RATIO)
    if ratio is None or ratio.ndim != 1 or not (ratio > 0).all():
        return cloud.density
    return ratio.astype(np.float64) * (1.0 if cloud.density is None else cloud.density)


@dataclass(eq=False)
class Draw:
    """The m candidates that a block of trials gave.

    points, normals: (m, n). attributes: name -> array with m rows.
    masses: (m,), such that the masses that one trial puts into any region have, as their mean, the
        area of its piece in that region. None says that each is its piece's ceiling.
    trials: (m,) the trial that gave each candidate. None says one each, in order.
    density: (m,) the density at each candidate, once one is applied.
    """

    points: Array
    normals: Array | None
    attributes: dict[str, Array] = field(default_factory=dict)
    masses: Array | None = None
    trials: Array | None = None
    density: Array | None = None

    def take(self, rows: Array) -> "Draw":
        def part(values: Array | None) -> Array | None:
            return None if values is None else values[rows]

        attributes = {name: values[rows] for name, values in self.attributes.items()}
        others = map(part, (self.masses, self.trials, self.density))
        return Draw(self.points[rows], part(self.normals), attributes, *others)


class Surface(ABC):
    """A shape of any dimension, in pieces."""

    #: (pieces,) the most mass that a candidate of each piece has. Pieces are picked in proportion
    #: to it and candidates are kept with chance mass / ceiling, which leaves them uniform by area.
    ceilings: Array
    #: How many uniform numbers a trial takes. The first two should place the point.
    numbers = 2
    #: Their type in random clouds. Single precision is drawn in half the time.
    precision: type[np.float32] | type[np.float64] = np.float64
    #: Trials in a step: a power of two.
    block = 1 << 14
    #: As part of a union, it is given no more trials at once, so that they stay in the cache.
    at_once = 1 << 30
    dimension = 2
    #: Whether one trial may give several points. Then the points of a block are shuffled.
    clustered = False
    #: Candidates for each low-discrepancy point: more, where hitting or missing adds noise.
    pool = 2.0
    exact_area: float | None = None
    #: The relative standard error of the area that comes from the shape being an estimate itself.
    shape_error = 0.0
    #: The measure of the pieces in which a trial may miss, even if none has yet.
    undecided = 0.0
    #: Sentences for the user, which the cloud takes along.
    notes: Sequence[str] = ()
    #: The names of the axes, and the named values, that a density formula may use.
    variables: Sequence[str] = ("x", "y", "z")
    parameters: Mapping[str, float] = {}

    @abstractmethod
    def draw(self, pieces: Array, numbers: Array) -> Draw:
        """The candidates for (t,) piece indices and (self.numbers, t) uniform numbers."""

    @abstractmethod
    def boxes(self) -> tuple[Array, Array]:
        """(pieces, n) lower and upper corners of boxes that hold the pieces."""

    def random_numbers(self, pieces: Array, random: np.random.Generator) -> Array:
        """(self.numbers, t) for trials in these pieces. Those that go unused may be left out."""
        return random.random((self.numbers, len(pieces)), self.precision)

    def order(self) -> Array:
        """The pieces in an order that keeps neighbours together."""
        low, high = self.boxes()
        return curve_order(low / 2 + high / 2)

    def lined_up(self, draw: Draw) -> Array:
        """Some of its candidates, in such an order."""
        return curve_order(draw.points)

    def split(self, chosen: Array) -> "Surface":
        """The same shape with the pieces of a mask cut smaller, or itself if it cannot be."""
        return self

    def prepared_for(self, count: int) -> Steps["Surface"]:
        """The same shape, with as much preparation as pays off over `count` points."""
        yield 1.0
        return self

    def raise_ceilings(self, pieces: Array, masses: Array) -> None:
        """Make room for masses that were found above a ceiling that was only an estimate."""
        np.maximum.at(self.ceilings, pieces, 2 * masses)

    def carrying(self, name: str, values: Array) -> tuple["Surface", Array]:
        """The same shape with per-vertex values as an attribute, and their most on each piece."""
        raise InputError("Only meshes take a density as an array: give a formula or a callable.")

    def effort(self) -> float:
        """Its work so far, as `formula.effort` counts it; 0 for shapes that are never costly."""
        return 0.0

    def why_empty(self) -> str:
        """What to tell the user when trials give no points, or far too few."""
        return "There is no area to put points on."
