"""Put Kaimal wind of a known rate and length through imperfect instruments, and analyse it.

python benchmarks/instruments.py [--seeds 100] [--transfer TABLE.csv] [NAME...]

The wind is made 16 times as finely as it is sampled, and then really decimated, averaged or cut.
It is Gaussian and frozen, so the sweeping correction is off. TABLE.csv is another integration of
the paths' transfer, to compare with: a column q = np/U, and columns such as u_60.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd
from closure import TAILS, judge

from mastflow.analysis.models.registry import CORE_MODELS
from mastflow.analysis.models.shapes import kaimal
from mastflow.analysis.spectra.response import path_transfer
from mastflow.pipeline import analyse_block

RATES = ("dissipation", "dissipation_spectral")


@dataclass(frozen=True)
class Case:
    height: float
    speed: float
    rate: float = 20
    sampling: str = "filtered"
    path_length: float = 0
    path_elevation: float = 45
    is_told: bool = True  # of the sampling and the elevation
    gap_share: float = 0  # lost in gaps of 0.9 s
    hump: float = 0  # a second Kaimal spectrum 40 times as long, with this much of the variance
    seconds: float = 1800
    fineness: int = 16

    @property
    def length(self):
        return 5.5 * self.height

    @property
    def variance(self):
        return (0.15 * self.speed) ** 2

    @property
    def dissipation(self):
        level = TAILS["kaimal"] * self.variance * (1 + self.hump * 40 ** (-2 / 3))
        return 2 * np.pi * (level / 0.5) ** 1.5 / self.length


CASES = {
    "ideal, 10 m": Case(10, 8, fineness=1),
    "ideal, 40 m": Case(40, 4, fineness=1),
    "point samples, 10 Hz": Case(10, 8, 10, "point", 0.115, 60),
    "point samples, not told": Case(10, 8, 10, "point", 0.115, 60, is_told=False),
    "averaged": Case(10, 3, 20, "averaged", 0.15),
    "averaged, not told": Case(10, 3, 20, "averaged", 0.15, is_told=False),
    "averaged, 2 m": Case(2, 2, 20, "averaged", 0.15),
    "8 % in short gaps": Case(10, 8, gap_share=0.08, fineness=1),
    "convective hump, 2 m": Case(2, 4, hump=2, fineness=1),
    "hot wire, 20 kHz": Case(0.3, 10, 20_000, "point", seconds=20, fineness=1),
}


def amplitudes(case, samples):
    """Of each Fourier line of u, as viscosity and the paths leave it."""
    frequency = np.fft.rfftfreq(samples, 1 / (case.rate * case.fineness))[1:]
    x = frequency * case.length / case.speed
    energy = case.variance * (kaimal(x) + case.hump * kaimal(40 * x))
    k_eta = 2 * np.pi * frequency / case.speed * (1.5e-5**3 / case.dissipation) ** 0.25
    energy *= np.exp(-6 * np.maximum(k_eta - 0.06, 0) ** 2 / (k_eta + 0.1))
    energy *= path_transfer("u", frequency * case.path_length / case.speed, case.path_elevation)
    return np.append(0, np.sqrt(energy * frequency[0] / frequency) / 2)


def records(case, seeds):
    size = round(case.seconds * case.rate)
    samples = 4 * size * case.fineness  # so that a record's ends do not meet
    amplitude = amplitudes(case, samples)
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        lines = amplitude * rng.standard_normal(2 * len(amplitude)).view(complex)
        fine = np.fft.irfft(lines, norm="forward").reshape(-1, case.fineness)[:size]
        u = fine.mean(axis=1) if case.sampling == "averaged" else fine[:, 0]
        u = case.speed + u - u.mean()
        gap = round(0.9 * case.rate)
        for start in rng.integers(size, size=round(case.gap_share * size / gap)):
            u[start : start + gap] = np.nan
        yield u


def trial(case, seeds):
    keys = {"rate": case.rate, "height": case.height, "path_length": case.path_length}
    if case.is_told:
        keys["sampling"] = case.sampling
        keys |= {"path_elevation": case.path_elevation} if case.path_length else {}
    rows = []
    for u in records(case, seeds):
        block = analyse_block(u, sweeping_correction=False, models=[], **keys)
        fits = block.sel(component="u", mode="fitted", model=list(CORE_MODELS))
        own = fits.sel(model="kaimal")
        names = [name + end for name in (*RATES, "length_scale") for end in ("", "_error")]
        rows.append({name: float(own[name]) for name in names})
        rows[-1]["wins"] = fits["weighted_log_rmse"].to_series().idxmin() == "kaimal"
    found = pd.DataFrame(rows)
    cells = [judge(found[name], found[f"{name}_error"], case.dissipation) for name in RATES]
    if case.hump:
        return [*cells, "", ""]
    length = judge(found["length_scale"], found["length_scale_error"], case.length)
    return [*cells, length, f"{100 * found['wins'].mean():.0f}"]


def compare_transfer(table):
    for highest in (2, np.inf):
        part, gaps = table[table["q"] <= highest], []
        for heading in part.columns.drop("q"):
            component, elevation = heading.split("_")
            ours = path_transfer(component, part["q"].to_numpy(), float(elevation))
            gaps.append(np.abs(ours / part[heading] - 1).max())
        print(f"paths' transfer up to q = {part['q'].max():.3g}: within {max(gaps):.1%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the start of a case's name")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--transfer")
    options = parser.parse_args()
    if options.transfer:
        compare_transfer(pd.read_csv(options.transfer))
    print("| Case | ε, D2 | ε, spectrum | Length scale | Kaimal wins, % |\n" + "|---" * 5 + "|")
    for name, case in CASES.items():
        if name.startswith(tuple(options.names or [""])):
            print("| " + " | ".join([name, *trial(case, options.seeds)]) + " |", flush=True)


if __name__ == "__main__":
    main()
