"""Tables as a page shows them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from ..variables.variable import TableSpec
from .style import class_label
from .wording import MISSING, number, percent, titled, words

_WHOLE = ("n", "rank", "months", "free_parameters", "expected", "valid", "first_byte", "end_byte")
_AS_GIVEN = ("height", "duration", "period", "separation", "boom")
_WORDS: dict[str, Callable[[str], str]] = {
    "stability_class": class_label,
    "verdict": words,
    "flags": lambda text: ", ".join(map(words, text.split())),
}


@dataclass(frozen=True)
class Sheet:
    """`numeric` says which columns are set to the right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool] = ()

    @property
    def is_empty(self) -> bool:
        return not self.rows


def sheet(frame: pd.DataFrame, described: TableSpec | None, headings: Mapping[str, str]) -> Sheet:
    """The columns named, less those that hold nothing. A heading that ends in % marks a share."""
    columns = {name: frame[name].to_numpy() for name in headings}
    cells = {name: _cells(name, columns[name], heading) for name, heading in headings.items()}
    shown = [name for name, texts in cells.items() if set(texts) - {"", MISSING}]
    variables = described.columns if described else {}
    return Sheet(
        [titled(headings[name].removesuffix(" %"), variables.get(name)) for name in shown],
        list(zip(*(cells[name] for name in shown), strict=True)),
        [columns[name].dtype.kind in "iuf" for name in shown],
    )


def _cells(name: str, column: NDArray[Any], heading: str) -> list[str]:
    form: Callable[[Any], str]
    if column.dtype.kind not in "iuf":
        form = _WORDS.get(name, str)
    elif heading.endswith(" %"):
        form = percent
    elif column.dtype.kind != "f" or name in _WHOLE or name.startswith("n_"):
        form = "{:,.0f}".format
    else:
        form = "{:g}".format if name.endswith(_AS_GIVEN) else number
    pairs = zip(column.tolist(), pd.isna(column).tolist(), strict=True)
    return [MISSING if absent else form(value) for value, absent in pairs]
