"""Writing PLY and the text formats."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..splats import are_splats
from ..steps import Steps
from .columns import BLOCK, Columns, leading_run, to_columns
from .metadata import describe
from .ply_header import TYPE_NAMES
from .splat_ply import in_splat_order
from .unnamed import guess_names

_LEICA_ORDER = ("x", "y", "z", "intensity", "red", "green", "blue")
_PARTS = {"normal": ("nx", "ny", "nz"), "intensity": ("intensity",), "color": _LEICA_ORDER[4:]}
# The strictest common reader of a format, and the attributes to try for it, the best first.
_CHOICES = {
    ".pts": ("Open3D", (("intensity", "color"), ("color",), ("intensity",))),
    ".xyz": ("trimesh", (("color",), ("normal",), ("intensity",))),
}


def write_ply(cloud: Cloud, file: BinaryIO, ascii: bool) -> Steps[None]:
    if are_splats(cloud.attributes):
        # The harmonics hold the colour, and some viewers take no bytes among the floats.
        others = {name: values for name, values in cloud.attributes.items() if name != "color"}
        columns, places = to_columns(replace(cloud, attributes=others), ascii=True)
        columns = in_splat_order(columns)
    else:
        columns, places = to_columns(cloud, ascii=True)
    types = {name: storable_type(values) for name, values in columns.items()}
    header = [
        "ply",
        f"format {'ascii' if ascii else 'binary_little_endian'} 1.0",
        *(f"comment {line}" for line in describe(cloud, places)),
        f"element vertex {len(cloud)}",
        *(f"property {TYPE_NAMES[code]} {name}" for name, code in types.items()),
        "end_header",
    ]
    write_lines(file, header)
    if ascii:
        yield from write_rows(file, columns, " ")
    else:
        parts = [columns[name].astype(f"<{code}", copy=False) for name, code in types.items()]
        yield from write_records(file, parts)


def write_records(file: BinaryIO, parts: list[Array]) -> Steps[None]:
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


def storable_type(values: Array) -> str:
    code = values.dtype.str[1:]
    if code in TYPE_NAMES:
        return code
    if code in ("i8", "u8") and values.min(initial=0) >= -(2**31) and values.max(initial=0) < 2**31:
        return "i4"
    return {"b1": "u1", "f2": "f4"}.get(code, "f8")


def write_text(cloud: Cloud, file: BinaryIO, suffix: str) -> Steps[list[str]]:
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
    elif _needs_header(columns, suffix):
        # Many readers of XYZ and PTS take no header, so there is one only where it is needed.
        header.append("# " + " ".join(columns))
    write_lines(file, header)
    yield from write_rows(file, columns, "," if suffix == ".csv" else " ")
    return _notes_on_readers(columns, suffix)


def _needs_header(columns: Columns, suffix: str) -> bool:
    values = list(columns.values())
    return not len(values[0]) or guess_names(values, leica=suffix == ".pts") != (
        list(columns),
        None,
    )


def _suits_readers(columns: Columns, suffix: str) -> bool:
    """Open3D takes four layouts of PTS. trimesh takes the columns after z of an XYZ as a colour."""
    others = tuple(columns)[3:]
    if suffix == ".pts":
        fits = others in ((), _LEICA_ORDER[3:4], _LEICA_ORDER[4:], _LEICA_ORDER[3:])
    else:
        fits = "red" not in others or others[0] == "red"
    return fits and not _needs_header(columns, suffix)


def _notes_on_readers(columns: Columns, suffix: str) -> list[str]:
    if suffix not in _CHOICES or not len(columns["x"]) or _suits_readers(columns, suffix):
        return []
    reader, choices = _CHOICES[suffix]
    mending, listed = "none", " ".join(list(columns)[:16])
    for choice in choices:
        wanted = ["x", "y", "z", *(name for part in choice for name in _PARTS[part])]
        wanted += ["alpha"] * ("color" in choice and "alpha" in columns)
        if all(name in columns for name in wanted) and _suits_readers(
            {name: columns[name] for name in wanted}, suffix
        ):
            mending = ",".join(choice)
            break
    return [
        f"{reader} refuses or misreads a {suffix} file with the columns {listed}. "
        f"For that reader, set the attributes option to '{mending}', or write .ply."
    ]


def write_lines(file: BinaryIO, lines: list[str]) -> None:
    file.write("".join(f"{line}\n" for line in lines).encode())


def write_rows(file: BinaryIO, columns: Columns, separator: str) -> Steps[None]:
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
