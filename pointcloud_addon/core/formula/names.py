"""Names: their one spelling, and how a run of letters such as `xsiny` falls apart."""

import re
import unicodedata
from collections.abc import Iterable
from copy import copy
from difflib import get_close_matches
from functools import lru_cache

from .library import CONSTANTS, INVERSES, SPELLINGS, UNRESERVED

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma sigma tau upsilon phi chi psi omega"
)
GREEK = {
    **{chr(ord("α") + rank): word for rank, word in enumerate(_GREEK_NAMES.split())},
    **{
        chr(ord("Α") + rank): word.title()
        for rank, word in enumerate(_GREEK_NAMES.split())
        if rank != 17
    },
}
KEYWORDS = ("and", "or", "not", "else")
_LONGEST_SPLIT = 24
_LONGEST_PART = 12
_TIMES_A = set(INVERSES.values())
_NUMBERED = re.compile(r"([A-Za-z]+)([0-9]+)")


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    """`a1`, `a_1` and `a₁` are one name, and so are `θ`, `theta` and `\\theta`."""
    plain = unicodedata.normalize("NFKC", name).lstrip("\\")
    plain = "".join(GREEK.get(character, character) for character in plain)
    plain = re.sub(r"^var(?=phi|theta|epsilon|rho|sigma)", "", plain)
    numbered = _NUMBERED.fullmatch(plain)
    return "_".join(numbered.groups()) if numbered else plain


class UnclearWord(Exception):
    """A word that cannot be read; the message is for the user."""


class Vocabulary:
    """The names that have a meaning at some place in a formula."""

    def __init__(self, variables: Iterable[str], values: Iterable[str], helpers: Iterable[str]):
        self.variables, self.helpers = set(variables), set(helpers)
        self._values = set(values)
        self._readings: dict[tuple[str, bool], list[tuple[str, str]]] = {}

    def within(self, arguments: Iterable[str]) -> "Vocabulary":
        """The vocabulary in the body of a helper function."""
        inner = copy(self)
        inner.variables, inner._readings = self.variables | set(arguments), {}
        return inner

    def with_values(self, labels: Iterable[str]) -> "Vocabulary":
        """The vocabulary in a line whose sums have these indices."""
        inner = copy(self)
        inner._values, inner._readings = self._values | set(labels), {}
        return inner

    def unreserved(self, word: str, called: bool, before_value: bool) -> str | None:
        """The function that a word such as `Re` or `sum` is here, if any."""
        if self._known(word):
            return None
        function = UNRESERVED.get(word) or UNRESERVED.get(word.lstrip("\\").lower())
        bare = before_value and word in ("Re", "Im", "arg", "Arg", "conj")
        return function if called or bare or word.startswith("\\") else None

    def moves(self, word: str) -> bool:
        """Whether a word is an axis, or a product of axes and known values."""
        try:
            texts = [text for _, text in self.read(word, called=False)]
        except UnclearWord:
            return False
        return not self.variables.isdisjoint(texts) and all(map(self._is_value, texts))

    def _is_value(self, name: str) -> bool:
        return name in self.variables or name in self._values

    def read(self, word: str, called: bool) -> list[tuple[str, str]]:
        """The (kind, text) tokens of a word. `called` says that a bracket follows."""
        if (word, called) not in self._readings:
            self._readings[word, called] = self._read(word, called)
        return self._readings[word, called]

    def _read(self, word: str, called: bool) -> list[tuple[str, str]]:
        if whole := self._known(word):
            return [whole]
        if word.lower() in KEYWORDS:
            return [(word.lower(), word)]
        if word.lstrip("\\").lower() in ("inf", "infty", "infinity"):
            raise UnclearWord("Infinity cannot be sampled: put a finite number here.")
        stem, _, index = canonical(word).partition("_")
        if stem.lower() == "log" and "_" in word:
            return [("function", "log_" + index)]
        if stem in GREEK.values() and not (called and word.lower() == "gamma"):
            return [("name", canonical(word))]
        if word.startswith("\\"):
            raise UnclearWord(f"The LaTeX command {word} is not supported: {self._hint(stem)}")
        if stem in self.variables and "_" not in word and index not in ("", "0", "1"):
            raise UnclearWord(
                f"{word} could be a power or a name: write {stem}^{index} or {stem}_{index}."
            )
        if parts := self._split(word, called):
            return parts
        if called and len(stem) > 1:
            raise UnclearWord(f"There is no function {word}: {self._hint(word)}")
        return [("name", canonical(word))]

    def _known(self, word: str) -> tuple[str, str] | None:
        name, lower = canonical(word), word.lstrip("\\").lower()
        if name in self.helpers and name not in self.variables:
            return "function", name
        if self._is_value(name):
            return "name", name
        if lower in SPELLINGS and word != "\\int":
            return "function", SPELLINGS[lower]
        if name.lower() in self.variables or name.lower() in CONSTANTS:
            return "name", name.lower()
        return None

    def _split(self, word: str, called: bool) -> list[tuple[str, str]] | None:
        """The parts of a word, unless it looks more like one name of its own."""
        if len(word) > _LONGEST_SPLIT:
            return None
        # For each length read so far, the reading with the fewest new names, then the fewest parts.
        best: dict[int, tuple[int, int, list[tuple[str, str]]]] = {0: (0, 0, [])}
        for start in range(len(word)):
            if start not in best or best[start][0] > 2:
                continue
            new, count, parts = best[start]
            for end in range(start + 1, min(len(word), start + _LONGEST_PART) + 1):
                piece = word[start:end]
                known = self._known(piece)
                if called and end == len(word) and not known and piece.lower() in UNRESERVED:
                    known = ("function", UNRESERVED[piece.lower()])
                if piece in _TIMES_A and word[end : end + 1].isalpha():
                    continue  # MathWorld's `acosv` is a cos v.
                if piece.isdigit() and parts and parts[-1][0] == "function":
                    known = ("number", piece)
                if known or re.fullmatch(r"[A-Za-z](_?[0-9]+|_[A-Za-z]\w*)?", piece):
                    part = known or ("name", canonical(piece))
                    reading = (new + (not known), count + 1, [*parts, part])
                    best[end] = min(best.get(end, reading), reading)
        if len(word) not in best:
            return None
        new, _, parts = best[len(word)]
        return parts if self._plausible(parts, new, called) else None

    def _plausible(self, parts: list[tuple[str, str]], new: int, called: bool) -> bool:
        functions = [rank for rank, (kind, _) in enumerate(parts) if kind == "function"]
        if functions:
            argument = parts[functions[-1] + 1 :]
            # `sine(x)` is a slip, not sin e times x.
            if called and not all(self._is_value(text) for _, text in argument[-1:]):
                return False
            return new <= 1 and (called or bool(argument) or new == 0 or functions[-1] == 1)
        on_axes = any(text in self.variables for _, text in parts)
        if called:
            return new == 0 or (new == 1 and on_axes and len(parts) == 2)
        return new == 0 or len(parts) <= 2 or (on_axes and (new == 1 or len(parts) == 3))

    def _hint(self, word: str) -> str:
        near = get_close_matches(
            word.lower()[:40], [*SPELLINGS, *self.helpers, "sum", "conj"], 3, 0.6
        )
        near.sort(key=lambda name: not word.lower().startswith(name))
        return f"the nearest is {near[0]}." if near else "define it, or write * to multiply."
