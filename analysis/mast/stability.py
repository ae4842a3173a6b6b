"""Stability from a mast: Richardson numbers, and the Obukhov length that each implies."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, heeds_masks
from ..constants import GRAVITY

DRY_LAPSE_RATE = 0.0098  # K/m
_ZETA_GRID = np.logspace(-8, 6, 14_001)


@dataclass(frozen=True)
class FluxProfile:
    """Businger-Dyer functions of zeta = z/L, fitted to observations from about -2 to 1.

    unstable  phi_m = (1 - gamma_m zeta)^(-1/4)   phi_h = prandtl (1 - gamma_h zeta)^(-1/2)
    stable    phi_m = 1 + beta_m zeta             phi_h = prandtl + beta_h zeta

    psi is the integral of (phi(0) - phi)/zeta (Paulson 1970). NaN gives NaN.
    """

    gamma_m: float
    gamma_h: float
    prandtl: float
    beta_m: float
    beta_h: float
    largest_zeta: float = 1.0

    def phi_m(self, zeta: ArrayLike) -> Floats:
        unstable, stable = _sides(zeta)
        return (1 - self.gamma_m * unstable) ** -0.25 + self._stable_phi_m(stable)

    def phi_h(self, zeta: ArrayLike) -> Floats:
        unstable, stable = _sides(zeta)
        return self.prandtl / np.sqrt(1 - self.gamma_h * unstable) + self._stable_phi_h(stable)

    def psi_m(self, zeta: ArrayLike) -> Floats:
        unstable, stable = _sides(zeta)
        x = np.sqrt(np.sqrt(1 - self.gamma_m * unstable))
        paulson = np.log((1 + x) ** 2 * (1 + x**2) / 8) - 2 * np.arctan(x) + np.pi / 2
        return np.asarray(paulson + self._stable_psi_m(stable))

    def psi_h(self, zeta: ArrayLike) -> Floats:
        unstable, stable = _sides(zeta)
        y = np.sqrt(1 - self.gamma_h * unstable)
        return np.asarray(2 * self.prandtl * np.log((1 + y) / 2) + self._stable_psi_h(stable))

    # What the stable side adds to the neutral value; each is zero at zeta = 0.
    def _stable_phi_m(self, zeta: Floats) -> Floats:
        return self.beta_m * zeta

    def _stable_phi_h(self, zeta: Floats) -> Floats:
        return self.beta_h * zeta

    def _stable_psi_m(self, zeta: Floats) -> Floats:
        return -self.beta_m * zeta

    def _stable_psi_h(self, zeta: Floats) -> Floats:
        return -self.beta_h * zeta


class BeljaarsHoltslag(FluxProfile):
    """The stable side of Beljaars and Holtslag (1991), which has no critical Richardson number.

    psi_m = -(zeta + Q), psi_h = -((1 + 2 zeta/3)^1.5 + Q - 1), to zeta of about 10, with
    Q = (2/3)(zeta - 5/0.35) exp(-0.35 zeta) + (2/3)(5/0.35).
    """

    def _stable_phi_m(self, zeta: Floats) -> Floats:
        return zeta * (1 + self._q_slope(zeta))

    def _stable_phi_h(self, zeta: Floats) -> Floats:
        return zeta * (np.sqrt(1 + 2 * zeta / 3) + self._q_slope(zeta))

    def _stable_psi_m(self, zeta: Floats) -> Floats:
        return -(zeta + self._q(zeta))

    def _stable_psi_h(self, zeta: Floats) -> Floats:
        return -((1 + 2 * zeta / 3) ** 1.5 + self._q(zeta) - 1)

    @staticmethod
    def _q(zeta: Floats) -> Floats:
        return np.asarray(2 / 3 * ((zeta - 5 / 0.35) * np.exp(-0.35 * zeta) + 5 / 0.35))

    @staticmethod
    def _q_slope(zeta: Floats) -> Floats:
        return np.asarray(2 / 3 * (6 - 0.35 * zeta) * np.exp(-0.35 * zeta))


DYER = FluxProfile(16, 16, 1, 5, 5)
FLUX_PROFILES = {
    "dyer": DYER,
    "businger": FluxProfile(15, 9, 0.74, 4.7, 4.7),
    "hogstrom": FluxProfile(19.3, 11.6, 0.95, 6, 7.8),
    "beljaars_holtslag": BeljaarsHoltslag(16, 16, 1, 5, 5, largest_zeta=10),
}


@heeds_masks
def potential_temperature(temperature: ArrayLike, height: ArrayLike) -> Floats:
    r"""The potential temperature, referred to the ground (Stull 1988).

    .. math:: \theta = T + 0.0098 z

    Parameters
    ----------
    temperature : array_like
        T in K.
    height : array_like
        z in m above the ground.

    Returns
    -------
    numpy.ndarray
        θ in K.
    """
    return np.asarray(np.add(temperature, np.multiply(DRY_LAPSE_RATE, height)))


@heeds_masks
def gradient_richardson(theta: ArrayLike, theta_gradient: ArrayLike, shear: ArrayLike) -> Floats:
    r"""The gradient Richardson number (Stull 1988).

    .. math:: Ri = \frac{g}{\theta} \frac{d\theta/dz}{(dU/dz)^2}

    Differences across a layer give Ri at its geometric mean height.

    Parameters
    ----------
    theta : array_like
        Potential temperature, K.
    theta_gradient : array_like
        dθ/dz in K/m.
    shear : array_like
        dU/dz in 1/s.

    Returns
    -------
    numpy.ndarray
        Ri. With no shear it is infinite, or NaN if θ is uniform too.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(GRAVITY * np.divide(theta_gradient, theta) / np.square(shear))


@heeds_masks
def bulk_richardson(
    theta_lower: ArrayLike, theta_upper: ArrayLike, speed: ArrayLike, height: float
) -> Floats:
    r"""The bulk Richardson number, which needs the speed at one height only (Stull 1988).

    .. math:: Ri_b = \frac{g z_2 (\theta_2 - \theta_1)}{\theta_2 U_2^2}

    Parameters
    ----------
    theta_lower, theta_upper : array_like
        Potential temperatures θ1 and θ2, K.
    speed : array_like
        U2, the mean speed at the upper height, m/s.
    height : float
        z2, the upper height, m.

    Returns
    -------
    numpy.ndarray
        Rib; infinite in a calm.
    """
    gradient = np.subtract(theta_upper, theta_lower) / height
    return gradient_richardson(theta_upper, gradient, np.divide(speed, height))


@heeds_masks
def gradient_zeta(richardson: ArrayLike, functions: FluxProfile = DYER) -> Floats:
    r"""The stability parameter ζ = z/L that a gradient Richardson number implies.

    .. math:: Ri = \zeta \phi_h(\zeta) / \phi_m^2(\zeta)

    Parameters
    ----------
    richardson : array_like
        Ri, as from `gradient_richardson`.
    functions : FluxProfile
        The flux-profile functions. By default they are Dyer's (1974), for z/L from -2 to 1.

    Returns
    -------
    numpy.ndarray
        ζ. At or above the critical number, 0.2 for Dyer's functions, it is +inf.

    Examples
    --------
    >>> gradient_zeta([-0.3, 0.1, 0.25]).round(4).tolist()
    [-0.3, 0.2, inf]
    """
    return _invert(lambda z: z * functions.phi_h(z) / functions.phi_m(z) ** 2, richardson)


def bulk_zeta(
    richardson: ArrayLike,
    lower: float,
    upper: float,
    roughness: float,
    functions: FluxProfile = DYER,
    speed_height: float | None = None,
) -> Floats:
    """z2/L that solves z2/L = Rib F²/G, for thermometers at z1 = `lower` and z2 = `upper`, m.

    F = ln(zu/z0) - psi_m(zu/L) + psi_m(z0/L), with the cup at zu (default z2), and
    G = prandtl ln(z2/z1) - psi_h(z2/L) + psi_h(z1/L). It is +inf where Rib is too large for a root.
    """
    cup = speed_height or upper

    def bulk_number(zeta: Floats) -> Floats:
        psi_m, psi_h, inverse = functions.psi_m, functions.psi_h, zeta / upper
        f = np.log(cup / roughness) - psi_m(cup * inverse) + psi_m(roughness * inverse)
        g = functions.prandtl * np.log(upper / lower) - psi_h(zeta) + psi_h(lower * inverse)
        return np.asarray(zeta * g / f**2)

    return _invert(bulk_number, richardson)


def _sides(zeta: ArrayLike) -> tuple[Floats, Floats]:
    values = np.asarray(zeta, dtype=float)
    return np.minimum(values, 0), np.maximum(values, 0)


def _invert(number_of: Callable[[Floats], Floats], richardson: ArrayLike) -> Floats:
    """zeta from a table of Ri(zeta), on the branch that starts at neutral.

    The table holds zeta/Ri, which tends to a constant at neutral and in free convection.
    """
    number = np.asarray(richardson, dtype=float)
    zeta = np.where(number == 0, 0.0, np.nan)
    for sign in (-1, 1):
        table = sign * number_of(sign * _ZETA_GRID)
        table = table[: np.argmax(table) + 1]
        side = sign * number > 0
        ratio = np.log(_ZETA_GRID[: table.size] / table)
        beyond = np.inf if sign > 0 else None
        found = np.interp(np.log(sign * number[side]), np.log(table), ratio, right=beyond)
        zeta[side] = number[side] * np.exp(found)
    return zeta
