"""`mesh`: one model, or a whole data set."""

import os
import re
from argparse import ArgumentTypeError, Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ..batch.job import OUTPUT_SUFFIXES, ROUTES, SHOWN_SUFFIXES, SPREADS, Job, Outcome, Settings
from ..batch.planning import MODEL_SUFFIXES, model_job, plan
from ..batch.workers import needs_no_blender, require_blender, run_jobs
from ..core.errors import InputError
from . import options, parsing, wildcards
from .output import check_formats, check_outputs, in_blender, summary
from .parsing import Commands, Parser, add_command
from .terminal import ProgressBar, say, tell


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "mesh", _mesh, "sample models, or folders of them")
    parser.add_argument(
        "models",
        type=parsing.path,
        nargs="+",
        metavar="MODEL",
        help="OBJ, STL, PLY, OFF, glTF, FBX, USD or .blend, or a folder to search for them",
    )
    add_model_options(parser)
    parser.add_argument(
        "--frames",
        type=_frames,
        metavar="FIRST:LAST",
        help="a file for each frame, numbered in place of ####; a row is the same spot in all",
    )
    options.add_sampling(parser)
    group = parser.add_argument_group("signed distances, negative inside, in .npz files")
    group.add_argument(
        "--signed-distance",
        type=parsing.count,
        metavar="COUNT",
        help="add query_points and signed_distance: 9 in 10 near the surface, the rest in its box",
    )
    group.add_argument(
        "--spreads",
        type=parsing.numbers(float, 2),
        metavar="WIDE,NARROW",
        help="standard deviations of the near ones, as shares of the model's radius "
        f"(default: {SPREADS[0]},{SPREADS[1]})",
    )
    group = parser.add_argument_group("data sets")
    group.add_argument(
        "--format",
        type=lambda word: word.lower().lstrip("."),
        choices=[suffix[1:] for suffix in OUTPUT_SUFFIXES],
        help="of the files in the output folder (default: ply)",
    )
    group.add_argument("-j", "--jobs", type=int, default=1, help="processes (default: 1)")
    group.add_argument("--overwrite", action="store_true", help="redo finished files")
    group.add_argument(
        "--root",
        type=parsing.path,
        metavar="FOLDER",
        help="what paths and seeds are relative to (default: the folder that holds all models)",
    )
    options.add_output(parser, ". Or a folder, which gets a file for each model")


def add_model_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--up", type=parsing.choice, choices=("y", "z"), help="up axis (default: the file's own)")
    add("--normalize", "--normalise", action="store_true", help="fit the cloud to the unit ball")
    add("--flat", action="store_true", help="the faces' own normals, not the shaded ones")
    add("--outer-only", action="store_true", help="leave out hidden inner parts")
    add("--fill", action="store_true", help="points inside the model, not on it")
    add("--keep-transparent", action="store_true", help="also the clear parts of cut-out cards")
    add("--rendered-only", action="store_true", help=".blend: leave out what does not render")
    add("--lighting", action="store_true", help="bake the model's own lights into the colours")
    add("--route", type=parsing.choice, choices=ROUTES, help="default: blender, where installed")
    add("--timeout", type=parsing.positive, metavar="SECONDS", help="give up on a slow model")


def _frames(word: str) -> tuple[int, int]:
    if (ends := re.fullmatch(r"(-?\d+)(?::(-?\d+))?", parsing.text(word).strip())) is None:
        raise ArgumentTypeError("give the first and the last frame, as in 1:60")
    return int(ends[1]), int(ends[2] or ends[1])


def settings_of(arguments: Namespace) -> Settings:
    return Settings(**options.given(Settings, arguments) | vars(options.request(arguments)))


def _mesh(arguments: Namespace) -> int:
    needs_no_blender(settings_of(arguments))
    if arguments.spreads and not arguments.signed_distance:
        raise InputError("--spreads needs --signed-distance and a count, such as 250000.")
    if arguments.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {arguments.jobs}.")
    arguments.models = [
        path for given in arguments.models for path in wildcards.matches(given, MODEL_SUFFIXES)
    ]
    first, *others = arguments.output
    one_model = len(arguments.models) == 1 and not arguments.models[0].is_dir()
    to_folder = first.is_dir() or first.suffix.lower() not in OUTPUT_SUFFIXES
    # With one model, "cloud.e57" is a format that we do not have sooner than a new folder.
    if one_model and not arguments.format and not first.is_dir() and first.suffix:
        return _one_model(arguments)
    if others or not to_folder:
        raise InputError("A data set takes one folder as its output, as in -o clouds --format ply.")
    return _data_set(arguments, first)


def _one_model(arguments: Namespace) -> int:
    check_outputs(arguments)
    model = arguments.models[0]
    job = model_job(model, arguments.output, settings_of(arguments), arguments.root)
    outcome = in_blender(f"Sampling {model.name}", replace(job, look=options.look(arguments)))
    if not arguments.quiet:
        say(_summary(job, outcome))
    return 0


def _data_set(arguments: Namespace, folder: Path) -> int:
    settings, look = settings_of(arguments), options.look(arguments)
    suffix = f".{arguments.format or 'ply'}"
    check_formats(arguments, [Path(f"cloud{suffix}")])
    if suffix in SHOWN_SUFFIXES:
        require_blender(f"Writing {suffix}")
    tally: Counter[str] = Counter()
    others: Counter[str] = Counter()

    def jobs(counted: Counter[str] | None = None) -> Iterator[Job]:
        # Planned twice rather than kept, so that memory does not grow with the data set.
        return plan(
            arguments.models, folder, settings, suffix=suffix, root=arguments.root, others=counted
        )

    def is_due(job: Job) -> bool:
        return bool(arguments.overwrite or not job.is_finished())

    for job in jobs(others):
        tally["due" if is_due(job) else "skipped"] += 1
    results = run_jobs((replace(job, look=look) for job in jobs() if is_due(job)), arguments.jobs)
    with ProgressBar(f"Sampling {tally['due']:,} models") as bar, closing(results):
        for result in results:
            if not isinstance(result, float):
                bar.wipe()
                tally.update([_report(*result, arguments.quiet)])
            bar(min((tally["written"] + tally["failed"]) / max(tally["due"], 1), 1))
    if others and not arguments.quiet:
        kinds = ", ".join(f"{n:,} {kind or 'without a suffix'}" for kind, n in others.most_common())
        say(f"Skipped as no models: {kinds}")
    if not arguments.quiet:
        hint = " (--overwrite redoes them)" if tally["skipped"] else ""
        say(
            f"{tally['written']:,} written, {tally['failed']:,} failed, "
            f"{tally['skipped']:,} skipped as finished{hint}"
        )
    return int(tally["failed"] > 0)


def _report(job: Job, outcome: Outcome, quiet: bool) -> str:
    model = job.source.removeprefix(f"{Path.cwd()}{os.sep}")
    tell(f"{model}: {note}" for note in outcome.notes)
    if outcome.error:
        tell([f"{model}: {outcome.error}"], "Error")
        return "failed"
    if not quiet:
        say(_summary(job, outcome))
    return "written"


def _summary(job: Job, outcome: Outcome) -> str:
    files = job.files
    named = job.outputs if job.frames == [None] else [f"{files[0]} to {files[-1]}"]
    settings = job.settings
    assert settings is not None
    line = summary(named, outcome.count, outcome.area, outcome.area_error, 2 + settings.fill)
    line += f", {settings.signed_distance:,} signed distances" if settings.signed_distance else ""
    return f"{line}, {outcome.up.upper()} up, {outcome.route} route"
