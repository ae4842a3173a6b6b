"""The test of each profile law on heights that its fit did not see, and the shear of all cups."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analysis.arrays import Floats, Mask
from ...analysis.groups import group_counts, group_means
from ...analysis.mast.profile_fits import fit_log, fit_power, prediction_errors
from ...analysis.mast.profiles import boundary_layer_depth
from ...analysis.mast.stability import FLUX_PROFILES
from ..errors import MastflowError
from ..tables import Columns, rows_where
from .campaign import heights_text, same_height
from .laws import CALIBRATED, LAWS, SHORT_STEP, Fitting
from .levels import Level, well_covered
from .mast import Mast, Split, by_class
from .stability import Stability

ERRORS = ("n", "bias", "rmse", "nrmse")
ALIKE = 1.03  # between heights in this ratio, the wind changes less than two cups differ
MOST_UNSTABLE = -2.0  # z/L
ROUGHNESS_CLEARANCE = 20  # the log law holds from so many z0 up
MIN_APPLICABLE = 0.5  # a law that applies to fewer records would leave the others too few in common


@dataclass(frozen=True, eq=False)
class ProfileValidation:
    """Laws fitted below and scored at the `scored` levels, which may be none."""

    fitting: Fitting
    scored: list[Level]

    @cached_property
    def measured(self) -> Floats:
        return np.array([self.fitting.observed(level) for level in self.scored])

    @cached_property
    def predicted(self) -> dict[str, Floats]:
        """For each law that applies to any record, a row for each scored height."""
        rows = {
            law: np.array([self.fitting.predict(law, level) for level in self.scored])
            for law in (*LAWS, CALIBRATED)
        }
        return {law: row for law, row in rows.items() if np.isfinite(row + self.measured).any()}

    @cached_property
    def levels(self) -> list[Level]:
        """The fitted levels, and those scored ones that have records enough to join them."""
        full = well_covered(self.fitting.levels + self.scored)
        return self.fitting.levels + [level for level in self.scored if level in full]

    @cached_property
    def whole(self) -> Fitting:
        """The fit that is delivered: the heights that tested the laws have joined it."""
        if self.levels == self.fitting.levels:
            return self.fitting
        joined = Fitting(self.fitting.mast, self.fitting.stability, self.levels)
        return joined if joined.windy.size else self.fitting

    def each_record(self, value_of: Callable[[Fitting], Floats]) -> Floats:
        """A value of each record's fit, be that whole or partial; NaN where it has none.

        Where the lower cups are all in the mast's wake and the top one is not, they alone give it.
        """
        values = self.fitting.mast.campaign.blank()
        for fitting in (self.fitting, self.whole, *self.whole.partial):
            values[fitting.windy] = value_of(fitting)
        return values

    def applicable_share(self, law: str) -> float:
        return float(np.isfinite(self.predicted[law])[np.isfinite(self.measured)].mean())

    @cached_property
    def _ranked_laws(self) -> tuple[list[str], Mask]:
        """The laws that are ranked, and the predictions that they have in common.

        Laws join, the most widely applicable first, while half of the records stay in common.
        """
        laws, common = [], np.isfinite(self.measured)
        least = MIN_APPLICABLE * common.sum()
        candidates = [law for law in LAWS if law in self.predicted]
        for law in sorted(candidates, key=self.applicable_share, reverse=True):
            shared = common & np.isfinite(self.predicted[law])
            if shared.sum() >= least:
                laws.append(law)
                common = shared
        return laws, common

    @property
    def common(self) -> Mask:
        return self._ranked_laws[1]

    @cached_property
    def ranking(self) -> list[str]:
        return sorted(self._ranked_laws[0], key=lambda law: self.common_errors(law)["rmse"])

    def common_errors(self, law: str) -> dict[str, float]:
        return errors(self.predicted[law][self.common], self.measured[self.common])

    def class_splits(self) -> Iterator[Split]:
        fitting = self.fitting
        return fitting.splits(fitting.mast.whole(), by_class(fitting.stability.classes))


def errors(predicted: Floats, measured: Floats) -> dict[str, float]:
    return dict(zip(ERRORS, prediction_errors(predicted, measured), strict=True))


def validate_profiles(mast: Mast, stability: Stability) -> ProfileValidation | None:
    """Fit the laws at the lower heights and flag the records; None where none can be fitted."""
    fitted, scored = _choose_heights(mast)
    fitting = Fitting(mast, stability, fitted)
    has_two_heights = len(fitted) > 1 and (scored or fitted)[-1].height > ALIKE * fitted[0].height
    if not has_two_heights or not fitting.windy.size:
        mast.campaign.flag("no_profile", np.ones(mast.campaign.time.size, dtype=bool))
        mast.note(
            f"No profiles: they need speed at two known heights, over {ALIKE - 1:.0%} apart."
            if not has_two_heights
            else f"No profiles: no record exceeds {mast.processing.profile_min_speed:g} m/s at "
            f"all of {heights_text(level.height for level in fitted)}."
        )
        return None
    validation = ProfileValidation(fitting, scored)
    _flag_ranges(validation, (scored or fitted)[-1].height - mast.displacement)
    _describe(validation)
    return validation


def _choose_heights(mast: Mast) -> tuple[list[Level], list[Level]]:
    """The levels to fit on, and those to score at."""
    levels = mast.raised_levels
    asked = mast.processing.profile_heights
    if asked:
        fitted = [one for one in levels if any(same_height(one.height, z) for z in asked)]
        if len(fitted) < len(asked):
            raise MastflowError(
                f"`profile_heights` asks for {heights_text(asked)}, but the mast has speed at "
                f"{heights_text(level.height for level in levels)}. Name two or more of those, or "
                "leave the key out."
            )
        return fitted, levels[levels.index(fitted[-1]) + 1 :]
    full = well_covered(levels)
    thin = [level.height for level in levels if level not in full]
    if thin:
        mast.note(
            f"Profiles leave out {heights_text(thin)}, where over half of the records are missing."
        )
    return (full[:-1], full[-1:]) if len(full) > 2 else (full, [])


def _flag_ranges(validation: ProfileValidation, top: float) -> None:
    """Flag the records that have no fit, or lie outside a law's range up to the height `top`."""
    whole, each_record = validation.whole, validation.each_record
    campaign = whole.mast.campaign
    slope = each_record(lambda fitting: fitting.log.slope)
    fitted = ~np.isnan(slope)
    zeta = np.where(fitted, top * whole.stability.inverse_length, np.nan)
    largest = FLUX_PROFILES[whole.mast.processing.flux_profile].largest_zeta
    friction = each_record(lambda fitting: fitting.deaves_harris.scale)
    z0_over_z = each_record(lambda fitting: fitting.log.roughness / fitting.heights[0])
    campaign.flag("no_profile", ~fitted)
    campaign.flag("partial_profile", fitted & np.isnan(whole.spread(whole.log.slope)))
    campaign.flag("negative_shear", slope <= 0)
    campaign.flag("near_roughness", z0_over_z > 1 / ROUGHNESS_CLEARANCE)
    campaign.flag("beyond_similarity", (zeta < MOST_UNSTABLE) | (zeta > largest))
    campaign.flag("above_boundary_layer", boundary_layer_depth(friction, whole.coriolis) < top)


def _describe(validation: ProfileValidation) -> None:
    mast = validation.fitting.mast
    heights = heights_text(level.height for level in validation.fitting.levels)
    fitted = f"Profiles are fitted at {heights}"
    every = [level.height for level in validation.whole.levels]
    if every[-1] < SHORT_STEP * every[0]:
        mast.warn(
            f"The shear rests on {heights_text(every)}, which lie so close together that it says "
            "more of the sensors than of the wind."
        )
    if not validation.ranking:
        mast.note(f"{fitted}. No height above has records to score the laws on.")
        return
    best = validation.ranking[0]
    heights = heights_text(level.height for level in validation.scored)
    mast.note(
        f"{fitted} and scored at {heights}: {best} is "
        f"best, with an RMSE of {validation.common_errors(best)['rmse']:.3f} m/s. "
        f"The shear that is reported rests on {heights_text(every)}."
    )
    top, scored = validation.fitting.levels[-1].height, validation.scored[-1].height
    if scored < SHORT_STEP * top:
        mast.warn(
            f"The step from {top:g} to {scored:g} m is so short that the profile scores say more "
            "of the two sensors than of the laws. Give lower `profile_heights`."
        )


def profile_scores(validation: ProfileValidation) -> Iterator[Columns]:
    """Rows of profiles.csv: each law's errors by scored height and stability class."""
    for law, predicted in validation.predicted.items():
        for level, ours, measured in zip(
            validation.scored, predicted, validation.measured, strict=True
        ):
            for split in validation.class_splits():
                for index, label in enumerate(split.labels):
                    members = split.index == index
                    found = errors(ours[members], measured[members])
                    if found["n"]:
                        yield {
                            "model": law,
                            "height": level.height,
                            "stability_class": label,
                            **found,
                        }


def profile_ranking(validation: ProfileValidation) -> Iterator[Columns]:
    for rank, law in enumerate(validation.ranking, start=1):
        yield {
            "rank": rank,
            "model": law,
            "served": validation.applicable_share(law),
            **validation.common_errors(law),
        }
    for law in validation.predicted:
        if law not in validation.ranking:
            found = validation.common_errors(law) if law == CALIBRATED else {"n": 0}
            reason = "calibrated" if law == CALIBRATED else "serves_too_few"
            yield {
                "model": law,
                "served": validation.applicable_share(law),
                "reason": reason,
                **found,
            }


def mean_profiles(validation: ProfileValidation) -> Iterator[Columns]:
    """Rows of mean_profiles.csv, on the records that the ranked laws have in common."""
    fitting = validation.fitting
    shown = [level in validation.levels for level in validation.scored]
    common = validation.common[shown].all(axis=0) if validation.ranking else np.True_
    for model in ["measured", *validation.ranking]:
        for level in validation.levels:
            measured = fitting.observed(level)
            speed = measured if model == "measured" else fitting.predict(model, level)
            speed = np.where(common, speed, np.nan)
            for split in validation.class_splits():
                counts = group_counts(speed, split.index, split.size)
                columns = {
                    "model": model,
                    "height": level.height,
                    "stability_class": split.labels,
                    "role": "scored" if level in validation.scored else "fitted",
                    "n": counts,
                    "mean_speed": group_means(speed, split.index, split.size),
                }
                yield rows_where(columns, counts > 0)


def shear(validation: ProfileValidation) -> Iterator[Columns]:
    """Rows of shear.csv: the laws through the mean speeds of each group of records."""
    fitting, mast = validation.whole, validation.whole.mast
    sectors, classes = mast.by_sector(fitting.levels[-1]), by_class(fitting.stability.classes)
    for split in fitting.splits(mast.whole(), sectors, mast.by_hour(), mast.by_month(), classes):
        means = np.array([group_means(row, split.index, split.size) for row in fitting.speeds])
        counts = group_counts(fitting.speeds[0], split.index, split.size)
        log = fit_log(fitting.heights, means)
        columns = {
            "split": split.name,
            "group": split.labels,
            "n": counts,
            "shear_exponent": fit_power(fitting.heights, means).exponent,
            "roughness_length": log.roughness,
            "friction_velocity": log.friction_velocity,
            "lowest_height": fitting.levels[0].height,
            "highest_height": fitting.levels[-1].height,
        }
        yield rows_where(columns, counts > 0)


def shear_by_hour_and_sector(validation: ProfileValidation) -> Columns:
    """The power law through the mean speeds of each hour and sector together."""
    fitting, mast = validation.whole, validation.whole.mast
    hours, sectors = fitting.splits(mast.by_hour(), mast.by_sector(fitting.levels[-1]))
    cell = np.where(sectors.index < 0, -1, hours.index.astype(int) * sectors.size + sectors.index)
    size = hours.size * sectors.size
    means = np.array([group_means(row, cell, size) for row in fitting.speeds])
    counts = group_counts(fitting.speeds[0], cell, size)
    columns = {
        "hour": np.repeat(np.arange(hours.size), sectors.size),
        "sector": np.tile(sectors.labels, hours.size),
        "n": counts,
        "shear_exponent": fit_power(fitting.heights, means).exponent,
    }
    return rows_where(columns, counts > 0)
