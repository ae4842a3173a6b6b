"""What to simulate: the options of `mastflow simulate`, checked."""

import difflib
import math
from collections.abc import Collection
from datetime import UTC, datetime
from typing import Annotated, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ....analysis.arrays import Floats
from ....analysis.models.coherence import COHERENCE_MODELS
from ....analysis.models.model import Conditions
from ....analysis.models.registry import spectral_models
from ....analysis.simulation.flow import MeanFlow
from ...settings.wind import Height, Length, Speed, WindSetting

MOST_POINTS = 1681  # 41 × 41
MOST_VALUES = 100_000_000  # points × samples: about 10 GB at the peak
_Points = Annotated[int, Field(gt=0)]
_Decay = Annotated[float, Field(gt=0, le=1e4)]


class Scenario(WindSetting):
    """Fields are named after the command's options, whose help describes them."""

    model: str = "kaimal"
    speed: Speed = 10.0
    height: Height = 10.0
    roughness: float = Field(0.03, ge=1e-7, le=10)
    duration: float = Field(1800.0, gt=0, le=1e9)
    rate: float = Field(10.0, gt=0, le=1e6)
    seed: int = Field(0, ge=0, lt=2**63)
    start: datetime = datetime(2024, 1, 1, tzinfo=UTC)
    friction_velocity: Speed | None = None
    obukhov_length: float | None = None
    mixed_layer_depth: Length = 1000.0
    dissipation: float | None = Field(None, ge=1e-15, le=1e9)
    category: str | None = None
    sigma_u: Speed | None = None
    sigma_v: Speed | None = None
    sigma_w: Speed | None = None
    length_u: Length | None = None
    length_v: Length | None = None
    length_w: Length | None = None
    shape_u: str | None = None
    shape_v: str | None = None
    shape_w: str | None = None
    covariance: float | None = Field(None, ge=-1e4, le=1e4)
    grid: tuple[_Points, _Points] = (1, 1)
    spacing: tuple[Length, Length] = (5.0, 5.0)
    heights: tuple[Height, ...] = ()
    shear_exponent: float | None = Field(None, ge=-1, le=1)
    uniform: bool = False
    coherence: str = "iec_ed3"
    decay_u: _Decay | None = None
    decay_v: _Decay | None = None
    decay_w: _Decay | None = None
    only_u_coherent: bool = False
    gaussian: bool = False
    rescale: bool = False

    @field_validator("grid", "spacing", mode="before")
    @classmethod
    def _across_by_up(cls, given: object) -> object:
        """The text 15x9 is 15 across the wind by 9 up; one number applies to both."""
        if not isinstance(given, str | int | float):
            return given
        parts = str(given).lower().split("x")
        if len(parts) > 2:
            raise ValueError("give one number, or two as in 15x9")
        return parts[0], parts[-1]

    @field_validator("heights", mode="before")
    @classmethod
    def _comma_separated(cls, given: object) -> object:
        return given.split(",") if isinstance(given, str) else given

    @field_validator("model", "shape_u", "shape_v", "shape_w")
    @classmethod
    def _registered(cls, name: str | None) -> str | None:
        return None if name is None else _one_of(name, spectral_models())

    @field_validator("coherence")
    @classmethod
    def _known_coherence(cls, name: str) -> str:
        return _one_of(name, COHERENCE_MODELS)

    @field_validator("start")
    @classmethod
    def _in_utc(cls, start: datetime) -> datetime:
        if not 1900 <= start.year <= 2200:
            raise ValueError("the year must lie between 1900 and 2200")
        return start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)

    @field_validator("obukhov_length")
    @classmethod
    def _not_zero(cls, length: float | None) -> float | None:
        if length is not None and abs(length) < 1e-6:
            raise ValueError("it cannot be 0, or that near to it; leave it out for neutral air")
        return length

    @model_validator(mode="after")
    def _can_be_made(self) -> Self:
        if self.heights and self.grid[1] > 1:
            raise ValueError("give the levels by --heights or by --grid, not by both")
        points = self.grid[0] * (len(self.heights) or self.grid[1])
        if points > MOST_POINTS or points * self.duration * self.rate > MOST_VALUES:
            raise ValueError(
                f"the limits are {MOST_POINTS} points and {MOST_VALUES:,} samples in all: "
                "lower --grid, --duration or --rate"
            )
        if self.samples < 4:
            raise ValueError("--duration must hold 4 samples at --rate")
        if len(set(self.heights)) < len(self.heights):
            raise ValueError("--heights names a height twice")
        lowest = min(self.z[0], self.height)
        if lowest <= self.roughness:
            raise ValueError(
                f"the lowest point, at {lowest:g} m, must lie above the roughness length "
                f"({self.roughness:g} m): raise it, or lower --roughness"
            )
        return self

    @property
    def label(self) -> str:
        """The model's name, or those of the shapes that take its place."""
        shapes = (self.shape_u, self.shape_v, self.shape_w)
        return "/".join(dict.fromkeys(shape or self.model for shape in shapes))

    @property
    def samples(self) -> int:
        return round(self.duration * self.rate)

    @property
    def y(self) -> Floats:
        """Positions across the wind in m, positive to the left looking downwind."""
        return _centred(self.grid[0], self.spacing[0])

    @property
    def z(self) -> Floats:
        """Heights in m, ascending."""
        if self.heights:
            return np.sort(np.array(self.heights))
        return self.height + _centred(self.grid[1], self.spacing[1])

    @property
    def positions(self) -> Floats:
        """(y, z) of each point, level by level."""
        return np.stack(np.meshgrid(self.y, self.z), axis=-1).reshape(-1, 2)

    @property
    def flow(self) -> MeanFlow:
        return MeanFlow(
            speed=self.speed,
            height=self.height,
            roughness=self.roughness,
            obukhov_length=self.obukhov_length or math.inf,
            mixed_layer_depth=self.mixed_layer_depth,
            latitude=self.latitude,
            shear_exponent=self.shear_exponent,
            given_friction_velocity=self.friction_velocity,
            given_dissipation=self.dissipation,
        )

    def conditions(self, at_hub: bool) -> Conditions:
        """The flow at each point, on (points, 1). `at_hub` gives all of them that at `height`."""
        heights = self.positions[:, 1:]
        return self.flow.conditions(np.full_like(heights, self.height) if at_hub else heights)

    def given(self, quantity: str) -> dict[str, float]:
        """The values of "sigma", "length" or "decay" that the user set, by component."""
        values = {name: getattr(self, f"{quantity}_{name}") for name in "uvw"}
        return {name: value for name, value in values.items() if value is not None}


def _centred(count: int, spacing: float) -> Floats:
    return np.asarray((np.arange(count) - (count - 1) / 2) * spacing)


def _one_of(name: str, known: Collection[str]) -> str:
    if name not in known:
        near = "".join(f" Did you mean {x}?" for x in difflib.get_close_matches(name, known, 1))
        raise ValueError(f"{name!r} is not one of {', '.join(known)}.{near}")
    return name
