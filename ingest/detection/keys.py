"""The keys proposed for a group of files, and the questions that their content leaves open."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..facts import OpenFact
from ..faults import listed
from ..mast.names import height_in
from ..time.name_time import find_pattern
from ..time.zones import SECOND
from .groups import merged
from .preview import Preview, ProbeColumns

_BLOCK_MINUTES = (30, 15, 10, 5, 2, 1)
_ICOS_NAME = re.compile(r"^[A-Z]{2}-\w{3}_EC_\d{12}_")


@dataclass(frozen=True)
class Question:
    """A key that the files do not settle, with a value to show its form.

    One that `is_needed` must be answered before a run. One that `is_assumed` has a usual answer,
    which is taken. Any other is an optional key.
    """

    key: str
    example: Any
    why: str
    is_needed: bool = False
    is_assumed: bool = False


class TomlText(str):
    """An example that is written in TOML already."""


@dataclass
class Proposal:
    """`label` names the dataset where one file holds several."""

    label: str = ""
    keys: dict[str, Any] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def ask(self, key: str, example: Any, why: str, needed: bool = False) -> None:
        self.questions.append(Question(key, example, why, needed))

    def assume(self, key: str, example: Any, why: str) -> None:
        self.questions.append(Question(key, example, why, is_assumed=True))

    def add_facts(self, facts: Iterable[OpenFact]) -> None:
        """Ask about the readers' doubts and list their assumptions, but for keys that are set.

        A fact takes the place of an optional question on the same key, and of its example if it
        has none itself.
        """
        earlier = {question.key: question for question in self.questions}
        shown = set()
        for fact in sorted(dict.fromkeys(facts), key=lambda fact: not fact.is_doubt):
            known = earlier.get(fact.key)
            is_listed = known and (known.is_needed or (known.is_assumed and not fact.is_doubt))
            if fact.key in self.keys or is_listed:
                continue
            if known in self.questions:
                self.questions.remove(known)
            example = TomlText(fact.example) if fact.example else known and known.example
            example = None if fact.key in shown else example
            shown.add(fact.key)
            self.questions.append(
                Question(fact.key, example, fact.text, fact.is_doubt, not fact.is_doubt)
            )


def _begin(group: Sequence[Preview]) -> Proposal:
    first = group[0]
    summary = f"{len(group)} file{'s' * (len(group) > 1)}, {first.header.format}"
    spans = [one.span for one in group if one.span]
    if spans:
        ends = (min(span[0] for span in spans), max(span[1] for span in spans))
        summary += ", {} to {}".format(*(np.datetime64(end, "ns").astype("M8[m]") for end in ends))
    proposal = Proposal(remarks=[summary])
    orders = {one.date_order for one in group} - {None}
    if len(orders - {"open"}) == 1:
        (proposal.keys["date_order"],) = orders - {"open"}
    elif "open" in orders:
        proposal.ask("date_order", "dmy", 'or "mdy": the dates fit more than one order', True)
    return proposal


def _ask_zone(proposal: Proposal, first: Preview) -> None:
    if not first.knows_zone:
        proposal.assume("timezone", "+01:00", "the files name no zone, so UTC is taken")


def propose_sonics(group: Sequence[Preview]) -> list[Proposal]:
    """One dataset for each instrument in the files."""
    instruments = group[0].instruments
    return [_sonic(group, one, len(instruments) > 1) for one in instruments or (None,)]


def _sonic(group: Sequence[Preview], instrument: ProbeColumns | None, is_shared: bool) -> Proposal:
    proposal, header = _begin(group), group[0].header
    height = (instrument and instrument.height) or header.stated.height
    if height:
        proposal.keys["height"] = height
    else:
        hint = height_in(group[0].path.stem)[0]
        proposal.ask("height", hint or 10, "m above the ground", True)
    if instrument:
        proposal.keys["columns"] = instrument.columns
        if is_shared:
            proposal.label = f"z{height:g}m" if height else f"sonic_{instrument.tag or 0}"
    else:
        shown = header.names if header.named else header.sample[0]
        what = "columns" if header.named else "first row"
        proposal.remarks.append(f"{what}: {listed([cell for cell in shown if cell], 20)}")
        example = {"u": 1, "v": 2, "w": 3, "temperature": 4}
        proposal.ask("columns", example, "names, or numbers from 1", True)
    if group[0].span:
        _ask_zone(proposal, group[0])
        _fit_blocks(proposal, [one.span for one in group if one.span])
    else:
        _time_from_names(proposal, group)
    if instrument and "w" not in instrument.columns:
        proposal.ask("friction_velocity", 0.3, "m/s; with no w, some models need it")
    elif header.stated.x_azimuth is None:
        proposal.ask("x_azimuth", 0, "bearing of the +u axis; without it, no wind direction")
    if header.stated.displacement is None:
        proposal.ask("displacement", 0, "m; about two thirds of a canopy's height")
    proposal.add_facts(fact for one in group for fact in one.facts)
    return proposal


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
    if group[0].clock is None:
        proposal.ask("rate", 20, "Hz; the files have no clock", True)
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
    _ask_zone(proposal, group[0])


def propose_mast(group: Sequence[Preview], description: Path | None) -> Proposal:
    proposal, first = _begin(group), group[0]
    if first.span is None:
        return proposal
    if description:
        proposal.keys["description"] = str(description)
    _ask_zone(proposal, first)
    if first.header.stamps_mark is None and first.header.is_campbell:
        proposal.keys["stamps_mark"] = "end"
        proposal.remarks.append("a Campbell logger stamps the end of each period")
    elif first.header.stamps_mark is None:
        proposal.assume("stamps_mark", "end", "a stamp is taken as the start of its period")
    channels = {(one.column, one.height): one for file in group for one in file.channels}
    # Units are left to each file: written here, they would overrule what a later file states.
    tables = [
        one.model_dump(exclude_none=True, exclude={"units", "earlier_booms"})
        for one in channels.values()
    ]
    facts = [fact for one in group for fact in one.facts]
    if not any(one.kind in ("speed", "v") for one in channels.values()):
        proposal.remarks.append(f"columns: {listed([n for n in first.header.names if n], 40)}")
        tables.insert(0, {"column": "NAME", "kind": "speed", "height": 10})
        proposal.ask("channels", tables, "no column is recognised as a wind speed", True)
        return proposal
    proposal.ask("channels", tables, "as they are recognised; to change one, state them all")
    if any(fact.is_doubt and fact.key == "channels" for fact in facts):
        # The answer holds the heights too.
        facts = [replace(f, key="channels") if f.key == "height" else f for f in facts]
        facts = [replace(f, example="") if f.key == "channels" else f for f in facts]
    proposal.add_facts(facts)
    return proposal
