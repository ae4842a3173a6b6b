"""The wind carried to the hub heights that the user asks for."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from ...analysis.arrays import Floats, Mask
from ...analysis.groups import mean_of
from ...analysis.mast.profiles import counihan_exponent, power_law
from ...analysis.sectors import sector_of
from ..errors import MastflowError
from ..tables import Columns
from .campaign import heights_text
from .laws import LAWS, Fitting
from .levels import Level, is_calm, nearest_level
from .mast import Mast
from .profiles import ProfileValidation, errors
from .screen import RANGES, direction_at

FAR_ABOVE = 1.5  # times the top measured height
_NEEDS = {
    "log_linear": "an Obukhov length, so two thermometers or an Obukhov channel",
    "deaves_harris": "speeds that rise with height",
    "roughness_change": "`roughness`, `upwind_roughness` and `fetch` in [site]",
}


@dataclass(frozen=True)
class Hub:
    """The wind at a hub height, its row of hubs.csv, and its rows of hub_laws.csv."""

    level: Level
    row: Columns
    trials: list[Columns] = field(default_factory=list)


@dataclass(frozen=True)
class _Carried:
    """The speed at another height, and how each record got there. `applies`: the law, to any."""

    speed: Floats
    applies: bool
    by_partial_fit: Mask
    falls_back: Mask

    @property
    def fallback_fraction(self) -> float:
        return float(self.falls_back.sum() / np.sum(~np.isnan(self.speed)))


def carry_to_hubs(
    mast: Mast, validation: ProfileValidation | None, turbine_heights: Collection[float] = ()
) -> list[Hub]:
    """The wind at each of `hub_heights`, by a fitted law or else from the site's roughness.

    The turbines' heights join them, where they are not measured and the wind can be carried there.
    """
    heights = list(mast.processing.hub_heights)
    if validation or (mast.raised_levels and mast.site.roughness):
        unmeasured = set(turbine_heights) - {level.height for level in mast.levels}
        heights = sorted({*heights, *(z for z in unmeasured if z > mast.displacement)})
    if not heights:
        return []
    if heights[0] <= mast.displacement:
        raise MastflowError(
            f"`hub_heights` must lie above the displacement, {mast.displacement:g} m."
        )
    if validation:
        return [_by_law(validation, height) for height in heights]
    if mast.raised_levels and mast.site.roughness:
        return [_by_roughness(mast, mast.site.roughness, height) for height in heights]
    raise MastflowError(
        "`hub_heights` needs a profile: wind at two known heights, or at one and `roughness` in "
        f"[site]. The mast has speed at {heights_text(level.height for level in mast.levels)}."
    )


def _by_law(validation: ProfileValidation, height: float) -> Hub:
    mast = validation.whole.mast
    measured = [level for level in mast.levels if level.height == height]
    if measured:
        return _hub(mast, measured[0], height, "measured", measured[0].speed, {})
    trials = _trials(validation, height)
    law = str(mast.processing.hub_law)
    if law == "best":
        law = next(iter(trials), "power")
    carried = _carry(validation.whole, law, height)
    if not carried.applies and mast.processing.hub_law != "best":
        raise MastflowError(
            f"`hub_law` is {law}, which applies to no record here: it needs "
            f"{_NEEDS.get(law, 'two heights')}. Name another law, or leave the key out."
        )
    mast.campaign.flag("partial_profile", carried.by_partial_fit)
    mast.campaign.flag("hub_fallback", carried.falls_back)
    if law not in trials:
        mast.warn(f"The wind at {height:g} m is from the {law} law, which no higher cup tested.")
    row = {**trials.get(law, {}), "fallback_fraction": carried.fallback_fraction}
    hub = _hub(
        mast, nearest_level(validation.whole.levels, height), height, law, carried.speed, row
    )
    tried: list[Columns] = [
        {"height": height, "model": name, **trial} for name, trial in trials.items()
    ]
    return replace(hub, trials=tried)


def _trials(validation: ProfileValidation, height: float) -> dict[str, Columns]:
    """Each law's errors at the scored cup nearest the hub, the least RMSE first.

    The wind is carried there as it is to a hub: in every record, and so with the fallbacks.
    """
    if not validation.scored:
        return {}
    lower = validation.fitting
    full = [level for level in validation.scored if level in validation.levels]
    tested = nearest_level(full or validation.scored, height)
    measured = lower.observed_always(tested)
    trials: dict[str, Columns] = {}
    for law in [law for law in LAWS if law in validation.predicted]:
        carried = _carry(lower, law, tested.height)
        found = errors(carried.speed, measured)
        if found["n"]:
            heights = {"tested_from": lower.levels[-1].height, "tested_height": tested.height}
            trials[law] = {**found, **heights, "fallback_fraction": carried.fallback_fraction}
    return dict(sorted(trials.items(), key=lambda trial: trial[1]["rmse"]))


def _carry(fitting: Fitting, law: str, height: float) -> _Carried:
    """By the law's fit on all heights; else by its fit on those left; else by the mean exponent."""
    start = nearest_level(fitting.levels, height)
    speed = fitting.spread(fitting.carry(fitting.fit(law), start, height))
    by_whole_fit = ~np.isnan(speed)
    if law != "power_mean":  # whose one exponent needs no fit of the record
        for partial in fitting.partial:
            start = nearest_level(partial.levels, height)
            speed[partial.windy] = partial.carry(partial.fit(law), start, height)
    by_mean = _by_mean_exponent(fitting, height)
    falls_back = ~(speed > 0) & ~np.isnan(by_mean)
    by_partial_fit = (speed > 0) & ~by_whole_fit
    speed = np.where(falls_back, by_mean, speed)
    return _Carried(speed, bool(by_whole_fit.any()), by_partial_fit, falls_back)


def _by_mean_exponent(fitting: Fitting, height: float) -> Floats:
    """The speed at a height by the mean shear exponent, from each record's nearest valid cup."""
    found, ground = fitting.mast.campaign.blank(), fitting.mast.displacement
    for level in sorted(fitting.levels, key=lambda level: level.apart(height)):
        carried = fitting.power_mean.carry(level.speed, level.height - ground, height - ground)
        np.copyto(found, carried, where=np.isnan(found))
    return found


def _by_roughness(mast: Mast, roughness: float, height: float) -> Hub:
    start = nearest_level(mast.raised_levels, height)
    if start.height == height:
        return _hub(mast, start, height, "measured", start.speed, {})
    exponent, ground = counihan_exponent(roughness), mast.displacement
    mast.warn(
        f"The wind at {height:g} m rests on no measured shear: it is from Counihan's exponent for "
        f"the site's roughness, {exponent:.3f}."
    )
    speed = power_law(height - ground, start.speed, start.height - ground, exponent)
    return _hub(mast, start, height, "counihan", speed, {})


def _hub(mast: Mast, start: Level, height: float, law: str, speed: Floats, row: Columns) -> Hub:
    if height > FAR_ABOVE * mast.levels[-1].height:
        mast.warn(
            f"The hub at {height:g} m is over {FAR_ABOVE} times the top cup's height: expect a "
            "larger error than any tested."
        )
    withheld = (speed > RANGES["speed"][1]) & (law != "measured")
    if withheld.any():
        mast.campaign.flag("hub_out_of_range", withheld)
        mast.warn(
            f"Speeds withheld at {height:g} m, as the {law} law carried them above "
            f"{RANGES['speed'][1]} m/s: {withheld.sum()}. Look for a faulty cup in the records "
            "flagged hub_out_of_range."
        )
    speed = np.where(withheld, np.nan, speed)
    calm = (start.calm & ~np.isnan(speed)) | is_calm(speed, mast.processing.calm_threshold)
    direction = np.where((speed > 0) & ~calm, direction_at(mast.campaign, start.height), np.nan)
    sector = sector_of(direction, mast.processing.sectors)
    level = Level(height, speed, sector, calm, start.waked, cups=[], source=law)
    summary = {"n": np.count_nonzero(~np.isnan(speed)), "mean_speed": mean_of(speed)}
    summary["n_withheld"] = withheld.sum()
    return Hub(
        level, {**row, "height": height, "model": law, "from_height": start.height, **summary}
    )
