"""Files that hold several scans, each in the frame of the place that the scanner stood in."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..steps import Steps, span
from .columns import Columns, from_columns
from .metadata import Metadata
from .thinning import Gatherer

SCAN_INDEX = "scan_index"
_TYPES = {"x": "f8", "y": "f8", "z": "f8", "time_stamp": "f8", SCAN_INDEX: "i4"}
# For a scan that lacks what the others have.
_FILLERS = {"red": 0.5, "green": 0.5, "blue": 0.5}


class Stations:
    """Joins scans that are already in the common frame. Colours are sRGB, and 1 is white.

    `fields` are the columns that any scan may have, besides the position.
    """

    def __init__(self, fields: Sequence[str], most: int | None) -> None:
        self._record = np.dtype(
            [(name, _TYPES.get(name, "f4")) for name in ("x", "y", "z", *fields, SCAN_INDEX)]
        )
        self._gatherer = Gatherer(most, lambda rows: [rows[axis] for axis in "xyz"])
        self._present = {"x", "y", "z"}
        self._scanners: list[Array] = []

    def begin(self, scanner: Array | None) -> None:
        """Start the next scan, which was taken from a place that may not be known."""
        self._scanners.append(np.full(3, np.nan) if scanner is None else scanner)

    def add(self, columns: Columns, done: float) -> Steps[None]:
        rows = np.empty(len(columns["x"]), self._record)
        with np.errstate(over="ignore"):
            for name in self._record.names or ():
                rows[name] = columns.get(name, _FILLERS.get(name, 0))
        rows[SCAN_INDEX] = len(self._scanners) - 1
        self._present.update(columns)
        yield from span(self._gatherer.add(rows), done, done)
        yield done

    def cloud(self, notes: Sequence[str]) -> Steps[Cloud]:
        yield from self._gatherer.add(np.empty(0, self._record))
        rows = yield from self._gatherer.rows()
        wanted = self._present | ({SCAN_INDEX} if len(self._scanners) > 1 else set())
        columns = {name: rows[name] for name in self._record.names or () if name in wanted}
        cloud = from_columns(columns, Metadata(), notes)
        if np.isfinite(self._scanners).any():
            cloud.scanners = np.array(self._scanners)
        return cloud
