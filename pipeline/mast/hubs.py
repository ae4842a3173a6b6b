"""The wind carried to the hub heights that the user asks for."""

from dataclasses import dataclass

import numpy as np

from ...analysis.arrays import Floats
from ...analysis.groups import mean_of
from ...analysis.mast.profiles import counihan_exponent, power_law
from ...analysis.sectors import sector_of
from ..errors import MastflowError
from ..tables import Columns
from .campaign import heights_text
from .laws import Fitting, partial_fittings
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
    """The wind at a hub height, and its row of hubs.csv."""

    level: Level
    row: Columns


def carry_to_hubs(mast: Mast, validation: ProfileValidation | None) -> list[Hub]:
    """The wind at each of `hub_heights`, by a fitted law or else from the site's roughness."""
    heights = mast.processing.hub_heights
    if not heights:
        return []
    if heights[0] <= mast.displacement:
        raise MastflowError(
            f"`hub_heights` must lie above the displacement, {mast.displacement:g} m."
        )
    if validation:
        # Once a law is chosen, the heights that tested it join its fit.
        all_heights = Fitting(mast, validation.fitting.stability, validation.levels)
        usable = all_heights if all_heights.windy.size else validation.fitting
        return [_by_law(validation, usable, height) for height in heights]
    if mast.raised_levels and mast.site.roughness:
        return [_by_roughness(mast, mast.site.roughness, height) for height in heights]
    raise MastflowError(
        "`hub_heights` needs a profile: wind at two known heights, or at one and `roughness` in "
        f"[site]. The mast has speed at {heights_text(level.height for level in mast.levels)}."
    )


def _by_law(validation: ProfileValidation, all_heights: Fitting, height: float) -> Hub:
    mast, law = all_heights.mast, str(all_heights.mast.processing.hub_law)
    if law == "best":
        law = next(iter(validation.ranking), "power")
    measured = [level for level in mast.levels if level.height == height]
    if measured:
        return _hub(mast, measured[0], height, "measured", measured[0].speed, {})
    start = nearest_level(all_heights.levels, height)
    tested = nearest_level(validation.scored, height) if validation.scored else None
    speed = all_heights.spread(all_heights.carry(all_heights.fit(law), start, height))
    if np.isnan(speed).all():
        raise MastflowError(
            f"`hub_law` is {law}, which applies to no record here: it needs "
            f"{_NEEDS.get(law, 'two heights')}. Name another law, or leave the key out."
        )
    if law != "power_mean":  # whose one exponent needs no fit of the record
        _fill_from_partial_fits(speed, all_heights, law, height)
    by_mean = _by_mean_exponent(all_heights, height)
    falls_back = ~(speed > 0) & ~np.isnan(by_mean)
    mast.campaign.flag("hub_fallback", falls_back)
    row: dict[str, float] = {"fallback_fraction": falls_back.sum() / np.sum(~np.isnan(by_mean))}
    if tested and law in validation.predicted:
        place = validation.scored.index(tested)
        row |= errors(validation.predicted[law][place], validation.measured[place])
        row |= {"tested_from": validation.fitting.levels[-1].height, "tested_height": tested.height}
    else:
        mast.warn(f"The wind at {height:g} m is from the {law} law, which no higher cup tested.")
    return _hub(mast, start, height, law, np.where(falls_back, by_mean, speed), row)


def _fill_from_partial_fits(speed: Floats, whole: Fitting, law: str, height: float) -> None:
    """Carry the records that lack a height by the same law, fitted on the heights that are left."""
    carried = np.zeros(speed.size, dtype=bool)
    for fitting in partial_fittings(whole, whole.levels):
        start = nearest_level(fitting.levels, height)
        speed[fitting.windy] = fitting.carry(fitting.fit(law), start, height)
        carried[fitting.windy] = True
    whole.mast.campaign.flag("partial_profile", carried & (speed > 0))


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
