"""The datasets being compared, and the labels that tell their folders apart."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import MastflowError
from ...progress import counted
from ...report.results import Result
from ...report.style import Line, series_line


@dataclass(frozen=True, eq=False)
class Entry:
    """`place` is its turn among the datasets of its kind, which sets its colour."""

    label: str
    result: Result
    place: int

    @property
    def title(self) -> str:
        return f"{self.label}: {self.result.name}"

    @property
    def who(self) -> dict[str, str]:
        return {"label": self.label, "dataset": self.result.name}

    @property
    def line(self) -> Line:
        return series_line(self.place)


def folder_labels(folders: Sequence[Path], given: Sequence[str]) -> list[str]:
    """Those given; else the parts of the paths that tell the folders apart."""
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
    labels, seen = [], Counter[str]()
    for label in map("/".join, tails):
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return labels
