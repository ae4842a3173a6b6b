"""Days of TOA5 files to measure with."""

import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from mastflow.analysis.models.registry import spectral_models
from mastflow.analysis.simulation.synthesis import simulate
from mastflow.analysis.simulation.targets import shape_target, with_stress

FILES_A_DAY = 48
START = np.datetime64("2024-01-01", "ms")
HEADER = (
    b'"TOA5","mast","CR3000","1","CR3000.Std.32","CPU:sonic.CR3","1","ts"\n'
    b'"TIMESTAMP","RECORD","Ux","Uy","Uz","Ts","diag_csat"\n'
    b'"TS","RN","m/s","m/s","m/s","C",""\n'
    b'"","","Smp","Smp","Smp","Smp","Smp"\n'
)
SITE = (
    "[site]\nlatitude = 52\nroughness = 0.05\nsilent_after_hours = 0\n\n"
    '[[sonic]]\nname = "z10"\nfiles = "raw/*.dat"\nheight = 10\nx_azimuth = 90\n'
)


def half_hour(number: int, rate: int) -> bytes:
    """Rows with a daily cycle of heat flux, a few spikes, and a few missing samples."""
    rng, samples = np.random.default_rng(number), 1800 * rate
    speed = 3 + 5 * rng.weibull(2)
    sigmas = {"u": 0.18 * speed, "v": 0.14 * speed, "w": 0.09 * speed}
    target = shape_target(spectral_models()["kaimal"], speed, sigmas, {"u": 57, "v": 19, "w": 5})
    target = with_stress(target, -((0.07 * speed) ** 2), speed, 10)
    u, v, w = (x[0] for x in simulate(target, samples, rate, rng).velocities.values())
    heating = -np.cos(2 * np.pi * number / FILES_A_DAY)
    columns = [speed + u, 0.2 * speed + v, 0.02 * speed + w, 15 + 0.3 * heating * w + 0.1 * v]
    for values in columns:
        values[rng.integers(samples, size=3)] += 30
    kept = np.ones(samples, dtype=bool)
    kept[rng.integers(samples, size=2)] = False
    counter = number * samples + np.arange(samples)
    stamps = pc.utf8_slice_codeunits(
        pa.array(START + counter * (1000 // rate)).cast(pa.string()), 0, 22
    )
    numbers = [counter, *(np.round(values, 4) for values in columns), np.zeros(samples, int)]
    text = [pc.binary_join_element_wise('"', stamps, '"', "")]
    text += [pa.array(values).cast(pa.string()) for values in numbers]
    lines = pc.binary_join_element_wise(*text, ",").filter(kept)
    return ("\n".join(lines.to_pylist()) + "\n").encode()


def write_days(folder: Path, days: range, one_file: bool = False, rate: int = 20) -> Path:
    """Returns the site file. Files that are there already are kept."""
    (folder / "raw").mkdir(parents=True, exist_ok=True)
    for number in range(days.start * FILES_A_DAY, days.stop * FILES_A_DAY):
        path = folder / "raw" / ("ts.dat" if one_file else f"ts_{number:06}.dat")
        if one_file or not path.exists():
            with path.open("ab") as file:
                file.write((b"" if file.tell() else HEADER) + half_hour(number, rate))
    (folder / "site.toml").write_text(SITE)
    return folder / "site.toml"


def parse_only(folder: Path) -> float:
    """CPU seconds for PyArrow to parse every column of the files, times included, in one thread."""
    options = csv.ReadOptions(skip_rows=1, skip_rows_after_names=2, use_threads=False)
    types = csv.ConvertOptions(column_types={"TIMESTAMP": pa.timestamp("ns")})
    started = time.process_time()
    for path in sorted((folder / "raw").iterdir()):
        csv.read_csv(path, options, convert_options=types)
    return time.process_time() - started
