"""What a run says about a dataset's raw files."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import accumulate

from ...ingest.facts import Note, OpenFact, open_facts, plain_notes
from ..clock import DAY, day_text
from ..errors import MastflowError
from ..progress import counted
from ..store.index import FileEntry, Index, SitePlace
from .catalogue import Catalogue
from .silence import latest_believable

_SAME_PLACE = 0.5  # degrees

_MOST_NAMED = 10
_ABOUT_A_YEAR, _YEARS = 330, 5 * 365  # days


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


def dropped_columns(index: Index, ended: Collection[str]) -> list[str]:
    """A warning for each listed column that files lack, though an earlier file had it.

    Where the sensors are spread over several files of the same times, one of them must have it.
    """
    lacking: dict[str, list[FileEntry]] = defaultdict(list)
    for entry in index.files.values():
        for column in entry.absent_columns:
            lacking[column].append(entry)
    warnings = []
    for column in sorted(lacking.keys() - set(ended)):
        having = [entry for entry in index.entries() if column not in entry.absent_columns]
        spans = sorted(span for entry in having if (span := entry.span))
        starts = [first for first, _ in spans]
        reach = list(accumulate((last for _, last in spans), max))
        names = []
        for entry in lacking[column]:
            begun = bisect_left(starts, entry.span[1]) if entry.span else 0
            if entry.span and begun and reach[begun - 1] <= entry.span[0]:
                names.append(entry.name)
        if names:
            remedy = "If it was given up, list it in `ended_channels`."
            if index.kind == "mast":
                remedy = f"If it was renamed, give the channel `earlier_columns`. {remedy}"
            warnings.append(
                f"{some_of(sorted(names))}: the column {column!r} has dropped out. {remedy}"
            )
    return warnings


def stray_spells(index: Index, surveyed: Collection[str]) -> list[str]:
    """A warning for each spell of records that is dated a year or more from the main one.

    A campaign may pause for a year, so that is said only as the files arrive. Of a sonic's blocks
    that lie five years away, or in the future, it is said in every run.
    """
    spells, today = _spells(index), latest_believable() // DAY
    if len(spells) < 2:
        return []
    main = max(spells, key=lambda days: (days[-1] <= today, len(days), days[-1]))
    new, warnings = set(surveyed), []
    for days in spells:
        if days is main:
            continue
        entries = [entry for entry in index.entries() if _has_day(entry, days)]
        apart = max(days[0] - main[-1], main[0] - days[-1])
        is_lasting = index.kind == "sonic" and (apart > _YEARS or days[0] > today)
        is_new = len(new) < len(index.files) + len(index.archived) and all(
            e.name in new for e in entries
        )
        if entries and (is_lasting or is_new):
            warnings.append(
                f"{some_of(sorted({entry.name for entry in entries}))}: the records from "
                f"{day_text(days[0])} lie {apart:,} days from the rest. If the logger's clock was "
                f"wrong, mend the file, or remove it and run with --prune "
                f"--from {day_text(days[0])} --to {day_text(days[-1])}."
            )
    return warnings


def _spells(index: Index) -> list[list[int]]:
    """The days with records, parted wherever about a year has none."""
    days = {unit.day for unit in index.all_units() if unit.day is not None and unit.rows}
    if index.kind == "mast":  # its units are of files, not of days
        days = {day for e in index.entries() for piece in e.pieces for day in piece.likely_days}
    spells: list[list[int]] = []
    for day in sorted(days):
        if not spells or day - spells[-1][-1] > _ABOUT_A_YEAR:
            spells.append([])
        spells[-1].append(day)
    return spells


def _has_day(entry: FileEntry, days: list[int]) -> bool:
    return any(days[0] <= day <= days[-1] for piece in entry.pieces for day in piece.likely_days)


def late_files(index: Index) -> list[str]:
    """A warning while files are there that have the missing samples of archived blocks."""
    late = {name for unit in index.all_units() for name in unit.summary.get("late", ())}
    names = sorted(name for name in late if name in index.files)
    if not names:
        return []
    return [
        f"{some_of(names)} came late for blocks whose other samples are archived, so the two parts "
        "were not joined. Bring the archived files of those times back, and run again."
    ]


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
