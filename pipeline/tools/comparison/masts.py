"""Masts side by side: their months, their corrections and their verifications."""

from collections.abc import Iterator, Sequence

from ...report.mast.levels import main_height
from ...report.mast.months import CORRECTIONS, corrections_in_words
from ...report.mast.verification import HEADINGS, verification_sheet
from ...report.page import Exhibit, exhibit
from ...report.plot import Plot, axis
from ...report.sheet import sheet
from ...report.wording import at_height
from .entries import Entry
from .exhibits import Tables, with_titles

_DATASET = {"title": "Dataset"}


def mast_checks(entries: Sequence[Entry], tables: Tables) -> Iterator[Exhibit]:
    means = Plot("", axis("Month"), axis("Mean speed (m/s)", rangemode="tozero"))
    recovery = Plot("", axis("Month"), axis("Recovery (%)", range=[0, 102]))
    for entry in [entry for entry in entries if entry.result.kind == "mast"]:
        height = main_height(entry.result)
        rows = entry.result.table("months", height=height)
        if len(rows) > 1:
            months, name = rows["month"].to_numpy("M8[M]"), entry.title + at_height(height)
            look = {"mode": "lines+markers", "marker": {"size": 4}}
            means.line(name, months, rows["mean_speed"], entry.line, **look)
            recovery.line(name, months, 100 * rows["coverage"], entry.line, **look)
    caption = "Recovery is against the whole calendar month. months.csv has every height."
    yield exhibit("Month by month", caption, [means, recovery])
    corrections = corrections_in_words(with_titles(entries, tables["corrections"]))
    yield exhibit("Corrections", "", sheet(corrections, None, _DATASET | CORRECTIONS), folded=True)
    yield exhibit(
        "One instrument against another",
        "Differences are the dataset's less its reference's. It is no statement of conformity.",
        verification_sheet(with_titles(entries, tables["verification"]), _DATASET | HEADINGS),
    )
