"""A mast's chapter of the site report."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ....analysis.stability_classes import STABILITY_CLASSES
from ...mast.stability_agreement import sonic_agreement
from ...variables.mast import FLAGS, SENSOR_FLAGS, TABLES
from ..page import Chapter, Choice, Exhibit, chapter, exhibit, first_panel
from ..plot import Plot, names_axis, rows_axis
from ..results import Result, groups, where
from ..sheet import Sheet, sheet
from ..stability import class_bars
from ..style import class_label
from ..timeline import timeline
from ..wording import at_height, capital, words
from . import climate
from .energy import energy_exhibits
from .findings import mast_subtitle
from .levels import main_height
from .long_term import class_exhibit, extreme_exhibits, long_term_exhibits
from .months import direction_by_hour, month_exhibits
from .profiles import profile_exhibits
from .sectors import sector_exhibits
from .series import series_exhibit
from .verification import verification_exhibits

_MOST_FAULTS = 100
_AGREEMENT = {
    "reference": "Reference",
    "route": "Richardson number",
    "n": "Records",
    "same_sign": "Same sign %",
    "same_class": "Same class %",
    "within_one_class": "Within one class %",
}


def mast_chapter(result: Result, sonics: Sequence[Result]) -> Chapter:
    """A mast's exhibits, by section. The site's `sonics` check its stability classes."""
    distribution = list(climate.distribution_exhibits(result))
    sections = {
        "Time series": [series_exhibit(result)],
        "The month": month_exhibits(result),
        "Verification": verification_exhibits(result),
        "Coverage and screening": [*_coverage(result), *_screening(result), _filling(result)],
        "Speed distribution": [*distribution, *sector_exhibits(result)],
        "Directions": [*climate.rose_exhibits(result), direction_by_hour(result)],
        "Stability": [_stability(result), *_agreement(result, sonics)],
        "Profiles": profile_exhibits(result),
        "Turbulence": climate.turbulence_exhibits(result),
        "Cycles": [climate.cycle_exhibit(result)],
        "Long term": long_term_exhibits(result),
        "Energy": energy_exhibits(result),
        "Extremes": extreme_exhibits(result),
        "Turbine classes": [class_exhibit(result)],
    }
    title = f"The wind speed{at_height(main_height(result))}"
    picture = first_panel(distribution, title, "Its distribution, with the Weibull fits.")
    return chapter(result.name, mast_subtitle(result), sections, picture)


def _coverage(result: Result) -> Iterator[Exhibit]:
    if result.size and "speed" in result.data and result.data["speed"].size:
        height = main_height(result)
        levels = result.by_level("speed")
        speed = dict(levels).get(height, levels[-1][1])
        title = f"Coverage and wind speed{at_height(height)}"
        yield timeline(result, np.isfinite(speed), speed, title, "Used records have a valid speed.")
    table = result.table("coverage")
    shares = table.pivot_table("coverage", "column", "month", sort=False).sort_index(axis=1)
    if shares.shape[1] > 1:
        plot = Plot("", names_axis("Month"), rows_axis(), 90 + 15 * max(len(shares), 6))
        colours = [[0, "#b35806"], [0.6, "#f1a340"], [0.9, "#fee0b6"], [1, "#dbe7f3"]]
        look = {"colorscale": colours, "zmin": 0, "zmax": 100, "xgap": 1, "ygap": 1}
        plot.heatmap(shares.columns, shares.index, 100 * shares, "Valid (%)", **look)
        caption = "Valid values, after screening, over the periods of the whole calendar month."
        yield exhibit("Coverage by channel and month", caption, [plot])


def _screening(result: Result) -> Iterator[Exhibit]:
    channels = result.table("channels")
    met = [word for word in SENSOR_FLAGS.meanings if channels[word].sum()]
    causes = {word: capital(words(word)) for word in met}
    headings = {"column": "Column", "kind": "Taken for", "height": "Height", "boom": "Boom"}
    headings |= {"coverage": "Valid %"} | causes
    channels = channels.assign(kind=channels["kind"].map(words))
    yield exhibit(
        "Values left out, by channel and cause",
        " ".join(f"{causes[word]}: {_lower(SENSOR_FLAGS.meanings[word])}" for word in met),
        sheet(channels[channels[met].sum(axis=1) > 0], TABLES["channels"], headings),
    )
    yield exhibit("All channels", "", sheet(channels, TABLES["channels"], headings), folded=True)
    faults = result.table("faults")
    longest = faults.sort_values("n", ascending=False, kind="stable").head(_MOST_FAULTS)
    headings = {
        "column": "Column",
        "reason": "Fault",
        "start": "From",
        "stop": "To",
        "n": "Records",
    }
    caption = ""
    if len(faults) > _MOST_FAULTS:
        caption = f"The longest {_MOST_FAULTS} of {len(faults):,}; faults.csv has them all."
    yield exhibit("Spells of sensor faults", caption, sheet(longest, None, headings), folded=True)
    flags = result.data["flags"].values if result.size else np.zeros(0, int)
    counts = {word: np.count_nonzero(flags & FLAGS.bits(word)) for word in FLAGS.meanings}
    rows = [[word, FLAGS.meanings[word], f"{n:,}"] for word, n in counts.items() if n]
    view = Sheet(["Flag", "Meaning", "Records"], rows, [False, False, True])
    yield exhibit("Flags of the records", "", view, folded=True)


def _filling(result: Result) -> Exhibit:
    headings = {"height": "Height", "from_height": "From", "n_filled": "Filled", "rmse": "RMSE"}
    headings |= {"mean_speed": "Measured mean", "filled_mean_speed": "Filled mean"}
    return exhibit(
        "Gaps filled from other heights",
        "By regression in sectors. The filled series is filled.csv; nothing else here uses it.",
        sheet(result.table("filling"), TABLES["filling"], headings),
        folded=True,
    )


def _lower(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _stability(result: Result) -> Exhibit:
    table = result.table("stability")
    views: dict[Choice, list[Plot]] = {}
    whole = class_bars(where(table, split="all").assign(group="All"), "", lying=True)
    for split, rows in groups(table[table["split"] != "all"], "split"):
        named = rows.assign(group=climate.group_names(split, rows))
        views[(split,)] = [class_bars(named, climate.split_title(result, split))]
    views = dict(sorted(views.items())) | {("all records",): [whole]}
    caption = "Shares of the records that have a class, by Obukhov length."
    return exhibit("Stability classes", caption, views, ("By",))


def _agreement(mast: Result, sonics: Sequence[Result]) -> Iterator[Exhibit]:
    limits = mast.mapping("settings")["processing"]["stability_limits"]
    parts = [mast.table("stability_agreement")]
    for sonic in (one for one in sonics if one.span):
        length = np.where(sonic.accepted, sonic.numbers("obukhov_length"), np.nan)
        blocks = sonic.name, sonic.time, sonic.seconds, length
        parts.append(sonic_agreement(mast.data, *blocks, limits))
    table = pd.concat([part for part in parts if len(part)] or parts[:1])
    yield exhibit(
        "The Richardson classes against measured fluxes",
        "The reference is a sonic's Obukhov length, or an Obukhov channel.",
        sheet(where(table, stability_class="all"), None, _AGREEMENT),
    )
    headings = {f"n_{name}": capital(class_label(name)) for name in STABILITY_CLASSES}
    yield exhibit(
        "Class against class",
        "Numbers of records. Rows are the mast's classes, and columns the reference's.",
        {
            key: sheet(rows, None, {"stability_class": "Mast"} | headings)
            for key, rows in groups(table[table["stability_class"] != "all"], "reference", "route")
        },
        ("Reference", "Richardson number"),
        folded=True,
    )
