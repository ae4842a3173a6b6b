"""The keys of a [[turbine]]."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from ...ingest.options import Keys


def _is_a_share(value: float) -> float:
    if not 0 <= value < 0.5:
        raise ValueError("it is a share of the mean speed, from 0 to under 0.5: 0.02 for 2 %")
    return value


Share = Annotated[float, AfterValidator(_is_a_share)]


class Uncertainties(Keys):
    cup: Share | None = Field(
        None, description="Of the cups' calibration and mounting. Default: 0.02."
    )
    shear: Share | None = Field(
        None, description="Of carrying the wind to the hub. Default: by the distance, and the test."
    )
    correction: Share | None = Field(
        None, description="Of the long-term mean. Default: from the references, or the campaign."
    )
    yearly: Share | None = Field(
        None, description="Of one year's mean wind. Default: from ten years or more, else 0.06."
    )


class Turbine(Keys):
    name: str = Field(min_length=1, description="The turbine's name in the results.")
    power_curve: Path = Field(
        description="A table of speed in m/s and power in kW, for air of 1.225 kg/m³."
    )
    hub_height: float = Field(gt=0, le=1000, description="Height of the hub above ground, m.")
    mast: str | None = Field(
        None, description="The `[[mast]]` that it stands at. Default: each that is no reference."
    )
    uncertainties: Uncertainties = Field(
        Uncertainties(), description="Standard errors, as shares of the mean speed."
    )
    manufacturer: str | None = Field(None, description="For the exchange form.")
    model: str | None = Field(None, description="For the exchange form.")
    rotor_diameter: float | None = Field(None, gt=0, description="For the exchange form, m.")
