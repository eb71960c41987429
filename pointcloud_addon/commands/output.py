"""Writing a command's cloud to the files that it names."""

import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..batch.job import OUTPUT_SUFFIXES, SHOWN_SUFFIXES, Job, Look, Outcome
from ..batch.workers import require_blender, run_job
from ..core.cloud import Cloud
from ..core.errors import InputError
from ..core.export import check_splat_path, export_steps
from ..core.files import check_libraries, checked_suffix, write_steps
from ..core.files.atomic import check_writable
from ..core.measures.integrals import Estimate
from . import options
from .terminal import ProgressBar, perform, say, tell


def check_formats(arguments: Namespace, paths: Sequence[Path]) -> None:
    """That the formats can be written here, and that the options suit them."""
    files = [path for path in paths if path.suffix.lower() not in SHOWN_SUFFIXES]
    unused = [name for name in options.given(Look, arguments) if len(files) == len(paths)]
    if arguments.splats:
        unused = [name for name in unused if name != "color"]
        if not any(path.suffix.lower() == ".ply" for path in paths):
            check_splat_path(paths[0])
    if unused:
        tell([f"--{unused[0]} has no effect without a .blend or .png output."])
    for path in files:
        check_libraries(path.suffix)


def check_outputs(arguments: Namespace) -> None:
    """Before the work, not after it."""
    for path in arguments.output:
        if checked_suffix(path, OUTPUT_SUFFIXES) in SHOWN_SUFFIXES:
            require_blender(f"Writing {path.suffix}")
        check_writable(path)
    check_formats(arguments, arguments.output)


def write_outputs(
    cloud: Cloud, arguments: Namespace, recipe: tuple[str, dict[str, Any]] | None = None
) -> int:
    """`recipe` is an operator and its keywords, which give a .blend an editable cloud."""
    tell(cloud.notes)
    shown = [path for path in arguments.output if path.suffix.lower() in SHOWN_SUFFIXES]
    for path in arguments.output:
        if path not in shown:
            steps = export_steps(
                cloud,
                path,
                ascii=arguments.ascii,
                attributes=arguments.attributes,
                splats=arguments.splats and path.suffix.lower() == ".ply",
                color=options.look(arguments).color,
            )
            tell(perform(f"Writing {path.name}", steps))
    if shown:
        with TemporaryDirectory(prefix="point-sampler-") as folder:
            source = Path(folder, "cloud.npz")
            perform("Handing over", write_steps(cloud, source))
            job = Job(
                str(source), list(map(str, shown)), look=options.look(arguments), recipe=recipe
            )
            in_blender(f"Writing {shown[0].name}", job)
    if not arguments.quiet:
        say(summary(arguments.output, len(cloud), cloud.area, cloud.area_error, cloud.dimension))
    return 0


def in_blender(label: str, job: Job) -> Outcome:
    with ProgressBar(label) as bar:
        outcome = run_job(job, bar)
    if outcome.error:
        raise InputError(outcome.error)
    tell(outcome.notes)
    return outcome


def summary(
    paths: Sequence[Path | str], count: int, area: float, error: float = 0.0, dimension: int = 2
) -> str:
    size = f", {measure_name(dimension)} {with_error(area, error)}" if math.isfinite(area) else ""
    return f"{', '.join(map(str, paths))}: {count:,} point{'s' * (count != 1)}{size}"


def measure_name(dimension: int) -> str:
    return {1: "length", 2: "area", 3: "volume"}.get(dimension, f"{dimension}-volume")


def with_error(value: float, error: float) -> str:
    """In ASCII, which every terminal shows."""
    return str(Estimate(value, error)).replace("±", "+/-")
