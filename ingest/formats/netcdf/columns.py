"""A file's variables as the columns of a table: one for each variable and level."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...facts import doubt
from ...faults import check_column_count
from ...options import MastOptions, ReadOptions
from ...table import Column
from ...units import Floats, find_unit
from .flags import Flag, flags_of
from .heights import Heights, VariableHeight
from .meanings import TO_DIRECTION, column_of
from .variables import (
    Dataset,
    Selection,
    Variable,
    attribute,
    is_numeric,
    long_dimensions,
    read,
    standard_name,
)


@dataclass(frozen=True)
class ColumnSeries:
    """How to read a column: one variable at one level and node, along the dimension `rows`.

    With a `sample_dimension`, each row holds `samples` values. `half_turn` is 180° in the units
    of a direction towards which the wind blows. `notes` apply wherever the column is read.
    """

    column: Column
    variable: str
    rows: str
    selection: Selection
    sample_dimension: str | None = None
    samples: int = 1
    flags: tuple[Flag, ...] = ()
    half_turn: float | None = None
    notes: tuple[str, ...] = ()

    def read(self, dataset: Dataset, rows: slice, notes: list[str]) -> Floats:
        """The values in time order, NaN where they are missing or flagged."""
        notes += self.notes
        values = self._by_row_and_sample(dataset[self.variable], rows)
        for flag in self.flags:
            flags = np.broadcast_to(self._by_row_and_sample(dataset[flag.name], rows), values.shape)
            rejected = flag.rejects(flags) & ~np.isnan(values)
            if rejected.any():
                notes.append(flag.note(flags[rejected]))
                values = np.where(rejected, np.nan, values)
        if self.half_turn:
            # A code such as -999 must stay one, and not be wrapped into a bearing.
            is_bearing = np.abs(values) <= 2 * self.half_turn
            values[is_bearing] = (values[is_bearing] + self.half_turn) % (2 * self.half_turn)
        return values.ravel()

    def _by_row_and_sample(self, variable: Variable, rows: slice) -> Floats:
        """On (rows, samples). A flag may lack either dimension, which then has length 1."""
        values = read(variable, {**self.selection, self.rows: rows})
        left = [name for name in variable.dimensions if name not in self.selection]
        if left == [self.sample_dimension, self.rows]:
            return values.T
        if left == [self.rows]:
            return values[:, None]
        return np.atleast_2d(values)


class ColumnFinder:
    """Finds the columns along the dimension `rows`, at the grid's `node`.

    `time` names the time coordinate.
    """

    def __init__(
        self,
        dataset: Dataset,
        rows: str,
        time: str | None,
        node: Selection,
        options: ReadOptions,
    ) -> None:
        self.dataset, self.rows, self.time = dataset, rows, time
        self.node, self.options = node, options
        self.heights = Heights(dataset, rows)
        self.notes: list[str] = []

    def all_series(self) -> list[ColumnSeries]:
        """The time first, if there is one, and then the variables in the file's order."""
        found = [ColumnSeries(Column(self.time), self.time, self.rows, {})] if self.time else []
        variables = self.dataset.variables.values()
        bounds = {attribute(variable, "bounds") for variable in variables}
        for variable in variables:
            is_bounds = variable.name in bounds or re.search("_b(ou)?nds$", variable.name)
            is_series = is_numeric(variable) and variable.dimensions.count(self.rows) == 1
            if is_series and not is_bounds and variable.name != self.time:
                found += self._series_of(variable)
                check_column_count(len(found))
        return found

    def _series_of(self, variable: Variable) -> list[ColumnSeries]:
        others = [name for name in variable.dimensions if name != self.rows]
        long = [name for name in long_dimensions(variable) if name in others]
        long = [name for name in long if name not in self.node]
        if len(long) > 1:
            self.notes.append(
                f"variables along both {long[0]!r} and {long[1]!r}, such as levels on a grid with "
                "no latitudes, were left out; save one series of each"
            )
            return []
        selection = {name: 0 for name in others if name not in long} | dict(self.node)
        whole = self._whole(variable, selection)
        if not long:
            return [_at_level(whole, self.heights.level(variable, selection))]
        dimension, count = long[0], len(self.dataset.dimensions[long[0]])
        if dimension.lower().startswith("sample"):
            sampled = replace(whole, sample_dimension=dimension, samples=count)
            return [_at_level(sampled, self.heights.level(variable, selection))] if count else []
        check_column_count(count)
        return self._by_level(variable, whole, dimension, count)

    def _whole(self, variable: Variable, selection: Selection) -> ColumnSeries:
        column = column_of(variable, {self.rows, self.time or self.rows})
        flags = tuple(flags_of(self.dataset, variable, self.options.good_flags))
        series = ColumnSeries(column, variable.name, self.rows, selection, flags=flags)
        if standard_name(variable) != TO_DIRECTION or column.statistic:
            return series
        unit = find_unit(column.units, "direction")
        note = f"{variable.name!r} is the direction to which the wind blows, and was turned by 180°"
        return replace(series, half_turn=180 / (unit.scale if unit else 1), notes=(note,))

    def _by_level(
        self, variable: Variable, whole: ColumnSeries, dimension: str, count: int
    ) -> list[ColumnSeries]:
        """Named as `ws_80m` where each level has a height of its own, and else as `ws(1)`."""
        selections = [{**whole.selection, dimension: index} for index in range(count)]
        levels = [self.heights.level(variable, one, dimension) for one in selections]
        heights = [level.height for level in levels]
        if None in heights and isinstance(self.options, MastOptions) and not self.options.channels:
            # One `height` for them all would average the levels like twin cups.
            text = f"the heights of its {count} series along {dimension!r} are not known"
            whole = replace(whole, notes=(*whole.notes, doubt("channels", text)))
        found = []
        for index, level in enumerate(levels):
            if level.height and heights.count(level.height) == 1:
                column = replace(whole.column, name=f"{variable.name}_{level.height:g}m")
            else:
                # As a sensor of its own, it takes no height from the number in its name.
                sensor = f"{dimension} {index + 1}"
                column = replace(whole.column, name=f"{variable.name}({index + 1})", sensor=sensor)
            series = replace(whole, column=column, selection=selections[index])
            found.append(_at_level(series, level))
        return found


def _at_level(series: ColumnSeries, level: VariableHeight) -> ColumnSeries:
    column = replace(series.column, height=level.height)
    return replace(series, column=column, notes=series.notes + level.notes)
