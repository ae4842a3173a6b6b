"""Time and memory of `mastflow simulate` on a 15 x 15 grid, 10 minutes at 10 Hz.

Run `python benchmarks/simulation.py` on Linux or macOS. Each case is a process of its own,
start-up and writing included. The exit status is 1 if any takes over a minute or 2 GB.
"""

import sys
import tempfile
from pathlib import Path

from cost import mastflow

GRID = "--grid 15x15 --spacing 10 --height 90 --duration 600 --rate 10"
CASES = (
    ("iec_ed3_kaimal", "iec_ed3", "wind.nc"),
    ("iec_ed3_kaimal", "iec_ed3", "wind.csv"),
    ("kaimal", "solari", "wind.nc"),
    ("von_karman", "von_karman", "wind.nc"),
)
MOST_SECONDS, MOST_MEGABYTES = 60, 2000


def main() -> int:
    missed = False
    for model, coherence, name in CASES:
        with tempfile.TemporaryDirectory() as folder:
            models = ["--model", model, "--coherence", coherence]
            cost = mastflow("simulate", *GRID.split(), *models, "--out", Path(folder, name))
        print(f"{model:15} {coherence:11} {name:9} {cost}")
        missed |= cost.wall > MOST_SECONDS or cost.megabytes > MOST_MEGABYTES
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
