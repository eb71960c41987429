"""The up axis that an FBX or USD file declares. Blender's importers use it, but do not tell it.

Blender 4.2 has no USD library for Python, so the one field is looked up here.
"""

import re
import struct
import zipfile
from pathlib import Path
from typing import IO

_START = 1 << 22
# The property UpAxis of a binary FBX file: its name, three strings, and an integer.
_FBX_UP = re.compile(rb"\x06\0\0\0UpAxisS.{4}intS.{4}IntegerS\0{4}I([\0-\2])\0{3}", re.DOTALL)
_ASCII_FBX_UP = re.compile(rb'"UpAxis",[^\n]*,\s*([0-2])\s')
_USDA_UP = re.compile(rb"""\bupAxis\s*=\s*["']([YZ])["']""")


def fbx_up(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(_START)
    if found := _FBX_UP.search(start):
        return "xyz"[found[1][0]]
    return "xyz"[int(found[1])] if (found := _ASCII_FBX_UP.search(start)) else "y"


def is_ascii_fbx(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(1 << 12)
    return not start.startswith(b"Kaydara FBX Binary") and b"FBX" in start


def usd_up(path: Path) -> str:
    """Y, unless the root layer says Z. That of a package is its first file."""
    if path.suffix.lower() == ".usdz":
        with zipfile.ZipFile(path) as package, package.open(package.namelist()[0]) as layer:
            return _layer_up(layer)
    with path.open("rb") as layer:
        return _layer_up(layer)


def _layer_up(layer: IO[bytes]) -> str:
    start = layer.read(_START)
    if start.startswith(b"PXR-USDC"):
        return "z" if _crate_token(layer, b"upAxis") == b"Z" else "y"
    found = _USDA_UP.search(start)
    return found[1].decode().lower() if found else "y"


def _crate_token(file: IO[bytes], field: bytes) -> bytes | None:
    """The value of a field that holds a token, in USD's binary format from version 0.4 on."""

    def integer() -> int:
        return int.from_bytes(file.read(8), "little")

    def block() -> bytes:
        return _decompress(file.read(integer())[1:])

    file.seek(16)
    file.seek(integer())
    table = struct.iter_unpack("<16sqq", file.read(32 * integer()))
    sections = {name.rstrip(b"\0"): start for name, start, _ in table}
    file.seek(sections[b"TOKENS"] + 16)
    tokens = block().split(b"\0")
    file.seek(sections[b"FIELDS"])
    count = integer()
    names, values = _integers(block(), count), struct.iter_unpack("<I4x", block())
    pairs = zip(names, values, strict=True)
    return next((tokens[value] for name, (value,) in pairs if tokens[name] == field), None)


def _integers(data: bytes, count: int) -> list[int]:
    """Differences: the commonest, then a size in two bits for each, then the other ones."""
    common, place = int.from_bytes(data[:4], "little", signed=True), 4 + (count + 3) // 4
    values = [0]
    for index in range(count):
        size = (0, 1, 2, 4)[data[4 + index // 4] >> 2 * (index % 4) & 3]
        step = int.from_bytes(data[place : place + size], "little", signed=True)
        values.append(values[-1] + (step if size else common))
        place += size
    return values[1:]


def _decompress(data: bytes) -> bytes:
    """An LZ4 block: runs of plain bytes, each followed by a copy of earlier output."""
    output, place = bytearray(), 0

    def length(first: int) -> int:
        nonlocal place
        more = first == 15
        while more:
            first, more, place = first + data[place], data[place] == 255, place + 1
        return first

    while place < len(data):
        code, place = data[place], place + 1
        size = length(code >> 4)
        output += data[place : place + size]
        place += size
        if place < len(data):
            back, place = int.from_bytes(data[place : place + 2], "little"), place + 2
            size = length(code & 15) + 4
            output += (output[-back:][:size] * (size // back + 1))[:size]
    return bytes(output)
