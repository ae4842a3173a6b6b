"""Laws of the mean wind against height. Heights are in m above the displacement, speeds in m/s."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, heeds_masks
from ..constants import DEFAULT_CORIOLIS, KARMAN
from .stability import DYER, FluxProfile

# Roughness lengths in m (Wieringa 1992). Villages range from 0.04 to 0.18: this is the
# geometric mean.
TERRAIN_ROUGHNESS = {
    "sea": 0.003,
    "desert": 0.003,
    "grass": 0.013,
    "farmland": 0.034,
    "village": 0.085,
    "suburb": 0.6,
    "forest": 1.1,
    "city": 1.1,
}


@heeds_masks
def power_law(
    height: ArrayLike, reference_speed: ArrayLike, reference_height: ArrayLike, exponent: ArrayLike
) -> Floats:
    r"""The mean speed by Hellmann's power law, which holds over the heights that gave α.

    .. math:: U = U_r (z / z_r)^\alpha

    Parameters
    ----------
    height : array_like
        z in m, above the displacement.
    reference_speed : array_like
        Ur in m/s.
    reference_height : array_like
        zr in m, above the displacement.
    exponent : array_like
        The shear exponent α.

    Returns
    -------
    numpy.ndarray
        U in m/s.

    Examples
    --------
    >>> round(float(power_law(160, 5, 10, 0.25)), 6)
    10.0
    """
    return np.asarray(np.multiply(reference_speed, np.divide(height, reference_height) ** exponent))


def counihan_exponent(roughness: ArrayLike) -> Floats:
    """alpha = 0.24 + 0.096 lg z0 + 0.016 (lg z0)² (Counihan 1975): neutral, z0 of 0.001 to 5 m."""
    lg = np.log10(np.asarray(roughness, dtype=float))
    return np.asarray(0.24 + 0.096 * lg + 0.016 * lg**2)


@heeds_masks
def log_law(height: ArrayLike, friction_velocity: ArrayLike, roughness: ArrayLike) -> Floats:
    r"""The mean speed in the neutral surface layer, from about 20 z0 up (Stull 1988).

    .. math:: U = \frac{u_*}{k} \ln \frac{z}{z_0}, \qquad k = 0.4

    Parameters
    ----------
    height : array_like
        z in m, above the displacement.
    friction_velocity : array_like
        u* in m/s.
    roughness : array_like
        Roughness length z0, m.

    Returns
    -------
    numpy.ndarray
        U in m/s; NaN below z0.

    Examples
    --------
    >>> round(float(log_law(100, 0.4316, 0.3183)), 3)
    6.204
    """
    return np.asarray(np.divide(friction_velocity, KARMAN) * _log_height(height, roughness))


@heeds_masks
def log_linear_law(
    height: ArrayLike,
    friction_velocity: ArrayLike,
    roughness: ArrayLike,
    obukhov_length: ArrayLike,
    functions: FluxProfile = DYER,
) -> Floats:
    r"""The mean speed in the stratified surface layer (Monin and Obukhov 1954).

    .. math:: U = \frac{u_*}{k} \left[ \ln \frac{z}{z_0} - \psi_m(z/L) + \psi_m(z_0/L) \right]

    Parameters
    ----------
    height : array_like
        z in m, above the displacement.
    friction_velocity : array_like
        u* in m/s.
    roughness : array_like
        Roughness length z0, m.
    obukhov_length : array_like
        L in m.
    functions : FluxProfile
        The flux-profile functions. By default they are Dyer's (1974), for z/L from -2 to 1.

    Returns
    -------
    numpy.ndarray
        U in m/s; NaN below z0.
    """
    top, bottom = (functions.psi_m(np.divide(z, obukhov_length)) for z in (height, roughness))
    shape = _log_height(height, roughness) - top + bottom
    return np.asarray(np.divide(friction_velocity, KARMAN) * shape)


def boundary_layer_depth(
    friction_velocity: ArrayLike, coriolis: ArrayLike = DEFAULT_CORIOLIS
) -> Floats:
    """h = u*/(6 fc) in m, the neutral depth of Deaves and Harris; infinite at the equator."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.divide(friction_velocity, np.multiply(6, coriolis)))


def deaves_harris_wake(share_of_depth: ArrayLike) -> Floats:
    """5.75 s - 1.875 s² - (4/3) s³ + s⁴/4, which Deaves and Harris add to ln(z/z0); s = z/h ≤ 1."""
    s = np.asarray(share_of_depth, dtype=float)
    return np.asarray(s * (5.75 + s * (-1.875 + s * (-4 / 3 + s / 4))))


@heeds_masks
def deaves_harris_law(
    height: ArrayLike,
    friction_velocity: ArrayLike,
    roughness: ArrayLike,
    coriolis: ArrayLike = DEFAULT_CORIOLIS,
) -> Floats:
    r"""The mean speed in strong neutral winds, at any height (Deaves and Harris 1978).

    .. math::

        U = \frac{u_*}{k} \left[ \ln \frac{z}{z_0} + 5.75 s - 1.875 s^2 - \tfrac{4}{3} s^3
        + \tfrac{1}{4} s^4 \right], \qquad s = \frac{z}{h}, \quad h = \frac{u_*}{6 f_c}

    The shear vanishes at h, and above it the speed is that at h.

    Parameters
    ----------
    height : array_like
        z in m, above the displacement.
    friction_velocity : array_like
        u* in m/s.
    roughness : array_like
        Roughness length z0, m.
    coriolis : array_like
        The Coriolis parameter fc, 1/s.

    Returns
    -------
    numpy.ndarray
        U in m/s; NaN below z0 and for u* ≤ 0.
    """
    depth = boundary_layer_depth(friction_velocity, coriolis)
    inside = np.minimum(height, np.where(depth > 0, depth, np.nan))
    shape = _log_height(inside, roughness) + deaves_harris_wake(inside / depth)
    return np.asarray(np.divide(friction_velocity, KARMAN) * shape)


def roughness_change(fetch: ArrayLike, roughness: ArrayLike, upwind_roughness: ArrayLike) -> Floats:
    """u*/u*_up = 1 - ln(z0_up/z0)/(0.42 + ln m), with m (ln m - 1) = 0.32 X/z0 and m > e.

    The local friction velocity over the upwind one, X m past a step in roughness (Deaves 1981).
    NaN where the fetch is so short that the ratio would not be positive.
    """
    from scipy.special import lambertw

    log_m = 1 + lambertw(0.32 * np.divide(fetch, roughness) / np.e).real
    ratio = 1 - np.log(np.divide(upwind_roughness, roughness)) / (0.42 + log_m)
    return np.where(ratio > 0, ratio, np.nan)


def roughness_change_law(
    height: ArrayLike,
    upwind_friction_velocity: ArrayLike,
    roughness: float,
    upwind_roughness: float,
    fetch: float,
    coriolis: ArrayLike = DEFAULT_CORIOLIS,
) -> Floats:
    """The Deaves-Harris profile past a step in roughness.

    Its logarithmic part is the local one, with u* from `roughness_change`, up to the height at
    which that meets the upwind one, and the upwind one above.
    """
    ratio = roughness_change(fetch, roughness, upwind_roughness)
    upwind = np.log(np.divide(height, upwind_roughness))
    excess = ratio * _log_height(height, roughness) - upwind
    inner = np.minimum(excess, 0) if ratio > 1 else np.maximum(excess, 0)
    outer = deaves_harris_law(height, upwind_friction_velocity, upwind_roughness, coriolis)
    return np.asarray(outer + np.divide(upwind_friction_velocity, KARMAN) * inner)


def raised_ground(obstacle_height: ArrayLike, roughness: ArrayLike) -> Floats:
    """d = H - 2.5 z0 in m: where the ground in effect lies among obstacles of height H.

    It is zero for obstacles lower than 2.5 z0.
    """
    return np.asarray(np.maximum(np.subtract(obstacle_height, np.multiply(2.5, roughness)), 0.0))


def _log_height(height: ArrayLike, roughness: ArrayLike) -> Floats:
    ratio = np.divide(height, roughness)
    return np.asarray(np.log(np.where(ratio >= 1, ratio, np.nan)))
