"""Time and memory of a run on a ten-year mast with two 30-year hourly references and a turbine.

Run `python benchmarks/long_term.py [OPTION...]` on Linux or macOS; options go to `mastflow run`.
The mast is that of mast.py. The exit status is 1 if the run takes over 45 s or its largest process
over 1 GB.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from cost import run
from mast import SITE, wandering, write_month
from pyarrow import csv

REFERENCES = """reference = ["first", "second"]

[[mast]]
name = "first"
files = "first/*.csv"

[[mast]]
name = "second"
files = "second/*.csv"

[[turbine]]
name = "turbine"
power_curve = "curve.txt"
hub_height = 180
"""
MOST_SECONDS, MOST_MEGABYTES = 45, 1000


def write_records(folder: Path) -> None:
    """Each reference has the mast's own hourly wind, with noise, while the mast stands."""
    random = np.random.default_rng(0)
    months = np.arange("2011-01", "2021-01", dtype="datetime64[M]")
    at_mast = np.concatenate([write_month(month, folder, random) for month in months])
    stamps = np.arange("1991", "2021", np.timedelta64(1, "h"), dtype="datetime64[s]")
    size = stamps.size
    wind = 2 + 5 * (wandering(random, size, 17) + 1j * wandering(random, size, 17))
    wind[-at_mast.size // 6 :] = at_mast.reshape(-1, 6).mean(axis=1)
    for name in ("first", "second"):
        own = wind + wandering(random, size, 6) + 1j * wandering(random, size, 6)
        columns = {"Spd100m": np.abs(own), "Dir100m": np.degrees(np.angle(own)) % 360}
        table = pa.table({"Timestamp": stamps} | {k: v.round(2) for k, v in columns.items()})
        (folder / name).mkdir()
        csv.write_csv(table, folder / name / "node.csv")
    curve = [(speed, 5000 * min(speed / 12, 1) ** 3) for speed in range(3, 26)]
    np.savetxt(folder / "curve.txt", curve, "%.0f")
    (folder / "site.toml").write_text(SITE + REFERENCES)


def main(options: list[str]) -> int:
    with tempfile.TemporaryDirectory() as name:
        write_records(Path(name))
        cost = run(Path(name) / "site.toml", "--direct", *options)
    print(cost)
    return int(cost.wall > MOST_SECONDS or cost.megabytes > MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
