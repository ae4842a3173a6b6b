"""Write a page and tables that compare result folders."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import MastflowError, checks_its_options
from ...progress import counted
from ...report.page import Page, Summary, chapter, write_page
from ...report.provenance import provenance, warnings_of
from ...report.sonic.curves import FLAGGED, mean_curve
from ...report.sonic.overlay import ScaledSpectra
from ...report.stability import class_shares
from ...report.wording import listed
from ...sonic.accepted import CHOSEN
from ...store.csv_tables import write_csv
from ...store.layout import REPORT, RESULTS, STORE, result_files
from ...tables import Columns, build_table
from ...variables.comparison import TABLES
from . import exhibits
from .change_exhibits import change_exhibits, change_summary, pair_title
from .changes import Reprocessing, change_tables
from .entries import Entry, open_entries, same_records
from .kinds import KINDS
from .masts import mast_checks


@checks_its_options
def compare_results(
    folders: Sequence[Path | str], out: Path | str, labels: Sequence[str] = ()
) -> Path:
    """Set result folders side by side, as ``mastflow compare --direct`` does.

    Parameters
    ----------
    folders : sequence of path
        Folders that `run_site` wrote.
    out : path
        The folder for the page and its CSV tables.
    labels : sequence of str, optional
        A name for each folder. By default they are the parts of the paths that differ.

    Returns
    -------
    pathlib.Path
        ``report.html`` in `out`.

    Raises
    ------
    MastflowError
        For a folder with no results, fewer than two datasets, or an `out` that holds results.
    """
    if isinstance(folders, str | Path):
        folders = [folders]
    paths, out = [Path(folder) for folder in folders], Path(out)
    if (out / STORE).is_dir() or (out / RESULTS).exists() or result_files(out):
        raise MastflowError(
            f"{out}: it holds results, whose report and tables a comparison would overwrite. "
            "Choose another --out."
        )
    with ExitStack() as stack, np.errstate(all="ignore"):
        entries = open_entries(stack, paths, labels)
        if len(entries) < 2:
            raise MastflowError("There is nothing to compare: give two or more result folders.")
        page, tables = comparison(entries)
    for name, table in tables.items():
        write_csv(out / f"{name}.csv", table)
    return write_page(page, out / REPORT)


def comparison(entries: Sequence[Entry]) -> tuple[Page, dict[str, pd.DataFrame]]:
    """The page, and by name the tables that are written beside it."""
    pairs = [Reprocessing(*pair) for pair in same_records(entries)]
    tables = side_by_side(entries)
    titled = {name: exhibits.with_titles(entries, table) for name, table in tables.items()}
    return _page(entries, pairs, titled), tables | change_tables(pairs)


def _title(entries: Sequence[Entry]) -> str:
    """The folders' labels. One folder's is seldom more than "results", so its site is named."""
    if not entries[0].alone:
        return listed(dict.fromkeys(entry.label for entry in entries))
    site, datasets = entries[0].result.site_name, listed(entry.title for entry in entries)
    return f"{site}: {datasets}" if site else datasets


def _page(
    entries: Sequence[Entry], pairs: Sequence[Reprocessing], tables: Mapping[str, pd.DataFrame]
) -> Page:
    labels = {entry.label for entry in entries}
    findings = [*exhibits.spectra_findings(tables), *map(exhibits.finding, entries)]
    sections = {
        "Datasets": [exhibits.overview(entries, tables)],
        "Spectra": [exhibits.spectra(entries, tables)],
        "Spectral models": [exhibits.ranking_matrix(tables), exhibits.error_matrix(tables)],
        "Wind climate": exhibits.weibull(entries),
        "Months and verification": mast_checks(entries, tables),
        "Long term and extremes": exhibits.long_term(tables),
        "Stability": [exhibits.stability(tables)],
        "Profiles": [exhibits.profile_laws(tables)],
    }
    for entry in entries:
        if CHOSEN in entry.result.data.attrs:
            findings.append((entry.title, f"Chosen: {entry.result.data.attrs[CHOSEN]}."))
    return Page(
        "Comparison",
        _title(entries),
        f"{counted(len(entries), 'dataset')} in {counted(len(labels), 'folder')}",
        [
            *map(change_summary, pairs),
            Summary("Side by side", "", findings),
        ],
        [
            chapter("Side by side", "", sections),
            chapter("What moved", "", {pair_title(x): change_exhibits(x) for x in pairs}),
            chapter("Settings and inputs", "", {x.title: provenance(x.result) for x in entries}),
        ],
        [text for entry in entries for text in warnings_of(entry.result, entry.title)],
    )


def side_by_side(entries: Sequence[Entry]) -> dict[str, pd.DataFrame]:
    """The tables of all datasets together, by name."""
    parts: dict[str, list[Columns | pd.DataFrame]] = {
        "datasets": [],
        "spectra": [],
        "stability": [],
    }
    for kind in KINDS.values():
        parts |= {name: [] for name in kind.tables}
    for entry in entries:
        parts["datasets"].append(_facts(entry))
        parts["spectra"] += _spectra(entry)
        parts["stability"].append(class_shares(entry.result.class_counts()).assign(**entry.who))
        for name in entry.kind.tables:
            parts[name].append(entry.result.table(name).assign(**entry.who))
    tables = {name: build_table(TABLES[name], rows) for name, rows in parts.items()}
    return tables | {"rmse_matrix": _matrix(tables["rmse"])}


def _facts(entry: Entry) -> Columns:
    result = entry.result
    start, end = result.span or [np.datetime64("NaT", "ns")] * 2
    facts = {"kind": result.kind, "site": result.site_name, "start": start, "end": end}
    return {**entry.who, **facts, "n": result.size, **entry.kind.facts(result)}


def _spectra(entry: Entry) -> Iterator[pd.DataFrame]:
    if entry.result.kind != "sonic" or not entry.pooled.members:
        return
    pooled = entry.pooled
    for component in pooled.spectra.measured:
        for scaled_by, x in (("height", "f"), ("integral_scale", "nL/U")):
            scaled = ScaledSpectra(pooled, component, x, "variance")
            for name in pooled.members:
                if name == FLAGGED and entry.result.accepted.any():
                    continue
                mean = mean_curve(scaled.measured[pooled.rows(name)])
                held = np.isfinite(mean)
                keys = {"component": component, "stability_class": name, "scaled_by": scaled_by}
                points = {"reduced_frequency": scaled.grid[held], "mean": mean[held]}
                yield pd.DataFrame(entry.who | keys | points)


def _matrix(rmse: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in TABLES["rmse_matrix"].columns if name != "{model}"]
    if rmse.empty:
        return pd.DataFrame(columns=keys)
    long = rmse.melt([*keys[:-1], "model"], ["rmse", "log_rmse"], "measure")
    wide = long.pivot_table("value", keys, "model", sort=False).rename_axis(columns=None)
    # A user's model may be named like one of the keys.
    return wide.rename(columns={key: f"model_{key}" for key in keys}).reset_index()
