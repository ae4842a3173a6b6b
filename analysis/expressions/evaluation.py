"""Working a parsed expression out on arrays.

All numbers are floating-point, so that 9**9**9 is infinite at once. A comparison with a missing
value is neither true nor false, and nor is its opposite: `not zeta > 0` holds in no block that
has no z/L.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import reduce
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from .parsing import Expression, ExpressionError, Node, UnknownName, nearest

_ARITHMETIC: dict[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "**": np.power,
}
_COMPARISONS: dict[str, np.ufunc] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_OF_NUMBERS: dict[str, np.ufunc] = {
    "abs": np.absolute,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "tanh": np.tanh,
    "min": np.minimum,
    "max": np.maximum,
}
# How many values each function takes.
FUNCTIONS = {name: one.nin for name, one in _OF_NUMBERS.items()} | {
    "between": 3,
    "known": 1,
    "where": 3,
}
CONSTANTS = {"pi": np.pi}


@dataclass(frozen=True)
class Truth:
    """1 where a condition holds, 0 where it does not, and NaN where a missing value hides which."""

    values: Floats


@dataclass(frozen=True)
class Texts:
    """A column of text: each of `codes` points into `labels`, or is -1 where the text is missing.

    With `words`, any other text is a misspelling. With `are_lists`, each label is several words.
    """

    codes: Integers
    labels: Sequence[str]
    words: Sequence[str] = ()
    are_lists: bool = False

    def test(self, holds: Callable[[str], bool]) -> Floats:
        return np.asarray(np.array([*map(holds, self.labels), np.nan])[self.codes])


def evaluate_number(expression: Expression, values: Mapping[str, Any]) -> Floats:
    """A formula's values. `values` gives an array of numbers or times, a Truth or Texts by name."""
    with np.errstate(all="ignore"):
        return _Evaluation(expression.text, values).number(expression.root)


def evaluate_condition(expression: Expression, values: Mapping[str, Any]) -> Floats:
    """1 where a condition holds, 0 where it does not, and NaN where that cannot be told."""
    with np.errstate(all="ignore"):
        return _Evaluation(expression.text, values).truth(expression.root)


def _all(first: Floats, second: Floats) -> Floats:
    return np.where((first == 0) | (second == 0), 0.0, first * second)


def _any(first: Floats, second: Floats) -> Floats:
    return 1 - _all(1 - first, 1 - second)


def _is_time(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "M"


def _is_number(value: Any) -> bool:
    return isinstance(value, np.ndarray) and not _is_time(value)


def _in_words(value: Any) -> str:
    kinds = {Truth: "a condition", Texts: "text", str: "text", list: "a list"}
    return kinds.get(type(value), "a time" if _is_time(value) else "a number")


def _compare_numbers(operator: str, left: Floats, right: Floats) -> Floats:
    """In the single precision of the tables, so that a height shown as 2.2 equals 2.2."""
    holds = _COMPARISONS[operator](left.astype(np.float32), right.astype(np.float32))
    return np.where(np.isnan(left) | np.isnan(right), np.nan, holds)


@dataclass(frozen=True)
class _Evaluation:
    text: str
    values: Mapping[str, Any]

    def fault(self, node: Node, cause: str) -> ExpressionError:
        return ExpressionError(cause, self.text, node.place)

    def number(self, node: Node) -> Floats:
        value = self.value(node)
        if not _is_number(value):
            raise self.fault(node, f"a number is needed, and this is {_in_words(value)}")
        return np.asarray(value, dtype=float)

    def truth(self, node: Node) -> Floats:
        value = self.value(node)
        if not isinstance(value, Truth):
            cause = f"a condition such as a > b is needed, and this is {_in_words(value)}"
            raise self.fault(node, cause)
        return value.values

    def value(self, node: Node) -> Any:
        match node.kind:
            case "number":
                return np.array(float(node.value))
            case "text":
                return node.value
            case "name":
                return self.named(node)
            case "list":
                return list(map(self.value, node.parts))
            case "call":
                return self.call(node)
            case "sign":
                return np.asarray(_ARITHMETIC[node.value](0.0, self.number(node.parts[0])))
            case "arithmetic":
                left, right = self.number(node.parts[0]), self.number(node.parts[1])
                return np.asarray(_ARITHMETIC[node.value](left, right))
            case "comparison":
                return Truth(self.chain(node))
            case "not":
                return Truth(1 - self.truth(node.parts[0]))
        return Truth(reduce(_all if node.kind == "and" else _any, map(self.truth, node.parts)))

    def named(self, node: Node) -> Any:
        if node.value in CONSTANTS:
            return np.array(CONSTANTS[node.value])
        if node.value in self.values:
            value = self.values[node.value]
            return value if isinstance(value, Truth | Texts) else np.asarray(value)
        advice = f"the nearest valid name is {nearest(node.value, [*self.values, *CONSTANTS])!r}"
        raise UnknownName(f"{node.value!r} is not known; {advice}", self.text, node.place)

    def call(self, node: Node) -> Any:
        name, parts = node.value, node.parts
        if name not in FUNCTIONS:
            raise self.fault(node, f"{name!r} is no function; there are {', '.join(FUNCTIONS)}")
        if len(parts) != FUNCTIONS[name]:
            raise self.fault(node, f"{name} takes {FUNCTIONS[name]} values, not {len(parts)}")
        if name == "known":
            return Truth(self.known(parts[0]))
        if name == "where":
            holds, (first, second) = self.truth(parts[0]), map(self.number, parts[1:])
            return np.where(np.isnan(holds), np.nan, np.where(holds == 1, first, second))
        numbers = list(map(self.number, parts))
        if name == "between":
            return Truth(_between(*numbers))
        return np.asarray(_OF_NUMBERS[name](*numbers))

    def known(self, node: Node) -> Floats:
        value = self.value(node)
        if isinstance(value, Texts):
            return np.where(value.codes < 0, 0.0, 1.0)
        if not isinstance(value, np.ndarray):
            raise self.fault(node, f"a column is needed, and this is {_in_words(value)}")
        return np.where(np.isnan(value), 0.0, 1.0)

    def chain(self, node: Node) -> Floats:
        values, operators = list(map(self.value, node.parts[::2])), node.parts[1::2]
        if len(operators) == 2:
            self.refuse_reversed_range(operators, values[0], values[2])
        links = zip(operators, values, values[1:], strict=False)
        return reduce(_all, (self.link(*link) for link in links))

    def refuse_reversed_range(self, operators: Sequence[Node], first: Any, last: Any) -> None:
        """330 < wind_direction < 30 never holds, which beside an `or` would pass unseen."""
        senses = {operator.value[0] for operator in operators}
        if all(_is_number(end) and not end.ndim for end in (first, last)):
            low, high = (last, first) if senses == {">"} else (first, last)
            if senses in ({"<"}, {">"}) and low > high:
                remedy = f"across north or midnight, write between(NAME, {low:g}, {high:g})"
                raise self.fault(operators[0], f"nothing lies in this range; {remedy}")

    def link(self, node: Node, left: Any, right: Any) -> Floats:
        if node.value == "in":
            return self.member(node, left, right)
        if node.value == "not in":
            return 1 - self.member(node, left, right)
        return self.compare(node, node.value, left, right)

    def member(self, node: Node, left: Any, right: Any) -> Floats:
        if isinstance(left, str) and isinstance(right, Texts):
            if not right.are_lists:
                return right.test(lambda label: left in label)
            self.check_words(node, right, left.split() or [left])
            return right.test(lambda label: set(left.split()) <= set(label.split()))
        choices = right if isinstance(right, list) else [right]  # as in `month in (6)`
        return reduce(_any, (self.compare(node, "==", left, choice) for choice in choices))

    def compare(self, node: Node, operator: str, left: Any, right: Any) -> Floats:
        if _is_number(left) and _is_number(right):
            return _compare_numbers(operator, left, right)
        if _is_time(left) or _is_time(right):
            left, right = self.time(node, left), self.time(node, right)
            holds = _COMPARISONS[operator](left, right)
            return np.where(np.isnat(left) | np.isnat(right), np.nan, holds)
        column, text = (right, left) if isinstance(left, str) else (left, right)
        if not (isinstance(column, Texts) and isinstance(text, str)):
            raise self.fault(node, f"{_in_words(left)} cannot be compared with {_in_words(right)}")
        if operator not in ("==", "!="):
            raise self.fault(node, "text has no order: use ==, != or in")
        if column.are_lists and text:
            raise self.fault(node, f'this may hold several words: write "{text}" in NAME')
        self.check_words(node, column, [text] if text or not column.are_lists else [])
        return column.test(lambda label: (label == text) == (operator == "=="))

    def check_words(self, node: Node, column: Texts, words: Sequence[str]) -> None:
        for word in words:
            if column.words and word not in column.words:
                advice = f"the nearest valid word is {nearest(word, column.words)!r}"
                raise self.fault(node, f"{word!r} is not known; {advice}")

    def time(self, node: Node, value: Any) -> Any:
        """A time that is written with no offset is in UTC."""
        if _is_time(value):
            return value.astype("M8[us]")
        try:
            moment = datetime.fromisoformat(value)
            if moment.tzinfo:
                moment = moment.astimezone(UTC).replace(tzinfo=None)
        except (TypeError, ValueError, OverflowError):
            raise self.fault(node, 'write a time in quotes, as "2024-05-31T12:00"') from None
        return np.array(moment, "M8[us]")


def _between(value: Floats, start: Floats, end: Floats) -> Floats:
    """From `start` up to but without `end`; round past north or midnight if `end` is the less."""
    after, before = _compare_numbers(">=", value, start), _compare_numbers("<", value, end)
    return np.where(start <= end, _all(after, before), _any(after, before))
