"""A campaign cut to chosen records, which keep the screening that they had among all the rest."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ..errors import MastflowError
from ..variables.mast import FLAGS, SENSOR_FLAGS
from .campaign import Campaign, Sensor, SensorGroup

_OUT_OF_STEP = "its results and its store hold different records. `mastflow run` mends that."


def chosen_records(campaign: Campaign, chosen: xr.Dataset) -> Campaign:
    """The part of an unscreened campaign at the times of `chosen`, which are stored results.

    A stuck cup or a spike shows only beside its neighbours in time, so the stored flags are taken.
    """
    kept = np.isin(campaign.time, chosen["time"].values.astype("M8[ns]").astype(np.int64))
    if kept.sum() != chosen.sizes["time"]:
        raise MastflowError(_OUT_OF_STEP)
    time, stamp, flags = campaign.time[kept], campaign.stamp[kept], campaign.flags[kept]
    part = replace(campaign, time=time, stamp=stamp, flags=flags, sensors=[], sensor_groups={})
    part.calibrations = chosen.attrs.get("calibrations", "")
    sensors = {}
    for kind, whole in campaign.sensor_groups.items():
        group = SensorGroup(whole.measured[:, kept], whole.flags[:, kept])
        part.sensor_groups[kind] = group
        for row, sensor in enumerate(campaign.of_kind(kind)):
            own = {"measured": group.measured[row], "flags": group.flags[row]}
            sensors[sensor] = replace(sensor, values=sensor.values[kept], **own)
            _take_stored_flags(sensors[sensor], chosen)
    part.sensors = [sensors[sensor] for sensor in campaign.sensors]
    for sensor in part.sensors:
        sensor.parent = sensors[sensor.parent] if sensor.parent else None
        for word in SENSOR_FLAGS.meanings.keys() & FLAGS.meanings.keys():
            part.flag(word, sensor.flagged(word))
    return part


def _take_stored_flags(sensor: Sensor, chosen: xr.Dataset) -> None:
    if np.isnan(sensor.measured).all():
        return
    kind = sensor.channel.kind
    columns = chosen.get(f"{kind}_channel_column")
    for row in np.flatnonzero(columns == sensor.column) if columns is not None else ():
        stored = chosen[f"measured_{kind}"].values[row]
        if np.allclose(stored, sensor.measured, equal_nan=True):
            sensor.flags[:] = chosen[f"measured_{kind}_flags"].values[row]
            return
    raise MastflowError(_OUT_OF_STEP)
