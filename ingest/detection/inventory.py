"""Every column of a file with the range of its values, so that a user can check what was taken."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import islice

import numpy as np

from ..faults import UnreadableFile, blamed_on
from ..mast.signatures import kind_by_values
from ..opening import open_table
from ..table import Header, Wanted
from ..text.cells import type_of
from ..time.first_rows import cells_of, mostly
from ..units import Floats, measured_values
from .preview import Preview

Columns = dict[int, Floats]
_MOST_LISTED = 300


def read_columns(file: Preview) -> Columns:
    """The columns of numbers as they are written: a mast's whole, a fast record's first part."""
    header, parts = file.header, []
    clock = file.clock.columns if file.clock else ()
    indices = range(min(len(header.columns), _MOST_LISTED))
    numbers = tuple(i for i in indices if i not in clock and not _is_text(header, i))
    with suppress(UnreadableFile), blamed_on(file.path):  # The dataset's own reading reports it.
        table = open_table(file.path, file.options)
        batches = table.batches(
            lambda met: Wanted(None, tuple(i for i in numbers if i < len(met.columns)) or (0,))
        )
        filled = (b for b in batches if b.rows and b.header.columns == table.header.columns)
        parts = [batch.cells for batch in islice(filled, 1 if file.kind == "sonic" else 8)]
    return {index: np.concatenate([part[index] for part in parts]) for index in numbers if parts}


def column_lines(file: Preview, columns: Columns, uses: Mapping[str | int, str]) -> list[str]:
    """A table of the columns. `uses` says what each is taken for, by its name or number."""
    header = file.header
    clock = file.clock.columns if file.clock else ()
    rows = []
    for index, column in enumerate(header.columns[:_MOST_LISTED]):
        if header.named and not column.name and not cells_of(header, index):
            continue
        use = "time" if index in clock else uses.get(header.key(index), "")
        if not use:
            likely = file.kind == "mast" and index in columns and kind_by_values(columns[index])
            use = f"not used; behaves like a {likely}" if likely else "not used"
        name = f"{column.name} [{column.units}]" if column.units else column.name
        rows.append((index + 1, name[:60], _range(header, index, columns), use))
    widths = [max((len(row[place]) for row in rows), default=0) for place in (1, 2)]  # type: ignore[arg-type]
    lines = [f"columns of {file.path.name}, with their values as written:"]
    for number, name, values, use in rows:
        lines.append(f"{number:4} {name:{widths[0]}}  {values:{widths[1]}}  {use}")
    if len(header.columns) > _MOST_LISTED:
        lines.append(f"     and {len(header.columns) - _MOST_LISTED} more")
    return lines


def _is_text(header: Header, index: int) -> bool:
    return mostly(header, index, lambda cell: type_of(cell) in ("text", "stamp"))


def _range(header: Header, index: int, columns: Columns) -> str:
    if index not in columns:
        return next((f"{cell[:26]}, ..." for cell in cells_of(header, index)), "")
    values = measured_values(columns[index])
    if not values.size:
        return "no values"
    lacking = 1 - values.size / columns[index].size
    text = f"{values.min():.6g} to {values.max():.6g}"
    return f"{text}, {lacking:.0%} missing" if lacking >= 0.005 else text
