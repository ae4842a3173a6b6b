"""The frequencies, in Hz, up to which an instrument's spectrum can be trusted."""

from math import inf, pi

from ..turbulence.dissipation import inertial_band

# These three are values of n p/U, for a path of length p.
_CLEAR_OF_PATH = 1 / (2 * pi)
_MOST_TRUSTED = 0.25  # beyond it, real sonics lose much less than the correction restores
MOST_CORRECTED = 0.5  # at 1 the path keeps no power that could be restored


def highest_scored_frequency(
    rate: float, speed: float, path_length: float, low_pass: float | None, corrected: bool
) -> float:
    """Above it, aliasing, the path or the filter changes the spectrum by more than about 10 %."""
    reach = _MOST_TRUSTED if corrected else _CLEAR_OF_PATH
    return min(rate / 5, path_limit(speed, path_length, reach), _filter_limit(low_pass))


def inertial_bands(
    rate: float,
    speed: float,
    height: float,
    path_length: float,
    low_pass: float | None,
    corrected: bool,
) -> list[tuple[float, float]]:
    """The band to use, and then one clear of the path, should that have steepened the first."""
    below_filter = _filter_limit(low_pass)
    below_path = min(path_limit(speed, path_length, _MOST_TRUSTED), below_filter)
    whole = inertial_band(rate, speed, height, below_filter)
    clear = inertial_band(rate, speed, height, below_path)
    return [clear] if corrected or whole == clear else [whole, clear]


def path_limit(speed: float, path_length: float, reach: float) -> float:
    """The frequency at which n p/U equals `reach`."""
    return reach * speed / path_length if path_length else inf


def _filter_limit(low_pass: float | None) -> float:
    return low_pass / 2 if low_pass else inf
