"""A text as statements: named values, helper functions, equations and conditions."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from ..errors import FormulaError
from .brackets import balanced
from .definitions import Definitions, head_of, outside_brackets, relates
from .layout import without_layout
from .names import Vocabulary
from .own_names import OwnNames
from .parser import COMPARISONS, PRECEDENCE, Context, decimal_comma, is_condition, parse
from .tokens import Token, tokenize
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
    #: The built-in functions that it calls.
    functions: set[str] = field(default_factory=set)
    #: What was typed for each definition that had to be given another name.
    typed_names: dict[str, str] = field(default_factory=dict)


def read_script(text: str, variables: Sequence[str], parameters: Collection[str]) -> Script:
    """Parse a text. Definitions may come in any order."""
    if not isinstance(text, str):
        raise FormulaError(f"A formula must be text, not {type(text).__name__}.")
    variables = tuple(variables)
    for clash in set(variables).intersection(parameters):
        raise FormulaError(f"{clash} is both a variable and a parameter: rename the parameter.")
    lines = _separated(balanced(without_layout(tokenize(text), text), text), text, variables)
    if not lines:
        raise FormulaError("The formula is empty: type one, such as x^2 + y^2 + z^2 = 1.")
    script, found = Script(text), Definitions(lines, variables, parameters)
    names = OwnNames(lines, found, variables, parameters)
    script.typed_names = names.typed
    for index, line in enumerate(lines):
        head = found.heads.get(index)
        body = names.spelled_out(index, text)
        for token in body:
            script.places.setdefault(token.text, token.start)
            if token.kind == "function" and token.text not in names.helpers:
                script.functions.add(token.text)
        context = Context(text, names.helpers, {*variables, *(head.arguments if head else ())})
        trees = _parsed(body, context, line[-1].end, defining=head is not None)
        if head:
            definition = Definition(head.arguments, next(trees), line[0].start)
            script.definitions[names.defined(index)] = definition
        for tree in trees:
            condition = is_condition(tree) and tree.op != "="
            group = script.conditions if condition else script.statements
            group.append(Statement(tree, line[0].start))
    return script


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
    rest = list(
        takewhile(lambda token: token.kind not in ("line", ";"), tokens[end + 1 : end + 200])
    )
    if _relates(rest):
        return False
    head = head_of(line, variables)
    if head and Vocabulary(variables, (), ()).moves(line[0].text):
        head = head if any(token.text == line[0].text for token in rest) else None
    return not (hugs_margin and head is not None and not head.arguments and len(line) <= 6)


def _relates(tokens: list[Token]) -> bool:
    return relates(tokens[:200])


def _compares_first(tokens: list[Token], equals: int) -> bool:
    """Whether the right side is a comparison in brackets, and nothing more, up to an `and`."""
    rest = list(takewhile(lambda token: token.kind != "and", tokens[equals + 1 : equals + 200]))
    return [token.kind for token in rest[:1] + rest[-1:]] == ["(", ")"] and _relates(rest[1:-1])


def _offers_choices(tokens: list[Token], defining: bool) -> bool:
    """Whether each equals sign compares, as in `a = 1 or a = 2` but not `z = x > 0 or y > 0`."""
    outer = outside_brackets(tokens)
    kinds = [token.kind for token in outer]
    if "=" not in kinds or not ("or" in kinds or (defining and "and" in kinds)):
        return False
    equals = kinds.index("=")
    if defining or kinds.index("or") < equals:
        return True
    start, end = (tokens.index(outer[place]) for place in (equals, kinds.index("or")))
    if outer[equals].text != "==" and "and" in kinds[equals : kinds.index("or")]:
        return False
    compares = any(token.kind in COMPARISONS for token in tokens[start + 1 : end])
    if kinds.count("=") > 1 or (not compares and relates(tokens[end:])):
        return True
    return outer[equals].text == "==" and (not compares or "and" in kinds)


def _parsed(tokens: list[Token], context: Context, end: int, defining: bool) -> Iterator[Node]:
    """The trees of a statement. `x = y and z > 0` and `{x = y, z = 0}` hold two."""
    if _offers_choices(tokens, defining):
        yield parse(tokens, context, end)
        return
    depth, start = 0, 0
    equals: list[int] = []
    has_conditional = False
    has_choices = any(token.kind == "or" for token in outside_brackets(tokens))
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
        # `and` binds more tightly than `or`, so among those only an equation is split off.
        apart = splits and not has_conditional and (bool(equals) or not has_choices)
        if token.kind == "and" and (index == len(tokens) or apart):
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
