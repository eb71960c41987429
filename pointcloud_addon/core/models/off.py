"""OFF with the prefixes ST, C, N, 4 and n, as text or binary, and colours on vertices or faces."""

import re
from pathlib import Path

import numpy as np

from ..arrays import Array, spans
from ..errors import InputError
from ..meshes.parts import DEFAULT_COLOR, Layer, Part
from .content import content_of
from .looks import Images, srgb_colors
from .polygons import triangulated

# ModelNet joins the counts to the keyword, which itself may be left out.
_KEYWORD = re.compile(
    rb"\s*(?:#[^\n]*\n\s*)*(?:(ST)?(C)?(N)?(C)?(4)?(n)?OFF([ \t]+BINARY[^\n]*\n)?)?"
)
_CUT_SHORT = "it holds fewer vertices or faces than it says. Copy or export it again."


def read_off(path: Path, images: Images) -> list[Part]:
    content = content_of(path)
    keyword = _KEYWORD.match(content)
    assert keyword is not None
    uv, color, normal, late_color, four, sized, binary = map(bool, keyword.groups())
    width = 3 + four + 3 * normal + 4 * (color or late_color) + 2 * uv
    body = content[keyword.end() :]
    table, words, starts, ends = _binary(body, sized, width) if binary else _text(body, sized)
    vertices = table[:, :3] / table[:, 3:4] if four else table[:, :3]
    sizes = words[starts].astype(np.int64)
    if (sizes < 0).any() or (starts + sizes >= ends).any():
        raise InputError(_CUT_SHORT)
    _, places = spans(starts + 1, sizes)
    corners = words[places].astype(np.int64)
    cuts, faces = triangulated(vertices, sizes, corners)
    part = Part(path.name, vertices, corners[cuts], faces, matrices=[np.eye(3, 4)])
    rest = table[:, 3 + four :]
    if normal:
        part.normals, rest = rest[:, :3].astype(np.float32)[part.triangles], rest[:, 3:]
    if uv:
        part.channels["uv"] = Layer(rest[:, -2:].astype(np.float32), part.triangles)
        rest = rest[:, :-2]
    if rest.shape[1] in (3, 4):
        part.channels["color"] = Layer(srgb_colors(rest), part.triangles)
    elif (colors := _face_colors(words, starts + sizes + 1 + binary, ends)) is not None:
        part.channels["color"] = Layer(colors, faces)
    return [part]


def _face_colors(words: Array, starts: Array, ends: Array) -> Array | None:
    """Three or four numbers after a face's corners are its colour."""
    rows = np.flatnonzero(ends - starts >= 3)
    if not len(rows):
        return None
    channels = np.arange(4 if (ends - starts)[rows].min() > 3 else 3)
    colors = np.tile(np.array(DEFAULT_COLOR, np.float32), (len(starts), 1))
    colors[rows] = srgb_colors(words[starts[rows, None] + channels])
    return colors


def _check_counts(counts: list[int], sized: bool) -> list[int]:
    if sized and counts[0] != 3:
        raise InputError(f"its vertices have {counts[0]} dimensions, and a model needs 3.")
    if min(counts[sized : sized + 2]) < 1:
        raise InputError("it has no faces. Save its points as .xyz for the resample command.")
    return counts[sized : sized + 2]


def _text(body: bytes, sized: bool) -> tuple[Array, Array, Array, Array]:
    """The vertices' rows, the numbers of all faces, and where each face starts and ends."""
    lines = list(filter(bytes.strip, re.sub(rb"#[^\r\n]*", b"", body).splitlines()))
    head = 2 if sized and len(lines[0].split()) == 1 else 1
    vertices, faces = _check_counts(list(map(int, b" ".join(lines[:head]).split())), sized)
    if len(lines) < head + vertices + faces:
        raise InputError(_CUT_SHORT)
    table = np.loadtxt(lines[head : head + vertices], ndmin=2)
    rows = lines[head + vertices : head + vertices + faces]
    lengths = np.fromiter(map(len, map(bytes.split, rows)), np.int64)
    ends = np.cumsum(lengths)
    return table, np.array(b" ".join(rows).split(), float), ends - lengths, ends


def _binary(body: bytes, sized: bool, width: int) -> tuple[Array, Array, Array, Array]:
    whole = np.frombuffer(body, ">i4", len(body) // 4)
    vertices, faces = _check_counts(whole[:4].tolist(), sized)
    with np.errstate(invalid="ignore"):
        words, place = whole.view(">f4").astype(np.float64), 3 + sized + vertices * width
    table, starts = words[3 + sized : place].reshape(vertices, width), [place]
    # Each face says where the next one starts.
    for _ in range(faces):
        colors = place + 1 + abs(int(whole[place]))
        words[place : colors + 1] = whole[place : colors + 1]
        place = colors + 1 + abs(int(whole[colors]))
        starts.append(place)
    return table, words, np.array(starts[:-1]), np.array(starts[1:])
