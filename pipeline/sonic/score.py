"""The second stage: reduced rows to classes, peaks, fits and the models' errors.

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
from ...analysis.turbulence.peak_stability import zeta_from_peak
from ...analysis.turbulence.scales import peak_frequency
from ..settings.common import Site
from ..settings.sonic import SonicDataset
from ..store.rows import Rows
from ..variables.sonic import FIT_VARIABLES, FLAGS
from .conditions import conditions_of
from .scored_bins import measured_spectra

_ERRORS = ("rmse", "log_rmse")


@np.errstate(all="ignore")  # what cannot be had is NaN, and its block's flags say why
def score_blocks(
    reduced: Rows, dataset: SonicDataset, site: Site, models: Sequence[SpectralModel]
) -> Rows:
    """All the results of these blocks. `reduced` is left as it is."""
    rows = reduced.copy()
    if not rows.size:
        return rows
    settings = dataset.processing
    latitude = rows["stated_latitude"] if site.latitude is None else site.latitude
    rows.put("site_latitude", np.full(rows.size, latitude, dtype=float))
    rows.put("stability_class", settings.classify(rows["obukhov_length"], rows["zeta"]))
    measured = measured_spectra(rows)
    if not measured:
        return rows
    _enter_peaks(rows, measured)
    _enter_spectral_gusts(rows)
    conditions = replace(conditions_of(rows, site), degrazia_peaks=settings.degrazia_peaks)
    scores = score_models(models, measured, conditions)
    _enter_scores(rows, scores)
    _enter_peak_of_w(rows, scores)
    _flag_core_fits(rows, scores)
    bins = np.isfinite(measured["u"].energy).sum(axis=1)
    rows.put("scored_bins", np.where(bins > 0, bins, np.nan))
    return rows


def _enter_peaks(rows: Rows, measured: dict[str, BinnedSpectra]) -> None:
    for name in "uvw":
        if name in measured:
            peak = peak_frequency(measured[name].frequency, rows[f"spectrum_{name}"])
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
    raised = FLAGS.pack({"too_few_samples": unfitted, "peak_outside_band": outside})
    rows.put("flags", rows["flags"] | raised)
