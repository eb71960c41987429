"""`convert`, `resample` and `normals`."""

from argparse import Namespace

from ..core.cloud import Cloud
from ..core.errors import InputError
from ..core.files import read_steps
from ..core.scans import estimate_normals, resample
from . import options, parsing, wildcards
from .output import check_outputs, write_outputs
from .parsing import Commands, Parser, add_command
from .terminal import perform, tell


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "convert", _convert, "write a point file in another format")
    add_scan(parser)
    options.add_output(parser)
    parser = add_command(commands, "resample", _resample, "put new, uniform points on a scan")
    add_scan(parser)
    options.add_sampling(parser)
    options.add_output(parser)
    parser = add_command(commands, "normals", _normals, "give a scan oriented normals")
    add_scan(parser)
    parser.add_argument("--neighbors", type=int, default=16, help="points to fit (default: 16)")
    parser.add_argument(
        "--viewpoint",
        type=parsing.numbers(float, 3),
        metavar="X,Y,Z",
        help="point the normals towards this place (default: the file's scanner, else outward)",
    )
    options.add_output(parser)


def add_scan(parser: Parser) -> None:
    parser.add_argument("scan", type=wildcards.one_file, metavar="FILE", help="a point file")
    parser.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="of a text file")
    parser.add_argument(
        "--columns", metavar="NAMES", help="of a text file or an array, as id,y,x,z"
    )
    parser.add_argument(
        "--max-points", type=parsing.count, metavar="N", help="thin a larger file evenly on reading"
    )


def read_scan(arguments: Namespace) -> Cloud:
    steps = read_steps(
        arguments.scan,
        decimal=arguments.decimal,
        columns=arguments.columns,
        max_points=arguments.max_points,
    )
    cloud = perform(f"Reading {arguments.scan.name}", steps)
    tell(cloud.notes)
    cloud.notes = []
    if len(cloud) == 0:
        raise InputError(f"{arguments.scan} holds no points: choose another file.")
    return cloud


def resampled(scan: Cloud, arguments: Namespace) -> Cloud:
    return perform("Resampling", resample(scan, options.request(arguments)))


def _convert(arguments: Namespace) -> int:
    check_outputs(arguments)
    return write_outputs(read_scan(arguments), arguments)


def _resample(arguments: Namespace) -> int:
    check_outputs(arguments)
    return write_outputs(resampled(read_scan(arguments), arguments), arguments)


def _normals(arguments: Namespace) -> int:
    check_outputs(arguments)
    cloud = read_scan(arguments)
    steps = estimate_normals(cloud, arguments.neighbors, arguments.viewpoint)
    cloud.normals = perform("Estimating normals", steps)
    return write_outputs(cloud, arguments)
