"""The planar fit: block means over a stated period, and a plane for each sector."""

from dataclasses import dataclass

import numpy as np

from ...analysis.sectors import sector_centres, sector_of
from ...analysis.turbulence.rotation import Plane, fit_plane
from ..rows import NO_TIME, Row, Rows
from .alignment import Mounting, drop_dead_channels, is_excluded, mean_wind, sector_direction
from .samples import raw_blocks
from .screening import screen_block
from .work import Outcome, Work

FEWEST_BLOCKS = 6
_UNFIT = {"spikes", "conflicting_samples", "constant_signal"}
_DIGITS = 8  # planes count as settings, and their last digits must not differ between machines


@dataclass(frozen=True)
class SectorPlane:
    sector: float
    blocks: int
    plane: Plane | None


def block_means(work: Work) -> Outcome:
    """A unit of work: each block's mean wind in instrument axes, where it may shape a plane."""
    (sonic,) = work.sonics
    outcome = Outcome()
    table: list[Row] = []
    for raw in raw_blocks(sonic, work.day, outcome):
        block = screen_block(raw, sonic.dataset.processing)
        table.append(block.row | {"start": NO_TIME if raw.start is None else raw.start})
        drop_dead_channels(block)
        if len(block.winds) == 3 and not block.flags & _UNFIT:
            mean = mean_wind(block)
            mounting = Mounting.of(sonic.dataset, raw.source.stated, raw.start, raw.source.name)
            direction = sector_direction(mean, mounting)
            if not is_excluded(direction, sonic.dataset):
                table[-1] |= dict(zip("uvw", mean.tolist(), strict=True), direction=direction)
    outcome.rows = Rows.of(table)
    return outcome


def fit_planes(means: Rows, sectors: int) -> list[SectorPlane]:
    means.complete(["u", "v", "w", "direction"])  # absent if no block could be used
    winds = np.stack([means[name] for name in "uvw"], axis=1)
    sector = sector_of(means["direction"], sectors)
    planes = []
    for number, centre in enumerate(sector_centres(sectors)):
        own = winds[sector == number]
        plane = fit_plane(own) if len(own) >= FEWEST_BLOCKS else None
        if plane:
            plane = Plane(*(round(value, _DIGITS) for value in vars(plane).values()))
        planes.append(SectorPlane(float(centre), len(own), plane))
    return planes
