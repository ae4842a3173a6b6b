"""A tunnel's traverse: its profile, its scale, and how it compares with the standards."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...analysis.arrays import Floats, Mask
from ...analysis.mast.level_laws import top_of_layer
from ...analysis.models.codes import STANDARDS
from ...analysis.models.model import Conditions
from ...analysis.standards import model_scale
from ...ingest.facts import assumption
from ..products import Products
from ..settings.common import Site
from ..settings.sonic import SonicProcessing
from ..tables import Columns, build_table, rows_where
from ..variables.levels import TABLES
from ..variables.sonic import FLAGS, UNFIT_FOR_POOLING
from .accepted import flag_counts
from .levels import in_range, law_columns, level_blocks, level_means
from .rankings import error_tables
from .scored_bins import energies, instrument_gain, scored_frequency

_FEWEST_LEVELS, _LEAST_SPAN = 3, 3.0  # of a range that z0 is tried on; its top over its bottom
_MOST_ENDS = 30  # levels at which such ranges begin or end
_LARGEST_DIP = 0.1  # of the speed, from one level to the next above it
_TALLEST_TUNNEL = 4.0  # m
_TERRAINS = (0.001, 2.0)  # m of z0; the Eurocode's run from 0.003 to 1
_DRIFT = "drift_in_scale"
_CAUTIONS = (*UNFIT_FOR_POOLING, _DRIFT, "few_integral_scales")
_NOT_THE_FLOW = ("conflicting_samples", "excluded_sector", "mounting_changed")


@np.errstate(all="ignore")
def traverse_products(
    dataset: xr.Dataset, accepted: Mask, settings: SonicProcessing, site: Site
) -> Products:
    """The tables of the levels, with a `summary` among the attributes.

    A profile needs no inertial range, and in a tunnel the stress fades towards the top and the
    intensity soars at the floor. So flags of the turbulence keep no block out of the levels.
    """
    flags, blocks = dataset["flags"].values, level_blocks(dataset)
    usable = (blocks["sigma_u"] > 0) & (blocks["wind_speed"] > 0)
    heights = set(blocks["measurement_height"].dropna())
    blocks = blocks[usable & (flags & FLAGS.bits(*_NOT_THE_FLOW) == 0)]
    if blocks.empty:
        return Products(xr.Dataset())
    at_level = [own for _, own in blocks.groupby("measurement_height")]
    levels = pd.DataFrame(map(level_means, at_level))
    levels["flags"] = [" ".join(flag_counts(flags[x.index], _CAUTIONS)) for x in at_level]

    top = top_of_layer(levels["height"].to_numpy(), levels["wind_speed"].to_numpy())
    levels["fitted"] = in_range(levels["height"], settings.profile_range or (0, top)).astype(int)
    fitted = levels[levels["fitted"] == 1]
    ranges = build_table(TABLES["level_ranges"], _ranges(levels[levels["height"] <= top]))
    fit = law_columns(fitted)
    if fit:
        roughness = pd.Series([fit["roughness_length"], *ranges["roughness_length"]])
        fit |= {"roughness_length_low": roughness.min(), "roughness_length_high": roughness.max()}
        fit |= {"stability_class": "all", **_scale_columns(fitted, fit, settings, site)}
        fit["measured_friction_velocity"] = fitted["friction_velocity"].mean()
    scale = fit.get("model_scale", settings.model_scale or np.nan)
    levels["full_scale_height"] = scale * levels["height_above_displacement"]

    full_scale = fit.get("full_scale_roughness", np.nan), site.latitude or np.nan
    parts: dict[str, Any] = {
        "levels": [levels],
        "level_fit": [fit],
        "level_ranges": [ranges],
        "level_standards": _beside_standards(levels, scale, *full_scale),
        "level_spectra": _spectra(dataset, at_level, scale, *full_scale),
        "level_ranking": _rankings(dataset, accepted, at_level),
    }
    return Products(
        xr.Dataset(attrs={"summary": _summary(levels, fit)}),
        {name: build_table(TABLES[name], rows) for name, rows in parts.items()},
        notes=tuple(_assumptions(fit, settings)),
        warnings=tuple(_warnings(levels, fit, settings, heights)),
    )


def _ranges(levels: pd.DataFrame) -> Iterator[Columns]:
    """The laws on each stretch of neighbouring levels that is long enough to fix z0."""
    height = levels["height_above_displacement"].to_numpy()
    ends = np.unique(np.linspace(0, len(levels) - 1, _MOST_ENDS).round().astype(int))
    for first, last in combinations(ends, 2):
        if last - first + 1 >= _FEWEST_LEVELS and height[last] >= _LEAST_SPAN * height[first]:
            yield law_columns(levels.iloc[first : last + 1])


def _scale_columns(
    fitted: pd.DataFrame, laws: Columns, settings: SonicProcessing, site: Site
) -> dict[str, Any]:
    """The scale by each method, the one that is taken, and the terrain at that scale."""
    height, roughness = fitted["height_above_displacement"].to_numpy(), laws["roughness_length"]
    by_level = model_scale.cook_scale(height, fitted["integral_scale_u"].to_numpy(), roughness)
    steady = ~fitted["flags"].str.contains(_DRIFT).to_numpy()
    cook = pd.Series(by_level[steady] if steady.any() else by_level).dropna()
    scale = settings.model_scale or cook.median()
    columns = {
        "model_scale": scale,
        "scale_source": "given" if settings.model_scale else "cook" if len(cook) else "",
        "cook_scale": cook.median(),
        "cook_scale_low": cook.min(),
        "cook_scale_high": cook.max(),
        "roughness_scale": model_scale.counihan_roughness(laws["shear_exponent"]) / roughness,
        "site_roughness_scale": np.divide(site.roughness or np.nan, roughness),
        "full_scale_roughness": scale * roughness,
    }
    if scale * roughness > 0:
        columns["terrain"] = model_scale.terrain_by_roughness(scale * roughness)
        intensity = fitted["ti_u"].to_numpy()
        columns["terrain_by_intensity"] = model_scale.terrain_by_intensity(
            scale * height, intensity
        )
    return columns


def _beside_standards(
    levels: pd.DataFrame, scale: float, roughness: float, latitude: float
) -> Iterator[Columns]:
    if not roughness > 0:
        return
    height = levels["full_scale_height"].to_numpy()
    standards = {
        "esdu_1985": model_scale.esdu_profiles(height, roughness, latitude),
        "en1991_1_4": model_scale.eurocode_profiles(height, roughness),
        "counihan": model_scale.counihan_profiles(height, roughness),
    }
    for standard, profiles in standards.items():
        for quantity, predicted in profiles.items():
            measured = levels[quantity].to_numpy()
            if quantity.startswith("integral_scale"):
                measured = scale * measured
            if quantity == "wind_speed":
                reached = np.flatnonzero(np.isfinite(predicted) & (levels["fitted"] == 1))
                if not reached.size:
                    continue
                measured, predicted = (x / x[reached[-1]] for x in (measured, predicted))
            rows = {
                "standard": standard,
                "quantity": "speed_ratio" if quantity == "wind_speed" else quantity,
                "height": levels["height"],
                "full_scale_height": height,
                "measured": measured,
                "predicted": predicted,
                "ratio": measured / predicted,
            }
            yield rows_where(rows, np.isfinite(measured + predicted))


def _spectra(
    dataset: xr.Dataset,
    at_level: list[pd.DataFrame],
    scale: float,
    roughness: float,
    latitude: float,
) -> Iterator[Columns]:
    """Each level's mean spectra on the bins that are scored, and the standards' at those f."""
    if "bin_scored" not in dataset:
        return
    along = dataset["flags"].dims[0]
    on_bins = [name for name, x in dataset.items() if {along} == set(x.dims) - {"frequency"}]
    blocks = dataset[on_bins].compute().transpose(along, ...)
    frequency = scored_frequency(blocks)
    for component, energy in energies(blocks, frequency).items():
        if component == "uw":
            continue
        in_wind = energy / instrument_gain(blocks, component)
        for own in at_level:
            height = own["height_above_displacement"].median()
            seconds = height / own[["wind_speed"]].to_numpy()
            variance = own[[f"sigma_{component}"]].to_numpy() ** 2
            reduced = pd.DataFrame(frequency[own.index] * seconds).mean().to_numpy()
            measured = pd.DataFrame(in_wind[own.index] / variance).mean().to_numpy()
            rows = {
                "height": own["measurement_height"].iloc[0],
                "component": component,
                "reduced_frequency": reduced,
                "measured": measured,
                **_standard_spectra(component, reduced, scale * height, roughness, latitude),
            }
            yield rows_where(rows, np.isfinite(measured))


def _standard_spectra(
    component: str, reduced: Floats, height: float, roughness: float, latitude: float
) -> dict[str, Floats]:
    """nS/σ² at f = nz/U, by each standard that reaches this full-scale height."""
    if not roughness > 0:
        return {}
    z, one = np.array(height), np.array(1.0)
    speed = model_scale.esdu_speed(z, roughness, latitude)
    terrain = {"roughness": np.array(roughness), "latitude": np.array(latitude)}
    spectra = {}
    for name, wind in (("esdu_1985", speed), ("en1991_1_4", one)):
        standard, given = STANDARDS[name], dict.fromkeys(("sigma_u", "sigma_v", "sigma_w"), one)
        conditions = Conditions(speed=wind, height=z, **given, **terrain)  # type: ignore[arg-type]
        applies = all(limit.holds(conditions) for limit in standard.limits)
        if applies and component in standard.per_integral_scale:
            spectra[name] = standard.predict(component, reduced * wind / z, conditions)
    return spectra


def _rankings(
    dataset: xr.Dataset, accepted: Mask, at_level: list[pd.DataFrame]
) -> Iterator[pd.DataFrame]:
    for own in at_level:
        members = np.zeros_like(accepted)
        members[own.index] = accepted[own.index]
        ranking = error_tables(dataset, members, "")["ranking"].drop(columns="dataset")
        yield ranking.assign(height=own["measurement_height"].iloc[0])


def _summary(levels: pd.DataFrame, fit: Columns) -> str:
    height, speed = levels["height"], levels["wind_speed"]
    text = (
        f"Heights: {len(levels)}, from {height.min():g} to {height.max():g} m, with "
        f"{speed.min():.2f} to {speed.max():.2f} m/s."
    )
    if len(levels) == 1:
        text = f"One height, {height.min():g} m, with {speed.min():.2f} m/s."
    if fit:
        text += (
            f"\nFrom {fit['lowest']:g} to {fit['highest']:g} m: exponent "
            f"{fit['shear_exponent']:.3f} ± {fit['shear_exponent_error']:.3f} (standard error)"
        )
        if fit["roughness_length"] > 0:
            z0, low, high = (1000 * fit[f"roughness_length{end}"] for end in ("", "_low", "_high"))
            text += f", z0 {z0:.3g} mm"
            text += f" ({low:.2g} to {high:.2g} by the range)" if high > 1.1 * low else ""
        text += "."
    if "terrain" in fit:
        source = "as given" if fit["scale_source"] == "given" else "by Cook's method"
        text += (
            f"\nScale 1:{fit['model_scale']:.0f} {source}; z0 is then "
            f"{fit['full_scale_roughness']:.2g} m, nearest to Eurocode terrain {fit['terrain']}."
        )
    return text


def _assumptions(fit: Columns, settings: SonicProcessing) -> Iterator[str]:
    if fit and not settings.profile_range:
        lowest, highest = fit["lowest"], fit["highest"]
        text = (
            f"the laws were fitted on every level of the boundary layer, {lowest:g} to "
            f"{highest:g} m, though the log law holds only in its lower part"
        )
        yield assumption("profile_range", text, f"[{lowest:g}, {highest:g}]")


def _warnings(
    levels: pd.DataFrame, fit: Columns, settings: SonicProcessing, measured: set[float]
) -> Iterator[str]:
    """`measured` are the heights of all blocks, whether they made a level or not."""
    height, speed = levels["height"].to_numpy(), levels["wind_speed"].to_numpy()
    if lacking := sorted(measured.difference(height)):
        yield (
            f"The profile lacks {', '.join(f'{z:g}' for z in lacking)} m, where no block can be "
            "used. Their `flags` in blocks.csv say why."
        )
    dips = np.flatnonzero(speed[1:] < (1 - _LARGEST_DIP) * speed[:-1])
    for level in dips[:1]:
        yield (
            f"The speed falls from {speed[level]:.2f} m/s at {height[level]:g} m to "
            f"{speed[level + 1]:.2f} m/s at {height[level + 1]:g} m. Check the heights, and that "
            "the tunnel ran at one speed."
        )
    drifted = levels["flags"][levels["fitted"] == 1].str.contains(_DRIFT)
    if fit.get("scale_source") == "cook" and drifted.all():
        yield (
            "Drift has inflated the integral scale at every fitted level, so Cook's method makes "
            "the model too large. Cut the files with `runs`, or give `model_scale`."
        )
    if len(levels) > 1 and not fit and settings.profile_range:
        yield (
            "No law is fitted: `profile_range`, which is in metres, holds fewer than two of the "
            f"heights from {height[0]:g} to {height[-1]:g} m."
        )
    elif len(levels) > 1 and not fit.get("roughness_length", 0) > 0:
        yield "There is no z0, and so no scale or terrain: the speed does not rise with height."
    elif height[-1] > _TALLEST_TUNNEL:
        yield (
            f"The traverse reaches {height[-1]:g} m, which is more than a wind tunnel's height: "
            "check the units of the heights. The model scale means nothing for a mast."
        )
    elif fit.get("scale_source") == "cook" and fit["cook_scale_high"] > 3 * fit["cook_scale_low"]:
        yield (
            f"Cook's method gives scales from 1:{fit['cook_scale_low']:.0f} to "
            f"1:{fit['cook_scale_high']:.0f} by height, so no one scale suits these levels. "
            "Narrow `profile_range`, or give `model_scale`."
        )
    elif "terrain" in fit and not _TERRAINS[0] <= fit["full_scale_roughness"] <= _TERRAINS[1]:
        yield (
            f"At 1:{fit['model_scale']:.0f}, z0 is {fit['full_scale_roughness']:.2g} m, which is "
            "far from that of any terrain of the Eurocode, the nearest included. Check the units "
            "of the heights, `rate` and `displacement`."
        )
