"""argparse, taught to take values that start with a minus sign, and the types of values."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

from .terminal import tell

#: What `add_subparsers` returns, which has no public name.
Commands: TypeAlias = Any


class Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **settings)
        self.register("type", None, text)

    def add_choice(self, metavar: str) -> Commands:
        commands = self.add_subparsers(metavar=metavar, required=True)
        commands.type = str  # Words stay shielded until the command's own parser has them.
        return commands

    def error(self, message: str) -> NoReturn:
        tell([f"{message.rstrip('.')}. See {self.prog} --help."], "Error")
        self.exit(2)


def add_command(commands: Commands, name: str, run: Callable[..., int], purpose: str) -> Parser:
    parser: Parser = commands.add_parser(name, help=purpose, description=f"{name}: {purpose}.")
    parser.set_defaults(run=run)
    return parser


def shielded(word: str) -> str:
    """A word such as -x^2+y behind a space, so that argparse does not take it for an option."""
    is_option = re.fullmatch(r"--.*|-[hnopjq]|-[nj]\d[\d_]*|-[nopj]=.*", word, re.DOTALL)
    return f" {word}" if word.startswith("-") and not is_option else word


def text(word: str) -> str:
    return word[1:] if word.startswith(" -") else word


def path(word: str) -> Path:
    """A leading ~ is the home folder, also where the shell leaves it as it is."""
    typed = Path(text(word))
    return typed.expanduser() if typed.parts[:1] == ("~",) else typed


def choice(word: str) -> str:
    return text(word).lower().replace("-", "_")


def count(word: str) -> int:
    """100000, 100_000, 100,000, 1e5 or 100k."""
    spelled = re.sub(r",(?=\d{3}\b)", "", word.lower()).replace("k", "e3").replace("m", "e6")
    try:
        if float(spelled).is_integer():
            return int(float(spelled))
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text(word)!r} is not a whole number")


def positive(word: str) -> float:
    try:
        if 0 < float(word) < float("inf"):
            return float(word)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text(word)!r} is not a number above 0")


def numbers(kind: type, length: int) -> Callable[[str], tuple[Any, ...]]:
    """So many finite numbers, as 1,2,3 or 800x600."""

    def convert(word: str) -> tuple[Any, ...]:
        try:
            values = tuple(kind(part) for part in re.split("[,x]", word))
            if len(values) == length and all(abs(value) < float("inf") for value in values):
                return values
        except ValueError:
            pass
        raise ArgumentTypeError(f"{text(word)!r} is not {length} numbers with commas between")

    return convert


def items(word: str) -> list[str]:
    """The parts between commas, but for commas inside brackets, as in max(1, 2)."""
    parts, depth = [""], 0
    for letter in text(word):
        depth += (letter in "([{") - (letter in ")]}")
        if letter in ",;" and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts if part.strip()]


def assignments(word: str) -> list[tuple[str, str]]:
    """r=1,R=2pi"""
    pairs = [part.partition("=") for part in items(word)]
    if not pairs or not all(name.strip() and value.strip() for name, _, value in pairs):
        raise ArgumentTypeError(f"{text(word)!r} is not of the form NAME=VALUE")
    return [(name.strip(), value.strip()) for name, _, value in pairs]


def interval(word: str) -> tuple[str, str]:
    """0:2pi"""
    ends = text(word).split(":")
    if len(ends) != 2 or not all(map(str.strip, ends)):
        raise ArgumentTypeError(f"{text(word)!r} is not of the form LOW:HIGH")
    return ends[0], ends[1]


def ranges(word: str) -> list[tuple[str, tuple[str, str]]]:
    """u=0:2pi,v=-1:1"""
    return [(name, interval(value)) for name, value in assignments(word)]


def bounds(word: str) -> str | list[tuple[str, str]]:
    """A radius, or LOW:HIGH for all axes or for each."""
    parts = items(word)
    if len(parts) == 1 and ":" not in word:
        return parts[0]
    return [interval(part) for part in parts or [""]]
