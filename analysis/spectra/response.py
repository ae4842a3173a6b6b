"""What an instrument makes of the wind's spectrum: paths, filter, sampling and bridged gaps.

A model is put through all this, and then compared with the spectrum as it was measured. Arrays are
(blocks, frequencies), and spectra are nS.

With the paths' unit vectors t as the rows of A, a sonic passes the spectral tensor Φ as M Φ M',
where M = inv(A) diag(sinc(k·t p/2)) A (Kaimal et al. 1968; Horst and Oncley 2006). This is
integrated here for isotropic -5/3 turbulence, and averaged over the wind's azimuth.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..constants import KOLMOGOROV, STRUCTURE_CONSTANT

# The wind's nS at the given frequencies.
Spectrum = Callable[[Floats], Floats]

# How much of a sample is a mean over its interval. Where that is unknown, the two are blended.
AVERAGING = {"point": 0.0, "filtered": 0.0, "averaged": 1.0, "unknown": 0.5}
# An unknown elevation is taken between the usual 45° and 60°. The error covers the other values.
ASSUMED_ELEVATION, OTHER_ELEVATION = 52.0, 60.0

# Aliases come from around each multiple of the rate. One multiple stands for all from its first
# to its last, with their sum of -5/3 powers as its weight.
_FOLDS = ((1, 1, 1), (2, 2, 2), (3, 4, 5), (6, 9, 15), (16, 30, 70), (71, 200, 10_000))
_FILTER_ORDER = 4  # of the Butterworth filter that stands for any low-pass
_VISCOUS_FROM, _VISCOUS_FALL = 0.1, 5.2  # the spectrum falls as exp(-5.2 kη) (Pope 2000)
_STEP = 0.05
_PER_SAMPLE = np.exp(np.arange(-18, 7, _STEP))  # frequencies over the rate, for integrals

_SERIES = "uvwt"
_LOG_REACH = np.arange(-7, 1.8, 0.15)  # ln(n p/U)
_ACROSS = np.exp(np.arange(-3.5, 9, 0.25))  # the wavenumber across the wind, over that along it
_ANGLES = 32  # around the wind's axis
_AZIMUTHS = np.radians([10, 30, 50])  # the three paths repeat, mirrored, every 60°


@dataclass(frozen=True)
class Response:
    """Measured nS(n) = passed · nS(n) + folded · nS(rate), where the aliases follow a -5/3 law."""

    frequency: Floats
    rate: Floats
    passed: Floats
    folded: Floats

    def measured(self, wind: Spectrum) -> Floats:
        return self.passed * wind(self.frequency) + self.folded * wind(self.rate)

    def gain(self, wind: Spectrum) -> Floats:
        """The measured spectrum over the wind's."""
        return self.measured(wind) / wind(self.frequency)


@dataclass(frozen=True)
class Instrument:
    """How each block was measured. Each array is a column with a row for each block, in SI units.

    `averaging` is 1 where a sample is the mean over its interval and 0 where it is an instant's;
    a value between blends the two. `aliased` is 0 where nothing above half the rate gets through.
    `bridged` has a column for each of `gap_lengths`, which are in samples: the share of the
    samples that were interpolated in gaps of that length.
    """

    rate: Floats
    speed: Floats
    path_length: Floats
    path_elevation: Floats  # degrees
    averaging: Floats
    aliased: Floats
    low_pass: float = np.inf
    kolmogorov_length: Floats | float = 0.0
    gap_lengths: Sequence[int] = ()
    bridged: Floats | None = None

    def kept_by_paths(self, component: str, frequency: Floats) -> Floats:
        """The share of the power of u, v, w or t that averaging along the paths keeps."""
        reach = frequency * self.path_length / self.speed
        kept = np.ones_like(reach)
        has_path = self.path_length[:, 0] > 0
        for elevation in np.unique(self.path_elevation[has_path]):
            own = has_path & (self.path_elevation[:, 0] == elevation)
            kept[own] = path_transfer(component, reach[own], elevation)
        return kept

    def kept(self, component: str, frequency: Floats) -> Floats:
        """The share of the -5/3 law's power that reaches the sampler, viscosity's toll included."""
        # In single precision, since a sine of large angles is otherwise most of the cost.
        averaged = np.sinc((frequency / self.rate).astype(np.float32)) ** 2
        in_time = 1 - self.averaging + self.averaging * averaged
        kept = self.kept_by_paths(component, frequency) * in_time
        if np.isfinite(self.low_pass):
            kept /= 1 + (frequency / self.low_pass) ** (2 * _FILTER_ORDER)
        k_eta = 2 * np.pi * frequency * self.kolmogorov_length / self.speed
        return np.asarray(kept * np.exp(-_VISCOUS_FALL * np.fmax(k_eta - _VISCOUS_FROM, 0)))

    def response(self, component: str, frequency: Floats) -> Response:
        """That of u, v or w, at frequencies up to half the rate."""
        folded = np.zeros_like(frequency)
        if self.aliased.any():
            multiples, weights = _folds()
            aliases = np.abs(frequency[:, :, None] + self.rate[:, :, None] * multiples)
            aliases = aliases.reshape(len(frequency), -1)
            power = self.kept(component, aliases) * (self.rate / aliases) ** (5 / 3)
            folded = power.reshape(*frequency.shape, -1) @ weights
        gaps = self._kept_by_bridging(frequency)
        folded *= self.aliased * gaps * frequency / self.rate
        return Response(frequency, self.rate, self.kept(component, frequency) * gaps, folded)

    def second_order(self, lags: Sequence[int]) -> Callable[[Spectrum], Floats]:
        """From the wind's spectrum of u to its measured D2 = 2 ∫ S (1 - cos 2πnτ) dn.

        `lags` are in samples. D2 is taken between measured samples, so gaps do not bear on it.
        """
        frequency = _PER_SAMPLE * self.rate
        below_half = np.clip(0.5 + np.log(0.5 / _PER_SAMPLE) / _STEP, 0, 1)
        kept = self.kept("u", frequency) * np.maximum(self.aliased, below_half)
        cycles = _PER_SAMPLE[:, None] * np.asarray(lags)
        # The cosine fades before the grid would alias it.
        kernel = 2 * _STEP * (1 - np.cos(2 * np.pi * cycles) * np.exp(-((cycles / 4) ** 4)))
        return lambda wind: (kept * wind(frequency)) @ kernel

    def third_order(self, lags: Sequence[int]) -> Floats:
        """The share of D3 of u that is kept at `lags` in samples, of twice the averaging or more.

        A D3 in proportion to r is that of sharp fronts which come at random. An instrument turns
        a front into a ramp H, rising from 0 to 1. If the ramp is symmetric, each end of an
        increment loses ∫(H - H³) of the cube, which is 3/2 of the ∫(H - H²) that it loses of the
        square. And the square's loss is that of D2 on the fronts' spectrum, S ~ n⁻². So a running
        mean over T keeps 1 - T/(2τ). The paths count as the filter that keeps as much power.
        """
        without_viscosity = replace(self, kolmogorov_length=0.0)
        measured = without_viscosity.second_order(lags)(lambda frequency: self.rate / frequency)
        of_square = measured / (2 * np.pi**2 * np.asarray(lags))
        return np.asarray(1 - 1.5 * (1 - of_square))

    def _kept_by_bridging(self, frequency: Floats) -> Floats:
        kept = np.ones_like(frequency)
        if self.bridged is not None:
            log_frequency = np.log(frequency / self.rate)
            for length, share in zip(self.gap_lengths, self.bridged.T, strict=True):
                some = share > 0
                change = np.interp(log_frequency[some], *_change_by_bridging(length))
                kept[some] += share[some, None] * change
        return kept


def inertial_law(frequency: Floats) -> Floats:
    """nS of a -5/3 spectrum whose level, n^(5/3) S, is 1."""
    return np.asarray(frequency ** (-2 / 3))


@lru_cache(maxsize=1)
def _folds() -> tuple[Floats, Floats]:
    """The multiples of the rate, positive and negative, and their weights."""
    multiples = np.array([multiple for _, multiple, _ in _FOLDS], dtype=float)
    sums = [np.sum(np.arange(first, last + 1) ** (-5 / 3)) for first, _, last in _FOLDS]
    return np.append(multiples, -multiples), np.tile(sums * multiples ** (5 / 3), 2)


@lru_cache(maxsize=128)
def _change_by_bridging(length: int) -> tuple[Floats, Floats]:
    """Against ln(n/rate): the spectrum's relative change, per share of the samples bridged.

    A straight line across a gap takes the residual e from the series. For sparse gaps that adds
    the spectrum of e, and takes away twice its cospectrum with the series. Both are worked out
    for D2 = lag^(2/3). The change tends to -1 at high frequency, where the line holds no power.
    """
    per_sample = np.geomspace(1e-3 / (length + 1), 0.5, 120)
    angular = 2 * np.pi * per_sample
    place = np.arange(length + 2)
    residual = np.eye(length + 2)[1:-1]  # e in terms of the gap's samples and its two neighbours
    residual[:, -1] = -place[1:-1] / (length + 1)
    residual[:, 0] = -1 - residual[:, -1]
    waves = np.exp(1j * angular[:, None] * place)
    transform = waves[:, 1:-1] @ residual
    second = np.abs(place[:, None] - place) ** (2 / 3)
    own = -0.5 * ((transform @ second) * transform.conj()).sum(axis=1).real
    shared = (transform * waves.conj()).sum(axis=1).real
    aliases = np.abs(angular[:, None] + 2 * np.pi * np.arange(-200, 201)) ** (-5 / 3)
    series = np.pi * KOLMOGOROV / STRUCTURE_CONSTANT * aliases.sum(axis=1)
    return np.log(per_sample), (own / series - 2 * shared) / length


def path_transfer(component: str, reach: Floats, elevation: float) -> Floats:
    """The share of the power of u, v, w or the temperature t that is kept, at n p/U = `reach`.

    `elevation` is the paths' angle above the horizontal, in degrees.
    """
    log_reach = np.log(np.maximum(reach, 1e-12))
    table = _log_transfer(float(elevation))[_SERIES.index(component)]
    beyond = np.maximum(log_reach - _LOG_REACH[-1], 0)  # there it falls as U/(n p)
    return np.asarray(np.exp(np.interp(log_reach, _LOG_REACH, table, left=0) - beyond))


@lru_cache(maxsize=8)
def _log_transfer(elevation: float) -> Floats:
    """A row for each of u, v, w and t, along `_LOG_REACH`."""
    wavenumber, weight = _plane_of_wavenumbers()
    direction = wavenumber / np.linalg.norm(wavenumber, axis=1, keepdims=True)
    tensor = np.eye(3) - direction[:, :, None] * direction[:, None, :]
    kept = np.zeros((len(_SERIES), len(_LOG_REACH)))
    for azimuth in _AZIMUTHS:
        paths = _path_vectors(np.radians(elevation), azimuth)
        to_wind = np.linalg.inv(paths)
        # By series and pair of paths: what each wavenumber adds, before any averaging.
        shares = np.empty((len(_SERIES), 3, 3, len(weight)), dtype=np.float32)
        along_paths = (paths @ tensor @ paths.T).transpose(1, 2, 0) * weight
        for row, mix in enumerate(to_wind):
            shares[row] = np.outer(mix, mix)[:, :, None] * along_paths
        shares[-1] = weight  # the temperature is the mean of the three paths'
        shares /= shares.sum(axis=(1, 2, 3), keepdims=True)
        cycles = np.exp(_LOG_REACH)[:, None, None] * (paths @ wavenumber.T)
        averaged = np.sinc(cycles.astype(np.float32))
        pairs = averaged[:, :, None] * averaged[:, None, :]
        kept += shares.reshape(len(_SERIES), -1) @ pairs.reshape(len(_LOG_REACH), -1).T
    return np.asarray(np.log(kept / len(_AZIMUTHS)))


def _plane_of_wavenumbers() -> tuple[Floats, Floats]:
    """Points (1, k2, k3), and the weight k^(-11/3) dk2 dk3 of each."""
    # Each ring is turned against the last, so that no direction is favoured.
    turns = np.arange(_ANGLES) + 0.618 * np.arange(len(_ACROSS))[:, None]
    angle = (2 * np.pi * turns / _ANGLES).ravel()
    across = np.repeat(_ACROSS, _ANGLES)
    points = np.stack([np.ones_like(across), across * np.cos(angle), across * np.sin(angle)], 1)
    return points, across**2 * (1 + across**2) ** (-11 / 6)


def _path_vectors(elevation: float, azimuth: float) -> Floats:
    around = azimuth + np.radians([0, 120, 240])
    level, rise = np.cos(elevation), np.full(3, np.sin(elevation))
    return np.stack([level * np.cos(around), level * np.sin(around), rise], axis=1)
