"""The options that several commands share."""

from argparse import SUPPRESS, Namespace
from dataclasses import fields
from typing import Any

from ..batch.job import Look
from ..core.sampling.request import DISTRIBUTIONS, Request
from . import parsing
from .parsing import Parser


def add_sampling(parser: Parser, count: int = 100_000, distribution: str = "random") -> None:
    group = parser.add_argument_group("sampling")
    amount = group.add_mutually_exclusive_group()
    amount.add_argument(
        "-n", "--count", type=parsing.count, help=f"number of points (default: {count})"
    )
    amount.add_argument("--per-area", type=parsing.positive, metavar="N", help="points a unit area")
    amount.add_argument("--spacing", type=parsing.positive, help="distance between neighbours")
    group.add_argument("--seed", type=int, default=0, help="another seed gives other points")
    group.add_argument(
        "--distribution",
        type=parsing.choice,
        choices=DISTRIBUTIONS,
        default=distribution,
        help="how the points are spread (default: %(default)s)",
    )
    group.add_argument("--density", metavar="FORMULA", help="where points gather, such as exp(z)")
    parser.set_defaults(default_count=count)


def request(arguments: Namespace) -> Request:
    values = given(Request, arguments)
    if not values.keys() & {"count", "per_area", "spacing"}:
        values["count"] = arguments.default_count
    return Request(**values)


def given(settings: type, arguments: Namespace) -> dict[str, Any]:
    """The options that were given, of those that are named after the fields of a dataclass."""
    values = {field.name: getattr(arguments, field.name, None) for field in fields(settings)}
    return {name: value for name, value in values.items() if value is not None}


def add_output(parser: Parser, more_help: str = "") -> None:
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o",
        "--output",
        type=parsing.path,
        action="append",
        required=True,
        metavar="FILE",
        help=".ply .xyz .pts .csv .txt .asc .npz .pcd .las .laz; with Blender .blend .png. "
        f"Repeatable{more_help}",
    )
    group.add_argument("--ascii", action="store_true", help="write PLY or PCD as text")
    group.add_argument(
        "--attributes",
        metavar="NAMES",
        help="what is written besides the position, such as normal,color or none (default: all)",
    )
    group.add_argument("--splats", action="store_true", help="write PLY as Gaussian splats")
    group.add_argument("-q", "--quiet", action="store_true", help="print notes and errors only")
    _add_look(parser)


def _add_look(parser: Parser) -> None:
    group = parser.add_argument_group(".blend and .png output", argument_default=SUPPRESS)
    add, triple = group.add_argument, parsing.numbers(float, 3)
    add("--display", type=parsing.choice, choices=("points", "discs", "normals", "splats"))
    add("--color", help="normal, plain, a colour such as #ff8000, or the name of an attribute")
    add("--size", type=parsing.positive, help="times the size that fits the spacing")
    add("--stereo", action="store_true", help="red and cyan anaglyph")
    add("--axes", type=parsing.numbers(int, 3), metavar="1,2,4", help="of 4 or more, those shown")
    add("--stereographic", action="store_true", help="project 4 or more axes stereographically")
    add("--resolution", type=parsing.numbers(int, 2), metavar="WxH", help="default: 1200x900")
    add("--samples", type=int, help=".png: Cycles samples (default: 32)")
    add("--view", type=triple, metavar="X,Y,Z", help=".png: the direction to look from")
    add("--transparent", action="store_true", help=".png: no background")
    add("--turntable", action="store_true", help=".blend: animate one turn of the camera")


def look(arguments: Namespace) -> Look:
    return Look(**given(Look, arguments))
