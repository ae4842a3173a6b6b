"""A fast record's chapter of the site report."""

from collections.abc import Iterator

from ...variables.sonic import FLAGS, UNFIT_FOR_POOLING
from ..page import Chapter, Exhibit, chapter, exhibit
from ..results import Result
from ..sheet import Sheet, sheet
from ..stability import class_bars, class_shares
from ..timeline import timeline
from ..wording import unquoted
from .curves import Pooled
from .ensembles import ensemble_exhibits
from .findings import flag_count, sonic_subtitle
from .ranking import ranking_exhibits
from .scales import dissipation_exhibit, scale_exhibits
from .spectra import pooled_spectra
from .standards import gust_exhibits, standard_exhibits

_PLANES = {
    "sector": "Sector",
    "n_blocks": "Blocks",
    "offset": "Offset of w",
    "slope_u": "Slope along u",
    "slope_v": "Slope along v",
}


def sonic_chapter(result: Result) -> Chapter:
    pooled = Pooled(result)
    sections = {
        "Coverage": _coverage(result),
        "Spectra": [pooled_spectra(pooled)],
        "Ranking of the models": ranking_exhibits(result),
        "Dissipation": [dissipation_exhibit(pooled)],
        "Scales and stability": [*scale_exhibits(result), *_classes(result)],
        "Ensemble spectra": ensemble_exhibits(result),
        "The standards": standard_exhibits(result),
        "Gusts": gust_exhibits(result),
    }
    return chapter(result.name, sonic_subtitle(result), sections)


def _flag_sheet(counts: dict[str, int]) -> Sheet:
    rows = [
        [
            word,
            unquoted(FLAGS.meanings[word]),
            "left out" if word in UNFIT_FOR_POOLING else "kept",
            f"{n:,}",
        ]
        for word, n in sorted(counts.items(), key=lambda item: -item[1])
        if n
    ]
    return Sheet(["Flag", "Meaning", "In summaries", "Blocks"], rows, [False, False, False, True])


def _coverage(result: Result) -> Iterator[Exhibit]:
    yield timeline(
        result,
        result.accepted,
        result.numbers("wind_speed"),
        "Coverage and wind speed",
        "A block is accepted unless one of its flags keeps it out of the summaries.",
    )
    counts = {word: flag_count(result, word) for word in FLAGS.meanings}
    yield exhibit("Flags", "A block can have several.", _flag_sheet(counts))
    planes = sheet(result.table("planes"), result.described["planes"], _PLANES)
    yield exhibit("Planes of the planar fit", "", planes, folded=True)


def _classes(result: Result) -> Iterator[Exhibit]:
    counts = result.class_counts()
    if counts:
        plot = class_bars(class_shares(counts).assign(group="All"), "", lying=True)
        plot.height = 120
        caption = f"Of the accepted blocks with an Obukhov length, {sum(counts.values()):,} in all."
        yield exhibit("Stability classes", caption, [plot])
