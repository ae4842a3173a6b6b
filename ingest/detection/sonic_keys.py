"""The keys proposed for a group of fast records, and the questions that they leave open."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..facts import OpenFact, as_toml, open_facts
from ..fast.calibration import holds_volts
from ..fast.plausibility import FASTEST_SONIC
from ..fast.reader import read_fast
from ..fast.tally import Tally
from ..fast.vectors import as_columns, rival_doubts, vectors
from ..faults import UnreadableFile, listed
from ..mast.names import height_in
from ..mast.signatures import counts_up, kind_by_values
from ..options import FastOptions
from ..row_count import RowCount
from ..table import Column
from ..time.first_rows import numbers_of
from ..time.name_time import find_pattern
from ..time.zones import SECOND
from ..units import find_unit, measured_values, split_units
from .fast_records import ProbeColumns, unread_clock
from .groups import merged
from .inventory import Columns, column_lines, read_columns
from .keys import Proposal, ask_zone, begin_proposal
from .preview import Preview
from .traverse import propose_traverse

_BLOCK_MINUTES = (30, 15, 10, 5, 2, 1)
_ICOS_NAME = re.compile(r"^[A-Z]{2}-\w{3}_EC_\d{12}_")
_ANY_RATE = 10.0  # Hz, so that a file with no clock can be read at all
_MOST_FILES_TRIED = 12


def propose_sonics(group: Sequence[Preview]) -> list[Proposal]:
    """One dataset for each instrument in the files."""
    instruments = group[0].instruments
    if _may_be_components(group[0]):
        instruments = ()
    return [_sonic(group, one, len(instruments) > 1) for one in instruments or (None,)]


def _may_be_components(first: Preview) -> bool:
    """Whether u1, u2 and u3 are unlike three probes in one stream, whose means are alike."""
    if [probe.tag for probe in first.instruments] != ["1", "2", "3"]:
        return False
    if any(probe.columns.keys() & {"v", "w", "speed"} for probe in first.instruments):
        return False
    header = first.header
    speeds = [numbers_of(header, header.require(p.columns["u"], "")) for p in first.instruments]
    if not all(values.size for values in speeds):
        return True
    means = [values.mean() for values in speeds]
    return bool(min(means) < 0.4 * max(means))


def _sonic(group: Sequence[Preview], instrument: ProbeColumns | None, is_shared: bool) -> Proposal:
    proposal, first, header = begin_proposal(group), group[0], group[0].header
    values = read_columns(first)
    example = _likely_columns(first, values)
    tried = instrument.columns if instrument else {"u": example.get("u", 1)}
    trial = _try_reading(group, tried)
    doubts = _column_doubts(group, instrument, trial) if instrument else []
    height = (instrument and instrument.height) or header.stated.height
    if height:
        proposal.keys["height"] = height
    else:
        hint = height_in(group[0].path.stem)[0]
        proposal.ask("height", hint or 10, "m above the ground" + _if_no_sonic(instrument), True)
    clock = {"time": proposal.keys.pop("time_column")} if "time_column" in proposal.keys else {}
    uses = {}
    if not instrument:
        proposal.ask("columns", example | clock, "names, or numbers from 1", True)
    elif not doubts:
        proposal.keys["columns"] = clock | instrument.columns
        uses = {column: quantity for quantity, column in instrument.columns.items()}
    if instrument and is_shared:
        proposal.label = f"z{height:g}m" if height else f"sonic_{instrument.tag or 0}"
    proposal.remarks += column_lines(first, values, uses)
    if first.span:
        ask_zone(proposal, first)
        _fit_blocks(proposal, [one.span for one in group if one.span])
    elif first.is_dated:
        _time_from_names(proposal, group)
    if instrument and not instrument.has_w:
        proposal.ask("friction_velocity", 0.3, "m/s; with no w, some models need it")
    elif header.stated.x_azimuth is None:
        proposal.ask("x_azimuth", 0, "bearing of the +u axis; without it, no wind direction")
    if header.stated.displacement is None:
        proposal.ask("displacement", 0, "m; about two thirds of a canopy's height")
    if trial.rate > FASTEST_SONIC and not header.instrument:
        why = f'{trial.rate:g} Hz is too fast for a sonic; or "cobra", or "ideal"'
        proposal.ask("instrument", "hot_wire", why, True)
    elif not header.instrument:
        likely = "csat3" if instrument and len(instrument.columns) > 2 else "hot_wire"
        proposal.ask("instrument", likely, "gives the path, sampling and diagnostic rule")
    propose_traverse(proposal, group, tried, trial.rate)
    facts = [fact for fact in trial.facts if instrument or fact.key != "units"]
    facts += _calibration_doubts(first, instrument, example)
    proposal.add_facts(
        [*map(_of_a_sonic, (f for one in group for f in one.facts)), *facts, *doubts]
    )
    if instrument and trial.refusal:
        proposal.remarks.append(f"as it stands, {trial.path.name} is refused: {trial.refusal}")
    if instrument and not doubts:
        proposal.add_count(trial.count, f" at the start of {trial.path.name}", is_mast=False)
    return proposal


def _of_a_sonic(fact: OpenFact) -> OpenFact:
    """A sonic's table names its clock's column among its `columns`."""
    if fact.key != "time_column":
        return fact
    return replace(fact, key="time_columns", example=f"{{ date = {fact.example} }}")


def _if_no_sonic(instrument: ProbeColumns | None) -> str:
    has_w = instrument is not None and instrument.has_w
    return "" if has_w else "; for a hot wire or another probe, set `instrument` too"


def _likely_columns(first: Preview, values: Columns) -> dict[str, str | int]:
    """An example of `columns`, by the values: of the first three that vary, w does so least."""
    clock = first.clock.columns if first.clock else ()
    example: dict[str, str | int] = {"time": clock[0] + 1} if len(clock) == 1 else {}
    spreads = {}
    for index, column in values.items():
        measured = measured_values(column)
        if measured.size and np.ptp(measured) and not counts_up(measured):
            spreads[index] = measured.std()
    for vector in vectors(first.header):
        if spreads.keys() >= set(vector.values()):
            return example | as_columns(first.header, vector)
    kinds = {kind_by_values(values[index]): index + 1 for index in reversed(spreads)}
    if "speed" in kinds and "direction" in kinds:
        return example | {"speed": kinds["speed"], "direction": kinds["direction"]}
    varying = list(spreads) or [i for i in range(len(first.header.columns)) if i not in clock]
    winds = varying[:3]
    if len(spreads) >= 3:
        vertical = min(winds, key=spreads.__getitem__)
        winds.sort(key=lambda index: index == vertical)
    numbers = [index + 1 for index in winds + varying[3:]]
    return example | dict(zip(("u", "v", "w", "temperature"), numbers, strict=False))


@dataclass(frozen=True)
class _Trial:
    """What reading the start of a file showed. The `rate` is NaN unless the file settles it."""

    path: Path
    rate: float = math.nan
    facts: tuple[OpenFact, ...] = ()
    count: RowCount = field(default_factory=RowCount)
    refusal: str = ""


def _try_reading(group: Sequence[Preview], columns: Mapping[str, str | int]) -> _Trial:
    """Read the first file as far as its first wind; if it has none, others from all over."""
    for file in (*group[:: len(group) // _MOST_FILES_TRIED + 1], *group[1:][-1:]):
        trial = _read_start(file, columns)
        if trial.count.kept or not trial.count.read:
            break
    return trial


def _read_start(file: Preview, columns: Mapping[str, str | int]) -> _Trial:
    if not file.is_dated:
        return _Trial(file.path)
    keys = {k: value for k, value in file.reading_keys.items() if k in FastOptions.model_fields}
    if "u" in columns and _holds_volts(file, columns["u"]):
        columns, keys["calibration"] = {"u": columns["u"]}, {"polynomial": [0, 1]}
    clock = file.reading_keys.get("time_column")
    keys["columns"] = {**columns, "time": clock} if clock else columns
    is_timed = file.clock is not None or file.header.interval is not None
    if not is_timed:
        keys["rate"] = _ANY_RATE
    tally, record = Tally(), None
    try:
        for record in read_fast(file.path, FastOptions(**keys), None, tally):  # noqa: B007
            if tally.count.kept:
                break
    except UnreadableFile as error:
        if error.question:
            return _Trial(file.path, facts=(error.question,))
        return _Trial(file.path, refusal=error.cause)
    if record is None:
        return _Trial(file.path)
    facts = open_facts(record.notes)
    is_settled = is_timed and not any(fact.key == "rate" for fact in facts)
    count = tally.count
    if any(fact.is_doubt and fact.key == "units" for fact in facts):
        count = count._replace(out_of_range=0)  # The answer will bring them into range.
    return _Trial(file.path, record.rate if is_settled else math.nan, facts, count)


def _column_doubts(
    group: Sequence[Preview], instrument: ProbeColumns, trial: _Trial
) -> list[OpenFact]:
    """A doubt if the values speak for another vector than the best-named one."""
    header = group[0].header
    named = {name: header.require(column, "columns") for name, column in instrument.columns.items()}
    if trial.count.kept or not trial.count.read:
        return list(open_facts(rival_doubts(header, named)))
    probes = {probe.columns.get("u") for probe in group[0].instruments}
    for vector in vectors(header):
        columns = as_columns(header, vector)
        if columns["u"] not in probes and _try_reading(group, columns).count.kept:
            names = listed([header.names[index] for index in named.values()])
            text = f"{names} hold no wind ({trial.count}), but these columns do"
            return [OpenFact("columns", text, True, as_toml(columns))]
    return []


def _calibration_doubts(
    first: Preview, instrument: ProbeColumns | None, example: Mapping[str, str | int]
) -> list[OpenFact]:
    wind = (instrument.columns if instrument else example).get("u")
    has_speeds = any(find_unit(_units_of(one), "wind") for one in first.header.columns)
    if not (wind and _holds_volts(first, wind)) or (has_speeds and not instrument):
        return []
    text = "the file holds volts; give A, B and n of E² = A + B Uⁿ, or a `polynomial`"
    return [OpenFact("calibration", text, True, "{ king = [1.4, 0.8, 0.45] }")]


def _holds_volts(file: Preview, column: str | int) -> bool:
    return holds_volts(file.header.columns[file.header.find(column) or 0])


def _units_of(column: Column) -> str:
    return column.units or split_units(column.name)[1]


def _fit_blocks(proposal: Proposal, spans: Sequence[tuple[int, int]]) -> None:
    """Propose shorter blocks if the record is too short to fill one half hour of the clock."""
    stretches = merged(spans, slack=2 * SECOND)

    def fills_one(length: int) -> bool:
        return any(
            min(last, start + length) - max(first, start) >= 0.95 * length
            for first, last in stretches
            for start in (first // length * length, (first // length + 1) * length)
        )

    minutes = next((m for m in _BLOCK_MINUTES if fills_one(m * 60 * SECOND)), "file")
    if minutes != _BLOCK_MINUTES[0]:
        proposal.keys["processing"] = {"block_minutes": minutes}
        proposal.remarks.append("the record fills no half hour of the clock, so blocks are shorter")


def _time_from_names(proposal: Proposal, group: Sequence[Preview]) -> None:
    names = [one.path.name for one in group]
    header = group[0].header
    if group[0].clock is None and header.interval is None:
        why, column = "Hz; the files have no clock", unread_clock(header)
        if column is not None:
            why += f" that is recognised. If column {column!r} is one, see `time_format`"
        if not any(probe.has_w for probe in group[0].instruments):
            why += ". If they hold averages, make this a [[mast]] with a start and an interval"
        proposal.ask("rate", 20, why, True)
    pattern = find_pattern(names)
    if pattern is None:
        proposal.keys["processing"] = {"block_minutes": "file"}
        proposal.ask(
            "filename_time", "%Y%m%d_%H%M", "if the names hold a time; then drop `processing`"
        )
        return
    proposal.keys["filename_time"] = pattern
    if all(map(_ICOS_NAME.match, names)):
        proposal.keys["stamps_mark"] = "end"
        proposal.remarks.append("ICOS names a file by the time of its end")
    else:
        proposal.assume("stamps_mark", "end", "the time in a name is taken as the file's start")
    ask_zone(proposal, group[0])
