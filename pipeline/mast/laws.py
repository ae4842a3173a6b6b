"""The profile laws, fitted to a mast's records at a set of heights."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

import numpy as np

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.constants import coriolis
from ...analysis.mast import profile_fits
from ...analysis.mast.profile_fits import CurveFit, LogFit, PowerFit, ProfileFit, calibrated_slopes
from ...analysis.mast.stability import FLUX_PROFILES
from ...analysis.stability_classes import STABILITY_CLASSES
from ..settings.mast import ProfileLaw
from .levels import Level
from .mast import Mast, Split
from .stability import Stability

SHORT_STEP = 1.15  # heights within this ratio say more of their cups than of the shear
LAWS: tuple[str, ...] = get_args(ProfileLaw)
# It is tuned on the scored cup, and learns that cup's own error too, which does not carry to
# other heights. So it is scored beside the laws, but neither ranked nor used for a hub.
CALIBRATED = "log_calibrated"


@dataclass(frozen=True, eq=False)
class Fitting:
    """The laws fitted at `levels`, to all records or to those whose indices are `among`.

    Every array has one value for each of the `windy` records.
    """

    mast: Mast
    stability: Stability
    levels: list[Level]
    among: Integers | None = None

    @cached_property
    def windy(self) -> Integers:
        """The indices of the fitted records: those above `profile_min_speed` at every level."""
        rows = np.arange(self.mast.campaign.time.size) if self.among is None else self.among
        for level in self.levels:
            strong = level.speed[rows] > self.mast.processing.profile_min_speed
            rows = rows[strong & self._comparable(level, rows)]
        return rows

    def _comparable(self, level: Level, rows: Integers) -> Mask:
        """Where a level is in the mast's wake just if the top one is; else it passes for shear."""
        alike = level.waked[rows] == self.levels[-1].waked[rows]
        return np.asarray(alike | (self.mast.processing.screening == "none"))

    def observed_always(self, level: Level) -> Floats:
        """As `observed`, but in all records, light winds too."""
        return np.where(self._comparable(level, np.arange(level.speed.size)), level.speed, np.nan)

    def observed(self, level: Level) -> Floats:
        """A level's speeds, where they can be set against the fits."""
        return np.where(self._comparable(level, self.windy), level.speed[self.windy], np.nan)

    @cached_property
    def speeds(self) -> Floats:
        row = np.dtype((float, (self.windy.size,)))
        return np.fromiter(
            (level.speed[self.windy] for level in self.levels), row, len(self.levels)
        )

    @property
    def heights(self) -> Floats:
        return np.array([level.height - self.mast.displacement for level in self.levels])

    @property
    def coriolis(self) -> float:
        latitude = self.mast.site.latitude
        return float(coriolis(np.nan if latitude is None else latitude))

    @cached_property
    def power(self) -> PowerFit:
        return profile_fits.fit_power(self.heights, self.speeds)

    @cached_property
    def power_mean(self) -> PowerFit:
        return profile_fits.fit_power(self.heights, self.speeds.mean(axis=1, keepdims=True))

    @cached_property
    def log(self) -> LogFit:
        return profile_fits.fit_log(self.heights, self.speeds)

    @cached_property
    def log_linear(self) -> CurveFit:
        inverse_length = self.stability.inverse_length[self.windy]
        functions = FLUX_PROFILES[self.mast.processing.flux_profile]
        return profile_fits.fit_log_linear(self.heights, self.speeds, inverse_length, functions)

    @cached_property
    def deaves_harris(self) -> CurveFit:
        return profile_fits.fit_deaves_harris(self.heights, self.speeds, self.coriolis)

    @cached_property
    def roughness_change(self) -> CurveFit | None:
        site = self.mast.site
        if not (site.roughness and site.upwind_roughness and site.fetch):
            return None
        step = (site.roughness, site.upwind_roughness, site.fetch)
        return profile_fits.fit_roughness_change(self.heights, self.speeds, *step, self.coriolis)

    def calibrated(self, upper: Level) -> Floats:
        """The speed at a higher cup by the log law, as that cup corrects it in the other months."""
        top, windy = self.levels[-1], self.windy
        rise = np.log((upper.height - self.mast.displacement) / self.heights[-1])
        sector, classes = top.sector[windy] + 1, self.stability.classes[windy] + 1
        slope = calibrated_slopes(
            self.log.slope,
            self.speeds[-1],
            (self.observed(upper) - self.speeds[-1]) / rise,
            sector * (len(STABILITY_CLASSES) + 1) + classes,
            np.unique(self.mast.campaign.month[windy], return_inverse=True)[1],
        )
        return np.asarray(self.speeds[-1] + slope * rise)

    def carry(self, fit: ProfileFit | None, start: Level, height: float) -> Floats:
        """The speed at `height`, from that measured at `start`."""
        speed, ground = start.speed[self.windy], self.mast.displacement
        if fit is None:
            return np.full_like(speed, np.nan)
        return fit.carry(speed, start.height - ground, height - ground)

    def fit(self, law: str) -> ProfileFit | None:
        """The fit of a law by name; None where the site file lacks what the law needs."""
        found: ProfileFit | None = getattr(self, law)
        return found

    def predict(self, law: str, level: Level) -> Floats:
        """The speed at a level, carried from the top fitted height."""
        if law == CALIBRATED:
            return self.calibrated(level)
        return self.carry(self.fit(law), self.levels[-1], level.height)

    def spread(self, values: Floats) -> Floats:
        """Values of the windy records in their places among all records."""
        full = self.mast.campaign.blank()
        full[self.windy] = values
        return full

    def splits(self, *splits: Split) -> Iterator[Split]:
        """The splits, cut down to the windy records."""
        return (Split(one.name, one.labels, one.index[self.windy]) for one in splits)

    @cached_property
    def partial(self) -> list["Fitting"]:
        """Fits for the records that lack a height, each on the heights that it has.

        Two must be left, and not close together. Records with the same gaps share a fitting.
        """
        present = np.column_stack([~np.isnan(level.speed) for level in self.levels])
        lacking = np.flatnonzero(~present.all(axis=1))
        patterns, which = np.unique(present[lacking], axis=0, return_inverse=True)
        fittings = []
        for number, pattern in enumerate(patterns):
            left = [level for level, is_there in zip(self.levels, pattern, strict=True) if is_there]
            if left and left[-1].height >= SHORT_STEP * left[0].height:
                fittings.append(Fitting(self.mast, self.stability, left, lacking[which == number]))
        return [fitting for fitting in fittings if fitting.windy.size]
