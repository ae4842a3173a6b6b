"""The part of the reduction that gives a block's spectra, scales and structure functions."""

from functools import lru_cache
from math import nan

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.spectra import welch as spectra
from ...analysis.turbulence import scales
from ...analysis.turbulence.structure_functions import LONGEST_LAG, lag_ladder, structure_functions
from ..rows import AxisValues, Row
from ..settings.sonic import SonicProcessing
from ..variables.sonic import ORDERS, part_names
from .alignment import AlignedBlock

FEWEST_SAMPLES = 256
LAGS_A_DECADE = 5  # of the structure function that is shown
_SERIES = "uvwt"


def measure_turbulence(block: AlignedBlock, settings: SonicProcessing, flags: set[str]) -> Row:
    """What cannot be measured is left out, and `flags` gets the reason."""
    if len(block.along) < FEWEST_SAMPLES or not block.speed:
        flags.add("too_few_samples" if block.speed else "no_inertial_range")
        return {}
    stack = single_precision(block)
    segments = transform(block, stack, spectra.segment_length(len(block.along)))
    return {
        "line_variance": spectra.line_variance(segments.lines.shape[1]),
        "first_line_share": spectra.first_line_share(settings.detrend == "linear"),
        "sweeping_factor": block.sweeping_factor,
        **_binned_spectra(block, segments),
        **_length_scales(block, stack, flags),
        **_structure_functions(block, stack[0]),
    }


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


@lru_cache(maxsize=4)
def bins_of(resolution: float, lines: int) -> spectra.LogBins:
    return spectra.log_bins(np.arange(1, lines + 1) * resolution)


def _binned_spectra(block: AlignedBlock, segments: spectra.Segments) -> Row:
    power = segments.spectrum()
    resolution = float(segments.frequency[0])
    bins = bins_of(resolution, len(segments.frequency))
    binned: dict[str, Floats] = {
        "bin_frequency": bins.frequency,
        "bin_count": bins.count.astype(float),
    }
    row: Row = {"frequency_resolution": resolution}
    for name, series in block.series.items():
        lines = power[_SERIES.index(name)]
        binned[f"spectrum_{name}"] = bins.average(lines)
        variance = float(series @ series) / block.count(name, name)
        row[f"variance_share_{name}"] = float(lines.sum()) * resolution / (variance or nan)
    for first, second in ("uw", "wt"):
        if {first, second} <= block.series.keys():
            cross = segments[_SERIES.index(first)].cross_spectrum(segments[_SERIES.index(second)])
            binned[f"cospectrum_{first}{second}"] = bins.average(cross.real)
    labels = bins.index.tolist()
    return row | {name: AxisValues("frequency", labels, values) for name, values in binned.items()}


def _length_scales(block: AlignedBlock, stack: Floats, flags: set[str]) -> Row:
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
        flags.add("no_zero_crossing")
    row: Row = {}
    for name in names:
        row[f"integral_scale_{name}"] = lengths[name]
        row[f"efolding_scale_{name}"] = scales.crossing(by_name[name], np.exp(-1)) * step
    return row


def _structure_functions(block: AlignedBlock, u: Floats) -> Row:
    """Over all the lags that any path, filter or height could call for."""
    lags = lag_ladder(len(u) * LONGEST_LAG)
    labels = lags.tolist()
    row: Row = {}
    for order, moments in zip(ORDERS, structure_functions(u, lags, block.measured), strict=True):
        row[order] = AxisValues("sample_lag", labels, moments.whole)
        for name, part in zip(part_names(order), moments.by_part, strict=True):
            row[name] = AxisValues("sample_lag", labels, part)
    return row
