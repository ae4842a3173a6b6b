"""Short extracts of stored tables, read without pandas so that an idle run stays quick."""

import csv
from collections.abc import Iterator
from pathlib import Path

from ...analysis.stability_classes import STABILITY_CLASSES

_SHOWN = 3
_VERDICTS = {
    "worse": "the lead is real",
    "undecided": "the lead may be chance",
    "too_few_blocks": "too few blocks to judge the lead",
}

TableRow = dict[str, str]


def table_rows(out: Path, dataset: str, table: str) -> list[TableRow]:
    try:
        with (out / dataset / f"{table}.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))
    except FileNotFoundError:
        return []


def overall_weibull(out: Path, dataset: str) -> list[TableRow]:
    rows = table_rows(out, dataset, "weibull")
    return [row for row in rows if row["sector"] == row["stability_class"] == "all" and row["k"]]


def rmse_text(out: Path, dataset: str) -> str:
    """The whole RMSE table, with a column for each stability class."""
    cells: dict[str, dict[str, str]] = {}
    for row in table_rows(out, dataset, "rmse"):
        rival = f"{row['component']:<3}{row['mode']:<10}{row['model']:<22}"
        errors = f"{float(row['rmse']):.3f}/{float(row['log_rmse']):.3f}"
        cells.setdefault(rival, {})[row["stability_class"]] = errors
    classes = [c for c in ("all", *STABILITY_CLASSES) if any(c in row for row in cells.values())]
    lines = [f"{dataset}: rmse/log_rmse".ljust(35) + "".join(f"{name:>14}" for name in classes)]
    lines += [key + "".join(f"{row.get(c, ''):>14}" for c in classes) for key, row in cells.items()]
    return "\n".join(lines) if cells else f"{dataset}: no model could be scored"


def short_ranking(out: Path, dataset: str) -> list[str]:
    return [*_spectral_ranking(out, dataset), *_mast_headlines(out, dataset)]


def _spectral_ranking(out: Path, dataset: str) -> Iterator[str]:
    groups: dict[tuple[str, str], list[TableRow]] = {}
    for row in table_rows(out, dataset, "ranking"):
        if row["stability_class"] == "all" and row["rank"] and row["component"] != "uw":
            groups.setdefault((row["component"], row["mode"]), []).append(row)
    if groups:
        yield "Best spectral models, by their error in log10 nS (weighted, where fitted):"
    for (component, mode), rows in groups.items():
        best = ", ".join(f"{row['model']} {float(row['score']):.3f}" for row in rows[:_SHOWN])
        verdict = next((row["verdict"] for row in rows if row["verdict"] != "best"), "")
        remarks = filter(None, [f"n = {rows[0]['n_blocks']}", _VERDICTS.get(verdict)])
        yield f"  {component} {mode:<9}  {best}  ({'; '.join(remarks)})"


def _mast_headlines(out: Path, dataset: str) -> Iterator[str]:
    if fits := overall_weibull(out, dataset):
        top = max(fits, key=lambda row: float(row["height"] or 0))["height"]
        for row in (row for row in fits if row["height"] == top):
            place = f" at {top} m" if top else ""
            numbers = f"k = {float(row['k']):.2f}, c = {float(row['c']):.2f} m/s"
            yield f"Weibull{place} ({row['method'].upper()}): {numbers}"
    laws = [row for row in table_rows(out, dataset, "profile_ranking") if row["rank"]]
    if laws:
        best = ", ".join(f"{row['model']} {float(row['rmse']):.3f}" for row in laws[:_SHOWN])
        yield f"Best profile laws, by RMSE in m/s: {best}"
