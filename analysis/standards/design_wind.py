"""A strong neutral wind over uniform terrain, and the design values that follow from it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..constants import coriolis
from ..mast import profiles
from ..models import gusts
from ..models.codes import Standard
from ..models.coherence import Pair
from ..models.esdu import OFF_THE_EQUATOR
from ..models.mann_tensor import ISOTROPIC_VARIANCE
from ..models.model import Conditions
from . import esdu, iec

_GUST_BIN_EDGES = np.logspace(-6, 3, 361)  # Hz
_GUST_PERIOD = 600.0  # s


@dataclass(frozen=True)
class NeutralWind:
    """A mean speed in m/s at a height. All heights are in m above the real ground."""

    speed: float
    height: float
    roughness: float
    latitude: float | None = None
    obstacle_height: float = 0.0

    @property
    def ground_level(self) -> float:
        """How far obstacles raise the effective ground, in m."""
        return float(profiles.raised_ground(self.obstacle_height, self.roughness))

    @property
    def effective_height(self) -> float:
        """The height above the effective ground, in m."""
        return self.height - self.ground_level

    @property
    def lowest_level(self) -> float:
        """The top of the roughness elements in m, below which no profile law holds."""
        return max(self.obstacle_height, self.ground_level + 10 * self.roughness)

    @property
    def friction_velocity(self) -> float:
        """u* in m/s, by the log law."""
        return self.speed / float(profiles.log_law(self.effective_height, 1, self.roughness))

    def log_law_speeds(self, heights: float | Floats) -> Floats:
        """The logarithmic profile through the given speed, in m/s."""
        above = np.subtract(heights, self.ground_level)
        return profiles.log_law(above, self.friction_velocity, self.roughness)

    def power_law_speeds(self, heights: Floats) -> Floats:
        """The power law with Counihan's exponent through the given speed, in m/s."""
        exponent = profiles.counihan_exponent(self.roughness)
        above = heights - self.ground_level
        return profiles.power_law(above, self.speed, self.effective_height, exponent)

    def deaves_harris_speeds(self, heights: Floats) -> Floats | None:
        """The Deaves-Harris profile through the given speed, in m/s; None at the equator."""
        at = self.conditions(self.height)
        if not OFF_THE_EQUATOR.holds(at):
            return None
        fc = coriolis(at.latitude)
        # The law cannot be solved for u*, so u* is read off a table of the speeds that it gives.
        candidates = self.friction_velocity * np.geomspace(0.01, 100, 20001)
        speeds = profiles.deaves_harris_law(at.height, candidates, self.roughness, fc)
        friction = np.interp(self.speed, np.nan_to_num(speeds), candidates)
        return profiles.deaves_harris_law(heights - self.ground_level, friction, self.roughness, fc)

    def conditions(self, height: float) -> Conditions:
        """The flow at a height, with standard deviations of 1 m/s so that nS equals nS/σ²."""
        unit = np.array(1.0)
        return Conditions(
            speed=self.log_law_speeds(height),
            height=np.array(height - self.ground_level),
            sigma_u=unit,
            sigma_v=unit,
            sigma_w=unit,
            roughness=np.array(self.roughness),
            latitude=np.array(np.nan if self.latitude is None else self.latitude),
        )


def peak_frequency(standard: Standard, component: str, at: Conditions) -> Floats:
    """The frequency in Hz at which a standard's nS is highest."""
    reduced = np.logspace(-2, 0, 4001)  # nL/U
    peak = reduced[np.argmax(standard.curve(component, at)(reduced))]
    return np.asarray(peak * at.speed / standard.lengths(at)[component])


def gust_factors(
    standard: Standard, at: Conditions, sigma_u: Floats, duration: float
) -> dict[str, Floats]:
    """Gust factors for a duration in s: `hourly` on an hour's mean, the others on ten minutes'."""
    frequency = (_GUST_BIN_EDGES[1:] + _GUST_BIN_EDGES[:-1]) / 2
    widths = np.diff(_GUST_BIN_EDGES)
    spectrum = standard.predict("u", frequency, at) / frequency
    intensity = sigma_u / at.speed
    return {
        "hourly": gusts.hourly_gust_factor(intensity, duration),
        "wieringa": gusts.wieringa_gust_factor(intensity, duration),
        "spectral": gusts.spectral_gust_factor(
            intensity, frequency, spectrum, widths, duration, _GUST_PERIOD
        ),
    }


def iec_mann_parameters(at: Conditions, category: str) -> dict[str, float | Floats]:
    """Γ, L = 0.8 Λ in m, and αε^(2/3) = (0.55 σ1)²/(0.688 L^(2/3)) of IEC 61400-1."""
    length = iec.MANN_LENGTH * iec.scale_parameter(at.height)
    per_variance = iec.MANN_ISOTROPIC_SIGMA**2 / (ISOTROPIC_VARIANCE * length ** (2 / 3))
    return {
        "gamma": iec.MANN_GAMMA,
        "length_scale": length,
        "alpha_epsilon": per_variance * iec.normal_turbulence(at.speed, category) ** 2,
    }


def pair_across_wind(at: Conditions, separation: float) -> Pair:
    """Two points at one height and a separation in m, with ESDU's integral scale of 1975."""
    scale = esdu.esdu_1975_scales(at.height, at.roughness)["xu"]
    return Pair(np.array(separation), at.speed, at.height, scale)
