"""Large eddies sweep the small ones past at a varying velocity, which raises the inertial range.

A rate taken by Taylor's hypothesis from component i then reads high by

    T = [⟨|V|^(2/3) (4/3 - Vi²/(3 |V|²))⟩ / (c U^(2/3))]^(3/2),

where V is the sweeping wind vector, and c is 1 for u and 4/3 for v and w (Lumley 1965; Wyngaard
and Clifford 1977). The four-fifths law is linear in the separation, and needs no such factor.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from ..arrays import Floats
from .similarity import NEUTRAL_SIGMAS

_FASTEST_SONIC = 100.0  # Hz
_TUNNEL_SAMPLES = 20
_NODES = 8


def averaging_samples(rate: float) -> int:
    """The sweeping wind is a mean over this many samples: a second's, or fewer in a tunnel."""
    return max(round(rate), 1) if rate <= _FASTEST_SONIC else _TUNNEL_SAMPLES


def sweeping_factors(winds: Sequence[Floats | None], rate: float, speed: float) -> Floats:
    """T for u, v and w, from the rotated u, v and w in m/s, with mean and trend left in.

    NaN marks a gap. A component that is not measured is None, and counts as zero.
    """
    width = averaging_samples(rate)
    count = max(len(wind) for wind in winds if wind is not None) // width
    means = np.zeros((3, count))
    for row, wind in enumerate(winds):
        if wind is not None:
            means[row] = wind[: count * width].reshape(count, width) @ np.full(width, 1 / width)
    means = means[:, np.isfinite(means).all(axis=0)]
    if not means.size:
        return np.full(3, np.nan)
    return _factors(means / speed, np.full(means.shape[1], 1 / means.shape[1]))


def gaussian_sweeping_factors(intensities: Floats) -> Floats:
    """T for u, v and w where the sweeping wind is Gaussian, with these three intensities."""
    nodes, weights = hermegauss(_NODES)
    grid = np.stack(np.meshgrid(nodes, nodes, nodes)).reshape(3, -1)
    weight = np.prod(np.meshgrid(weights, weights, weights), axis=0).ravel()
    return _factors(np.array([[1], [0], [0]]) + intensities[:, None] * grid, weight / weight.sum())


def sweeping_doubt(factor: Floats, ti_u: Floats, ti_v: Floats, ti_w: Floats) -> Floats:
    """The relative error of a rate that has been divided by `factor`, the T of u.

    It is a third of ln T, plus what a v or w that is not measured (NaN) would usually add to T.
    """
    unseen = np.zeros_like(factor)
    for name, intensity in (("v", ti_v), ("w", ti_w)):
        usual = ti_u * NEUTRAL_SIGMAS[name] / NEUTRAL_SIGMAS["u"]
        unseen += np.where(np.isnan(intensity), usual**2, 0)
    return np.asarray(np.hypot(np.log(factor) / 3, unseen))


def _factors(wind: Floats, weight: Floats) -> Floats:
    """`wind` is V/U, with a column for each of its values."""
    square = np.maximum((wind**2).sum(axis=0), 1e-300)
    level = (np.cbrt(square) * (4 / 3 - wind**2 / (3 * square))) @ weight
    return np.asarray((level / [1, 4 / 3, 4 / 3]) ** 1.5)
