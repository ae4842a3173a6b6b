"""The power that a sonic keeps, since it averages the wind along three slanted paths.

With the paths' unit vectors t as the rows of A, a sonic passes the spectral tensor Φ as M Φ M',
where M = inv(A) diag(sinc(k·t p/2)) A (Kaimal et al. 1968; Horst and Oncley 2006). This is
integrated here for isotropic -5/3 turbulence, and averaged over the wind's azimuth.
"""

from functools import lru_cache

import numpy as np

from ..arrays import Floats

_SERIES = "uvwt"
_LOG_REACH = np.arange(-7, 1.8, 0.15)  # ln(n p/U)
_ACROSS = np.exp(np.arange(-3.5, 9, 0.25))  # the wavenumber across the wind, over that along it
_ANGLES = 32  # around the wind's axis
_AZIMUTHS = np.radians([10, 30, 50])  # the three paths repeat, mirrored, every 60°


def path_transfer(component: str, reach: Floats, elevation: float) -> Floats:
    """The share of the power of u, v, w or the temperature t that is kept, at n p/U = `reach`.

    `elevation` is the paths' angle above the horizontal, in degrees.
    """
    log_reach = np.log(np.maximum(reach, 1e-12))
    table = _log_transfer(float(elevation))[_SERIES.index(component)]
    beyond = np.maximum(log_reach - _LOG_REACH[-1], 0)  # there it falls as U/(n p)
    return np.asarray(np.exp(np.interp(log_reach, _LOG_REACH, table, left=0) - beyond))


@lru_cache(maxsize=8)
def _log_transfer(elevation: float) -> Floats:
    """A row for each of u, v, w and t, along `_LOG_REACH`."""
    wavenumber, weight = _plane_of_wavenumbers()
    direction = wavenumber / np.linalg.norm(wavenumber, axis=1, keepdims=True)
    tensor = np.eye(3) - direction[:, :, None] * direction[:, None, :]
    kept = np.zeros((len(_SERIES), len(_LOG_REACH)))
    for azimuth in _AZIMUTHS:
        paths = _path_vectors(np.radians(elevation), azimuth)
        to_wind = np.linalg.inv(paths)
        # By series and pair of paths: what each wavenumber adds, before any averaging.
        shares = np.empty((len(_SERIES), 3, 3, len(weight)), dtype=np.float32)
        along_paths = (paths @ tensor @ paths.T).transpose(1, 2, 0) * weight
        for row, mix in enumerate(to_wind):
            shares[row] = np.outer(mix, mix)[:, :, None] * along_paths
        shares[-1] = weight  # the temperature is the mean of the three paths'
        shares /= shares.sum(axis=(1, 2, 3), keepdims=True)
        cycles = np.exp(_LOG_REACH)[:, None, None] * (paths @ wavenumber.T)
        averaged = np.sinc(cycles.astype(np.float32))
        pairs = averaged[:, :, None] * averaged[:, None, :]
        kept += shares.reshape(len(_SERIES), -1) @ pairs.reshape(len(_LOG_REACH), -1).T
    return np.asarray(np.log(kept / len(_AZIMUTHS)))


def _plane_of_wavenumbers() -> tuple[Floats, Floats]:
    """Points (1, k2, k3), and the weight k^(-11/3) dk2 dk3 of each."""
    # Each ring is turned against the last, so that no direction is favoured.
    turns = np.arange(_ANGLES) + 0.618 * np.arange(len(_ACROSS))[:, None]
    angle = (2 * np.pi * turns / _ANGLES).ravel()
    across = np.repeat(_ACROSS, _ANGLES)
    points = np.stack([np.ones_like(across), across * np.cos(angle), across * np.sin(angle)], 1)
    return points, across**2 * (1 + across**2) ** (-11 / 6)


def _path_vectors(elevation: float, azimuth: float) -> Floats:
    around = azimuth + np.radians([0, 120, 240])
    level, rise = np.cos(elevation), np.full(3, np.sin(elevation))
    return np.stack([level * np.cos(around), level * np.sin(around), rise], axis=1)
