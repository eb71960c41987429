"""STL. Text keeps all its digits, and triangles that lie back to back are both kept."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..meshes.parts import Part
from .content import content_of
from .looks import Images

_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_VERTEX = re.compile(rb"[\s](?:vertex|VERTEX)\s+(\S+\s+\S+\s+\S+)")


def read_stl(path: Path, images: Images) -> list[Part]:
    content = path.read_bytes()
    count = int.from_bytes(content[80:84], "little")
    # Binary files may start with "solid" too, but no text has so small a number there.
    if count and len(content) >= 84 + count * _RECORD.itemsize:
        vertices = np.frombuffer(content, _RECORD, count, 84)["corners"].reshape(-1, 3)
    else:
        vertices = np.array(b" ".join(_VERTEX.findall(content_of(path))).split(), float).reshape(
            -1, 3
        )
    if not len(vertices) or len(vertices) % 3:
        raise InputError("it is cut short, or no STL file. Copy or export it again.")
    triangles = np.arange(len(vertices)).reshape(-1, 3)
    faces = np.arange(len(triangles), dtype=np.int32)
    return [Part(path.name, vertices, triangles, faces, matrices=[np.eye(3, 4)])]
