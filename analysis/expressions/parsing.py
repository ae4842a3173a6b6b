"""From the text of an expression to a tree of its operations.

From the loosest to the tightest, the operators bind as in Python: `or`, `and`, `not`, comparisons
and `in`, `+` and `-`, `*`, `/` and `%`, a sign, and `**`.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_LONGEST = 10_000  # characters
_DEEPEST_BRACKETS = 30
_DEEPEST_TREE = 100
_SHOWN_AROUND = 35  # characters on each side of a fault

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<symbol>\*\*|[<>=!]=|[-+*/%<>()\[\],]|(?:and|or|not|in)\b)
      | (?P<name>[A-Za-z_][A-Za-z0-9_]*(?:\.[0-9]+m)?)  # a height may have a point: speed_78.5m
      | (?P<text>"[^"]*"|'[^']*')""",
    re.VERBOSE,
)
_HABITS = {
    "^": "write a power with **",
    "=": "compare with ==",
    "&": "join conditions with `and`",
    "|": "join conditions with `or`",
    "!": "write `not`, or compare with !=",
    "~": "write `not`",
    "−": "write a minus with the keyboard's -",
    '"': "this quote is never closed",
    "'": "this quote is never closed",
}


class ExpressionError(ValueError):
    """A fault in an expression. The message shows the place, which counts from 0."""

    def __init__(self, cause: str, text: str, place: int) -> None:
        super().__init__(cause, text, place)
        self.cause, self.text, self.place = cause, text, place

    def __str__(self) -> str:
        first = max(self.place - _SHOWN_AROUND, 0)
        shown = re.sub(r"\s", " ", self.text[first : self.place + _SHOWN_AROUND])
        pointer = " " * (self.place - first) + "^"
        return f"at character {self.place + 1}, {self.cause}\n    {shown}\n    {pointer}"


class UnknownName(ExpressionError):
    """The expression names something that it was not given."""


@dataclass(frozen=True)
class Node:
    """One operation with its `parts`, or else a number, a name or a text.

    `kind` is number, name, text, list, call, sign, arithmetic, comparison, operator, or one of the
    words not, and, or. `value` is the number as written, the name, the text or the operator.
    """

    kind: str
    value: str
    place: int
    parts: tuple["Node", ...] = ()
    depth: int = 1


@dataclass(frozen=True)
class Expression:
    """`names` are those of the values that it takes, without the functions'."""

    text: str
    root: Node
    names: frozenset[str]


def parse(text: str) -> Expression:
    """Raises ExpressionError for anything that is not an expression of this language."""
    if len(text) > _LONGEST:
        raise ExpressionError(f"it is longer than {_LONGEST:,} characters", text, _LONGEST)
    parser = _Parser(text)
    root = parser.whole()
    return Expression(text, root, frozenset(parser.names))


def nearest(word: str, valid: Iterable[str]) -> str:
    """The valid word that a misspelt one is most like."""
    return get_close_matches(word.lower(), list(valid), n=1, cutoff=0)[0]


class _Token(NamedTuple):
    kind: str  # a group of _TOKEN, or "end"
    text: str
    place: int


def _tokens(text: str) -> list[_Token]:
    tokens, place = [], 0
    while place < len(text):
        if text[place].isspace():
            place += 1
            continue
        match = _TOKEN.match(text, place)
        if not match:
            cause = _HABITS.get(text[place], f"{text[place]!r} has no meaning here")
            raise ExpressionError(cause, text, place)
        tokens.append(_Token(str(match.lastgroup), match.group(), place))
        place = match.end()
    return [*tokens, _Token("end", "", len(text))]


class _Parser:
    """Each method reads one level of the grammar, and asks the next tighter one for its parts."""

    def __init__(self, text: str) -> None:
        self.text, self.tokens = text, _tokens(text)
        self.position = self.nesting = 0
        self.names: set[str] = set()

    def whole(self) -> Node:
        node = self.either()
        if self.next.kind != "end":
            raise self.fault(f"an operator is missing before {self.next.text!r}")
        return node

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def fault(self, cause: str) -> ExpressionError:
        if self.next.text in (")", "]") and not self.nesting:
            cause = "this bracket was never opened"
        return ExpressionError(cause, self.text, self.next.place)

    def take(self, *symbols: str) -> _Token | None:
        """Step over the next token if it is one of these."""
        token = self.next
        if token.kind != "symbol" or token.text not in symbols:
            return None
        self.position += 1
        return token

    def node(self, kind: str, token: _Token, *parts: Node) -> Node:
        depth = 1 + max((part.depth for part in parts), default=0)
        if depth > _DEEPEST_TREE:
            raise ExpressionError("it has too many terms in a row", self.text, token.place)
        return Node(kind, token.text, token.place, parts, depth)

    def nested(self, read: Callable[[], Node]) -> Node:
        self.nesting += 1
        if self.nesting > _DEEPEST_BRACKETS:
            raise self.fault("it is nested too deeply")
        node = read()
        self.nesting -= 1
        return node

    def either(self) -> Node:
        return self.joined("or", self.both)

    def both(self) -> Node:
        return self.joined("and", self.negation)

    def joined(self, word: str, read: Callable[[], Node]) -> Node:
        parts = [read()]
        token = self.next
        while self.take(word):
            parts.append(read())
        return self.node(word, token, *parts) if len(parts) > 1 else parts[0]

    def negation(self) -> Node:
        token = self.take("not")
        return self.node("not", token, self.nested(self.negation)) if token else self.comparison()

    def comparison(self) -> Node:
        """In a chain such as a < b < c, the parts are the values with the operators between."""
        parts, first = [self.sum()], self.next
        while token := self.take(*COMPARISONS, "in", "not"):
            if token.text == "not":
                if not self.take("in"):
                    raise self.fault("`in` must follow this `not`")
                token = token._replace(text="not in")
            parts += [self.node("operator", token), self.sum()]
        return self.node("comparison", first, *parts) if len(parts) > 1 else parts[0]

    def sum(self) -> Node:
        node = self.product()
        while token := self.take("+", "-"):
            node = self.node("arithmetic", token, node, self.product())
        return node

    def product(self) -> Node:
        node = self.signed()
        while token := self.take("*", "/", "%"):
            node = self.node("arithmetic", token, node, self.signed())
        return node

    def signed(self) -> Node:
        token = self.take("+", "-")
        return self.node("sign", token, self.nested(self.signed)) if token else self.power()

    def power(self) -> Node:
        base = self.value()
        token = self.take("**")
        return self.node("arithmetic", token, base, self.nested(self.signed)) if token else base

    def value(self) -> Node:
        token = self.next
        if self.take("(", "["):
            parts, has_comma = self.bracketed(")" if token.text == "(" else "]")
            is_list = has_comma or token.text == "["
            return self.node("list", token, *parts) if is_list else parts[0]
        if token.kind in ("symbol", "end"):
            raise self.fault("a number or a name is missing")
        self.position += 1
        if token.kind == "name" and self.take("("):
            return self.node("call", token, *self.bracketed(")")[0])
        if token.kind == "name":
            self.names.add(token.text)
        if token.kind == "text":
            token = token._replace(text=token.text[1:-1])
        return self.node(token.kind, token)

    def bracketed(self, closing: str) -> tuple[list[Node], bool]:
        """The values up to the closing bracket, and whether any comma stood among them."""
        parts, has_comma = [self.nested(self.either)], False
        while self.take(","):
            has_comma = True
            if self.next.text != closing:
                parts.append(self.nested(self.either))
        if not self.take(closing):
            what = closing if self.next.kind == "end" else f"an operator or {closing}"
            raise ExpressionError(f"{what} is missing", self.text, self.next.place)
        return parts, has_comma
