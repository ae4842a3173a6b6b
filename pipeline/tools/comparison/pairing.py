"""Telling which datasets of different folders are of one record."""

from collections.abc import Sequence

from ...report.results import Result
from .entries import Entry


def same_records(entries: Sequence[Entry]) -> list[tuple[Entry, Entry]]:
    """Pairs of a reference and a dataset of the same record in a later folder."""
    found = []
    for entry in entries:
        for label in dict.fromkeys(one.label for one in entries):
            if label == entry.label:
                break
            folders = ([x for x in entries if x.label == name] for name in (label, entry.label))
            if reference := _counterpart(entry, *folders):
                found.append((reference, entry))
                break
    return found


def _counterpart(entry: Entry, others: list[Entry], siblings: list[Entry]) -> Entry | None:
    """A namesake of the same site or files; else the one dataset that has the same files.

    Several sonics can share one file, so the files alone do not always settle it.
    """
    own = entry.result
    for other in others:
        same_site = own.site_name and own.site_name == other.result.site_name
        namesake = (other.result.name, other.result.kind) == (own.name, own.kind)
        if namesake and (same_site or _share_files(own, other.result)):
            return other
    names = {sibling.result.name for sibling in siblings}
    rivals = [x for x in siblings if x is not entry and _share_files(own, x.result)]
    twins = [x for x in others if _share_files(own, x.result) and x.result.name not in names]
    return twins[0] if len(twins) == 1 and not rivals else None


def input_hashes(result: Result) -> set[str]:
    return set(result.table("inputs")["sha256"])


def _share_files(one: Result, other: Result) -> bool:
    return one.kind == other.kind and bool(input_hashes(one) & input_hashes(other))
