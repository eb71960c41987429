"""Point files. The suffix chooses the format."""

import os
from collections.abc import Sequence
from pathlib import Path

from ..cloud import Cloud
from ..errors import InputError
from ..steps import Steps
from .atomic import replacing
from .columns import checked
from .npz import read_npz, write_npz
from .ply import read_ply
from .text import read_text
from .writers import write_ply, write_text

SUFFIXES = (".ply", ".xyz", ".pts", ".csv", ".txt", ".asc", ".npz")


def read_steps(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    columns: str | Sequence[str] | None = None,
) -> Steps[Cloud]:
    """The points of a file. `decimal` and `columns` settle what a text file leaves open."""
    path = Path(path)
    suffix = checked_suffix(path)
    try:
        if suffix == ".ply":
            return (yield from read_ply(path))
        if suffix == ".npz":
            return (yield from read_npz(path))
        return (yield from read_text(path, decimal, columns))
    except InputError as error:
        raise InputError(f"Cannot read {path.name}: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except MemoryError:
        raise InputError(f"There is not enough memory to read {path.name}.") from None


def write_steps(cloud: Cloud, path: str | os.PathLike[str], *, ascii: bool = False) -> Steps[None]:
    """Write a cloud. A file that exists is replaced only once the new one is whole."""
    path = Path(path)
    suffix = checked_suffix(path)
    cloud = checked(cloud)
    with replacing(path) as temporary, temporary.open("wb") as file:
        if suffix == ".ply":
            yield from write_ply(cloud, file, ascii)
        elif suffix == ".npz":
            yield from write_npz(cloud, file)
        else:
            yield from write_text(cloud, file, suffix)


def checked_suffix(path: Path, known: Sequence[str] = SUFFIXES) -> str:
    suffix = path.suffix.lower()
    if suffix not in known:
        raise InputError(
            f"The name {path.name!r} gives no known format: end it in one of {', '.join(known)}."
        )
    return suffix
