"""`measure`: area, centroid, volume and integrals, each with its standard error."""

import json
import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..batch.planning import MODEL_SUFFIXES, model_job
from ..batch.workers import needs_no_blender
from ..core.cloud import Cloud
from ..core.errors import InputError
from ..core.files import is_point_file, read_steps
from ..core.formula.presets import PRESETS
from ..core.measures.integrals import Estimate, integrate, measure
from ..core.measures.uniformity import assess
from . import mesh, options, parsing, scans, shapes, wildcards
from .output import in_blender, measure_name, with_error
from .parsing import Commands, Parser, add_command
from .terminal import perform, say, tell

_KINDS = {
    "implicit": "the surface of an equation, or the solid of an inequality",
    "parametric": "a surface given by its coordinates",
    "mesh": "a model",
    "cloud": "a point file; a scan, whose area is not known, is resampled first",
}


def add_commands(commands: Commands) -> None:
    parent = add_command(commands, "measure", _measure, "area, centroid, volume and integrals")
    parent.epilog = "The kind may be left out where the suffix, a preset or --domain shows it."
    kinds = parent.add_choice("KIND")
    adders = (shapes.add_implicit, shapes.add_parametric, _add_model, _add_cloud)
    for (kind, purpose), add_source in zip(_KINDS.items(), adders, strict=True):
        parser = add_command(kinds, kind, _measure, purpose)
        add_source(parser)
        parser.add_argument(
            "--integrand",
            action="append",
            default=[],
            metavar="FORMULA",
            help="also integrate this function of x, y, z, nx, ny, nz. Repeatable",
        )
        parser.add_argument("--uniformity", action="store_true", help="judge the points' spread")
        parser.add_argument("--json", action="store_true", help="print one JSON object")
        options.add_sampling(parser, count=200_000)


def with_kind(argv: Sequence[str]) -> list[str]:
    """`measure scan.ply` as `measure cloud scan.ply`, and so on."""
    command, *rest = argv
    if command != "measure" or not rest or rest[0] in (*_KINDS, "-h", "--help"):
        return list(argv)
    kinds = (_kind_shown_by(word) for word in rest if not word.startswith("@"))
    return [command, next(filter(None, kinds), "implicit"), *rest]


def _kind_shown_by(word: str) -> str | None:
    if key := shapes.preset_key(word):
        return PRESETS[key].kind
    # Without a dot it is a formula such as x*y, whatever files that would match.
    path = wildcards.matches(parsing.path(word))[0] if "." in word else Path(word)
    if is_point_file(path):
        return "cloud"
    if path.suffix.lower() in MODEL_SUFFIXES:
        return "mesh"
    return "parametric" if word.startswith("--domain") else None


def _add_model(parser: Parser) -> None:
    parser.add_argument("model", type=wildcards.one_file, metavar="MODEL", help="a file")
    mesh.add_model_options(parser)
    parser.set_defaults(make=_sample_model)


def _sample_model(arguments: Namespace) -> Cloud:
    needs_no_blender(mesh.settings_of(arguments))
    with TemporaryDirectory(prefix="point-sampler-") as folder:
        path = Path(folder, "cloud.npz")
        arguments.flat = True  # Shaded normals would bias the volume.
        in_blender("Sampling", model_job(arguments.model, [path], mesh.settings_of(arguments)))
        return perform("Reading", read_steps(path))


def _add_cloud(parser: Parser) -> None:
    scans.add_scan(parser)
    parser.set_defaults(make=scans.read_scan)


def _measure(arguments: Namespace) -> int:
    cloud = given = arguments.make(arguments)
    if not math.isfinite(cloud.area):
        if cloud.points.shape[1] != 3 or cloud.dimension != 2:
            raise InputError("This file does not say how large its shape is: write it as .ply.")
        tell(["The file holds no area, so the surface is reconstructed and resampled."])
        cloud = scans.resampled(cloud, arguments)
    tell(cloud.notes)
    measures = measure(cloud)
    integrals = {formula: integrate(cloud, formula) for formula in arguments.integrand}
    report = perform("Judging", assess(given)) if arguments.uniformity else None
    is_solid = cloud.dimension == cloud.points.shape[1]
    volume = measures.area if is_solid and cloud.dimension == 3 else measures.volume
    if arguments.json:
        result: dict[str, Any] = {
            "count": len(cloud),
            "dimension": cloud.dimension,
            "area": _as_json(measures.area),
            "centroid": [_as_json(part) for part in measures.centroid],
            "volume": None if volume is None else _as_json(volume),
            "integrals": {formula: _as_json(value) for formula, value in integrals.items()},
        }
        if report is not None:
            result["uniformity"] = {"uniform": bool(report.uniform), "verdict": report.verdict}
        say(json.dumps(result))
        return 0
    rows = {
        "points": f"{len(cloud):,}",
        measure_name(cloud.dimension): _as_text(measures.area),
        "centroid": ", ".join(map(_as_text, measures.centroid)),
    }
    if not is_solid:
        rows["enclosed"] = "nothing" if volume is None else _as_text(volume)
    rows |= {f"integral of {formula}": _as_text(value) for formula, value in integrals.items()}
    width = max(map(len, rows))
    say("\n".join(f"{label:{width}}  {value}" for label, value in rows.items()))
    if report is not None:
        say(f"\n{report}")
    return 0


def _as_json(estimate: Estimate) -> dict[str, float | None]:
    parts = {"value": estimate.value, "error": estimate.error}
    return {name: float(part) if math.isfinite(part) else None for name, part in parts.items()}


def _as_text(estimate: Estimate) -> str:
    return with_error(estimate.value, estimate.error)
