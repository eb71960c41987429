"""Which models there are, where their clouds go, and with which seeds."""

import hashlib
import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..core.errors import InputError
from ..core.export import check_splat_path
from ..core.files import checked_suffix
from .job import LIGHT_SUFFIXES, OUTPUT_SUFFIXES, Job, Settings

MODEL_SUFFIXES = (*LIGHT_SUFFIXES, ".fbx", ".usd", ".usda", ".usdc", ".usdz", ".blend")


def plan(
    models: Iterable[str | os.PathLike[str]],
    output: str | os.PathLike[str],
    settings: Settings,
    *,
    suffix: str = ".ply",
    root: str | os.PathLike[str] | None = None,
    others: Counter[str] | None = None,
) -> Iterator[Job]:
    """A job for each model among these files and folders. `output` mirrors the tree of `root`.

    `others` gets a count, by suffix, of the files in the folders that are no models.
    """
    if isinstance(models, str | os.PathLike):
        models = [models]
    checked_suffix(Path(f"cloud{suffix}"), OUTPUT_SUFFIXES)
    if settings.splats:
        check_splat_path(Path(f"cloud{suffix}"))
    inputs, output = {_checked_input(Path(model)) for model in models}, Path(output)
    base = _base(inputs, root)
    if _absolute(output).resolve() == base.resolve() or output.is_file():
        raise InputError(f"Give the clouds a folder of their own, not {output}.")
    found, marks = False, "_####" * (settings.frames is not None)
    for start in sorted(path for path in inputs if inputs.isdisjoint(path.parents)):
        walk = _walk(start, output.resolve(), Counter() if others is None else others)
        for model, has_namesake in walk if start.is_dir() else [(start, _has_namesake(start))]:
            found, relative = True, model.relative_to(base)
            name = f"{model.name if has_namesake else model.stem}{marks}{suffix}"
            target = output / relative.with_name(name)
            yield Job(str(model), [str(target)], _seeded(settings, relative))
    if not found:
        raise InputError(f"There are no models in {base}: they end in {', '.join(MODEL_SUFFIXES)}.")


def model_job(
    model: Path, outputs: Sequence[Path], settings: Settings, root: Path | None = None
) -> Job:
    """The job for one model, with the seed that it has in a data set."""
    source = _checked_input(model)
    if source.is_dir():
        raise InputError(f"{model} is a folder: give one model.")
    if any(output.exists() and output.samefile(source) for output in outputs):
        raise InputError(f"The cloud would overwrite the model {model}: give it another name.")
    seeded = _seeded(settings, source.relative_to(_base({source}, root)))
    return Job(str(model), list(map(str, outputs)), seeded)


def _absolute(path: Path) -> Path:
    """Without following links, so that a linked model keeps its place in the data set."""
    return Path(os.path.normpath(path.absolute()))


def _checked_input(path: Path) -> Path:
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        raise InputError(f"There is no file or folder {path}.")
    if not path.is_dir():
        checked_suffix(path, MODEL_SUFFIXES)
    return _absolute(path)


def _base(inputs: set[Path], root: str | os.PathLike[str] | None) -> Path:
    try:
        common = Path(os.path.commonpath([p if p.is_dir() else p.parent for p in inputs]))
    except ValueError:
        raise InputError("Give at least one model, and all on one drive.") from None
    if root is not None and not common.is_relative_to(_absolute(Path(root))):
        raise InputError(f"The root {root} must hold all the models.")
    return common if root is None else _absolute(Path(root))


def _walk(folder: Path, output: Path, others: Counter[str]) -> Iterator[tuple[Path, bool]]:
    """Each model, and whether it has a namesake.

    Hidden files are left out, as are links back up the tree, and our own output.
    """

    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot list {error.filename}: {error.strerror}.")

    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        here = Path(parent)
        closed = {output, *(above.resolve() for above in (here, *here.parents))}
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".") and (here / name).resolve() not in closed
        )
        paths = [here / name for name in sorted(files) if not name.startswith(".")]
        stems = Counter(path.stem.lower() for path in paths)
        for path in paths:
            if path.suffix.lower() in MODEL_SUFFIXES:
                yield path, stems[path.stem.lower()] > 1 and _has_namesake(path)
            else:
                others[path.suffix.lower()] += 1


def _has_namesake(model: Path) -> bool:
    """Whether chair.obj has a chair.stl beside it, given or not, whose cloud needs a name too."""
    others = (suffix for suffix in MODEL_SUFFIXES if suffix != model.suffix.lower())
    spellings = (spelling for suffix in others for spelling in (suffix, suffix.upper()))
    return any(model.with_suffix(spelling).is_file() for spelling in spellings)


def _seeded(settings: Settings, relative: Path) -> Settings:
    """The same on every system: forward slashes, and accents in one form."""
    name = unicodedata.normalize("NFC", f"{settings.seed}:{relative.as_posix()}")
    digest = hashlib.sha256(name.encode(errors="surrogateescape")).digest()
    return replace(settings, seed=int.from_bytes(digest[:8], "big"))
