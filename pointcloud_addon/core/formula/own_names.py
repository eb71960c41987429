"""The words of each line as names and functions, with the user's definitions coming first."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from itertools import count

from ..errors import FormulaError
from .definitions import Call, Definitions, calls_in
from .library import FUNCTIONS, SERIES, UNRESERVED
from .names import UnclearWord, Vocabulary, canonical
from .tokens import Token

_BEFORE_VALUE = ("word", "number", "frac", "series", "√", "{", "(", "[")


class OwnNames:
    """Every definition gets a name of its own: those that are defined again, or that are spelled
    just like a built-in function, are numbered.

    helpers: how many arguments each takes that is called; 0 for a named value.
    typed: what was typed for each that was numbered.
    """

    def __init__(
        self,
        lines: list[list[Token]],
        found: Definitions,
        variables: Sequence[str],
        parameters: Collection[str],
    ) -> None:
        self._lines, self._heads, self._callable = lines, found.heads, found.callable
        self._versions: dict[str, list[int]] = {}
        for index, head in found.heads.items():
            self._versions.setdefault(head.name, []).append(index)
        taken = {canonical(token.text) for line in lines for token in line if token.kind == "word"}
        taken |= {*variables, *parameters}
        self._labels: dict[int, str] = {}
        for label, places in self._versions.items():
            fresh = (each for rank in count(1) if (each := f"{label}_{rank}") not in taken)
            for index in places:
                keeps = index == places[-1] and label not in (*FUNCTIONS, *UNRESERVED.values())
                self._labels[index] = label if keeps else next(fresh)
        self.typed = {self._labels[index]: head.name for index, head in found.heads.items()}
        self.helpers = dict.fromkeys(found.callable, 0) | {
            self._labels[index]: len(head.arguments)
            for index, head in found.heads.items()
            if head.arguments or head.name in found.callable
        }
        functions = {head.name for head in found.heads.values() if head.arguments}
        self._shared = Vocabulary(variables, {*self._versions, *parameters} - functions, functions)

    def defined(self, index: int) -> str:
        """The name that a line defines."""
        return self._labels[index]

    def spelled_out(self, index: int, text: str) -> list[Token]:
        """A line after its head, with each word replaced by the names and functions in it."""
        head = self._heads.get(index)
        tokens = self._lines[index][head.length if head else 0 :]
        calls = {call.place: call for call in calls_in(tokens)}
        indices = set(_indices(tokens, calls.values()))
        arguments = head.arguments if head else ()
        vocabulary = self._shared.within(arguments) if arguments else self._shared
        vocabulary = vocabulary.with_values(indices) if indices else vocabulary
        result: list[Token] = []
        for place, token in enumerate(tokens):
            if token.kind != "word":
                result.append(token)
                continue
            try:
                parts = self._parts(tokens[place : place + 2], calls.get(place), vocabulary)
            except UnclearWord as unclear:
                raise FormulaError(str(unclear), text, token.start) from None
            for kind, label in parts:
                # `Cube` stays the built-in function beside a `cube` of the user's.
                own = kind == "name" or label in token.text or label == canonical(token.text)
                if kind == "built in":
                    kind = "function"
                elif own and label not in arguments:
                    label = self._version(label, index)
                result.append(Token(kind, label, token.start, token.end))
        return result

    def _parts(
        self, pair: list[Token], call: Call | None, vocabulary: Vocabulary
    ) -> list[tuple[str, str]]:
        word, after = pair[0], pair[-1]
        label, is_last = canonical(word.text), len(pair) == 1
        if call and self._is_built_in(label, call):
            return [("built in", label)]
        if call and len(call.arguments) > 1 and label in self._callable:
            return [("function", label)]
        called = call is not None and (after.start == word.end or word.text[0] == "\\")
        listed = call is not None and len(call.arguments) > 1
        before_value = not is_last and after.kind in _BEFORE_VALUE
        if function := vocabulary.unreserved(word.text, called or listed, before_value):
            return [("built in", function)]
        return vocabulary.read(word.text, called)

    def _is_built_in(self, label: str, call: Call) -> bool:
        """A value named `max` leaves `max(x, y)` as it is."""
        places = self._versions.get(label)
        if not places or label not in FUNCTIONS or self._heads[places[0]].arguments:
            return False
        _, fewest, most = FUNCTIONS[label]
        timed = len(call.arguments) > 2 and [token.text for token in call.arguments[-1]] == ["t"]
        return fewest <= len(call.arguments) <= most and not timed

    def _version(self, label: str, index: int) -> str:
        """The last definition before a line; before all of them, the last of all."""
        places = self._versions.get(label)
        return self._labels[places[bisect_left(places, index) - 1]] if places else label


def _indices(tokens: list[Token], calls: Collection[Call]) -> Iterator[str]:
    """The names that the sums and products of a line count with."""
    for sign, word, equals in zip(tokens, tokens[2:], tokens[3:], strict=False):
        if (sign.kind, word.kind, equals.kind) == ("_", "word", "="):
            yield canonical(word.text)
    for call in calls:
        if UNRESERVED.get(tokens[call.place].text.lower()) in SERIES and len(call.arguments) > 1:
            yield from (canonical(each.text) for each in call.arguments[1] if each.kind == "word")
