"""The commands. Each module adds its own to the parser, with the function that runs it."""

import tomllib
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from . import measure, mesh, scans, shapes
from .parsing import Parser, shielded


def parse(argv: Sequence[str]) -> Namespace:
    parser = Parser(
        prog="point-sampler",
        description="Point clouds with normals, uniform by area.",
        epilog='Example: point-sampler implicit "x^2+y^2+z^2=1" -n 100000 -o sphere.ply',
    )
    parser.add_argument("--version", action="version", version=f"Point Sampler {_version()}")
    commands = parser.add_choice("COMMAND")
    for module in (shapes, mesh, scans, measure):
        module.add_commands(commands)
    return parser.parse_args([shielded(word) for word in measure.with_kind(argv or ["--help"])])


def _version() -> str:
    """The manifest is inside the package once that is installed, and beside it in a checkout."""
    places = (folder / "blender_manifest.toml" for folder in Path(__file__).resolve().parents[1:3])
    manifests = (tomllib.loads(place.read_text("utf-8")) for place in places if place.is_file())
    return next((str(manifest["version"]) for manifest in manifests), "of unknown version")
