"""The user's list of periods in which a sensor is not to be trusted."""

import csv
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..errors import MastflowError
from ..settings.mast import MastDataset, Period
from .campaign import Campaign, Sensor
from .periods import files_zone, within


@dataclass(frozen=True)
class Exclusion:
    sensor: str
    period: Period


def apply_exclusions(campaign: Campaign, dataset: MastDataset) -> None:
    if dataset.exclusions is None:
        return
    zone = files_zone(dataset, campaign.utc_offset)
    for exclusion in read_exclusions(dataset.exclusions):
        inside = within(campaign.stamp, exclusion.period, zone)
        for sensor in _named(campaign, exclusion.sensor):
            sensor.flag("excluded", inside)


def _named(campaign: Campaign, name: str) -> list[Sensor]:
    wanted = name.casefold()
    exact = [one for one in campaign.sensors if wanted in ("all", one.column.casefold())]
    return exact or [one for one in campaign.sensors if one.column.casefold().startswith(wanted)]


def read_exclusions(path: Path) -> list[Exclusion]:
    try:
        rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))[1:]
        return [
            Exclusion(
                row[0],
                Period(start=datetime.fromisoformat(row[1]), end=datetime.fromisoformat(row[2])),
            )
            for row in rows
        ]
    except (OSError, ValueError) as error:
        raise MastflowError(f"{path}: {error}") from error
