"""Tokens to a tree of the expression as it was written, by precedence climbing."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..errors import FormulaError
from .library import CONSTANTS, FUNCTIONS, INVERSES, MANY, SERIES
from .series import from_limits, listed_series
from .tokens import BRACKETS, MAX_DEPTH, NO_LIMITS, Token
from .tree import ONE, UNDEFINED, Node, Recursion, name, names_in, node, number, unwind

LOWEST, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(10)
COMPARISONS = ("<", "<=", ">", ">=", "=", "!=")
PRECEDENCE = {
    **{"or": OR, "and": AND, "+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "%": PRODUCT},
    "//": PRODUCT,
    **dict.fromkeys(COMPARISONS, COMPARISON),
}
_BRACKET_FUNCTIONS = {"|(": "abs", "⌊": "floor", "⌈": "ceil"}
_PLAIN_BRACKETS = ("(", "[", "{")
_ARGUMENT_STARTS = {"number", "name", "frac", "√", "∛", "|(", "⌊", "⌈"}
_VALUE_STARTS = {"function", "series", "binomial", *_ARGUMENT_STARTS, *_PLAIN_BRACKETS}


def call(function: str, *arguments: Node) -> Node:
    return node("call", *arguments, value=function)


def _binary(op: str, left: Node, right: Node) -> Node:
    if op == "//":
        return call("floor", node("/", left, right))
    return call("mod", left, right) if op == "%" else node(op, left, right)


def _is_constant(tree: Node) -> bool:
    return set(names_in([tree])) <= set(CONSTANTS)


def is_condition(tree: Node) -> bool:
    return tree.op in (*COMPARISONS, "and", "or", "not")


def decimal_comma(before: Token, comma: Token, after: Token, text: str) -> FormulaError | None:
    """The error for a comma that sits between digits."""
    touching = before.end == comma.start and comma.end == after.start
    if not (touching and before.text.isdigit() and after.kind == "number"):
        return None
    return FormulaError(
        f"This looks like a decimal comma: write {before.text}.{after.text} with a point.",
        text,
        comma.start,
    )


class Context(NamedTuple):
    """The whole text, the argument counts of the user's own functions, and the variables.

    A named value that is called takes any number of arguments, which is entered as 0.
    """

    text: str
    helpers: Mapping[str, int]
    variables: Collection[str]


def parse(tokens: list[Token], context: Context, end: int) -> Node:
    """One expression, whose text stops at `end`."""
    parser = _Parser([*tokens, Token("end", "", end, end)], context)
    tree = unwind(parser.expression(LOWEST))
    parser.expect("end")
    return tree


class _Parser:
    def __init__(self, tokens: list[Token], context: Context) -> None:
        self._rest = tokens[::-1]
        self._text, self._helpers, self._variables = context
        self._last, self._depth = tokens[0], 0
        self._suspects: list[FormulaError] = []

    @property
    def _next(self) -> Token:
        return self._rest[-1]

    def _take(self) -> Token:
        self._last = self._rest.pop()
        return self._last

    def _accept(self, *kinds: str) -> bool:
        return self._next.kind in kinds and bool(self._take())

    def _error(self, reason: str, token: Token) -> FormulaError:
        return FormulaError(reason, self._text, token.start)

    def expect(self, kind: str) -> None:
        if not self._accept(kind):
            found = self._next
            if kind in ("else", ":"):
                raise self._error(f"The conditional needs its other case: add {kind} here.", found)
            raise self._error(f"{found.text!r} is not expected here: remove it.", found)

    def expression(self, floor: int) -> Recursion[Node]:
        """Everything that binds at least as tightly as `floor`."""
        left: Node = yield self._signed()
        compared: Node | None = None
        while True:
            token = self._next
            if token.kind == "function" and token.text == "if" and not self._calls_if():
                return (yield from self._python_conditional(left)) if floor == LOWEST else left
            if token.kind == "?" and floor == LOWEST:
                return (yield from self._c_conditional(left))
            op = self._operator()
            if op is None or PRECEDENCE[op] < floor:
                return left
            if token.kind == op or op == "%":
                self._take()
            elif token.kind == "number" and self._last.kind in ("number", "name"):
                raise self._error("An operator is missing before this number: add ^ or *.", token)
            right: Node = yield self.expression(PRECEDENCE[op] + 1)
            if op in COMPARISONS and compared is not None:
                left = node("and", left, node(op, compared, right))
            else:
                left = _binary(op, left, right)
            compared = right if op in COMPARISONS else None

    def _operator(self) -> str | None:
        token = self._next
        if token.kind == "function" and token.text == "mod" and self._arguments_ahead() < 2:
            return "%"
        return (
            token.kind if token.kind in PRECEDENCE else "*" * (token.kind in _VALUE_STARTS) or None
        )

    def _calls_if(self) -> bool:
        return self._arguments_ahead() > 1

    def _arguments_ahead(self) -> int:
        """How many arguments the bracket after the next token holds; 0 without a bracket."""
        depth, count = 0, 1
        for index in range(len(self._rest) - 2, -1, -1):
            kind = self._rest[index].kind
            depth += self._rest[index].nesting
            if depth <= 0:
                return count if kind in BRACKETS.values() and depth == 0 else 0
            count += kind == "," and depth == 1
        return 0

    def _python_conditional(self, then: Node) -> Recursion[Node]:
        self._take()
        test = yield self.expression(OR)
        self.expect("else")
        return call("if", test, then, (yield self.expression(LOWEST)))

    def _c_conditional(self, test: Node) -> Recursion[Node]:
        self._take()
        then = yield self.expression(LOWEST)
        self.expect(":")
        return call("if", test, then, (yield self.expression(LOWEST)))

    def _signed(self) -> Recursion[Node]:
        """A power, with any signs before it."""
        while self._accept("+"):
            pass
        if self._accept("not"):
            return node("not", (yield self.expression(NOT)))
        if self._accept("-"):
            return node("negate", (yield self._signed()))
        token = self._next
        if token.kind == "number":
            base = number(float(self._take().text))
        elif token.kind == "name":
            base = name(self._take().text)
        else:
            base = yield self._compound()
        if self._next.text == "!" and self._take():
            if self._next.text == "!":
                raise self._error("Write a double factorial as a product.", self._next)
            base = call("factorial", base)
        if self._accept("°"):
            base = node("*", base, name("degree"))
        return node("^", base, (yield from self._nested())) if self._accept("^") else base

    def _nested(self) -> Recursion[Node]:
        """An exponent or an argument, which goes a level deeper without any bracket."""
        self._depth += 1
        if self._depth > MAX_DEPTH:
            reason = f"This is nested more than {MAX_DEPTH} deep: use named values."
            raise self._error(reason, self._last)
        result: Node = yield self._signed()
        self._depth -= 1
        return result

    def _compound(self) -> Recursion[Node]:
        token = self._next
        if token.kind not in _VALUE_STARTS:
            place = "at the end" if token.kind == "end" else f"before {token.text}"
            raise self._error(f"A value is missing {place}: add a number or a name.", token)
        self._take()
        result: Node
        if token.kind == "function":
            result = yield self._function(token)
        elif token.kind == "frac":
            result = node("/", (yield self._latex_argument()), (yield self._latex_argument()))
        elif token.kind == "binomial":
            result = call(
                token.kind, (yield self._latex_argument()), (yield self._latex_argument())
            )
        elif token.kind == "series":
            result = yield self._series(token)
        elif token.kind in ("√", "∛"):
            result = yield self._radical(token)
        else:
            items = yield self._items(token)
            result = items[0] if len(items) == 1 else node("tuple", *items)
            if len(items) == 2 and self._suspects and token.kind == "(":
                raise self._suspects[-1]
            if token.kind in _BRACKET_FUNCTIONS:
                result = call(_BRACKET_FUNCTIONS[token.kind], result)
        return result

    def _items(self, opener: Token) -> Recursion[list[Node]]:
        """What a bracket holds. Braces round conditions choose between cases, as in Desmos."""
        items: list[Node] = []
        cases: list[tuple[Node, Node]] = []
        suspects = []
        while True:
            item = yield self.expression(LOWEST)
            if self._accept("over"):
                item = node("/", item, (yield self.expression(LOWEST)))
            elif self._accept("choose"):
                item = call("binomial", item, (yield self.expression(LOWEST)))
            if opener.kind == "{" and not items and self._accept(":"):
                cases.append((item, (yield self.expression(LOWEST))))
            elif opener.kind == "{" and not items and is_condition(item) and item.op != "=":
                cases.append((item, ONE))
            else:
                items.append(item)
            before = self._last
            if not self._accept(",") or self._next.kind == "}":
                break
            suspects.append(decimal_comma(before, self._last, self._next, self._text))
        self.expect(BRACKETS[opener.kind])
        self._suspects = [error for error in suspects if error]
        if not cases:
            return items
        if len(items) > 1:
            raise self._error("Only the last case may go without a condition.", opener)
        result = items[0] if items else UNDEFINED
        for test, value in reversed(cases):
            result = call("if", test, value, result)
        return [result]

    def _latex_argument(self) -> Recursion[Node]:
        token = self._next
        if token.kind == "number" and token.text.isdigit() and len(token.text) > 1:
            self._rest[-1] = token._replace(text=token.text[1:], start=token.start + 1)
            return number(int(token.text[0]))
        if self._accept("number", "name"):
            return name(token.text) if token.kind == "name" else number(float(token.text))
        return (yield from self._compound())

    def _series(self, sign: Token) -> Recursion[Node]:
        """As in books, the term is a product: it ends at the next + or -."""
        below = above = None
        for _ in range(2):
            if self._accept("_"):
                closer = BRACKETS[self._take().kind]
                below = yield self.expression(LOWEST)
                self.expect(closer)
            elif self._accept("^"):
                above = yield self._function_exponent()
        if (limits := from_limits(below, above)) is None:
            raise self._error(NO_LIMITS, sign)
        return call(sign.text, (yield self.expression(PRODUCT)), *limits)

    def _radical(self, sign: Token) -> Recursion[Node]:
        if sign.text == "\\sqrt" and self._next.kind == "[":
            degree = yield self._compound()
            return call("root", (yield self._latex_argument()), degree)
        bracketed = self._next.kind in _PLAIN_BRACKETS
        operand = yield (self._compound() if bracketed else self._signed())
        return call("sqrt" if sign.kind == "√" else "cbrt", operand)

    def _function(self, token: Token) -> Recursion[Node]:
        function, exponent = token.text, None
        if self._accept("^"):
            exponent = yield self._function_exponent()
            if exponent is node("negate", ONE) and function in INVERSES:
                function, exponent = INVERSES[function], None
        bracket = self._next.kind
        if self._accept(*_PLAIN_BRACKETS):
            arguments = yield self._items(self._last)
            if bracket == "{" and len(arguments) == 1 and _is_constant(arguments[0]):
                # LaTeX's braces are not seen: this is how cos ½x is written.
                arguments = [(yield self._continued(arguments[0]))]
        else:
            arguments, self._suspects = [(yield self._bare_argument(token))], []
        if function in SERIES and function not in self._helpers:
            if (result := listed_series(function, arguments)) is None:
                raise self._error(NO_LIMITS, token)
        else:
            if function not in self._helpers:
                function, arguments = _in_plain_order(function, arguments, wolfram=bracket == "[")
            self._check_count(function, len(arguments), token)
            result = call(function, *arguments)
        return result if exponent is None else node("^", result, exponent)

    def _function_exponent(self) -> Recursion[Node]:
        if self._accept("-"):
            return node("negate", (yield self._function_exponent()))
        if self._next.kind == "number":
            return number(float(self._take().text))
        return (yield from self._latex_argument())

    def _bare_argument(self, function: Token) -> Recursion[Node]:
        """In `sin 2x cos y` an argument runs to the next function, root, bracket or operator."""
        if self._next.kind not in (*_VALUE_STARTS, "-"):
            reason = f"{function.text} is a function and needs an argument: {function.text}(x)."
            raise self._error(reason, function)
        return (yield from self._continued((yield from self._nested())))

    def _continued(self, argument: Node) -> Recursion[Node]:
        used = set(names_in([argument])) - set(CONSTANTS)
        while True:
            token = self._next
            if (
                token.kind == "/"
                and self._rest[-2].kind == "number"
                and not used
                and "pi" in names_in([argument])
            ):
                self._take()  # Nobody means sin(pi)/4 by sin pi/4.
                argument = node("/", argument, (yield from self._nested()))
                continue
            grouped = token.kind in {"(", *_ARGUMENT_STARTS} - {"number", "name"} or (
                token.text == "e" and self._rest[-2].kind == "^"
            )
            if grouped and used and self._variables and used.isdisjoint(self._variables):
                reason = "This may or may not be part of the argument: put that in brackets."
                raise self._error(reason, token)
            if (grouped and used) or not (grouped or token.kind == "name"):
                return argument
            factor = yield from self._nested()
            argument = node("*", argument, factor)
            used |= set(names_in([factor])) - set(CONSTANTS)

    def _check_count(self, function: str, count: int, token: Token) -> None:
        own = self._helpers.get(function)
        if own is not None:
            fewest, most = (own, own) if own else (1, MANY)
        elif function in FUNCTIONS:
            fewest, most = FUNCTIONS[function][1:]
        else:
            fewest = most = 2 if function == "binomial" else 1
        if count > most and self._suspects:
            raise self._suspects[0]
        if not fewest <= count <= most:
            more = "" if most == fewest else " or more" if most == MANY else f" or {most}"
            plural = "s" * (most > 1)
            raise self._error(
                f"{function} takes {fewest}{more} argument{plural}, not {count}.", token
            )


def _in_plain_order(function: str, arguments: list[Node], wolfram: bool) -> tuple[str, list[Node]]:
    """Resolve the forms whose arguments depend on the dialect."""
    if function.startswith("log_"):
        base = function.removeprefix("log_")
        return "log", [*arguments, number(float(base)) if base.isdigit() else name(base)]
    if function in ("re", "im") and len(arguments) > 2:
        return function, [node("tuple", *arguments)]
    if function in ("log", "atan") and len(arguments) == 2:
        return "log" if function == "log" else "atan2", arguments[::-1] if wolfram else arguments
    if function in ("clamp", "min", "max") and arguments[-1].op == "tuple":
        return function, [*arguments[:-1], *arguments[-1].args]
    if function == "if" and len(arguments) > 1:
        # GeoGebra lists further cases, and may leave out the last.
        result = arguments[-1] if len(arguments) % 2 else UNDEFINED
        for index in reversed(range(0, len(arguments) - 1, 2)):
            result = call("if", *arguments[index : index + 2], result)
        return function, list(result.args)
    return function, arguments
