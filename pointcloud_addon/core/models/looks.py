"""Colours as model files give them: plain, at vertices, or in images."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib import import_module
from io import BytesIO
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from ..arrays import Array
from ..color import decode_colors
from ..meshes.parts import Channel, Layer
from ..meshes.textures import Texture, island_boxes


def pillow_texels(image: Any) -> Array:
    """(height, width, 4) sRGB bytes from the bottom row up."""
    if image.mode.startswith("I"):  # Pillow would clip 16 bits, not scale them.
        grey = (np.asarray(image) >> 8).astype(np.uint8)
        return np.dstack([grey, grey, grey, np.full_like(grey, 255)])[::-1].copy()
    return np.asarray(image.convert("RGBA"))[::-1].copy()


def decode_with_pillow(content: bytes) -> Array | None:
    pillow = import_module("PIL.Image")
    try:
        return pillow_texels(pillow.open(BytesIO(content)))
    except (OSError, ValueError, SyntaxError, pillow.DecompressionBombError):
        return None


@dataclass
class Images:
    """The images of one model, each decoded once, and the notes on that model.

    decode: from the content of a file to what `pillow_texels` gives, or None.
    """

    decode: Callable[[bytes], Array | None] = decode_with_pillow
    notes: list[str] = field(default_factory=list)
    _known: dict[str, Array | None] = field(default_factory=dict)

    def get(self, name: str, content: Callable[[], bytes | None]) -> Array | None:
        if name not in self._known:
            self._known[name] = self.decode(found) if (found := content()) else None
            if self._known[name] is None:
                self.notes.append(f'The image "{name}" cannot be loaded, so it gives no colour.')
        return self._known[name]

    def beside(self, folder: Path, name: str) -> Array | None:
        path = find_file(folder, name)
        return self.get(str(path or name), lambda: path.read_bytes() if path else None)


def find_file(folder: Path, name: str) -> Path | None:
    """A file that a model names, perhaps by a path of the machine that it was made on."""
    name = name.strip().strip('"').replace("\\", "/")
    # A share on another machine is never asked, since Windows would log in to it.
    for path in [folder / name] * (not name.startswith("//")) + [
        folder / PureWindowsPath(name).name
    ]:
        try:
            if path.is_file():
                return path
        except (OSError, ValueError):
            continue
    return None


def srgb_colors(channels: Array) -> Array:
    """Linear RGBA from (m, 3) or (m, 4) sRGB, whether white is 1, 255 or 65,535."""
    most = float(channels[:, :3].max(initial=0))
    if channels.dtype.kind == "f" and most <= 1.5:
        return decode_colors(channels, 1)
    return decode_colors(channels, 65535 if most > 255 else 255)


def plain(color: Any) -> Channel:
    row = np.array([[*color, 1.0][:4]], np.float32)
    return lambda triangles, _: row.repeat(len(triangles), axis=0)


def looked_up(texture: Texture, uv: Layer, triangles: Array) -> tuple[Channel, Channel]:
    """The colours of a texture on a mesh with these (t, 3) vertex indices, and its plain texels."""
    boxes, blocky = island_boxes(uv.at_corners(), triangles), replace(texture, blend=False)
    return (
        lambda *points: texture.at(uv(*points), boxes[points[0]]),
        lambda *points: blocky.at(uv(*points), boxes[points[0]]),
    )


def product(*colors: Channel) -> Channel:
    return lambda *points: np.prod([color(*points) for color in colors], axis=0)


def alpha_of(color: Channel) -> Channel:
    return lambda *points: color(*points)[:, 3:]


def with_alpha(color: Channel, alpha: Channel) -> Channel:
    return lambda *points: np.column_stack([color(*points)[:, :3], alpha(*points)[:, 0]])


def is_placeholder(color: Any) -> bool:
    """Whether a plain colour is the grey or white of a material that nobody chose."""
    return bool(min(color[:3]) > 0 and max(color[:3]) - min(color[:3]) < 1e-4)
