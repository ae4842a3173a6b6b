"""The wind, air and turbulence at one height of a mast, as they stand for a typical year."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...analysis.arrays import Floats, Integers
from ...analysis.groups import group_counts, group_deviations, group_means, mean_of, share
from ...analysis.mast.climate import DAYS_IN_MONTH, THIN_MONTH, lifted_temperature, month_weights
from ...analysis.mast.long_term import MIN_COVERAGE
from ...analysis.mast.turbulence import speed_bin
from ...analysis.sectors import sector_of
from ...ingest.time.zones import DAY
from ..mast.mast import sector_labels
from ..products import Products
from ..tables import Columns, build_table, rows_where
from ..variables.mast import TABLES
from .correlation import HOUR, YEAR, Correlation
from .wind_series import Wind, WindSeries

LONGEST_MEANS = 3 * HOUR  # longer ones have lost too much of the variance for a power curve


def _has_all_months(values: Floats, month: Integers, step: int) -> bool:
    days = group_counts(values, month, 12) * (step / DAY)
    return bool((days >= THIN_MONTH * DAYS_IN_MONTH).all())


@dataclass(frozen=True)
class Sample:
    """Speeds in m/s with no NaN, the air's density at each, and the weight of each."""

    speed: Floats
    density: Floats
    weight: Floats


@dataclass(frozen=True, eq=False)
class HubWind:
    """`wind` is one of `site`. `correlation` is None unless a reference gives a figure."""

    results: Products
    site: WindSeries
    wind: Wind
    sectors: int
    correlation: Correlation | None = None

    def rows(self, table: str) -> pd.DataFrame:
        """The rows of one of the mast's tables at this height, or all if it has no heights."""
        rows = self.results.tables.get(table, build_table(TABLES[table]))
        return rows[rows["height"] == self.wind.height] if "height" in rows else rows

    @cached_property
    def _months(self) -> Integers:
        """The month of each record, counted from January 1970."""
        middle = self.site.time + self.site.step // 2 + self.site.utc_offset
        return middle.astype("M8[ns]").astype("M8[M]").astype(np.int32)

    def year_weights(self, values: Floats) -> Floats | None:
        """Weights that count each calendar month by its length; None if one is missing or thin."""
        month = self._months % 12
        is_whole = _has_all_months(values, month, self.site.step)
        return month_weights(values, month) if is_whole else None

    @cached_property
    def stands_for_a_year(self) -> bool:
        """Whether all twelve months are there: in the reference, or with none in the records."""
        if self.correlation:
            overlap, speed = self.correlation.overlap, self.correlation.long_term_speed
            return _has_all_months(speed, overlap.months % 12, overlap.periods.step)
        return _has_all_months(self.wind.speed, self._months % 12, self.site.step)

    @cached_property
    def records(self) -> tuple[Floats, Floats]:
        """The speed and the weight with which each record stands for the long term.

        With no reference, the months are balanced where all twelve were measured.
        """
        speed = self.wind.speed.astype(float)
        if self.correlation:
            weights, factor = self.correlation.reweighted()
            return speed * factor, weights
        balanced = self.year_weights(speed)
        return speed, (~np.isnan(speed)).astype(float) if balanced is None else balanced

    @property
    def uses_series(self) -> bool:
        """Whether the energy rests on the long-term series, and not on the mast's own records."""
        return bool(self.correlation and self.correlation.overlap.periods.step <= LONGEST_MEANS)

    @cached_property
    def sample(self) -> Sample:
        """What the power curve is averaged over."""
        if self.correlation and self.uses_series:
            speed = self.correlation.predicted().speed
            density = self._monthly_density[self.correlation.overlap.months % 12]
            weight = (~np.isnan(speed)).astype(float)
        else:
            speed, weight = self.records
            monthly = self._monthly_density[self._months % 12]
            density = np.where(np.isnan(self._density), monthly, self._density)
        held = weight > 0
        return Sample(speed[held], density[held], weight[held])

    @property
    def yearly_means(self) -> Floats:
        """The mean speeds of the calendar years that are 90 % covered."""
        if self.correlation:
            return np.asarray(self.rows("long_term_years")["mean_speed"])
        year = self._months // 12 - self._months[0] // 12
        counts = group_counts(self.wind.speed, year, year[-1] + 1)
        means = group_means(self.wind.speed, year, year[-1] + 1)
        return means[counts >= MIN_COVERAGE * YEAR / self.site.step]

    # Air

    @cached_property
    def _density(self) -> Floats:
        """Each record's, moved from the top cup to this height; NaN where it was not measured."""
        at_top = self.results.dataset["air_density"].values.astype(float)
        return np.asarray(at_top * share(self._mean_density, mean_of(at_top)))

    @property
    def _mean_density(self) -> float:
        """Where none was measured, it is the standard atmosphere's."""
        return float(self.rows("climate")["air_density"].iloc[0])

    @property
    def has_density(self) -> bool:
        return not np.isnan(self._density).all()

    @property
    def has_yearly_density(self) -> bool:
        return _has_all_months(self._density, self._months % 12, self.site.step)

    @cached_property
    def _monthly_density(self) -> Floats:
        means = group_means(self._density, self._months % 12, 12)
        return np.where(np.isnan(means), self._mean_density, means)

    @property
    def temperature(self) -> Floats:
        """Each record's air temperature in K, moved from the top cup to this height."""
        dataset = self.results.dataset
        if "air_temperature" not in dataset:
            return np.full(self.site.time.size, np.nan)
        rise = self.wind.height - float(dataset["height"].max())
        return lifted_temperature(dataset["air_temperature"].values.astype(float), rise)

    # Turbulence

    @cached_property
    def sector(self) -> Integers:
        return sector_of(np.where(self.wind.speed > 0, self.wind.direction, np.nan), self.sectors)

    def _intensity(self) -> tuple[Floats, float]:
        """Each record's turbulence intensity, and the height of the cup that it is from.

        The standard deviation is taken not to change with height, as in the surface layer. Of the
        cups that logged it half as often as the fullest, the nearest is used.
        """
        dataset = self.results.dataset
        if "ti" not in dataset:
            return np.full(self.site.time.size, np.nan), math.nan
        counts, heights = dataset["ti"].count("time").values, dataset["height"].values
        apart = np.abs(np.log(heights / self.wind.height))
        cup = dataset[["ti", "speed"]].isel(
            height=np.where(counts >= counts.max() / 2, apart, np.inf).argmin()
        )
        sigma = cup["ti"].values.astype(float) * cup["speed"].values
        return share(sigma, self.wind.speed), float(cup["height"])

    @cached_property
    def turbulence(self) -> pd.DataFrame:
        """This height's rows of hub_turbulence.csv."""
        intensity, from_height = self._intensity()
        bins = np.where(np.isnan(intensity), -1, speed_bin(self.wind.speed))
        width = int(bins.max()) + 1
        parts: list[Columns] = []
        splits = {("all",): np.zeros_like(bins), sector_labels(self.sectors): self.sector}
        for labels, index in splits.items() if width else ():
            group = np.where((bins >= 0) & (index >= 0), index.astype(int) * width + bins, -1)
            size = len(labels) * width
            highest = np.zeros(size)
            np.maximum.at(highest, group[group >= 0], intensity[group >= 0])
            counts = group_counts(intensity, group, size)
            columns = {
                "height": self.wind.height,
                "sector": np.repeat(labels, width),
                "speed": np.tile(np.arange(width, dtype=float), len(labels)),
                "n": counts,
                "ti": group_means(intensity, group, size),
                "ti_std": group_deviations(intensity, group, size),
                "ti_max": highest,
                "from_height": from_height,
            }
            parts.append(rows_where(columns, counts > 0))
        return build_table(TABLES["hub_turbulence"], parts)
