"""The keys proposed for a group of files, and the questions that their content leaves open."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..facts import OpenFact
from ..faults import listed
from .preview import Preview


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


def begin_proposal(group: Sequence[Preview]) -> Proposal:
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


def ask_zone(proposal: Proposal, first: Preview) -> None:
    if not first.knows_zone:
        proposal.assume("timezone", "+01:00", "the files name no zone, so UTC is taken")


def propose_mast(group: Sequence[Preview], description: Path | None) -> Proposal:
    proposal, first = begin_proposal(group), group[0]
    if first.span is None:
        return proposal
    if description:
        proposal.keys["description"] = str(description)
    ask_zone(proposal, first)
    if first.header.stamps_mark is None and first.header.is_campbell:
        proposal.keys["stamps_mark"] = "end"
        proposal.remarks.append("a Campbell logger stamps the end of each period")
    channels = {(one.column, one.height): one for file in group for one in file.channels}
    # Units are left to each file: written here, they would overrule what a later file states.
    tables = [
        one.model_dump(exclude_none=True, exclude={"units", "earlier_booms"})
        for one in channels.values()
    ]
    facts = [fact for one in group for fact in one.facts]
    columns = {one.header.key(i) for one in group for i in range(len(one.header.columns))}
    if not any(one.kind in ("speed", "v") for one in channels.values()):
        _ask_for_speeds(proposal, first, tables)
        facts = [fact for fact in facts if fact.key != "channels"]
    elif all(one.column in columns for one in channels.values()):  # Stacked heights are none.
        proposal.ask("channels", tables, "as they are recognised; to change one, state them all")
    if any(fact.is_doubt and fact.key == "channels" for fact in facts):
        # The answer holds the heights too.
        facts = [replace(f, key="channels", example="") if f.key == "height" else f for f in facts]
    proposal.add_facts(facts)
    return proposal


def _ask_for_speeds(proposal: Proposal, first: Preview, tables: list[dict[str, Any]]) -> None:
    header = first.header
    if header.named:
        proposal.remarks.append(f"columns: {listed([name for name in header.names if name], 40)}")
    elif header.sample:
        proposal.remarks.append(f"first row: {listed(header.sample[0], 40)}")
    example = {"column": "NAME" if header.named else 2, "kind": "speed", "height": 10}
    proposal.ask("channels", [example, *tables], "no column is recognised as a wind speed", True)
