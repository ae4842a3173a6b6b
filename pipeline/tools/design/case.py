"""The inputs of `mastflow design`, and the neutral flow that follows from them."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from ....analysis.arrays import Floats
from ....analysis.mast import profiles
from ....analysis.models.model import Conditions
from ...settings.wind import WindSetting


class DesignCase(WindSetting):
    obstacle_height: float = Field(0.0, ge=0, description="General height of obstacles, m.")
    separation: PositiveFloat = Field(10.0, description="Distance for the coherence, m.")
    gust_seconds: tuple[Annotated[float, Field(ge=0.1, le=120)], ...] = Field(
        (3.0, 10.0), description="Gust durations, s."
    )

    @model_validator(mode="after")
    def _above_the_roughness(self) -> Self:
        if self.height <= (lowest := self.ground_level + self.roughness):
            raise ValueError(
                f"--height must lie above {lowest:g} m, the roughness length over the effective "
                "ground, where the mean wind is zero"
            )
        return self

    @property
    def ground_level(self) -> float:
        """How far obstacles raise the effective ground, m."""
        return float(profiles.raised_ground(self.obstacle_height, self.roughness))

    @property
    def effective_height(self) -> float:
        return self.height - self.ground_level

    @property
    def friction_velocity(self) -> float:
        """By the log law, m/s."""
        return self.speed / float(profiles.log_law(self.effective_height, 1, self.roughness))

    def speed_at(self, height: float | Floats) -> Floats:
        """By the log law, at heights above the real ground."""
        above = np.subtract(height, self.ground_level)
        return profiles.log_law(above, self.friction_velocity, self.roughness)

    def conditions(self, height: float) -> Conditions:
        """With sigmas of 1 m/s, so that a standard's nS is nS/σ²."""
        unit = np.array(1.0)
        return Conditions(
            self.speed_at(height),
            np.array(height - self.ground_level),
            *(unit, unit, unit),
            roughness=np.array(self.roughness),
            latitude=np.array(np.nan if self.latitude is None else self.latitude),
        )
