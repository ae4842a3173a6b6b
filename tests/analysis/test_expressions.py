"""The language of conditions and formulas. Python's own arithmetic is the independent source."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mastflow.analysis.expressions.evaluation import Texts, evaluate_condition, evaluate_number
from mastflow.analysis.expressions.parsing import ExpressionError, parse

NAN = np.nan
COLUMNS = {
    "wind_speed": np.array([2.2, 8.0, NAN, 12.0], np.float32),
    "wind_direction": np.array([350.0, 10.0, 30.0, 180.0]),
    "speed_78.5m": np.array([1.0, 2.0, 3.0, 4.0]),
    "time": np.array(["2024-05-01T10", "2024-05-01T23", "NaT", "2024-05-02"], "M8[ns]"),
    "kind": Texts(np.array([0, 1, -1, 1]), ["stable", "neutral"], ["stable", "neutral"]),
    "flags": Texts(np.array([0, 1, 2, 0]), ["", "gap spikes", "long_gap"], ["gap", "spikes"], True),
}


def holds(text):
    return evaluate_condition(parse(text), COLUMNS)


def joined(parts, operators):
    both = st.tuples(parts, st.sampled_from(operators), parts).map(" ".join)
    return both | both.map("({})".format)


NUMBERS = st.recursive(
    st.sampled_from(["a", "b", "2.0", "3.", ".5", "4e0"]),
    lambda inner: (
        joined(inner, ["+", "-", "*", "/", "%"])
        | inner.map("-{}".format)
        | inner.map("abs({})".format)
        | st.sampled_from(["a**2.0", "-b**-2.0", "2.0**b**2.0"])
    ),
    max_leaves=8,
)
SMALL = st.sampled_from(["a", "b", "2.0", "a + b", "a * b"])
CONDITIONS = st.recursive(
    joined(SMALL, ["<", "<=", ">", ">=", "==", "!="]) | SMALL.map("a < {} <= 5".format),
    lambda inner: joined(inner, ["and", "or"]) | inner.map("not {}".format),
    max_leaves=6,
)
WORDS = (
    "( ) [ ] , + - * ** / % < >= == != and or not in abs min where between known 9 1e999 . ' \" "
)
WORDS += "wind_speed time kind flags 'stable' 'gap' '' '2024-05-01' __import__ lambda : é \0"


@settings(max_examples=150)
@given(NUMBERS, st.sampled_from([-3.0, 0.25, 7.0]), st.sampled_from([-2.0, 1.5]))
def test_arithmetic_binds_as_in_python(text, a, b):
    found = evaluate_number(parse(text), {"a": a, "b": b})
    try:
        expected = eval(text, {"a": a, "b": b})
    except ZeroDivisionError:
        return
    assert found == pytest.approx(expected)


@settings(max_examples=150)
@given(CONDITIONS, st.sampled_from([-3.0, 2.0, 4.0]), st.sampled_from([-2.0, 2.0]))
def test_logic_binds_as_in_python(text, a, b):
    assert evaluate_condition(parse(text), {"a": a, "b": b}) == eval(text, {"a": a, "b": b})


@settings(max_examples=200)
@given(st.text(max_size=20) | st.lists(st.sampled_from(WORDS.split(" ")), max_size=7).map(" ".join))
def test_any_text_gives_an_answer_or_a_fault_with_its_place(text):
    try:
        found = holds(text)
    except ExpressionError as error:
        assert 0 <= error.place <= len(text) and "^" in str(error)
    else:
        assert np.all((found == 0) | (found == 1) | np.isnan(found))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("wind_speed > 5", [0, 1, NAN, 1]),
        ("not wind_speed > 5", [1, 0, NAN, 0]),
        ("wind_speed != 8", [1, 0, NAN, 1]),
        ("wind_speed == 2.2", [1, 0, NAN, 0]),
        ("wind_speed > 5 or wind_direction == 30", [0, 1, 1, 1]),
        ("wind_speed > 5 and wind_direction != 30", [0, 1, 0, 1]),
        ("not known(wind_speed)", [0, 0, 1, 0]),
        ("between(wind_direction, 330, 30)", [1, 1, 0, 0]),
        ("between(wind_direction, 10, 180)", [0, 1, 1, 0]),
        ("speed_78.5m not in (1, 4,)", [0, 1, 1, 0]),
        ("speed_78.5m in (2)", [0, 1, 0, 0]),
        ("kind in ['neutral']", [0, 1, NAN, 1]),
        ("kind != 'neutral'", [1, 0, NAN, 0]),
        ("'gap' in flags", [0, 1, 0, 0]),
        ("flags == ''", [1, 0, 0, 1]),
        ("'2024-05-01T12:00+02:00' <= time < '2024-05-02'", [1, 1, NAN, 0]),
        ("where(wind_speed > 5, max(1, pi), 0) > 3", [0, 1, NAN, 1]),
    ],
)
def test_a_condition_on_columns(text, expected):
    np.testing.assert_array_equal(holds(text), expected)


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("1 < windspeed", 4, "nearest valid name is 'wind_speed'"),
        ("kind == 'nuetral'", 5, "nearest valid word is 'neutral'"),
        ("'spike' in flags", 8, "'spikes'"),
        ("flags != 'gap'", 6, "several words"),
        ("330 < wind_direction < 30 or wind_speed > 1", 4, r"between\(NAME, 330, 30\)"),
        ("wind_speed^2 > 1", 10, r"with \*\*"),
        ("wind_speed = 1", 11, "=="),
        ("wind_speed", 0, "a condition"),
        ("(wind_speed > 1", 15, r"\) is missing"),
        ("time > 2024-05-01", 5, "in quotes"),
        ("kind == 3", 5, "cannot be compared"),
        ("open('site.toml') > 1", 0, "no function"),
        ("wind_speed.real > 1", 10, "no meaning"),
        ("(" * 5000, 31, "too deeply"),
        ("-" * 5000, 31, "too deeply"),
        ("1" + "+1" * 4000, 199, "too many terms"),
        ("1" * 20_000, 10_000, "longer than"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_names_its_place_and_cause(text, place, words):
    with pytest.raises(ExpressionError, match=words) as raised:
        holds(text)
    assert raised.value.place == place


def test_a_tower_of_powers_is_infinite_at_once():
    assert evaluate_number(parse("9**9**9**9"), {}) == math.inf
