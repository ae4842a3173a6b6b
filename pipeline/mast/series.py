"""A mast's series, as the dataset that is stored and as the table of records."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats
from ...analysis.stability_classes import NO_CLASS, STABILITY_CLASSES
from ..variables.mast import FLAGS, KINDS, RECORD_COLUMNS, SENSOR_FLAGS, VARIABLES
from .air import air_density_at, air_temperature_at
from .campaign import Campaign
from .filling import Filled
from .levels import Level
from .mast import Mast, name_with_height
from .profiles import ProfileValidation
from .screen import direction_at
from .stability import Stability, reciprocal
from .turbulence import gustiness

UPWARD = {"positive": "up", "axis": "Z"}
_CLASS_MEANINGS = {
    "flag_values": np.arange(NO_CLASS, len(STABILITY_CLASSES), dtype=np.int8),
    "flag_meanings": " ".join(["unknown", *STABILITY_CLASSES]),
}


def record_series(
    mast: Mast, stability: Stability, validation: ProfileValidation | None
) -> dict[str, Floats]:
    """The quantities that each record has one value of, by name. Infinite values become NaN."""
    series = dict.fromkeys(RECORD_COLUMNS, mast.campaign.blank()) | {
        "richardson_gradient": stability.richardson_gradient,
        "richardson_bulk": stability.richardson_bulk,
        "obukhov_length": _length(stability.inverse_gradient),
        "obukhov_length_bulk": _length(stability.inverse_bulk),
        "air_density": air_density_at(mast, mast.top_height),
    }
    del series["stability_class"]
    if validation:
        each_record = validation.each_record
        series["shear_exponent"] = each_record(lambda fitting: fitting.power.exponent)
        series["friction_velocity"] = each_record(lambda fitting: fitting.log.friction_velocity)
        series["roughness_length"] = each_record(lambda fitting: fitting.log.roughness)
    return {name: np.where(np.isinf(one), np.nan, one) for name, one in series.items()}


def _length(inverse: Floats) -> Floats:
    return np.where(np.isinf(inverse), np.nan, reciprocal(inverse))


def described(name: str, dimensions: tuple[str, ...], values: Any, **more: Any) -> xr.Variable:
    """A variable with the attributes that the registry gives its name."""
    return xr.Variable(dimensions, values, VARIABLES[name].attributes | more)


def _time(time: Any) -> xr.Variable:
    return described("time", ("time",), np.asarray(time, dtype="datetime64[ns]"), axis="T")


def empty_dataset() -> xr.Dataset:
    return xr.Dataset(coords={"time": _time([])})


def build_dataset(
    mast: Mast, series: Mapping[str, Floats], stability: Stability, hubs: list[Level]
) -> xr.Dataset:
    campaign = mast.campaign
    dataset = xr.Dataset(coords={"time": _time(campaign.time)})
    position = {"latitude": mast.site.latitude, "longitude": mast.site.longitude}
    position["elevation"] = mast.elevation
    dataset.attrs = {key: value for key, value in position.items() if value is not None}
    if campaign.calibrations:
        dataset.attrs["calibrations"] = campaign.calibrations
    dataset["interval"] = described("interval", (), campaign.interval)
    dataset["utc_offset"] = described("utc_offset", (), np.int32(campaign.utc_offset))
    dataset["flags"] = described("flags", ("time",), campaign.flags, **FLAGS.attributes)
    for name, values in series.items():
        dataset[name] = described(name, ("time",), values)
    if campaign.of_kind("temperature"):
        temperature = air_temperature_at(mast, mast.top_height).astype(np.float32)
        dataset["air_temperature"] = described("air_temperature", ("time",), temperature)
    dataset["stability_class"] = described(
        "stability_class", ("time",), stability.classes, **_CLASS_MEANINGS
    )
    _add_levels(dataset, "height", mast.levels, lambda level: _level_series(campaign, level))
    if any(level.waked.any() for level in mast.levels):
        waked = np.column_stack([level.waked for level in mast.levels]).astype(np.int8)
        shaped = waked if dataset["speed"].dims[0] == "time" else waked.T
        dataset["waked"] = described("waked", tuple(map(str, dataset["speed"].dims)), shaped)
    _add_levels(dataset, "hub_height", hubs, lambda hub: {"hub_speed": hub.speed})
    for kind in KINDS:
        _add_measured(dataset, campaign, kind)
    return dataset


def _level_series(campaign: Campaign, level: Level) -> dict[str, Floats]:
    direction = direction_at(campaign, level.height)
    return {"speed": level.speed, "wind_direction": direction, **vars(gustiness(campaign, level))}


def _add_levels(
    dataset: xr.Dataset,
    dimension: str,
    levels: list[Level],
    series_of: Callable[[Level], dict[str, Floats]],
) -> None:
    """Add each level's series along `dimension`.

    A coordinate may hold no NaN, so a cup of unknown height lies along a bare `level` instead.
    """
    if not levels:
        return
    placed = not math.isnan(levels[0].height)
    if placed:
        heights = [level.height for level in levels]
        dataset.coords[dimension] = described(dimension, (dimension,), heights, **UPWARD)
    shape = (dataset.sizes["time"], len(levels))
    stacks: dict[str, Floats] = defaultdict(lambda: np.empty(shape, np.float32))
    for index, level in enumerate(levels):
        for name, values in series_of(level).items():
            stacks[name][:, index] = values
    for name, values in stacks.items():
        if name.endswith("speed") or not np.isnan(values).all():
            variable = described(name, ("time", dimension if placed else "level"), values)
            dataset[name] = variable if placed else variable.T  # CF puts other dimensions first


def _add_measured(dataset: xr.Dataset, campaign: Campaign, kind: str) -> None:
    sensors = campaign.of_kind(kind)
    if not sensors:
        return
    along, name = f"{kind}_channel", f"measured_{kind}"
    for label, values in {
        "column": np.array([sensor.column for sensor in sensors], dtype=object),
        "height": [sensor.height for sensor in sensors],
    }.items():
        dataset.coords[f"{along}_{label}"] = described(f"{along}_{label}", (along,), values)
    group, shape, flags = campaign.sensor_groups[kind], (along, "time"), f"{name}_flags"
    meanings = SENSOR_FLAGS.attributes
    meanings["flag_masks"] = meanings["flag_masks"].astype(group.flags.dtype)
    dataset[name] = described(name, shape, group.measured, ancillary_variables=flags)
    dataset[flags] = described(flags, shape, group.flags, **meanings)


def add_filled(dataset: xr.Dataset, filled: list[Filled]) -> pd.DataFrame:
    """Add the filled series to the dataset, and return them as the table filled.csv."""
    speeds = np.column_stack([level.speed for level in filled])
    origins = np.column_stack([level.from_height for level in filled])
    dataset["filled_speed"] = described("filled_speed", ("time", "height"), speeds)
    dataset["filled_from"] = described("filled_from", ("time", "height"), origins)
    columns = {"time": dataset["time"].values}
    for index, level in enumerate(filled):
        columns[name_with_height("speed", level.height)] = speeds[:, index]
        columns[name_with_height("filled_from", level.height)] = origins[:, index]
    return pd.DataFrame(columns, copy=False)


def records_view(
    mast: Mast, series: Mapping[str, Floats], stability: Stability, hubs: list[Level]
) -> pd.DataFrame:
    campaign = mast.campaign
    classes = pd.Categorical.from_codes(stability.classes + 1, ["", *STABILITY_CLASSES])
    numbers = {**series, "stability_class": classes}
    codes, combinations = pd.factorize(campaign.flags)
    columns = {
        "time": campaign.time.astype("datetime64[ns]"),
        "flags": pd.Categorical.from_codes(codes, FLAGS.words(combinations)),
        **{name_with_height("speed", level.height): level.speed for level in mast.levels},
        **{name: numbers[name] for name in RECORD_COLUMNS},
        "wind_direction": direction_at(campaign, mast.top_height),
        **{name_with_height("hub_speed", hub.height): hub.speed for hub in hubs},
    }
    return pd.DataFrame(columns, copy=False)


def empty_records() -> pd.DataFrame:
    types = {"time": "datetime64[ns]", "flags": object, "stability_class": object}
    names = ("time", "flags", *RECORD_COLUMNS, "wind_direction")
    return pd.DataFrame({name: pd.Series(dtype=types.get(name, float)) for name in names})
