"""What a page is made of, and writing it as one HTML file that needs no network."""

import base64
import gzip
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..store.atomic import write_text
from ..store.layout import program
from .plot import Plot
from .sheet import Sheet
from .wording import slug, spelt_out

_TEMPLATES = Path(__file__).with_name("templates")
_PICTURE_HEIGHT = 340  # pixels

Choice = tuple[str, ...]
View = Sequence[Plot] | Sheet
Finding = tuple[str, str]  # a topic, and what is found


@dataclass(frozen=True)
class Exhibit:
    """A figure or a table. It has a view for each choice of its `controls`; the first is shown.

    One with no views is left off the page, unless it says why it is `absent`.
    """

    title: str
    caption: str
    controls: Sequence[str]
    views: Mapping[Choice, View]
    folded: bool = False
    absent: str = ""

    @property
    def name(self) -> str:
        """For links and `mastflow figure`: the title up to a comma, less "The" and any height."""
        subject = self.title.partition(", ")[0].removeprefix("The ")
        return slug(spelt_out(re.sub(r" (at|over) [\d.]+\sm$", "", subject)))

    @property
    def is_table(self) -> bool:
        return any(isinstance(view, Sheet) for view in self.views.values())

    @property
    def options(self) -> list[list[str]]:
        return [list(dict.fromkeys(column)) for column in zip(*self.views, strict=True)]


def exhibit(
    title: str,
    caption: str,
    views: View | Mapping[Any, View],
    controls: Sequence[str] = (),
    *,
    folded: bool = False,
    absent: str = "",
) -> Exhibit:
    """`views` is one view, or one for each Choice. Empty panels and views are dropped."""
    kept: dict[Choice, View] = {}
    for choice, view in (views if isinstance(views, Mapping) else {(): views}).items():
        if isinstance(view, Sheet):
            kept |= {} if view.is_empty else {choice: view}
        elif panels := [plot for plot in view if not plot.is_empty]:
            kept[choice] = panels
    return Exhibit(title, caption, controls, kept, folded, "" if kept else absent)


@dataclass(frozen=True)
class Section:
    title: str
    exhibits: Sequence[Exhibit]


@dataclass(frozen=True)
class Summary:
    """The findings on one subject. `figures` are a few headline values, each with its label."""

    title: str
    subtitle: str
    findings: Sequence[Finding]
    figures: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Chapter:
    """A dataset's chapter opens on its `picture`, beside the headline values of its `summary`."""

    title: str
    subtitle: str
    sections: Sequence[Section]
    picture: Exhibit | None = None
    summary: Summary | None = None
    assumptions: Sequence[str] = ()

    @property
    def exhibits(self) -> list[Exhibit]:
        """Every figure and table, in the page's order."""
        found = [self.picture] if self.picture else []
        for section in self.sections:
            found.extend(section.exhibits)
        return found


def chapter(
    title: str,
    subtitle: str,
    sections: Mapping[str, Iterable[Exhibit]],
    picture: Exhibit | None = None,
) -> Chapter:
    """A chapter of those sections that have data, or say why they have none."""
    filled = []
    for name, exhibits in sections.items():
        if with_data := [one for one in exhibits if one.views or one.absent]:
            filled.append(Section(name, with_data))
    return Chapter(title, subtitle, filled, picture)


def first_panel(exhibits: Iterable[Exhibit], title: str, caption: str) -> Exhibit | None:
    """The panel that the first of these figures opens on, as a figure of its own."""
    for one in exhibits:
        view = next(iter(one.views.values()), None)
        if isinstance(view, list):
            panel = replace(view[0], height=max(view[0].height, _PICTURE_HEIGHT))
            return exhibit(title, caption, [panel])
    return None


@dataclass(frozen=True)
class Page:
    """With `by_chapter`, the reader sees one chapter at a time, and printing takes them all."""

    kind: str
    title: str
    subtitle: str
    summaries: Sequence[Summary]
    chapters: Sequence[Chapter]
    warnings: Sequence[Finding] = ()
    terms: str = ""  # what the words of the findings mean
    by_chapter: bool = False


def write_page(page: Page, path: Path) -> Path:
    chapters = [one for one in page.chapters if one.sections or one.summary]
    exhibits = [exhibit for one in chapters for exhibit in one.exhibits]
    anchors = _anchors(chapters)
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    text = environment.get_template("page.html").render(
        page=page,
        warnings=_merged(page.warnings),
        chapters=chapters,
        anchor=lambda part: anchors[id(part)],
        program=program(),
        figures=_packed([one for one in exhibits if one.views and not one.is_table]),
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
    )
    write_text(path, text)
    return path


def _anchors(chapters: Sequence[Chapter]) -> dict[int, str]:
    """By id(), the name that links give each chapter, section and exhibit, such as z10--spectra.

    They are made of titles alone, so that a link still holds when a dataset is added.
    """
    anchors: dict[int, str] = {}
    taken = {"findings", "figures"}  # the template's own

    def add(part: object, wanted: str) -> str:
        name, count = wanted, 1
        while name in taken:
            count += 1
            name = f"{wanted}-{count}"
        taken.add(name)
        anchors[id(part)] = name
        return name

    for one in chapters:
        top = add(one, slug(one.title) or "chapter")
        if one.picture:
            add(one.picture, f"{top}--{one.picture.name}")
        for section in one.sections:
            middle = add(section, f"{top}--{slug(section.title)}")
            for shown in section.exhibits:
                add(shown, f"{middle}--{shown.name}")
    return anchors


def _merged(warnings: Sequence[Finding]) -> list[Finding]:
    """Each warning once, with all that it is true of."""
    subjects: dict[str, list[str]] = {}
    for subject, text in warnings:
        subjects.setdefault(text, []).append(subject)
    return [(", ".join(names), text) for text, names in subjects.items()]


def _packed(figures: Sequence[Exhibit]) -> str:
    """Every panel of every view, in the page's order. Compressed, they take a tenth of the room."""
    specs = [
        [[plot.spec() for plot in view] for view in one.views.values() if isinstance(view, list)]
        for one in figures
    ]
    text = json.dumps(specs, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 5, mtime=0)).decode()
