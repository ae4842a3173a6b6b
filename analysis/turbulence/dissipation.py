"""The dissipation rate three ways, by Taylor's hypothesis, for many blocks at once.

A method first reads a rate as if the wind followed the -5/3 law and the instrument were ideal.
`correct` then puts the block's own shape through its instrument and the same method, to learn by
how much that reading is off. Rates are in m²/s³, with one value a block.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..constants import KOLMOGOROV, STRUCTURE_CONSTANT
from ..models.model import Shape
from ..spectra import bands
from ..spectra.fitting import MOST_WEIGHT, BinnedSpectra, SpectralFit, fit_shape
from ..spectra.response import Instrument, Spectrum, inertial_law
from ..spectra.welch import BINS_A_DECADE
from .structure_functions import StructureFunction

SLOPE_TOLERANCE = 1 / 3
LARGE_RANGE_FACTOR = 1.3
_DOUBTED_SHARE = 0.25  # of ln(factor), since the factor is only as good as the shape
_DOUBTED_THIRD_ORDER = 0.5  # the same for D3, of which smooth eddies lose less than sharp fronts
_TEMPERING = 4.0  # of the shapes' log likelihoods in the error: one record can favour a wrong one
_FEWEST_LINES, _FEWEST_BINS = 6, 3
_VISCOUS_ROUNDS = 2
_LAG_SLACK = 1.12  # half a step of the ladder of lags
_NEAR = 20.0  # the shape is taken from the bins down to this many times below the range
_FAR = 1e9  # an x at which every shape has reached its asymptote

# The inertial level n^(5/3) S that a method reads from a wind's spectrum.
Reading = Callable[[Spectrum], Floats]


@dataclass(frozen=True)
class RateEstimate:
    """A method's uncorrected rate, with its relative sampling error."""

    rate: Floats
    relative_error: Floats
    reading_through: Callable[[Instrument], Reading]


@dataclass(frozen=True)
class Corrected:
    """`rate` is the estimate's times both factors."""

    rate: Floats
    relative_error: Floats
    range_factor: Floats
    instrument_factor: Floats


def lags_in_range(lags: Integers, known: Mask, shortest: Floats, longest: Floats) -> Mask:
    """For each block, the lags from `shortest` to `longest` samples, or to three times the first.

    It is none where the lags that are `known` do not reach three times the first.
    """
    from_first = known & (lags >= shortest * (1 - 1e-6))
    first = np.where(from_first, lags, np.inf).min(axis=1, keepdims=True)
    reaches = (from_first & (lags * _LAG_SLACK >= 3 * first)).any(axis=1, keepdims=True)
    return np.asarray(reaches & from_first & (lags <= _LAG_SLACK * np.fmax(longest, 3 * first)))


def from_second_order(
    second: StructureFunction, lags: Integers, used: Mask, step: Floats
) -> tuple[RateEstimate, Floats]:
    """Fit D2 = A + C2 (εr)^(2/3) with weights 1/D2, and return the rate and A in m²/s².

    A takes up noise (A > 0) and the variance lost to filtering (A < 0). `step` is U/rate in m, as
    a column. A rate that would be negative is NaN.
    """
    powers = (lags * step) ** (2 / 3)
    weights = np.where(used, 1 / second.whole**2, 0)
    weights /= weights.sum(axis=1, keepdims=True)
    mean_power = (weights * powers).sum(axis=1, keepdims=True)
    about = powers - mean_power
    to_slope = weights * about / (weights * about**2).sum(axis=1, keepdims=True)
    slope, error = second.combined(to_slope)
    offset = second.combined(weights - to_slope * mean_power)[0]

    def reading_through(instrument: Instrument) -> Reading:
        second_order = instrument.second_order(lags.tolist())
        per_level = STRUCTURE_CONSTANT / KOLMOGOROV * (2 * np.pi / instrument.speed) ** (2 / 3)
        return lambda wind: (to_slope * second_order(wind) / per_level).sum(axis=1)

    rate = _three_halves(slope / STRUCTURE_CONSTANT)
    return RateEstimate(rate, 1.5 * error / slope, reading_through), offset


def from_third_order(
    third: StructureFunction,
    lags: Integers,
    used: Mask,
    instrument: Instrument,
    alternatives: Sequence[Instrument] = (),
) -> tuple[Floats, Floats, Floats]:
    """The rate by the four-fifths law, its standard error, and the instrument's factor in both.

    For increments in time, D3 = +(4/5) ε r. The rate may come out negative. The error adds half
    of ln(factor), and the change that each of `alternatives` would make.
    """
    weights = used / used.sum(axis=1, keepdims=True)
    separations = lags * instrument.speed / instrument.rate
    rate, scatter = third.combined(weights / (0.8 * separations))
    factor, *others = (
        1 / (weights * one.third_order(lags.tolist())).sum(axis=1)
        for one in (instrument, *alternatives)
    )
    doubt = (_DOUBTED_THIRD_ORDER * np.log(factor)) ** 2
    for other in others:
        doubt += np.log(other / factor) ** 2
    return rate * factor, factor * np.sqrt(scatter**2 + rate**2 * doubt), factor


def from_spectrum(
    spectra: BinnedSpectra, band: tuple[Floats, Floats], speed: Floats, component: str = "u"
) -> tuple[RateEstimate, Floats]:
    """The rate from F(k) = C1 ε^(2/3) k^(-5/3) on the bins of `band`, and the slope of S there.

    The level of v and w is 4/3 of that. The slope is the wind's, with the instrument's gain taken
    out. Both are NaN with fewer than six lines or three bins.
    """
    frequency = spectra.frequency
    used = (frequency >= band[0]) & (frequency <= band[1])
    count = np.where(used, spectra.count, 0)
    enough = (count.sum(axis=1) >= _FEWEST_LINES) & (used.sum(axis=1) >= _FEWEST_BINS)
    weights = np.minimum(count, MOST_WEIGHT)
    weights = weights / np.where(enough, weights.sum(axis=1), np.nan)[:, None]

    def mean(values: Floats) -> Floats:
        return np.asarray((weights * np.where(used, values, 0)).sum(axis=1, keepdims=True))

    # A power law's mean over a bin lies a little above its value at the bin's centre.
    spread = (np.log(10) / BINS_A_DECADE) ** 2 / 12 * (1 - 1 / spectra.count**2)
    levels = spectra.energy * frequency ** (2 / 3) / (1 + (5 / 3) ** 2 * spread / 2)
    in_wind = levels / spectra.gain
    about = np.log(frequency) - mean(np.log(frequency))
    slope = mean(about * np.log(in_wind)) / mean(about**2) - 5 / 3
    misfit = mean((in_wind / mean(in_wind) - 1) ** 2)
    scatter = np.maximum(spectra.line_variance[:, None] / spectra.count, misfit)

    def reading_through(instrument: Instrument) -> Reading:
        response = instrument.response(component, frequency)
        return lambda wind: mean(response.measured(wind) * frequency ** (2 / 3))[:, 0]

    constant = KOLMOGOROV if component == "u" else KOLMOGOROV * 4 / 3
    rate = 2 * np.pi / speed * _three_halves(mean(levels) / constant)
    error = 1.5 * np.sqrt(mean(weights * scatter))
    return RateEstimate(rate[:, 0], error[:, 0], reading_through), slope[:, 0]


def with_viscous_limit(
    instrument: Instrument, spectra: BinnedSpectra, height: Floats
) -> Instrument:
    """Add Kolmogorov's length. It hangs on ε only to the power 1/4, so a rough rate will do."""
    for _ in range(_VISCOUS_ROUNDS):
        band = bands.inertial_band(instrument, height)
        rate = from_spectrum(spectra, band, instrument.speed)[0].rate[:, None]
        length = np.fmax(bands.kolmogorov_length(rate), 0)
        instrument = replace(instrument, kolmogorov_length=length)
    return instrument


def has_inertial_range(slope: Floats) -> Mask:
    return np.asarray(np.abs(slope + 5 / 3) <= SLOPE_TOLERANCE)


def fit_near_range(
    shapes: Sequence[Shape], spectra: BinnedSpectra, band: tuple[Floats, Floats], speed: Floats
) -> dict[Shape, SpectralFit]:
    """Fit shapes with a -5/3 tail to the band and the bins just below it.

    Eddies further below, such as a convective hump, would bend a shape where it matters here. But
    these few bins hardly tell one shape from another, so `misfit` is that of a fit to all.
    """

    def from_lowest(lowest: Floats | float) -> BinnedSpectra:
        inside = (spectra.frequency >= lowest) & (spectra.frequency <= band[1])
        return replace(spectra, energy=np.where(inside, spectra.energy, np.nan))

    near, whole = from_lowest(band[0] / _NEAR), from_lowest(0.0)
    fits = {}
    for shape in shapes:
        misfit = fit_shape(shape, whole, speed[:, 0]).misfit
        fits[shape] = replace(fit_shape(shape, near, speed[:, 0]), misfit=misfit)
    return fits


def correct(
    estimate: RateEstimate,
    fits: dict[Shape, SpectralFit],
    instrument: Instrument,
    alternatives: Sequence[Instrument] = (),
) -> Corrected:
    """Correct a rate for its instrument, and for its finite range.

    A spectrum nears its asymptote slowly, so a finite range reads low. The shapes of `fits` tell by
    how much, each weighted by its likelihood. The error adds their disagreement, the doubt in their
    lengths, and a quarter of ln(factor). Each of `alternatives` differs from `instrument` in one
    unknown property, and adds the change that it would make.
    """
    reading = estimate.reading_through(instrument)
    of_law = reading(inertial_law)
    log_factors, from_lengths = [], []
    for shape, fit in fits.items():
        longer = fit.length * np.exp(np.minimum(fit.length_error / fit.length, 1.0))
        as_fitted = reading(_with_unit_level(shape, fit.length, instrument.speed))
        if_longer = reading(_with_unit_level(shape, longer, instrument.speed))
        log_factors.append(1.5 * np.log(of_law / as_fitted))
        from_lengths.append(1.5 * np.log(if_longer / as_fitted))
    misfits = np.array([fit.misfit for fit in fits.values()])
    behind = np.where(np.isfinite(misfits + log_factors), misfits - np.fmin.reduce(misfits), np.inf)

    def mean(values: Floats, tempering: float = 1.0) -> Floats:
        likelihood = np.exp(-behind / tempering)
        return np.asarray(np.nansum(likelihood * values, axis=0) / likelihood.sum(axis=0))

    log_factor = mean(np.array(log_factors))
    variance = estimate.relative_error**2 + (_DOUBTED_SHARE * log_factor) ** 2
    variance += mean((log_factors - log_factor) ** 2, _TEMPERING) + mean(np.square(from_lengths))
    for other in alternatives:
        variance += (1.5 * np.log(estimate.reading_through(other)(inertial_law) / of_law)) ** 2
    instrument_factor = _three_halves(1 / of_law)
    range_factor = np.exp(log_factor)
    rate = estimate.rate * range_factor * instrument_factor
    return Corrected(rate, np.sqrt(variance), range_factor, instrument_factor)


def _with_unit_level(shape: Shape, length: Floats, speed: Floats) -> Spectrum:
    """The shape's nS, scaled so that its asymptote is `inertial_law`."""
    seconds = length[:, None] / speed
    asymptote = shape.curve(np.array([_FAR])) * _FAR ** (2 / 3)
    return lambda frequency: shape.curve(frequency * seconds) * seconds ** (2 / 3) / asymptote


def _three_halves(level: Floats) -> Floats:
    return np.asarray(np.where(level > 0, level, np.nan) ** 1.5)
