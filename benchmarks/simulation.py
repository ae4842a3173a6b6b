"""Time and memory of `mastflow simulate` on a 15 x 15 grid, 10 minutes at 10 Hz.

Run `python benchmarks/simulation.py` on Linux or macOS. Each case is a process of its own,
start-up and writing included. The exit status is 1 if any takes over a minute or 2 GB.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = "import typer, mastflow.flows.commands.simulate as s; typer.run(s.simulate)"
GRID = "--grid 15x15 --spacing 10 --height 90 --duration 600 --rate 10"
CASES = (
    ("iec_ed3_kaimal", "iec_ed3", "wind.nc"),
    ("iec_ed3_kaimal", "iec_ed3", "wind.csv"),
    ("kaimal", "solari", "wind.nc"),
    ("von_karman", "von_karman", "wind.nc"),
)
MOST_SECONDS, MOST_MEGABYTES = 60, 2000


def measure(model: str, coherence: str, out: Path) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes."""
    options = [*GRID.split(), "--model", model, "--coherence", coherence, "--out", str(out)]
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, "-c", COMMAND, *options], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"the simulation of {model} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def main() -> int:
    missed = False
    for model, coherence, name in CASES:
        with tempfile.TemporaryDirectory() as folder:
            wall, cpu, peak = measure(model, coherence, Path(folder, name))
        print(f"{model:15} {coherence:11} {name:9} {wall:5.1f} s, CPU {cpu:5.1f} s, {peak:4.0f} MB")
        missed |= wall > MOST_SECONDS or peak > MOST_MEGABYTES
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
