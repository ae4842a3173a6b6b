"""The frequencies in Hz, and the separations in m, on which models and rates are fitted.

Each result is a column with a row for each block.
"""

import numpy as np

from ..arrays import Floats
from ..constants import VISCOSITY
from .response import Instrument

# These two are values of n p/U, for a path of length p.
_CLEAR_OF_PATH = 1 / (2 * np.pi)
_PATH_MODELLED = 0.5
_VISCOUS_LIMIT = 0.05  # k η, beyond which viscosity bends the spectrum


def kolmogorov_length(dissipation: Floats) -> Floats:
    """η = (ν³/ε)^(1/4) in m, from ε in m²/s³."""
    return np.asarray((VISCOSITY**3 / dissipation) ** 0.25)


def highest_scored_frequency(instrument: Instrument) -> Floats:
    """Up to it, neither aliasing, path, filter nor viscosity changes a spectrum by much."""
    return _highest_frequency(instrument, _CLEAR_OF_PATH)


def inertial_band(instrument: Instrument, height: Floats) -> tuple[Floats, Floats]:
    """From U/z to a fifth of the rate, or to where path, filter or viscosity end it.

    It starts lower where it would hold less than two octaves.
    """
    high = _highest_frequency(instrument, _PATH_MODELLED)
    return np.minimum(instrument.speed / height, high / 4), high


def inertial_separations(
    instrument: Instrument, height: Floats, integral_scale: Floats
) -> tuple[Floats, Floats]:
    """The shortest separation that the instrument resolves, and min(z/2, Lu/20).

    The first is two samples, two paths, one period of the filter's cut-off, or half a wavelength
    at the viscous limit, whichever is longest.
    """
    in_time = instrument.speed * np.maximum(2 / instrument.rate, 1 / instrument.low_pass)
    viscous = np.pi * instrument.kolmogorov_length / _VISCOUS_LIMIT
    shortest = np.maximum(np.maximum(in_time, 2 * instrument.path_length), viscous)
    return shortest, np.fmin(height / 2, integral_scale / 20)


@np.errstate(divide="ignore", invalid="ignore")
def _highest_frequency(instrument: Instrument, path_reach: float) -> Floats:
    path = path_reach * instrument.speed / instrument.path_length
    viscous = _VISCOUS_LIMIT * instrument.speed / (2 * np.pi * instrument.kolmogorov_length)
    sampled = np.minimum(instrument.rate / 5, instrument.low_pass / 2)
    return np.asarray(np.fmin(sampled, np.fmin(path, viscous)))


def near_nyquist(instrument: Instrument) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
    """The band on which the sampling leaves its mark, and the octave below that it hardly touches.

    The first is NaN where a filter or viscosity reaches into it, whose fall is known only roughly.
    """
    rate = instrument.rate
    k_eta = np.pi * rate * instrument.kolmogorov_length / instrument.speed
    is_clear = (instrument.low_pass >= rate / 2) & (k_eta < 3 * _VISCOUS_LIMIT)
    return (np.where(is_clear, 0.34 * rate, np.nan), rate / 2), (rate / 10, rate / 5)
