"""Sweep a frozen three-dimensional field past a probe, and compare the rates' rise with theory.

python benchmarks/sweeping.py [--seeds 40]

The small eddies are random Fourier modes of an isotropic von Karman field. Slow, Gaussian large
eddies carry them. The control has the same eddies, but passes the probe at a steady speed.
"""

import argparse

import numpy as np

from mastflow.pipeline import analyse_block

SPEED, RATE, SECONDS, HEIGHT = 4.0, 20, 600, 10
MODES, LENGTH, SIGMA = 600, 20.0, 0.3  # of the small eddies: their count, scale in m and m/s
SLOWEST_PERIOD = 40  # s; the large eddies hold nothing faster
INTENSITIES = ((0.15, 0.2, 0.1), (0.25, 0.35, 0.2), (0.3, 0.45, 0.25))
RATES = ("dissipation", "dissipation_spectral")


def small_eddies(rng):
    """A function from places, as columns in m, to the u that the modes make there."""
    size = np.geomspace(0.1 / LENGTH, 600, MODES)
    direction = rng.normal(size=(MODES, 3))
    direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    swing = np.cross(direction, rng.normal(size=(MODES, 3)))
    swing /= np.linalg.norm(swing, axis=1, keepdims=True)
    energy = size**5 / (LENGTH**-2 + size**2) ** (17 / 6)
    amplitude = SIGMA * np.sqrt(6 * energy / energy.sum()) * swing[:, 0]
    phase = rng.uniform(0, 2 * np.pi, MODES)
    return lambda places: np.cos(places.T @ (direction.T * size) + phase) @ amplitude


def large_eddies(rng, intensities):
    lines = rng.normal(size=(3, SECONDS // SLOWEST_PERIOD + 1, 2)) @ [1, 1j]
    lines[:, 0] = 0
    wind = np.fft.irfft(lines, SECONDS * RATE)
    wind *= (SPEED * np.array(intensities) / wind.std(axis=1))[:, None]
    wind[0] += SPEED
    return wind


def rises(seed, intensities):
    """The block's sweeping factor, and each uncorrected rate over that of the control."""
    rng = np.random.default_rng(seed)
    u_at, wind = small_eddies(rng), large_eddies(rng, intensities)
    steady = np.broadcast_to([[SPEED], [0], [0]], wind.shape)
    keys = {"instrument": "hot_wire", "sweeping_correction": False, "models": [], "despike": "none"}
    swept, control = (
        analyse_block(
            wind[0] + u_at(np.cumsum(carrier, axis=1) / RATE),
            *wind[1:],
            rate=RATE,
            height=HEIGHT,
            **keys,
        )
        for carrier in (wind, steady)
    )
    return [float(swept["sweeping_factor"]), *(float(swept[n] / control[n]) for n in RATES)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40)
    seeds = parser.parse_args().seeds
    print(
        "| Iu, Iv, Iw | `sweeping_factor` | Rise of ε, D2 | Rise of ε, spectrum |\n"
        + "|---" * 4
        + "|"
    )
    for intensities in INTENSITIES:
        logs = np.log([rises(seed, intensities) for seed in range(seeds)])
        means = np.exp(np.nanmean(logs, axis=0))
        errors = means * np.nanstd(logs, axis=0) / np.sqrt(np.isfinite(logs).sum(axis=0))
        cells = [f"{means[0]:.2f}", *(f"{means[n]:.2f} ± {errors[n]:.2f}" for n in (1, 2))]
        print("| " + " | ".join([", ".join(map(str, intensities)), *cells]) + " |", flush=True)


if __name__ == "__main__":
    main()
