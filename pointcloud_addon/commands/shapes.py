"""`implicit`, `parametric` and `presets`."""

import re
from argparse import Namespace
from contextlib import suppress
from typing import Any

from ..core.cloud import Cloud
from ..core.errors import InputError
from ..core.files.encoding import decode_text
from ..core.formula.presets import PRESETS, preset_named
from ..core.formula.reading import constant, parameter_values
from ..core.parametric import parametric_surface
from ..core.sampling.sampler import sample
from ..core.solids.inequalities import implicit_shape
from . import options, parsing, recipes
from .output import check_outputs, write_outputs
from .parsing import Commands, Parser, add_command
from .terminal import perform, read_input, say

_SOURCES = "a preset's name, @FILE, or - for standard input"


def add_commands(commands: Commands) -> None:
    for name, add_shape, purpose in (
        ("implicit", add_implicit, "sample the surface of an equation, or fill an inequality"),
        ("parametric", add_parametric, "sample a surface given by its coordinates"),
    ):
        parser = add_command(commands, name, _write, purpose)
        add_shape(parser)
        options.add_sampling(parser)
        options.add_output(parser)
    parser = add_command(commands, "presets", _list_presets, "list the classic surfaces")
    parser.add_argument("name", nargs="?", help="show this one in full")


def add_implicit(parser: Parser) -> None:
    parser.add_argument(
        "formulas", nargs="+", metavar="EQUATION", help=f"or {_SOURCES}. Two give a curve"
    )
    parser.add_argument(
        "--bounds",
        type=parsing.bounds,
        help="a ball's radius, or a box: -2:2 or -2:2,-1:1,0:3 (default: fit the surface)",
    )
    parser.add_argument("--fill", action="store_true", help="the solid where left < right")
    parser.add_argument("--variables", metavar="NAMES", help="the axes (default: x,y,z)")
    _add_formula_options(parser)
    parser.set_defaults(make=_implicit, recipe=recipes.implicit)


def add_parametric(parser: Parser) -> None:
    parser.add_argument(
        "formulas", nargs="+", metavar="COORDINATE", help=f"one each, all in one, {_SOURCES}"
    )
    parser.add_argument(
        "--domain",
        type=parsing.ranges,
        action="extend",
        metavar="u=LOW:HIGH,...",
        help="the variables and their ranges, such as u=0:2pi,v=-1:1",
    )
    parser.add_argument("--volume-element", metavar="FORMULA", help="a measure in place of area")
    _add_formula_options(parser)
    parser.set_defaults(make=_parametric, recipe=recipes.parametric)


def _add_formula_options(parser: Parser) -> None:
    parser.add_argument(
        "-p",
        "--parameter",
        type=parsing.assignments,
        action="extend",
        default=[],
        metavar="NAME=VALUE",
        help="a value for a name in the formulas. Repeatable",
    )
    parser.add_argument("--condition", metavar="FORMULA", help="keep only a part, such as z>0")
    parser.add_argument("--flip", action="store_true", help="make the normals point the other way")


def _write(arguments: Namespace) -> int:
    check_outputs(arguments)
    cloud = arguments.make(arguments)
    return write_outputs(cloud, arguments, arguments.recipe(arguments))


def _implicit(arguments: Namespace) -> Cloud:
    formula, shared = _resolve(arguments)
    names = re.findall(r"[^\s,]+", arguments.variables or "") or None

    def value(text: str) -> float:
        return constant(text, arguments.parameter, "bound")

    if isinstance(arguments.bounds, str):
        arguments.bounds = value(arguments.bounds)
    elif arguments.bounds is not None:
        preset = PRESETS.get(arguments.formulas[0])
        axes = len(names or (preset.variables if preset else "xyz"))
        sides = arguments.bounds * (axes if len(arguments.bounds) == 1 else 1)
        arguments.bounds = tuple([value(end) for end in ends] for ends in zip(*sides, strict=True))
    surface = implicit_shape(
        formula, bounds=arguments.bounds, variables=names, fill=arguments.fill, **shared
    )
    return perform("Sampling", sample(surface, options.request(arguments)))


def _parametric(arguments: Namespace) -> Cloud:
    coordinates, shared = _resolve(arguments)
    if arguments.domain is None and arguments.formulas[0] not in PRESETS:
        raise InputError("Give each variable's range, as in --domain u=0:2pi,v=0:pi.")
    domain = arguments.domain and dict(arguments.domain)
    element = arguments.volume_element
    surface = parametric_surface(coordinates, domain, volume_element=element, **shared)
    return perform("Sampling", sample(surface, options.request(arguments)))


def _resolve(arguments: Namespace) -> tuple[str | list[str], dict[str, Any]]:
    """Put texts in place of files and numbers in place of texts, for the recipe to use too."""
    arguments.formulas = formulas = [_formula(word) for word in arguments.formulas]
    formulas[0] = preset_key(formulas[0]) or formulas[0]
    arguments.parameter = values = parameter_values(dict(arguments.parameter))
    shared = {"parameters": values, "condition": arguments.condition, "flip": arguments.flip}
    return formulas[0] if len(formulas) == 1 else formulas, shared


def _formula(word: str) -> str:
    if word == "-":
        return read_input()
    if not word.startswith("@"):
        return word
    try:
        content = parsing.path(word[1:]).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the formula in {word[1:]}: {error.strerror}.") from None
    return decode_text(content)


def preset_key(word: str) -> str | None:
    """The name in PRESETS of a preset that was typed in any of its spellings."""
    for kind in ("implicit", "parametric"):
        with suppress(InputError):  # It is of the other kind.
            preset = preset_named(word, kind)
            return next((key for key, each in PRESETS.items() if each is preset), None)
    return None


def _list_presets(arguments: Namespace) -> int:
    if arguments.name is None:
        width = max(map(len, PRESETS))
        for name, each in PRESETS.items():
            say(f"{name:{width}}  {each.kind:10}  {each.title}")
        return 0
    preset = PRESETS.get(preset_key(arguments.name) or "")
    if preset is None:
        raise InputError(f"There is no preset {arguments.name!r}: see point-sampler presets.")
    lines = [f"{preset.title} ({preset.kind})", *preset.formulas]
    lines += [f"{name} = {value:g}" for name, value in preset.parameters.items()]
    lines += [f"{name} from {low} to {high}" for name, (low, high) in preset.domain.items()]
    lines += [f"bounds: {preset.bounds}"] * (preset.bounds is not None)
    say("\n  ".join(lines))
    return 0
