"""Text to tokens. Unicode signs, LaTeX and other spellings all end here as one plain form."""

import math
import re
import unicodedata
from typing import NamedTuple

from ..errors import FormulaError
from .names import GREEK

MAX_LENGTH = 50_000
MAX_DEPTH = 200
NO_LIMITS = r"This needs an index and its limits: write \sum_{k=1}^{5} or sum(term, k, 1, 5)."


class Token(NamedTuple):
    """`kind` is "number", "word", "name", "function", "line", "end", or the sign itself."""

    kind: str
    text: str
    start: int
    end: int

    @property
    def nesting(self) -> int:
        """1 if it opens a bracket, -1 if it closes one."""
        return (self.kind in BRACKETS) - (self.kind in CLOSERS)


#: Opening brackets and their closers. "|(" and "|)" are the two bars of an absolute value.
BRACKETS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉", "|(": "|)"}
CLOSERS = frozenset(BRACKETS.values())

_SIGNS = {
    **{sign: sign for sign in [*"+-*/^%()[]{}⌊⌋⌈⌉|,;?:<>=°", "<=", ">=", "!=", "//"]},
    **dict.fromkeys("−–—‒‑‐", "-"),
    **dict.fromkeys(["·", "×", "⋅", "∙", "•", "∗", "✕", ".*"], "*"),
    **dict.fromkeys(["÷", "∕", "⁄", "./"], "/"),
    **dict.fromkeys(["**", "ˆ", ".^"], "^"),
    **dict.fromkeys(["==", ":=", "≔", "&=", "&=&"], "="),
    **dict.fromkeys(["&&", "&", "∧"], "and"),
    **{"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "<>": "!=", "∨": "or"},
    **{"!": "not", "¬": "not", "√": "√", "∛": "∛", "∣": "|", "\\|": "|", "⟨": "(", "⟩": ")"},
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
    **{"{": "{", "}": "}", "sqrt": "√", "over": "over"},
    **dict.fromkeys(["binom", "dbinom", "tbinom"], "binomial"),
    **{"choose": "choose", "mid": "|"},
}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿˣʸᶻ"
# Words that bring in a condition or a named value.
_CLAUSES = ("where", "with", "for")
_LETTERS = "A-Za-z0-9"
_AFTER_THE_END = re.compile(r"[\s$}]|\\end\{[a-z*]+\}|\([0-9]{1,3}\)")
_ADVICE = {
    "'′∂∇": "write the derivative out",
    "±∓": "square both sides, or sample each sign by itself",
    "∞": "put a finite number in its place",
    "∈": "write the range as 0 < z < 1",
    "_": "write a subscript as a_1",
    "∫": "work the integral out, or write it as a sum",
}

_PATTERN = re.compile(
    "|".join(
        f"(?P<{kind}>{pattern})"
        for kind, pattern in {
            "bar": r"\\(?:left|right) *(?:\||\\vert\b)",
            "series": r"\\(?:sum|prod)(?![A-Za-z])|[∑∏]|[ΣΠ](?=_[{(][^{}]{1,20}=)",
            "limit": r"_(?= *[{(][^{}]{1,40}?(?:[=<≤]|\\le))",
            "begin": r"\\begin\{[a-zA-Z*]+\}(?:(?<=array\})\{[lcr ]*\}|(?<=alignedat\})\{[0-9]\})?",
            "end": r"\\end\{[a-zA-Z*]+\}",
            "unseen": r"\\right *\.",
            "sized": r"\{ *\\[bB]igg?[lr]? *[()\[\]|] *\}",
            "escaped": r"\\\[[A-Z][A-Za-z]+\]",
            "numbering": r"(?:\t|  |\\q?quad|(?<=\n)) {0,20}\([0-9]{1,3}\)(?= *(?:$|\n|\\\\))"
            r"|\\(?:tag|label)\{[^{}]*\}|\\nonumber",
            "skip": r"[^\S\n]|#[^\n]*|\$|\(\*.{0,500}?\*\)|\\[,;:! ()\[\]\n]|~|(?<=[0-9.])`[0-9.]*"
            r"|\\left *\.|\\vec(?= +[A-Za-z])"
            r"|\\(?:left|right|[bB]igg?[lr]?|displaystyle|textstyle|(?:no)?limits)(?![A-Za-z])"
            r"|(?<![A-Za-z])(?:math|Math|np|numpy)\.(?=[A-Za-z])|(?<=[A-Za-z])_(?=[,\]])",
            "line": r"\n|\\q?quad(?![A-Za-z])",
            "row": r"\\\\(?:\[[0-9.]+[a-z]{2}\])?",
            "clause": f"(?:{'|'.join(_CLAUSES)})(?= )",
            "circle": r"\^ *(?:\\circ|\{\\circ\})",
            "number": r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]|\*\^)[+-]?[0-9]+)?",
            "wrapped": r"\\(?:operatorname|mbox|math(?:rm|it|bf|sf|frak)|text|vec|boldsymbol) *"
            r"\{ *[A-Za-z0-9]+[ ,.]*\}",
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
    plain = _unwrapped(plain.replace("\r\n", " \n").replace("\r", "\n"))
    tokens: list[Token] = []
    for match in _PATTERN.finditer(plain):
        kind, found = match.lastgroup or "", match.group()
        if kind == "subscript":
            _attach_subscript(tokens, match, text)
        elif (
            kind == "other"
            and found == "."
            and not _AFTER_THE_END.sub("", plain[match.end() :][:200])
        ):
            continue  # The full stop of the sentence that the formula was copied from.
        elif kind not in ("skip", "numbering"):
            tokens += [Token(*pair, *match.span()) for pair in _read(match, text)]
    return tokens


def _unwrapped(text: str) -> str:
    """Without Wikipedia's braces round a whole formula, and with <a, b, c> as (a, b, c)."""
    if wrapped := re.fullmatch(r"(\s*)\{(\\(?:display|text)style.*)\}(\s*)", text, re.DOTALL):
        text = " ".join(wrapped.groups())
    before, _, inside = text.partition("<")
    if before.rstrip()[-1:] in ("", "=") and inside.rstrip().endswith(">") and "," in inside:
        return f"{before}({inside.rstrip()[:-1]})"
    return text


def _plain(character: str) -> str:
    """One character for one, so that positions hold: styled letters and signs lose their style."""
    if unicodedata.category(character) == "Cf":
        return " "
    if character in _SUPERSCRIPTS + "ℜℑ" or "₀" <= character <= "₉":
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
        case "word" | "line" | "row" | "begin" | "end":
            return [(match.lastgroup, found)]
        case "wrapped":
            word = found.partition("{")[2].strip(" },.")
            return [(";" if word in _CLAUSES else "word", word)]
        case "series":
            return [("series", "sum" if found in ("\\sum", "∑", "Σ") else "product")]
        case "limit":
            return [("_", found)]
        case "bar":
            return [("|(" if "left" in found else "|)", "|")]
        case "unseen" | "clause":
            return [(";" if match.lastgroup == "clause" else "no bracket", found)]
        case "sized":
            return [(found.strip("} ")[-1],) * 2]
        case "escaped":
            word = found[2:-1]
            capital = word.startswith("Capital")
            return [("word", "\\" + (word.removeprefix("Capital") if capital else word.lower()))]
        case "circle":
            return [("°", found)]
        case "sign":
            return [(_SIGNS[found], found)]
        case "command":
            word = found[1:]
            return [(_COMMANDS[word], found) if word in _COMMANDS else ("word", found)]
        case "superscript":
            return [("^", found), *_bracketed(unicodedata.normalize("NFKC", found))]
    if found in "ℜℑ":
        return [("word", "\\Re" if found == "ℜ" else "\\Im")]
    if found in GREEK:
        return [("word", "\\" + GREEK[found])]
    if "VULGAR FRACTION" in unicodedata.name(found, ""):
        if text[match.start() - 1 : match.start()].isdigit():
            raise FormulaError("Write a mixed number as a decimal, like 2.5.", text, match.start())
        return _bracketed(unicodedata.normalize("NFKC", found))
    advice = next((words for signs, words in _ADVICE.items() if found in signs), "remove it")
    raise FormulaError(
        f"The character {found!r} is not expected here: {advice}.", text, match.start()
    )


def _bracketed(text: str) -> list[tuple[str, str]]:
    return [("(", "("), *(token[:2] for token in tokenize(text)), (")", ")")]


def _attach_subscript(tokens: list[Token], match: re.Match[str], text: str) -> None:
    if tokens and tokens[-1].kind == "series":
        raise FormulaError(NO_LIMITS, text, match.start())
    if not tokens or tokens[-1].kind != "word":
        raise FormulaError("A subscript has to follow a name, as in a_1.", text, match.start())
    index = re.sub(r"[_{} \\]", "", unicodedata.normalize("NFKC", match.group()))
    if not index:
        raise FormulaError("This subscript is empty: fill it in, as in a_1.", text, match.start())
    tokens[-1] = tokens[-1]._replace(text=f"{tokens[-1].text}_{index}", end=match.end())
