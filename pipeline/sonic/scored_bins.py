"""The part of the stored spectra that models are held to, and the instrument's gain on it.

`blocks` is anything that gives a variable by name, with a row for each block.
"""

from typing import Any

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.spectra.fitting import BinnedSpectra

SPECTRA = {"u": "spectrum_u", "v": "spectrum_v", "w": "spectrum_w", "uw": "cospectrum_uw"}


def numbers(blocks: Any, name: str) -> Floats:
    return np.asarray(blocks[name], dtype=float)


def scored_frequency(blocks: Any) -> Floats:
    """Each bin's frequency in Hz; NaN beyond the limits of aliasing, path, filter and viscosity."""
    return np.where(numbers(blocks, "bin_scored") == 1, numbers(blocks, "bin_frequency"), np.nan)


def energies(blocks: Any, frequency: Floats) -> dict[str, Floats]:
    """nS of each component as it was measured, whether or not `path_correction` is set.

    What detrending took from the first line is restored.
    """
    is_first = frequency < 1.5 * numbers(blocks, "frequency_resolution")[:, None]
    scale = frequency / np.where(is_first, numbers(blocks, "first_line_share")[:, None], 1)
    found: dict[str, Floats] = {}
    for component, name in SPECTRA.items():
        if name in blocks and np.isfinite(numbers(blocks, name)).any():
            found[component] = scale * numbers(blocks, name) / path_correction(blocks, component)
    return found


def instrument_gain(blocks: Any, component: str) -> Floats:
    """By block and bin, the measured spectrum over the wind's.

    A model times this is what was compared with `energies`. It is 1 in results that have none.
    """
    return _factor(blocks, f"response_{component}")


def path_correction(blocks: Any, component: str) -> Floats:
    """By block and bin, the written spectrum over the measured one: 1 without `path_correction`."""
    return _factor(blocks, f"path_correction_{component}")


def _factor(blocks: Any, name: str) -> Floats:
    if name not in blocks:
        return np.ones(np.shape(blocks["bin_frequency"]))
    return np.nan_to_num(numbers(blocks, name), nan=1.0)


def measured_spectra(blocks: Any, frequency: Floats | None = None) -> dict[str, BinnedSpectra]:
    """Each measured component as the fits take it: on the scored bins, or those of `frequency`."""
    frequency = scored_frequency(blocks) if frequency is None else frequency
    count, variance = numbers(blocks, "bin_count"), numbers(blocks, "line_variance")
    return {
        name: BinnedSpectra(frequency, energy, count, variance, instrument_gain(blocks, name))
        for name, energy in energies(blocks, frequency).items()
    }
