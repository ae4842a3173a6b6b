"""Each record's Richardson numbers, Obukhov lengths and stability class.

The default pair of thermometers is the lowest that is well covered, has a cup beside each, spans a
factor of two in height, and shows both stable and unstable air.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...analysis.arrays import Floats, Integers, Mask
from ...analysis.mast import stability
from ...analysis.mast.profile_fits import fit_log
from ...analysis.stability_classes import stability_class
from ..errors import MastflowError
from .campaign import heights_text
from .levels import Level, mean_of_valid, nearest_level, well_covered
from .mast import Mast

WEAK_SHEAR = 0.5  # m/s
BESIDE = 1.25  # a cup within this ratio of a thermometer's height stands beside it
NEUTRAL_BULK = 0.005  # |Rib| that is near neutral, where no gradient number says so
MIN_NEUTRAL_RECORDS = 20
MIN_DAYS_TO_JUDGE = 7


@dataclass(frozen=True)
class Stability:
    """Lengths are held as 1/L in 1/m: 0 is neutral, and +inf is supercritical.

    `inverse_length` is that of the first route to give one: gradient, bulk, an Obukhov channel.
    """

    richardson_gradient: Floats
    richardson_bulk: Floats
    inverse_gradient: Floats
    inverse_bulk: Floats
    inverse_length: Floats
    classes: Integers


@dataclass(frozen=True, eq=False)
class Layer:
    """Two thermometers' heights and potential temperatures, and the cups nearest to them.

    `lower_cup` is None unless each thermometer has a cup of its own beside it.
    """

    lower: float
    upper: float
    theta_lower: Floats
    theta_upper: Floats
    lower_cup: Level | None
    upper_cup: Level

    @property
    def count(self) -> int:
        lower_speed = self.lower_cup.speed if self.lower_cup else 0
        total = self.theta_lower + self.theta_upper + self.upper_cup.speed + lower_speed
        return int(np.count_nonzero(~np.isnan(total)))

    @property
    def unstable_share(self) -> float:
        rise = self.theta_upper - self.theta_lower
        return float(np.sum(rise < 0) / max(np.sum(~np.isnan(rise)), 1))

    @property
    def one_sided(self) -> bool:
        """Whether nearly all records are stable, or all unstable: a sign of a sensor's offset."""
        return not 0.05 < self.unstable_share < 0.95


def reciprocal(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 1 / values


def assess_stability(mast: Mast) -> Stability:
    campaign = mast.campaign
    gradient = bulk = from_gradient = from_bulk = campaign.blank()
    layer = _choose_layer(mast)
    if layer:
        _describe(mast, layer)
        if layer.lower_cup:
            gradient, from_gradient = _gradient_route(mast, layer, layer.lower_cup)
        bulk, from_bulk = _bulk_route(mast, layer, from_gradient)
    # Fluxes nearest the ground best define L.
    from_channel = reciprocal(campaign.first_valid(campaign.nearest("obukhov_length", 0)))
    inverse = from_gradient.copy()
    for word, route in (("bulk_stability", from_bulk), ("channel_stability", from_channel)):
        stands_in = np.isnan(inverse) & ~np.isnan(route)
        inverse[stands_in] = route[stands_in]
        campaign.flag(word, stands_in)
    campaign.flag("no_stability", np.isnan(inverse))
    classes = stability_class(reciprocal(inverse), mast.processing.stability_limits)
    return Stability(gradient, bulk, from_gradient, from_bulk, inverse, classes)


def _thetas(mast: Mast) -> dict[float, Floats]:
    """Potential temperature in K by height, rising."""
    sensors = [
        one for one in mast.campaign.of_kind("temperature") if one.height > mast.displacement
    ]
    return {
        height: stability.potential_temperature(
            mean_of_valid(one.valid for one in sensors if one.height == height), height
        )
        for height in sorted({one.height for one in sensors})
    }


def _choose_layer(mast: Mast) -> Layer | None:
    """The pair of thermometers that `richardson_heights` names, else the best one; or None."""
    thetas, cups = _thetas(mast), mast.raised_levels
    asked = mast.processing.richardson_heights
    if asked:
        if not cups or not set(asked) <= thetas.keys():
            raise MastflowError(
                f"`richardson_heights` asks for {heights_text(asked)}, but the mast has "
                f"temperature at {heights_text(thetas)} and speed at "
                f"{heights_text(cup.height for cup in cups)}. "
                "Name two heights that have temperature, or leave the key out."
            )
        return _layer(*asked, thetas, cups)
    pairs = [(low, high) for low, high in combinations(thetas, 2) if cups and high > BESIDE * low]
    layers = [_layer(*pair, thetas, cups) for pair in pairs]
    layers = [layer for layer in layers if layer.count]
    if not layers:
        mast.note("No Richardson numbers: they need a cup, and thermometers at two known heights.")
        return None
    fullest = max(layer.count for layer in layers)
    return min(
        layers,
        key=lambda layer: (
            layer.count < fullest / 2,
            layer.one_sided,
            layer.lower_cup is None,
            layer.upper < 2 * layer.lower,  # differences across a thin layer drown in sensor error
            layer.count < 0.8 * fullest,
            layer.lower * layer.upper,  # similarity holds best near the ground
        ),
    )


def _layer(lower: float, upper: float, thetas: dict[float, Floats], cups: list[Level]) -> Layer:
    below, above = nearest_level(cups, lower), nearest_level(cups, upper)
    paired = below is not above and max(below.apart(lower), above.apart(upper)) < math.log(BESIDE)
    return Layer(lower, upper, thetas[lower], thetas[upper], below if paired else None, above)


def _describe(mast: Mast, layer: Layer) -> None:
    cups = heights_text(cup.height for cup in (layer.lower_cup, layer.upper_cup) if cup)
    only = "" if layer.lower_cup else ", by the bulk route alone"
    mast.note(
        f"Stability is from temperature at {heights_text([layer.lower, layer.upper])} and speed at "
        f"{cups}{only}, with the {mast.processing.flux_profile} functions."
    )
    if layer.one_sided and layer.count * mast.campaign.interval > MIN_DAYS_TO_JUDGE * 86_400:
        mast.warn(
            f"{layer.unstable_share:.0%} of the records are unstable. Over land that suggests an "
            f"offset between the thermometers at {heights_text([layer.lower, layer.upper])}: see "
            "`corrections` and `richardson_heights`."
        )


def _gradient_route(mast: Mast, layer: Layer, lower_cup: Level) -> tuple[Floats, Floats]:
    """Each record's gradient Richardson number, and the 1/L that it implies."""
    gain = layer.upper_cup.speed - lower_cup.speed
    number = stability.gradient_richardson(
        (layer.theta_lower + layer.theta_upper) / 2,
        (layer.theta_upper - layer.theta_lower) / (layer.upper - layer.lower),
        gain / (layer.upper_cup.height - lower_cup.height),
    )
    zeta = stability.gradient_zeta(number, stability.FLUX_PROFILES[mast.processing.flux_profile])
    mast.campaign.flag("weak_shear", gain < WEAK_SHEAR)
    mast.campaign.flag("supercritical", np.isposinf(zeta))
    middle = math.sqrt((layer.lower - mast.displacement) * (layer.upper - mast.displacement))
    return number, zeta / middle


def _bulk_route(mast: Mast, layer: Layer, from_gradient: Floats) -> tuple[Floats, Floats]:
    """Each record's bulk Richardson number, and the 1/L that it implies."""
    heights = (layer.lower, layer.upper, layer.upper_cup.height)
    lower, upper, cup = (height - mast.displacement for height in heights)
    speed = layer.upper_cup.speed
    number = stability.bulk_richardson(layer.theta_lower, layer.theta_upper, speed, upper)
    neutral = np.abs(from_gradient) < 1 / 500 if layer.lower_cup else np.abs(number) < NEUTRAL_BULK
    roughness = mast.site.roughness or _neutral_roughness(mast, layer, neutral)
    if not roughness < cup / 2:
        mast.note(
            "No Obukhov length by the bulk route: it needs a roughness length well below the cup. "
            "Give `roughness` in [site]."
        )
        return number, mast.campaign.blank()
    if not mast.site.roughness:
        mast.note(f"The bulk route takes z0 = {roughness:.3g} m from the near-neutral profiles.")
    functions = stability.FLUX_PROFILES[mast.processing.flux_profile]
    zeta = stability.bulk_zeta(number, lower, upper, roughness, functions, cup)
    mast.campaign.flag("supercritical_bulk", np.isposinf(zeta))
    return number, zeta / upper


def _neutral_roughness(mast: Mast, layer: Layer, neutral: Mask) -> float:
    """z0 of the mean near-neutral profile up to the layer's top, or of the lowest two cups."""
    cups = well_covered(mast.raised_levels)
    cups = cups[: max(sum(cup.height <= layer.upper_cup.height for cup in cups), 2)]
    speeds = np.array([cup.speed[neutral] for cup in cups])
    speeds = speeds[:, (speeds > mast.processing.profile_min_speed).all(axis=0)]
    if len(cups) < 2 or speeds.shape[1] < MIN_NEUTRAL_RECORDS:
        return math.nan
    heights = np.array([cup.height - mast.displacement for cup in cups])
    roughness = float(fit_log(heights, speeds.mean(axis=1, keepdims=True)).roughness[0])
    return roughness if roughness > 1e-6 else math.nan  # smoother than ice: a fault, not a surface
