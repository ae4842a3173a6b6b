"""The keys proposed for a group of fast records, and the questions that they leave open."""

import math
import re
from collections.abc import Sequence
from typing import Any

from ..facts import OpenFact, open_facts
from ..fast.calibration import holds_volts
from ..fast.plausibility import FASTEST_SONIC
from ..fast.reader import first_record
from ..faults import UnreadableFile, UnsettledKey, blamed_on, listed
from ..mast.names import height_in
from ..options import FastOptions
from ..table import Column
from ..time.first_rows import numbers_of
from ..time.name_time import find_pattern
from ..time.zones import SECOND
from ..units import find_unit, split_units
from .fast_records import ProbeColumns, unread_clock
from .groups import merged
from .keys import Proposal, ask_zone, begin_proposal
from .preview import Preview

_BLOCK_MINUTES = (30, 15, 10, 5, 2, 1)
_ICOS_NAME = re.compile(r"^[A-Z]{2}-\w{3}_EC_\d{12}_")
_ANY_RATE = 10.0  # Hz, so that a file with no clock can be read at all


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
    proposal, header = begin_proposal(group), group[0].header
    height = (instrument and instrument.height) or header.stated.height
    if height:
        proposal.keys["height"] = height
    else:
        hint = height_in(group[0].path.stem)[0]
        proposal.ask("height", hint or 10, "m above the ground" + _if_no_sonic(instrument), True)
    if instrument:
        proposal.keys["columns"] = instrument.columns
        if is_shared:
            proposal.label = f"z{height:g}m" if height else f"sonic_{instrument.tag or 0}"
    else:
        shown = header.names if header.named else header.sample[0]
        what = "columns" if header.named else "first row"
        proposal.remarks.append(f"{what}: {listed([cell for cell in shown if cell], 20)}")
        proposal.ask("columns", _columns_in_order(group[0]), "names, or numbers from 1", True)
    if group[0].span:
        ask_zone(proposal, group[0])
        _fit_blocks(proposal, [one.span for one in group if one.span])
    else:
        _time_from_names(proposal, group)
    if instrument and not instrument.has_w:
        proposal.ask("friction_velocity", 0.3, "m/s; with no w, some models need it")
    elif header.stated.x_azimuth is None:
        proposal.ask("x_azimuth", 0, "bearing of the +u axis; without it, no wind direction")
    if header.stated.displacement is None:
        proposal.ask("displacement", 0, "m; about two thirds of a canopy's height")
    rate, facts = _read_first_file(proposal, group[0], instrument)
    if rate > FASTEST_SONIC and not header.instrument:
        why = f'{rate:g} Hz is too fast for a sonic; or "cobra", or "ideal"'
        proposal.ask("instrument", "hot_wire", why, True)
    elif not header.instrument:
        example = "csat3" if instrument and len(instrument.columns) > 2 else "hot_wire"
        proposal.ask("instrument", example, "gives the path, sampling and diagnostic rule")
    proposal.add_facts([*(fact for one in group for fact in one.facts), *facts])
    return proposal


def _if_no_sonic(instrument: ProbeColumns | None) -> str:
    has_w = instrument is not None and instrument.has_w
    return "" if has_w else "; for a hot wire or another probe, set `instrument` too"


def _columns_in_order(first: Preview) -> dict[str, int]:
    """An example of `columns`: the clock's, and then the usual quantities in the others."""
    clock = first.clock.columns if first.clock else ()
    others = [index + 1 for index in range(len(first.header.columns)) if index not in clock]
    example = {"time": clock[0] + 1} if len(clock) == 1 else {}
    return example | dict(zip(("u", "v", "w", "temperature"), others, strict=False))


def _read_first_file(
    proposal: Proposal, first: Preview, instrument: ProbeColumns | None
) -> tuple[float, list[OpenFact]]:
    """The rate of the first file, NaN if it shows none, and what reading it leaves open."""
    keys: dict[str, Any] = {}
    if instrument:
        keys["columns"] = instrument.columns
    else:  # Any column will do to learn about the clock.
        columns = _columns_in_order(first)
        keys["columns"] = {"u": columns.get("u", 1)}
    is_timed = first.clock is not None or first.header.interval is not None
    if not is_timed:
        keys["rate"] = _ANY_RATE
    if first.date_order:
        keys["date_order"] = "dmy" if first.date_order == "open" else first.date_order
    if any(fact.key == "decimal" for fact in first.facts):
        keys["decimal"] = ","
    asked = []
    wind = keys["columns"].get("u")
    if wind and holds_volts(first.header.columns[first.header.find(wind) or 0]):
        keys |= {"columns": {"u": wind}, "calibration": {"polynomial": [0, 1]}}
        has_speeds = any(find_unit(_units_of(one), "wind") for one in first.header.columns)
        if instrument or not has_speeds:
            text = "the file holds volts; give A, B and n of E² = A + B Uⁿ, or a `polynomial`"
            asked = [OpenFact("calibration", text, True, "{ king = [1.4, 0.8, 0.45] }")]
    try:
        with blamed_on(first.path):
            try:
                record = first_record(first.path, FastOptions(**keys))
            except UnsettledKey as error:
                return math.nan, [*asked, OpenFact(error.key, error.text, True, error.example)]
    except UnreadableFile as error:
        if instrument:
            proposal.remarks.append(f"as it stands, {first.path.name} is refused: {error.cause}")
        return math.nan, asked
    if record is None:
        return math.nan, []
    facts = [fact for fact in open_facts(record.notes) if instrument or fact.key != "units"]
    is_in_doubt = any(fact.key == "rate" for fact in facts)
    return record.rate if is_timed and not is_in_doubt else math.nan, [*asked, *facts]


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
