"""A dataset's main findings as a few lines for the terminal, read from its results.nc."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from ..ingest.ascii_paths import ascii_path
from ..ingest.row_count import RowCount
from ..pipeline.run.headlines import TableRow, overall_weibull, table_rows
from ..pipeline.sonic.accepted import CHOSEN
from ..pipeline.sonic.ranking_text import core_error_lines, shape_lines
from ..pipeline.store.layout import RESULTS

_EPOCH = datetime(1970, 1, 1)
_LAWS_SHOWN = 3


def site_findings(out: Path, names: Sequence[str]) -> Iterator[str]:
    """Each dataset's findings, after an empty line."""
    for name in names:
        yield ""
        yield from _dataset_findings(out, name)


def _dataset_findings(out: Path, name: str) -> list[str]:
    """A heading with the dataset's name and period, and then indented lines."""
    if not (out / name / RESULTS).exists():
        return [f"{name}: no results"]
    period, summary = _period_and_summary(out / name / RESULTS)
    lines = [
        *summary.splitlines(),
        *shape_lines(table_rows(out, name, "ranking")),
        *core_error_lines(table_rows(out, name, "rmse"), table_rows(out, name, "ranking")),
        *_measured_climate(out, name),
        *_profile_laws(table_rows(out, name, "profile_ranking")),
        *_verification(table_rows(out, name, "verification")),
        *_long_term_climate(table_rows(out, name, "long_term")),
        *_gross_energy(table_rows(out, name, "energy")),
        *_extreme_wind(table_rows(out, name, "extremes")),
    ]
    return [f"{name}: {period}" if period else name, *(f"  {line}" for line in lines)]


def _period_and_summary(path: Path) -> tuple[str, str]:
    """The time from the first record's start to the last one's end, and the file's summary."""
    import netCDF4

    with ascii_path(path) as alias, netCDF4.Dataset(alias) as results:
        summary = getattr(results, "summary", "")
        count = RowCount.of_results(vars(results))
        if count.read:
            summary = f"Rows: {count}.\n{summary}"
        if CHOSEN in results.ncattrs():
            summary = f"Chosen: {results.getncattr(CHOSEN)}.\n{summary}"
        if "time" not in results.dimensions or not results["time"].size:
            return "", summary
        lengths = results["duration" if "duration" in results.variables else "interval"]
        start, end = results["time"][0], results["time"][-1] + float(lengths[:].ravel()[-1])
    first, last = (_EPOCH + timedelta(seconds=round(float(x))) for x in (start, end))
    return f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC", summary


def _at_top(rows: list[TableRow]) -> list[TableRow]:
    """The rows of the greatest height, which may be a hub height above the measurements."""
    top = max((row["height"] or 0 for row in rows), default=0)
    return [row for row in rows if (row["height"] or 0) == top]


def _place(row: TableRow) -> str:
    """Such as " at 80 m", with the profile law if the wind was not measured there."""
    place = f" at {row['height']:g} m" if row["height"] else ""
    source = row.get("source") or "measured"
    return place if source == "measured" else f"{place} (carried up by {source})"


def _weibull(row: TableRow) -> str:
    return f"k = {row['k']:.2f}, c = {row['c']:.2f} m/s"


def _measured_climate(out: Path, name: str) -> Iterator[str]:
    levels = [row for row in table_rows(out, name, "climate") if row["mean_speed"]]
    laws = {hub["height"]: hub["model"] for hub in table_rows(out, name, "hubs")}
    for row in _at_top(levels):
        row["source"] = laws.get(row["height"])
        coverage = f", coverage {row['coverage']:.1%}" if row["coverage"] is not None else ""
        yield f"Mean speed{_place(row)}: {row['mean_speed']:.2f} m/s{coverage}"
    fits = _at_top(overall_weibull(out, name))
    if fits:
        by_method = "; ".join(f"{_weibull(row)} ({row['method'].upper()})" for row in fits)
        yield f"Weibull{_place(fits[0])}: {by_method}"


def _profile_laws(ranking: list[TableRow]) -> Iterator[str]:
    laws = [row for row in ranking if row["rank"]][:_LAWS_SHOWN]
    if laws:
        best = ", ".join(f"{row['model']} {row['rmse']:.3f}" for row in laws)
        yield f"Best profile laws, by RMSE in m/s: {best}"


def _verification(rows: list[TableRow]) -> Iterator[str]:
    for row in _at_top([row for row in rows if row["r_squared"]]):
        turn, error = row["direction_offset"], row.get("slope_error")
        slope = f"{row['slope']:.4f}" + ("" if error is None else f" (standard error {error:.4f})")
        yield (
            f"Against {row['reference']} at {row['reference_height']:g} m: slope {slope}, "
            f"offset {row['offset']:+.2f} m/s, R² = {row['r_squared']:.4f}"
            + ("" if turn is None else f", direction {turn:+.1f} degrees")
        )


def _long_term_climate(long_term: list[TableRow]) -> Iterator[str]:
    means = [row for row in long_term if row["method"] != "variance_ratio" and row["mean_speed"]]
    rows = _at_top(means)
    for row in rows:
        mean, error = row["mean_speed"], row["mean_speed_error"]
        line = f"Long-term mean{_place(row)}: {mean:.2f} m/s"
        if error:
            line += f", 95 % interval {mean - 1.96 * error:.2f} to {mean + 1.96 * error:.2f}"
        if row["method"] == "combined":
            yield f"{line}, combined"
        else:
            feeds = "; it feeds the series" if len(rows) > 1 and row["feeds_series"] else ""
            yield f"{line}, from {row['reference']} (R² = {row['r_squared']:.2f}){feeds}"
    if rows:
        yield "Such an interval is too narrow if the site's own wind has changed over the years"


def _gross_energy(energy: list[TableRow]) -> Iterator[str]:
    for row in energy:
        if row["years"] == 10 and row["p50"]:
            yield (
                f"Gross energy of {row['turbine']}{_place(row)}: P50 {row['p50']:,.0f} MWh a year, "
                f"ten-year P90 {row['p90']:,.0f} (no wakes, losses or flow model)"
            )


def _extreme_wind(extremes: list[TableRow]) -> Iterator[str]:
    wanted = (50, "mean")
    rows = [x for x in extremes if (x["return_period"], x["quantity"]) == wanted and x["speed"]]
    for row in _at_top(rows)[:1]:
        speed, low, high = (float(row[key] or "nan") for key in ("speed", "low", "high"))
        minutes = row["period"] / 60
        yield (
            f"50-year {minutes:g}-minute wind{_place(row)}: {speed:.1f} m/s, 95 % interval "
            f"{low:.1f} to {high:.1f} ({row['method'].replace('_', ' ')})"
        )
