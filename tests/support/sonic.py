"""Fast records for tests, made with NumPy alone so that they owe nothing to the code under test."""

import io
import logging
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mastflow.analysis.spectra.response import Instrument
from mastflow.flows.cli import run_command
from mastflow.pipeline import run_site

MASTFLOW = [sys.executable, "-m", "mastflow.flows"]
RATE = 10
HEADER = (
    '"TOA5","test","CR1000","1","Std.32","CPU:test.CR1","1","ts"\n'
    '"TIMESTAMP","Ux","Uy","Uz","Ts","diag_csat"\n'
    '"TS","m/s","m/s","m/s","C",""\n'
    '"","Smp","Smp","Smp","Smp","Smp"\n'
)


def kaimal(x):
    return 4 * x / (1 + 6 * x) ** (5 / 3)


def von_karman(x):
    return 4 * x / (1 + 70.8 * x**2) ** (5 / 6)


def series(shape, sigma, length, speed, samples, rate, seed, gaussian=False):
    """Random phases, and random amplitudes if `gaussian`, on nS = σ² shape(nL/U)."""
    frequency = np.fft.rfftfreq(samples, 1 / rate)[1:]
    power = sigma**2 * shape(frequency * length / speed) * frequency[0] / frequency
    rng = np.random.default_rng(seed)
    phases = np.exp(2j * np.pi * rng.random(len(frequency)))
    power *= rng.exponential(size=len(power)) if gaussian else 1
    return np.fft.irfft(np.append(0, np.sqrt(power / 2) * phases), samples, norm="forward")


def instrument(**keys):
    """One block's instrument: at 20 Hz and 8 m/s and ideal, but for `keys`."""
    ideal = {
        "rate": 20,
        "speed": 8,
        "path_length": 0,
        "path_elevation": 60,
        "averaging": 0,
        "aliased": 0,
    }
    columns = {key: np.array([[keys.pop(key, value)]], float) for key, value in ideal.items()}
    return Instrument(**columns, **keys)


def wind(start="2024-05-01 12:00", minutes=10, seed=0, rate=RATE, speed=6.0):
    """A table of samples along the instrument's u axis, with a downward stress and upward heat."""
    samples = round(minutes * 60 * rate)
    u, v, w, t = (
        series(kaimal, 1, length, speed, samples, rate, [seed, n])
        for n, length in enumerate((20, 12, 4, 10))
    )
    w = 0.45 * w - 0.2 * u
    time = pd.Timestamp(start) + pd.to_timedelta(np.arange(samples) * 10**9 // rate)
    table = {"u": speed + u, "v": 0.7 * v, "w": w, "t": 15 + 0.2 * t + 0.3 * w, "diag": 0}
    return pd.DataFrame(table, index=time).round(4)


def rows_text(table):
    stamps = np.datetime_as_string(table.index.values, "ms")
    lines = table.to_csv(header=False, index=False, na_rep="NAN", lineterminator="\n").splitlines()
    return "".join(f'"{s[:10]} {s[11:]}",{line}\n' for s, line in zip(stamps, lines, strict=True))


def write_toa5(path, table):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(HEADER + rows_text(table))
    return path


def write_site(folder, keys="", processing="", name="z10"):
    """A site of one sonic with ten-minute blocks and the core models, on folder/raw/*.dat."""
    folder.mkdir(parents=True, exist_ok=True)
    blocks = "" if "block_minutes" in processing else "block_minutes = 10"
    models = "" if "models" in processing else "models = []"
    (folder / "site.toml").write_text(
        f"[site]\nsilent_after_hours = 0\n[processing]\n{blocks}\n{models}\n{processing}\n"
        f"[[sonic]]\nname = '{name}'\nfiles = 'raw/*.dat'\nheight = 10\n{keys}\n"
    )
    return folder / "site.toml"


def run(site, out=None, **options):
    return run_site(site, out, **{"workers": 1, "report": False} | options)


def table_of(result, name="blocks", dataset="z10"):
    table = pd.read_csv(
        result.out / dataset / f"{name}.csv", dtype={"flags": str, "settings_id": str}
    )
    return table.fillna({"flags": ""}) if "flags" in table else table


def blocks_from(folder, table, keys="", processing=""):
    write_toa5(folder / "raw" / "a.dat", table)
    return table_of(run(write_site(folder, keys, processing)))


def csv_files(out, but=("inputs.csv",)):
    found = {str(p.relative_to(out)): p.read_bytes() for p in Path(out).rglob("*.csv")}
    assert found
    return {name: content for name, content in found.items() if Path(name).name not in but}


def mastflow(*arguments, cwd=None, **process_options):
    """A command's exit status and output. It runs in this process, which saves seconds of imports.

    With options such as `env` it gets a process of its own, as any that starts Prefect must.
    """
    words = list(map(str, arguments))
    if process_options:
        captured = {"capture_output": True, "encoding": "utf-8", "timeout": 300}
        return subprocess.run([*MASTFLOW, *words], cwd=cwd, **captured, **process_options)
    stdout, stderr = (
        io.TextIOWrapper(io.BytesIO(), "utf-8", "backslashreplace", "") for _ in range(2)
    )
    log = logging.getLogger("mastflow")
    handlers, level, propagate = log.handlers, log.level, log.propagate
    try:
        with (
            chdir(cwd or "."),
            redirect_stdout(stdout),
            redirect_stderr(stderr),
            pytest.raises(SystemExit) as ended,
        ):
            run_command(words)
    finally:
        log.handlers, log.propagate = handlers, propagate
        log.setLevel(level)
    printed = [stream.detach().getvalue().decode() for stream in (stdout, stderr)]
    return subprocess.CompletedProcess(words, ended.value.code or 0, *printed)
