"""From measured blocks to the parameters of a simulation: typical values, and their transfer."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..constants import KARMAN
from ..mast.profile_fits import fit_power
from ..mast.stability import FLUX_PROFILES
from ..models.model import Shape
from ..standards.esdu import esdu_1975_scales

SPEED_WINDOW = 0.15  # blocks within this share of the speed count as being of that speed
ENOUGH_BLOCKS = 10
_MEDIAN_OVER_MEAN_ERROR = np.sqrt(np.pi / 2)  # for a normal sample


@dataclass(frozen=True)
class Estimate:
    """A value and its standard error, which is NaN where there is none."""

    value: float
    error: float = np.nan

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.error * factor)


def near_speed(speeds: Floats, candidates: Mask, speed: float) -> Mask:
    """The candidates within 15 % of a speed or, where those are under ten, the ten nearest."""
    distance = np.where(candidates & np.isfinite(speeds), np.abs(speeds - speed), np.inf)
    nearest = np.sort(distance[np.isfinite(distance)])[:ENOUGH_BLOCKS]
    return np.asarray(distance <= max(SPEED_WINDOW * speed, nearest.max(initial=0)))


def mean_estimate(values: Floats) -> Estimate | None:
    """The mean of the finite values, taken as independent; None if there are none."""
    known = values[np.isfinite(values)]
    if known.size < 2:
        return Estimate(float(known[0])) if known.size else None
    return Estimate(float(known.mean()), float(known.std(ddof=1) / np.sqrt(known.size)))


def median_length(lengths: Floats, errors: Floats) -> Estimate | None:
    """The median of fitted lengths, which scatter log-normally; None if there are none.

    A few blocks may agree by chance, so their scatter counts as at least the fits' own error.
    """
    known = lengths > 0
    logarithm = mean_estimate(np.log(lengths[known]))
    if logarithm is None:
        return None
    of_fits = np.median(np.nan_to_num(errors[known] / lengths[known])) / np.sqrt(known.sum())
    relative = np.fmax(logarithm.error * _MEDIAN_OVER_MEAN_ERROR, of_fits)
    return Estimate(1.0, float(relative)).times(float(np.median(lengths[known])))


def measured_share(
    shape: Shape, time_scale: float, duration: float, rate: float, is_detrended: bool
) -> float:
    """The share of a spectrum's variance that the σ of a block holds. `time_scale` is L/U in s.

    Nothing above half the rate is seen. With x = π n T, removing the mean of a block of T s
    leaves 1 - (sin x/x)² at low frequency, and removing its trend takes a further
    3 (sin x/x² - cos x/x)²: the squared projections of a wave on a constant and on a line.
    """
    edges = np.linspace(np.log(1e-3 / duration), np.log(rate / 2), 2001)
    frequency = np.exp((edges[1:] + edges[:-1]) / 2)
    x = np.pi * frequency * duration
    kept = 1 - (np.sin(x) / x) ** 2
    if is_detrended:
        kept -= 3 * (np.sin(x) / x**2 - np.cos(x) / x) ** 2
    return float(np.sum(shape.curve(frequency * time_scale) * kept * np.diff(edges)))


def length_ratio(component: str, height: float, measured_at: float, roughness: float) -> float:
    """The factor by which ESDU (1975) makes a length along the wind grow between two heights."""
    scales = esdu_1975_scales([height, measured_at], roughness)[f"x{component}"]
    return float(scales[0] / scales[1])


def profile_exponent(heights: Floats, speeds: Floats) -> float:
    """The power law's exponent through the mean speeds of records on (records, heights)."""
    return float(fit_power(heights, speeds.mean(axis=0)[:, None]).exponent[0])


@np.errstate(all="ignore")
def similarity_exponents(
    speed: Floats,
    friction_velocity: Floats,
    obukhov_length: Floats,
    heights: tuple[float, float],
    displacement: float,
) -> Floats:
    """Each block's power-law exponent from its own height to another, by Monin and Obukhov.

    U2 - U1 = (u*/k) [ln(z2/z1) - ψm(z2/L) + ψm(z1/L)], with z above the displacement and the ψm
    of Beljaars and Holtslag, which holds in strong stability. A NaN length counts as neutral.
    Between equal heights it is the local slope.
    """
    own, other = heights
    other = other if abs(other / own - 1) > 0.01 else 1.01 * own
    first, second = own - displacement, other - displacement
    length = np.where(np.isnan(obukhov_length), np.inf, obukhov_length)
    psi_m = FLUX_PROFILES["beljaars_holtslag"].psi_m
    stability = psi_m(second / length) - psi_m(first / length)
    gain = friction_velocity / KARMAN * (np.log(np.divide(second, first)) - stability)
    return np.asarray(np.log(1 + gain / speed) / np.log(other / own))
