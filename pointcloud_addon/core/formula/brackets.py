"""Matching brackets, and telling which bars open, which close and which mean "or"."""

from ..errors import FormulaError
from .tokens import BRACKETS, CLOSERS, MAX_DEPTH, Token

_VALUE_ENDS = {"number", "word", "°", *CLOSERS}
_VALUE_STARTS = {"number", "word", "frac", "√", "∛", *BRACKETS}
_COMPARISONS = {"<", "<=", ">", ">=", "!="}


def balanced(tokens: list[Token], text: str) -> list[Token]:
    """The tokens with every bar resolved, and with no line break inside a bracket."""
    tokens = _checked(tokens, text)
    if all(token.kind != "|" for token in tokens):
        return tokens
    kinds = [token.kind for token in tokens]
    groups: list[list[int]] = [[]]
    for index, kind in enumerate([*kinds, ";"]):
        if kind in BRACKETS:
            groups.append([])
        elif kind in CLOSERS or kind in (";", ",", "line"):
            _resolve(groups.pop(), kinds, tokens)
            if kind not in CLOSERS:
                groups.append([])
        elif kind == "|":
            groups[-1].append(index)
    resolved = zip(tokens, kinds, strict=True)
    return _checked([token._replace(kind=kind) for token, kind in resolved if kind], text)


def _resolve(bars: list[int], kinds: list[str], tokens: list[Token]) -> None:
    """Decide the bars of one bracket level."""
    # +1 for a bar that no value precedes, -1 for one that no value follows, 0 if in doubt.
    roles = dict.fromkeys(bars, 0)
    for bar in bars:
        inherited = roles.get(bar - 1)
        if inherited == 1 or (inherited is None and (not bar or kinds[bar - 1] not in _VALUE_ENDS)):
            roles[bar] = 1
    for bar in reversed(bars):
        inherited = roles.get(bar + 1)
        followed = bar + 1 < len(kinds) and kinds[bar + 1] in _VALUE_STARTS
        if not roles[bar] and (inherited == -1 or (inherited is None and not followed)):
            roles[bar] = -1
    # How many bars have to be open after each one, for the later ones to have something to close.
    needed, owed = {}, 0
    for bar in reversed(bars):
        needed[bar], owed = owed, max(0, owed - (roles[bar] or 1))
    depth = 0
    for bar, role in roles.items():
        if not kinds[bar]:
            continue
        if role <= 0 and not depth and (width := _or_width(bar, bars[-1], kinds, tokens)):
            kinds[bar : bar + width] = ["or", ""][:width]
            continue
        role = role or (-1 if depth > needed[bar] else 1)
        kinds[bar] = "|(" if role > 0 or not depth else "|)"
        depth += 1 if kinds[bar] == "|(" else -1


def _or_width(bar: int, last_bar: int, kinds: list[str], tokens: list[Token]) -> int:
    """How many bars here join two comparisons, as in `x < 0 || y < 0`."""
    doubled = kinds[bar + 1 : bar + 2] == ["|"] and tokens[bar].end == tokens[bar + 1].start
    end = bar + doubled
    if end + 1 == len(tokens) or _COMPARISONS.isdisjoint(kinds[max(0, bar - 60) : bar]):
        return 0
    spaced = doubled and tokens[end].end < tokens[end + 1].start
    return 1 + doubled if spaced or end == last_bar else 0


def _checked(tokens: list[Token], text: str) -> list[Token]:
    kept: list[Token] = []
    stack: list[Token] = []
    for token in tokens:
        if token.kind in BRACKETS:
            stack.append(token)
            if len(stack) > MAX_DEPTH:
                raise FormulaError(
                    f"Brackets are nested more than {MAX_DEPTH} deep: use named values.",
                    text,
                    token.start,
                )
        elif token.kind in CLOSERS:
            if not stack:
                raise FormulaError(
                    f"This {token.text} closes no bracket: remove it or open one.",
                    text,
                    token.start,
                )
            if BRACKETS[stack[-1].kind] != token.kind:
                raise _unclosed(stack[-1], text)
            stack.pop()
        elif token.kind == ";" and stack:
            raise _unclosed(stack[-1], text)
        if token.kind != "line" or not stack:
            kept.append(token)
    if stack:
        raise _unclosed(stack[-1], text)
    return kept


def _unclosed(token: Token, text: str) -> FormulaError:
    return FormulaError(
        f"This bracket {token.kind[0]} is not closed: add the missing {BRACKETS[token.kind][0]}.",
        text,
        token.start,
    )
