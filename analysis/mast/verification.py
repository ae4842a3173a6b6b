"""One wind instrument against another: the errors of their line, their directions and clocks."""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .regression import fit_lines, pair_sums

COMPARED_SPEEDS = (4.0, 16.0)  # m/s: the range over which cups are calibrated
_LEAST_PAIRS = 30
_LEAST_CORRELATION = 0.7
# A shift is believed where it leaves under this share of the variance that was unexplained.
_GAIN_OF_A_SHIFT = 0.8
_STRETCHES = 20


def line_errors(speed: Floats, reference: Floats) -> tuple[float, float]:
    """The standard errors of the least-squares slope and offset, of pairs in the order of time.

    Successive records err alike, which makes the textbook errors far too small. So these are the
    jackknife's, over twenty stretches of the record that are each left out in turn.
    """
    stretch = np.arange(speed.size) * _STRETCHES // speed.size
    sums = pair_sums(reference, speed, stretch, _STRETCHES)
    lines = [fit_lines(np.delete(sums, one, axis=0)) for one in range(_STRETCHES)]
    spread = np.std([(line.slope[-1], line.offset[-1]) for line in lines], axis=0)
    slope_error, offset_error = math.sqrt(_STRETCHES - 1) * spread
    return float(slope_error), float(offset_error)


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
