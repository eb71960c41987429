"""The Point Cloud Library's PCD: a header of keywords, then text, records or compressed columns."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps, span
from . import metadata, names
from .columns import Columns, from_columns, thinned, to_columns
from .lines import LINES, LineReader, cut_notes, encoding_of, number_rows, opened_text
from .lzf import decompress
from .options import Reading
from .thinning import Gatherer
from .writers import storable_type, write_lines, write_records, write_rows

_LONGEST_HEADER = 1 << 20
_MOST_COLUMNS = 1 << 14
_SURPLUS = "The file holds more than its header declares, and the rest is not read."
_NO_POSE = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0]
_NORMAL = {"nx": "normal_x", "ny": "normal_y", "nz": "normal_z"}
# Single precision may round by this share of the cloud's size.
_HARMLESS = 1e-6


@dataclass(frozen=True)
class _Header:
    """`fields` are a name, a type and a count. `size` is in bytes, up to the first of the data."""

    fields: list[tuple[str, str, int]]
    count: int
    is_image: bool
    viewpoint: list[float]
    data: str
    comments: list[str]
    size: int
    lines: int

    @property
    def record(self) -> np.dtype[np.void]:
        return np.dtype([(name, kind, (count,)) for name, kind, count in self.fields])

    def cut_short(self) -> InputError:
        return InputError(
            f"its header promises {self.count:,} points, and the file ends before they do. "
            "Copy or export it again."
        )


def read_pcd(path: Path, options: Reading) -> Steps[Cloud]:
    header, notes = _read_header(path), list[str]()
    stored = metadata.parse(header.comments)
    if header.data == "ascii":
        fields = yield from span(_read_ascii(path, header, options.most, notes), 0.0, 0.7)
        notes += cut_notes(path, ours=bool(stored.numbers))
    elif header.data == "binary":
        fields = _read_binary(path, header, notes)
    else:
        fields = yield from span(_read_compressed(path, header), 0.0, 0.7)
    columns: Columns = {}
    for (name, _, count), values in zip(header.fields, fields, strict=True):
        if names.key(name) in names.PACKED and values.dtype == np.float32:
            values = values.view(np.uint32)
        if name != "_" and not name.startswith("__column"):  # Padding.
            parts = names.component_names(name, None if count == 1 else count)
            columns.update(zip(parts, values.T, strict=True))
    if header.is_image and (position := names.find(names.POSITION, columns)):
        # A depth image marks the pixels that saw nothing in this way, so that is no fault.
        seen = ~np.isnan(columns[position[2]])
        columns = {name: values[seen] for name, values in columns.items()}
    columns = yield from span(thinned(columns, options.most), 0.7, 0.95)
    cloud = from_columns(columns, stored, notes)
    # Writers put the origin where they know no better. A depth image is really taken from there.
    if header.is_image or header.viewpoint != _NO_POSE:
        cloud.scanners = np.array([header.viewpoint[:3]])
    return cloud


def _read_header(path: Path) -> _Header:
    entries: dict[str, list[str]] = {}
    comments, size, encoding = [], 0, encoding_of(path)
    wide = encoding.startswith(("utf-16", "utf-32"))
    # Latin-1 keeps one character a byte, and so tells where binary data starts.
    with path.open(encoding=encoding if wide else "latin-1", errors="replace", newline="") as file:
        for number in range(1, _LONGEST_HEADER):
            line = file.readline(_LONGEST_HEADER)
            size += len(line)
            if not line or size > _LONGEST_HEADER:
                break
            text = line if wide else line.encode("latin-1").decode("utf-8-sig", "replace")
            keyword, *words = text.split() or ["#"]
            if keyword.startswith("#"):
                comments.append(text.strip().lstrip("# "))
                continue
            entries[keyword.upper()] = words
            if keyword.upper() == "DATA":
                try:
                    return _parsed(entries, comments, size, number)
                except (LookupError, ValueError, TypeError):
                    raise InputError(
                        "the FIELDS, SIZE, TYPE, COUNT, POINTS and DATA of its header are missing "
                        "or do not agree. Copy or export it again."
                    ) from None
    raise InputError("it has no PCD header that ends in a DATA line. Copy or export it again.")


def _parsed(entries: dict[str, list[str]], comments: list[str], size: int, lines: int) -> _Header:
    labels = names.distinct(entries.get("FIELDS") or entries["COLUMNS"])
    sizes = entries.get("SIZE", ["4"] * len(labels))
    kinds = entries.get("TYPE", ["F"] * len(labels))
    counts = list(map(int, entries.get("COUNT", ["1"] * len(labels))))
    types = [
        np.dtype(f"<{ {'F': 'f', 'I': 'i', 'U': 'u'}[kind.upper()] }{int(width)}").str
        for kind, width in zip(kinds, sizes, strict=True)
    ]
    height = int(entries.get("HEIGHT", ["1"])[0])
    count = int(entries["POINTS"][0]) if "POINTS" in entries else int(entries["WIDTH"][0]) * height
    viewpoint = [float(word.replace(",", ".")) for word in entries.get("VIEWPOINT", [])] or _NO_POSE
    data = entries["DATA"][0].lower()
    if (
        data not in ("ascii", "binary", "binary_compressed")
        or min(count, min(counts) - 1, 8 - max(map(int, sizes)), len(viewpoint) - 3) < 0
        or sum(counts) > _MOST_COLUMNS
    ):
        raise ValueError(data)
    fields = list(zip(labels, types, counts, strict=True))
    is_image = height > 1 and entries.get("WIDTH") != ["1"]
    return _Header(fields, count, is_image, viewpoint, data, comments, size, lines)


def _read_binary(path: Path, header: _Header, notes: list[str]) -> list[Array]:
    end = header.size + header.count * header.record.itemsize
    if end > path.stat().st_size:
        raise header.cut_short()
    content = np.memmap(path, np.uint8, "r").view(np.ndarray)
    if content[end : end + 4096].tobytes().strip(b"\r\n\0 "):
        notes.append(_SURPLUS)
    records = content[header.size : end].view(header.record)
    return [records[name] for name, _, _ in header.fields]


def _read_compressed(path: Path, header: _Header) -> Steps[list[Array]]:
    fields, content = header.fields, bytearray()
    if header.count:
        with path.open("rb") as file:
            file.seek(header.size)
            packed, size = struct.unpack("<II", file.read(8).ljust(8, b"\xff"))
            if header.size + 8 + packed > path.stat().st_size:
                raise header.cut_short()
            if size != header.count * header.record.itemsize:
                raise InputError(
                    f"its header promises {header.count:,} points, which is not what its data "
                    "holds. Copy or export it again."
                )
            content = yield from decompress(file.read(packed), size)
    columns, start = [], 0
    for _, kind, count in fields:
        values = np.frombuffer(content, kind, header.count * count, start)
        columns.append(values.reshape(header.count, count))
        start += values.nbytes
    return columns


def _read_ascii(
    path: Path, header: _Header, most: int | None, notes: list[str]
) -> Steps[list[Array]]:
    labels = [name for name, _, count in header.fields for _ in range(count)]
    if 2 * header.count * len(labels) > path.stat().st_size:
        raise header.cut_short()
    axes = [labels.index(name) for name in names.find(names.POSITION, labels)]
    gatherer = Gatherer(most if axes else None, lambda rows: [rows[:, axis] for axis in axes])
    words: list[str] = []
    with opened_text(path) as file:
        lines = LineReader(file, header.lines)
        for start in range(0, max(header.count, 1), LINES):
            rows = lines.take(min(LINES, header.count - start))
            if len(rows.lines) < min(LINES, header.count - start):
                raise header.cut_short()
            words = words or "".join(rows.lines[:1]).split()
            done = start / max(header.count, 1)
            yield from span(gatherer.add(number_rows(rows, len(labels))), done, done)
            yield done
        if lines.take(1).lines:
            notes.append(_SURPLUS)
    table = yield from span(gatherer.rows(), 1.0, 1.0)
    fields = []
    for name, kind, count in header.fields:
        start = labels.index(name)
        values = table[:, start : start + count]
        # Some releases of PCL declare a packed colour as a float, and print it as an integer.
        if names.key(name) in names.PACKED and "".join(words[start : start + 1]).isdecimal():
            kind = "<u4" if (np.nan_to_num(values, nan=0.5) % 1 == 0).all() else kind
        fields.append(_typed(values, kind, name))
    return fields


def _typed(values: Array, kind: str, name: str) -> Array:
    """In the declared type, unless the text holds more than that can."""
    with np.errstate(all="ignore"):
        typed = values.astype(kind)
        if typed.dtype.kind != "f":
            return typed if (typed == values).all() else values
        fits = names.key(name) in names.PACKED or not (abs(typed - values) > 1e-5).any()
    return typed if fits else values


def write_pcd(cloud: Cloud, file: BinaryIO, ascii: bool) -> Steps[list[str]]:
    columns, places = to_columns(cloud, ascii=True)
    notes = _to_single_precision(columns)
    columns = {_NORMAL.get(name, name): values for name, values in _packed(columns).items()}
    columns = {
        name: values.astype(f"<{storable_type(values)}", copy=False)
        for name, values in columns.items()
    }
    scanners = np.empty((0, 3)) if cloud.scanners is None else np.reshape(cloud.scanners, (-1, 3))
    eye = np.nan_to_num(scanners[0]).tolist() if len(scanners) == 1 else [0, 0, 0]
    header = [
        "# .PCD v0.7 - Point Cloud Data file format",
        *(f"# {line}" for line in metadata.describe(cloud, places)),
        "VERSION 0.7",
        "FIELDS " + " ".join(columns),
        "SIZE " + " ".join(str(values.itemsize) for values in columns.values()),
        "TYPE " + " ".join(values.dtype.kind.upper() for values in columns.values()),
        "COUNT" + " 1" * len(columns),
        f"WIDTH {len(cloud)}",
        "HEIGHT 1",
        f"VIEWPOINT {' '.join(map(repr, eye))} 1 0 0 0",
        f"POINTS {len(cloud)}",
        f"DATA {'ascii' if ascii else 'binary'}",
    ]
    write_lines(file, header)
    if ascii:
        yield from write_rows(file, columns, " ")
    else:
        yield from write_records(file, list(columns.values()))
    return notes


def _to_single_precision(columns: Columns) -> list[str]:
    """PCL's point types take no doubles, so those are kept for the coordinates that need them."""
    with np.errstate(all="ignore"):
        single = {name: columns[name].astype(np.float32) for name in "xyz"}
        lost = max(np.abs(single[name] - columns[name]).max(initial=0) for name in single)
        size = max(np.ptp(columns[name]) for name in single) if len(single["x"]) else 0
        normals = {name: columns[name].astype(np.float32) for name in _NORMAL if name in columns}
    columns |= normals
    if lost > max(_HARMLESS * size, 1e-6 * (size == 0)):
        return [
            "The coordinates need double precision, which PCL's usual point types do not take, and "
            "Open3D only with the ascii option."
        ]
    columns |= single
    return []


def _packed(columns: Columns) -> Columns:
    """With the colour in one integer, which is how PCL has it."""
    if not all(name in columns for name in names.COLOR[1]):
        return columns
    channels = [name for name in ("blue", "green", "red", "alpha") if name in columns]
    packed = np.full((len(columns["x"]), 4), 255, np.uint8)
    for index, name in enumerate(channels):
        packed[:, index] = columns[name]
    others = {name: values for name, values in columns.items() if name not in channels}
    return others | {"rgba" if len(channels) == 4 else "rgb": packed.view("<u4")[:, 0]}
