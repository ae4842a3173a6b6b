"""The second stage: reduced rows to classes, the instrument's gain, dissipation, fits and errors.

It needs no raw file and works on all blocks at once, so archived years can be scored anew.
keys.py lists the settings that it may use.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analysis.models.gusts import spectral_gust_factor
from ...analysis.models.model import SpectralModel
from ...analysis.models.registry import CORE_MODELS, spectral_models
from ...analysis.spectra.fitting import BinnedSpectra
from ...analysis.spectra.scoring import FitKey, Scores, score_models
from ...analysis.turbulence.dissipation import with_viscous_limit
from ...analysis.turbulence.peak_stability import zeta_from_peak
from ...analysis.turbulence.scales import peak_frequency
from ...analysis.turbulence.structure_functions import interpolated
from ..settings.common import Site
from ..settings.sonic import SonicDataset
from ..store.rows import Rows
from ..variables.sonic import FIT_VARIABLES
from .conditions import conditions_of
from .dissipation import enter_dissipation
from .gains import enter_gains, restore_path_losses, with_gain_doubts
from .instrument import alternatives_to, enter_instrument, instrument_of
from .reduced import FOR_SCORING, raise_flags
from .scored_bins import measured_spectra
from .stability import enter_stability, given_or_stated
from .turbulence import LAGS_A_DECADE

_ERRORS = ("rmse", "log_rmse")
_FEWEST_SCALES = 100  # in a block, below which its integral scale reads a third low or more


@np.errstate(all="ignore")  # what cannot be had is NaN, and its block's flags say why
def score_blocks(
    reduced: Rows, dataset: SonicDataset, site: Site, models: Sequence[SpectralModel]
) -> Rows:
    """All the results of these blocks. `reduced` is left as it is."""
    rows = reduced.copy()
    if not rows.size:
        return rows
    rows.put("site_latitude", given_or_stated(site.latitude, rows["stated_latitude"]))
    enter_stability(rows, dataset)
    enter_instrument(rows, dataset)
    if "spectrum_u" in rows and np.isfinite(rows["spectrum_u"]).any():
        as_measured = measured_spectra(rows, rows["bin_frequency"])["u"]
        height = rows["height_above_displacement"][:, None]
        instrument = with_viscous_limit(instrument_of(rows, dataset), as_measured, height)
        enter_gains(rows, instrument)
        all_bins = measured_spectra(rows, rows["bin_frequency"])
        enter_dissipation(rows, dataset, instrument, all_bins["u"])
        alternatives = alternatives_to(instrument, rows)
        measured = with_gain_doubts(measured_spectra(rows), instrument, alternatives)
        _compare_with_models(rows, measured, dataset, site, models)
        _enter_shown_structure_function(rows)
        if dataset.processing.path_correction:  # last, so that nothing else is worked out from it
            restore_path_losses(rows, instrument)
    rows.drop(FOR_SCORING)
    return rows


def _compare_with_models(
    rows: Rows,
    measured: dict[str, BinnedSpectra],
    dataset: SonicDataset,
    site: Site,
    models: Sequence[SpectralModel],
) -> None:
    settings = dataset.processing
    _enter_peaks(rows, measured)
    _enter_spectral_gusts(rows)
    conditions = replace(conditions_of(rows, site), degrazia_peaks=settings.degrazia_peaks)
    scores = score_models(models, measured, conditions)
    _enter_scores(rows, scores)
    _enter_peak_of_w(rows, scores)
    _flag_core_fits(rows, scores)
    _flag_few_scales(rows, scores)
    bins = np.isfinite(measured["u"].energy).sum(axis=1)
    rows.put("scored_bins", np.where(bins > 0, bins, np.nan))


def _enter_shown_structure_function(rows: Rows) -> None:
    """D2 at lags of 10^(k/5) s, which blocks of any rate share."""
    lags, rate = np.array(rows.labels["sample_lag"], dtype=float), rows["sampling_rate"]
    first, last = LAGS_A_DECADE * np.log10([1 / np.nanmax(rate), lags[-1] / np.nanmin(rate)])
    labels = np.arange(np.ceil(first - 1e-6), last + 1e-6).astype(int)
    seconds = 10 ** (labels / LAGS_A_DECADE)
    shown = [
        interpolated(second, lags, seconds * own_rate)
        for second, own_rate in zip(rows["second_order"], rate, strict=True)
    ]
    rows.labels["lag"] = labels.tolist()
    rows.put("structure_function", shown, "lag")


def _enter_peaks(rows: Rows, measured: dict[str, BinnedSpectra]) -> None:
    for name in "uvw":
        if name in measured:
            in_wind = rows[f"spectrum_{name}"] / measured[name].gain
            peak = peak_frequency(measured[name].frequency, in_wind)
            rows.put(f"peak_frequency_{name}", peak)
            at_peak = spectral_models()["von_karman"].shapes[name].peak
            rows.put(f"peak_scale_{name}", at_peak * rows["wind_speed"] / peak)


def _enter_peak_of_w(rows: Rows, scores: dict[FitKey, Scores]) -> None:
    """Degrazia's shape is that of Kaimal's w spectrum too, and its length is z/fm."""
    fit = scores.get(FitKey("w", "degrazia", "fitted"))
    peak = np.full(rows.size, np.nan)
    if fit:
        wavelength = np.where(fit["peak_outside_band"] == 0, fit["length_scale"], np.nan)
        peak = rows["height_above_displacement"] / wavelength
    rows.put("reduced_peak_w", peak)
    rows.put("zeta_from_peak", zeta_from_peak(peak))


def _enter_spectral_gusts(rows: Rows) -> None:
    width = rows["bin_count"] * rows["frequency_resolution"][:, None]
    spectrum = rows["bin_frequency"], rows["spectrum_u"], width
    factors = [
        spectral_gust_factor(rows["gust_intensity"], *spectrum, seconds, rows["duration"])
        for seconds in rows.labels["gust_duration"]
    ]
    if factors:
        rows.put("gust_factor_spectral", np.stack(factors, axis=1), "gust_duration")


def _enter_scores(rows: Rows, scores: dict[FitKey, Scores]) -> None:
    """The errors go along the axis `score`. Fewer models have parameters, so those go on `fit`."""
    rows.labels["score"] = sorted(scores)
    rows.labels["fit"] = sorted(key for key in scores if "length_scale" in scores[key])
    blank = np.full(rows.size, np.nan)
    for name in FIT_VARIABLES:
        axis = "score" if name in _ERRORS else "fit"
        columns = [scores[key].get(name, blank) for key in rows.labels[axis]]
        rows.put(name, np.stack(columns, axis=1), axis)


def _flag_core_fits(rows: Rows, scores: dict[FitKey, Scores]) -> None:
    core = [scores[FitKey("u", name, "fitted")] for name in CORE_MODELS]
    unfitted = np.isfinite(rows["line_variance"]) & np.isnan(core[0]["length_scale"])
    outside = np.logical_or.reduce([fit["peak_outside_band"] == 1 for fit in core])
    raise_flags(rows, too_few_samples=unfitted, peak_outside_band=outside)


def _flag_few_scales(rows: Rows, scores: dict[FitKey, Scores]) -> None:
    """A short block hides its own scale, so the better fit's length counts too.

    Kaimal's and von Karman's lengths are both integral scales.
    """
    kaimal, karman = (scores[FitKey("u", name, "fitted")] for name in ("kaimal", "von_karman"))
    is_kaimal = kaimal["weighted_log_rmse"] < karman["weighted_log_rmse"]
    fitted = np.where(is_kaimal, kaimal["length_scale"], karman["length_scale"])
    scales = rows["wind_speed"] * rows["duration"] / np.fmax(rows["integral_scale_u"], fitted)
    raise_flags(rows, few_integral_scales=scales < _FEWEST_SCALES)
