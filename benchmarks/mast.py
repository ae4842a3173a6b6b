"""Time and memory of `mastflow run --direct` on ten years of 10-minute records at 10 heights.

Run `python benchmarks/mast.py [OPTION...]` on Linux or macOS; options such as `--no-report` go to
`mastflow run`. The records are synthetic: 120 monthly files of 43 channels. The exit status is 1
if the run takes over 30 s or its largest process over 1 GB.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from cost import run
from pyarrow import csv

CUPS = (10, 20, 30, 40, 60, 80, 100, 120, 140, 160)
VANES = (38, 98, 158)
THERMOMETERS = (10, 40, 100, 160)
SITE = """
[site]
latitude = 52

[processing]
profile_heights = [10, 20, 30, 40, 60, 80, 100, 120]
hub_heights = [180]

[[mast]]
name = "mast"
files = "*.csv"
"""
MOST_SECONDS, MOST_MEGABYTES = 30, 1000


def wandering(random: np.random.Generator, size: int, memory: int = 100) -> np.ndarray:
    """Gaussian noise of unit variance that persists over about `memory` records."""
    noise = random.normal(size=size + memory - 1)
    return np.convolve(noise, np.ones(memory), "valid") / np.sqrt(memory)


def write_month(month: np.datetime64, folder: Path, random: np.random.Generator) -> np.ndarray:
    """Returns the month's wind at 60 m, as complex numbers whose angle is its direction."""
    stamps = np.arange(month, month + 1, np.timedelta64(10, "m"), dtype="datetime64[s]")
    size = stamps.size
    sun = -np.cos(2 * np.pi * np.arange(size) / 144)
    wind = 2 + 5 * (wandering(random, size) + 1j * wandering(random, size))
    columns = {"Timestamp": stamps}
    for z in CUPS:
        speed = np.abs(wind) * (z / 60) ** (0.17 - 0.08 * sun) * random.normal(1, 0.015, size)
        deviation = (0.1 * speed + 0.2) * random.lognormal(0, 0.2, size)
        columns |= {f"Spd{z}m": speed, f"Spd{z}mStd": deviation}
        columns[f"Spd{z}mMax"] = speed + 2.6 * deviation
    for z in VANES:
        columns[f"Dir{z}m"] = (np.degrees(np.angle(wind)) + random.normal(0, 3, size)) % 360
        columns[f"Dir{z}mStd"] = random.lognormal(2, 0.3, size)
    air = 9 + 4 * wandering(random, size, 400) + 4 * sun
    for z in THERMOMETERS:
        columns[f"T{z}m"] = air - 0.0098 * z - 0.3 * sun * np.log(z)
    columns["P2m"] = 1005 + 8 * wandering(random, size, 400)
    columns["RH2m"] = np.clip(75 - 15 * sun + 10 * wandering(random, size), 20, 100)
    rounded = {k: v if v is stamps else v.round(3) for k, v in columns.items()}
    csv.write_csv(pa.table(rounded), folder / f"{month}.csv")
    return wind


def main(options: list[str]) -> int:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for month in np.arange("2011-01", "2021-01", dtype="datetime64[M]"):
            write_month(month, folder, random)
        (folder / "site.toml").write_text(SITE)
        cost = run(folder / "site.toml", "--direct", *options)
    print(cost)
    return int(cost.wall > MOST_SECONDS or cost.megabytes > MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
