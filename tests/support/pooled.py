"""Blocks with known spectra, as the pooled analyses take them."""

import numpy as np
import xarray as xr

from mastflow.analysis.models.mann_tensor import integrate_tensor

FREQUENCY = 10 ** (np.arange(-26, 6) / 10 + 0.05)
NAMES = ("spectrum_u", "spectrum_v", "spectrum_w", "cospectrum_uw")


def kaimal_energy(speed, height, friction):
    """nS of u, v, w and uw from Kaimal et al. (1972), on (4, blocks, bins)."""
    f = FREQUENCY * height / np.asarray(speed)[:, None]
    forms = (
        105 * f / (1 + 33 * f) ** (5 / 3),
        17 * f / (1 + 9.5 * f) ** (5 / 3),
        2 * f / (1 + 5.3 * f ** (5 / 3)),
        -14 * f / (1 + 9.6 * f) ** 2.4,
    )
    return np.array(forms) * np.asarray(friction)[:, None] ** 2


def mann_energy(speed, gamma, length, alpha_epsilon):
    """The same from Mann's tensor, integrated directly."""
    k1 = 2 * np.pi * FREQUENCY * length / np.asarray(speed)[:, None]
    spectra = integrate_tensor(k1.ravel(), gamma).reshape(4, *k1.shape)
    return 2 * alpha_epsilon * length ** (2 / 3) * k1 * spectra


def make_blocks(speed, energy=None, height=10.0, friction=None, **values):
    """Neutral blocks with Kaimal's variances, and his spectra unless `energy` is given."""
    speed = np.asarray(speed, dtype=float)
    friction = speed / 16 if friction is None else np.broadcast_to(friction, speed.shape)
    energy = kaimal_energy(speed, height, friction) if energy is None else energy
    scalars = {
        "wind_speed": speed,
        "height_above_displacement": height,
        "friction_velocity": friction,
        "sigma_u": 4.773**0.5 * friction,
        "sigma_v": 2.684**0.5 * friction,
        "sigma_w": 1.457**0.5 * friction,
        "integral_scale_u": 60.0,
        "integral_scale_v": 20.0,
        "integral_scale_w": 4.0,
        "obukhov_length": np.inf,
        "stability_class": 3,
        "dissipation": 0.03,
        "site_latitude": np.nan,
    } | values
    scalars |= {"frequency_resolution": FREQUENCY[0], "first_line_share": 1}
    binned = {
        "bin_frequency": FREQUENCY,
        "bin_count": np.ceil(FREQUENCY * 100),
        "bin_scored": 1,
        **dict(zip(NAMES, energy / FREQUENCY, strict=True)),
    }
    shape = len(speed), len(FREQUENCY)
    return xr.Dataset(
        {name: ("block", np.full(shape[:1], x)) for name, x in scalars.items()}
        | {name: (("block", "frequency"), np.full(shape, x)) for name, x in binned.items()}
    )
