"""The one type that passes between samplers, files and Blender."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from .arrays import Array
from .survey import Survey


@dataclass(eq=False, repr=False)
class Cloud:
    """Points on a shape, in an order in which every prefix is a cloud of the same shape.

    points: (count, n).
    normals: (count, n) unit vectors, or None where the shape has no single normal.
    attributes: name -> array with a row a point.
    area, area_error: the shape's measure and one standard error; NaN where unknown, as in a scan.
    dimension: of the shape itself: 1 for a curve, 2 for a surface.
    density: (count,) the density that each point was drawn with, or None if uniform.
    notes: sentences for the user about input that was skipped or replaced.

    The rest passes from samplers to measures, also through files and objects:
    lines: (count,) hits of one random line share a number, and count as one observation. In a
        low-discrepancy cloud they are -1, -2, and so on: each point's place in the sequence.
    variables: what the user called the axes, for formulas about this cloud.
    mean_square_weight: that of an endless cloud, with the mean weight as 1. A finite one shows
        less where the density leaves parts of the shape without points. For a low-discrepancy
        cloud it includes the noise of the candidates that the points were chosen from.

    And from the file that a scan was read from:
    scanners: (k, 3) where the scanner stood, NaN where unknown. With several places, the attribute
        `scan_index` gives each point's.
    survey: the grid, coordinate system and other records of a LAS file.

    queries: the arrays `query_points` and `signed_distance` of an NPZ file, in rows of their own.
    """

    points: Array
    normals: Array | None = None
    attributes: dict[str, Array] = field(default_factory=dict)
    area: float = math.nan
    area_error: float = math.nan
    dimension: int = 2
    density: Array | None = None
    notes: list[str] = field(default_factory=list)
    _: KW_ONLY
    lines: Array | None = None
    variables: tuple[str, ...] = ()
    mean_square_weight: float = math.nan
    scanners: Array | None = None
    survey: Survey | None = None
    queries: dict[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return (
            f"<Cloud of {len(self):,} points in {self.points.shape[1]} dimensions, "
            f"area {self.area:.6g} ± {self.area_error:.2g}>"
        )

    def __getitem__(self, rows: slice | Array) -> "Cloud":
        """Some of the points. A slice or indices stand for the whole shape, as `cloud[:2048]`
        does; a mask cuts out a part of it, with that part's area."""

        def part(values: Array | None) -> Array | None:
            return None if values is None else values[rows]

        if isinstance(rows, int | np.integer):
            raise TypeError("Index a cloud with a slice or an array; one point is cloud.points[i].")
        some = replace(
            self,
            points=self.points[rows],
            normals=part(self.normals),
            attributes={name: values[rows] for name, values in self.attributes.items()},
            density=part(self.density),
            notes=list(self.notes),
            lines=part(self.lines),
        )
        if not isinstance(rows, slice) and np.asarray(rows).dtype == bool and self.area > 0:
            shares, inside = self.weights / self.area, np.asarray(rows)
            share = float(shares[inside].sum())
            chance = float(np.linalg.norm(shares * (inside - share)))
            some.area = share * self.area
            some.area_error = math.hypot(share * self.area_error, chance * self.area)
            some.mean_square_weight = math.nan
        return some

    @property
    def weights(self) -> Array:
        """(count,) the area that each point stands for. They sum to `area`."""
        if self.density is None or not len(self):
            return np.full(len(self), self.area / max(len(self), 1))
        shares = self.density.min() / self.density.astype(np.float64)
        weights: Array = shares * (self.area / shares.sum())
        return weights

    @property
    def spacing(self) -> float:
        """The distance between neighbours if the points were packed evenly."""
        share = self.area / max(len(self), 1) / packing_cell(self.dimension)
        return float(share ** (1 / self.dimension))


def places_as_lines(count: int) -> Array:
    """`Cloud.lines` for a low-discrepancy sequence."""
    return np.arange(-1, -1 - count, -1, dtype=np.int32)


def packing_cell(dimension: int) -> float:
    """The measure that a point takes up at spacing 1: hexagonal on a surface, else cubic."""
    return math.sqrt(3) / 2 if dimension == 2 else 1.0


def unit_ball(dimension: int) -> float:
    """The measure of all that lies within distance 1 of a point."""
    return float(math.pi ** (dimension / 2)) / math.gamma(dimension / 2 + 1)


def measure_word(dimension: int) -> str:
    return {1: "length", 2: "area"}.get(dimension, "volume")


def axis_names(size: int) -> tuple[str, ...]:
    """What formulas call the coordinates, unless the user has named them."""
    return tuple("xyzw"[:size]) if size <= 4 else tuple(f"x_{axis + 1}" for axis in range(size))
