"""From clean series in instrument axes to fluctuations along and across the wind."""

from dataclasses import dataclass

import numpy as np

from ...analysis.arrays import Floats, Mask
from ...analysis.sectors import sector_of
from ...analysis.turbulence.moments import fluctuations
from ...analysis.turbulence.rotation import (
    double_rotation,
    planar_rotation,
    wind_direction,
    yaw_and_pitch,
)
from ...analysis.turbulence.sweeping import sweeping_factors
from ...ingest.records import Stated
from ..settings.sonic import SonicDataset
from .screening import CleanBlock
from .work import SonicInput

_EAST = 90.0  # stands in for an unknown azimuth where only the sectors' sameness matters
_MOST_MISALIGNMENT = 15.0  # degrees


@dataclass(frozen=True)
class Mounting:
    """Where an instrument stands and points. The site file's keys win over its own file's.

    `suits_planes` is false for a sonic that was moved between this block and its planar fit.
    """

    height: float
    displacement: float
    x_azimuth: float | None
    suits_planes: bool

    @classmethod
    def of(cls, dataset: SonicDataset, stated: Stated, start: int | None, file: str) -> "Mounting":
        """That of the block of this file which begins at `start`, in ns."""
        given = dataset.as_mounted(start, file)
        height, displacement, x_azimuth = (
            getattr(stated, key) if getattr(given, key) is None else getattr(given, key)
            for key in ("height", "displacement", "x_azimuth")
        )
        suits = True
        if dataset.processing.planar_fit_period and start is not None:
            first, end = dataset.span_of_planes
            suits = first <= start < end
        return cls(np.nan if height is None else height, displacement or 0.0, x_azimuth, suits)


@dataclass(frozen=True)
class AlignedBlock:
    """`series` holds the detrended u, v, w and t that were measured, zero in their gaps.

    `present` has an entry for each series with gaps. `along` is u before detrending, NaN in gaps.
    """

    rate: float
    speed: float
    sweeping_factor: float
    series: dict[str, Floats]
    present: dict[str, Mask]
    measured: Mask | None
    along: Floats

    def both_present(self, first: str, second: str) -> Mask | None:
        masks = [self.present[name] for name in (first, second) if name in self.present]
        return np.logical_and.reduce(masks) if masks else None

    def count(self, first: str, second: str) -> int:
        present = self.both_present(first, second)
        return len(self.along) if present is None else int(np.count_nonzero(present))


def mean_wind(block: CleanBlock) -> Floats:
    """In instrument axes, with zero for a component that is not measured."""
    return np.array([_mean(block.winds[c]) if c in block.winds else 0.0 for c in "uvw"])


def sector_direction(mean: Floats, mounting: Mounting) -> float:
    azimuth = _EAST if mounting.x_azimuth is None else mounting.x_azimuth
    return wind_direction(yaw_and_pitch(mean)[0], azimuth)


def is_excluded(direction: float, dataset: SonicDataset) -> bool:
    return any(
        (direction - start) % 360 <= ((end - start) % 360 or abs(end - start))
        for start, end in dataset.processing.excluded_sectors
    )


def align_block(block: CleanBlock, sonic: SonicInput, mounting: Mounting) -> AlignedBlock | None:
    """None where nothing varies. The means and angles go into the block's row."""
    drop_dead_channels(block)
    mean = mean_wind(block)
    _describe_mean_wind(block, mean)
    if "constant_signal" in block.flags:
        return None
    matrix, offset = _rotation(block, mean, sonic, mounting)
    axes = ["uvw".index(name) for name in block.winds]
    winds = np.stack(list(block.winds.values()))
    if offset:
        winds[-1] -= offset
    series = dict(zip(block.winds, matrix[np.ix_(axes, axes)] @ winds, strict=True))
    speed = float(np.hypot(*(matrix @ (mean - [0, 0, offset]))[:2]))
    block.row["wind_speed"] = speed
    if block.temperature is not None:
        series["t"] = block.temperature
        block.row["sonic_temperature"] = _mean(block.temperature)
    linear = sonic.dataset.processing.detrend == "linear"
    return AlignedBlock(
        block.rate,
        speed,
        float(sweeping_factors([series.get(name) for name in "uvw"], block.rate, speed)[0]),
        {name: fluctuations(values, linear) for name, values in series.items()},
        {name: ~gaps for name, values in series.items() if (gaps := np.isnan(values)).any()},
        block.measured,
        series["u"],
    )


def drop_dead_channels(block: CleanBlock) -> None:
    """A v or w of zeros only fills a column. Any other constant wind is a stuck instrument."""
    for name, values in list(block.winds.items()):
        highest, lowest = np.fmax.reduce(values), np.fmin.reduce(values)
        if name != "u" and highest == lowest == 0:
            del block.winds[name]
        elif not highest > lowest:
            block.flags.add("constant_signal")
    heat = block.temperature
    if heat is None or not np.fmax.reduce(heat) > np.fmin.reduce(heat):
        block.temperature = None
        block.flags.add("no_temperature")
    for name, flag in (("v", "no_lateral_wind"), ("w", "no_vertical_wind")):
        if name not in block.winds:
            block.flags.add(flag)


def _describe_mean_wind(block: CleanBlock, mean: Floats) -> None:
    yaw, pitch = yaw_and_pitch(mean)
    block.row["wind_speed"] = float(np.linalg.norm(mean))
    if "w" in block.winds:
        block.row["pitch"] = pitch
    if "v" in block.winds:
        block.row["yaw"] = yaw


def _rotation(
    block: CleanBlock, mean: Floats, sonic: SonicInput, mounting: Mounting
) -> tuple[Floats, float]:
    """The matrix, and the offset of w."""
    method = sonic.dataset.processing.rotation
    if method == "none":
        if abs(yaw_and_pitch(mean)[0]) > _MOST_MISALIGNMENT:
            block.flags.add("not_aligned")
        return np.eye(3), 0.0
    if method == "planar_fit" and len(block.winds) == 3:
        plane = sonic.planes[int(sector_of(sector_direction(mean, mounting), len(sonic.planes)))]
        if plane and mounting.suits_planes:
            return planar_rotation(mean, plane), plane.offset
        block.flags.add("no_plane")
    return double_rotation(mean), 0.0


def _mean(values: Floats) -> float:
    mean = float(values.mean())
    present = ~np.isnan(values) if np.isnan(mean) else None
    return float(values[present].mean()) if present is not None and present.any() else mean
