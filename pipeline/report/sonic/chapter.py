"""A fast record's chapter of the site report."""

from collections.abc import Iterable, Iterator

from ...sonic.accepted import flag_counts
from ...variables.sonic import FLAGS
from ..page import Chapter, Exhibit, chapter, exhibit, first_panel
from ..results import Result
from ..sheet import Sheet, sheet
from ..stability import class_bars, class_shares
from ..timeline import timeline
from ..wording import unquoted
from .curves import PooledBlocks
from .ensembles import ensemble_exhibits
from .findings import sonic_subtitle
from .overlay import scalings_exhibit
from .ranking import ranking_exhibits
from .scales import dissipation_exhibit, peak_exhibit, scale_exhibits, similarity_exhibits
from .spectra import pooled_spectra
from .standards import gust_exhibits, standard_exhibits
from .traverse import is_traverse, traverse_sections

_PLANES = {
    "sector": "Sector",
    "n_blocks": "Blocks",
    "offset": "Offset of w",
    "slope_u": "Slope along u",
    "slope_v": "Slope along v",
}


def sonic_chapter(result: Result) -> Chapter:
    pooled = PooledBlocks(result)
    spectra = pooled_spectra(pooled)
    sections: dict[str, Iterable[Exhibit]] = {
        "Coverage": _coverage(result),
        "Spectra": [spectra, scalings_exhibit(pooled)],
        "Ranking of the models": ranking_exhibits(result),
        "Dissipation": [dissipation_exhibit(pooled)],
        "Scales and stability": [*scale_exhibits(result), peak_exhibit(result), *_classes(result)],
        "Similarity": similarity_exhibits(result),
        "Ensemble spectra": ensemble_exhibits(result),
        "The standards": standard_exhibits(result),
        "Gusts": gust_exhibits(result),
    }
    if is_traverse(result):
        # Stability, a climate of speeds and the standards at the probe's own height do not apply.
        own = traverse_sections(result)
        kept = ("Spectra", "Ranking of the models", "Dissipation", "Coverage")
        picture = first_panel(own["Profile"], "The mean profile", "With the laws fitted to it.")
        sections = {**own, **{title: sections[title] for title in kept}}
        return chapter(result.name, sonic_subtitle(result), sections, picture)
    caption = f"The mean over {pooled.population}, with the models fitted to each block."
    picture = first_panel([spectra], "The measured spectrum", caption)
    return chapter(result.name, sonic_subtitle(result), sections, picture)


def _flag_sheet(result: Result) -> Sheet:
    rows = []
    for word, count in flag_counts(result.data["flags"].values, FLAGS.meanings).items():
        effect = "left out" if word in result.excluding_flags else "kept"
        rows.append([word, unquoted(FLAGS.meanings[word]), effect, f"{count:,}"])
    return Sheet(["Flag", "Meaning", "In summaries", "Blocks"], rows, [False, False, False, True])


def _coverage(result: Result) -> Iterator[Exhibit]:
    yield timeline(
        result,
        result.accepted,
        result.numbers("wind_speed"),
        "Coverage and wind speed",
        "A block is accepted unless one of its flags keeps it out of the summaries.",
    )
    yield exhibit("Flags", "A block can have several.", _flag_sheet(result))
    planes = sheet(result.table("planes"), result.described["planes"], _PLANES)
    yield exhibit("Planes of the planar fit", "", planes, folded=True)


def _classes(result: Result) -> Iterator[Exhibit]:
    counts = result.class_counts()
    if counts:
        plot = class_bars(class_shares(counts).assign(group="All"), "", lying=True)
        plot.height = 120
        caption = f"Of the accepted blocks with an Obukhov length, {sum(counts.values()):,} in all."
        yield exhibit("Stability classes", caption, [plot])
