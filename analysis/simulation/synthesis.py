"""Synthetic turbulence with given spectra and coherence (Shinozuka and Jan 1972; Veers 1988)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .targets import Target

Lines = NDArray[np.complex128]
Coherence = Callable[[Floats], Floats]  # from frequencies to (frequencies, points, points)
_MATRIX_VALUES = 2_000_000  # held at once
_NEGLIGIBLE = 1e-12  # smaller coherences only slow the factoring down


@dataclass(frozen=True)
class SimulatedWind:
    """Fluctuations in m/s about a mean of zero, by component, of shape (points, samples).

    `repaired` counts the frequencies at which no field could have the coherence that was asked
    for, so that a nearby one was taken.
    """

    velocities: dict[str, Floats]
    repaired: int = 0


@dataclass(frozen=True)
class Band:
    """A variance or covariance in m²/s² at each point: the target's whole, what the series is
    expected to hold, and what lies below and above its frequencies.
    """

    whole: Floats
    held: Floats
    below: Floats
    above: Floats


def line_frequencies(samples: int, rate: float) -> Floats:
    """The multiples of 1/duration above 0 Hz and below the Nyquist frequency."""
    return np.arange(1, (samples + 1) // 2) * (rate / samples)


def simulate(
    target: Target,
    samples: int,
    rate: float,
    seed: int | np.random.Generator,
    *,
    coherence: Coherence | Mapping[str, Coherence] | None = None,
    coherent: str = "uvw",
    gaussian: bool = False,
) -> SimulatedWind:
    """Series that are periodic over their length, with no aliasing and no trend.

    `coherence` maps frequencies to matrices (frequencies, points, points), and applies to the
    components in `coherent`, each of which may have its own; without it each of the target's
    points stands alone. With fixed amplitudes one point has the target's spectra and cospectrum
    exactly; `gaussian` amplitudes scatter as those of measured records do. Raises ValueError for
    a target that is not finite.
    """
    if samples < 4 or not rate > 0:
        raise ValueError("a simulation needs four samples or more, at a rate above zero")
    frequency = line_frequencies(samples, rate)
    power = {name: _line_power(target, name, frequency) for name in target.components}
    sharing: dict[Coherence, list[str]] = {}  # components with one coherence share its factors
    points = max(map(len, power.values()))
    if coherence:
        by_component = (
            coherence if isinstance(coherence, Mapping) else dict.fromkeys("uvw", coherence)
        )
        points = by_component["u"](frequency[:1]).shape[-1]
        for name in coherent:
            sharing.setdefault(by_component[name], []).append(name)
    lines = _sources(np.random.default_rng(seed), (points, len(frequency)), gaussian)
    repaired = 0
    for matrices, names in sharing.items():
        count = _impose_coherence([lines[name] for name in names], frequency, matrices)
        repaired = max(repaired, count)
    if "uw" in power:
        correlation = _correlation(power)
        lines["w"] = correlation * lines["u"] + np.sqrt(1 - correlation**2) * lines["w"]
    velocities: dict[str, Floats] = {}
    for name in (name for name in "uvw" if name in power):
        scaled = np.pad(lines.pop(name) * np.sqrt(power[name] / 2), ((0, 0), (1, 0)))
        velocities[name] = np.fft.irfft(scaled, samples, norm="forward")
    return SimulatedWind(velocities, repaired)


def band(target: Target, component: str, samples: int, rate: float) -> Band:
    """How much of a component's variance, or of the covariance uw, such a series can hold."""
    frequency = line_frequencies(samples, rate)
    power = _line_power(target, component, frequency)
    if component == "uw":
        parts = {name: _line_power(target, name, frequency) for name in "uw"}
        power = _correlation({**parts, "uw": power}) * np.sqrt(parts["u"] * parts["w"])
    half = frequency[0] / 2
    return Band(
        target.variance(component),
        power.sum(axis=-1),
        target.variance(component, highest=half),
        target.variance(component, lowest=frequency[-1] + half),
    )


def rescaled_to_band(target: Target, samples: int, rate: float) -> Target:
    """The target raised so that a series' band alone holds each whole variance, and the covariance.

    Raises ValueError where a variance is infinite.
    """
    factors = {}
    for name in target.components:
        parts = band(target, name, samples, rate)
        if name != "uw" and not np.isfinite(parts.whole).all():
            raise ValueError("rescaling needs a model with a finite variance")
        if parts.held.all():
            factors[name] = parts.whole / parts.held
    return target.scaled(factors)


def _line_power(target: Target, component: str, frequency: Floats) -> Floats:
    """The variance S Δn of each line, on (points, lines)."""
    power = np.atleast_2d(target.spectra[component](frequency)) * (frequency[0] / frequency)
    if not np.isfinite(power).all() or (component != "uw" and (power < 0).any()):
        raise ValueError(f"the spectrum of {component} is negative or not finite")
    return np.asarray(power)


def _correlation(power: dict[str, Floats]) -> Floats:
    """Co/sqrt(Su Sw). No series can exceed 1; `band` shows what that limit takes away."""
    scale = np.sqrt(power["u"] * power["w"])
    return np.asarray(np.clip(power["uw"] / np.where(scale > 0, scale, np.inf), -1, 1))


def _sources(rng: np.random.Generator, shape: tuple[int, int], gaussian: bool) -> dict[str, Lines]:
    """Uncorrelated complex amplitudes of mean square 1."""
    if gaussian:
        pairs = {name: rng.normal(scale=0.5**0.5, size=(*shape, 2)) for name in "uvw"}
        return {name: pair.view(np.complex128)[..., 0] for name, pair in pairs.items()}
    u, v = (np.exp(2j * np.pi * rng.random(shape)) for _ in "uv")
    # A quarter turn from u, either way: any blend of the two keeps the amplitude 1.
    return {"u": u, "v": v, "w": 1j * rng.choice((-1.0, 1.0), shape) * u}


def _impose_coherence(sources: list[Lines], frequency: Floats, coherence: Coherence) -> int:
    """Multiply the sources, in place, by a factor of each frequency's coherence matrix."""
    repaired = 0
    for line, matrix in enumerate(_matrices(frequency, coherence, len(sources[0]))):
        if np.count_nonzero(matrix) == len(matrix):
            continue
        factor, exact = _factor(matrix)
        repaired += not exact
        for source in sources:
            source[:, line] = factor @ source[:, line].real + 1j * (factor @ source[:, line].imag)
    return repaired


def _matrices(frequency: Floats, coherence: Coherence, points: int) -> Iterator[Floats]:
    step = max(_MATRIX_VALUES // points**2, 1)
    for start in range(0, len(frequency), step):
        matrices = coherence(frequency[start : start + step])
        if not np.isfinite(matrices).all():
            raise ValueError("the coherence is not finite")
        yield from np.where(np.abs(matrices) < _NEGLIGIBLE, 0.0, matrices)


def _factor(matrix: Floats) -> tuple[Floats, bool]:
    """H with H Hᵀ = matrix, and whether that holds.

    Empirical coherences need not be positive definite. Then the negative eigenvalues are dropped
    and the rows scaled back to length 1, which keeps every point's spectrum.
    """
    try:
        return np.linalg.cholesky(matrix), True
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
        # The symmetric root does not depend on the signs that LAPACK gives the eigenvectors.
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        return root / np.linalg.norm(root, axis=1, keepdims=True), bool(values[0] > -1e-6)
