"""What a run does with the readers' assumptions and doubts."""

from collections.abc import Iterable
from dataclasses import replace

from ...ingest.facts import OpenFact, open_facts
from ..errors import MastflowError
from ..store.index import FileEntry
from .file_remarks import holders_of_notes, some_of

_MOST_NAMED = 10


def facts_of_files(entries: Iterable[FileEntry]) -> list[OpenFact]:
    """Each assumption and doubt once. It names its files, unless it is an assumption about all."""
    by_name = {entry.name: entry for entry in entries if entry.pieces}
    notes = holders_of_notes(by_name)
    holders = {fact: names for note, names in notes for fact in open_facts([note])}
    facts = []
    for fact, names in holders.items():
        if fact.is_doubt or len(names) < len(by_name):
            fact = replace(fact, text=f"{some_of(names)}: {fact.text}")
        facts.append(fact)
    return facts


def stop_at_doubts(facts: Iterable[OpenFact], subject: str) -> None:
    """What a strict run does. `subject` names the site file and the dataset."""
    lines = []
    for fact in [fact for fact in facts if fact.is_doubt][:_MOST_NAMED]:
        example = f", as in {fact.key} = {fact.example}" if fact.example else ""
        lines.append(f"  {fact.text}. Settle it with `{fact.key}`{example}.")
    if lines:
        raise MastflowError(
            f"{subject} is in doubt, and the site is strict:\n" + "\n".join(lines) + "\n"
            "With strict = false, the run would warn and go on."
        )
