"""What a reader is told besides the path."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from ..errors import InputError


@dataclass(frozen=True)
class Reading:
    """`decimal` and `columns` settle what a file leaves open. `most` is the count to thin to."""

    decimal: str | None = None
    columns: list[str] | None = None
    most: int | None = None


def reading(
    decimal: str | None, columns: str | Sequence[str] | None, max_points: float | None
) -> Reading:
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal option must be '.' or ',', not {decimal!r}.")
    if max_points is not None and not (
        isinstance(max_points, Real) and max_points >= 1 and max_points % 1 == 0
    ):
        raise InputError(f"max_points must be a whole number from 1 up, not {max_points!r}.")
    given = re.split(r"[\s,;]+", columns.strip()) if isinstance(columns, str) else columns
    most = None if max_points is None else int(max_points)
    return Reading(decimal, None if given is None else list(given), most)
