"""The part of scoring that gives each block's three dissipation rates, with errors and flags."""

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.arrays import Floats, Mask
from ...analysis.models.model import Shape
from ...analysis.models.registry import CORE_MODELS, spectral_models
from ...analysis.spectra import bands
from ...analysis.spectra.fitting import BinnedSpectra, SpectralFit
from ...analysis.spectra.response import Instrument
from ...analysis.turbulence import dissipation
from ...analysis.turbulence.sweeping import sweeping_doubt
from ..rows import Rows
from ..settings.sonic import SonicDataset
from .instrument import alternatives_to
from .reduced import raise_flags, structure_function_of

_MODEL_RATES = {
    "second_order": "dissipation",
    "third_order": "dissipation_third_order",
    "spectral": "dissipation_spectral",
}


@dataclass(frozen=True)
class _Corrections:
    """What both corrected rates need. `doubt` is the relative error that sweeping adds."""

    fits: dict[Shape, SpectralFit]
    instrument: Instrument
    alternatives: list[Instrument]
    sweeping: Floats
    doubt: Floats

    def columns(self, name: str, estimate: dissipation.RateEstimate) -> dict[str, Floats]:
        found = dissipation.correct(estimate, self.fits, self.instrument, self.alternatives)
        rate = found.rate / self.sweeping
        is_known = np.isfinite(rate)
        return {
            name: rate,
            f"{name}_error": rate * np.hypot(found.relative_error, self.doubt),
            f"{name}_correction": np.where(is_known, found.range_factor, np.nan),
            f"{name}_instrument_factor": np.where(is_known, found.instrument_factor, np.nan),
        }


def enter_dissipation(
    rows: Rows, dataset: SonicDataset, instrument: Instrument, spectra: BinnedSpectra
) -> None:
    """`spectra` are those of u, with all their bins."""
    height = rows["height_above_displacement"][:, None]
    band = bands.inertial_band(instrument, height)
    spectral, slope = dissipation.from_spectrum(spectra, band, instrument.speed)
    has_spectrum = np.isfinite(rows["line_variance"])
    rows.put("inertial_slope", slope)
    rows.put("inertial_low", np.where(has_spectrum, band[0][:, 0], np.nan))
    rows.put("inertial_high", np.where(has_spectrum, band[1][:, 0], np.nan))

    shapes = [spectral_models()[name].shapes["u"] for name in CORE_MODELS]
    corrections = _Corrections(
        dissipation.fit_near_range(shapes, spectra, band, instrument.speed),
        instrument,
        alternatives_to(instrument, rows),
        *_sweeping(rows, dataset),
    )
    inertial = dissipation.has_inertial_range(slope)
    columns, inertial = _from_increments(rows, corrections, spectral.relative_error, inertial)
    # Bridged gaps lower the spectrum by up to their share.
    from_gaps = 1.5 * np.nan_to_num(rows["unknown_gap_share"])
    spectral = replace(spectral, relative_error=np.hypot(spectral.relative_error, from_gaps))
    columns |= corrections.columns("dissipation_spectral", spectral)
    for name, values in columns.items():
        rows.put(name, np.where(inertial, values, np.nan))
    rows.put("model_dissipation", rows[_MODEL_RATES[dataset.processing.model_dissipation]])

    largest = np.fmax(rows["dissipation_correction"], rows["dissipation_spectral_correction"])
    too_wide = rows["separation_high"] > height[:, 0]
    raise_flags(
        rows,
        no_inertial_range=has_spectrum & ~inertial,
        large_range_correction=(largest > dissipation.LARGE_RANGE_FACTOR) | too_wide,
    )
    noisy = rows["dissipation_third_order"] < 2 * rows["dissipation_third_order_error"]
    raise_flags(rows, uncertain_third_order=noisy)


def _sweeping(rows: Rows, dataset: SonicDataset) -> tuple[Floats, Floats]:
    """The factor to divide by, and the relative error that it leaves."""
    if not dataset.processing.sweeping_correction:
        return np.ones(rows.size), np.zeros(rows.size)
    factor = rows["sweeping_factor"]
    return factor, sweeping_doubt(factor, rows["ti_u"], rows["ti_v"], rows["ti_w"])


def _from_increments(
    rows: Rows, corrections: _Corrections, least_error: Floats, inertial: Mask
) -> tuple[dict[str, Floats], Mask]:
    """The columns of both structure functions, and the blocks that still have an inertial range."""
    instrument = corrections.instrument
    lags = np.array(rows.labels["sample_lag"])
    step = instrument.speed / instrument.rate
    scales = rows["height_above_displacement"][:, None], rows["integral_scale_u"][:, None]
    shortest, longest = bands.inertial_separations(instrument, *scales)
    second = structure_function_of(rows, "second_order")
    used = dissipation.lags_in_range(
        lags, np.isfinite(second.whole), shortest / step, longest / step
    )
    has_lags = used.any(axis=1)

    estimate, offset = dissipation.from_second_order(second, lags, used, step)
    is_format_1 = np.isfinite(rows["unknown_gap_share"])
    earlier_error = np.fmax(rows["earlier_relative_error"], least_error)
    error = np.where(is_format_1, earlier_error, estimate.relative_error)
    columns = corrections.columns("dissipation", replace(estimate, relative_error=error))
    separations = np.where(used, lags * step, np.nan)
    columns["separation_low"] = np.fmin.reduce(separations, axis=1)
    columns["separation_high"] = np.fmax.reduce(separations, axis=1)
    columns["structure_offset"] = offset
    # Format 1 kept fewer lags. Where they do not reach, a block keeps its numbers.
    keeps_numbers = is_format_1 & ~has_lags
    columns = {name: np.where(keeps_numbers, rows[name], new) for name, new in columns.items()}

    third = structure_function_of(rows, "third_order")
    alternatives = corrections.alternatives
    rate, error, factor = dissipation.from_third_order(third, lags, used, instrument, alternatives)
    is_corrected = ~is_format_1 & (rate > 0)
    columns["dissipation_third_order_instrument_factor"] = np.where(is_corrected, factor, np.nan)
    for name, new in (("dissipation_third_order", rate), ("dissipation_third_order_error", error)):
        columns[name] = np.where(is_format_1, rows[name], np.where(rate > 0, new, np.nan))
    was_negative = np.isfinite(rows["dissipation"]) & np.isnan(rows["dissipation_third_order"])
    inertial = inertial & ~(has_lags & np.isnan(estimate.rate))
    raise_flags(
        rows,
        too_few_samples=inertial & np.isnan(columns["separation_low"]),
        negative_third_order=inertial & np.where(is_format_1, was_negative, rate <= 0),
    )
    return columns, inertial
