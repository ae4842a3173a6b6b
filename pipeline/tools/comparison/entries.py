"""The datasets being compared, the labels of their folders, and which are of one record.

Blocks of one record are matched by time, or by file where each file is one block. A later folder is
set against the first that has the record.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ...errors import MastflowError
from ...progress import counted
from ...report.results import Result, open_datasets
from ...report.sonic.curves import PooledBlocks
from ...report.style import Line, series_line
from .kinds import KINDS, Kind


@dataclass(frozen=True, eq=False)
class Entry:
    """One dataset of one folder. `place`, its number among those of its kind, sets its colour.

    Where there is one folder `alone`, its label tells nothing apart, and is not shown.
    """

    label: str
    result: Result
    place: int
    alone: bool = False

    @property
    def kind(self) -> Kind:
        return KINDS[self.result.kind]

    @property
    def title(self) -> str:
        return self.result.name if self.alone else f"{self.label}: {self.result.name}"

    @property
    def who(self) -> dict[str, str]:
        return {"label": self.label, "dataset": self.result.name}

    @property
    def line(self) -> Line:
        return series_line(self.place)

    @cached_property
    def pooled(self) -> PooledBlocks:
        return PooledBlocks(self.result)


def open_entries(stack: ExitStack, folders: Sequence[Path], labels: Sequence[str]) -> list[Entry]:
    """Every dataset of every folder. Their files stay open until `stack` is closed."""
    entries: list[Entry] = []
    for label, folder in zip(folder_labels(folders, labels), folders, strict=True):
        for result in stack.enter_context(open_datasets(folder)):
            place = sum(entry.result.kind == result.kind for entry in entries)
            entries.append(Entry(label, result, place, alone=len(folders) == 1))
    return entries


def folder_labels(folders: Sequence[Path], given: Sequence[str]) -> list[str]:
    """A label for each folder: those `given`, else the parts of the paths that tell them apart."""
    if given:
        if len(given) != len(folders):
            raise MastflowError(
                f"{counted(len(given), 'label')} for {counted(len(folders), 'folder')}: give one "
                "--label for each folder, or none."
            )
        if len(set(given)) < len(given) or not all(label.strip() for label in given):
            raise MastflowError("Each --label must differ from the others, and none may be blank.")
        return list(given)
    paths = [folder.resolve().parts for folder in folders]
    depth = 1
    while len({path[-depth:] for path in paths}) < len(set(paths)):
        depth += 1
    tails = [path[-depth:] for path in paths]
    while depth > 1 and len({tail[-1] for tail in tails}) == 1:
        tails, depth = [tail[:-1] for tail in tails], depth - 1
    labels, counts = [], Counter[str]()
    for label in map("/".join, tails):
        counts[label] += 1
        labels.append(label if counts[label] == 1 else f"{label} ({counts[label]})")
    return labels


def same_records(entries: Sequence[Entry]) -> list[tuple[Entry, Entry]]:
    """Pairs of a reference and a dataset of the same record in a later folder."""
    found = []
    for entry in entries:
        for label in dict.fromkeys(one.label for one in entries):
            if label == entry.label:
                break
            others = [one for one in entries if one.label == label]
            siblings = [one for one in entries if one.label == entry.label]
            reference = _counterpart(entry, others, siblings)
            if reference:
                found.append((reference, entry))
                break
    return found


def _counterpart(entry: Entry, others: list[Entry], siblings: list[Entry]) -> Entry | None:
    """The dataset among `others`, of an earlier folder, that is of the same record as `entry`.

    That is one of the same name and of the same site or files, or else the only one that has the
    same files. Several sonics can share one file, so the files alone do not always settle it.
    """
    own = entry.result
    for other in others:
        same_site = own.site_name and own.site_name == other.result.site_name
        namesake = (other.result.name, other.result.kind) == (own.name, own.kind)
        if namesake and (same_site or _share_files(own, other.result)):
            return other
    names = {sibling.result.name for sibling in siblings}
    siblings_alike = [x for x in siblings if x is not entry and _share_files(own, x.result)]
    candidates = [x for x in others if _share_files(own, x.result) and x.result.name not in names]
    return candidates[0] if len(candidates) == 1 and not siblings_alike else None


def input_hashes(result: Result) -> set[str]:
    return set(result.table("inputs")["sha256"])


def _share_files(one: Result, other: Result) -> bool:
    return one.kind == other.kind and bool(input_hashes(one) & input_hashes(other))
