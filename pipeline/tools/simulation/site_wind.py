"""`simulate --from`: a dataset's results turned into the options of a simulation.

A sonic's accepted blocks within 15 % of the speed are taken, or else the ten nearest. Intensities
are their mean, and σ is raised for what a block misses, so that a series of the same length and
rate has that intensity. Each component has the best fitted shape of the class, with its median
length; models that fit a depth have no shape. The stress is the mean of uw/U², and the heat flux of
one class follows from the median of 1/L.

What was not measured comes from IEC 61400-1: the ratios of σ, Kaimal's spectrum and the coherence.
Unmeasured shear comes from u* and L by similarity, or else from Counihan. At another height the
shear carries the speed, σ is kept, and lengths change as ESDU's of 1975 do.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ....analysis.arrays import Floats, Mask
from ....analysis.mast.profiles import counihan_exponent, power_law
from ....analysis.models.model import VELOCITIES
from ....analysis.models.registry import spectral_models
from ....analysis.simulation import site_wind as physics
from ....analysis.simulation.site_wind import Estimate
from ....analysis.stability_classes import STABILITY_CLASSES
from ....analysis.standards import iec
from ...errors import MastflowError
from ...progress import counted
from .between_heights import measured_decays, measured_shear
from .measured import Measured, read_measured, results_path
from .scenario import Scenario

_SAME_HEIGHT = 0.1  # the share by which the simulated height may differ from the measured one
_NO_BEARING = ("friction_velocity", "dissipation", "category", "mixed_layer_depth")


@dataclass(frozen=True)
class Component:
    """One wind component at the simulated height. `intensity` is σ over the simulated speed."""

    intensity: Estimate
    shape: str
    length: Estimate


@dataclass
class SiteWind:
    """What a simulation takes from a dataset, and an account of it.

    `options` are those of a `Scenario`. `basis` says what was measured, and on how many blocks.
    """

    blocks: int = 0
    components: dict[str, Component] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    basis: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def site_wind(
    out: Path,
    dataset: str | None,
    stability_class: str | None,
    given: dict[str, Any],
    has_points: bool,
) -> SiteWind:
    """The wind of a dataset in a results folder. The `given` options win over measured ones.

    The coherence is looked for only if the simulation `has_points`, that is more than one.
    """
    stability_class = (stability_class or "all").lower().replace("-", "_").replace(" ", "_")
    if stability_class not in ("all", *STABILITY_CLASSES):
        raise MastflowError(f"--stability-class: use one of {', '.join(STABILITY_CLASSES)}")
    if "speed" not in given:
        raise MastflowError("--from needs --speed, the mean speed to simulate in m/s")
    for name in _NO_BEARING:
        if name in given:
            option = name.replace("_", "-")
            raise MastflowError(f"--{option} has no bearing on measured spectra; leave it out")
    # The points are checked later, once their height is known.
    points = ("grid", "heights", "spacing")
    checked = {name: value for name, value in given.items() if name not in points}
    asked = Scenario.from_options(**{"height": 5000.0, "roughness": 1e-7} | checked)
    path = results_path(out.expanduser().absolute(), dataset)
    measured = read_measured(path, asked.height if "height" in given else None)
    return _Transfer(path, measured, stability_class, asked, given).site_wind(has_points)


def _span(speeds: Floats) -> str:
    ends = dict.fromkeys(f"{speed:.3g}" for speed in (speeds.min(), speeds.max()))
    return f"{' to '.join(ends)} m/s"


class _Transfer:
    """Carries the measured blocks of one class to the speed and height that are asked for."""

    def __init__(
        self,
        path: Path,
        measured: Measured,
        stability_class: str,
        asked: Scenario,
        given: dict[str, Any],
    ) -> None:
        self.path, self.measured, self.stability_class = path, measured, stability_class
        self.asked, self.given = asked, given
        self.members = measured.of_class(stability_class)
        self.height = asked.height if "height" in given else measured.height
        # It has no part in the result but for the bounds of the grid and, at need, the shear.
        default_roughness = min(Scenario().roughness, measured.height / 100)
        self.roughness = asked.roughness if "roughness" in given else default_roughness
        self.wind = SiteWind()

    def site_wind(self, has_points: bool) -> SiteWind:
        measured, wind = self.measured, self.wind
        exponent = self._shear_exponent()
        speed_there = float(power_law(measured.height, self.asked.speed, self.height, exponent))
        chosen = physics.near_speed(measured.speed, self.members, speed_there)
        wind.blocks = int(chosen.sum())
        wind.options = {
            "height": self.height,
            "roughness": self.roughness,
            "shear_exponent": exponent,
            "uniform": True,
        }
        self._account_for_blocks(chosen, speed_there)
        for name in VELOCITIES:
            self._enter_component(name, chosen, speed_there)
        self._enter_fluxes(chosen, speed_there)
        if has_points:
            self._enter_coherence()
        wind.options |= self.given
        return wind

    def _account_for_blocks(self, chosen: Mask, speed_there: float) -> None:
        measured, wind = self.measured, self.wind
        speeds, of_class = measured.speed[chosen], measured.speed[self.members]
        which = "any stability" if self.stability_class == "all" else self.stability_class
        wind.basis.insert(
            0,
            f"The turbulence rests on {counted(wind.blocks, measured.noun)} of {measured.name} at "
            f"{measured.height:g} m, with {_span(speeds)}, out of "
            f"{of_class.size:,} accepted ({which}).",
        )
        if not of_class.min() <= speed_there <= of_class.max():
            wind.warnings.append(
                f"{speed_there:.3g} m/s at {measured.height:g} m is outside the measured range, "
                f"{_span(of_class)}. The intensities and lengths "
                "of the nearest speeds are kept, though both change with the speed."
            )
        elif np.abs(speeds - speed_there).min() > physics.SPEED_WINDOW * speed_there:
            wind.warnings.append(f"No {measured.noun} has a speed near {speed_there:.3g} m/s.")
        if wind.blocks < physics.ENOUGH_BLOCKS:
            few = counted(wind.blocks, measured.noun)
            wind.warnings.append(f"With only {few}, this may not be the site's usual wind.")
        if abs(self.height / measured.height - 1) > _SAME_HEIGHT:
            lengths = ", and lengths change as ESDU's of 1975 do" if measured.fits else ""
            wind.warnings.append(
                f"{self.height:g} m is outside the measured range: {measured.name} measured at "
                f"{measured.height:g} m. Standard deviations are kept as they are there{lengths}."
            )

    def _shear_exponent(self) -> float:
        measured, wind = self.measured, self.wind
        if self.asked.shear_exponent is not None:
            return self.asked.shear_exponent
        shear = measured_shear(
            self.path, measured, self.stability_class, self.asked.speed, self.height
        )
        if shear and abs(shear.exponent) <= 1:
            wind.basis.append(f"The shear exponent, {shear.exponent:.3f}, rests on {shear.basis}.")
            return shear.exponent
        near = physics.near_speed(measured.speed, self.members, self.asked.speed)
        exponents = physics.similarity_exponents(
            measured.speed[near],
            measured.at("friction_velocity", near),
            measured.at("obukhov_length", near),
            (measured.height, self.height),
            measured.displacement,
        )
        if np.isfinite(exponents).any():
            exponent = float(np.clip(np.nanmedian(exponents), -1, 1))
            source = "follows by similarity from the measured u* and stability"
        else:
            exponent = float(counihan_exponent(self.roughness))
            source = f"is Counihan's for a --roughness of {self.roughness:g} m"
        wind.assumptions.append(
            f"No shear was measured: the exponent, {exponent:.3f}, {source} (--shear-exponent)."
        )
        return exponent

    def _enter_component(self, name: str, chosen: Mask, speed_there: float) -> None:
        """Its shape, its length, and the σ with which a series has the measured intensity."""
        measured, wind, speed = self.measured, self.wind, self.asked.speed
        shape, length = self._shape_and_length(name, chosen)
        intensity = physics.mean_estimate(measured.at(f"ti_{name}", chosen))
        if intensity and intensity.value > 0:
            intensity = intensity.times(speed_there / speed)
        else:
            ratio = iec.KAIMAL_SIGMAS[name]
            intensity = Estimate(ratio * wind.components["u"].intensity.value)
            wind.assumptions.append(
                f"{name} was not measured: its σ is {ratio:g} of u's, as IEC's."
            )
        sigma = intensity.value * speed
        if not self.asked.rescale:
            # A block's σ lacks the slowest and fastest eddies, as the series' will.
            share = physics.measured_share(
                spectral_models()[shape].shapes[name],
                length.value / speed_there,
                measured.duration,
                measured.rate,
                measured.is_detrended,
            )
            sigma /= np.sqrt(share)
        wind.options[f"sigma_{name}"] = float(sigma)
        length = length.times(self._length_ratio(name) if (name, shape) in measured.fits else 1)
        wind.options |= {f"shape_{name}": shape, f"length_{name}": length.value}
        wind.components[name] = Component(intensity, shape, length)

    def _length_ratio(self, name: str) -> float:
        ground = self.measured.displacement
        if self.height <= ground:
            raise MastflowError(f"--height must lie above the displacement, {ground:g} m")
        heights = self.height - ground, self.measured.height - ground
        return physics.length_ratio(name, *heights, self.roughness)

    def _shape_and_length(self, name: str, chosen: Mask) -> tuple[str, Estimate]:
        """The best ranked shape of the class, or the one asked for, and its median length."""
        asked = getattr(self.asked, f"shape_{name}")
        if not asked and "model" in self.given:
            model = spectral_models()[self.asked.model]
            asked = model.same_shape_as.get(name, model.name) if name in model.components else None
        for shape in [asked] if asked else self._ranked_shapes(name):
            fits = self.measured.fits.get((name, shape))
            if fits is None:
                continue
            length = physics.median_length(fits.length[chosen], fits.length_error[chosen])
            if length and name in spectral_models()[shape].shapes:
                if fits.is_outside_band[chosen].mean() >= 0.5:
                    self.wind.warnings.append(
                        f"The peak of {name} mostly lay outside the measured band, so its length "
                        "is poorly known."
                    )
                return shape, length
        if asked and asked != "kaimal":
            raise MastflowError(
                f"{self.measured.name} has no length of {name} in the shape of {asked}; "
                f"leave out --model and --shape-{name}"
            )
        standard = float(iec.KAIMAL_LENGTHS[name] * iec.scale_parameter(self.height))
        self.wind.assumptions.append(
            f"No spectrum of {name} was fitted: it is IEC's Kaimal spectrum (--length-{name})."
        )
        return "kaimal", Estimate(standard)

    def _ranked_shapes(self, name: str) -> list[str]:
        ranking = self.measured.ranking
        if ranking.empty:
            return []
        of_fits = (ranking["mode"] == "fitted") & (ranking["component"] == name)
        rows = ranking[of_fits & (ranking["stability_class"] == self.stability_class)]
        ranked = rows.dropna(subset="rank").sort_values("rank")["model"]
        return [model for model in ranked if model in spectral_models()]

    def _enter_fluxes(self, chosen: Mask, speed_there: float) -> None:
        """The covariance of u and w and, for one class, its Obukhov length."""
        measured, wind = self.measured, self.wind
        drag = physics.mean_estimate(measured.at("cov_uw", chosen) / measured.speed[chosen] ** 2)
        wind.options["covariance"] = drag.value * speed_there**2 if drag else 0.0
        if not drag and "covariance" not in self.given:
            wind.assumptions.append("u and w are uncorrelated, as in IEC's model (--covariance).")
        inverse = 1 / measured.at("obukhov_length", chosen)
        if self.stability_class != "all" and np.isfinite(inverse).all() and np.median(inverse):
            wind.options["obukhov_length"] = float(np.clip(1 / np.median(inverse), -1e6, 1e6))
        if self.asked.sigma_u:  # As without --from, what is not given follows a given σ of u.
            gain = self.asked.sigma_u / wind.options["sigma_u"]
            for name, power in (("sigma_v", 1), ("sigma_w", 1), ("covariance", 2)):
                wind.options[name] *= gain**power

    def _enter_coherence(self) -> None:
        wind = self.wind
        wind.assumptions.append("Every point has the spectra of the centre.")
        if "coherence" in self.given:
            return
        decays = measured_decays(self.path.parent.parent, self.measured.name, self.stability_class)
        if decays is None:
            if not self.asked.given("decay"):
                wind.assumptions.append("No coherence was measured: it is IEC's (--coherence).")
            return
        fitted = decays.by_component
        wind.options |= {f"decay_{name}": decay.value for name, decay in fitted.items()}
        listed = ", ".join(
            f"{x.value:.3g} ± {x.error:.2g} for {name}" for name, x in fitted.items()
        )
        wind.basis.append(
            f"The coherence's decay, {listed} (standard errors), rests on {decays.basis}."
        )
        wind.assumptions.append("The coherence across the wind is that measured between heights.")
