"""One wind instrument against another: their directions, and their clocks."""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats

COMPARED_SPEEDS = (4.0, 16.0)  # m/s: the range over which cups are calibrated
_LEAST_PAIRS = 30
_LEAST_CORRELATION = 0.7
# A shift is believed where it leaves under this share of the variance that was unexplained.
_GAIN_OF_A_SHIFT = 0.8


def turn_between(direction: Floats, reference: Floats) -> Floats:
    """The direction less the reference, the shorter way round: above -180, up to 180 degrees."""
    return np.asarray(180 - (180 - np.subtract(direction, reference)) % 360)


def median_turn(turn: Floats) -> float:
    """The median of differences of direction, in degrees; NaN where there are none.

    It is taken about their circular mean, since a reversed vane's lie on both sides of ±180.
    """
    turn = turn[~np.isnan(turn)]
    if not turn.size:
        return math.nan
    centre = np.angle(np.exp(1j * np.radians(turn)).sum(), deg=True)
    return float(turn_between(centre + np.median(turn_between(turn, centre)), np.zeros(())))


def clock_shift(speed: Floats, reference: Floats, most: int) -> float:
    """By how many periods, up to `most`, a series' stamps are later than the reference's.

    Both lie on one regular grid, with NaN for gaps. The shift is the lag of the highest
    correlation, if that clearly betters the stamps as they are, and else 0. It is NaN where no lag
    gives a correlation of 0.7.
    """
    pairs, r = _lagged_correlations(speed, reference, most)
    # A few pairs at the end of the overlap can agree by chance.
    r = np.where(pairs >= max(_LEAST_PAIRS, pairs.max() / 2), np.nan_to_num(r), 0)
    best = int(r.argmax())
    if r[best] < _LEAST_CORRELATION:
        return math.nan
    is_clear = 1 - r[best] ** 2 < _GAIN_OF_A_SHIFT * (1 - max(r[most], 0) ** 2) - 1e-9
    return float(best - most) if is_clear else 0.0


def _lagged_correlations(y: Floats, x: Floats, most: int) -> tuple[Floats, Floats]:
    """The number of pairs y(t + lag), x(t) and their Pearson r, for the lags -most to most."""
    size = 1 << (y.size + 2 * most).bit_length()
    lags = np.arange(-most, most + 1)

    def transforms(values: Floats) -> list[NDArray[np.complex128]]:
        held = ~np.isnan(values)
        filled = np.where(held, values, 0).astype(float)
        return [np.fft.rfft(term, size) for term in (held.astype(float), filled, filled**2)]

    of_y, of_x = transforms(y), transforms(x)

    def total(y_power: int, x_power: int) -> Floats:
        return np.fft.irfft(of_y[y_power] * np.conj(of_x[x_power]), size)[lags]

    n, sum_y, sum_x = np.rint(total(0, 0)), total(1, 0), total(0, 1)
    spreads = (n * total(2, 0) - sum_y**2) * (n * total(0, 2) - sum_x**2)
    spreads = np.where(spreads > 1e-6 * n**4 + 1e-6, spreads, np.nan)
    return n, (n * total(1, 1) - sum_y * sum_x) / np.sqrt(spreads)
