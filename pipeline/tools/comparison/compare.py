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
from ...report.results import open_datasets
from ...report.sonic.curves import FLAGGED, CommonAxis, PooledBlocks, mean_curve
from ...report.stability import class_shares
from ...report.wording import listed
from ...store.csv_tables import write_csv
from ...store.layout import REPORT, RESULTS, STORE, result_files
from ...tables import Columns, build_table
from ...variables.comparison import TABLES
from . import exhibits
from .change_exhibits import change_exhibits, change_summary, pair_title
from .changes import Reprocessing, change_tables
from .entries import Entry, folder_labels, same_records
from .kinds import KINDS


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
    names = folder_labels(paths, labels)
    with ExitStack() as stack, np.errstate(all="ignore"):
        entries: list[Entry] = []
        for label, path in zip(names, paths, strict=True):
            for result in stack.enter_context(open_datasets(path)):
                place = sum(entry.result.kind == result.kind for entry in entries)
                entries.append(Entry(label, result, place))
        if len(entries) < 2:
            raise MastflowError("There is nothing to compare: give two or more result folders.")
        pairs = [Reprocessing(*pair) for pair in same_records(entries)]
        tables = side_by_side(entries) | change_tables(pairs)
        page = _page(names, entries, pairs, tables)
    for name, table in tables.items():
        write_csv(out / f"{name}.csv", table)
    return write_page(page, out / REPORT)


def _page(
    labels: Sequence[str],
    entries: Sequence[Entry],
    pairs: Sequence[Reprocessing],
    tables: Mapping[str, pd.DataFrame],
) -> Page:
    sections = {
        "Datasets": [exhibits.overview(entries, tables)],
        "Spectra": [exhibits.spectra(entries, tables)],
        "Spectral models": [exhibits.ranking_matrix(tables), exhibits.error_matrix(tables)],
        "Wind climate": exhibits.weibull(entries),
        "Long term and extremes": exhibits.long_term(tables),
        "Stability": [exhibits.stability(tables)],
        "Profiles": [exhibits.profile_laws(tables)],
    }
    return Page(
        "Comparison",
        listed(labels),
        f"{counted(len(entries), 'dataset')} in {counted(len(labels), 'folder')}",
        [
            *map(change_summary, pairs),
            Summary("Side by side", "", [exhibits.finding(entry) for entry in entries]),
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
    if entry.result.kind != "sonic":
        return
    pooled = PooledBlocks(entry.result)
    if not pooled.members:
        return
    spectra = pooled.spectra
    for component, energy in spectra.measured.items():
        time_scale = spectra.conditions.integral_scale(component[0]) / spectra.conditions.speed
        axes = {"height": pooled.axis, "integral_scale": CommonAxis(spectra.frequency * time_scale)}
        for scaled_by, axis in axes.items():
            curves = axis(energy / spectra.scale(component))
            for name in pooled.members:
                if name == FLAGGED and entry.result.accepted.any():
                    continue
                mean = mean_curve(curves[pooled.rows(name)])
                held = np.isfinite(mean)
                keys = {"component": component, "stability_class": name, "scaled_by": scaled_by}
                points = {"reduced_frequency": axis.grid[held], "mean": mean[held]}
                yield pd.DataFrame(entry.who | keys | points)


def _matrix(rmse: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in TABLES["rmse_matrix"].columns if name != "{model}"]
    if rmse.empty:
        return pd.DataFrame(columns=keys)
    long = rmse.melt([*keys[:-1], "model"], ["rmse", "log_rmse"], "measure")
    wide = long.pivot_table("value", keys, "model", sort=False).rename_axis(columns=None)
    # A user's model may be named like one of the keys.
    return wide.rename(columns={key: f"model_{key}" for key in keys}).reset_index()
