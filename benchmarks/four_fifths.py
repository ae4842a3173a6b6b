"""How well the four-fifths rate is corrected for the instrument.

python benchmarks/four_fifths.py [RECORD.txt ...]

The first table puts two kinds of skewed wind of known rate through instruments, and gives the rate
that is found over the true one, before and after the correction. Each RECORD, whose first column
is u, adds a row to the second: the share of D3 that a running mean keeps of it.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mastflow.analysis.turbulence.structure_functions import structure_function

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.skewed_wind import INSTRUMENTS, WINDS, found_over_true

WIDTH = 8  # samples of a record's running mean
MULTIPLES = np.array([2, 3, 4, 6])


def known_rates():
    table = {}
    for name, sensor in INSTRUMENTS.items():
        for wind in WINDS:
            raw, corrected = found_over_true(wind, sensor)
            table.setdefault(name, {}).update({(wind, "raw"): raw, (wind, "corrected"): corrected})
    return pd.DataFrame(table).T


def kept_by_running_mean(paths):
    table = {"1 - T/(2τ)": 1 - 1 / (2 * MULTIPLES)}
    for path in paths:
        u = pd.read_csv(path, sep=r"[\s,]+", header=None, engine="python")[0].to_numpy()
        smooth = np.convolve(u, np.ones(WIDTH) / WIDTH, "valid")
        whole, kept = (structure_function(x, 1, 3, WIDTH * MULTIPLES)[1] for x in (u, smooth))
        table[Path(path).name] = kept / whole
    return pd.DataFrame(table, index=[f"τ = {multiple} T" for multiple in MULTIPLES]).T


if __name__ == "__main__":
    print(known_rates().round(3).to_string(), end="\n\n")
    print(kept_by_running_mean(sys.argv[1:]).round(3).to_string())
