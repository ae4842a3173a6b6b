"""What a user must know before trusting a long-term correction."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...analysis.mast.climate import mean_of_monthly_means
from ...analysis.mast.long_term import YEARLY_RELATION_ERROR
from ...ingest.time.zones import SECOND
from ..mast.campaign import Remarks, heights_text
from .correlation import HOUR, MIN_DAYS, Correlation, Overlap

WEAK_R_SQUARED = 0.7  # of the daily means
SHORT_OVERLAP = 330  # days: a year that is 90 % covered
SHORT_REFERENCE = 9.5  # years: ten, with some gaps
NOTABLE_TREND = 0.01  # in ten years


class Findings:
    """Gathers each height's doubts, so that each is told once with all heights that it concerns."""

    def __init__(self, name: str, overlap: Overlap) -> None:
        self.name, self.overlap = repr(name), overlap
        self._heights: dict[str, list[float]] = defaultdict(list)
        self._worst: dict[str, float] = {}
        self._of_reference: dict[str, None] = {}  # an ordered set
        self._notes: dict[str, None] = {}
        self._overlaps = False

    def add(self, correlation: Correlation) -> None:
        height, days = correlation.wind.height, correlation.days_in_common
        if correlation.reason == "short_overlap":
            self._count("no_overlap", height, days)
            return
        self._overlaps = True
        r = float(correlation.linear.lines.r[-1])
        if correlation.reason:
            self._count("no_correlation", height, r)
            return
        if r**2 < WEAK_R_SQUARED:
            self._count("weak", height, r**2)
        if days < SHORT_OVERLAP:
            self._count("short", height, days)
        self._of_reference |= dict.fromkeys(self._reference_warnings(correlation))
        self._notes |= dict.fromkeys(self._assumptions(correlation))

    def _count(self, doubt: str, height: float, figure: float) -> None:
        self._heights[doubt].append(height)
        self._worst[doubt] = float(np.fmin(self._worst.get(doubt, math.nan), figure))

    def remarks(self) -> Remarks:
        warnings = [self._sentence(doubt) for doubt in self._heights]
        return Remarks(list(self._notes), [*warnings, *self._of_reference, *self._of_clocks()])

    def _sentence(self, doubt: str) -> str:
        at, worst, name = heights_text(self._heights[doubt]), self._worst[doubt], self.name
        return {
            "no_overlap": f"No long-term correction at {at}: the overlap is too short. The mast "
            f"and {name} both cover {worst:.0f} days to 90 %, and {MIN_DAYS} are the least.",
            "no_correlation": f"No long-term correction at {at}: the correlation with {name} is "
            f"too weak (r = {worst:.2f} on daily means). Check both clocks, or take another "
            "`reference`.",
            "weak": f"The correlation with {name} is weak at {at}: r² of the daily means is down "
            f"to {worst:.2f}. The variance ratio then corrects too far; prefer the linear mean.",
            "short": f"The overlap with {name} is short at {at}: down to {worst:.0f} days. The "
            "relation changes with the seasons, so a long-term figure wants a whole year.",
        }[doubt]

    def _reference_warnings(self, correlation: Correlation) -> Iterator[str]:
        reference = f"The reference {self.name}"
        if not math.isnan(correlation.reference.height):
            reference += f" at {correlation.reference.height:g} m"
        trend, chance = correlation.trend
        if chance < 0.05 and abs(trend) > NOTABLE_TREND:
            yield (
                f"{reference} has a trend of {100 * trend:+.1f} % in ten years (p = {chance:.1g}). "
                "If its sensor or surroundings changed, leave the earlier years out."
            )
        if correlation.reference_years < SHORT_REFERENCE:
            yield (
                f"{reference} holds only {correlation.reference_years:.1f} years. The long-term "
                "wind is that of those years, and its error leaves out how they differ from others."
            )
        month = self.overlap.periods.months(self.overlap.site.utc_offset) % 12
        balanced = mean_of_monthly_means(correlation.reference_speed, month)
        if abs(balanced / correlation.reference_mean - 1) > 0.01:
            yield (
                f"{reference} covers the seasons unevenly: the long-term wind follows its mean of "
                f"{correlation.reference_mean:.2f} m/s, but its months average {balanced:.2f} m/s."
            )
        if self.overlap.periods.step > 3 * HOUR:
            yield (
                f"The long-term series is of {self.overlap.periods.step / HOUR:g}-hour means. "
                "They vary less than 10-minute ones, so its Weibull k is too high, and its energy "
                "too low."
            )

    def _assumptions(self, correlation: Correlation) -> Iterator[str]:
        yield (
            f"The error of the long-term mean assumes {100 * YEARLY_RELATION_ERROR:g} % for one "
            f"year of overlap with {self.name}, over the root of the years, as the relation itself "
            "changes from year to year. It leaves out the error of the cups and of a hub's law."
        )
        if np.isnan(correlation.reference.direction).all():
            rose = "The long-term rose takes the site's own directions at each speed."
            if np.isnan(correlation.wind.direction).all():
                rose = "Nor has the mast, so there is no long-term rose or WAsP file."
            yield f"{self.name} has no vane, so one variance ratio holds for all directions. {rose}"
        elif np.isnan(correlation.veers[-1]):
            yield (
                f"The long-term directions are assumed to be those of {self.name}: the mast has "
                "none in the overlap to turn them by."
            )

    def _of_clocks(self) -> Iterator[str]:
        shift = self.overlap.time_shift * SECOND / HOUR if self._overlaps else 0
        if shift:
            yield (
                f"There may be a time shift: the mast correlates best with {self.name} if its wind "
                f"comes {abs(shift):g} h {'later' if shift > 0 else 'earlier'}. No shift is "
                "applied. Check `timezone` and `stamps_mark` of both, or give the mast "
                f"`clock_offsets = [{{ minutes = {-60 * shift:g} }}]`."
            )
