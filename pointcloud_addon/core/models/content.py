"""The bytes of a model file, however an editor has saved its text."""

import codecs
from pathlib import Path


def content_of(path: Path) -> bytes:
    """Text with a byte-order mark comes as plain UTF-8, and all else as it is."""
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace").encode()
    return content.removeprefix(codecs.BOM_UTF8)
