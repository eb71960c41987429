"""All elements of a PLY file, with the lists that the reader of points steps over."""

import struct
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array, spans
from ..files.ply_header import Element, Header, parse_header
from .content import content_of

_LONGEST_HEADER = 1 << 20


class Lists(NamedTuple):
    """The length of each row's list, and all their items one after another."""

    sizes: Array
    items: Array


Table: TypeAlias = dict[str, Array | Lists]


def read_tables(path: Path) -> tuple[Header, dict[str, Table]]:
    """Each element's properties, by the element's name in lower case."""
    content = content_of(path)
    header = parse_header(content[:_LONGEST_HEADER].decode("latin-1"))
    data, order, place, tables = content[header.size :], header.byte_order, 0, {}
    if not order:
        # As doubles, text is read as binary data is.
        data = np.array(data.replace(b",", b".").rstrip(b"\x1a\0").split(), "<f8").tobytes()
    for element in header.elements:
        if element.count and element.properties:
            rows = _Rows(data, element, lambda code: order + code if order else "<f8")
            tables[element.name.lower()], place = rows.read(place)
    return header, tables


class _Rows:
    def __init__(self, data: bytes, element: Element, stored: Callable[[str], str]) -> None:
        self._data, self._element = data, element
        self._kinds = [np.dtype(stored(each.type)) for each in element.properties]
        self._lengths = [
            np.dtype(stored(each.length_type)) if each.length_type else None
            for each in element.properties
        ]
        self._readers = [
            None if kind is None else struct.Struct(kind.str[0].replace("|", "<") + kind.char)
            for kind in self._lengths
        ]

    def read(self, start: int) -> tuple[Table, int]:
        """The properties, and where the element ends."""
        if self._element.count > len(self._data):
            raise self._element.cut_short()
        columns, end = self._even(start) or self._uneven(start)
        table: Table = {}
        for entry, (sizes, values) in zip(self._element.properties, columns, strict=True):
            # Text may hold more digits than its declared type.
            if values.dtype != np.float64 or (entry.type[0] != "f" and not (values % 1).any()):
                with np.errstate(invalid="ignore"):
                    typed = values.astype(entry.type)
                values = typed if entry.type[0] == "f" or (typed == values).all() else values
            table[entry.name] = Lists(sizes, values) if entry.length_type else values
        return table, end

    def _step(self, place: int, found: list[int]) -> int:
        """The end of a row. Where each property's items start, and how many, go to `found`."""
        for kind, reader in zip(self._kinds, self._readers, strict=True):
            size = 1
            if reader is not None and place + reader.size <= len(self._data):
                size, place = (
                    abs(int(reader.unpack_from(self._data, place)[0])),
                    place + reader.size,
                )
            found += (place, size)
            place += size * kind.itemsize
        if place > len(self._data):
            raise self._element.cut_short()
        return place

    def _even(self, start: int) -> tuple[list[tuple[Array, Array]], int] | None:
        """If every row has lists as long as the first row's."""
        found: list[int] = []
        count, stride, columns = self._element.count, self._step(start, found) - start, []
        if start + count * stride > len(self._data):
            return None
        for kind, length, place, size in zip(
            self._kinds, self._lengths, found[::2], found[1::2], strict=True
        ):
            if length is not None:
                sizes: Array = np.ndarray(
                    count, length, self._data, place - length.itemsize, stride
                )
                if (sizes != size).any():
                    return None
            items: Array = np.ndarray(
                (count, size), kind, self._data, place, (stride, kind.itemsize)
            )
            columns.append((np.full(count, size), items.ravel()))
        return columns, start + count * stride

    def _uneven(self, place: int) -> tuple[list[tuple[Array, Array]], int]:
        """Each row says where the next one starts, so these have to be walked one by one."""
        found: list[int] = []
        for _ in range(self._element.count):
            place = self._step(place, found)
        raw, columns = np.frombuffer(self._data, np.uint8), []
        lists = np.array(found, np.int64).reshape(-1, len(self._kinds), 2).transpose(1, 2, 0)
        for kind, (starts, sizes) in zip(self._kinds, lists, strict=True):
            _, places = spans(starts, sizes * kind.itemsize)
            columns.append((sizes, raw[places].view(kind)))
        return columns, place
