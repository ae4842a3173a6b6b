"""The instrument that is taken for each block: given, stated by its file, or assumed.

An unknown sonic gets paths of 0.15 m at 52°, and a sampling halfway between point and averaged.
"""

from dataclasses import dataclass, replace
from functools import cache, partial
from math import isnan, nan

import numpy as np

from ...analysis.arrays import Floats, Mask
from ...analysis.spectra.response import ASSUMED_ELEVATION, AVERAGING, OTHER_ELEVATION, Instrument
from ...ingest.instruments import PRESETS
from ..rows import Rows
from ..settings.sonic import SONIC_PATH, SonicDataset

UNKNOWN = "unknown"
ASSUMED_SONIC = "assumed_sonic"
# No sonic is faster, or stands lower, than this. What does is a probe in a wind tunnel.
_FASTEST_SONIC, _LOWEST_SONIC = 100.0, 0.3  # Hz, m
_OTHER_PATH = 0.11  # m


@dataclass(frozen=True)
class _Taken:
    """`path_elevation` is NaN where it is not known, or there is no path."""

    instrument: str
    path_length: float
    path_elevation: float
    sampling: str


def enter_instrument(rows: Rows, dataset: SonicDataset) -> None:
    """Put `instrument`, `path_length`, `path_elevation` and `sampling` in the rows."""
    has_components = np.isfinite(rows["yaw"]) | np.isfinite(rows["pitch"])
    plausible = (rows["sampling_rate"] <= _FASTEST_SONIC * 1.02) & has_components
    plausible &= rows["measurement_height"] >= _LOWEST_SONIC * 0.999
    stated_path = np.nan_to_num(rows["stated_path_length"], nan=-1.0)
    take = cache(partial(_take, dataset))
    taken = [
        take(str(name), float(path), bool(is_plausible))
        for name, path, is_plausible in zip(
            rows["stated_instrument"], stated_path, plausible, strict=True
        )
    ]
    for name in vars(taken[0]):
        rows.put(name, [getattr(one, name) for one in taken])


def _take(dataset: SonicDataset, stated_name: str, stated_path: float, plausible: bool) -> _Taken:
    """The site file's keys win, then its `instrument`, then the file. `stated_path` < 0 is none."""
    name = dataset.instrument or stated_name
    if name in PRESETS:
        preset = PRESETS[name]
        elevation = nan if preset.path_elevation is None else float(preset.path_elevation)
        taken = _Taken(name, float(preset.path_length), elevation, preset.sampling or UNKNOWN)
    elif plausible and dataset.path_length is None and stated_path < 0:
        taken = _Taken(ASSUMED_SONIC, SONIC_PATH, nan, UNKNOWN)
    else:
        taken = _Taken(UNKNOWN, 0.0, nan, UNKNOWN)
    if dataset.path_length is not None:
        taken = replace(taken, path_length=float(dataset.path_length))
    elif stated_path >= 0 and not dataset.instrument:
        taken = replace(taken, path_length=stated_path)
    elevation = dataset.path_elevation or taken.path_elevation
    if isnan(elevation) or not taken.path_length:
        elevation = nan
    return replace(taken, path_elevation=elevation, sampling=dataset.sampling or taken.sampling)


def instrument_of(rows: Rows, dataset: SonicDataset) -> Instrument:
    """The physics of the instruments that `enter_instrument` took."""
    sampling = rows["sampling"]
    has_gaps = "bridged_share" in rows
    return Instrument(
        rate=rows["sampling_rate"][:, None],
        speed=rows["wind_speed"][:, None],
        path_length=rows["path_length"][:, None],
        path_elevation=np.nan_to_num(rows["path_elevation"], nan=ASSUMED_ELEVATION)[:, None],
        averaging=np.array([AVERAGING[word] for word in sampling])[:, None],
        aliased=(sampling != "filtered").astype(float)[:, None],
        low_pass=dataset.low_pass or np.inf,
        gap_lengths=rows.labels["gap_length"] if has_gaps else (),
        bridged=np.nan_to_num(rows["bridged_share"]) if has_gaps else None,
    )


def alternatives_to(instrument: Instrument, rows: Rows) -> list[Instrument]:
    """For each property that is unknown in some block, the instrument with another likely value."""

    def other(unknown: Mask, value: float, taken: Floats) -> Floats:
        return np.where(unknown[:, None], value, taken)

    found = []
    if (unknown := rows["sampling"] == UNKNOWN).any():
        found.append(replace(instrument, averaging=other(unknown, 0.0, instrument.averaging)))
    if (unknown := rows["instrument"] == ASSUMED_SONIC).any():
        path = other(unknown, _OTHER_PATH, instrument.path_length)
        found.append(replace(instrument, path_length=path))
    if (unknown := np.isnan(rows["path_elevation"]) & (rows["path_length"] > 0)).any():
        elevation = other(unknown, OTHER_ELEVATION, instrument.path_elevation)
        found.append(replace(instrument, path_elevation=elevation))
    return found
