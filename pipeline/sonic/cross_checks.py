"""A block's results held against each other: the sampling, the mounting and the integral scale."""

from typing import TYPE_CHECKING

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.spectra import bands
from ...analysis.spectra.fitting import BinnedSpectra
from ...analysis.spectra.response import Instrument
from ..rows import Rows
from ..variables.sonic import FLAGS
from .instrument import UNKNOWN
from .reduced import raise_flags

if TYPE_CHECKING:  # an idle run imports the scoring, and must stay quick
    import xarray as xr

_MOST_SCALE_RATIO = 3.0  # of the integral scale to the 1/e scale; 1 to 2 in steady wind
# In degrees. A sonic may stand on a slope, but a probe with no path is in a tunnel's level flow.
_MOST_PITCH_OF_SONIC, _MOST_PITCH_OF_PROBE = 10.0, 5.0
_LEAST_SPEED = 1.0  # m/s; in less wind, a thermal can tilt a block's mean
# Halfway, on a logarithmic scale, to the 1.6 that instantaneous samples have over filtered ones.
_MOST_NYQUIST_RATIO = 1.3


def flag_drift_and_pitch(rows: Rows) -> None:
    most_pitch = np.where(rows["path_length"] > 0, _MOST_PITCH_OF_SONIC, _MOST_PITCH_OF_PROBE)
    raise_flags(
        rows,
        drift_in_scale=rows["integral_scale_u"] > _MOST_SCALE_RATIO * rows["efolding_scale_u"],
        large_pitch=(np.abs(rows["pitch"]) > most_pitch) & (rows["wind_speed"] >= _LEAST_SPEED),
    )


def enter_nyquist_ratio(rows: Rows, instrument: Instrument, spectra: BinnedSpectra) -> None:
    """It is 1 where the -5/3 law, put through the instrument, runs on to half the rate.

    `spectra` are those of u, with all their bins.
    """
    level = spectra.energy / spectra.gain * spectra.frequency ** (2 / 3)

    def mean_level(low: Floats, high: Floats) -> Floats:
        inside = (spectra.frequency >= low) & (spectra.frequency <= high)
        lines = np.where(inside, spectra.count, 0)
        return np.asarray(np.nansum(lines * level, axis=1) / lines.sum(axis=1))

    top, below = bands.near_nyquist(instrument)
    has_range = np.isfinite(rows["dissipation_spectral"])
    rows.put("nyquist_ratio", np.where(has_range, mean_level(*top) / mean_level(*below), np.nan))


def instrument_warnings(blocks: "xr.Dataset") -> list[str]:
    """Where most blocks speak against the sampling that was stated, or against the mounting."""
    return [*_sampling_warnings(blocks), *_pitch_warnings(blocks)]


def _sampling_warnings(blocks: "xr.Dataset") -> list[str]:
    if "nyquist_ratio" not in blocks:
        return []
    ratios, samplings = blocks["nyquist_ratio"].values, blocks["sampling"].values
    is_judged = np.isfinite(ratios) & (samplings != UNKNOWN)
    warnings = []
    for sampling in sorted(set(samplings[is_judged])):
        ratio = float(np.median(ratios[is_judged & (samplings == sampling)]))
        if 1 / _MOST_NYQUIST_RATIO <= ratio <= _MOST_NYQUIST_RATIO:
            continue
        if ratio > 1:
            advice = "the signal may be noisy"
            advice += "" if sampling == "point" else ', or `sampling` may be "point"'
        else:
            advice = "give its filter's cut-off as `low_pass`"
            advice += ', or set `sampling` to "filtered" or "averaged"' * (sampling == "point")
        warnings.append(
            f"Near half the sampling rate, the spectrum of u holds {ratio:.2f} times the power "
            f'that "{sampling}" samples would: {advice}. The dissipation rates depend on it.'
        )
    return warnings


def _pitch_warnings(blocks: "xr.Dataset") -> list[str]:
    pitch = blocks["pitch"].values
    is_judged = np.isfinite(pitch) & (blocks["wind_speed"].values >= _LEAST_SPEED)
    is_large = blocks["flags"].values & FLAGS.bits("large_pitch") != 0
    if 2 * is_large.sum() <= is_judged.sum():
        return []
    usual = np.median(np.abs(pitch[is_large]))
    return [
        f"Most blocks are flagged large_pitch: the wind lies {usual:.0f}° off the instrument's u-v "
        "plane. Unless the ground is that steep, the instrument is tilted, or `columns` takes "
        "another component for w."
    ]
