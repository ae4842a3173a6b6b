"""A block's spectra, integral scales, structure function and raw dissipation estimates."""

from dataclasses import dataclass, field
from functools import lru_cache
from math import inf, nan

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.spectra import bands
from ...analysis.spectra import welch as spectra
from ...analysis.turbulence import dissipation, scales
from ...analysis.turbulence.structure_functions import second_order
from ..settings.sonic import SonicDataset
from ..store.rows import AxisValues, Row
from .alignment import AlignedBlock

FEWEST_SAMPLES = 256
LAGS_A_DECADE = 5
_SERIES = "uvwt"


@dataclass
class Turbulence:
    """`estimates` still await their correction for the finite range, and are keyed by column."""

    row: Row = field(default_factory=dict)
    flags: set[str] = field(default_factory=set)
    estimates: dict[str, dissipation.Estimate] = field(default_factory=dict)


def measure_turbulence(block: AlignedBlock, dataset: SonicDataset) -> Turbulence:
    found = Turbulence()
    if len(block.along) < FEWEST_SAMPLES or not block.speed:
        found.flags.add("too_few_samples" if block.speed else "no_inertial_range")
        return found
    stack = single_precision(block)
    segments = transform(block, stack, spectra.segment_length(len(block.along)))
    power = segments.spectrum()
    kept = _kept_by_path(segments.frequency, block, dataset)
    variance = spectra.line_variance(segments.lines.shape[1])
    found.row |= _binned_spectra(block, dataset, segments, power, kept)
    found.row["line_variance"] = variance
    found.row["first_line_share"] = spectra.first_line_share(dataset.processing.detrend == "linear")
    length = _integral_scales(block, stack, found)
    found.row["structure_function"] = _structure_function(block, stack[0])

    instrument = block.path_length, dataset.low_pass, dataset.processing.path_correction
    for band in bands.inertial_bands(block.rate, block.speed, block.height, *instrument):
        spectral, slope = dissipation.from_spectrum(
            segments.frequency, power[0] / kept, block.speed, band, variance
        )
        if not slope < -5 / 3 - dissipation.SLOPE_TOLERANCE:
            break
    found.row |= {"inertial_slope": slope, "inertial_low": band[0], "inertial_high": band[1]}
    if dissipation.has_inertial_range(slope):
        found.estimates["dissipation_spectral"] = spectral
        _from_increments(block, dataset, stack[0], length, found)
    else:
        found.flags.add("no_inertial_range")
    return found


def single_precision(block: AlignedBlock) -> Floats:
    """u, v, w and t as four rows, which is the number that the transforms take at once."""
    stack = np.zeros((len(_SERIES), len(block.along)), dtype=np.float32)
    for name, series in block.series.items():
        stack[_SERIES.index(name)] = series
    return stack


def transform(block: AlignedBlock, stack: Floats, length: int) -> spectra.Segments:
    present = None
    if block.present:
        present = np.ones(stack.shape, dtype=bool)
        for name, mask in block.present.items():
            present[_SERIES.index(name)] = mask
    return spectra.transform_segments(stack, block.rate, length, present)


def highest_sound_frequency(block: AlignedBlock, dataset: SonicDataset) -> float:
    corrected = dataset.processing.path_correction
    return bands.highest_scored_frequency(
        block.rate, block.speed, block.path_length, dataset.low_pass, corrected
    )


def _kept_by_path(frequency: Floats, block: AlignedBlock, dataset: SonicDataset) -> Floats | float:
    if not (dataset.processing.path_correction and block.path_length):
        return 1.0
    reach = np.minimum(
        frequency, bands.path_limit(block.speed, block.path_length, bands.MOST_CORRECTED)
    )
    return spectra.path_transfer(reach, block.speed, block.path_length)


@lru_cache(maxsize=4)
def bins_of(resolution: float, lines: int) -> spectra.LogBins:
    return spectra.log_bins(np.arange(1, lines + 1) * resolution)


def _binned_spectra(
    block: AlignedBlock,
    dataset: SonicDataset,
    segments: spectra.Segments,
    power: Floats,
    kept: Floats | float,
) -> Row:
    resolution = float(segments.frequency[0])
    bins = bins_of(resolution, len(segments.frequency))
    last_lines = segments.frequency[np.cumsum(bins.count) - 1]
    binned: dict[str, Floats] = {
        "bin_frequency": bins.frequency,
        "bin_count": bins.count.astype(float),
        "bin_scored": (last_lines <= highest_sound_frequency(block, dataset) * 1.000001) * 1.0,
    }
    row: Row = {"frequency_resolution": resolution}
    for name, series in block.series.items():
        lines = power[_SERIES.index(name)]
        binned[f"spectrum_{name}"] = bins.average(lines / kept)
        variance = float(series @ series) / block.count(name, name)
        row[f"variance_share_{name}"] = float(lines.sum()) * resolution / (variance or nan)
    for first, second in ("uw", "wt"):
        if {first, second} <= block.series.keys():
            cross = segments[_SERIES.index(first)].cross_spectrum(segments[_SERIES.index(second)])
            binned[f"cospectrum_{first}{second}"] = bins.average(cross.real / kept)
    labels = bins.index.tolist()
    return row | {name: AxisValues("frequency", labels, values) for name, values in binned.items()}


def _integral_scales(block: AlignedBlock, stack: Floats, found: Turbulence) -> float:
    """Put each component's length scales in the row, and return the integral scale of u in m."""
    names = [name for name in "uvw" if name in block.series]
    step = block.speed / block.rate
    # Most records cross zero early, and the shorter transform is the quicker.
    for lags in (stack.shape[1] // 8, stack.shape[1] // 2):
        correlations = scales.autocorrelation(stack, lags, block.present.get("u"))
        by_name = {name: correlations[_SERIES.index(name)] for name in names}
        lengths = {name: scales.integral_to_first_zero(by_name[name]) * step for name in names}
        if np.isfinite(list(lengths.values())).all():
            break
    else:
        found.flags.add("no_zero_crossing")
    for name in names:
        found.row[f"integral_scale_{name}"] = lengths[name]
        found.row[f"efolding_scale_{name}"] = scales.crossing(by_name[name], np.exp(-1)) * step
    return lengths["u"]


def _structure_function(block: AlignedBlock, u: Floats) -> AxisValues:
    """For display, at lags of 10^(k/5) s."""
    reach = LAGS_A_DECADE * np.log10(np.array([1, len(u) // 32]) / block.rate)
    labels = np.arange(np.ceil(reach[0] - 1e-9), reach[1]).astype(int)
    wanted = 10 ** (labels / LAGS_A_DECADE) * block.rate
    lags = np.unique(np.append(np.rint(wanted), np.ceil(wanted[-1] - 1e-9)).astype(np.int64))
    second = second_order(u, lags, block.measured)
    # Interpolated with the 2/3 law taken out, since what is left is nearly level.
    level = np.interp(np.log(wanted), np.log(lags), second / lags ** (2 / 3))
    return AxisValues("lag", labels.tolist(), level * wanted ** (2 / 3))


def _from_increments(
    block: AlignedBlock, dataset: SonicDataset, u: Floats, integral_scale: float, found: Turbulence
) -> None:
    shortest = max(2 * block.path_length, block.speed / (dataset.low_pass or inf))
    lags = dissipation.separation_lags(
        block.rate, block.speed, block.height, integral_scale, shortest
    )
    if lags[-1] > len(u) // 16:
        found.flags.add("too_few_samples")
        return
    step = block.speed / block.rate
    second, third, offset = dissipation.from_structure_functions(u, lags, step, block.measured)
    if np.isnan(second.rate):
        found.flags.add("no_inertial_range")
        found.estimates.clear()
        return
    found.estimates["dissipation"] = second
    found.row |= {
        "separation_low": float(lags[0] * step),
        "separation_high": float(lags[-1] * step),
        "structure_offset": offset,
        "dissipation_third_order": third.rate,
        "dissipation_third_order_error": third.error,
    }
    if np.isnan(third.rate):
        found.flags.add("negative_third_order")
    elif third.rate < 2 * third.error:
        found.flags.add("uncertain_third_order")
