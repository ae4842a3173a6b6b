"""One height of a mast set against its reference: both methods' fits, tests and predictions."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.groups import group_counts, group_means, mean_of, share
from ...analysis.mast import long_term
from ...analysis.mast.long_term import Pairs, Validation
from ...analysis.mast.regression import Lines
from ...analysis.sectors import NO_SECTOR, sector_of
from ...ingest.time.zones import DAY, SECOND
from .wind_series import Grid, Wind, WindSeries

YEAR = 365.25 * DAY
HOUR = 3600 * SECOND
MIN_DAYS = 14  # of overlap, for any figure at all
MIN_R_SQUARED = 0.1  # of the daily means; below it the reference says nothing of the site
LONGEST_SHIFT = 3 * DAY


@dataclass(frozen=True, eq=False)
class Overlap:
    """A mast and the reference of that `name`, whose records are a day long at most.

    `years` are the first and last calendar year of the long term; by default it is all there are.
    """

    name: str
    site: WindSeries
    reference: WindSeries
    sectors: int
    years: tuple[int, int] | None = None

    def in_years(self, time: Integers, step: int) -> Mask:
        """Which of the periods that start at those times belong to the long term."""
        if self.years is None:
            return np.ones(time.size, dtype=bool)
        first, last = self.years
        middle = (time + step // 2 + self.site.utc_offset).astype("M8[ns]")
        year = 1970 + middle.astype("M8[Y]").astype(int)
        return np.asarray((year >= first) & (year <= last))

    def trimmed(self) -> "Overlap | None":
        """Without the reference's records before and after both the long term and the campaign.

        None where the long term holds no speed of the reference.
        """
        if self.years is None:
            return self
        time, step = self.reference.time, self.reference.step
        chosen = self.in_years(time, step)
        winds = [wind for wind in self.reference.winds if np.isfinite(wind.speed[chosen]).any()]
        if not any(wind.source == "measured" for wind in winds):
            return None
        concurrent = (time + step > self.site.time[0]) & (time <= self.site.time[-1])
        first, last = np.flatnonzero(chosen | concurrent)[[0, -1]]
        kept = slice(first, last + 1)
        winds = [replace(x, speed=x.speed[kept], direction=x.direction[kept]) for x in winds]
        return replace(self, reference=replace(self.reference, time=time[kept], winds=winds))

    @property
    def _coarser(self) -> WindSeries:
        return self.site if self.site.step > self.reference.step else self.reference

    @cached_property
    def periods(self) -> Grid:
        """The periods of whichever has the longer records, over the whole reference record."""
        return Grid.over(self.reference, self._coarser.step, int(self._coarser.time[0]))

    @cached_property
    def months(self) -> Integers:
        """The month of each of the `periods`, counted from January 1970."""
        return self.periods.months(self.site.utc_offset)

    @cached_property
    def is_long_term(self) -> Mask:
        """Which of the `periods` belong to the long term."""
        return self.in_years(self.periods.time, self.periods.step)

    @cached_property
    def days(self) -> Grid:
        """Days in the site's standard time, unless either has daily records, which set them."""
        if self.periods.step == DAY:
            return self.periods
        return Grid.over(self.reference, DAY, -self.site.utc_offset)

    @cached_property
    def time_shift(self) -> float:
        """The delay in s of the site's wind that correlates best, at its top height.

        It is sought in hours at the finest, since the weather itself takes minutes to travel.
        """
        grid = self.periods if self.periods.step >= HOUR else Grid.over(self.reference, HOUR, 0)
        wind = self.site.nearest(math.nan)
        site = grid.speeds(self.site, wind)
        reference = grid.speeds(self.reference, self.reference.nearest(wind.height))
        lag = long_term.time_shift(site, reference, LONGEST_SHIFT // grid.step)
        return lag * grid.step / SECOND

    def yearly_means(self, speed: Floats) -> tuple[Integers, Floats]:
        """Calendar years, and the mean in each of a series on `periods`; NaN under 90 % covered."""
        year = self.months // 12
        index, size = year - year[0], int(year[-1] - year[0]) + 1
        least = long_term.MIN_COVERAGE * YEAR / self.periods.step
        covered = group_counts(speed, index, size) >= least
        means = np.where(covered, group_means(speed, index, size), np.nan)
        return 1970 + year[0] + np.arange(size), means

    def monthly_means(self, speed: Floats) -> pd.Series:
        """The mean of a series on `periods` by the number of the month; NaN under half covered."""
        first = int(self.months[0])
        index, size = self.months - first, int(self.months[-1]) - first + 1
        covered = group_counts(speed, index, size) >= YEAR / 24 / self.periods.step
        means = np.where(covered, group_means(speed, index, size), np.nan)
        return pd.Series(means, first + np.arange(size))


@dataclass(frozen=True)
class Fit:
    """One method's lines and their test. `starts` holds the start of each month of the test."""

    lines: Lines
    validation: Validation
    starts: Integers
    step: int

    @property
    def n(self) -> int:
        return int(self.lines.n[-1])

    @property
    def years(self) -> float:
        return self.n * self.step / YEAR


@dataclass(frozen=True, eq=False)
class Correlation:
    """The site's `wind` at one height, against the reference's at the nearest height."""

    overlap: Overlap
    wind: Wind

    @cached_property
    def reference(self) -> Wind:
        return self.overlap.reference.nearest(self.wind.height)

    @cached_property
    def _long_term_records(self) -> Floats:
        """The speeds of the reference's own records in the long term."""
        series = self.overlap.reference
        speed = self.reference.speed[self.overlap.in_years(series.time, series.step)]
        return speed[~np.isnan(speed)]

    @cached_property
    def reference_mean(self) -> float:
        return mean_of(self._long_term_records.astype(float))

    @property
    def reference_years(self) -> float:
        return self._long_term_records.size * self.overlap.reference.step / YEAR

    @cached_property
    def reference_speed(self) -> Floats:
        """The reference's speed in each of the overlap's `periods`."""
        return self.overlap.periods.speeds(self.overlap.reference, self.reference)

    @property
    def long_term_speed(self) -> Floats:
        """That speed in the long term, and NaN outside it."""
        return np.where(self.overlap.is_long_term, self.reference_speed, np.nan)

    @cached_property
    def site_speed(self) -> Floats:
        """The site's speed in each of the overlap's `periods`."""
        return self.overlap.periods.speeds(self.overlap.site, self.wind)

    @cached_property
    def trend(self) -> tuple[float, float]:
        """The trend of the reference's yearly means, as a share in ten years, and its p-value."""
        a_year, chance = long_term.yearly_trend(self.overlap.yearly_means(self.long_term_speed)[1])
        return 10 * a_year, chance

    @cached_property
    def _daily_means(self) -> tuple[Floats, Floats]:
        days = self.overlap.days
        reference = days.speeds(self.overlap.reference, self.reference)
        return reference, days.speeds(self.overlap.site, self.wind)

    @property
    def days_in_common(self) -> int:
        return int(np.count_nonzero(~np.isnan(np.add(*self._daily_means))))

    @cached_property
    def reason(self) -> str:
        """Why there is no long-term figure; empty where there is one."""
        if self.days_in_common < MIN_DAYS:
            return "short_overlap"
        return "" if self.linear.lines.r[-1] >= math.sqrt(MIN_R_SQUARED) else "no_correlation"

    @cached_property
    def linear(self) -> Fit:
        """Least squares on the daily means, over all directions."""
        days, speed = self.overlap.days, self._long_term_records
        pairs, starts = self._pairs(days, *self._daily_means, np.full(days.size, NO_SECTOR))
        undirected = np.full(speed.size, NO_SECTOR)
        lines, validation = long_term.fit_and_validate(pairs, speed, undirected, 0, False)
        return Fit(lines, validation, starts, days.step)

    @property
    def linear_mean(self) -> float:
        """That line's value at the reference's long-term mean."""
        return float(
            self.linear.lines.slope[-1] * self.reference_mean + self.linear.lines.offset[-1]
        )

    @cached_property
    def reference_direction(self) -> Floats:
        return self.overlap.periods.directions(self.overlap.reference, self.reference)

    @cached_property
    def _sector(self) -> Integers:
        return sector_of(self.reference_direction, self.overlap.sectors)

    @cached_property
    def variance_ratio(self) -> Fit:
        """The variance ratio in each of the reference's sectors, on the overlap's `periods`."""
        grid, sector, sectors = self.overlap.periods, self._sector, self.overlap.sectors
        pairs, starts = self._pairs(grid, self.reference_speed, self.site_speed, sector)
        speed = self.long_term_speed
        lines, validation = long_term.fit_and_validate(pairs, speed, sector, sectors, True)
        return Fit(lines, validation, starts, grid.step)

    @cached_property
    def turn(self) -> Floats:
        """The site's direction less the reference's, in each of the overlap's `periods`."""
        site_direction = self.overlap.periods.directions(self.overlap.site, self.wind)
        return site_direction - self.reference_direction

    @cached_property
    def veers(self) -> Floats:
        """The mean veer in each sector and in all; NaN unless both have vanes."""
        return long_term.sector_veers(
            self.turn, self.reference_speed, self._sector, self.overlap.sectors
        )

    def predicted(self) -> Wind:
        """The site's wind in the long term. With no veer known, directions are the reference's."""
        speed = self.variance_ratio.lines.predict(self.long_term_speed, self._sector)
        direction = (self.reference_direction + np.nan_to_num(self.veers)[self._sector]) % 360
        direction[np.isnan(speed)] = np.nan
        return Wind(self.wind.height, speed, direction, self.wind.source)

    def reweighted(self) -> tuple[Floats, float]:
        """A weight for each of the site's records, and a factor on their speeds.

        With them the records stand for the long term, and keep their own directions. The weights
        give them the reference's long-term weather. The factor is what the predicted series then
        still lacks of its long-term mean. Records outside the overlap have the weight 0.
        """
        grid, site = self.overlap.periods, self.overlap.site
        period = np.where(np.isnan(self.wind.speed), -1, grid.periods_of(site))
        measured = group_counts(self.wind.speed, period, grid.size) * (site.step / grid.step)
        weights = long_term.long_term_weights(
            self.reference_speed, self._sector, measured, self.overlap.is_long_term
        )
        predicted = self.variance_ratio.lines.predict(self.reference_speed, self._sector)
        in_campaign = share(np.nansum(predicted * weights * measured), weights @ measured)
        factor = mean_of(predicted[self.overlap.is_long_term]) / in_campaign
        return np.where(period >= 0, weights[period], 0), float(factor)

    def _pairs(
        self, grid: Grid, reference: Floats, site: Floats, sector: Integers
    ) -> tuple[Pairs, Integers]:
        """The concurrent periods, and the time at which each of their months starts.

        Where one month holds over half of them, four equal parts stand in for the months.
        """
        both = ~np.isnan(reference + site)
        month = grid.months(self.overlap.site.utc_offset)[both]
        if np.bincount(month - month[0]).max() > month.size / 2:
            month = np.arange(month.size) * 4 // month.size
        _, first, month = np.unique(month, return_index=True, return_inverse=True)
        return Pairs(reference[both], site[both], sector[both], month), grid.time[both][first]
