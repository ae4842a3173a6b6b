"""The part of the stored spectra that models are held to.

`blocks` is anything that gives a variable by name, with a row for each block.
"""

from typing import Any

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.spectra.fitting import BinnedSpectra

_SPECTRA = {"u": "spectrum_u", "v": "spectrum_v", "w": "spectrum_w", "uw": "cospectrum_uw"}


def numbers(blocks: Any, name: str) -> Floats:
    return np.asarray(blocks[name], dtype=float)


def scored_frequency(blocks: Any) -> Floats:
    """Each bin's frequency in Hz; NaN beyond the limits of aliasing, path and filter."""
    return np.where(numbers(blocks, "bin_scored") == 1, numbers(blocks, "bin_frequency"), np.nan)


def energies(blocks: Any, frequency: Floats) -> dict[str, Floats]:
    """nS of each measured component, with what detrending took from the first line restored."""
    is_first = frequency < 1.5 * numbers(blocks, "frequency_resolution")[:, None]
    scale = frequency / np.where(is_first, numbers(blocks, "first_line_share")[:, None], 1)
    found = {c: numbers(blocks, name) for c, name in _SPECTRA.items() if name in blocks}
    return {c: scale * spectrum for c, spectrum in found.items() if np.isfinite(spectrum).any()}


def measured_spectra(blocks: Any) -> dict[str, BinnedSpectra]:
    """The scored bins of each measured component, as the fits take them."""
    if "bin_frequency" not in blocks:
        return {}
    frequency = scored_frequency(blocks)
    count, variance = numbers(blocks, "bin_count"), numbers(blocks, "line_variance")
    return {
        component: BinnedSpectra(frequency, energy, count, variance)
        for component, energy in energies(blocks, frequency).items()
    }
