"""The whole analysis of one mast, from its files' records to its results."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Integers
from ...analysis.mast.climate import standard_density
from ...ingest.facts import assumption
from ...ingest.records import MastRecord
from ..errors import MastflowError
from ..products import Products
from ..settings.common import Site
from ..settings.mast import MastDataset
from ..tables import Columns, build_table
from ..variables.mast import TABLES
from ..variables.mast_long_term import VIEWS
from . import climate, coverage, extremes, months, profiles, seasons, series, wasp, weibull
from .air import air_density_at, filled_density, screen_barometers
from .campaign import Campaign, Remarks
from .chosen import chosen_records
from .corrections import apply_corrections, warn_of_vanes_that_disagree
from .exclusions import apply_exclusions
from .filling import fill_from_other_sensors
from .hubs import carry_to_hubs
from .levels import Level, merge_levels
from .mast import Mast
from .merge import USUAL_INTERVAL, merge_records
from .screen import bring_onto_compass, screen
from .stability import assess_stability
from .stability_agreement import agreement
from .turbulence import gustiness, turbulence

TableRows = dict[str, list[Columns]]  # by the table's name
_ALWAYS_WRITTEN = ("weibull", "profiles")


def analyse_mast(
    records: Mapping[str, MastRecord],
    dataset: MastDataset,
    site: Site,
    turbine_heights: Collection[float] = (),
    chosen: xr.Dataset | None = None,
) -> Products:
    """Merge, correct and screen the records, keyed by file name, and give all that they allow.

    `chosen` limits the analysis to some records of earlier results, screened as they are there.
    Raises MastflowError for settings that the records cannot satisfy.
    """
    remarks = Remarks()
    try:
        campaign = merge_records(records, dataset, remarks)
        if campaign is None:
            return _without_series(records, dataset, remarks)
        tables = [name for name, record in records.items() if record.frequency_table]
        if tables:
            remarks.warnings.append(
                f"Left out, as frequency tables cannot join a time series: {', '.join(tables)}. "
                "Give them a [[mast]] of their own."
            )
        bring_onto_compass(campaign)  # a vane's scale shows only in many records
        if chosen is not None:
            campaign = chosen_records(campaign, chosen)
        apply_corrections(campaign, dataset)
        if chosen is None:
            apply_exclusions(campaign, dataset)
            screen(campaign, dataset.processing)
            # A logger that was given no elevation writes 0.
            stated = _given("elevation", dataset, records) or dataset.elevation
            screen_barometers(campaign, stated, dataset.processing.screening == "auto")
        return _analyse(_prepare(campaign, records, dataset, site), dataset.name, turbine_heights)
    except MastflowError as error:
        raise MastflowError(f"Mast {dataset.name!r}: {error}") from error


def _given(key: str, settings: Site | MastDataset, records: Mapping[str, MastRecord]) -> Any:
    """The site file's value, else the first that a file states."""
    for source in (settings, *(record.stated for record in records.values())):
        if getattr(source, key) is not None:
            return getattr(source, key)
    return None


def _prepare(
    campaign: Campaign, records: Mapping[str, MastRecord], dataset: MastDataset, site: Site
) -> Mast:
    warn_of_vanes_that_disagree(campaign)
    coverage.describe_channels(campaign)
    coverage.describe_longest_gap(campaign)
    unused = dict.fromkeys(name for record in records.values() for name in record.left_out)
    if unused:
        campaign.remarks.notes.append(f"Columns not used: {', '.join(map(repr, unused))}.")
    place = {}
    for key in ("latitude", "longitude"):
        own = getattr(dataset, key)
        place[key] = _given(key, site, records) if own is None else own
    return Mast(
        campaign,
        merge_levels(campaign, dataset.processing),
        dataset.processing,
        site.model_copy(update=place),
        _given("displacement", dataset, records) or 0.0,
        _given("elevation", dataset, records),
    )


def _analyse(mast: Mast, name: str, turbine_heights: Collection[float]) -> Products:
    campaign = mast.campaign
    stability = assess_stability(mast)
    validation = profiles.validate_profiles(mast, stability)
    hubs = carry_to_hubs(mast, validation, turbine_heights)
    numbers = series.record_series(mast, stability, validation)
    rows: TableRows = defaultdict(list)
    rows["channels"] += coverage.channels(campaign)
    rows["coverage"] += coverage.monthly_coverage(campaign)
    rows["faults"] += coverage.faults(campaign)
    rows["stability"] += climate.class_frequencies(mast, stability.classes)
    rows["corrections"] += campaign.corrections
    rows["hubs"] += [hub.row for hub in hubs]
    rows["hub_laws"] += [trial for hub in hubs for trial in hub.trials]
    if validation:
        rows["shear"] += profiles.shear(validation)
        rows["shear_by_hour_and_sector"].append(profiles.shear_by_hour_and_sector(validation))
        rows["profiles"] += profiles.profile_scores(validation)
        rows["profile_ranking"] += profiles.profile_ranking(validation)
        rows["mean_profiles"] += profiles.mean_profiles(validation)
    del validation  # its fits are large

    hub_levels = [hub.level for hub in hubs]
    files: dict[str, str] = {}
    for level in mast.levels + [hub for hub in hub_levels if hub.source != "measured"]:
        _add_level(rows, mast, level, stability.classes)
        files |= _add_frequencies(rows, mast, level, name)
    dataset = series.build_dataset(mast, numbers, stability, hub_levels)
    rows["stability_agreement"] += _channel_agreement(mast, dataset)
    _remark_on_limits(mast, dataset)
    if mast.levels:
        extremes.describe_extremes(mast, rows["extremes"])
    views = {"records": series.records_view(mast, numbers, stability, hub_levels)}
    filled = fill_from_other_sensors(mast)
    if filled:
        rows["filling"] += [row for level in filled for row in level.rows]
        views["filled"] = series.add_filled(dataset, filled)
    return _products(dataset, rows, views, files, campaign.remarks)


def _add_level(rows: TableRows, mast: Mast, level: Level, classes: Integers) -> None:
    measured = air_density_at(mast, level.height)
    density = filled_density(mast, measured)
    ratios = gustiness(mast.campaign, level)
    rows["weibull"] += weibull.weibull_rows(mast, level, classes)
    rows["histogram"].append(weibull.level_histogram(level))
    rows["climate"].append(
        {
            **climate.climate(mast, level, density, ratios),
            "air_density_records": np.count_nonzero(~np.isnan(measured)),
        }
    )
    rows["roses"] += climate.rose(mast, level, density, ratios)
    rows["cycles"] += climate.cycles(mast, level, density, ratios)
    rows["directions_by_hour"].append(climate.directions_by_hour(mast, level))
    rows["months"].append(months.month_rows(mast, level, density, ratios))
    rows["turbulence"] += turbulence(mast, level, ratios)
    for table, columns in extremes.extreme_rows(mast, level):
        rows[table].append(columns)


def _add_frequencies(rows: TableRows, mast: Mast, level: Level, name: str) -> dict[str, str]:
    """Add the rose by speed and the balanced climate, and return the level's WAsP files."""
    directed = climate.frequency_table(mast, level)
    if directed:
        rows["frequencies"].append(climate.frequencies(directed))
    sectors, title = mast.processing.sectors, f"Wind climate of {name}"
    files = wasp.tab_files("wind", wasp.complete_table(level, sectors), title, level, mast.site)
    weights = seasons.balancing_weights(mast, level)
    rows["balanced"] += seasons.balanced_rows(mast, level, weights)
    if weights is not None:
        table = wasp.complete_table(level, sectors, weights)
        files |= wasp.tab_files("balanced", table, f"{title}, months balanced,", level, mast.site)
    return files


def _channel_agreement(mast: Mast, dataset: xr.Dataset) -> Iterable[Columns]:
    for sensor in mast.campaign.of_kind("obukhov_length"):
        yield from agreement(dataset, sensor.column, sensor.valid, mast.processing.stability_limits)


def _remark_on_limits(mast: Mast, dataset: xr.Dataset) -> None:
    if not mast.levels:
        mast.warn("No column holds wind speeds: name them in `channels`.")
        return
    _warn_of_incomplete_roughness_change(mast)
    seasons.warn_of_uneven_seasons(mast)
    climate.note_calm_floor(mast)
    wasp.describe_missing_directions(mast)
    if "wind_direction" not in dataset:
        mast.note("No sectors, roses or WAsP files: no vane has valid records.")
    if "ti" not in dataset:
        mast.note("No turbulence intensity: no cup has a standard deviation.")
    elif mast.campaign.interval != USUAL_INTERVAL:
        mast.warn(
            f"The records are {mast.campaign.interval:g} s long, but the IEC turbulence "
            "categories are defined for 10 minutes."
        )
    if dataset["air_density"].isnull().all():
        text = (
            f"power density assumes air of {standard_density(mast.elevation or 0):.3f} kg/m³: "
            "measuring it needs a temperature, and a pressure or the elevation"
        )
        mast.note(assumption("elevation", text, "300"))


def _warn_of_incomplete_roughness_change(mast: Mast) -> None:
    keys = ("roughness", "upwind_roughness", "fetch")
    lacking = [f"`{key}`" for key in keys if getattr(mast.site, key) is None]
    if lacking and (mast.site.upwind_roughness or mast.site.fetch):
        mast.warn(f"The change of roughness is left out: give {' and '.join(lacking)} in [site].")


def _without_series(
    records: Mapping[str, MastRecord], dataset: MastDataset, remarks: Remarks
) -> Products:
    tables = {name: one.frequency_table for name, one in records.items() if one.frequency_table}
    rows: TableRows = {}
    if tables:
        rows = wasp.frequency_rows(tables, _given("elevation", dataset, records))
        remarks.notes.append(
            "A frequency table has no records: it gives MMLM fits and roses, in its own sectors, "
            "and power density in standard air."
        )
    else:
        remarks.warnings.append("The files hold no values.")
    return _products(series.empty_dataset(), rows, {"records": series.empty_records()}, {}, remarks)


def _products(
    dataset: xr.Dataset,
    rows: TableRows,
    views: dict[str, pd.DataFrame],
    files: dict[str, str],
    remarks: Remarks,
) -> Products:
    tables = {
        name: build_table(spec, rows.get(name, []))
        for name, spec in TABLES.items()
        if name not in VIEWS
    }
    return Products(
        dataset,
        {name: table for name, table in tables.items() if len(table) or name in _ALWAYS_WRITTEN},
        views,
        files,
        tuple(remarks.notes),
        tuple(remarks.warnings),
    )
