"""Writing that cannot damage an existing file."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError


def check_writable(path: Path) -> None:
    """Refuse what would fail for certain, so that a caller can ask before long work."""
    target = Path(os.path.realpath(path))
    try:
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: make the folder {target.parent} first.")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"Cannot write {path}: it is read-only or a folder. Use another name.")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden path beside `path`, which takes its place if the block ends well."""
    check_writable(path)
    target = Path(os.path.realpath(path))  # Write through a link, not over it.
    temporary = target.with_name(f"{_partial_prefix(target)}{os.urandom(6).hex()}{path.suffix}")
    try:
        yield temporary
        with suppress(OSError):
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def remove_partial(path: Path) -> bool:
    """Clear away what a killed process had begun to write to `path`. Returns whether all went."""
    target = Path(os.path.realpath(path))
    try:
        for leftover in target.parent.glob(f"{_partial_prefix(target)}*"):
            leftover.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _partial_prefix(target: Path) -> str:
    """A hash, because the name itself may be as long as a name can be."""
    return f".partial-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]}-"
