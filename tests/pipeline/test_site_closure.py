"""The closed loop: wind simulated from the gold day gives its parameters back through `run`."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from mastflow.pipeline import run_site

closed_loop = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/site_closure.py"))[
    "closed_loop"
]
GOLD = """
[[sonic]]
name = "gold"
files = '{folder}/G1041[2-7]*.RAW.gz'
height = 2.0
rate = 10
columns = {{ w = 1, u = 2, v = 3, temperature = 4 }}
filename_time = "G%j%H%M"
year = 2015
"""


@pytest.mark.slow
def test_the_gold_afternoon_comes_back_within_its_stated_errors(real_data, tmp_path):
    (tmp_path / "site.toml").write_text(GOLD.format(folder=real_data / "ameriflux-gold"))
    results = run_site(tmp_path / "site.toml", report=False).out
    (tmp_path / "loop").mkdir()
    table, _ = closed_loop(results, "gold", 3.0, 24, tmp_path / "loop")
    miss = (table["back"] - table["given"]).abs()
    # The loop's own sampling error is all that may part the two, with 1 % for the fit's bias.
    assert (miss <= 3 * table["back_error"] + 0.01 * table["given"].abs()).all(), table
    stated = table.dropna(subset="given_error")
    assert len(stated) == 6
    assert (miss[stated.index] <= 2 * np.hypot(stated["given_error"], stated["back_error"])).all()
    assert table["held"].mean() > 0.88, table
    shapes = table.dropna(subset="shape")
    assert list(shapes["best_shape"]) == list(shapes["shape"])
