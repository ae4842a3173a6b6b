"""A mast's long-term wind, from its stored results and those of its references."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats
from ...analysis.groups import mean_of, share
from ...analysis.mast.climate import speed_sector_counts
from ...analysis.mast.long_term import combine_means
from ...analysis.mast.weibull import fit_mlm, fit_mmlm
from ...analysis.sectors import sector_of
from ...ingest.records import FrequencyTable
from ...ingest.time.zones import DAY, SECOND
from ..mast import wasp
from ..mast.campaign import Remarks, iso_times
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
from .long_term_remarks import Findings, remarks_on_several
from .reference_steps import ReferenceStep, find_steps
from .wind_series import Wind, WindSeries, stored_series


@dataclass
class _Gathered:
    """What the heights add, one after another."""

    rows: dict[str, list[Columns]] = field(default_factory=lambda: defaultdict(list))
    files: dict[str, str] = field(default_factory=dict)
    predictions: list[Wind] = field(default_factory=list)


def correct_to_long_term(
    results: Products, references: Mapping[str, WindSeries | None], dataset: MastDataset
) -> tuple[Products, Overlap | None]:
    """What the references add to a mast's results, and the overlap that feeds the series.

    A reference that has no stored series is None.
    """
    remarks = Remarks()
    overlaps = _overlaps(stored_series(results), references, dataset, remarks)
    if not overlaps:
        return Products(xr.Dataset(), warnings=tuple(dict.fromkeys(remarks.warnings))), None
    position = results.dataset.attrs
    site = Site(latitude=position.get("latitude"), longitude=position.get("longitude"))
    gathered, findings = _Gathered(), [Findings(overlap) for overlap in overlaps]
    feeding = _feeding(overlaps, gathered)
    # One height at a time: each holds several series as long as the reference record.
    for wind in sorted(feeding.site.winds, key=lambda wind: wind.height):
        correlations = [Correlation(overlap, wind) for overlap in overlaps]
        steps = find_steps([one for one in correlations if not one.reason])
        summaries: list[Columns] = []
        for correlation, found in zip(correlations, findings, strict=True):
            step, feeds = steps.get(correlation.overlap.name), correlation.overlap is feeding
            found.add(correlation, step, feeds)
            if correlation.reason:
                summaries += _rows_without_figures(correlation)
                continue
            predicted = correlation.predicted()
            level = _level(predicted, dataset.processing)
            summaries += _summary_rows(correlation, level, step, feeds)
            if feeds:
                _add_details(gathered, correlation, level, dataset, site)
                gathered.predictions.append(_in_single_precision(predicted))
        gathered.rows["long_term"] += summaries
        if len(references) > 1:
            gathered.rows["long_term"] += _combined_row(summaries)

    series, views = _series(feeding, gathered.predictions)
    tables = {key: build_table(TABLES[key], parts) for key, parts in gathered.rows.items()}
    tables = {key: table for key, table in tables.items() if len(table)}
    for one in (*(x.remarks() for x in findings), remarks_on_several(tables["long_term"])):
        remarks.notes += one.notes
        remarks.warnings += one.warnings
    notes, warnings = (tuple(dict.fromkeys(texts)) for texts in (remarks.notes, remarks.warnings))
    return Products(series, tables, views, gathered.files, notes, warnings), feeding


def recommended(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of long_term.csv whose mean is the one to quote: combined, or else linear."""
    is_combined = table["method"] == "combined"
    return table[is_combined if is_combined.any() else table["method"] == "linear"]


def _overlaps(
    ours: WindSeries | None,
    references: Mapping[str, WindSeries | None],
    dataset: MastDataset,
    remarks: Remarks,
) -> list[Overlap]:
    """Those of the references that can be used. Each of the others draws a warning."""
    overlaps = []
    for name, theirs in references.items():
        if ours is None or theirs is None:
            lacking = "the mast" if ours is None else f"the reference {name!r}"
            cause = f"{lacking} has no results with a time series of speeds"
        elif max(ours.step, theirs.step) > DAY:
            cause = f"the records of the mast and of {name!r} must be a day long at most"
        else:
            years = dataset.reference_period
            overlap = Overlap(name, ours, theirs, dataset.processing.sectors, years).trimmed()
            if overlap:
                overlaps.append(overlap)
                continue
            cause = f"{name!r} has no speeds in the years of `reference_period`"
        which = f" from {name!r}" if len(references) > 1 else ""
        remarks.warnings.append(f"No long-term correction{which}: {cause}.")
    return overlaps


def _feeding(overlaps: Sequence[Overlap], gathered: _Gathered) -> Overlap:
    """The first named that gives a figure at the top height and has no step, if any is so.

    The yearly means of each, by which a reader can judge them, are gathered on the way.
    """
    top = overlaps[0].site.nearest(math.nan)
    usable = [one for one in (Correlation(x, top) for x in overlaps) if not one.reason]
    for one in usable:
        years, means = one.overlap.yearly_means(one.reference_speed)
        columns = {"reference": one.overlap.name, "year": years, "mean_speed": means}
        columns["index"] = means / one.reference_mean
        gathered.rows["long_term_indices"].append(rows_where(columns, ~np.isnan(means)))
    steps = find_steps(usable)
    sound = [one for one in usable if one.overlap.name not in steps]
    return (sound or usable)[0].overlap if usable else overlaps[0]


def _add_details(
    gathered: _Gathered, correlation: Correlation, level: Level, dataset: MastDataset, site: Site
) -> None:
    """The tables and the WAsP file that only the feeding reference gives."""
    for name, columns in _detail_rows(correlation, level):
        gathered.rows[name].append({"height": level.height, **columns})
    overlap, processing = correlation.overlap, dataset.processing
    tabulated, weights = _reweighted_level(correlation, processing)
    step = overlap.site.step
    if (tabulated.sector >= 0).any():
        table = wasp.complete_table(tabulated, processing.sectors, weights)
    else:
        tabulated, step = level, overlap.periods.step
        table = _table_of_series(level, correlation.wind, processing)
    if table:
        gathered.rows["long_term_roses"].append(_rose(table))
        gathered.rows["long_term_frequencies"].append(frequencies(table))
    title = f"Long-term wind of {dataset.name} from {overlap.name}, in means of "
    title += f"{step / SECOND / 60:g} minutes,"
    gathered.files |= wasp.tab_files("long_term", table, title, tabulated, site)


def _reweighted_level(correlation: Correlation, processing: MastProcessing) -> tuple[Level, Floats]:
    """The site's own records, brought to the long term, and their weights."""
    weights, factor = correlation.reweighted()
    wind, held = correlation.wind, weights > 0
    records = replace(wind, speed=wind.speed[held], direction=wind.direction[held])
    level = _level(records, processing)
    return replace(level, speed=level.speed * factor), weights[held]


def _in_single_precision(wind: Wind) -> Wind:
    speed, direction = (one.astype(np.float32) for one in (wind.speed, wind.direction))
    return Wind(wind.height, speed, direction)


def _level(wind: Wind, processing: MastProcessing) -> Level:
    calm = is_calm(wind.speed, processing.calm_threshold)
    direction = np.where((wind.speed > 0) & ~calm, wind.direction, np.nan)
    sector = sector_of(direction, processing.sectors)
    return Level(wind.height, wind.speed, sector, calm, np.zeros_like(calm), [], wind.source)


def _about_reference(correlation: Correlation) -> Columns:
    return {
        "height": correlation.wind.height,
        "source": correlation.wind.source,
        "reference": correlation.overlap.name,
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


def _rows_without_figures(correlation: Correlation) -> Iterator[Columns]:
    shared = {**_about_reference(correlation), "reason": correlation.reason}
    line = _line(correlation.linear) if correlation.reason == "no_correlation" else {}
    yield {**shared, "method": "linear", "n": correlation.days_in_common, **line}
    yield {**shared, "method": "variance_ratio"}


def _summary_rows(
    correlation: Correlation, level: Level, step: ReferenceStep | None, feeds: bool
) -> Iterator[Columns]:
    """Least squares shrinks the variance, so both rows take their distribution from the series."""
    weibull, series_mean = fit_mlm(level.speed[level.blowing]), mean_of(level.speed)
    for method, fit, mean in (
        ("linear", correlation.linear, correlation.linear_mean),
        ("variance_ratio", correlation.variance_ratio, series_mean),
    ):
        validation = fit.validation
        error = math.hypot(validation.mean_error(mean, fit.years), mean * step.error if step else 0)
        yield {
            **_about_reference(correlation),
            "method": method,
            **_line(fit),
            "mean_speed": mean,
            "mean_speed_error": error,
            "k": weibull.k,
            "c": weibull.c * share(mean, series_mean),
            "calm_fraction": share(level.calm.sum(), np.sum(~np.isnan(level.speed))),
            "bias": validation.bias,
            "rmse": validation.rmse,
            "concurrent_mean": np.average(validation.measured, weights=validation.n),
            "time_shift": correlation.overlap.time_shift,
            "step_month": step.iso_month if step else "",
            "step_size": step.size if step else math.nan,
            "feeds_series": int(feeds),
        }


def _combined_row(summaries: Sequence[Columns]) -> Iterator[Columns]:
    """One height's figure from the linear means of all the references that give one."""
    rows = [row for row in summaries if row["method"] == "linear" and "mean_speed" in row]
    if not rows:
        return
    means, errors = (np.array([x[key] for x in rows]) for key in ("mean_speed", "mean_speed_error"))
    is_sound = np.array([not row["step_month"] for row in rows])
    mean, error, spread = combine_means(means, errors, is_sound)
    shaping = max(rows, key=lambda row: row["feeds_series"])
    yield {
        **{key: shaping[key] for key in ("height", "source", "k", "calm_fraction")},
        "method": "combined",
        "reference": " + ".join(row["reference"] for row in rows),
        "reference_years": min(row["reference_years"] for row in rows),
        "mean_speed": mean,
        "mean_speed_error": error,
        "spread": spread,
        "c": shaping["c"] * share(mean, shaping["mean_speed"]),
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


def _table_of_series(
    predicted: Level, measured: Wind, processing: MastProcessing
) -> FrequencyTable | None:
    """For a mast with no direction in the overlap, from the directions of the reference.

    Where that has none either, each speed takes the sectors that it has at the site at other times.
    """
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
