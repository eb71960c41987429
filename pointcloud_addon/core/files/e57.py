"""E57, through pye57's binding of libE57Format, which unlike its helpers reads in pieces."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..rotations import rotation_matrices
from ..steps import Steps, span
from .columns import Columns
from .libraries import as_damage, damaged, library
from .options import Reading
from .stations import Stations
from .thinning import CHUNK

_CARTESIAN = ("cartesianX", "cartesianY", "cartesianZ")
_SPHERICAL = ("sphericalRange", "sphericalAzimuth", "sphericalElevation")
_COLORS = {"colorRed": "red", "colorGreen": "green", "colorBlue": "blue"}
_NORMALS = {"nor:normalX": "nx", "nor:normalY": "ny", "nor:normalZ": "nz"}
_PLAIN = {"intensity": "intensity", "timeStamp": "time_stamp", "returnIndex": "return_index"}
_CARRIED = _NORMALS | _COLORS | _PLAIN
# Programs that shift map coordinates toward the origin store the shift, a round number, as a pose.
_ROUND_SHIFT = 1000


def read_e57(path: Path, options: Reading) -> Steps[Cloud]:
    size = path.stat().st_size
    e57 = library("pye57.libe57", "E57")
    with as_damage("E57"), closing(e57.ImageFile(str(path), "r")) as file:
        root = file.root()
        scans = [root["data3D"][i] for i in range(len(root["data3D"]))]
        total = sum(scan["points"].childCount() for scan in scans)
        if total > 8 * size:
            raise damaged("E57", f"it promises {total:,} points")
        fields = [_fields(e57, scan) for scan in scans]
        carried = [new for old, new in _CARRIED.items() if any(old in each for each in fields)]
        stations, done = Stations(carried, options.most), 0
        for scan, present in zip(scans, fields, strict=True):
            turn, shift = _pose(scan)
            stations.begin(shift if _is_station(present, turn, shift, len(scans)) else None)
            limits = {name: _limits(e57, scan, name) for name in _COLORS if name in present}
            with closing(_pieces(e57, file, scan, present)) as pieces:
                for piece in pieces:
                    done += len(next(iter(piece.values())))
                    yield from stations.add(_placed(piece, turn, shift, limits), 0.9 * done / total)
        if done < total:
            raise damaged("E57", f"it promises {total:,} points and holds {done:,}")
    return (yield from span(stations.cloud([]), 0.9, 1.0))


def _fields(e57: Any, scan: Any) -> list[str]:
    prototype = e57.StructureNode(scan["points"].prototype())
    return [prototype.get(index).elementName() for index in range(prototype.childCount())]


def _number(parent: Any, name: str, default: float) -> float:
    if not parent.isDefined(name):
        return default
    node = parent[name]
    return float(node.scaledValue() if hasattr(node, "scaledValue") else node.value())


def _pose(scan: Any) -> tuple[Array, Array]:
    """By name, because writers order the parts of the quaternion as they like."""
    quaternion = [_number(scan, f"pose/rotation/{part}", float(part == "w")) for part in "wxyz"]
    shift = [_number(scan, f"pose/translation/{axis}", 0.0) for axis in "xyz"]
    return rotation_matrices(np.array([quaternion]))[0], np.array(shift)


def _is_station(fields: list[str], turn: Array, shift: Array, scans: int) -> bool:
    """Whether the origin of a scan's frame is where the scanner stood, and not just anywhere."""
    if "rowIndex" in fields or _SPHERICAL[0] in fields or not np.array_equal(turn, np.eye(3)):
        return True
    return bool((shift % _ROUND_SHIFT).any() or (scans > 1 and not shift.any()))


def _limits(e57: Any, scan: Any, name: str) -> tuple[float, float]:
    """The values of a colour channel for none and for full."""
    low = _number(scan, f"colorLimits/{name}Minimum", 0.0)
    high = _number(scan, f"colorLimits/{name}Maximum", 0.0)
    if high > low:
        return low, high
    most = e57.StructureNode(scan["points"].prototype())[name].maximum()
    return 0.0, float(most) if 0 < most <= 65535 else 255.0


def _pieces(e57: Any, file: Any, scan: Any, present: list[str]) -> Generator[Columns, None, None]:
    cartesian = all(name in present for name in _CARTESIAN)
    if not (cartesian or all(name in present for name in _SPHERICAL)):
        raise InputError("one of its scans has neither x, y and z nor ranges and angles.")
    state = "cartesianInvalidState" if cartesian else "sphericalInvalidState"
    wanted = (*(_CARTESIAN if cartesian else _SPHERICAL), state, *_CARRIED)
    capacity = min(scan["points"].childCount(), CHUNK)
    if not capacity:
        return
    arrays = {name: np.empty(capacity) for name in wanted if name in present}
    buffers = e57.VectorSourceDestBuffer()
    for name, values in arrays.items():
        buffers.append(e57.SourceDestBuffer(file, name, values, capacity, True, True))
    with closing(scan["points"].reader(buffers)) as reader:
        while count := reader.read():
            yield {name: values[:count] for name, values in arrays.items()}


def _placed(
    piece: Columns, turn: Array, shift: Array, limits: dict[str, tuple[float, float]]
) -> Columns:
    for state in ("cartesianInvalidState", "sphericalInvalidState"):
        if state in piece:
            valid = piece[state] == 0
            piece = {name: values[valid] for name, values in piece.items()}
    if _CARTESIAN[0] in piece:
        local = np.array([piece[name] for name in _CARTESIAN])
    else:
        reach, azimuth, elevation = (piece[name] for name in _SPHERICAL)
        level = np.cos(elevation)
        local = reach * [level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)]
    columns = dict(zip("xyz", turn @ local + shift[:, None], strict=True))
    if all(name in piece for name in _NORMALS):
        normals = turn @ np.array([piece[name] for name in _NORMALS])
        columns.update(zip(_NORMALS.values(), normals, strict=True))
    for name, (low, high) in limits.items():
        columns[_COLORS[name]] = ((piece[name] - low) / (high - low)).clip(0, 1)
    return columns | {new: piece[old] for old, new in _PLAIN.items() if old in piece}
