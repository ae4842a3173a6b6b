"""The coherence (not squared) of u between two points across the wind.

Frequencies are in Hz, lengths in m and speeds in m/s. All arguments broadcast; NaN gives NaN.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..standards import iec

DAVENPORT_DECAY = 10.0  # a usual value for vertical separations near neutral


def iec_coherence(
    frequency: ArrayLike,
    separation: ArrayLike,
    speed: ArrayLike,
    height: ArrayLike,
    edition: int = 3,
) -> Floats:
    """exp(-a r sqrt((n/U)² + (0.12/Lc)²)) of IEC 61400-1, at a hub height.

    a = 8.8 and Lc = 3.5 Λ in edition 2; 12 and 8.1 Λ in editions 3 and 4.
    """
    decay, length = (8.8, 3.5) if edition == 2 else (12.0, 8.1)
    scale = length * iec.scale_parameter(height, edition)
    wave = np.hypot(np.divide(frequency, speed), 0.12 / scale)
    return np.asarray(np.exp(-decay * np.multiply(separation, wave)))


def davenport_coherence(
    frequency: ArrayLike,
    separation: ArrayLike,
    speed: ArrayLike,
    decay: ArrayLike = DAVENPORT_DECAY,
) -> Floats:
    """exp(-C n r/U) (Davenport 1961), for separations well below the integral scale."""
    reduced = np.multiply(frequency, np.divide(separation, speed))
    return np.asarray(np.exp(-np.multiply(decay, reduced)))


def solari_decay(separation: ArrayLike, height: ArrayLike) -> Floats:
    """Davenport's C as 12 (r/z)^0.25, with z the pair's mean height (Solari 1987)."""
    return np.asarray(12 * np.divide(separation, height) ** 0.25)


def von_karman_coherence(
    frequency: ArrayLike, separation: ArrayLike, speed: ArrayLike, integral_scale: ArrayLike
) -> Floats:
    """0.9944 [e^(5/6) K_5/6(e) - e^(11/6) K_1/6(e)/2], e² = (0.747 r/xLu)² + (2π n r/U)².

    It follows from isotropic turbulence with von Karman's spectrum (Harris 1971), and dips a
    little below zero beyond e = 2.3.
    """
    from scipy.special import kv

    wave = np.hypot(np.divide(0.747, integral_scale), 2 * np.pi * np.divide(frequency, speed))
    e = np.maximum(np.multiply(separation, wave), 1e-12)  # K is infinite at 0
    return np.asarray(np.minimum(0.9944 * e ** (5 / 6) * (kv(5 / 6, e) - e * kv(1 / 6, e) / 2), 1))


@dataclass(frozen=True)
class Pair:
    """Two points: their distance, and their mean speed, height and integral scale of u."""

    separation: Floats
    speed: Floats
    height: Floats
    integral_scale: Floats

    def reduced(self, frequency: Floats) -> Floats:
        """n r/U."""
        return frequency * self.separation / self.speed


@dataclass(frozen=True)
class CoherenceModel:
    label: str
    source: str
    predict: Callable[[Floats, Pair], Floats]  # of frequency
    at_hub: bool = False  # one speed and height apply to a whole rotor


COHERENCE_MODELS: Mapping[str, CoherenceModel] = {
    "iec_ed2": CoherenceModel(
        "IEC ed. 2",
        "IEC 61400-1 ed. 2",
        lambda n, pair: iec_coherence(n, pair.separation, pair.speed, pair.height, 2),
        at_hub=True,
    ),
    "iec_ed3": CoherenceModel(
        "IEC ed. 3/4",
        "IEC 61400-1 ed. 3/4",
        lambda n, pair: iec_coherence(n, pair.separation, pair.speed, pair.height, 3),
        at_hub=True,
    ),
    "davenport": CoherenceModel(
        "Davenport",
        "Davenport 1961",
        lambda n, pair: davenport_coherence(n, pair.separation, pair.speed),
    ),
    "solari": CoherenceModel(
        "Davenport-Solari",
        "Solari 1987",
        lambda n, pair: davenport_coherence(
            n, pair.separation, pair.speed, solari_decay(pair.separation, pair.height)
        ),
    ),
    "von_karman": CoherenceModel(
        "von Kármán",
        "Harris 1971",
        lambda n, pair: von_karman_coherence(n, pair.separation, pair.speed, pair.integral_scale),
    ),
}
