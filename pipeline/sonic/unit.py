"""The unit of work on one dataset: a plain function of its files and settings."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import nan

import numpy as np

from ...analysis.models.gusts import spectral_gust_factor
from ...analysis.models.registry import CORE_MODELS, spectral_models
from ...analysis.spectra.fitting import BinnedSpectra, SpectralFit
from ...analysis.stability_classes import stability_class
from ...analysis.turbulence.dissipation import FittedShape, correct_for_range
from ...analysis.turbulence.peak_stability import zeta_from_peak
from ...analysis.turbulence.scales import peak_frequency
from ..store.rows import NO_TIME, Row, Rows
from ..variables.sonic import FLAGS
from . import scoring
from .alignment import AlignedBlock, Mounting, align_block
from .conditions import conditions_of
from .samples import RawBlock, raw_blocks
from .screening import CleanBlock, screen_block
from .statistics import block_gusts, block_statistics
from .turbulence import Turbulence, measure_turbulence
from .work import Outcome, SonicInput, Work


def prepared_blocks(
    feed: SonicInput, blocks: Iterable[RawBlock]
) -> Iterator[tuple[RawBlock, CleanBlock, AlignedBlock | None]]:
    """Each block screened, rotated and detrended, with its moments in its row."""
    for raw in blocks:
        instrument = Mounting.of(feed.dataset, raw.source.stated)
        block = screen_block(raw, feed.dataset.processing)
        block.row |= {
            "start": NO_TIME if raw.start is None else raw.start,
            "file": raw.source.name if raw.nanoseconds is None else "",
            "measurement_height": float(instrument.height),
            "height_above_displacement": float(instrument.height - instrument.displacement),
        }
        aligned = align_block(block, feed, instrument) if block.winds else None
        if aligned:
            temperature = block.row.get("sonic_temperature", nan)
            assert isinstance(temperature, float)
            block.row |= block_statistics(aligned, feed.dataset, temperature, block.flags)
        yield raw, block, aligned


def process_blocks(work: Work) -> Outcome:
    outcome = Outcome()
    outcome.rows = block_rows(work, raw_blocks(work.feeds[0], work.day, outcome))
    return outcome


@np.errstate(all="ignore")  # what cannot be had is NaN, and its block's flags say why
def block_rows(work: Work, blocks: Iterable[RawBlock]) -> Rows:
    (feed,) = work.feeds
    settings = feed.dataset.processing
    table: list[Row] = []
    found: list[Turbulence] = []
    for raw, block, aligned in prepared_blocks(feed, blocks):
        turbulence = measure_turbulence(aligned, feed.dataset) if aligned else Turbulence()
        gusts = block_gusts(aligned, settings.gust_seconds) if aligned else {}
        latitude = raw.source.stated.latitude if work.site.latitude is None else work.site.latitude
        table.append(block.row | turbulence.row | gusts)
        table[-1]["flags"] = FLAGS.bits(*block.flags | turbulence.flags)
        table[-1]["site_latitude"] = nan if latitude is None else float(latitude)
        found.append(turbulence)
    rows = Rows.of(table)
    if table:
        classes = stability_class(rows["obukhov_length"], settings.stability_limits)
        rows.put("stability_class", classes)
        _compare_with_models(work, rows, found)
    return rows


def _compare_with_models(work: Work, rows: Rows, found: list[Turbulence]) -> None:
    """The shapes come first: dissipation needs them, and some predictions need dissipation."""
    if not (measured := scoring.measured_spectra(rows)):
        return
    fits = scoring.fit_shapes(work.models, measured, rows["wind_speed"])
    _enter_dissipation(rows, fits, found)
    _enter_peaks(rows, measured)
    _enter_spectral_gusts(rows)
    peaks = work.feeds[0].dataset.processing.degrazia_peaks
    conditions = replace(conditions_of(rows, work.site), degrazia_peaks=peaks)
    fits |= scoring.fit_depths(work.models, measured, conditions)
    scoring.enter_scores(rows, work.models, measured, fits, conditions)
    bins = np.isfinite(measured["u"].energy).sum(axis=1)
    rows.put("scored_bins", np.where(bins > 0, bins, nan))


def _enter_dissipation(
    rows: Rows, fits: dict[scoring.Rival, SpectralFit], found: list[Turbulence]
) -> None:
    core = [(spectral_models()[name].shapes["u"], fits["u", name]) for name in CORE_MODELS]
    for column in ("dissipation", "dissipation_spectral"):
        corrected = np.full((3, rows.size), nan)
        for n, turbulence in enumerate(found):
            if column in turbulence.estimates:
                shapes = [
                    FittedShape(shape, fit.length[n], fit.length_error[n], fit.misfit[n])
                    for shape, fit in core
                ]
                corrected[:, n] = correct_for_range(turbulence.estimates[column], shapes)
        for suffix, values in zip(("", "_error", "_correction"), corrected, strict=True):
            rows.put(column + suffix, values)
    unfitted = np.isfinite(rows["line_variance"]) & np.isnan(core[0][1].length)
    outside = np.logical_or.reduce([fit.outside_band for _, fit in core])
    raised = FLAGS.pack({"too_few_samples": unfitted, "peak_outside_band": outside})
    rows.put("flags", rows["flags"] | raised)


def _enter_peaks(rows: Rows, measured: dict[str, BinnedSpectra]) -> None:
    for name in filter(measured.__contains__, "uvw"):
        peak = peak_frequency(measured[name].frequency, rows[f"spectrum_{name}"])
        rows.put(f"peak_frequency_{name}", peak)
        at_peak = spectral_models()["von_karman"].shapes[name].peak
        rows.put(f"peak_scale_{name}", at_peak * rows["wind_speed"] / peak)
    reduced = rows["peak_frequency_w"] * rows["height_above_displacement"] / rows["wind_speed"]
    rows.put("zeta_from_peak", zeta_from_peak(reduced))


def _enter_spectral_gusts(rows: Rows) -> None:
    width = rows["bin_count"] * rows["frequency_resolution"][:, None]
    spectrum = rows["bin_frequency"], rows["spectrum_u"], width
    factors = [
        spectral_gust_factor(rows["gust_intensity"], *spectrum, seconds, rows["duration"])
        for seconds in rows.labels["gust_duration"]
    ]
    if factors:
        rows.put("gust_factor_spectral", np.stack(factors, axis=1), "gust_duration")
