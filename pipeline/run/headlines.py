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
    """The whole RMSE table, fits first, with a column for each stability class."""
    cells: dict[str, dict[str, str]] = {}
    for row in sorted(table_rows(out, dataset, "rmse"), key=lambda row: row["mode"] != "fitted"):
        fit = f"{row['component']:<3}{row['mode']:<10}{row['model']:<22}"
        errors = f"{row['rmse']:.3f}/{row['log_rmse']:.3f}"
        cells.setdefault(fit, {})[row["stability_class"]] = errors
    classes = [c for c in ("all", *STABILITY_CLASSES) if any(c in row for row in cells.values())]
    lines = [f"{dataset}: rmse/log_rmse".ljust(35) + "".join(f"{name:>14}" for name in classes)]
    lines += [key + "".join(f"{row.get(c, ''):>14}" for c in classes) for key, row in cells.items()]
    return "\n".join(lines) if cells else f"{dataset}: no model could be scored"
