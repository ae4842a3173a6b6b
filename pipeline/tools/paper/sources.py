"""What figures and tables are made from: datasets of result folders, and the pages' figures."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ....analysis.stability_classes import STABILITY_CLASSES
from ...errors import MastflowError
from ...report.page import Chapter, Exhibit, exhibit
from ...report.plot import Plot, axis
from ...report.site_page import site_chapters
from ...report.style import INK
from ...report.wording import listed, slug
from ..comparison.compare import comparison
from ..comparison.entries import Entry, folder_labels, open_entries
from ..design.page import design_page

Folders = Path | str | Sequence[Path | str]
Names = str | Sequence[str]
Source = Folders | Mapping[str, Any] | xr.Dataset

COMPARED = "compared"  # begins the name of each figure of the comparison
SIMULATED = "simulated-series"
MODES = ("fitted", "predicted")


class Named(NamedTuple):
    """A figure, with the dataset or other `subject` that it is of."""

    name: str
    subject: str
    exhibit: Exhibit


def as_list(names: Names | None) -> list[str]:
    return list(dict.fromkeys([names] if isinstance(names, str) else names or ()))


def one_of(given: str, known: Iterable[str], what: str) -> str:
    """The known name that was meant, whatever the case and the marks between its words."""
    names = list(dict.fromkeys(known))
    if given in names:
        return given
    for name in names:
        if slug(name.replace("_", " ")) == slug(given.replace("_", " ")):
            return name
    near = "".join(f" Did you mean {name}?" for name in get_close_matches(given, names, 1))
    choices = f"There are: {', '.join(names)}." if names else "There is none."
    raise MastflowError(f"there is no {what} {given!r}.{near} {choices}")


def class_named(given: str, *more: str) -> str:
    return one_of(given, ("all", *STABILITY_CLASSES, *more), "stability class")


def paths_of(folders: Folders) -> list[Path]:
    given = [folders] if isinstance(folders, str | os.PathLike) else folders
    if not given:
        raise MastflowError("give a results folder, which `mastflow run` wrote")
    return [Path(folder).expanduser() for folder in given]


@contextmanager
def open_chosen(folders: Folders, datasets: Names, labels: Names) -> Iterator[dict[str, Entry]]:
    """The datasets asked for, in that order, or all of them.

    Each goes by its own name, and by its folder's label too where two folders have that name.
    """
    with ExitStack() as stack, np.errstate(all="ignore"):
        given = [labels] if isinstance(labels, str) else labels
        entries = open_entries(stack, paths_of(folders), given)
        counts = Counter(entry.result.name for entry in entries)
        named = {x.title if counts[x.result.name] > 1 else x.result.name: x for x in entries}
        chosen: dict[str, Entry] = {}
        for wanted in as_list(datasets):
            wanted = one_of(wanted, [*counts, *named], "dataset")
            chosen |= {name: x for name, x in named.items() if wanted in (name, x.result.name)}
        yield chosen or named


def figures_of(source: Source, datasets: Names, labels: Names, name: str = "") -> list[Named]:
    """Every figure of a source. With a `name`, those that cannot have it are spared."""
    if isinstance(source, xr.Dataset):
        return [Named(SIMULATED, "", _simulated_series(source))]
    if isinstance(source, Mapping):
        with np.errstate(all="ignore"):
            design = {str(key): value for key, value in source.items()}
            return list(_named(design_page(design).chapters[0], ""))
    found: list[Named] = []
    with open_chosen(source, datasets, labels) as chosen:
        entries, paths = list(chosen.values()), paths_of(source)
        given = [labels] if isinstance(labels, str) else labels
        for label, path in zip(folder_labels(paths, given), paths, strict=True):
            own = {x.result.name: title for title, x in chosen.items() if x.label == label}
            if not own or name.startswith(COMPARED):
                continue
            for chapter in site_chapters(path, own):
                if chapter.title in own:
                    found += _named(chapter, own[chapter.title])
                elif not datasets:  # of several datasets together
                    found += _named(chapter, f"{label}: " * (len(paths) > 1) + chapter.title)
        if name.startswith(COMPARED) and len(entries) < 2:
            raise MastflowError(f"{name} needs two datasets, and there is only {listed(chosen)}")
        if len(entries) > 1 and (not name or name.startswith(COMPARED)):
            for chapter in comparison(entries)[0].chapters[:-1]:  # the last is of the settings
                found += _named(chapter, "", f"{COMPARED}-")
    return found


def _named(chapter: Chapter, subject: str, prefix: str = "") -> Iterator[Named]:
    """A name that recurs in a chapter is numbered."""
    counts = Counter[str]()
    for one in chapter.exhibits:
        if not one.is_table:
            counts[one.name] += 1
            number = f"-{counts[one.name]}" if counts[one.name] > 1 else ""
            yield Named(prefix + one.name + number, subject, one)


def find(figures: Sequence[Named], name: str) -> list[Named]:
    """Those of a name, of any subject. A part of the name will do where it fits no other."""
    names = list(dict.fromkeys(one.name for one in figures))
    holding = [one for one in names if f"-{slug(name)}-" in f"-{one}-"]
    if slug(name) not in names and len(holding) > 1:
        raise MastflowError(f"the figure {name!r} could be {' or '.join(holding)}")
    meant = holding[0] if len(holding) == 1 else one_of(name, names, "figure")
    return [one for one in figures if one.name == meant]


def _simulated_series(wind: xr.Dataset) -> Exhibit:
    """Of a line or a grid, the middle point."""
    if "u" not in wind or wind["u"].dims[:1] != ("time",) or "spectrum_u" in wind:
        raise MastflowError("give a results folder, or what `simulate_wind` returned")
    point = wind.isel({name: size // 2 for name, size in wind.sizes.items() if name != "time"})
    seconds = (point["time"] - point["time"][0]) / np.timedelta64(1, "s")
    plots = []
    for component in "uvw":
        if component in point and point[component].std() > 0:
            plots.append(Plot("", axis("Time (s)"), axis(f"{component} (m/s)"), 160))
            line = {"color": INK, "width": 0.6}
            plots[-1].line("", seconds, point[component], line, meta={"curve": component})
    return exhibit("Simulated series", "", plots)
