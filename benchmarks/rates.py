"""How the dissipation rates of real records agree with each other, and with another program's.

python benchmarks/rates.py RESULTS [--peer TABLE.csv]

Each figure is the median ratio over a dataset's blocks. TABLE.csv has another program's uncorrected
-5/3 levels: the columns speed, band_low and band_high, and rates in columns that end in _u, _v
and _w. Its rows are matched to blocks by their mean speed.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mastflow.analysis.models.registry import CORE_MODELS, spectral_models
from mastflow.analysis.spectra.response import Instrument
from mastflow.analysis.turbulence import dissipation
from mastflow.analysis.turbulence.sweeping import gaussian_sweeping_factors
from mastflow.pipeline import open_results
from mastflow.pipeline.sonic.accepted import accepted_blocks
from mastflow.pipeline.sonic.scored_bins import measured_spectra, numbers


def column(blocks, name):
    return numbers(blocks, name)[:, None]


def all_bins(blocks):
    found = measured_spectra(blocks, numbers(blocks, "bin_frequency"))
    return {name: found[name] for name in "uvw" if name in found}


def rates_by_component(blocks):
    """The spectral rate from each component, with the gain, the range and sweeping taken out."""
    speed = column(blocks, "wind_speed")
    band = column(blocks, "inertial_low"), column(blocks, "inertial_high")
    none = np.zeros_like(speed)
    ideal = Instrument(column(blocks, "sampling_rate"), speed, none, none, none, none)
    intensities = np.nan_to_num(np.hstack([column(blocks, f"ti_{name}") for name in "uvw"]))
    sweeping = np.array([gaussian_sweeping_factors(one) for one in intensities])
    rates = {}
    for name, spectra in all_bins(blocks).items():
        in_wind = replace(spectra, energy=spectra.energy / spectra.gain, gain=1.0)
        shapes = [spectral_models()[model].shapes[name] for model in CORE_MODELS]
        fits = dissipation.fit_near_range(shapes, in_wind, band, speed)
        estimate = dissipation.from_spectrum(in_wind, band, speed, name)[0]
        rates[name] = (
            dissipation.correct(estimate, fits, ideal).rate / sweeping[:, "uvw".index(name)]
        )
    return rates


def own_ratios(blocks):
    rates = rates_by_component(blocks)
    second = numbers(blocks, "dissipation")
    return {
        "D2/spectral": second / numbers(blocks, "dissipation_spectral"),
        "4/5 law/D2": numbers(blocks, "dissipation_third_order") / second,
        "v/u": rates.get("v", np.nan) / rates["u"],
        "w/u": rates.get("w", np.nan) / rates["u"],
        "D2's range factor": numbers(blocks, "dissipation_correction"),
        "sweeping": numbers(blocks, "sweeping_factor"),
    }


def peer_ratios(blocks, peer):
    """Uncorrected rates on the other program's band, over its own."""
    speed = column(blocks, "wind_speed")
    apart = np.abs(speed / peer["speed"].to_numpy() - 1)
    theirs = peer.iloc[apart.argmin(axis=1)].select_dtypes("number").copy()
    theirs.iloc[apart.min(axis=1) > 1e-3] = np.nan
    band = theirs[["band_low"]].to_numpy(), theirs[["band_high"]].to_numpy()
    ratios = {}
    for name, spectra in all_bins(blocks).items():
        rate = dissipation.from_spectrum(spectra, band, speed, name)[0].rate
        for heading in theirs.filter(regex=f"_{name}$"):
            ratios[heading] = rate / theirs[heading].to_numpy()
    return ratios


@np.errstate(all="ignore")
def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--peer", type=Path)
    options = parser.parse_args()
    lines = {}
    for path in sorted(options.results.glob("*/blocks.csv")):
        blocks = open_results(options.results, path.parent.name)
        blocks = blocks.transpose(*blocks["flags"].dims, ...)
        has_rate = np.isfinite(numbers(blocks, "dissipation"))
        if not has_rate.any():
            continue
        ratios = own_ratios(blocks)
        if options.peer:
            ratios |= peer_ratios(blocks, pd.read_csv(options.peer))
        medians = pd.DataFrame(ratios)[has_rate].median()
        counts = {"blocks": has_rate.sum(), "accepted": accepted_blocks(blocks).sum()}
        lines[path.parent.name] = counts | medians.to_dict()
    print(pd.DataFrame.from_dict(lines, orient="index").round(2).to_string())


if __name__ == "__main__":
    main()
