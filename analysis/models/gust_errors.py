"""How far a gust formula is from measured gust factors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..stability_classes import NO_CLASS

HOUR = 3600.0  # s


@dataclass(frozen=True)
class MeasuredGusts:
    """For each averaging period: its gust factor, the intensity of u and the stability class."""

    factor: Floats
    intensity: Floats
    stability_class: Integers


@dataclass(frozen=True)
class GustErrors:
    """Mean gust factors G, the RMSE of the predicted ones, and mean peak factors (G - 1)/Iu."""

    measured: float
    predicted: float
    rmse: float
    measured_peak_factor: float
    predicted_peak_factor: float


def gust_errors(measured: Floats, predicted: Floats, intensity: Floats) -> GustErrors:
    """Compare gust factors, given for each period with its intensity of u. None may be NaN."""
    return GustErrors(
        float(measured.mean()),
        float(predicted.mean()),
        float(np.sqrt(np.mean((predicted - measured) ** 2))),
        float(np.mean((measured - 1) / intensity)),
        float(np.mean((predicted - 1) / intensity)),
    )


def hourly_gusts(
    blocks: MeasuredGusts, start: NDArray[np.datetime64], duration: Floats, speed: Floats
) -> MeasuredGusts:
    """The gusts of the clock hours that the blocks fill, on each hour's own mean speed.

    Each block has a `start`, a `duration` in s and a mean `speed` in m/s. An hour's variance
    includes that between its blocks' means. An hour whose blocks differ in class has none.
    """
    order = np.argsort(start, kind="stable")
    _, first, count = np.unique(start[order].astype("M8[h]"), return_index=True, return_counts=True)
    full = np.add.reduceat(duration[order], first) == HOUR

    def by_hour(operation: np.ufunc, values: Floats | Integers) -> Floats:
        return np.asarray(operation.reduceat(values[order], first)[full])

    mean = by_hour(np.add, speed) / count[full]
    mean_square = by_hour(np.add, speed**2 * (1 + blocks.intensity**2)) / count[full]
    lowest = by_hour(np.minimum, blocks.stability_class)
    highest = by_hour(np.maximum, blocks.stability_class)
    return MeasuredGusts(
        factor=by_hour(np.fmax, speed * blocks.factor) / mean,
        intensity=np.sqrt(mean_square - mean**2) / mean,
        stability_class=np.where(lowest == highest, lowest, NO_CLASS).astype(np.int8),
    )
