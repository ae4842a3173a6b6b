"""Short extracts of stored tables, read without pandas so that an idle run stays quick."""

import csv
from pathlib import Path

from ...analysis.stability_classes import STABILITY_CLASSES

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
    """The whole RMSE table, fits first, with a column for each stability class."""
    cells: dict[str, dict[str, str]] = {}
    for row in sorted(table_rows(out, dataset, "rmse"), key=lambda row: row["mode"] != "fitted"):
        fit = f"{row['component']:<3}{row['mode']:<10}{row['model']:<22}"
        errors = f"{float(row['rmse']):.3f}/{float(row['log_rmse']):.3f}"
        cells.setdefault(fit, {})[row["stability_class"]] = errors
    classes = [c for c in ("all", *STABILITY_CLASSES) if any(c in row for row in cells.values())]
    lines = [f"{dataset}: rmse/log_rmse".ljust(35) + "".join(f"{name:>14}" for name in classes)]
    lines += [key + "".join(f"{row.get(c, ''):>14}" for c in classes) for key, row in cells.items()]
    return "\n".join(lines) if cells else f"{dataset}: no model could be scored"
