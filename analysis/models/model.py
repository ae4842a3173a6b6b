"""What a spectral model is: its inputs, its shapes, and the limits of where it applies."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats, Mask

VELOCITIES = ("u", "v", "w")
COMPONENTS = (*VELOCITIES, "uw")


def _unknown() -> Floats:
    return np.array(np.nan)


@dataclass(frozen=True)
class Conditions:
    """What is known of the flow; NaN where it is not.

    Each array broadcasts against the frequencies, so one call covers many blocks.

    Parameters
    ----------
    speed : numpy.ndarray
        Mean wind speed, m/s.
    height : numpy.ndarray
        Above the displacement, m.
    sigma_u, sigma_v, sigma_w : numpy.ndarray
        Standard deviations, m/s.
    integral_scale_u, integral_scale_v, integral_scale_w : numpy.ndarray
        Integral length scales, m.
    friction_velocity : numpy.ndarray
        u* in m/s.
    obukhov_length, roughness, mixed_layer_depth : numpy.ndarray
        In m.
    dissipation : numpy.ndarray
        In m²/s³.
    latitude : numpy.ndarray
        Degrees north.
    degrazia_peaks : tuple of float
        The neutral peaks nz/U of u, v and w in Degrazia's model.
    """

    speed: Floats
    height: Floats
    sigma_u: Floats = field(default_factory=_unknown)
    sigma_v: Floats = field(default_factory=_unknown)
    sigma_w: Floats = field(default_factory=_unknown)
    integral_scale_u: Floats = field(default_factory=_unknown)
    integral_scale_v: Floats = field(default_factory=_unknown)
    integral_scale_w: Floats = field(default_factory=_unknown)
    friction_velocity: Floats = field(default_factory=_unknown)
    obukhov_length: Floats = field(default_factory=_unknown)
    dissipation: Floats = field(default_factory=_unknown)
    roughness: Floats = field(default_factory=_unknown)
    latitude: Floats = field(default_factory=_unknown)
    mixed_layer_depth: Floats = field(default_factory=_unknown)
    degrazia_peaks: tuple[float, float, float] = (0.040, 0.10, 0.33)

    def sigma(self, component: str) -> Floats:
        return {"u": self.sigma_u, "v": self.sigma_v, "w": self.sigma_w}[component]

    def integral_scale(self, component: str) -> Floats:
        scales = self.integral_scale_u, self.integral_scale_v, self.integral_scale_w
        return scales[VELOCITIES.index(component)]

    def of_blocks(self, which: Mask | slice) -> "Conditions":
        """The conditions in some of the blocks, where fields are columns with a row a block."""
        columns = {name: x[which] for name, x in vars(self).items() if np.ndim(x) == 2}
        return replace(self, **columns)

    def reduced(self, frequency: Floats) -> Floats:
        """f = nz/U."""
        return frequency * (self.height / self.speed)


@dataclass(frozen=True)
class Shape:
    """A spectrum's form, whose amplitude and length L the fitted mode tunes.

    Parameters
    ----------
    curve : callable
        nS/σ² as a function of x = nL/U, of integral 1 over ln x.
    peak : float
        The x at which the curve is highest.
    """

    curve: Callable[[Floats], Floats]
    peak: float

    @property
    def integral_scale(self) -> float:
        """The integral length scale over L, which is S(0) U/(4σ²L). It is 1 for Kaimal's shape."""
        x = np.array(1e-9)
        return float(self.curve(x) / (4 * x))


@dataclass(frozen=True)
class Limit:
    """One bound of a model's range of validity.

    Parameters
    ----------
    reason : str
        Why a block is skipped, such as "not stable".
    holds : callable
        From `Conditions` to a mask of the blocks within the bound.
    components : tuple of str
        The components that it binds.
    """

    reason: str
    holds: Callable[[Conditions], Mask]
    components: tuple[str, ...] = COMPONENTS


@dataclass(frozen=True)
class SpectralModel:
    """One entry of the registry of spectral models.

    Parameters
    ----------
    name, label, source : str
        Its name in tables, its name in figures, and the work that it comes from.
    predict : callable
        From a component, frequencies in Hz and `Conditions` to nS in m²/s², with nothing tuned. The
        uw cospectrum is negative.
    needs : mapping
        For each component that the model has, the fields of `Conditions` that must be known.
    validity : str
        What it was made for, in words.
    limits : tuple of Limit
        The bounds beyond which a block is skipped.
    shapes : mapping
        By component, the `Shape` to fit, if no earlier model has it. Cospectra are only predicted.
    same_shape_as : mapping
        For each other component, the model under whose name its shape is fitted.
    fits_depth : bool
        Fit the amplitude and the mixed layer's depth, instead of a shape.
    at_hub : bool
        On a simulated grid, the centre's spectrum applies to every point.
    variance_stands_in : tuple of str
        The components that take u*, or without it their variance.
    formulas : mapping
        The keys of the site file's ``[[model]]`` table, for a model that was made from one.
    """

    name: str
    label: str
    source: str
    predict: Callable[[str, Floats, Conditions], Floats]
    needs: Mapping[str, tuple[str, ...]]
    validity: str = ""
    limits: tuple[Limit, ...] = ()
    shapes: Mapping[str, Shape] = field(default_factory=dict)
    same_shape_as: Mapping[str, str] = field(default_factory=dict)
    fits_depth: bool = False
    at_hub: bool = False
    variance_stands_in: tuple[str, ...] = ()
    formulas: Mapping[str, str] = field(default_factory=dict)

    @property
    def components(self) -> tuple[str, ...]:
        return tuple(self.needs)


_INPUT_NAMES = {
    "speed": "mean speed",
    "obukhov_length": "Obukhov length",
    "roughness": "roughness length",
    "mixed_layer_depth": "mixed-layer depth",
    **{f"sigma_{name}": f"variance of {name}" for name in "uvw"},
    **{f"integral_scale_{name}": f"integral scale of {name}" for name in "uvw"},
}


def input_name(name: str) -> str:
    """A field of Conditions in words."""
    return _INPUT_NAMES.get(name, name.replace("_", " "))


def _full_scale(conditions: Conditions) -> Mask:
    return conditions.height >= 1


def _moving_air(conditions: Conditions) -> Mask:
    return (conditions.speed > 0) & (conditions.height > 0)


# Lengths stated in metres mean nothing in a wind tunnel or among the grass.
FULL_SCALE = Limit("height below 1 m", _full_scale)
_MOVING_AIR = Limit("speed or height not above zero", _moving_air)


def unmet(
    needs: Iterable[str], limits: Iterable[Limit], conditions: Conditions
) -> Iterator[tuple[str, Mask]]:
    """Each missing input, then each broken limit, with where it is the first reason to skip."""
    fields = {name: value for name, value in vars(conditions).items() if name != "degrazia_peaks"}
    left = np.ones(np.broadcast_shapes(*map(np.shape, fields.values())), dtype=bool)
    reasons = []
    for name in ("speed", "height", *needs):
        reasons.append((f"no {input_name(name)}", np.isnan(fields[name])))
    with np.errstate(all="ignore"):
        for limit in (_MOVING_AIR, *limits):
            reasons.append((limit.reason, np.logical_not(limit.holds(conditions))))
    for reason, applies in reasons:
        where = left & applies
        if where.any():
            yield reason, where
            left = left & ~where
