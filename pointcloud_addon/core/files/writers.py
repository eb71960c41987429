"""Writing PLY and the text formats."""

from typing import BinaryIO

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..steps import Steps
from .columns import BLOCK, Columns, leading_run, to_columns
from .metadata import describe
from .ply_header import TYPE_NAMES
from .unnamed import guess_names

_LEICA_ORDER = ("x", "y", "z", "intensity", "red", "green", "blue")


def write_ply(cloud: Cloud, file: BinaryIO, ascii: bool) -> Steps[None]:
    columns, places = to_columns(cloud, ascii=True)
    types = {name: _ply_type(values) for name, values in columns.items()}
    header = [
        "ply",
        f"format {'ascii' if ascii else 'binary_little_endian'} 1.0",
        *(f"comment {line}" for line in describe(cloud, places)),
        f"element vertex {len(cloud)}",
        *(f"property {TYPE_NAMES[code]} {name}" for name, code in types.items()),
        "end_header",
    ]
    _write_lines(file, header)
    if ascii:
        yield from _write_rows(file, columns, " ")
    else:
        parts = [columns[name].astype(f"<{code}", copy=False) for name, code in types.items()]
        yield from _write_records(file, parts)


def _write_records(file: BinaryIO, parts: list[Array]) -> Steps[None]:
    count, runs = len(parts[0]), []
    while parts:
        runs.append(leading_run(parts))
        parts = parts[runs[-1].itemsize // parts[0].itemsize :]
    records = np.empty(BLOCK, [(str(index), run.dtype) for index, run in enumerate(runs)])
    for start in range(0, count, BLOCK):
        block = records[: count - start]
        for index, run in enumerate(runs):
            block[str(index)] = run[start : start + BLOCK]
        file.write(block.view(np.uint8).data)
        yield start / count


def _ply_type(values: Array) -> str:
    code = values.dtype.str[1:]
    if code in TYPE_NAMES:
        return code
    if code in ("i8", "u8") and values.min(initial=0) >= -(2**31) and values.max(initial=0) < 2**31:
        return "i4"
    return {"b1": "u1", "f2": "f4"}.get(code, "f8")


def write_text(cloud: Cloud, file: BinaryIO, suffix: str) -> Steps[None]:
    columns, places = to_columns(cloud, ascii=False)
    header = []
    if suffix == ".pts":
        header = [str(len(cloud))]
        if cloud.points.shape[1] <= 3:
            columns = {name: columns[name] for name in _LEICA_ORDER if name in columns} | columns
    if suffix == ".csv":
        header = [",".join(columns)]
    elif suffix == ".asc":
        header = ["//" + " ".join(columns)]
    elif suffix == ".txt":
        header = [f"# {line}" for line in (*describe(cloud, places), " ".join(columns))]
    elif not len(cloud) or guess_names(list(columns.values())) != (list(columns), None):
        # Many readers of XYZ and PTS take no header, so there is one only where it is needed.
        header.append("# " + " ".join(columns))
    _write_lines(file, header)
    yield from _write_rows(file, columns, "," if suffix == ".csv" else " ")


def _write_lines(file: BinaryIO, lines: list[str]) -> None:
    file.write("".join(f"{line}\n" for line in lines).encode())


def _write_rows(file: BinaryIO, columns: Columns, separator: str) -> Steps[None]:
    """Each number with the digits that it takes to read it back exactly."""
    row = separator.join(
        "%d" if values.dtype.kind != "f" else "%.9g" if values.itemsize <= 4 else "%r"
        for values in columns.values()
    )
    count = len(columns["x"])
    for start in range(0, count, BLOCK):
        cells = np.empty((min(BLOCK, count - start), len(columns)), object)
        for index, values in enumerate(columns.values()):
            part = values[start : start + BLOCK]
            cells[:, index] = part.astype(np.float64) if part.dtype.kind == "f" else part
        file.write((f"{row}\n" * len(cells) % tuple(cells.ravel().tolist())).encode())
        yield start / count
