"""Leaves out a lidar's or a sodar's records that rest on too few of their samples."""

from ...ingest.mast.channels import WIND_KINDS
from .campaign import Campaign, Sensor


def flag_low_availability(campaign: Campaign, percent: float) -> None:
    """Flag the winds at each height whose availability, or quality, is below `percent`."""
    availabilities = campaign.of_kind("availability")
    for availability in availabilities:
        is_low = 100 * availability.values < percent - 1e-6  # 0.29 is a little under 29 %.
        for sensor in campaign.of_kind(*WIND_KINDS):
            if _applies_to(availability, sensor):
                sensor.flag("low_availability", is_low)
    if availabilities:
        campaign.remarks.notes.append(
            f"Winds with an availability or quality below {percent:g} % are left out "
            "(`min_availability` sets it)."
        )


def _applies_to(availability: Sensor, sensor: Sensor) -> bool:
    named = availability.channel.sensor
    if named:
        return sensor.column.casefold() == named.casefold()
    return (sensor.channel.height or 0) == (availability.channel.height or 0)
