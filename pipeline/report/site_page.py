"""The report of one results folder."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..progress import counted
from ..sonic.accepted import CHOSEN
from ..store.layout import COHERENCE, REPORT
from ..store.netcdf import open_netcdf
from .levels import tower_chapters
from .mast.chapter import mast_chapter
from .mast.findings import mast_summary
from .page import Chapter, Finding, Page, chapter, write_page
from .provenance import provenance, warnings_of
from .results import Result, open_datasets
from .sonic.chapter import sonic_chapter
from .sonic.coherence import coherence_chapter, coherence_summary
from .sonic.findings import sonic_summary
from .sonic.traverse import is_traverse, traverse_summary
from .wording import MEASURES_EXPLAINED, capital, listed, period, unquoted


def write_site_report(out: Path | str) -> Path:
    """Write a results folder's report again, from its stored results alone.

    Parameters
    ----------
    out : path
        The folder that `run_site` wrote.

    Returns
    -------
    pathlib.Path
        ``report.html`` in that folder: one page, which works offline.

    Raises
    ------
    MastflowError
        If the folder holds no results.
    """
    out = Path(out).expanduser()
    with ExitStack() as stack, np.errstate(all="ignore"):
        results = stack.enter_context(open_datasets(out))
        pairs = _open_pairs(stack, out)
        chapters = _chapters(results, pairs, [result.name for result in results])
        inputs = {result.name: provenance(result) for result in results}
        page = Page(
            "Wind measurement report",
            next((x.site_name for x in results if x.site_name), listed(x.name for x in results)),
            _contents(results),
            summaries=[],
            chapters=[*chapters, chapter("Settings and inputs", "", inputs)],
            warnings=_warnings(results + pairs),
            terms=_terms(results),
            by_chapter=True,
        )
    return write_page(page, out / REPORT)


def site_chapters(out: Path, datasets: Collection[str]) -> list[Chapter]:
    """The report's chapters on these datasets, and those on several datasets together."""
    with ExitStack() as stack, np.errstate(all="ignore"):
        results = stack.enter_context(open_datasets(out))
        return _chapters(results, _open_pairs(stack, out), datasets)


def _open_pairs(stack: ExitStack, out: Path) -> list[Result]:
    """The coherence between heights, if the site has any."""
    if not (out / COHERENCE).exists():
        return []
    return [Result(stack.enter_context(open_netcdf(out / COHERENCE)))]


def _chapters(
    results: Sequence[Result], pairs: Sequence[Result], datasets: Collection[str]
) -> list[Chapter]:
    chapters = [*_dataset_chapters(results, datasets), *tower_chapters(results)]
    for pair in pairs:
        summary = coherence_summary(pair)
        chapters.append(
            replace(coherence_chapter(pair), summary=summary if summary.findings else None)
        )
    return chapters


def _warnings(results: Sequence[Result]) -> list[Finding]:
    """Datasets of mixed settings come first, since that bears on all of their numbers."""
    warnings = []
    for result in sorted(results, key=lambda x: len(x.mapping("settings_by_id")) < 2):
        warnings += warnings_of(result, result.name or "Coherence")
    return warnings


def _dataset_chapters(results: Sequence[Result], datasets: Collection[str]) -> Iterator[Chapter]:
    sonics = [result for result in results if result.kind == "sonic"]
    for result in results:
        if result.name not in datasets:
            continue
        if result.kind == "mast":
            exhibits, summary = mast_chapter(result, sonics), mast_summary(result)
        else:
            exhibits, summary = sonic_chapter(result), sonic_summary(result)
            if is_traverse(result):
                summary = traverse_summary(result, summary)
        assumptions = [capital(unquoted(text)) for text in result.lines("assumptions")]
        yield replace(exhibits, summary=summary, assumptions=assumptions)


def _terms(results: Sequence[Result]) -> str:
    fast = (
        "A block is one averaging period of a fast record, and is accepted if no flag keeps it out "
        "of the summaries. u is the wind along the mean flow, v across it and w upward. "
        f"{MEASURES_EXPLAINED} A lead is called significant where its 95 % bootstrap interval "
        "excludes zero. "
    ) * any(result.kind == "sonic" for result in results)
    sides = "Near-stable air is counted as stable here, and near-unstable air as unstable."
    return fast + sides * any(result.class_counts() for result in results)


def _contents(results: Sequence[Result]) -> str:
    kinds = [result.kind for result in results]
    nouns = {"mast": "mast", "sonic": "fast record"}
    parts = [listed(counted(kinds.count(k), noun) for k, noun in nouns.items() if k in kinds)]
    if spans := [result.span for result in results if result.span]:
        parts.append(period(min(start for start, _ in spans), max(end for _, end in spans)))
    for result in results:
        if CHOSEN in result.data.attrs:
            parts.append(f"Chosen of {result.name}: {result.data.attrs[CHOSEN]}")
    return " · ".join(parts)
