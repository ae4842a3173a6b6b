"""What follows from a block's moments and the site file: height, direction, u*, class and flags."""

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.stability_classes import STABILITY_CLASSES, stability_class
from ...analysis.turbulence.rotation import wind_direction
from ..settings.sonic import SonicDataset
from ..store.rows import Rows
from .alignment import is_excluded
from .reduced import raise_flags

_GOOD_STATIONARITY, _BAD_STATIONARITY = 30.0, 100.0  # per cent


def enter_stability(rows: Rows, dataset: SonicDataset) -> None:
    _enter_mounting(rows, dataset)
    length = rows["obukhov_length"]
    rows.put("zeta", rows["height_above_displacement"] / np.where(length == 0, np.nan, length))
    rows.put("stability_class", dataset.processing.classify(length, rows["zeta"]))
    _flag_stationarity(rows, dataset)
    _enter_friction_velocity(rows, dataset)


def given_or_stated(given: float | None, stated: Floats) -> Floats:
    """The site file's value for every block, or else what each block's file states."""
    return stated if given is None else np.full(len(stated), float(given))


def _enter_mounting(rows: Rows, dataset: SonicDataset) -> None:
    height = given_or_stated(dataset.height, rows["stated_height"])
    displacement = given_or_stated(dataset.displacement, rows["stated_displacement"])
    rows.put("measurement_height", height)
    rows.put("height_above_displacement", height - np.nan_to_num(displacement))
    azimuth = given_or_stated(dataset.x_azimuth, rows["stated_x_azimuth"])
    directions = [wind_direction(*angles) for angles in zip(rows["yaw"], azimuth, strict=True)]
    rows.put("wind_direction", directions)
    raise_flags(rows, excluded_sector=[is_excluded(one, dataset) for one in directions])


def _flag_stationarity(rows: Rows, dataset: SonicDataset) -> None:
    has_w = np.isfinite(rows["sigma_w"])
    of_wind = np.where(has_w, rows["stationarity_uw"], rows["stationarity_uu"])
    # A heat flux near zero fails a relative test by chance, and then has no bearing on the wind.
    classes = stability_class(rows["obukhov_length"], dataset.processing.stability_limits)
    of_heat = np.where(classes == STABILITY_CLASSES.index("neutral"), 0, rows["stationarity_wt"])
    worst = np.fmax(of_wind, of_heat)
    is_bad = worst > _BAD_STATIONARITY
    doubtful = (worst > _GOOD_STATIONARITY) & ~is_bad
    raise_flags(rows, nonstationary=is_bad, doubtful_stationarity=doubtful)


def _enter_friction_velocity(rows: Rows, dataset: SonicDataset) -> None:
    """The Obukhov length stays that of the measured fluxes, whichever u* the models get."""
    given = np.where(np.isfinite(rows["sigma_u"]), dataset.friction_velocity or np.nan, np.nan)
    if dataset.drag_coefficient:
        speed = np.where(np.isfinite(rows["sigma_u"]), rows["wind_speed"], np.nan)
        given = np.sqrt(dataset.drag_coefficient) * speed
    from_fluxes = np.isfinite(rows["sigma_w"]) & (dataset.friction_velocity_from == "fluxes")
    rows.put("friction_velocity", np.where(from_fluxes, rows["friction_velocity"], given))
