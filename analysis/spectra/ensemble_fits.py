"""Models with several free parameters, which need pooled spectra: the general form, and Mann's.

Arrays are (groups, bins). Spectra are fitted by Whittle's likelihood. A cospectrum, which may
change sign, is fitted by least squares, in units of sqrt(Su Sw/2), about its sampling scatter.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..least_squares import solve
from ..models.mann_tensor import HIGHEST_GAMMA, mann_spectra
from ..models.model import COMPONENTS
from .ensembles import Ensemble

FEWEST_BINS = 8
_LOWEST_D, _HIGHEST_D = 0.3, 6.0
_LOWEST_SLOPE, _HIGHEST_SLOPE = 1.02, 5.0  # of S, which is d e


@dataclass(frozen=True)
class GeneralFit:
    """The coefficients of a f/(1 + b f^d)^e by group, NaN where there are too few bins."""

    a: Floats
    b: Floats
    d: Floats
    e: Floats
    peak: Floats
    on_bound: Mask
    curve: Floats


@dataclass(frozen=True)
class MannFit:
    """Γ, L in m and αε^(2/3) in m^(4/3)/s² by group, with standard errors; NaN with too few bins.

    `curves` is nS of u, v, w and uw in m²/s², on (4, groups, bins).
    """

    gamma: Floats
    gamma_error: Floats
    length: Floats
    length_error: Floats
    alpha_epsilon: Floats
    alpha_epsilon_error: Floats
    on_bound: Mask
    curves: Floats

    def peak_of_w(self, height: Floats) -> Floats:
        """Roughly the nz/U at which nS of w peaks, which is near k1 L = 1."""
        return height / (2 * np.pi * self.length)


def _deviance(measured: Floats, model: Floats) -> Floats:
    """Residuals whose sum of squares is twice Whittle's sum of ln M + S/M, less a constant."""
    excess = measured / model - 1
    return np.asarray(np.sign(excess) * np.sqrt(2 * np.maximum(excess - np.log1p(excess), 0)))


def _usable(weight: Floats, good: Mask) -> tuple[Floats, Floats]:
    """The root of each bin's weight, and by group 1 or, with too few bins, NaN."""
    good = good & (weight > 0)
    enough = good.sum(axis=-1, keepdims=True) >= FEWEST_BINS
    return np.sqrt(np.where(good & enough, weight, 0.0)), np.where(enough, 1.0, np.nan)


def _peak_guess(axis: Floats, energy: Floats, root_weight: Floats) -> tuple[Floats, Floats]:
    """ln of the peak's place and height, from the spectrum's centre of mass."""
    mass = np.where(root_weight > 0, np.maximum(energy, 0) ** 2 * root_weight, 0.0)
    total = mass.sum(axis=1)
    place, height = (np.nansum(mass * np.log(x), axis=1) / total for x in (axis, energy))
    return np.nan_to_num(place), np.nan_to_num(height)


@np.errstate(all="ignore")
def fit_general_form(
    f: Floats, energy: Floats, weight: Floats, scatter: Floats | None = None
) -> GeneralFit:
    """Fit nS = a f/(1 + b f^d)^e (Olesen et al. 1984), with d from 0.3 to 6 and d e from 1.02 to 5.

    With `scatter`, sqrt(Su Sw/2), `energy` is a cospectrum, and `a` has the sign of its sum.
    """
    sign = np.sign(np.nansum(energy, axis=1, keepdims=True))
    level = sign * energy
    root, valid = _usable(weight, level > 0 if scatter is None else np.isfinite(level / scatter))

    def curve(x: Floats) -> Floats:
        """In terms that hardly correlate: the peak's height and place, d, and the slope d e."""
        height, peak, d, slope = np.exp(x.T[..., None])
        bend = (slope - 1 + (f / peak) ** d) / slope
        return np.asarray(height * f / peak / bend ** (slope / d))

    def residuals(x: Floats) -> Floats:
        misfit = _deviance(level, curve(x)) if scatter is None else (level - curve(x)) / scatter
        return np.where(root > 0, root * misfit, 0.0)

    place, height = _peak_guess(f, level, root)
    start = np.column_stack([height, place, np.full_like(place, 0.2), np.full_like(place, 0.55)])
    lower = (-30, -15, np.log(_LOWEST_D), np.log(_LOWEST_SLOPE))
    found = solve(residuals, start, lower, (30, 15, np.log(_HIGHEST_D), np.log(_HIGHEST_SLOPE)))
    x = found.parameters * valid
    height, peak, d, slope = np.exp(x.T)
    a = sign[:, 0] * height / peak * (slope / (slope - 1)) ** (slope / d)
    b = peak**-d / (slope - 1)
    return GeneralFit(a, b, d, slope / d, peak, found.on_bound, sign * curve(x))


@np.errstate(all="ignore")
def fit_mann(wavenumber: Floats, energy: Floats, weight: Floats) -> MannFit:
    """Fit Mann's (1994) model to nS of u, v, w and uw, on (4, groups, bins), at k1 in rad/m.

    Γ is sought from 0 to 6. The errors take the bins' residuals as independent, so they are too
    small where the model does not describe the spectra.
    """
    root, valid = _usable(weight, (energy[:3] > 0).all(axis=0) & np.isfinite(energy[3]))

    def curves(x: Floats) -> Floats:
        gamma, log_length, log_level = x.T[..., None]
        k1 = wavenumber * np.exp(log_length)
        return np.asarray(2 * np.exp(log_level + 2 / 3 * log_length) * k1 * mann_spectra(k1, gamma))

    def residuals(x: Floats) -> Floats:
        model = curves(x)
        cross = (energy[3] - model[3]) / np.sqrt(energy[0] * energy[2] / 2)
        misfit = np.concatenate([_deviance(energy[:3], model[:3]), cross[None]])
        return np.concatenate(np.where(root > 0, root * misfit, 0.0), axis=1)

    place, height = _peak_guess(wavenumber, energy[2], root)
    log_length = 0.5 - place
    start = np.column_stack([np.full_like(place, 3.0), log_length, height + 2 - 2 / 3 * log_length])
    found = solve(residuals, start, (0, -12, -40), (HIGHEST_GAMMA, 12, 20))
    x, errors = found.parameters * valid, found.errors * valid
    length, level = np.exp(x[:, 1:].T)
    return MannFit(
        gamma=x[:, 0],
        gamma_error=errors[:, 0],
        length=length,
        length_error=length * errors[:, 1],
        alpha_epsilon=level,
        alpha_epsilon_error=level * errors[:, 2],
        on_bound=found.on_bound,
        curves=curves(x),
    )


def fit_general_form_to_ensemble(ensembles: Mapping[str, Ensemble], component: str) -> GeneralFit:
    """The general form of one component's mean; that of uw needs the ensembles of u and w too."""
    ensemble = ensembles[component]
    scatter = np.sqrt(ensembles["u"].mean * ensembles["w"].mean / 2) if component == "uw" else None
    return fit_general_form(ensemble.reduced_frequency, ensemble.mean, ensemble.weight, scatter)


def fit_mann_to_ensembles(
    ensembles: Mapping[str, Ensemble], height: Floats
) -> tuple[MannFit, dict[str, Floats]]:
    """Mann's model of each group, and its curves scaled like the ensembles' means.

    Each group's mean `height` in m and its mean variances restore the units.
    """
    variances = np.stack([ensembles[name].variance[:, None] for name in COMPONENTS])
    means = np.stack([ensembles[name].mean for name in COMPONENTS])
    wavenumber = 2 * np.pi * ensembles["uw"].reduced_frequency / height[:, None]
    fit = fit_mann(wavenumber, means * variances, ensembles["uw"].weight)
    return fit, dict(zip(COMPONENTS, fit.curves / variances, strict=True))
