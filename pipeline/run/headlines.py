"""Short extracts of a dataset's results.nc, read without pandas so that an idle run stays quick."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from ...analysis.stability_classes import STABILITY_CLASSES
from ...ingest.ascii_paths import ascii_path
from ..store.atomic import signature
from ..store.layout import RESULTS

# Text or a number, by column. A number that is missing is None.
TableRow = dict[str, Any]
_LONG_TABLES = ("inputs", "ensemble_spectra")


def table_rows(out: Path, dataset: str, table: str) -> list[TableRow]:
    """The rows of one summary table; none where the dataset has no such table, or no results."""
    path = out / dataset / RESULTS
    columns = _short_tables(path, signature(path)).get(table, {}) if path.exists() else {}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


@lru_cache(maxsize=1)
def _short_tables(path: Path, _signature: object) -> dict[str, dict[str, list[Any]]]:
    """The columns of each table, read in one go, since the file is slow to open."""
    import netCDF4

    tables: dict[str, dict[str, list[Any]]] = {}
    with ascii_path(path) as alias, netCDF4.Dataset(alias) as results:
        for name, variable in results.variables.items():
            if variable.ndim == 1 and variable.dimensions[0].endswith("_row"):
                table = variable.dimensions[0].removesuffix("_row")
                if table not in _LONG_TABLES:
                    column = variable[:].tolist()  # a masked value becomes None
                    tables.setdefault(table, {})[name.removeprefix(f"{table}_")] = column
    return tables


def overall_weibull(out: Path, dataset: str) -> list[TableRow]:
    rows = table_rows(out, dataset, "weibull")
    return [row for row in rows if row["sector"] == row["stability_class"] == "all" and row["k"]]


def rmse_text(out: Path, dataset: str) -> str:
    """Every model's errors, fits first: a table for each measure, and a column for each class."""
    fits: dict[str, dict[str, TableRow]] = {}
    for row in sorted(table_rows(out, dataset, "rmse"), key=lambda row: row["mode"] != "fitted"):
        fit = f"{row['component']:<3}{row['mode']:<10}{row['model']:<22}"
        fits.setdefault(fit, {})[row["stability_class"]] = row
    if not fits:
        return f"{dataset}: no model could be scored"
    classes = [c for c in ("all", *STABILITY_CLASSES) if any(c in row for row in fits.values())]
    tables = []
    for measure, title in (("rmse", "RMSE of nS/σ²"), ("log_rmse", "RMSE of log10 nS")):
        lines = [f"{dataset}: {title}".ljust(35) + "".join(f"{name:>14}" for name in classes)]
        for fit, rows in fits.items():
            cells = [f"{rows[name][measure]:.3f}" if name in rows else "" for name in classes]
            lines.append((fit + "".join(f"{cell:>14}" for cell in cells)).rstrip())
        tables.append("\n".join(lines))
    return "\n\n".join(tables)
