"""Turning a sonic's axes into the wind. Axes are right-handed, w upward; angles in degrees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats

# Below this spread of the mean winds about one line, the plane's tilt across that line is noise.
_LEAST_SPREAD = 0.02


@dataclass(frozen=True)
class Plane:
    """The mean streamlines' plane, w = offset + slope_u · u + slope_v · v."""

    offset: float
    slope_u: float
    slope_v: float


def yaw_and_pitch(mean_wind: ArrayLike) -> tuple[float, float]:
    """The mean wind's angle from +u towards +v, and its angle above the u-v plane."""
    u, v, w = as_floats(mean_wind)
    return float(np.degrees(np.arctan2(v, u))), float(np.degrees(np.arctan2(w, np.hypot(u, v))))


def wind_direction(yaw: float, x_azimuth: float) -> float:
    """The compass direction that the wind comes from; `x_azimuth` is the bearing of +u."""
    return (x_azimuth + 180 - yaw) % 360


def double_rotation(mean_wind: ArrayLike) -> Floats:
    """The rotation that makes the mean of v, and then of w, zero (Kaimal and Finnigan 1994).

    Parameters
    ----------
    mean_wind : array_like
        The means of u, v and w in m/s, in right-handed axes with w upward.

    Returns
    -------
    numpy.ndarray
        A 3 × 3 matrix. Multiply it with samples of shape (3, n).

    Examples
    --------
    >>> (double_rotation([3, 4, 0]) @ [3, 4, 0]).round(6).tolist() == [5, 0, 0]
    True
    """
    yaw, pitch = np.radians(yaw_and_pitch(mean_wind))
    along = np.array([np.cos(pitch) * np.cos(yaw), np.cos(pitch) * np.sin(yaw), np.sin(pitch)])
    across = np.array([-np.sin(yaw), np.cos(yaw), 0.0])
    return np.array([along, across, np.cross(along, across)])


def fit_plane(mean_winds: Floats) -> Plane | None:
    """Least squares on block means of shape (blocks, 3) (Wilczak et al. 2001).

    None where the horizontal winds lie on one line, which fixes no plane.
    """
    if len(mean_winds) < 3:
        return None
    centre = mean_winds.mean(axis=0)
    about = mean_winds - centre
    slopes, _, _, spread = np.linalg.lstsq(about[:, :2], about[:, 2])
    if spread[1] <= _LEAST_SPREAD * spread[0]:
        return None
    return Plane(float(centre[2] - slopes @ centre[:2]), float(slopes[0]), float(slopes[1]))


def planar_rotation(mean_wind: ArrayLike, plane: Plane) -> Floats:
    """The matrix that turns the plane's normal to z, then yaws until mean v = 0.

    The plane's offset is the instrument's: take it off w before applying the matrix.
    """
    normal = np.array([-plane.slope_u, -plane.slope_v, 1.0])
    normal /= np.linalg.norm(normal)
    across = np.cross(normal, np.asarray(mean_wind, dtype=float) - [0, 0, plane.offset])
    if not across.any():
        across = np.cross(normal, [1.0, 0.0, 0.0])
    across /= np.linalg.norm(across)
    return np.array([np.cross(across, normal), across, normal])
