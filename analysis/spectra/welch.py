"""Welch spectra, one-sided, and their averages in logarithmic bins."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, Integers, Mask, as_series
from ..fourier import fast_length_below, rfft

BINS_A_DECADE = 10
# For a Hann window: the variance of a sum over neighbouring lines, over that of independent ones,
# and the squared correlation of two segments that overlap by half (Harris 1978).
_LINE_OVERLAP = 35 / 18
_SEGMENT_OVERLAP = 1 / 36


@dataclass(frozen=True)
class Segments:
    """Scaled Fourier transforms of shape (..., segments, lines), without the line at 0 Hz."""

    frequency: Floats
    lines: NDArray[np.complexfloating[Any, Any]]

    def __getitem__(self, series: int) -> "Segments":
        return Segments(self.frequency, self.lines[series])

    def spectrum(self) -> Floats:
        return np.asarray((self.lines.real**2 + self.lines.imag**2).sum(axis=-2), dtype=float)

    def cross_spectrum(self, other: "Segments") -> NDArray[np.complex128]:
        """Its real part is the cospectrum; its angle is positive where `other` leads."""
        return np.asarray((self.lines.conj() * other.lines).sum(axis=-2), dtype=complex)


def segment_length(samples: int) -> int:
    """About a quarter of the block: even, quick to transform, and giving seven segments."""
    return 2 * fast_length_below(max(samples // 8, 1))


def transform_segments(
    series: Floats, rate: float, length: int, present: Mask | None = None
) -> Segments:
    """Hann-windowed, half-overlapping segments of the last axis, with no further detrending.

    Gaps must be zero in `series` and false in `present`; the power that they take is made good.
    """
    window = _hann(length)
    pieces = _overlapping(series, length)
    power = np.array(window @ window * pieces.shape[-2])
    if present is not None:
        power = (_overlapping(present, length) @ window**2).sum(axis=-1)
    scale = np.sqrt(2 / (rate * np.where(power > 0, power, np.nan)))
    lines = rfft(pieces * (scale[..., None, None] * window).astype(series.dtype))[..., 1:]
    if length % 2 == 0:
        lines[..., -1] *= 0.5**0.5  # the Nyquist line has no mirror image
    return Segments(np.arange(1, lines.shape[-1] + 1) * (rate / length), lines)


def _overlapping(series: NDArray[Any], length: int) -> NDArray[Any]:
    return sliding_window_view(series, length, axis=-1)[..., :: length - length // 2, :]


@lru_cache(maxsize=4)
def _hann(length: int) -> Floats:
    return np.asarray(0.5 - 0.5 * np.cos(2 * np.pi * np.arange(length) / length))


def welch(series: ArrayLike, rate: float, length: int | None = None) -> tuple[Floats, Floats]:
    """The one-sided spectral density of a detrended series (Welch 1967).

    Segments have a Hann window, overlap by half, and are not detrended again.

    Parameters
    ----------
    series : array_like
        Evenly spaced fluctuations, as from `detrend`. NaN or a mask marks a gap. The power that
        gaps take is made good, but their edges move some of it to high frequencies: where there are
        many short ones, interpolate them first.
    rate : float
        Sampling rate, Hz.
    length : int, optional
        Samples in a segment. By default about a quarter of the series, which gives seven segments.

    Returns
    -------
    frequency : numpy.ndarray
        In Hz, from the first line above zero to half the rate.
    spectrum : numpy.ndarray
        S in the series' units squared, per Hz. Its integral is the variance in that band.

    Examples
    --------
    >>> wave = 2 * np.sin(2 * np.pi * np.arange(4000) / 20)
    >>> frequency, spectrum = welch(wave, rate=10)
    >>> float(frequency[spectrum.argmax()]), round(float(spectrum.sum() * frequency[0]), 3)
    (0.5, 2.0)
    """
    values = as_series(series)
    present = ~np.isnan(values)
    length = length or segment_length(len(values))
    segments = transform_segments(np.where(present, values, 0.0), rate, length, present)
    return segments.frequency, segments.spectrum()


def line_variance(segments: int) -> float:
    """The relative variance of a mean over many Welch lines, times the number of lines."""
    return _LINE_OVERLAP * (1 + 2 * _SEGMENT_OVERLAP * (segments - 1) / segments) / segments


def bin_variance(count: Floats, variance: Floats) -> Floats:
    """The relative variance of a mean over `count` lines; `variance` is from `line_variance`."""
    neighbours = 8 / 9 * (1 - 1 / count) + np.maximum(1 - 2 / count, 0) / 18
    return variance / _LINE_OVERLAP * (1 + neighbours) / count


def first_line_share(linear: bool) -> float:
    """What detrending a block leaves of its first line, where the spectrum is level there.

    The window lets the block's mean into that line, with 1/24 of its power, and the block's slope
    with three quarters as much again.
    """
    return 1 - (1.75 if linear else 1) / 24


@dataclass(frozen=True)
class LogBins:
    """Bin k holds the lines from 10^(k/10) Hz up to 10^((k+1)/10) Hz. Empty bins are left out."""

    index: Integers
    count: Integers
    frequency: Floats  # the geometric mean of each bin's lines

    def average(self, values: NDArray[Any]) -> NDArray[Any]:
        starts = np.cumsum(self.count) - self.count
        return np.asarray(np.add.reduceat(values, starts, axis=-1) / self.count)


def log_bins(frequency: Floats) -> LogBins:
    """The bins of ascending frequencies above zero."""
    logarithm = np.log10(frequency)
    number = np.floor(BINS_A_DECADE * logarithm + 1e-9).astype(np.int64)
    starts = np.flatnonzero(np.diff(number, prepend=number[0] - 1))
    count = np.diff(starts, append=len(number))
    return LogBins(number[starts], count, 10 ** (np.add.reduceat(logarithm, starts) / count))


def bin_centres(index: Integers) -> Floats:
    return np.asarray(10 ** ((index + 0.5) / BINS_A_DECADE))
