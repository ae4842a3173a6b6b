import numpy as np
import pandas as pd
import pytest

from mastflow.pipeline.tables import build_table
from mastflow.pipeline.variables.variable import TableSpec, Variable

SPEC = TableSpec(
    "Speeds.",
    {
        "time": Variable("time"),
        "name": Variable("name"),
        "n": Variable("count", "1"),
        "speed": Variable("speed", "m s-1"),
    },
)


def test_parts_of_any_form_stack_in_the_registered_order():
    noon = np.datetime64("2024-05-01T12", "ns")
    parts = [{"speed": [4.0, 5.0], "n": 3, "name": "a"}, pd.DataFrame({"n": [7], "time": [noon]})]
    table = build_table(SPEC, parts)
    assert list(table) == ["time", "name", "n", "speed"]
    assert table["name"].tolist() == ["a", "a", ""]
    assert table["n"].tolist() == [3, 3, 7] and table["n"].dtype.kind == "i"
    assert table["time"].isna().tolist() == [True, True, False]
    np.testing.assert_array_equal(table["speed"], [4, 5, np.nan])


def test_a_table_without_rows_keeps_its_columns_and_their_kinds():
    table = build_table(SPEC, [{"name": "a", "speed": []}])
    assert table.shape == (0, 4)
    assert (table["speed"].dtype.kind, table["name"].dtype.kind) == ("f", "O")


@pytest.mark.parametrize(
    "part, error",
    [
        ({"sped": 4.0}, KeyError),
        ({"sped": []}, KeyError),
        ({"speed": [1, 2], "n": [1, 2, 3]}, ValueError),
        ({"speed": "fast"}, ValueError),
    ],
)
def test_a_mistake_raises(part, error):
    with pytest.raises(error):
        build_table(SPEC, [part])
