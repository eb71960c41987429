"""Reading PLY. Only the vertices are kept, but every element is checked to be whole."""

import codecs
import mmap
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps, span
from . import metadata, splat_ply
from .columns import BLOCK, from_columns, thinned
from .encoding import detect_encoding, doubts_about
from .lines import cut_notes
from .names import POSITION, distinct, find
from .options import Reading
from .ply_header import Element, Header, parse_header
from .thinning import Gatherer

_LONGEST_HEADER = 1 << 20
_SURPLUS = "The file holds more than its header declares, and the rest is not read."


def has_faces(path: Path) -> bool | None:
    """Whether a PLY file is a mesh. None if its header cannot be read."""
    try:
        elements = _read_header(path)[0].elements
    except (InputError, OSError):
        return None
    return any(each.count and each.name.lower() in ("face", "tristrips") for each in elements)


def _read_header(path: Path) -> tuple[Header, str, int]:
    """The header, the file's encoding, and the length of its UTF-8 mark."""
    with path.open("rb") as file:
        start = file.read(_LONGEST_HEADER)
    encoding = detect_encoding(start[:4])
    mark = len(codecs.BOM_UTF8) if start.startswith(codecs.BOM_UTF8) else 0
    # Latin-1 keeps one character a byte, and so tells where binary data starts.
    codec = "latin-1" if encoding.startswith("utf-8") else encoding
    return parse_header(start[mark:].decode(codec, "replace")), encoding, mark


def read_ply(path: Path, options: Reading) -> Steps[Cloud]:
    header, encoding, mark = _read_header(path)
    stored = metadata.parse(header.comments)
    notes = [
        f"The list {entry.name!r} of each vertex is left out."
        for entry in header.vertices.properties
        if entry.length_type
    ]
    names = [entry.name for entry in header.vertices.scalars]
    wanted = [header.vertices]
    if splat_ply.is_compressed(names):
        wanted += [each for each in header.elements if each.name in ("chunk", "sh")]
    if header.byte_order:
        steps = _read_binary(path, header, mark + header.size, wanted, notes)
    else:
        steps = _read_ascii(path, header, encoding, wanted, options.most, notes)
    found = yield from span(steps, 0.0, 0.6)
    if not header.byte_order and header.elements[-1] is header.vertices:
        notes += cut_notes(path, ours=bool(stored.numbers))
    if encoding.startswith("utf-8"):
        encoding = detect_encoding(" ".join([*names, ""]).encode("latin-1"))
        names = [name.encode("latin-1").decode(encoding, "replace") for name in names]
    notes += doubts_about(names, encoding)
    columns = dict(zip(distinct(names), found[0], strict=True))
    if splat_ply.is_compressed(names):
        others = {
            element.name: dict(zip((each.name for each in element.scalars), values, strict=True))
            for element, values in zip(wanted[1:], found[1:], strict=True)
        }
        columns = splat_ply.unpacked(columns, others.get("chunk", {}), others.get("sh", {}))
    columns = yield from span(thinned(columns, options.most), 0.6, 0.9)
    return from_columns(columns, stored, notes)


def _read_binary(
    path: Path, header: Header, offset: int, wanted: list[Element], notes: list[str]
) -> Steps[list[list[Array]]]:
    """The scalars of each wanted element."""
    with path.open("rb") as file:
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    least = offset
    for element in header.elements:
        sizes = (int((entry.length_type or entry.type)[1]) for entry in element.properties)
        least += element.count * sum(sizes)
        if least > len(data):
            raise element.cut_short()
    scalars = {}
    for element in header.elements:
        found = _even_rows(data, offset, element, header.byte_order)
        scalars[id(element)], offset = found or (
            yield from _uneven_rows(data, offset, element, header.byte_order, element in wanted)
        )
        yield offset / len(data)
    if data[offset : offset + 4096].strip(b"\r\n\0 "):
        notes.append(_SURPLUS)
    return [scalars[id(element)] for element in wanted]


def _even_rows(
    data: mmap.mmap, start: int, element: Element, order: str
) -> tuple[list[Array], int] | None:
    """Views of the scalars, and the end, if every row has lists as long as the first row's."""
    if not (element.count and element.properties):
        return [np.empty(0, entry.type) for entry in element.scalars], start
    places: list[int] = []
    size = _step_over_row(data, start, element, order, places) - start
    end = start + size * element.count
    if end > len(data):
        return None
    scalars = []
    for entry, place in zip(element.properties, places, strict=True):
        kind = order + (entry.length_type or entry.type)
        column: Array = np.ndarray(element.count, kind, data, place, (size,))
        if entry.length_type is None:
            scalars.append(column)
        elif (column != column[0]).any():
            return None
    return scalars, end


def _uneven_rows(
    data: mmap.mmap, offset: int, element: Element, order: str, wanted: bool
) -> Steps[tuple[list[Array], int]]:
    """Each row says where the next one starts, so these have to be walked one by one."""
    blocks = []
    for start in range(0, element.count, BLOCK):
        places: list[int] = []
        for _ in range(min(BLOCK, element.count - start)):
            offset = _step_over_row(data, offset, element, order, places)
        if wanted:
            blocks.append(np.array(places, np.int64).reshape(-1, len(element.properties)))
        yield offset / len(data)
    if not wanted:
        return [], offset
    raw = np.frombuffer(data, np.uint8)
    scalars = [
        raw[starts[:, None] + np.arange(int(entry.type[1]))].view(order + entry.type)[:, 0]
        for entry, starts in zip(element.properties, np.concatenate(blocks).T, strict=True)
        if entry.length_type is None
    ]
    return scalars, offset


def _step_over_row(
    data: mmap.mmap, offset: int, element: Element, order: str, places: list[int]
) -> int:
    """The end of the row at `offset`. Where each property starts is added to `places`."""
    ending: Literal["little", "big"] = "little" if order == "<" else "big"
    for entry in element.properties:
        places.append(offset)
        length = 1
        if entry.length_type:
            start, offset = offset, offset + int(entry.length_type[1])
            length = int.from_bytes(data[start:offset], ending)
        offset += length * int(entry.type[1])
        if offset > len(data):
            raise element.cut_short()
    return offset


def _read_ascii(
    path: Path,
    header: Header,
    encoding: str,
    wanted: list[Element],
    most: int | None,
    notes: list[str],
) -> Steps[list[list[Array]]]:
    least, size = header.size - 1, path.stat().st_size
    for element in header.elements:
        least += 2 * element.count * len(element.properties)
        if least > size:
            raise element.cut_short()
    gatherers = {id(element): _gatherer(element, most) for element in wanted}
    elements = [element for element in header.elements if element.properties]
    total = sum(element.count for element in elements)
    with path.open(encoding=encoding, errors="replace") as file:
        lines: Iterator[str] = filter(str.strip, islice(file, header.lines, None))
        done = 0
        for element in elements:
            for start in range(0, element.count, BLOCK):
                rows = list(islice(lines, min(BLOCK, element.count - start)))
                if len(rows) < min(BLOCK, element.count - start):
                    raise element.cut_short()
                if id(element) in gatherers:
                    yield from gatherers[id(element)].add(_parse_rows(rows, element, start))
                else:
                    _parse_row(rows[-1], element, start + len(rows))
                done += len(rows)
                yield done / total
        if next(lines, "").strip("\x1a\0\n"):
            notes.append(_SURPLUS)
    found, trusted = [], bool(metadata.parse(header.comments).numbers)
    for element in wanted:
        yield from gatherers[id(element)].add(np.empty((0, len(element.scalars))))
        found.append(_as_declared((yield from gatherers[id(element)].rows()), element, trusted))
    return found


def _gatherer(element: Element, most: int | None) -> Gatherer:
    names = [entry.name for entry in element.scalars]
    axes = [names.index(name) for name in find(POSITION, names)]
    return Gatherer(most if axes else None, lambda rows: [rows[:, axis] for axis in axes])


def _parse_rows(rows: list[str], element: Element, before: int) -> Array:
    if element.scalars == element.properties:
        try:
            table: Array = np.loadtxt(rows, comments=None, ndmin=2)
            if table.shape[1] == len(element.properties):
                return table
        except ValueError:
            pass  # The slow way says what is wrong, and where.
    return np.array([_parse_row(row, element, n) for n, row in enumerate(rows, before + 1)])


def _parse_row(row: str, element: Element, number: int) -> list[float]:
    """The scalars of one row."""
    # Words are parted by spaces alone, so a comma can only be a decimal one.
    words, scalars, index = row.replace(",", ".").split(), [], 0
    try:
        for entry in element.properties:
            if entry.length_type is None:
                scalars.append(float(words[index]))
            else:
                index += abs(int(words[index]))
            index += 1
    except (IndexError, ValueError):
        index = -1
    if index != len(words):
        raise InputError(
            f"{element.name!r} row {number:,} does not hold the numbers that the header "
            f"declares: {row.strip()[:60]!r}. Mend it, or export the file again."
        )
    return scalars


def _as_declared(table: Array, element: Element, trusted: bool) -> list[Array]:
    """Parsed columns in their declared types, unless the text holds more than those can.

    Surveying programs declare `float` and then print map coordinates to the millimetre.
    """
    with np.errstate(all="ignore"):
        pairs = [
            (values, values.astype(entry.type))
            for values, entry in zip(table.T, element.scalars, strict=True)
        ]
        floats = [(values, typed) for values, typed in pairs if typed.dtype.kind == "f"]
        floats_fit = trusted or not any(
            (abs(typed - values) > 1e-5).any() for values, typed in floats
        )
    return [
        typed if (floats_fit if typed.dtype.kind == "f" else (typed == values).all()) else values
        for values, typed in pairs
    ]
