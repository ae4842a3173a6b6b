"""The 10- and 50-year mean speed and gust at each height, from the mast's own record."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...analysis.arrays import Floats, Integers
from ...analysis.mast import extremes
from ...analysis.mast.climate import DAYS_IN_MONTH
from ...analysis.mast.extremes import AnnualMaxima, Storms
from ...analysis.mast.long_term import MIN_COVERAGE
from ...ingest.time.zones import DAY, SECOND
from ..tables import Columns
from .campaign import Campaign, iso_times
from .levels import Level, mean_of_valid, nearest_level
from .mast import Mast
from .merge import USUAL_INTERVAL

RETURN_PERIODS = (10, 50)  # years
MIN_ANNUAL_MAXIMA = 10
MIN_STORM_YEARS = 3
DAYS_IN_YEAR = float(DAYS_IN_MONTH.sum())


@dataclass(frozen=True)
class _Estimate:
    """A fit to the records at `peaks`, from so many years; or else the reason that none is made."""

    years: float
    fit: AnnualMaxima | Storms | None = None
    peaks: Integers = field(default_factory=lambda: np.zeros(0, np.intp))
    reason: str = ""


def extreme_rows(mast: Mast, level: Level) -> Iterator[tuple[str, Columns]]:
    """A level's rows of `extremes` and of `extreme_peaks`, each after its table's name."""
    campaign = mast.campaign
    for quantity, speed in (("mean", _mean_speed(mast, level)), ("gust", _gust(mast, level))):
        for method, estimator in _METHODS.items():
            found = _Estimate(0.0, reason="no_data")
            if not np.isnan(speed).all():
                found = estimator(campaign, speed)
            keys = {"height": level.height, "quantity": quantity, "method": method}
            row: Columns = {**keys, "return_period": RETURN_PERIODS, "years": found.years}
            row = {**row, "period": campaign.interval, "source": level.source}
            yield "extremes", {**row, **_figures(found), "reason": found.reason}
            if found.fit:
                order = found.peaks[np.argsort(-speed[found.peaks], kind="stable")]
                peaks = {"time": iso_times(campaign.time[order]), "speed": speed[order]}
                periods = found.fit.plotting_periods()
                yield "extreme_peaks", {**keys, **peaks, "return_period": periods}


def describe_extremes(mast: Mast, rows: list[Columns]) -> None:
    """Say why there is no figure, or what period the figures are for."""
    if not any("speed" in row for row in rows):
        mast.note(
            f"No extreme winds: storms need {MIN_STORM_YEARS} years of records in all seasons, and "
            f"annual maxima {MIN_ANNUAL_MAXIMA} calendar years that are 90 % covered."
        )
    elif mast.campaign.interval > USUAL_INTERVAL:
        mast.note(
            f"The extreme mean speeds are those of {mast.campaign.interval / 60:g}-minute records. "
            "They understate the 10-minute extreme, and a reanalysis's do so the more."
        )


def _figures(found: _Estimate) -> Columns:
    if found.fit is None:
        return {}
    low, high = found.fit.interval(RETURN_PERIODS)
    fit = {"n": found.fit.n, "location": found.fit.location, "scale": found.fit.scale}
    return {**fit, "speed": found.fit.speed(RETURN_PERIODS), "low": low, "high": high}


def _mean_speed(mast: Mast, level: Level) -> Floats:
    """A hub takes the nearest cup's speeds, times their usual ratio in its strongest 1 % of winds.

    The hub's own series would not do: its highest values are those whose shear was fitted worst.
    """
    if level.cups:
        return level.speed
    both = [one for one in mast.raised_levels if not np.isnan(one.speed + level.speed).all()]
    if not both:
        return mast.campaign.blank()
    cup = nearest_level(both, level.height).speed
    held = ~np.isnan(level.speed + cup)
    strong = held & (cup >= np.quantile(cup[held], 0.99)) & (cup > 0)
    return cup * np.median(level.speed[strong] / cup[strong]) if strong.any() else cup


def _gust(mast: Mast, level: Level) -> Floats:
    """The logged maxima, less those that no wind gives beside their mean: one would set the fit."""
    if not level.cups:
        return mast.campaign.blank()
    gust = mean_of_valid(mast.campaign.companion(cup, "speed_max") for cup in level.cups)
    if mast.processing.screening == "none":
        return gust
    # A day's or an hour's mean says less about its strongest gust than that of ten minutes.
    spikes = gust > 3 * level.speed + (20 if mast.campaign.interval <= USUAL_INTERVAL else 30)
    if spikes.any():
        mast.note(
            f"Left out of the extreme gusts, as far too high for their mean speeds: {spikes.sum()} "
            f"of the maxima of {level.cups[0].column!r}, up to {gust[spikes].max():g} m/s."
        )
    return np.where(spikes, np.nan, gust)


def _by_annual_maxima(campaign: Campaign, speed: Floats) -> _Estimate:
    years, starts = np.unique(campaign.month // 12, return_index=True)
    first_days = np.array([years, years + 1]).astype("M8[Y]").astype("M8[D]")
    seconds = (first_days[1] - first_days[0]) / np.timedelta64(1, "s")
    covered = []
    for start, values, length in zip(starts, np.split(speed, starts[1:]), seconds, strict=True):
        if np.count_nonzero(~np.isnan(values)) * campaign.interval >= MIN_COVERAGE * length:
            covered.append(slice(start, start + values.size))
    if len(covered) < MIN_ANNUAL_MAXIMA:
        return _Estimate(len(covered), reason="too_short")
    peaks = extremes.annual_peaks(campaign.time / DAY, speed, covered)
    if np.ptp(speed[peaks]) == 0:
        return _Estimate(peaks.size, reason="no_spread")
    return _Estimate(peaks.size, extremes.fit_annual_maxima(speed[peaks]), peaks)


def _by_storms(campaign: Campaign, speed: Floats) -> _Estimate:
    """The rate of storms is taken over the days that have half of their records, not the span."""
    held = ~np.isnan(speed)
    day = (campaign.time[held] + campaign.utc_offset * SECOND) // DAY
    records = np.bincount(day - day[0])
    watched = day[0] + np.flatnonzero(records * campaign.step >= DAY / 2)
    years = watched.size / DAYS_IN_YEAR
    if records.size < MIN_STORM_YEARS * 365 - 1 or years < MIN_COVERAGE * MIN_STORM_YEARS:
        return _Estimate(years, reason="too_short")
    month = watched.astype("M8[D]").astype("M8[M]").astype(np.intp) % 12
    if (np.bincount(month, minlength=12) < years * DAYS_IN_MONTH / 2).any():
        return _Estimate(years, reason="uneven_seasons")
    time = campaign.time / DAY
    threshold = extremes.storm_threshold(time, speed, years)
    if np.isnan(threshold):
        return _Estimate(years, reason="no_spread")
    peaks = extremes.storm_peaks(time, speed, threshold)
    return _Estimate(years, extremes.fit_storms(speed[peaks], threshold, years), peaks)


_METHODS: dict[str, Callable[[Campaign, Floats], _Estimate]] = {
    "annual_maxima": _by_annual_maxima,
    "storms": _by_storms,
}
