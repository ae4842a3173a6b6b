"""The keys proposed for a group of files, and the questions that their content leaves open."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ..facts import OpenFact, open_facts
from ..mast.signatures import kind_by_values
from ..options import DateOrder, MastOptions
from ..row_count import RowCount, advice, loss_doubts, loss_warnings, total
from .inventory import Columns, column_lines, read_columns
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
    """`label` names the dataset where one file holds several.

    `rows` tells how many were read and kept. With a `refusal`, the files make no dataset.
    """

    label: str = ""
    keys: dict[str, Any] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    refusal: str = ""

    def ask(self, key: str, example: Any, why: str, needed: bool = False) -> None:
        self.questions.append(Question(key, example, why, needed))

    def assume(self, key: str, example: Any, why: str) -> None:
        self.questions.append(Question(key, example, why, is_assumed=True))

    def add_count(self, count: RowCount, of: str, is_mast: bool) -> None:
        """Show the count of the rows `of` some files, and ask about a large loss."""
        if not count.read:
            return
        if not count.kept and not any(q.is_needed and q.key == "channels" for q in self.questions):
            self.refusal = f"no row holds a wind ({count}). {advice(count, is_mast)}"
        usual = MastOptions().max_loss
        self.rows += [f"rows{of}: {count}", *loss_warnings(count, is_mast, usual)]
        self.add_facts(open_facts(loss_doubts(count, is_mast, usual)))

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
    spans = [one.span for one in group if one.span and one.is_dated]
    if spans:
        ends = (min(span[0] for span in spans), max(span[1] for span in spans))
        summary += ", {} to {}".format(*(np.datetime64(end, "ns").astype("M8[m]") for end in ends))
    proposal = Proposal(remarks=[summary])
    # A short file may fit a clock that the longer ones refute.
    proposal.keys |= max(group, key=lambda one: one.path.stat().st_size).keys
    fitting = [one.date_orders for one in group if one.date_orders]
    orders = [order for order in get_args(DateOrder) if all(order in own for own in fitting)]
    if fitting and len(orders) == 1:
        proposal.keys["date_order"] = orders[0]
    elif any(len(own) > 1 for own in fitting):
        longest = max(fitting, key=len)
        likeliest, *others = orders or longest
        why = " or ".join(f'"{order}"' for order in others)
        proposal.ask("date_order", likeliest, f"or {why}: the dates fit more than one order", True)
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
    facts = [fact for one in group for fact in one.facts]
    # Units are left to each file, unless in doubt: written here, they overrule what a file states.
    doubts = " ".join(fact.text for fact in facts if fact.is_doubt and "`units`" in fact.text)
    tables = []
    for one in channels.values():
        table = one.model_dump(exclude_none=True, exclude={"earlier_booms"})
        if repr(one.column) not in doubts and f"{one.kind}s" not in doubts:
            table.pop("units", None)
        tables.append(table)
    values = read_columns(first)
    proposal.remarks += column_lines(first, values, _uses(first))
    proposal.remarks += [note for note in first.notes if note.startswith("column ")]
    columns = {one.header.key(i) for one in group for i in range(len(one.header.columns))}
    kinds = {one.kind for one in channels.values()}
    if not kinds & {"speed", "v"}:
        why = "no column is recognised as a wind speed; these are suggested by their values"
        proposal.ask("channels", [*_by_values(first, values), *tables], why, True)
        facts = [fact for fact in facts if fact.key != "channels"]
    elif all(one.column in columns for one in channels.values()):  # Stacked heights are none.
        proposal.ask("channels", tables, "as they are recognised; to change one, state them all")
    has_pressure = "pressure" in kinds or first.header.stated.elevation is not None
    if "temperature" not in kinds:
        why = "m; with no temperature, the air's density is taken as standard"
        proposal.assume("elevation", first.header.stated.elevation or 0, why)
    elif not has_pressure:
        proposal.assume("elevation", 0, "m; with no pressure, the air's density is taken as 1.225")
    if any(fact.is_doubt and fact.key == "channels" for fact in facts):
        # The answer holds the heights too.
        facts = [replace(f, key="channels", example="") if f.key == "height" else f for f in facts]
    proposal.add_facts(facts)
    proposal.add_count(total(one.count for one in group), "", is_mast=True)
    return proposal


def _uses(file: Preview) -> dict[str | int, str]:
    """What each column is taken for. One of stacked heights stands behind several channels."""
    uses: dict[str | int, str] = {}
    for one in file.channels:
        uses[one.column] = f"{one.kind} at {one.height:g} m" if one.height else one.kind
        uses.setdefault(str(one.column).rpartition(" at ")[0], f"{one.kind} at each row's height")
    return uses


def _by_values(file: Preview, columns: Columns) -> list[dict[str, Any]]:
    """Channels for the columns that have none, by how they behave. A speed is always shown."""
    taken = {one.column for one in file.channels}
    tables: list[dict[str, Any]] = []
    for index, values in columns.items():
        kind = kind_by_values(values)
        if kind and file.header.key(index) not in taken:
            height = {"height": 10} if kind in ("speed", "direction") else {}
            tables.append({"column": file.header.key(index), "kind": kind, **height})
    if not any(table["kind"] == "speed" for table in tables):
        column = "NAME" if file.header.named else next(iter(columns), 1) + 1
        tables.insert(0, {"column": column, "kind": "speed", "height": 10})
    return tables
