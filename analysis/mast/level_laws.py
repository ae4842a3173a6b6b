"""The power and log laws through one profile of mean speeds, as a tunnel or a tower gives it.

Heights are in m above the displacement, and speeds in m/s.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..constants import KARMAN

_EDGE_OF_THE_LAYER = 0.99  # of the highest speed


@dataclass(frozen=True)
class LevelLaws:
    """U = Ur (z/zr)^α and U = (u*/k) ln(z/z0), with standard errors and each law's RMSE.

    zr is the highest level. The log law is NaN where the speed does not rise with height.
    """

    shear_exponent: float
    shear_exponent_error: float
    reference_height: float
    reference_speed: float
    power_rmse: float
    roughness_length: float = np.nan
    roughness_length_error: float = np.nan
    friction_velocity: float = np.nan
    friction_velocity_error: float = np.nan
    log_rmse: float = np.nan


def fit_level_laws(height: Floats, speed: Floats, speed_error: Floats | None = None) -> LevelLaws:
    """Least squares of ln U and of U on ln z, through levels at two or more heights.

    The errors follow from the scatter about each law, or from `speed_error` where that is larger.
    With two levels and no `speed_error`, they are NaN.
    """
    top = float(height.max())
    x = np.log(height / top)
    known = np.full(len(x), np.nan) if speed_error is None else speed_error
    exponent, log_speed, covariance = _line(x, np.log(speed), known / speed)
    power = {
        "shear_exponent": exponent,
        "shear_exponent_error": float(np.sqrt(covariance[0, 0])),
        "reference_height": top,
        "reference_speed": float(np.exp(log_speed)),
        "power_rmse": _rms(np.exp(log_speed + exponent * x) - speed),
    }
    slope, at_top, covariance = _line(x, speed, known)
    if not slope > 1e-9 * at_top:
        return LevelLaws(**power)
    roughness = top * float(np.exp(-at_top / slope))
    gradient = np.array([at_top / slope**2, -1 / slope])  # of ln z0, by slope and intercept
    return LevelLaws(
        **power,
        roughness_length=roughness,
        roughness_length_error=roughness * float(np.sqrt(gradient @ covariance @ gradient)),
        friction_velocity=KARMAN * slope,
        friction_velocity_error=KARMAN * float(np.sqrt(covariance[0, 0])),
        log_rmse=_rms(at_top + slope * x - speed),
    )


def _line(x: Floats, y: Floats, y_error: Floats) -> tuple[float, float, Floats]:
    """The slope, the intercept, and the matrix of their covariances."""
    design = np.column_stack([x, np.ones(len(x))])
    inverse = np.linalg.inv(design.T @ design)
    slope, intercept = inverse @ design.T @ y
    freedom = len(x) - 2
    scatter = np.sum((slope * x + intercept - y) ** 2) / freedom if freedom else np.nan
    return float(slope), float(intercept), np.fmax(scatter, np.mean(y_error**2)) * inverse


def _rms(values: Floats) -> float:
    """NaN for two levels, which every law meets exactly."""
    return float(np.sqrt(np.mean(values**2))) if len(values) > 2 else np.nan


def top_of_layer(height: Floats, speed: Floats) -> float:
    """The lowest height at which the speed is 99 % of the highest. No law holds above it."""
    return float(height[speed >= _EDGE_OF_THE_LAYER * speed.max()].min())


@np.errstate(all="ignore")
def layer_shear(
    heights: tuple[float, float], speeds: tuple[Floats, Floats], friction_velocity: Floats
) -> tuple[float, Floats]:
    """The height z in m for which two levels give φm = (k z/u*) dU/dz, and φm there.

    z is their logarithmic mean, at which the difference is exact for a log-linear profile.
    """
    log_ratio = float(np.log(heights[1] / heights[0]))
    phi_m = KARMAN * (speeds[1] - speeds[0]) / (friction_velocity * log_ratio)
    return (heights[1] - heights[0]) / log_ratio, phi_m
