"""Which columns to take from a table of fast samples, and in what units they are."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .. import units
from ..facts import doubt, open_facts
from ..faults import ContentError, listed
from ..options import FastOptions, kind_of
from ..table import Clock, Header, Wanted
from ..time.clock_columns import find_clock
from ..time.first_rows import mean_step, numbers_of
from ..units import Unit
from .calibration import unit_of_volts
from .diagnostics import Diagnostic, find_diagnostic
from .names import (
    POLAR,
    QUANTITIES,
    THERMAL,
    Group,
    first_wind,
    fullest,
    instruments,
    lone_column,
    repeats_name,
)
from .vectors import rival_doubts

_POLAR_NOTE = (
    "the direction was taken as where the wind comes from; +u points to the sonic's north mark, "
    "whose bearing is `x_azimuth`"
)

_TITLE_UNITS = re.compile(
    r"\W*(?:all )?(?:(?:wind |velocity |speed )*units?|(?:wind )?(?:velocities|speeds|components))"
    r"(?: (?:are|given|in))*[\s:=,;\"(\[]+([^\s,;\")\]]+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class FastPlan:
    """`columns` holds each quantity's column index; a unit is None where none is stated."""

    header: Header
    clock: Clock | None
    columns: Mapping[str, int]
    units: Mapping[str, Unit | None]
    diagnostic: Diagnostic | None
    notes: tuple[str, ...]
    absent_columns: Mapping[str, str]

    @property
    def first_wind(self) -> int:
        """The column of u, or of the speed where the winds are polar."""
        return first_wind(self.columns)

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
    notes = [note for note in header.notes if not _is_answered(note, options)]
    clock = _clock(header, options)
    sonics = instruments(header, clock.columns if clock else ())
    absent = _absent_columns(header, options)
    notes += absent.values()
    tag, columns = _columns(header, options, clock, sonics)
    if not options.columns.keys() & {"u", "speed"}:
        notes += rival_doubts(header, columns)
    notes += _contradictions(header, options, sonics)
    stated: dict[str, Unit | None] = {}
    for name, index in list(columns.items()):
        try:
            stated[name] = _unit(header, options, name, index, notes)
        except ContentError as error:
            if name not in THERMAL:
                raise
            notes.append(f"{error}. The winds were kept")
            del columns[name]
    notes.append(_columns_note(header, clock, columns, stated))
    if "direction" in columns:
        notes.append(_POLAR_NOTE)
    diagnostic, note = find_diagnostic(header, options, columns, tag, len(sonics) <= 1)
    if note:
        notes.append(note)
    return FastPlan(header, clock, columns, stated, diagnostic, tuple(notes), absent)


def _is_answered(note: str, options: FastOptions) -> bool:
    """Whether `scale` gives the component that a header's note asks about, as in `{ v = -1 }`."""
    asked = [fact.example for fact in open_facts([note]) if fact.key == "scale"]
    return any(f"{name} =" in example for example in asked for name in options.scale)


def _contradictions(header: Header, options: FastOptions, sonics: Mapping[str, Group]) -> list[str]:
    """A doubt for each column that is given by number, and has the name of another quantity."""
    named = {index: name for group in sonics.values() for name, index in group.items()}
    doubts = []
    for name, column in options.columns.items():
        if not isinstance(column, int) or name == "time" or not header.named:
            continue
        # An unknown name contradicts it only where another column has that wind's name.
        is_elsewhere = name not in THERMAL and name in named.values()
        found = named.get(column - 1, "" if is_elsewhere else name)
        if found != name and column <= len(header.names):
            text = (
                f"column {column} is named {header.names[column - 1]!r}, but was read as {name}; "
                "give columns by name, and not by number"
            )
            doubts.append(doubt("columns", text))
    return doubts


def _absent_columns(header: Header, options: FastOptions) -> dict[str, str]:
    """The temperature columns that the site file names and this file lacks, each with a note."""
    absent = {}
    for name, column in options.columns.items():
        if name in THERMAL and header.find(column) is None:
            absent[str(column)] = f"{header.lacks(column, f'columns.{name}')}. The winds were kept"
    return absent


def _columns_note(
    header: Header,
    clock: Clock | None,
    columns: Mapping[str, int],
    stated: Mapping[str, Unit | None],
) -> str:
    parts = []
    for name, index in columns.items():
        unit = stated[name]
        parts.append(f"{name} = {_label(header, index)}" + (f" ({unit.symbol})" if unit else ""))
    if clock:
        parts.append("time = " + " and ".join(_label(header, index) for index in clock.columns))
    else:
        parts.append("no clock")
    return "columns: " + ", ".join(parts)


def _label(header: Header, index: int) -> str:
    return repr(header.names[index]) if header.names[index] else f"column {index + 1}"


def _clock(header: Header, options: FastOptions) -> Clock | None:
    column = options.columns.get("time")
    clock = find_clock(header, column, "columns.time", options)
    if clock and options.time_format:
        return replace(clock, form="text", columns=clock.columns[:2])
    if clock and column is None:
        given = [header.find(other) for other in options.columns.values()]
        if clock.columns[0] in given or _is_overruled(header, clock, options):
            return None
    return clock


def _is_overruled(header: Header, clock: Clock, options: FastOptions) -> bool:
    """Whether a clock found by its values alone must yield to the site file's own timing."""
    if not clock.is_by_values or options.rate is None:
        return False
    if options.filename_time:
        return True
    step = mean_step(numbers_of(header, clock.columns[0])) * clock.scale
    return clock.form == "count" and not 0.8 < step * options.rate < 1.25


def _columns(
    header: Header,
    options: FastOptions,
    clock: Clock | None,
    sonics: Mapping[str, Group],
) -> tuple[str, Group]:
    """The instrument's tag and its columns: the site file's, then the rest by their names."""
    columns: dict[str, int] = {}
    name: str
    for name, column in options.columns.items():
        is_absent_temperature = name in THERMAL and header.find(column) is None
        if name != "time" and not is_absent_temperature:
            columns[name] = header.require(column, f"columns.{name}")
    if columns.keys() & {"u", "speed"}:
        tag, group = _instrument_with(columns, sonics)
    else:
        tag, group = _only_instrument(header, clock, sonics)
    has_thermal = any(name in options.columns for name in THERMAL)
    for name, index in group.items():
        if name in columns or index in columns.values() or (name in THERMAL and has_thermal):
            continue
        if repeats_name(header, index):
            raise ContentError(
                f"more than one column is named {header.names[index]!r}; "
                f"give the number of the right one in `columns.{name}`"
            )
        columns[name] = index
    is_polar = bool(columns.keys() & set(POLAR))
    for name in POLAR if is_polar else ("u",):
        if name not in columns:
            raise ContentError(
                f"no column is left for {name}; set `columns.{name}`. {header.inventory()}"
            )
    others = ("u", "v") if is_polar else (*POLAR, "elevation")
    return tag, {n: columns[n] for n in QUANTITIES if n in columns and n not in others}


def _instrument_with(given: Group, sonics: Mapping[str, Group]) -> tuple[str, Group]:
    """The instrument whose u or speed is the site file's."""
    name = "u" if "u" in given else "speed"
    for tag, group in sonics.items():
        if group.get(name) == given[name]:
            return tag, group
    return "", {}


def _only_instrument(
    header: Header, clock: Clock | None, sonics: Mapping[str, Group]
) -> tuple[str, Group]:
    best = fullest(sonics)
    if len(best) > 1:
        names = listed([header.names[first_wind(group)] for group in best.values()])
        raise ContentError(f"it holds several instruments ({names}); choose one in `columns`")
    if best:
        return next(iter(best.items()))
    lone = lone_column(header, clock.columns if clock else ())
    if lone:
        return "", lone
    raise ContentError(
        "no column is named as a wind component; set `columns`, such as "
        f"{{ u = 1, v = 2, w = 3, temperature = 4 }}. {header.inventory()}"
    )


def _unit(
    header: Header, options: FastOptions, name: str, index: int, notes: list[str]
) -> Unit | None:
    """A column's unit, or None if nothing states one. An unknown unit is a ContentError."""
    column, kind = header.columns[index], kind_of(name)
    given: Mapping[Any, str] = options.units
    text = given.get(name) or (given.get("u") or given.get("speed") if kind == "wind" else None)
    text = text or column.units or units.split_units(column.name)[1]
    text = text or ((header.speed_units or _units_in_title(header)) if kind == "wind" else "")
    if kind == "wind":
        volts = unit_of_volts(name, _label(header, index), column, text, options, notes)
        if volts:
            return volts
    if units.is_silent(text) or (name == "temperature" and text.lower() in ("deg", "°", "degrees")):
        return None
    unit = units.find_unit(text, kind)
    if unit is None:
        raise ContentError(
            f"column {_label(header, index)} is in {text!r}; "
            f"set `units.{name}` to one of {units.unit_choices(kind)}"
        )
    return unit


def _units_in_title(header: Header) -> str:
    """From a line such as `Velocities in cm/s`. One speed in a title may be a traverse's."""
    stated = (match[1] for match in map(_TITLE_UNITS.match, header.title) if match)
    return next((text for text in stated if units.find_unit(text, "wind")), "")
