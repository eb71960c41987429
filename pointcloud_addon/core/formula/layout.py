"""LaTeX's environments, rewritten in plain tokens: rows as statements, lists or cases."""

from dataclasses import dataclass

from ..errors import FormulaError
from .tokens import Token

_FILLERS = {"&", "if", "for", "when", "otherwise", "else"}


@dataclass
class _Environment:
    """`start` is where its tokens begin. `kind` is "rows", "column" or "cases"."""

    kind: str
    start: int
    position: int


def without_layout(tokens: list[Token], text: str) -> list[Token]:
    result: list[Token] = []
    stack: list[_Environment] = []
    dropped_braces = 0
    for token in tokens:
        if token.kind == "begin":
            stack.append(_Environment(_kind(token.text, result), len(result), token.start))
        elif token.kind == "end" and stack:
            environment = stack.pop()
            rows = _rows(result[environment.start :])
            del result[environment.start :]
            if environment.kind == "rows":
                # Braces round rows only gather them.
                while result and result[-1].kind == "{":
                    result.pop()
                    dropped_braces += 1
            result += _written(environment.kind, rows, token)
        elif token.kind in ("}", "no bracket") and dropped_braces and not stack:
            dropped_braces -= 1
        elif token.kind == "no bracket" and _is_open(result):
            result.append(token._replace(kind="}"))
        elif token.kind == "row" and not stack:
            result.append(token._replace(kind=";"))
        elif token.kind not in ("end", "no bracket") and not (stack and token.kind == "line"):
            result.append(token)
    if stack:
        raise FormulaError(
            "This environment is not closed: add its \\end.", text, stack[-1].position
        )
    return _without_empty_braces(result)


def _without_empty_braces(tokens: list[Token]) -> list[Token]:
    kept: list[Token] = []
    for token in tokens:
        if token.kind == "}" and kept and kept[-1].kind == "{":
            kept.pop()
        else:
            kept.append(token)
    return kept


def _is_open(tokens: list[Token]) -> bool:
    """Whether a brace is waiting for its closer."""
    return sum((token.kind == "{") - (token.kind == "}") for token in tokens[-2000:]) > 0


def _kind(text: str, before: list[Token]) -> str:
    if "matrix" in text:
        return "column"
    earlier = [token.kind for token in before[-4:] if token.kind != "{"]
    is_value = earlier and earlier[-1] not in (";", "line", "row")
    return "cases" if is_value and ("cases" in text or "array" in text) else "rows"


def _rows(tokens: list[Token]) -> list[list[Token]]:
    rows: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind == "row":
            rows.append([])
        else:
            rows[-1].append(token)
    return [row for row in map(_trimmed, rows) if row]


def _trimmed(tokens: list[Token]) -> list[Token]:
    while tokens and tokens[-1].kind in (",", ";"):
        tokens = tokens[:-1]
    return tokens


def _written(kind: str, rows: list[list[Token]], end: Token) -> list[Token]:
    def sign(text: str) -> Token:
        return end._replace(kind=text, text=text)

    written: list[Token] = []
    for row in rows:
        tabs = [index for index, token in enumerate(row) if token.text == "&"]
        if kind == "cases" and tabs:
            test = _trimmed([token for token in row[tabs[0] :] if token.text not in _FILLERS])
            row = [*test, sign(":")] * bool(test) + _trimmed(row[: tabs[0]])
        written += [sign(";" if kind == "rows" else ",")] * bool(written)
        written += [token for token in row if token.text != "&"]
    if kind == "rows":
        return written
    opener, closer = "()" if kind == "column" else "{}"
    return [sign(opener), *written, sign(closer)]
