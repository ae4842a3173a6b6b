"""Close the loop: simulate wind, run it, and count how often the stated intervals hold the truth.

python benchmarks/closure.py [--seeds 200] [--rate 20]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from mastflow.analysis.models.registry import spectral_models
from mastflow.analysis.simulation.synthesis import simulate
from mastflow.analysis.simulation.targets import shape_target
from mastflow.pipeline import run_site

SPEEDS = {3: 5.0, 10: 7.0, 60: 10.0}  # m/s, by height
INTENSITY = 0.15
SECONDS = 1800
# IEC 61400-1's lengths of u over 0.7 z, and the level a of each shape's tail, nS/σ² = a x^(-2/3).
LENGTHS = {"kaimal": 8.1, "von_karman": 3.5}
TAILS = {"kaimal": 4 / 6 ** (5 / 3), "von_karman": 4 / 70.8 ** (5 / 6)}


def write_records(folder, model, height, options):
    speed, length = SPEEDS[height], LENGTHS[model] * 0.7 * height
    sigma = INTENSITY * speed
    target = shape_target(spectral_models()[model], speed, {"u": sigma}, {"u": length})
    samples = round(SECONDS * options.rate)
    for seed in range(options.seeds):
        # Cut from a longer series, so that the record is not periodic and its mean wanders.
        rng = np.random.default_rng([seed, height, len(model)])
        wind = simulate(target, 4 * samples, options.rate, rng, gaussian=True)
        u = np.round(speed + wind.velocities["u"][0, :samples], 4)
        csv.write_csv(pa.table({"u": u}), folder / f"{seed:04}.csv")
    return length, 2 * np.pi * (TAILS[model] * sigma**2 / 0.5) ** 1.5 / length


def judge(values, errors, truth):
    """Median bias, scatter and coverage in per cent; the interval is taken on logarithms."""
    misses = np.log(values / truth)
    held = np.abs(misses) <= 1.96 * errors / values
    bias, scatter, coverage = 100 * np.array([np.expm1(misses.median()), misses.std(), held.mean()])
    return f"{bias:+.1f} / {scatter:.1f} / {coverage:.0f}"


def trial(model, height, options):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        length, dissipation = write_records(folder, model, height, options)
        (folder / "site.toml").write_text(
            f'[[sonic]]\nname = "u"\nfiles = "*.csv"\nheight = {height}\nrate = {options.rate}\n'
            'instrument = "ideal"\n'
            'processing = { block_minutes = "file", sweeping_correction = false }\n'
        )
        out = run_site(folder / "site.toml", report=False).out / "u"
        blocks, fits, ranking = (
            pd.read_csv(out / f"{n}.csv") for n in ("blocks", "fits", "ranking")
        )
    fitted = ranking[ranking["mode"] == "fitted"]
    own = fits[(fits["model"] == model) & (fits["mode"] == "fitted")]
    return [
        model,
        f"{height}",
        f"{fitted['model'].iloc[0]} ({fitted['model'].iloc[1]}: {fitted['verdict'].iloc[1]})",
        judge(own["length_scale"], own["length_scale_error"], length),
        judge(own["variance"], own["variance_error"], (INTENSITY * SPEEDS[height]) ** 2),
        *(
            judge(blocks[name], blocks[f"{name}_error"], dissipation)
            for name in ("dissipation", "dissipation_spectral")
        ),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--rate", type=float, default=20)
    options = parser.parse_args()
    print("| Wind | z, m | Best shape (second) | Length scale | Variance | ε, D2 | ε, spectrum |")
    print("|---" * 7 + "|")
    for model in LENGTHS:
        for height in SPEEDS:
            print("| " + " | ".join(trial(model, height, options)) + " |", flush=True)


if __name__ == "__main__":
    main()
