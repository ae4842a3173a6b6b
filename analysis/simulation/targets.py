"""What a simulation aims at: spectra from a model or its shape, stress, and coherence."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..models import shapes
from ..models.coherence import Pair
from ..models.model import Conditions, Shape, SpectralModel
from ..models.registry import skip_reasons, spectral_models
from ..models.surface_layer import KAIMAL_1972

Spectrum = Callable[[Floats], Floats]
_LOWEST, _HIGHEST = 1e-12, 1e16  # Hz: as good as zero and infinity, even for a tail in n^(-1/4)
_STRONGEST_CORRELATION = 0.97  # that of Kaimal's own forms at low frequency


@dataclass(frozen=True)
class Target:
    """nS in m²/s² against frequency in Hz, by component; on (points, frequencies) for many."""

    spectra: Mapping[str, Spectrum]

    @property
    def components(self) -> tuple[str, ...]:
        return tuple(self.spectra)

    def variance(
        self, component: str, lowest: float = _LOWEST, highest: float = _HIGHEST
    ) -> Floats:
        """The integral of S at each point; infinite if it diverges towards 0 Hz."""
        frequency, step = _log_grid(lowest, highest)
        values = np.atleast_2d(self.spectra[component](frequency))
        total = values.sum(axis=-1) * step
        diverges = (lowest == _LOWEST) & (np.abs(values[:, 0]) > 0.01 * np.abs(total))
        return np.where(diverges, np.inf, total)

    def normalised(self, frequency: Floats) -> dict[str, Floats]:
        """nS of each component over its own integral, which for Mann's model is not σ²."""
        return {
            name: spectrum(frequency) / self.variance(name)
            for name, spectrum in self.spectra.items()
        }

    def scaled(self, factors: Mapping[str, ArrayLike]) -> "Target":
        """With each named component's spectrum multiplied by a number, or one for each point."""
        changed = {name: partial(_times, by, self.spectra[name]) for name, by in factors.items()}
        return Target({**self.spectra, **changed})


def _times(factor: ArrayLike, spectrum: Spectrum, frequency: Floats) -> Floats:
    return np.asarray(np.reshape(factor, (-1, 1)) * spectrum(frequency))


def _log_grid(lowest: float = _LOWEST, highest: float = _HIGHEST) -> tuple[Floats, float]:
    edges, step = np.linspace(np.log(lowest), np.log(highest), 1201, retstep=True)
    return np.exp(edges[1:] - step / 2), float(step)


def model_target(model: SpectralModel, conditions: Conditions) -> Target:
    """A model's predicted spectra. Conditions are single numbers, or of shape (points, 1).

    Raises ValueError, with the reason, where the model does not apply.
    """
    for component in model.components:
        for reason, _ in skip_reasons(model, component, conditions):
            raise ValueError(f"{model.name} cannot give {component}: {reason}")
    return Target({name: partial(_predict, model, name, conditions) for name in model.components})


def _predict(model: SpectralModel, component: str, at: Conditions, frequency: Floats) -> Floats:
    return model.predict(component, frequency, at)


def fitted_shape(model: SpectralModel, component: str) -> Shape:
    """The shape under which a model is fitted. Raises ValueError if it has none."""
    owner = model.same_shape_as.get(component)
    found = (spectral_models()[owner] if owner else model).shapes.get(component)
    if found is None:
        raise ValueError(f"{model.name} has no shape for {component} that a length scale sets")
    return found


def shape_target(
    model: SpectralModel,
    speed: ArrayLike,
    sigmas: Mapping[str, ArrayLike],
    lengths: Mapping[str, ArrayLike],
) -> Target:
    """nS = σ² shape(nL/U) for each component in `lengths`: what the fitted mode should return."""

    def column(values: ArrayLike) -> Floats:
        return np.asarray(values, dtype=float).reshape(-1, 1)

    return Target(
        {
            name: partial(
                shapes.scaled,
                fitted_shape(model, name).curve,
                speed=column(speed),
                sigma=column(sigmas[name]),
                length=column(length),
            )
            for name, length in lengths.items()
        }
    )


def with_stress(
    target: Target, covariance: ArrayLike, speed: ArrayLike, height: ArrayLike
) -> Target:
    """The target with a uw cospectrum whose integral is `covariance` (-u*², in m²/s²).

    The correlation of u and w falls with nz/U as in Kaimal et al. (1972). Its level is solved
    for, but it never exceeds 0.97: `variance("uw")` tells if that left the covariance short.
    """
    wanted, time_scale = np.reshape(covariance, (-1, 1)), np.divide(height, speed).reshape(-1, 1)

    def parts(frequency: Floats) -> tuple[Floats, Floats]:
        f = frequency * time_scale
        falling = -KAIMAL_1972["uw"](f) / np.sqrt(KAIMAL_1972["u"](f) * KAIMAL_1972["w"](f))
        return falling, np.sqrt(target.spectra["u"](frequency) * target.spectra["w"](frequency))

    def magnitude(gain: Floats, falling: Floats, scale: Floats) -> Floats:
        return np.asarray(np.minimum(gain * falling, _STRONGEST_CORRELATION) * scale)

    frequency, step = _log_grid()
    on_grid, gain = parts(frequency), np.ones((1, 1))
    for _ in range(40):
        reached = magnitude(gain, *on_grid).sum(axis=-1, keepdims=True) * step
        gain = np.minimum(gain * np.abs(wanted) / np.where(reached > 0, reached, 1.0), 20.0)
    return Target({**target.spectra, "uw": lambda n: np.sign(wanted) * magnitude(gain, *parts(n))})


def coherence_matrices(
    predict: Callable[[Floats, Pair], Floats], positions: Floats, at: Conditions
) -> Callable[[Floats], Floats]:
    """A coherence model for the points (y, z) in m, as `simulate` takes it.

    A pair takes the means of its points' speed, height and integral scale of u. A grid has few
    distinct pairs, and each is worked out once.
    """
    count = len(positions)
    columns = [np.linalg.norm(positions[:, None] - positions, axis=-1)]
    for values in (at.speed, at.height, at.integral_scale_u):
        at_points = np.broadcast_to(np.ravel(values), count)
        columns.append((at_points[:, None] + at_points) / 2)
    pairs = np.stack(columns, axis=-1).reshape(-1, 4)
    keys = np.nan_to_num(pairs).round(9)
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    distinct = Pair(*pairs[first].T)
    place_in_matrix = inverse.reshape(count, count)

    def matrices(frequency: Floats) -> Floats:
        return predict(frequency[:, None], distinct).take(place_in_matrix, axis=1)

    return matrices
