"""What columns cannot say, as comment lines of the form `point_sampler KEY JSON`.

Released files hold these lines, so keys may be added but never changed. Unknown keys are ignored.
"""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field

import numpy as np

from ..arrays import Array
from ..cloud import Cloud, places_as_lines
from ..survey import Survey

MARK = "point_sampler"
FORMAT = 1
_NUMBERS = (
    "format",
    "count",
    "axes",
    "dimension",
    "area",
    "area_error",
    "mean_square_weight",
    "low_discrepancy",
)
# Saving in single precision, or with six digits, changes the spread by less than this share.
_SAME_SPREAD = 1e-4
# Several PLY readers stop at a line of 1,024 characters, and ours at a header of a megabyte.
_PIECE, _LONGEST_SURVEY = 200, 1 << 17
# Looking at all points would double the time that reading takes. Files depend on this number.
_MOST_COMPARED = 1 << 17


@dataclass(frozen=True)
class Stored:
    """An attribute's own name, row shape and type, and the name that it has in the file."""

    name: str
    column: str
    shape: tuple[int, ...]
    type: str

    @property
    def width(self) -> int | None:
        return math.prod(self.shape) if self.shape else None


@dataclass
class Metadata:
    numbers: dict[str, float] = field(default_factory=dict)
    attributes: list[Stored] = field(default_factory=list)
    variables: tuple[str, ...] = ()
    spread: tuple[float, ...] = ()
    survey: Survey | None = None
    notes: list[str] = field(default_factory=list)

    def restore(self, cloud: Cloud) -> None:
        """Give a cloud that was just read its measure back."""
        cloud.notes += self.notes
        cloud.variables = self.variables
        cloud.dimension = int(self.numbers.get("dimension", cloud.dimension))
        cloud.survey = cloud.survey or self.survey
        written = int(self.numbers.get("count", len(cloud)))
        if written == len(cloud) and self._is_reshaped(cloud.points):
            cloud.notes.append(
                "The points have been scaled, reshaped or sorted since the file was written, "
                "so its area is no longer known."
            )
        elif written == len(cloud):
            cloud.area = self.numbers.get("area", math.nan)
            cloud.area_error = self.numbers.get("area_error", math.nan)
            cloud.mean_square_weight = self.numbers.get("mean_square_weight", math.nan)
            if self.numbers.get("low_discrepancy") and cloud.lines is None:
                cloud.lines = places_as_lines(len(cloud))
        elif "area" in self.numbers:
            cloud.notes.append(
                f"The file was written with {written:,} points and now has {len(cloud):,}, "
                "so its area is no longer known."
            )

    def _is_reshaped(self, points: Array) -> bool:
        if not self.spread:
            return False
        now = spread(points)
        if len(now) != len(self.spread):
            return True
        # Squares, because the root of a flat cloud's least variance magnifies rounding.
        unit = max(*self.spread, *now) or 1.0
        change = np.square(np.divide(now, unit)) - np.square(np.divide(self.spread, unit))
        return bool(np.abs(change).max() > 2 * _SAME_SPREAD)


def spread(points: Array) -> tuple[float, ...]:
    """The standard deviations along the principal axes, or none if they are not finite.

    Moving or turning the points leaves these alone, as it does the area.
    """
    if not points.size:
        return ()
    axes = np.array(points[:: (len(points) - 1) // _MOST_COMPARED + 1].T, np.float64, order="C")
    with np.errstate(all="ignore"):
        axes -= axes.mean(axis=1, keepdims=True)
        covariance = axes @ axes.T / axes.shape[1]
    if not np.isfinite(covariance).all():
        return ()
    return tuple(np.sqrt(np.maximum(np.linalg.eigvalsh(covariance), 0))[::-1][:16].tolist())


def describe(cloud: Cloud, attributes: Iterable[Stored]) -> list[str]:
    numbers = {
        "format": FORMAT,
        "count": len(cloud),
        "axes": cloud.points.shape[1],
        "dimension": int(cloud.dimension),
        "area": float(cloud.area),
        "area_error": float(cloud.area_error),
        "mean_square_weight": float(cloud.mean_square_weight),
    }
    lines = [f"{MARK} {key} {value!r}" for key, value in numbers.items() if math.isfinite(value)]
    if math.isfinite(cloud.area) and (deviations := spread(cloud.points)):
        lines.append(f"{MARK} spread [{', '.join(f'{value:.7g}' for value in deviations)}]")
    if cloud.survey is not None and len(text := cloud.survey.to_json()) <= _LONGEST_SURVEY:
        pieces = (text[start : start + _PIECE] for start in range(0, len(text), _PIECE))
        lines += [f"{MARK} survey {json.dumps(piece)}" for piece in pieces]
    if cloud.lines is not None and np.array_equal(cloud.lines, places_as_lines(len(cloud))):
        lines.append(f"{MARK} low_discrepancy 1")
    if cloud.variables not in ((), ("x", "y", "z")):
        lines.append(f"{MARK} variables {json.dumps(cloud.variables)}")
    return lines + [f"{MARK} attribute {json.dumps(asdict(stored))}" for stored in attributes]


def parse(comments: Iterable[str]) -> Metadata:
    """The metadata among a file's comments. The points can be read without, so faults are notes."""
    metadata, survey = Metadata(), ""
    entries = [words[1:] for line in comments if (words := line.split(None, 2))[:1] == [MARK]]
    try:
        for name, value in (entry for entry in entries if len(entry) == 2):
            if name == "attribute":
                metadata.attributes.append(_stored(value))
            elif name == "variables":
                metadata.variables = tuple(map(str, json.loads(value)))
            elif name == "spread":
                metadata.spread = tuple(map(float, json.loads(value)))
                if not all(0 <= each < math.inf for each in metadata.spread):
                    raise ValueError(name)
            elif name == "survey":
                survey += json.loads(value)
            elif name in _NUMBERS:
                metadata.numbers[name] = number = float(value)
                least = 1 if name in ("format", "axes", "dimension") else 0
                if not least <= number < math.inf:
                    raise ValueError(name)
            if metadata.numbers.get("format", FORMAT) > FORMAT:
                return Metadata(
                    notes=["A later release wrote this file: only its columns are read."]
                )
        metadata.survey = Survey.from_json(survey) if survey else None
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return Metadata(notes=[f"The {MARK} comments are damaged: only the columns are read."])
    return metadata


def _stored(text: str) -> Stored:
    entry = json.loads(text)
    shape = tuple(int(size) for size in entry["shape"])
    stored = Stored(str(entry["name"]), str(entry["column"]), shape, str(entry["type"]))
    if not stored.type.isalnum() or np.dtype(stored.type).kind not in "biuf":
        raise ValueError(stored.type)
    if len(shape) > 16 or min(shape, default=1) < 1:
        raise ValueError(shape)
    return stored
