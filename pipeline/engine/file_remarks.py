"""What a run says about a dataset's raw files."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from ...ingest.facts import Note, OpenFact, open_facts, plain_notes
from ..clock import DAY, day_text
from ..errors import MastflowError
from ..progress import counted
from ..store.index import FileEntry, SitePlace
from .catalogue import Catalogue

_SAME_PLACE = 0.5  # degrees

_MOST_NAMED = 10


def notes_of(entry: FileEntry) -> list[str]:
    of_pieces = [note for piece in entry.pieces for note in piece.notes]
    return list(dict.fromkeys([*entry.notes, *of_pieces]))


def holders_of_notes(by_name: Mapping[str, FileEntry]) -> list[tuple[Note, list[str]]]:
    """Each note, with the names of the files that have it, in order."""
    holders: dict[tuple[Note, tuple[OpenFact, ...]], list[str]] = defaultdict(list)
    # Thousands of files share their notes, and it is slow to look at them again for each.
    met: dict[tuple[int, ...], list[list[str]]] = {}
    for name in sorted(by_name):
        entry = by_name[name]
        identity = id(entry.notes), *[id(piece.notes) for piece in entry.pieces]
        if identity not in met:
            met[identity] = [holders[note, open_facts([note])] for note in notes_of(entry)]
        for names in met[identity]:
            names.append(name)
    return [(note, names) for (note, _), names in holders.items()]


def file_notes(entries: Iterable[FileEntry], only: Collection[str] | None = None) -> list[str]:
    """What the readers met, each note once, with the files that it holds for."""
    by_name = {entry.name: entry for entry in entries if only is None or entry.name in only}
    notes = []
    for note, names in holders_of_notes(by_name):
        if plain_notes([note]):
            of_all = len(names) == len(by_name) > 1
            notes.append(note if of_all else f"{some_of(names)}: {note}")
    return notes


def some_of(names: list[str]) -> str:
    """The first two names, and how many more there are."""
    others = f" and {counted(len(names) - 2, 'more file')}" if len(names) > 2 else ""
    return f"{', '.join(names[:2])}{others}"


def column_in_no_file(catalogue: Catalogue) -> str | None:
    """A sensor may come or go, but a named column that no file has is a slip of the pen."""
    versions = [*catalogue.index.files.values(), *catalogue.archived()]
    entries = [entry for entry in versions if entry.pieces and entry.reading == catalogue.reading]
    if not entries or entries[0].name not in catalogue.found:
        return None
    for column, message in entries[0].absent_columns.items():
        if all(column in entry.absent_columns for entry in entries):
            others = " and all other files" if len(entries) > 1 else ""
            return f"{catalogue.found[entries[0].name].path}{others}: {message}"
    return None


def deselection_warning(names: list[str]) -> str:
    return (
        f"`files` no longer matches {counted(len(names), 'file')}, such as {names[0]}. Their "
        "results were dropped, as they are still on disk."
    )


def shortening_warning(names: list[str]) -> str:
    return (
        f"{some_of(names)}: records that were there have been cut off or taken out. Their results "
        "are kept. Restore the file, or drop them with --prune."
    )


def dispute_warning(newcomer: str, archived: Iterable[FileEntry]) -> str:
    """For a file whose data lost to the results of the `archived` ones."""
    entries = list(archived)
    names = sorted({entry.name for entry in entries})
    days = [time // DAY for entry in entries for time in entry.span or ()]
    period = f" --from {day_text(min(days))} --to {day_text(max(days))}" if days else ""
    return (
        f"{newcomer} disagrees with the archived results of {some_of(names)} at the same times, "
        "and is left out there. Was a clock set back, or is it another instrument's? To let it "
        f"win, run with --prune{period}."
    )


def is_another_place(stored: SitePlace, now: SitePlace) -> bool:
    """Whether the name has changed, or the coordinates by more than a correction would."""
    if stored.name and now.name and stored.name != now.name:
        return True
    for before, after in ((stored.latitude, now.latitude), (stored.longitude, now.longitude)):
        shift = 0.0 if before is None or after is None else (after - before + 180) % 360 - 180
        if abs(shift) > _SAME_PLACE:
            return True
    return False


def other_place_warning(stored: SitePlace, now: SitePlace) -> str:
    return (
        f"Its archived results were stored for the site {_place_text(stored)}, and this is "
        f"{_place_text(now)}. If the folder was copied for another site, use a new --out. If it is "
        "the same site, run once with --force."
    )


def _place_text(place: SitePlace) -> str:
    known = {"latitude": place.latitude, "longitude": place.longitude}
    where = ", ".join(f"{key} {value:g}" for key, value in known.items() if value is not None)
    return f"{place.name!r} ({where})" if where else repr(place.name)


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
