"""The second stage: reduced rows to classes, the instrument's gain, dissipation, fits and errors.

It needs no raw file and works on all blocks at once, so archived years can be scored anew.
run/sonic_stages.py lists the settings that it may use.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.models.gusts import spectral_gust_factor
from ...analysis.models.model import SpectralModel
from ...analysis.models.registry import CORE_MODELS, spectral_models
from ...analysis.models.shapes import DEGRAZIA
from ...analysis.spectra import bands
from ...analysis.spectra.fitting import BinnedSpectra, fit_shape
from ...analysis.spectra.response import Instrument, inertial_law
from ...analysis.spectra.scoring import FitKey, Scores, score_models
from ...analysis.stability_classes import STABILITY_CLASSES, stability_class
from ...analysis.turbulence.dissipation import with_viscous_limit
from ...analysis.turbulence.peak_stability import zeta_from_peak
from ...analysis.turbulence.rotation import wind_direction
from ...analysis.turbulence.scales import peak_frequency
from ...analysis.turbulence.structure_functions import interpolated
from ..rows import Rows, join
from ..settings.common import Site
from ..settings.sonic import SonicDataset
from ..variables.sonic import FIT_VARIABLES, FOR_SCORING
from .alignment import is_excluded
from .conditions import conditions_of
from .cross_checks import enter_nyquist_ratio, flag_drift_and_pitch
from .dissipation import enter_dissipation
from .instrument import alternatives_to, enter_instrument, instrument_of
from .mounting import by_mounting, spans_a_change
from .reduced import raise_flags
from .scored_bins import SPECTRA, measured_spectra
from .turbulence import LAGS_A_DECADE

_ERRORS = ("rmse", "log_rmse")
_FEWEST_SCALES = 100  # in a block, below which its integral scale reads a third low or more

_GOOD_STATIONARITY, _BAD_STATIONARITY = 30.0, 100.0  # per cent


def score_blocks(
    reduced: Rows, dataset: SonicDataset, site: Site, models: Sequence[SpectralModel]
) -> Rows:
    """All the results of these blocks. `reduced` is left as it is."""
    if not reduced.size:
        return reduced.copy()
    parts, places = [], []
    for mounted, own in by_mounting(reduced, dataset):
        parts.append(_score_one_mounting(reduced.take(own), mounted, site, models))
        places.append(own)
    rows = parts[0] if len(parts) == 1 else join(parts).take(np.argsort(np.concatenate(places)))
    raise_flags(rows, mounting_changed=spans_a_change(rows, dataset))
    return rows


@np.errstate(all="ignore")  # what cannot be had is NaN, and its block's flags say why
def _score_one_mounting(
    rows: Rows, dataset: SonicDataset, site: Site, models: Sequence[SpectralModel]
) -> Rows:
    rows.put("site_latitude", given_or_stated(site.latitude, rows["stated_latitude"]))
    enter_stability(rows, dataset)
    enter_instrument(rows, dataset)
    flag_drift_and_pitch(rows)
    if "spectrum_u" in rows and np.isfinite(rows["spectrum_u"]).any():
        as_measured = measured_spectra(rows, rows["bin_frequency"])["u"]
        height = rows["height_above_displacement"][:, None]
        instrument = with_viscous_limit(instrument_of(rows, dataset), as_measured, height)
        enter_gains(rows, instrument)
        all_bins = measured_spectra(rows, rows["bin_frequency"])
        enter_dissipation(rows, dataset, instrument, all_bins["u"])
        enter_nyquist_ratio(rows, instrument, all_bins["u"])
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


def enter_gains(rows: Rows, instrument: Instrument) -> None:
    """Mark the bins that are scored, and put each component's gain in `response_u` and so on."""
    frequency = rows["bin_frequency"]
    last_line = np.nancumsum(rows["bin_count"], axis=1) * rows["frequency_resolution"][:, None]
    is_scored = last_line <= bands.highest_scored_frequency(instrument) * 1.00001
    rows.put("bin_scored", np.where(np.isnan(frequency), np.nan, is_scored), "frequency")
    passed: dict[str, Floats] = {}
    for component, spectra in measured_spectra(rows).items():
        if component == "uw":
            # A cospectrum falls so fast that its aliases do not count.
            gain = np.sqrt(passed["u"] * passed["w"])
        else:
            passed[component], gain = _gain(component, spectra, frequency, instrument)
        rows.put(f"response_{component}", gain, "frequency")


def _gain(
    component: str, spectra: BinnedSpectra, frequency: Floats, instrument: Instrument
) -> tuple[Floats, Floats]:
    """Without the aliases, and with them.

    Aliases weigh more beside a spectrum that has not yet reached its asymptote. One fitted shape
    tells how much more, so that every model meets the same gain.
    """
    response = instrument.response(component, frequency)
    on_law = response.gain(inertial_law)
    if not instrument.aliased.any():
        return response.passed, on_law
    shape = DEGRAZIA[component]
    fit = fit_shape(shape, replace(spectra, gain=on_law), instrument.speed[:, 0])
    seconds = fit.length[:, None] / instrument.speed
    on_shape = response.gain(lambda n: shape.curve(n * seconds))
    return response.passed, np.where(np.isnan(seconds), on_law, on_shape)


def with_gain_doubts(
    measured: dict[str, BinnedSpectra], instrument: Instrument, alternatives: list[Instrument]
) -> dict[str, BinnedSpectra]:
    """The spectra, told how each alternative to the instrument would change their gain."""
    found = dict(measured)
    for component in filter(measured.__contains__, "uvw" if alternatives else ""):
        spectra = measured[component]
        taken, *others = (
            np.log(one.response(component, spectra.frequency).gain(inertial_law))
            for one in (instrument, *alternatives)
        )
        found[component] = replace(spectra, gain_doubts=tuple(other - taken for other in others))
    return found


def restore_path_losses(rows: Rows, instrument: Instrument) -> None:
    """Divide the spectra that are written by what the paths keep, and store the factors."""
    kept = {name: instrument.kept_by_paths(name, rows["bin_frequency"]) for name in "uvwt"}
    for component, name in (SPECTRA | {"t": "spectrum_t", "wt": "cospectrum_wt"}).items():
        if name in rows:
            factor = 1 / np.sqrt(kept[component[0]] * kept[component[-1]])
            rows.put(name, rows[name] * factor, "frequency")
            if component in SPECTRA:
                rows.put(f"path_correction_{component}", factor, "frequency")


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
