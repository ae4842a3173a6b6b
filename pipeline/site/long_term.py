"""A mast's long-term wind, from its stored results and those of its reference."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.groups import mean_of, share
from ...analysis.mast.climate import speed_sector_counts
from ...analysis.mast.weibull import fit_mlm, fit_mmlm
from ...analysis.sectors import sector_of
from ...ingest.records import FrequencyTable
from ...ingest.time.zones import DAY, SECOND
from ..mast import wasp
from ..mast.campaign import iso_times
from ..mast.climate import frequencies
from ..mast.levels import Level, is_calm
from ..mast.mast import name_with_height, sector_labels
from ..mast.series import UPWARD, described
from ..products import Products
from ..settings.common import Site
from ..settings.mast import MastDataset, MastProcessing
from ..tables import Columns, build_table, rows_where
from ..variables.mast import TABLES
from .correlation import Correlation, Fit, Overlap
from .long_term_remarks import Findings
from .wind_series import Wind, stored_series


def correct_to_long_term(
    results: Products, reference: Products | None, dataset: MastDataset
) -> Products:
    """What the reference adds to a mast's results. `reference` is None if it has none stored."""
    name = str(dataset.reference)
    ours = stored_series(results)
    theirs = None if reference is None else stored_series(reference)
    if ours is None or theirs is None:
        lacking = "the mast" if ours is None else f"the reference {name!r}"
        return _refusal(f"{lacking} has no results with a time series of speeds")
    if max(ours.step, theirs.step) > DAY:
        return _refusal(f"the records of the mast and of {name!r} must be a day long at most")

    position = results.dataset.attrs
    site = Site(latitude=position.get("latitude"), longitude=position.get("longitude"))
    overlap = Overlap(ours, theirs, dataset.processing.sectors)
    rows: dict[str, list[Columns]] = defaultdict(list)
    files: dict[str, str] = {}
    findings, predictions = Findings(name, overlap), []
    title = f"Long-term wind of {dataset.name} from {name}, in means of "
    title += f"{overlap.periods.step / SECOND / 60:g} minutes,"
    # One height at a time: each holds several series as long as the reference record.
    for wind in sorted(ours.winds, key=lambda wind: wind.height):
        correlation = Correlation(overlap, wind)
        findings.add(correlation)
        if correlation.reason:
            rows["long_term"] += _rows_without_figures(correlation, name)
            continue
        predicted = correlation.predicted()
        level = _level(predicted, dataset.processing)
        rows["long_term"] += _summary_rows(correlation, level, name)
        for table_name, columns in _detail_rows(correlation, level):
            rows[table_name].append({"height": wind.height, **columns})
        table = _frequency_table(level, wind, dataset.processing)
        if table:
            rows["long_term_roses"].append(_rose(table))
            rows["long_term_frequencies"].append(frequencies(table))
        files |= wasp.tab_files("long_term", table, title, level, site)
        speed, direction = (
            one.astype(np.float32) for one in (predicted.speed, predicted.direction)
        )
        predictions.append(Wind(wind.height, speed, direction))

    series, views = _series(overlap, predictions)
    tables = {key: build_table(TABLES[key], parts) for key, parts in rows.items()}
    tables = {key: table for key, table in tables.items() if len(table)}
    remarks = findings.remarks()
    return Products(series, tables, views, files, tuple(remarks.notes), tuple(remarks.warnings))


def _refusal(cause: str) -> Products:
    return Products(xr.Dataset(), warnings=(f"No long-term correction: {cause}.",))


def _level(wind: Wind, processing: MastProcessing) -> Level:
    calm = is_calm(wind.speed, processing.calm_threshold)
    direction = np.where((wind.speed > 0) & ~calm, wind.direction, np.nan)
    sector = sector_of(direction, processing.sectors)
    return Level(wind.height, wind.speed, sector, calm, np.zeros_like(calm), [], wind.source)


def _about_reference(correlation: Correlation, name: str) -> Columns:
    return {
        "height": correlation.wind.height,
        "source": correlation.wind.source,
        "reference": name,
        "reference_height": correlation.reference.height,
        "reference_mean": correlation.reference_mean,
        "reference_years": correlation.reference_years,
        "reference_trend": correlation.trend[0],
    }


def _line(fit: Fit) -> Columns:
    """The line of all directions."""
    lines = fit.lines
    line = {"slope": lines.slope[-1], "offset": lines.offset[-1], "r_squared": lines.r[-1] ** 2}
    return {**line, "n": fit.n, "period": fit.step / SECOND}


def _rows_without_figures(correlation: Correlation, name: str) -> Iterator[Columns]:
    shared = {**_about_reference(correlation, name), "reason": correlation.reason}
    line = _line(correlation.linear) if correlation.reason == "no_correlation" else {}
    yield {**shared, "method": "linear", "n": correlation.days_in_common, **line}
    yield {**shared, "method": "variance_ratio"}


def _summary_rows(correlation: Correlation, level: Level, name: str) -> Iterator[Columns]:
    """Least squares shrinks the variance, so both rows take their distribution from the series."""
    weibull, series_mean = fit_mlm(level.speed[level.blowing]), mean_of(level.speed)
    for method, fit, mean in (
        ("linear", correlation.linear, correlation.linear_mean),
        ("variance_ratio", correlation.variance_ratio, series_mean),
    ):
        validation = fit.validation
        yield {
            **_about_reference(correlation, name),
            "method": method,
            **_line(fit),
            "mean_speed": mean,
            "mean_speed_error": validation.mean_error(mean, fit.years),
            "k": weibull.k,
            "c": weibull.c * share(mean, series_mean),
            "calm_fraction": share(level.calm.sum(), np.sum(~np.isnan(level.speed))),
            "bias": validation.bias,
            "rmse": validation.rmse,
            "concurrent_mean": np.average(validation.measured, weights=validation.n),
            "time_shift": correlation.overlap.time_shift,
        }


def _detail_rows(correlation: Correlation, level: Level) -> Iterator[tuple[str, Columns]]:
    """The rows by sector, month and year, each after its table's name."""
    lines = correlation.variance_ratio.lines
    sectors = {
        "sector": [*sector_labels(correlation.overlap.sectors), "all"],
        "n": lines.n.astype(int),
        "slope": lines.slope,
        "offset": lines.offset,
        "r_squared": lines.r**2,
        "veer": correlation.veers,
    }
    has_vane = lines.n[:-1].any()
    yield "long_term_sectors", rows_where(sectors, slice(None) if has_vane else slice(-1, None))
    fits = {"linear": correlation.linear, "variance_ratio": correlation.variance_ratio}
    for method, fit in fits.items():
        test = fit.validation
        months = {"method": method, "start": iso_times(fit.starts), "n": test.n.astype(int)}
        yield "long_term_months", {**months, "measured": test.measured, "predicted": test.predicted}
    years, means = correlation.overlap.yearly_means(level.speed)
    yield "long_term_years", rows_where({"year": years, "mean_speed": means}, ~np.isnan(means))


def _frequency_table(
    predicted: Level, measured: Wind, processing: MastProcessing
) -> FrequencyTable | None:
    """Where the reference has no vane, each speed takes the sectors that it has at the site."""
    site = _level(measured, processing)
    pattern = speed_sector_counts(site.speed, site.sector, processing.sectors)[:, :-1]
    return wasp.complete_table(predicted, processing.sectors, pattern=pattern)


def _rose(table: FrequencyTable) -> Columns:
    fits = [fit_mmlm(table.speed_edges, shares) for shares in table.shares.T]
    return {**wasp.table_rose(table), "k": [fit.k for fit in fits], "c": [fit.c for fit in fits]}


def _series(overlap: Overlap, winds: list[Wind]) -> tuple[xr.Dataset, dict[str, pd.DataFrame]]:
    """The predicted series as variables of results.nc, and as the table long_term_series.csv."""
    if not winds:
        return xr.Dataset(), {}
    held = np.any([~np.isnan(wind.speed) for wind in winds], axis=0)
    time = overlap.periods.time[held].astype("M8[ns]")
    along, levels = "long_term_time", "long_term_level"
    dataset = xr.Dataset(coords={along: described(along, (along,), time, axis="T")})
    placed = not math.isnan(winds[0].height)
    if placed:
        heights = [wind.height for wind in winds]
        dataset.coords[levels] = described(levels, (levels,), heights, **UPWARD)
    columns = {"time": time}
    for name, heading, values in (
        ("long_term_speed", "speed", [wind.speed[held] for wind in winds]),
        ("long_term_direction", "wind_direction", [wind.direction[held] for wind in winds]),
    ):
        if np.isnan(values).all():
            continue
        variable = described(name, (along, levels), np.column_stack(values))
        dataset[name] = variable if placed else variable.T  # CF puts other dimensions first
        for index, wind in enumerate(winds):
            columns[name_with_height(heading, wind.height)] = variable.values[:, index]
    return dataset, {"long_term_series": pd.DataFrame(columns, copy=False)}
