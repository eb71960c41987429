"""Matching brackets, and telling which bars open, which close and which mean "or"."""

from ..errors import FormulaError
from .tokens import BRACKETS, CLOSERS, MAX_DEPTH, Token

_VALUE_ENDS = {"number", "word", "°", *CLOSERS}
_VALUE_STARTS = {"number", "word", "frac", "binomial", "series", "√", "∛", *BRACKETS}
_INEQUALITIES = {"<", "<=", ">", ">=", "!="}
_LOGIC = {"=", "and", "or", *_INEQUALITIES}
_LONGEST_OPERAND = 500


def balanced(tokens: list[Token], text: str) -> list[Token]:
    """The tokens with every bar resolved, and with no line break inside a bracket."""
    tokens = _checked(tokens, text)
    if all(token.kind != "|" for token in tokens):
        return tokens
    bars = _Bars(tokens, set())
    if bars.named:
        bars = _Bars(tokens, bars.named)  # A condition may be named after it is used.
    resolved = zip(tokens, bars.kinds, strict=True)
    return _checked([token._replace(kind=kind) for token, kind in resolved if kind], text)


class _Bars:
    """`kinds` are those of the tokens, with the bars decided. `named` are the named conditions.

    A level lists the indices of one bracket's own tokens, and of the brackets directly in it.
    """

    def __init__(self, tokens: list[Token], named: set[str]) -> None:
        self._tokens, self.named = tokens, named
        self.kinds = [token.kind for token in tokens]
        self._conditions: set[int] = set()
        levels: list[list[int]] = [[]]
        for index, kind in enumerate([*self.kinds, ";"]):
            if kind in CLOSERS or kind in (";", ",", "line"):
                level = levels.pop()
                self._resolve(level)
                if not levels:
                    self._note_name(level)
                elif level and self.kinds[level[0] - 1] in BRACKETS and kind in CLOSERS:
                    self._conditions.update([level[0] - 1] * self._is_condition(level))
                if kind not in CLOSERS:
                    levels.append([])
                    continue
            levels[-1].append(index)
            if kind in BRACKETS:
                levels.append([])

    def _note_name(self, level: list[int]) -> None:
        kinds = [self.kinds[index] for index in level[:4]]
        for start in (["word", "="], ["word", "(", ")", "="]):
            if kinds[: len(start)] == start and self._is_condition(level[len(start) :]):
                self.named.add(self._tokens[level[0]].text)

    def _is_condition(self, level: list[int]) -> bool:
        """Whether it compares, or is made of conditions alone. Nobody takes the size of that."""
        kinds = [self.kinds[index] for index in level]
        if not _LOGIC.isdisjoint(kinds) or kinds[:1] == ["not"]:
            return True
        return bool(level) and all(
            kind in ("*", "+", *CLOSERS) or self._stands_for_condition(index)
            for index, kind in zip(level, kinds, strict=True)
        )

    def _stands_for_condition(self, index: int) -> bool:
        """A named condition, its arguments, or a condition in brackets."""
        called = self.kinds[index] == "(" and index and self._tokens[index - 1].text in self.named
        return bool(called) or index in self._conditions or self._tokens[index].text in self.named

    def _resolve(self, level: list[int]) -> None:
        kinds = self.kinds
        roles = _roles([index for index in level if kinds[index] == "|"], kinds)
        if roles and not any(roles.values()) and self._joins_flags(level, list(roles)):
            for bar in roles:
                kinds[bar] = "" if bar - 1 in roles else "or"
            return
        # How many bars have to be open after each one, for the later ones to have one to close.
        needed, owed = {}, 0
        for bar in reversed(roles):
            needed[bar], owed = owed, max(0, owed - (roles[bar] or 1))
        depth, compared, last = 0, False, max(roles, default=0)
        for place, bar in enumerate(level if roles else ()):
            if kinds[bar] != "|":
                compared |= kinds[bar] in _LOGIC or self._stands_for_condition(bar)
                continue
            role = roles[bar]
            if role <= 0 and not depth and (width := self._or_width(level, place, compared, last)):
                kinds[bar : bar + width], compared = ["or", ""][:width], True
                continue
            role = role or (-1 if depth > needed[bar] else 1)
            kinds[bar] = "|(" if role > 0 or not depth else "|)"
            depth += 1 if kinds[bar] == "|(" else -1

    def _joins_flags(self, level: list[int], bars: list[int]) -> bool:
        """Whether bars between values are as in `a || b || c` or `if(a | b | c, ...)`."""
        if not _LOGIC.isdisjoint(self.kinds[index] for index in level):
            return False
        doubled = len(bars) % 2 == 0 and [bar + 1 for bar in bars[::2]] == bars[1::2]
        is_test = level[0] > 1 and self._tokens[level[0] - 2].text.lower() == "if"
        return doubled or (is_test and self.kinds[level[0] - 1] in BRACKETS)

    def _or_width(self, level: list[int], place: int, compared: bool, last_bar: int) -> int:
        """How many bars here join two conditions, as in `x < 0 || y < 0`."""
        bar, tokens = level[place], self._tokens
        doubled = (
            self.kinds[bar + 1 : bar + 2] == ["|"] and tokens[bar].end == tokens[bar + 1].start
        )
        end = bar + doubled
        for width in (2, 1) if doubled else (1,):
            operand = self._operand(level, place + width)
            if (compared or end < last_bar or width == 2) and self._is_condition(operand):
                return width
        if end == level[-1]:
            return 0
        if doubled and end == last_bar:
            return 2
        spaced = doubled and tokens[end].end < tokens[end + 1].start
        unequal = not _INEQUALITIES.isdisjoint(self.kinds[max(0, bar - 60) : bar])
        return 1 + doubled if unequal and (spaced or end == last_bar) else 0

    def _operand(self, level: list[int], start: int) -> list[int]:
        """The tokens up to the first bar that could close one opened just before `start`."""
        operand: list[int] = []
        depth, after_value = 0, False
        for index in level[start : start + _LONGEST_OPERAND]:
            if self.kinds[index] != "|":
                after_value = self.kinds[index] in _VALUE_ENDS
            elif after_value and not depth:
                break
            else:
                depth += -1 if after_value else 1
            operand += [index] * (not depth)
        return operand


def _roles(bars: list[int], kinds: list[str]) -> dict[int, int]:
    """+1 for a bar that no value precedes, -1 for one that no value follows, 0 if in doubt."""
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
    return roles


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
