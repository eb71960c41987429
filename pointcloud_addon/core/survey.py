"""What a LAS file says about its points as a whole, kept so that it can be written again."""

import json
import math
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Record:
    """A variable-length record, such as the coordinate system. `content` is in base 64."""

    user: str
    number: int
    description: str
    content: str
    extended: bool = False


@dataclass(frozen=True)
class Extra:
    """A field of extra bytes. `type` is a numpy code such as `u2` or `3f8`."""

    name: str
    type: str
    description: str = ""
    scales: tuple[float, ...] = ()
    offsets: tuple[float, ...] = ()
    no_data: tuple[float, ...] = ()


@dataclass(frozen=True)
class Survey:
    """`encoding` is the header's global encoding, which says what kind of GPS time is used.

    `white` is the value of a full colour channel.
    """

    version: str
    point_format: int
    scales: tuple[float, ...]
    offsets: tuple[float, ...]
    encoding: int = 0
    source_id: int = 0
    system: str = ""
    project: str = ""
    records: tuple[Record, ...] = ()
    extras: tuple[Extra, ...] = ()
    white: int = 65535

    def to_json(self) -> str:
        """Files and .blend files hold this text, so fields may be added but never changed."""
        return json.dumps(asdict(self), separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Survey":
        """Raises ValueError for anything that `to_json` cannot have written."""
        try:
            entry = json.loads(text)
            survey = cls(
                str(entry["version"]),
                int(entry["point_format"]),
                _numbers(entry["scales"]),
                _numbers(entry["offsets"]),
                int(entry["encoding"]),
                int(entry["source_id"]),
                str(entry["system"]),
                str(entry["project"]),
                tuple(
                    Record(
                        str(each["user"]),
                        int(each["number"]),
                        str(each["description"]),
                        str(each["content"]),
                        bool(each["extended"]),
                    )
                    for each in entry["records"]
                ),
                tuple(
                    Extra(
                        str(each["name"]),
                        str(each["type"]),
                        str(each["description"]),
                        *(_numbers(each[key]) for key in ("scales", "offsets", "no_data")),
                    )
                    for each in entry["extras"]
                ),
                int(entry["white"]),
            )
        except (TypeError, KeyError, OverflowError, RecursionError) as error:
            raise ValueError(text[:60]) from error
        grid = (*survey.scales, *survey.offsets)
        if len(survey.scales) != 3 or len(grid) != 6 or not all(map(math.isfinite, grid)):
            raise ValueError(grid)
        return survey


def _numbers(values: list[float]) -> tuple[float, ...]:
    return tuple(map(float, values))
