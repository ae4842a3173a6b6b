"""How each kind of measurement behaves: to refute a column's name, or to suggest one that it lacks.

A sensor that is merely stuck is refuted by none of these, and is left for screening to flag.
"""

from collections.abc import Sequence

import numpy as np

from ..options import Kind
from ..units import Floats, measured_values, typical

_FEWEST_ROWS = 50
_MOST_ROWS = 1000
_BREEZE = 3.0  # m/s
_CLOSE = 0.8  # a correlation that two different quantities of the wind do not reach
# Turbulence changes by about a fifth from one record to the next, and a thermometer by far less.
_SMOOTH = 0.03
_WIDEST_SCATTER = 104.0  # degrees; the deviation of directions that are spread evenly all round


def kind_by_values(column: Floats) -> Kind | None:
    """What a column of averaged records behaves like, if it is in the commonest units."""
    values = measured_values(column)
    if values.size < _FEWEST_ROWS or counts_up(values) or np.unique(values).size < 8:
        return None
    low, usual, high = np.percentile(values, [1, 50, 99])
    steps = np.diff(values)
    is_sawtooth = np.mean(steps >= 0) > 0.9 and np.mean(steps > 0) > 0.1  # As an hour is.
    if is_sawtooth:
        return None
    if low >= 0 and 200 < high <= 360 and high - low > 90 and np.mean(values < 1) < 0.3:
        return "direction"
    if low > 600 and high < 1090 and high - low < 100:
        return "pressure"
    if low >= 0 and 1 < usual < 20 and high < 45 and _roughness(values) > _SMOOTH:
        return "speed" if values.std() > 0.15 * usual else None
    is_warmth = (low > -50 and high < 50) or (low > 220 and high < 325)
    is_slow = np.median(np.abs(steps)) < 0.3 * values.std()
    return "temperature" if is_warmth and is_slow and high - low > 2 else None


def counts_up(values: Floats) -> bool:
    steps = np.diff(values[:2000])
    if steps.size < _FEWEST_ROWS or not steps[0] > 0:
        return False
    return bool(np.mean(np.isclose(steps, steps[0], rtol=0.01)) > 0.9)


def why_no_vane(bearings: Floats, other_vanes: Sequence[Floats], has_units: bool) -> str | None:
    """Why a column named as a direction is none. A vane turns, and stays on the compass."""
    values = np.sort(_some(bearings))
    if values.size < _FEWEST_ROWS or np.count_nonzero(np.diff(values)) < 8:
        return None
    low, usual, high = values[[values.size // 100, values.size // 2, -1 - values.size // 100]]
    if not -180 <= usual <= 540:
        return "it lies off the compass"
    turns = [np.ptp(some) for some in map(_some, other_vanes) if some.size]
    if -90 < low < -2 and 2 < high < 90 and max(turns, default=0) > 270:
        return "it stays about zero while another turns, as a vane on a nacelle does"
    if has_units or high > 36:
        return None
    if not np.any(values % 1) and np.mean(np.diff(_some(bearings)) < 0) < 0.02:
        return "it counts up, as the day of a month does"
    if high - low < 1 or (high - low < 10 and max(turns, default=0) > 90):
        return f"it stays between {low:.3g} and {high:.3g}, as a voltage does and no vane"
    return None


def why_no_scatter(deviations: Floats) -> str | None:
    """Why a column named as a direction's deviation is none."""
    values = _some(deviations)
    is_too_wide = values.size >= _FEWEST_ROWS and np.median(values) > _WIDEST_SCATTER
    return "it is too large for the deviation of a direction" if is_too_wide else None


def why_no_intensity(
    intensity: Floats, speed: Floats, temperatures: Sequence[Floats]
) -> str | None:
    """Why a column named as a TI is none. TI is ragged from row to row, and falls with speed."""
    values = intensity[np.isfinite(intensity)][:_MOST_ROWS]
    if values.size < _FEWEST_ROWS or np.unique(values).size < 8:
        return None
    with_speed = _correlation(intensity, np.where(speed > _BREEZE, speed, np.nan))
    if _roughness(values) < _SMOOTH:
        if any(_correlation(intensity, one) > _CLOSE for one in temperatures):
            return "it follows the temperature, as a thermometer inside a logger does"
        if _roughness(values) < _SMOOTH / 3 and not with_speed < -0.6:
            return "it changes too smoothly for a turbulence intensity"
    if with_speed > _CLOSE:
        return "it rises with the speed, as a deviation does and no turbulence intensity"
    return None


def is_reduced_to_sea_level(pressure: Floats, other: Floats) -> bool:
    """Whether pressures in Pa are a barometer's `other` ones, raised to what the sea would have."""
    if not _correlation(pressure, other) > _CLOSE:
        return False
    return bool(98_000 < typical(pressure) < 104_500 and typical(pressure - other) > 300)


def _some(values: Floats) -> Floats:
    """Finite values from all over a column, enough to judge by."""
    some = values[:: values.size // _MOST_ROWS + 1]
    return some[np.isfinite(some)]


def _roughness(values: Floats) -> float:
    """The mean change from one row to the next, as a share of the usual value."""
    return float(np.mean(np.abs(np.diff(values))) / (np.median(np.abs(values)) or np.nan))


def _correlation(first: Floats, second: Floats) -> float:
    """NaN where too few rows have both, or one does not vary."""
    step = first.size // _MOST_ROWS + 1
    pair = np.array([first[::step], second[::step]])
    pair = pair[:, np.isfinite(pair).all(axis=0)]
    if pair.shape[1] < _FEWEST_ROWS or not np.ptp(pair, axis=1).all():
        return np.nan
    return float(np.corrcoef(pair)[0, 1])
