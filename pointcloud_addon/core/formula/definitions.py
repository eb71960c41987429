"""Which lines define a name, where `Z = 0.5` or `F = F - 1` could also be an equation."""

from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from .library import FUNCTIONS, SPELLINGS
from .names import UnclearWord, Vocabulary, canonical
from .parser import COMPARISONS
from .tokens import Token


class Head(NamedTuple):
    """The start of a definition, `r =` or `q(s, t) =`, and how many tokens it takes."""

    name: str
    arguments: tuple[str, ...]
    length: int


class Call(NamedTuple):
    """A word before a bracket: its index in the line, and the tokens of each argument.

    Of a bracket within an argument, only the opener and the closer are listed.
    """

    place: int
    arguments: list[list[Token]]
    depth: int


def calls_in(line: list[Token]) -> Iterator[Call]:
    stack = [Call(-1, [[]], 0)]
    for index, token in enumerate(line):
        if token.nesting < 0 and len(stack) > 1:
            call = stack.pop()
            if call.place >= 0 and line[call.place].kind == "word":
                yield call
        if token.kind == ",":
            stack[-1].arguments.append([])
        else:
            stack[-1].arguments[-1].append(token)
        if token.nesting > 0:
            stack.append(Call(index - 1 if token.kind in "([" else -1, [[]], len(stack) - 1))


def outside_brackets(tokens: list[Token]) -> list[Token]:
    depths = accumulate(token.nesting for token in tokens)
    return [token for depth, token in zip(depths, tokens, strict=True) if not depth]


def relates(tokens: list[Token]) -> bool:
    """Whether there is an equals sign or a comparison outside all brackets."""
    return any(token.kind in COMPARISONS for token in outside_brackets(tokens))


def head_of(line: list[Token], variables: Collection[str]) -> Head | None:
    """What a line would define, to judge by its form alone."""
    kinds = [token.kind for token in line[:64]]
    if kinds[0] != "word" or "=" not in kinds or canonical(line[0].text) in variables:
        return None
    label, inside = canonical(line[0].text), line[1 : kinds.index("=")]
    if line[len(inside) + 1].text == "==" and any(
        token.kind in ("and", "or") or token.text in ("and", "or")
        for token in outside_brackets(line)
    ):
        return None
    if not inside:
        return Head(label, (), 2)
    shape = "".join(token.kind[0] for token in inside).replace("[", "(").replace("]", ")")
    arguments = tuple(canonical(token.text) for token in inside[1::2])
    if shape != f"({','.join('w' * len(arguments))})" or len(set(arguments)) < len(arguments):
        return None
    return Head(label, arguments, len(inside) + 2)


class Definitions:
    """`heads` are the lines that define, by index. `callable` are the values called as F(x, y)."""

    def __init__(
        self, lines: list[list[Token]], variables: Sequence[str], parameters: Collection[str]
    ) -> None:
        self._lines, self._variables, self._parameters = lines, tuple(variables), parameters
        forms = {index: head_of(line, variables) for index, line in enumerate(lines)}
        self._forms = {index: head for index, head in forms.items() if head}
        self._last_forms = {head.name: index for index, head in self._forms.items()}
        labels = set(self._last_forms)
        self._plain = Vocabulary(variables, parameters, ())
        # Here capitals are kept apart from the axes that they could stand for.
        capitals = {axis.upper() for axis in variables}
        own = Vocabulary(variables, {*parameters, *labels, *capitals}, ())
        self._uses = [
            _names(line[head.length if head else 0 :], own)
            for line, head in zip(lines, forms.values(), strict=True)
        ]
        self._users: dict[str, list[int]] = {}
        for index, used in enumerate(self._uses):
            for label in used:
                self._users.setdefault(label, []).append(index)
        self._in_capitals = bool((capitals - labels - set(variables)) & self._users.keys())
        axes = set(map(axis_of, labels)) & set("xyz") - set(variables)
        # A text that ends in a bare expression, or gives coordinates, is no list of equations.
        self._is_script = len(axes) > 1 or not all(map(relates, lines))
        self.heads = dict(self._heads())
        self.callable = set(self._callable())

    def _heads(self) -> Iterator[tuple[int, Head]]:
        latest: dict[str, int] = {}
        for index, head in self._forms.items():
            if (
                self._redefines(index, head, latest[head.name])
                if head.name in latest
                else self._defines(index, head)
            ):
                latest[head.name] = index
                yield index, head

    def _defines(self, index: int, head: Head) -> bool:
        word = self._lines[index][0].text
        used = any(user != index for user in self._users.get(head.name, ()))
        if head.name in self._parameters:
            return not head.arguments
        if builtin := SPELLINGS.get(word.lstrip("\\").lower()):
            return self._replaces(index, head, builtin, used)
        if not self._plain.moves(word):
            return True
        parts = {text for _, text in self._plain.read(word, called=False)}
        if head.name.lower() in self._variables:
            both_cases = head.name.lower() in self._users
            if self._in_capitals and not both_cases:
                return False
            return used or (self._is_script and both_cases)
        if parts <= set(self._variables):
            # `xy = 1` is an equation, and `xy = hypot(x, y)` a name.
            return used and (self._is_script or parts <= self._uses[index])
        sliders = parts.difference(self._variables)
        return used or (sliders <= self._users.keys() and (self._is_script or self._fixed(index)))

    def _replaces(self, index: int, head: Head, builtin: str, used: bool) -> bool:
        """Whether this is the user's own function, and not an equation such as `Sin[x] == y`."""
        _, fewest, most = FUNCTIONS[builtin]
        arguments, body = set(head.arguments), self._uses[index]
        if not arguments:
            return used or self._is_script
        if not fewest <= len(arguments) <= most:
            return arguments <= body
        if not used or not arguments & body or self._lines[index][head.length - 1].text == "==":
            return False
        if not any(map(self._plain.moves, arguments)):
            return True
        return not head.name.islower() and not any(map(self._plain.moves, body - arguments))

    def _redefines(self, index: int, head: Head, earlier: int) -> bool:
        """If not, a name that has its value starts an equation, as in `r = hypot(x, y); r = 1`."""
        used_later = self._users.get(head.name, [0])[-1] > index
        if head.name in self._uses[index]:
            return used_later or self._is_script or self._last_forms[head.name] > index
        if len(head.arguments) != len(self._forms[earlier].arguments):
            return False
        if head.arguments and not self._uses[index].issuperset(head.arguments):
            return False
        constants = not head.arguments and self._fixed(index) and self._fixed(earlier)
        return constants or (used_later and self._is_script)

    def _fixed(self, index: int) -> bool:
        """Whether a line plainly depends on no variable."""
        return self._uses[index] <= {"pi", *self._parameters}

    def _callable(self) -> Iterator[str]:
        """In `r(cos u, sin u, v)` the bracket may also be a vector that r multiplies."""
        values = {head.name: index for index, head in self.heads.items() if not head.arguments}
        for index, line in enumerate(self._lines):
            head = self.heads.get(index)
            for call in calls_in(line):
                word, opener = line[call.place : call.place + 2]
                label = canonical(word.text)
                if len(call.arguments) < 2 or not (label in values or label in self._parameters):
                    continue
                moves = label in values and any(map(self._plain.moves, self._uses[values[label]]))
                fits = len(call.arguments) <= len(self._variables) + 1
                if (
                    self._passes_variables(call)
                    or (moves and word.end == opener.start)
                    or (fits and self._needs_number(line, call, head))
                ):
                    yield label

    def _passes_variables(self, call: Call) -> bool:
        texts = ["".join(token.text for token in argument) for argument in call.arguments]
        if not self._variables:
            return texts in (["u", "t"], ["u", "v", "t"], ["u", "v", "w", "t"])
        return texts == [*self._variables, "t"] and "t" not in self._variables

    def _needs_number(self, line: list[Token], call: Call, head: Head | None) -> bool:
        """No vector can stand in an equation, in one coordinate, or within a list."""
        if "z" in self._variables[2:] or (head and axis_of(head.name) in ("x", "y", "z")):
            return True
        depths = accumulate(token.nesting for token in line)
        commas = (depth for depth, token in zip(depths, line, strict=True) if token.kind == ",")
        return call.depth > 0 and min(commas) <= call.depth


def axis_of(label: str) -> str:
    """The coordinate that `X`, `Fx` or `f_x` would give."""
    return label.lower().removeprefix("f").lstrip("_")


def _names(tokens: list[Token], vocabulary: Vocabulary) -> set[str]:
    """The names in some tokens, with words such as `kx` taken apart."""
    found = set()
    for token in tokens:
        if token.kind == "word":
            try:
                parts = vocabulary.read(token.text, called=False)
            except UnclearWord:
                continue
            found |= {text for kind, text in parts if kind == "name"}
    return found
