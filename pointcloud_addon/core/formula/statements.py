"""A text as statements: named values, helper functions, equations and conditions."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, takewhile
from typing import NamedTuple

from ..errors import FormulaError
from .brackets import balanced
from .layout import without_layout
from .library import SPELLINGS
from .names import UnclearWord, Vocabulary, canonical
from .parser import COMPARISONS, PRECEDENCE, Context, decimal_comma, is_condition, parse
from .tokens import BRACKETS, CLOSERS, Token, tokenize
from .tree import Node, name, node

_OPERATORS = {*PRECEDENCE, "^", "?", ":"}


class Statement(NamedTuple):
    """A tree, and where its text starts. An equation is a tree with "=" at the top."""

    tree: Node
    position: int


class Definition(NamedTuple):
    """A named value, or with `arguments` a helper function."""

    arguments: tuple[str, ...]
    body: Node
    position: int


@dataclass
class Script:
    """All that one text says, as it was written."""

    text: str
    definitions: dict[str, Definition] = field(default_factory=dict)
    statements: list[Statement] = field(default_factory=list)
    conditions: list[Statement] = field(default_factory=list)
    #: Where each name is first used.
    places: dict[str, int] = field(default_factory=dict)


class _Head(NamedTuple):
    name: str
    arguments: tuple[str, ...]
    length: int


def read_script(text: str, variables: Sequence[str], parameters: Collection[str]) -> Script:
    """Parse a text. Definitions may come in any order."""
    if not isinstance(text, str):
        raise FormulaError(f"A formula must be text, not {type(text).__name__}.")
    for clash in set(variables).intersection(parameters):
        raise FormulaError(f"{clash} is both a variable and a parameter: rename the parameter.")
    lines = _separated(balanced(without_layout(tokenize(text), text), text), text, variables)
    if not lines:
        raise FormulaError("The formula is empty: type one, such as x^2 + y^2 + z^2 = 1.")
    heads = _heads(lines, variables, parameters)
    helpers = {head.name: len(head.arguments) for head in heads.values() if head.arguments}
    values = {head.name for head in heads.values() if not head.arguments} | set(parameters)
    script, shared = Script(text), Vocabulary(variables, values, helpers)
    for index, line in enumerate(lines):
        head = heads.get(index)
        vocabulary = shared
        if head and head.arguments:
            vocabulary = shared.within(head.arguments)
        body = _spelled_out(line[head.length if head else 0 :], vocabulary, script)
        trees = _parsed(
            body,
            Context(text, helpers, vocabulary.variables),
            line[-1].end,
            defining=head is not None,
        )
        if head:
            script.definitions[head.name] = Definition(head.arguments, next(trees), line[0].start)
        for tree in trees:
            condition = is_condition(tree) and tree.op != "="
            group = script.conditions if condition else script.statements
            group.append(Statement(tree, line[0].start))
    return script


def _heads(
    lines: list[list[Token]], variables: Sequence[str], parameters: Collection[str]
) -> dict[int, _Head]:
    """The lines that are definitions, by their index."""
    heads: dict[int, _Head] = {}
    taken: set[str] = set()
    for index, line in enumerate(lines):
        head = _head(line, variables, parameters)
        # A name that already has its value starts an equation.
        if head and head.name not in taken:
            heads[index] = head
            taken.add(head.name)
    # MathMod defines a function as a named value, and calls it with the variables and the time.
    counts, shared = _argument_counts(lines, taken), Vocabulary(variables, taken, ())
    for index, head in heads.items():
        words = (token.text for token in lines[index][2:] if token.kind == "word")
        if not head.arguments and head.name in counts and any(map(shared.moves, words)):
            heads[index] = head._replace(arguments=(*variables, "t")[: counts[head.name]])
    return heads


def _argument_counts(lines: list[list[Token]], names: set[str]) -> dict[str, int]:
    """The names that are called somewhere with several arguments, and with how many."""
    counts: dict[str, int] = {}
    for line in lines:
        callers: list[tuple[str, int]] = []
        for before, token in zip([line[0], *line], line, strict=False):
            if token.kind in BRACKETS:
                called = token.kind == "(" and before.kind == "word" and before.end == token.start
                callers.append((canonical(before.text) if called else "", 1))
            elif token.kind == "," and callers:
                callers[-1] = callers[-1][0], callers[-1][1] + 1
            elif token.kind in CLOSERS and callers:
                label, count = callers.pop()
                if label in names and count > 1:
                    counts[label] = count
    return counts


def _separated(tokens: list[Token], text: str, variables: Sequence[str]) -> list[list[Token]]:
    """Cut at `;`, `,` and line breaks, unless the formula plainly goes on."""
    lines: list[list[Token]] = [[]]
    depth = 0
    for index, token in enumerate(tokens):
        depth += token.nesting
        if depth or token.kind not in (";", ",", "line"):
            lines[-1].append(token)
        elif lines[-1] and index + 1 < len(tokens):
            if token.kind == "," and (
                error := decimal_comma(lines[-1][-1], token, tokens[index + 1], text)
            ):
                raise error
            if token.kind != "line" or not _goes_on(lines, tokens, index, variables):
                lines.append([])
    return [line for line in map(_without_labels, lines) if line]


def _without_labels(line: list[Token]) -> list[Token]:
    """Drop GeoGebra's `eq1:`, and the middle of `z = f(x, y) = ...`."""
    if [token.kind for token in line[:2]] == ["word", ":"]:
        line = line[2:]
    shape = "".join(token.kind[0] for token in line[:16])
    named = re.match(r"w=(w\(w(?:,w)+\)=)", shape)
    return line[:2] + line[named.end() :] if named else line


def _goes_on(
    lines: list[list[Token]], tokens: list[Token], end: int, variables: Sequence[str]
) -> bool:
    """Whether the last line runs on past the break at `end`."""
    line, following = lines[-1], tokens[end + 1]
    if line[-1].kind in _OPERATORS or following.kind in ("line", "{"):
        return True
    if following.kind not in ("+", "-"):
        return following.kind in _OPERATORS
    hugs_margin = following.kind == "-" and following.start == tokens[end].end
    if not _relates(line):
        # In a column of bare coordinates, the next may be negative.
        return not (hugs_margin and len(lines) > 1 and not _relates(lines[-2]))
    if _relates(
        list(takewhile(lambda token: token.kind not in ("line", ";"), tokens[end + 1 : end + 200]))
    ):
        return False
    head = _head(line, variables, ())
    return not (hugs_margin and head is not None and not head.arguments and len(line) <= 6)


def _relates(tokens: list[Token]) -> bool:
    """Whether there is an equals sign or a comparison outside all brackets."""
    depths = accumulate(token.nesting for token in tokens[:200])
    return any(
        not depth and token.kind in COMPARISONS
        for depth, token in zip(depths, tokens, strict=False)
    )


def _head(line: list[Token], variables: Sequence[str], parameters: Collection[str]) -> _Head | None:
    """The start of a definition: `r =` or `q(s, t) =`."""
    kinds = [token.kind for token in line[:64]]
    if kinds[0] != "word" or "=" not in kinds:
        return None
    word, inside = line[0].text, line[1 : kinds.index("=")]
    if word.lstrip("\\").lower() in SPELLINGS:
        return None
    # `xy = 1` is an equation.
    if canonical(word) not in parameters and Vocabulary(variables, parameters, ()).moves(word):
        return None
    if not inside:
        return _Head(canonical(word), (), 2)
    shape = "".join(token.kind[0] for token in inside).replace("[", "(").replace("]", ")")
    arguments = tuple(canonical(token.text) for token in inside[1::2])
    if shape != f"({','.join('w' * len(arguments))})" or len(set(arguments)) < len(arguments):
        return None
    if canonical(word) in parameters:
        return None
    return _Head(canonical(word), arguments, len(inside) + 2)


def _spelled_out(tokens: list[Token], vocabulary: Vocabulary, script: Script) -> list[Token]:
    """The tokens with each word replaced by the names and functions in it."""
    result: list[Token] = []
    for index, token in enumerate(tokens):
        if token.kind != "word":
            result.append(token)
            continue
        after = tokens[index + 1] if index + 1 < len(tokens) else token
        called = after.kind in ("(", "[") and (after.start == token.end or token.text[0] == "\\")
        try:
            parts = vocabulary.read(token.text, called)
        except UnclearWord as unclear:
            raise FormulaError(str(unclear), script.text, token.start) from None
        for kind, text in parts:
            script.places.setdefault(text, token.start)
            result.append(Token(kind, text, token.start, token.end))
    return result


def _compares_first(tokens: list[Token], equals: int) -> bool:
    """Whether the right side is a comparison in brackets, and nothing more, up to an `and`."""
    rest = list(takewhile(lambda token: token.kind != "and", tokens[equals + 1 : equals + 200]))
    return [token.kind for token in rest[:1] + rest[-1:]] == ["(", ")"] and _relates(rest[1:-1])


def _parsed(tokens: list[Token], context: Context, end: int, defining: bool) -> Iterator[Node]:
    """The trees of a statement. `x = y and z > 0` and `{x = y, z = 0}` hold two."""
    depth, start = 0, 0
    equals: list[int] = []
    has_conditional = False
    splits = not defining and all(token.kind != "?" for token in tokens)
    for index, token in enumerate([*tokens, Token("and", "", end, end)]):
        depth += token.nesting
        if depth:
            continue
        has_conditional |= token.kind in ("?", "else") or token.text == "if"
        if token.kind == "=" and not (has_conditional and (equals or defining)):
            equals.append(index)
            # In `z = (x > 0) & (y > 0)` the comparisons are values, and so is what joins them.
            splits &= not _compares_first(tokens, index)
        if token.kind == "and" and (index == len(tokens) or (splits and not has_conditional)):
            if len(equals) > 1:
                reason = "An equation has one equals sign: separate equations with ;."
                raise FormulaError(reason, context.text, tokens[equals[1]].start)
            cuts = [start - 1, *equals, index]
            sides = [
                parse(tokens[a + 1 : b], context, tokens[b].start if b < len(tokens) else end)
                for a, b in zip(cuts, cuts[1:], strict=False)
            ]
            tree = node("=", *sides) if equals else sides[0]
            listed = tree.op == "tuple" and any(map(is_condition, tree.args)) and not defining
            yield from tree.args if listed else [tree]
            start, equals = index + 1, []


def as_equation(script: Script, variables: Sequence[str]) -> None:
    """Where a script only defines things, its last definition is meant as the formula."""
    if script.statements or not script.definitions:
        return
    label, (arguments, body, position) = script.definitions.popitem()
    if not arguments:
        body = node("=", name(label), body)
    elif not set(arguments) <= set(variables):
        reason = f"Only the function {label} is defined: add an equation that uses it."
        raise FormulaError(reason, script.text, position)
    elif list(arguments) == list(variables[:-1]) and body.op not in ("=", "tuple"):
        body = node("=", name(variables[-1]), body)
    script.statements.append(Statement(body, position))
