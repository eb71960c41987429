"""Text to tokens. Unicode signs, LaTeX and other spellings all end here as one plain form."""

import math
import re
import unicodedata
from typing import NamedTuple

from ..errors import FormulaError
from .names import GREEK

MAX_LENGTH = 50_000


class Token(NamedTuple):
    """`kind` is "number", "word", "name", "function", "line", "end", or the sign itself."""

    kind: str
    text: str
    start: int
    end: int


#: Opening brackets and their closers. "|(" and "|)" are the two bars of an absolute value.
BRACKETS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉", "|(": "|)"}
CLOSERS = frozenset(BRACKETS.values())

_SIGNS = {
    **{sign: sign for sign in [*"+-*/^%()[]{}⌊⌋⌈⌉|,;?:<>=°", "<=", ">=", "!="]},
    **dict.fromkeys("−–—‒‑‐", "-"),
    **dict.fromkeys(["·", "×", "⋅", "∙", "•", "∗", "✕", ".*"], "*"),
    **dict.fromkeys(["÷", "∕", "⁄", "./"], "/"),
    **dict.fromkeys(["**", "ˆ", ".^"], "^"),
    **dict.fromkeys(["==", ":=", "≔", "&=", "&=&"], "="),
    **dict.fromkeys(["&&", "&", "∧"], "and"),
    **{"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "<>": "!=", "∨": "or"},
    **{"!": "not", "¬": "not", "√": "√", "∛": "∛", "∣": "|", "⟨": "(", "⟩": ")"},
}
_COMMANDS = {
    **dict.fromkeys(["cdot", "times", "ast"], "*"),
    **dict.fromkeys(["le", "leq", "leqslant"], "<="),
    **dict.fromkeys(["ge", "geq", "geqslant"], ">="),
    **dict.fromkeys(["frac", "dfrac", "tfrac", "cfrac"], "frac"),
    **{"div": "/", "ne": "!=", "neq": "!=", "lt": "<", "gt": ">", "bmod": "%"},
    **{"land": "and", "wedge": "and", "lor": "or", "vee": "or", "neg": "not", "lnot": "not"},
    **{"lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉", "langle": "(", "rangle": ")"},
    **{"lvert": "|(", "rvert": "|)", "vert": "|", "lbrace": "{", "rbrace": "}"},
    **{"{": "{", "}": "}", "sqrt": "√"},
}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿˣʸᶻ"
_LETTERS = "A-Za-z0-9"

_PATTERN = re.compile(
    "|".join(
        f"(?P<{kind}>{pattern})"
        for kind, pattern in {
            "bar": r"\\(?:left|right) *(?:\||\\vert\b)",
            "column": r"(?:\\left *[(\[] *)?\\begin\{[pb]?matrix\}"
            r"|\\end\{[pb]?matrix\}(?: *\\right *[)\]])?",
            "skip": r"[^\S\n]+|#[^\n]*|\$|\(\*[^*]*\*\)|\\[,;:! ()\[\]\n]|~|(?<![^\n])[^\S\n]*&"
            r"|\\(?:begin|end)\{[a-z*]+\}|\\(?:left|right)\."
            r"|\\(?:left|right|[bB]igg?[lr]?|displaystyle|textstyle|q?quad)(?![A-Za-z])"
            r"|(?<![A-Za-z])(?:math|Math|np|numpy)\.(?=[A-Za-z])|(?<=[A-Za-z])_(?=[,\]])",
            "line": r"\n",
            "row": r"\\\\",
            "circle": r"\^ *(?:\\circ|\{\\circ\})",
            "number": r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]|\*\^)[+-]?[0-9]+)?",
            "wrapped": r"\\(?:operatorname|math(?:rm|it|bf|sf)|text|vec|boldsymbol) *"
            r"\{ *[A-Za-z0-9]+ *\}",
            "word": r"[A-Za-z][A-Za-z0-9]*",
            "subscript": rf"_\{{[{_LETTERS} \\]+\}}|_[0-9]+|_[A-Za-z][{_LETTERS}]*|[₀-₉]+",
            "command": r"\\(?:[A-Za-z]+|[{}])",
            "superscript": f"[{_SUPERSCRIPTS}]+",
            "sign": "|".join(map(re.escape, sorted(_SIGNS, key=len, reverse=True))),
            "other": r".",
        }.items()
    ),
    re.DOTALL,
)


def tokenize(text: str) -> list[Token]:
    if len(text) > MAX_LENGTH:
        raise FormulaError(
            f"The formula has {len(text):,} characters, past the limit of {MAX_LENGTH:,}: "
            "shorten it with named values and helper functions."
        )
    plain = text if text.isascii() else "".join(map(_plain, text))
    plain = plain.replace("\r\n", " \n").replace("\r", "\n")
    if wrapped := re.fullmatch(r"(\s*)\{(\\(?:display|text)style.*)\}(\s*)", plain, re.DOTALL):
        plain = " ".join(wrapped.groups())  # Wikipedia's braces round a whole formula.
    tokens: list[Token] = []
    columns = 0
    for match in _PATTERN.finditer(plain):
        kind, found = match.lastgroup or "", match.group()
        if kind == "column":
            columns += 1 if "begin" in found else -1
        if kind == "subscript":
            _attach_subscript(tokens, match, text)
        elif kind == "other" and found == "." and not plain[match.end() :].strip(" \n$}"):
            continue  # The full stop of the sentence that the formula was copied from.
        elif kind != "skip":
            pairs = [("," if columns else ";", found)] if kind == "row" else _read(match, text)
            tokens += [Token(*pair, *match.span()) for pair in pairs]
    return tokens


def _plain(character: str) -> str:
    """One character for one, so that positions hold: styled letters and signs lose their style."""
    if unicodedata.category(character) == "Cf":
        return " "
    if character in _SUPERSCRIPTS or "₀" <= character <= "₉":
        return character
    simple = unicodedata.normalize("NFKC", character)
    return simple if len(simple) == 1 else character


def _read(match: re.Match[str], text: str) -> list[tuple[str, str]]:
    found = match.group()
    match match.lastgroup:
        case "number":
            digits = found.replace("*^", "e")
            if math.isinf(float(digits)):
                raise FormulaError(
                    "This number overflows: keep it below 1e308.", text, match.start()
                )
            return [("number", digits)]
        case "word" | "line":
            return [(match.lastgroup, found)]
        case "wrapped":
            return [("word", found.partition("{")[2].strip(" }"))]
        case "bar":
            return [("|(" if "left" in found else "|)", "|")]
        case "column":
            return [("(" if "begin" in found else ")", found)]
        case "circle":
            return [("°", found)]
        case "sign":
            return [(_SIGNS[found], found)]
        case "command":
            word = found[1:]
            return [(_COMMANDS[word], found) if word in _COMMANDS else ("word", found)]
        case "superscript":
            return [("^", found), *_bracketed(unicodedata.normalize("NFKC", found))]
    if found in GREEK:
        return [("word", "\\" + GREEK[found])]
    if "VULGAR FRACTION" in unicodedata.name(found, ""):
        return _bracketed(unicodedata.normalize("NFKC", found))
    advice = "write a derivative out" if found in "'′" else "remove it"
    raise FormulaError(
        f"The character {found!r} is not expected here: {advice}.", text, match.start()
    )


def _bracketed(text: str) -> list[tuple[str, str]]:
    return [("(", "("), *(token[:2] for token in tokenize(text)), (")", ")")]


def _attach_subscript(tokens: list[Token], match: re.Match[str], text: str) -> None:
    if not tokens or tokens[-1].kind != "word":
        raise FormulaError("A subscript has to follow a name, as in a_1.", text, match.start())
    index = re.sub(r"[_{} \\]", "", unicodedata.normalize("NFKC", match.group()))
    if not index:
        raise FormulaError("This subscript is empty: fill it in, as in a_1.", text, match.start())
    tokens[-1] = tokens[-1]._replace(text=f"{tokens[-1].text}_{index}", end=match.end())
