"""The mean flow in which turbulence is simulated, completed by surface-layer similarity."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..constants import KARMAN
from ..mast import profiles
from ..models.model import Conditions
from ..standards.esdu import esdu_1975_scales
from ..turbulence.similarity import NEUTRAL_SIGMAS, dissipation_function


@dataclass(frozen=True)
class MeanFlow:
    """A mean speed at a height over uniform ground, in SI units. What is None is derived.

    The Obukhov length is infinite in neutral air.
    """

    speed: float
    height: float
    roughness: float
    obukhov_length: float
    mixed_layer_depth: float
    latitude: float | None = None
    shear_exponent: float | None = None
    given_friction_velocity: float | None = None
    given_dissipation: float | None = None

    def mean_speeds(self, heights: Floats) -> Floats:
        """The power law through the given speed, by default with Counihan's exponent."""
        given = self.shear_exponent
        exponent = profiles.counihan_exponent(self.roughness) if given is None else given
        return profiles.power_law(heights, self.speed, self.height, exponent)

    @property
    def friction_velocity(self) -> float:
        """u* in m/s: the given one, or else that which the log-linear law needs for the speed."""
        if self.given_friction_velocity:
            return self.given_friction_velocity
        speed_ratio = profiles.log_linear_law(self.height, 1, self.roughness, self.obukhov_length)
        return self.speed / float(speed_ratio)

    def dissipation(self, heights: Floats) -> Floats:
        """ε in m²/s³: the given one, or else u*³ φε(z/L)/(k z)."""
        if self.given_dissipation:
            return np.asarray(self.given_dissipation)
        neutral = self.friction_velocity**3 / (KARMAN * heights)
        return np.asarray(neutral * dissipation_function(heights / self.obukhov_length))

    def conditions(self, heights: Floats) -> Conditions:
        """Every input that a spectral model may need, at heights in m.

        The standard deviations are the neutral multiples of u*, and the integral scales ESDU's
        of 1975.
        """
        friction = self.friction_velocity
        scales = esdu_1975_scales(heights, self.roughness)
        return Conditions(
            speed=self.mean_speeds(heights),
            height=heights,
            sigma_u=np.array(NEUTRAL_SIGMAS["u"] * friction),
            sigma_v=np.array(NEUTRAL_SIGMAS["v"] * friction),
            sigma_w=np.array(NEUTRAL_SIGMAS["w"] * friction),
            integral_scale_u=scales["xu"],
            integral_scale_v=scales["xv"],
            integral_scale_w=scales["xw"],
            friction_velocity=np.array(friction),
            obukhov_length=np.array(self.obukhov_length),
            dissipation=self.dissipation(heights),
            roughness=np.array(self.roughness),
            latitude=np.array(np.nan if self.latitude is None else self.latitude),
            mixed_layer_depth=np.array(self.mixed_layer_depth),
        )
