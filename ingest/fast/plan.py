"""What to take from a table of fast samples, and how to bring it to SI units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import units
from ..faults import ContentError, listed
from ..options import FastOptions, kind_of
from ..table import Batch, Clock, Header, Wanted
from ..time.clock_columns import check_stopwatch, find_clock
from ..units import Floats, Unit
from .diagnostics import Diagnostic, find_diagnostic
from .names import instruments, repeats_name

Mask = NDArray[np.bool_]
# Ts = c^2 / 403 in K and m/s (Kaimal and Gaynor 1991).
_SOUND_SPEED_SQUARED_PER_KELVIN = 403.0
_THERMAL = ("temperature", "sound_speed")


@dataclass(frozen=True)
class FastPlan:
    """`columns` holds each quantity's column index; a unit is None where none is stated."""

    header: Header
    clock: Clock | None
    columns: Mapping[str, int]
    units: Mapping[str, Unit | None]
    diagnostic: Diagnostic | None
    notes: tuple[str, ...]

    @property
    def wanted(self) -> Wanted:
        word = (self.diagnostic.index,) if self.diagnostic else ()
        return Wanted(self.clock, tuple(dict.fromkeys((*self.columns.values(), *word))))


_recent: list[tuple[Header, FastOptions, FastPlan]] = []


def plan_for(header: Header, options: FastOptions) -> FastPlan:
    """The plan for a header. The files of a dataset share one, so the last few are kept."""
    for known_header, known_options, plan in list(_recent):
        if known_header is header and (known_options is options or known_options == options):
            return plan
    plan = _make_plan(header, options)
    _recent[:] = [(header, options, plan), *_recent[:7]]
    return plan


def _make_plan(header: Header, options: FastOptions) -> FastPlan:
    notes = list(header.notes)
    if clock := _clock(header, options):
        check_stopwatch(header, clock, options.units.get("time"), notes)
    sonics = instruments(header, clock.columns if clock else ())
    tag, columns = _columns(header, options, clock, sonics, notes)
    stated = {name: _unit(header, options, name, index) for name, index in columns.items()}
    for name in [name for name in _THERMAL if isinstance(stated.get(name), str)]:
        notes.append(f"{stated.pop(name)}. The winds were kept")
        del columns[name]
    if problem := next((unit for unit in stated.values() if isinstance(unit, str)), None):
        raise ContentError(problem)
    known = {name: unit for name, unit in stated.items() if not isinstance(unit, str)}
    taken = (
        f"{name} = {_label(header, index)}" + (f" ({unit.symbol})" if (unit := known[name]) else "")
        for name, index in columns.items()
    )
    clock_names = " and ".join(_label(header, index) for index in clock.columns) if clock else ""
    notes.append(
        "columns: " + ", ".join([*taken, f"time = {clock_names}" if clock else "no clock"])
    )
    if known["u"] is None:
        notes.append("the file states no units of wind, so m/s were taken (`units` sets them)")
    diagnostic, note = find_diagnostic(header, options, columns, tag, len(sonics) <= 1)
    return FastPlan(header, clock, columns, known, diagnostic, (*notes, *filter(None, [note])))


def _label(header: Header, index: int) -> str:
    return repr(header.names[index]) if header.names[index] else f"column {index + 1}"


def _clock(header: Header, options: FastOptions) -> Clock | None:
    column = options.columns.get("time")
    clock = find_clock(header, column, "columns.time", options.units.get("time"))
    if clock and options.time_format:
        return replace(clock, form="text", columns=clock.columns[:2])
    if clock and column is None:
        given = [header.find(other) for other in options.columns.values()]
        if clock.columns[0] in given:
            return None
    return clock


def _columns(
    header: Header,
    options: FastOptions,
    clock: Clock | None,
    sonics: Mapping[str, Mapping[str, int]],
    notes: list[str],
) -> tuple[str, dict[str, int]]:
    """The site file's columns, and the others of the same instrument."""
    given: dict[str, int] = {}
    name: str
    for name, column in options.columns.items():
        if name in _THERMAL and header.find(column) is None:
            notes.append(f"{header.lacks(column, f'columns.{name}')}. The winds were kept")
        elif name != "time":
            given[name] = header.require(column, f"columns.{name}")
    if "u" in given:
        tag = next((tag for tag, group in sonics.items() if group["u"] == given["u"]), "")
        group = sonics[tag] if sonics.get(tag, {}).get("u") == given["u"] else {}
    else:
        tag, group = _only_instrument(header, clock, sonics)
    has_thermal = any(name in options.columns for name in _THERMAL)
    found = {
        name: index
        for name, index in group.items()
        if name not in given and index not in given.values()
        if not (name in _THERMAL and has_thermal)
    }
    for name, index in found.items():
        if repeats_name(header, index):
            raise ContentError(
                f"more than one column is named {header.names[index]!r}; "
                f"give the number of the right one in `columns.{name}`"
            )
    columns = found | given
    if "u" not in columns:
        raise ContentError(f"no column is left for u; set `columns.u`. {header.inventory()}")
    return tag, {name: columns[name] for name in ("u", "v", "w", *_THERMAL) if name in columns}


def _only_instrument(
    header: Header, clock: Clock | None, sonics: Mapping[str, Mapping[str, int]]
) -> tuple[str, Mapping[str, int]]:
    fullest = max((len(group.keys() & set("uvw")) for group in sonics.values()), default=0)
    best = {tag: g for tag, g in sonics.items() if len(g.keys() & set("uvw")) == fullest}
    if len(best) > 1:
        names = listed([header.names[group["u"]] for group in best.values()])
        raise ContentError(f"it holds several instruments ({names}); choose one in `columns`")
    if best:
        return next(iter(best.items()))
    others = [i for i in range(len(header.columns)) if not clock or i not in clock.columns]
    others = [i for i in others if header.names[i] or any(row[i] for row in header.sample)]
    if len(others) == 1 and not header.named:
        return "", {"u": others[0]}
    raise ContentError(
        "no column is named as a wind component; set `columns`, such as "
        f"{{ u = 1, v = 2, w = 3, temperature = 4 }}. {header.inventory()}"
    )


def _unit(header: Header, options: FastOptions, name: str, index: int) -> Unit | str | None:
    """A column's unit; None if nothing states one; or what is wrong with the stated one."""
    column, kind = header.columns[index], kind_of(name)
    given: Mapping[Any, str] = options.units
    text = given.get(name) or (given.get("u") if kind == "wind" else None)
    text = text or column.units or units.split_units(column.name)[1]
    if units.is_silent(text) or (name == "temperature" and text.lower() in ("deg", "°", "degrees")):
        return None
    return units.find_unit(text, kind) or (
        f"column {_label(header, index)} is in {text!r}; "
        f"set `units.{name}` to one of {units.unit_choices(kind)}"
    )


def measurements(
    plan: FastPlan, batch: Batch, kept: Mask | None, options: FastOptions, notes: list[str]
) -> tuple[dict[str, Floats], Mask | None]:
    """The channels of the rows that are `kept`, and the samples that the diagnostic condemns."""
    cells = batch.cells
    if kept is not None:
        cells = {index: cells[index][kept] for index in plan.wanted.numbers}
    word = plan.diagnostic
    return _channels(plan, cells, options, notes), word.condemns(
        cells[word.index]
    ) if word else None


def _channels(
    plan: FastPlan, cells: Mapping[int, NDArray[Any]], options: FastOptions, notes: list[str]
) -> dict[str, Floats]:
    """u, v, w in m/s and temperature in K, with NaN for what is missing."""
    channels = {}
    for name, index in plan.columns.items():
        values, kind = units.without(cells[index], options.missing_values), kind_of(name)
        if gain := plan.header.columns[index].gain:
            values = np.where(values == -9999, np.nan, values * gain[0] + gain[1])
        unit = plan.units[name] or (plan.units["u"] if kind == "wind" else None)
        unit = unit or units.unit_by_size(values, kind)
        if name not in _THERMAL:
            assert unit is not None
            channels[name] = units.to_si(values, unit, kind)
        elif (kelvin := _temperature(values, unit, name, notes)) is not None:
            channels["temperature"] = kelvin
            if unit and not plan.units[name] and name == "temperature":
                notes.append(f"temperature has no stated units; by its size it is in {unit.symbol}")
    return channels


def _temperature(values: Floats, unit: Unit | None, name: str, notes: list[str]) -> Floats | None:
    si = units.to_si(values, unit, name) if unit else values
    middle = float(si[si.size // 2]) if si.size else math.nan
    if unit is None or not units.is_plausible(middle, name):
        usual = units.typical(si)
        if math.isnan(usual):
            notes.append("the temperature is missing; the winds were kept")
            return None
        if unit is None or not units.is_plausible(usual, name):
            tried = unit.symbol if unit else "degC or K"
            notes.append(
                f"the {name.replace('_', ' ')} is impossible in {tried} and was left out; "
                f"set `units.{name}`, or `columns.sound_speed` if it is that"
            )
            return None
    if name == "temperature":
        return si
    with np.errstate(over="ignore"):
        return si * np.abs(si) / _SOUND_SPEED_SQUARED_PER_KELVIN
