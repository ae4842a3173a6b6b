"""A screened mast with its settings: what every summary starts from."""

import math
from dataclasses import dataclass

import numpy as np

from ...analysis.arrays import Integers
from ...analysis.sectors import sector_centres
from ...analysis.stability_classes import STABILITY_CLASSES
from ..settings.common import Site
from ..settings.mast import MastProcessing
from .campaign import Campaign
from .levels import Level


@dataclass(frozen=True)
class Split:
    """A way to group records. `index` points into `labels`, or is -1 for a record in no group."""

    name: str
    labels: tuple[str, ...]
    index: Integers

    @property
    def size(self) -> int:
        return len(self.labels)


@dataclass(frozen=True, eq=False)
class Mast:
    """A screened campaign with its levels and settings.

    Wherever the site file is silent, `site`, `displacement` and `elevation` hold what the files
    state.
    """

    campaign: Campaign
    levels: list[Level]
    processing: MastProcessing
    site: Site
    displacement: float
    elevation: float | None

    @property
    def raised_levels(self) -> list[Level]:
        """The levels known to stand above the displacement, where profile laws hold."""
        return [level for level in self.levels if level.height > self.displacement]

    @property
    def top_height(self) -> float:
        return self.levels[-1].height if self.levels else math.nan

    def note(self, text: str) -> None:
        self.campaign.remarks.notes.append(text)

    def warn(self, text: str) -> None:
        self.campaign.remarks.warnings.append(text)

    def whole(self) -> Split:
        return Split("all", ("all",), np.zeros(self.campaign.time.size, dtype=np.int8))

    def by_sector(self, level: Level) -> Split:
        return Split("sector", sector_labels(self.processing.sectors), level.sector)

    def by_hour(self) -> Split:
        return Split("hour", tuple(map(str, range(24))), self.campaign.hour)

    def by_month(self) -> Split:
        return Split("month", tuple(map(str, range(1, 13))), self.campaign.month % 12)


def by_class(classes: Integers) -> Split:
    return Split("stability_class", STABILITY_CLASSES, classes)


def sector_labels(count: int) -> tuple[str, ...]:
    return tuple(f"{centre:g}" for centre in sector_centres(count))


def name_with_height(name: str, height: float) -> str:
    """speed_80m, or plain speed where the height is unknown."""
    return name if math.isnan(height) else f"{name}_{height:g}m"
