"""What a user must know before trusting a long-term correction."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...analysis.groups import group_counts
from ...analysis.mast.climate import mean_of_monthly_means
from ...analysis.mast.long_term import YEARLY_RELATION_ERROR, mean_directions, steadiness
from ...analysis.sectors import angle_between
from ...ingest.time.zones import DAY, SECOND
from ..mast.campaign import Remarks, heights_text
from .correlation import HOUR, MIN_DAYS, Correlation, Overlap
from .reference_steps import ReferenceStep, month_text

WEAK_R_SQUARED = 0.7  # of the daily means
SHORT_OVERLAP = 330  # days: a year that is 90 % covered
SHORT_REFERENCE = 9.5  # years: ten, with some gaps
NOTABLE_TREND = 0.01  # in ten years
LARGE_VEER = 30  # degrees: more than terrain and height turn the wind of all sectors
REVERSED = 150  # degrees
STEADY_VEER = 0.5  # the least `steadiness` of two vanes that follow one wind
NOTABLE_SPREAD = 0.03  # from the lowest of the references' long-term means to the highest


class Findings:
    """Gathers each height's doubts, so that each is told once with all heights that it concerns."""

    def __init__(self, overlap: Overlap) -> None:
        self.name, self.overlap = repr(overlap.name), overlap
        self._heights: dict[str, list[float]] = defaultdict(list)
        self._worst: dict[str, float] = {}
        self._of_reference: dict[str, None] = {}  # an ordered set
        self._notes: dict[str, None] = {}
        self._steps: list[ReferenceStep] = []
        self._of_vanes: dict[str, str] = {}  # the first height's finding, by the kind of doubt
        self._vane_heights: dict[str, list[float]] = defaultdict(list)
        self._overlaps = False

    def add(self, correlation: Correlation, step: ReferenceStep | None, feeds: bool) -> None:
        """`feeds` is whether this reference gives the long-term series."""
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
        self._notes |= dict.fromkeys(self._assumptions(correlation, feeds))
        self._steps += [step] if step else []
        if feeds and self.overlap.periods.step > 3 * HOUR:
            self._count("long_records", height, self.overlap.periods.step / HOUR)
        doubt, finding = _vane_doubt(correlation)
        if doubt:
            self._vane_heights[doubt].append(height)
            self._of_vanes.setdefault(doubt, finding)

    def _count(self, doubt: str, height: float, figure: float) -> None:
        self._heights[doubt].append(height)
        self._worst[doubt] = float(np.fmin(self._worst.get(doubt, math.nan), figure))

    def remarks(self) -> Remarks:
        warnings = [self._sentence(doubt) for doubt in self._heights]
        if self._steps:
            warnings.append(self._of_step(max(self._steps, key=lambda step: step.error)))
        for doubt, finding in self._of_vanes.items():
            warnings.append(
                f"The mast's directions at {heights_text(self._vane_heights[doubt])} {finding}. "
                "The roses and WAsP files follow the mast's vane: check both, and turn the one at "
                "fault with `corrections`, or leave it out with `exclusions`."
            )
        return Remarks(list(self._notes), [*warnings, *self._of_reference, *self._of_clocks()])

    def _of_step(self, step: ReferenceStep) -> str:
        found = f"has a step of {100 * step.size:+.1f} % in about {month_text(step.month)}"
        effect = (
            f"It can move the long-term mean by {100 * step.error:.1f} %, which is in its error"
        )
        if step.against_mast:
            return (
                f"The reference {self.name} {found}, against the mast itself. A sensor of either "
                f"may have changed. {effect}. Mend the one at fault with `corrections`."
            )
        against = f", against {step.against!r}" if step.against else ""
        return (
            f"The reference {self.name} {found}{against} (p = {max(step.chance, 1e-6):.1g}). "
            f"{effect}. If its sensor or surroundings changed, keep the years on the campaign's "
            "side with `reference_period`, or take another `reference`."
        )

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
            "long_records": f"The long-term series is of {worst:g}-hour means. They vary less than "
            "10-minute ones, so its Weibull k is too high, and its energy too low.",
        }[doubt]

    def _reference_warnings(self, correlation: Correlation) -> Iterator[str]:
        reference = f"The reference {self.name}"
        if not math.isnan(correlation.reference.height):
            reference += f" at {correlation.reference.height:g} m"
        trend, chance = correlation.trend
        if chance < 0.05 and abs(trend) > NOTABLE_TREND:
            yield (
                f"{reference} has a trend of {100 * trend:+.1f} % in ten years (p = {chance:.1g}). "
                "If its sensor or surroundings changed, leave the earlier years out with "
                "`reference_period`."
            )
        if correlation.reference_years < SHORT_REFERENCE:
            yield (
                f"{reference} holds only {correlation.reference_years:.1f} years. The long-term "
                "wind is that of those years, and its error leaves out how they differ from others."
            )
        if self.overlap.years:
            first, last = self.overlap.years
            if correlation.reference_years < 0.9 * (last - first + 1):
                yield (
                    f"{reference} holds {correlation.reference_years:.1f} of the years {first} to "
                    f"{last} that `reference_period` asks for."
                )
        balanced = mean_of_monthly_means(correlation.long_term_speed, self.overlap.months % 12)
        if abs(balanced / correlation.reference_mean - 1) > 0.01:
            yield (
                f"{reference} covers the seasons unevenly: the long-term wind follows its mean of "
                f"{correlation.reference_mean:.2f} m/s, but its months average {balanced:.2f} m/s."
            )

    def _assumptions(self, correlation: Correlation, feeds: bool) -> Iterator[str]:
        yield (
            f"The error of the long-term mean assumes {100 * YEARLY_RELATION_ERROR:g} % for one "
            "year of overlap, over the root of the years, as the relation itself "
            "changes from year to year. It leaves out the error of the cups and of a hub's law."
        )
        if not feeds:
            return
        if np.isnan(correlation.reference.direction).all():
            rose = "The long-term rose is the site's own, reweighted by speed alone."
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


def _vane_doubt(correlation: Correlation) -> tuple[str, str]:
    """How the mast's directions disagree with the reference's: a name for it, and the words.

    Both are empty where they agree, and where either has no vane.
    """
    turn, speed, veer = correlation.turn, correlation.reference_speed, correlation.veers[-1]
    of_reference = f"those of {correlation.overlap.name!r}"
    steady = steadiness(turn, speed)
    if math.isnan(steady):
        return "", ""
    if steadiness(turn + 2 * correlation.reference_direction, speed) > max(steady, STEADY_VEER):
        return "mirrored", f"run the other way round from {of_reference}, as in a mirror"
    month, jump = _jump_in_veer(correlation)
    if jump:
        turned = f"turn by {jump:+.0f}° against {of_reference} in about {month_text(month)}"
        return "turned", f"{turned}, as if a vane had slipped or been remounted"
    if steady < STEADY_VEER:
        return "unrelated", f"hardly follow {of_reference}, as if a vane were stuck or loose"
    has_veer = f"have a veer of {veer:+.0f}° from {of_reference}"
    if abs(veer) > REVERSED:
        return "reversed", f"{has_veer}: a vane is reversed, or gives where the wind blows to"
    if abs(veer) > LARGE_VEER:
        return "veer", f"{has_veer}, more than terrain usually gives"
    return "", ""


def _jump_in_veer(correlation: Correlation) -> tuple[int, float]:
    """The first month whose veer is over 30° from that of the months before, and by how much.

    Only months count that have ten days of directions, and a steady veer. With none it is 0, 0.
    """
    overlap = correlation.overlap
    held = ~np.isnan(correlation.turn + correlation.reference_speed)
    turn, speed = correlation.turn[held], correlation.reference_speed[held]
    months, index = np.unique(overlap.months[held], return_inverse=True)
    enough = group_counts(turn, index, months.size) >= 10 * DAY / overlap.periods.step
    veers = mean_directions(turn, speed, index, months.size)
    earlier: list[float] = []
    for one in np.flatnonzero(enough):
        if steadiness(turn[index == one], speed[index == one]) < STEADY_VEER:
            continue
        if earlier:
            usual = np.degrees(np.angle(np.exp(1j * np.radians(earlier)).sum()))
            if angle_between(veers[one], usual) > LARGE_VEER:
                return int(months[one]), float((veers[one] - usual + 180) % 360 - 180)
        earlier.append(veers[one])
    return 0, 0.0


def remarks_on_several(table: pd.DataFrame) -> Remarks:
    """Which reference feeds the series, and whether they agree. `table` is long_term.csv."""
    remarks = Remarks()
    linear = table[table["method"] == "linear"].dropna(subset="mean_speed")
    if not (table["method"] == "combined").any():
        return remarks
    for name in linear[linear["feeds_series"] == 1]["reference"].unique():
        remarks.notes.append(
            f"{name!r} feeds the long-term series, roses, WAsP files and energy. The combined "
            "mean weighs the references alike, but leaves out one with a step if another has none."
        )
    top = linear[linear["height"].fillna(0) == linear["height"].fillna(0).max()]
    low, high = (top.loc[row] for row in (top["mean_speed"].idxmin(), top["mean_speed"].idxmax()))
    if high["mean_speed"] > (1 + NOTABLE_SPREAD) * low["mean_speed"]:
        remarks.warnings.append(
            f"The references disagree: the long-term mean at {heights_text([low['height']])} is "
            f"{low['mean_speed']:.2f} m/s from {low['reference']!r}, and {high['mean_speed']:.2f} "
            f"m/s from {high['reference']!r}. The error of the combined mean covers that."
        )
    if np.ptp(top["reference_years"]) > 1:
        remarks.notes.append(
            f"The references hold from {top['reference_years'].min():.1f} to "
            f"{top['reference_years'].max():.1f} years, and so stand for different periods; "
            "`reference_period` gives them the same."
        )
    return remarks
