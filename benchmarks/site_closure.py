"""Close the loop on a site's own wind: simulate from results, run that, and compare.

python benchmarks/site_closure.py RESULTS DATASET SPEED [--stability-class CLASS] [--blocks 48]
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from mastflow.pipeline import open_results, result_table, run_site, simulate_wind

SITE = """
[[sonic]]
name = "simulated"
files = "*.csv"
height = {height}
rate = {rate}
instrument = "ideal"
processing = {{ block_minutes = "file", sweeping_correction = false }}
"""


def closed_loop(results, dataset, speed, blocks, folder, stability_class=None):
    """A row for each parameter: what was put in and what came back, with standard errors.

    `held` is the share of blocks whose own 95 % interval holds the value that was put in.
    """
    site = {"results": results, "dataset": dataset, "stability_class": stability_class}
    wind = simulate_wind(**site, speed=speed, gaussian=True)
    settings = json.loads(wind.attrs["settings"])
    for seed in range(blocks):
        block = simulate_wind(**settings | {"seed": seed})
        columns = {name: block[name].values.round(4) for name in "uvw"}
        csv.write_csv(pa.table(columns), folder / f"{seed:04}.csv")
    (folder / "site.toml").write_text(SITE.format(**settings))
    back = open_results(run_site(folder / "site.toml", report=False).out)
    ranking = result_table(back, "ranking")
    best = ranking.query("mode == 'fitted' and stability_class == 'all' and rank == 1")
    rows = {}
    for name in "uvw":
        stated = wind[name].attrs
        fits = back.sel(component=name, mode="fitted", model=stated["spectral_shape"])
        shapes = {
            "shape": stated["spectral_shape"],
            "best_shape": best.set_index("component").loc[name, "model"],
        }
        rows[f"intensity {name}"] = compared(
            stated["measured_intensity"], stated["measured_intensity_error"], back[f"ti_{name}"]
        )
        rows[f"length {name}"] = shapes | compared(
            stated["length_scale"],
            stated["length_scale_error"],
            fits["length_scale"],
            fits["length_scale_error"],
        )
        rows[f"variance {name}"] = compared(
            settings[f"sigma_{name}"] ** 2, np.nan, fits["variance"], fits["variance_error"]
        )
    rows["covariance uw"] = compared(settings["covariance"], np.nan, back["cov_uw"])
    return pd.DataFrame(rows).T.infer_objects(), wind.attrs["n_blocks"]


def compared(given, given_error, values, errors=None):
    values = values.values.astype(float)
    row = {
        "given": given,
        "given_error": given_error,
        "back": values.mean(),
        "back_error": values.std(ddof=1) / np.sqrt(values.size),
    }
    if errors is not None:
        row["held"] = np.mean(np.abs(np.log(values / given)) <= 1.96 * errors.values / values)
    return row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("dataset")
    parser.add_argument("speed", type=float)
    parser.add_argument("--stability-class")
    parser.add_argument("--blocks", type=int, default=48)
    with tempfile.TemporaryDirectory() as scratch:
        table, count = closed_loop(**vars(parser.parse_args()), folder=Path(scratch))
    print(f"From {count} measured blocks:\n{table.to_string(float_format='{:.4g}'.format)}")
