"""Agreement of the models and the pooled fit with tables from other programs and papers.

python benchmarks/reference_tables.py FOLDER

FOLDER holds three CSV files, which are not shipped:
mann_hipersim.csv   gamma, k1L, F11, F22, F33, F13: hipersim's two-sided spectra at L = ae = 1
iec_pyconturb.csv   n, u, v, w, coherence: PyConTurb's nS/σ² at 10 m/s and 90 m, and over 10 m
great_belt.csv      k1, F11, F22, F33, F13: the two-sided spectra of Mann (1994)
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mastflow.analysis import Conditions, spectral_models
from mastflow.analysis.models.coherence import iec_coherence
from mastflow.analysis.models.mann_tensor import mann_spectra
from mastflow.analysis.models.model import COMPONENTS
from mastflow.analysis.spectra.ensemble_fits import fit_mann, fit_mann_to_ensembles
from mastflow.analysis.spectra.ensembles import EnsembleSums, group_blocks

SPECTRA = ["F11", "F22", "F33", "F13"]
BELT_SPEED, BELT_HEIGHT = 22.0, 70.0  # they only place the bins


def hipersim(table):
    ours = mann_spectra(table["k1L"], table["gamma"])
    for name, values in zip(SPECTRA, ours, strict=True):
        stated = table[name] != 0  # isotropic turbulence has no cospectrum
        difference = np.abs(values[stated] / table[name][stated] - 1)
        print(f"hipersim {name}: median {difference.median():.2%}, largest {difference.max():.2%}")


def pyconturb(table):
    one, frequency = np.array(1.0), table["n"].to_numpy()
    conditions = Conditions(np.array(10.0), np.array(90.0), one, one, one)
    model = spectral_models()["iec_ed3_kaimal"]
    ours = {name: model.predict(name, frequency, conditions) for name in "uvw"}
    ours["coherence"] = iec_coherence(frequency, 10, 10, 90)
    for name, values in ours.items():
        stated = table[name] > 0
        print(f"PyConTurb {name}: largest {np.abs(values / table[name] - 1)[stated].max():.1e}")


def great_belt(table):
    """The table as it stands, with equal weights."""
    k1 = table["k1"].to_numpy()[None]
    energy = 2 * k1 * table[SPECTRA].to_numpy().T[:, None]
    show("equal weights", fit_mann(k1, energy, np.ones_like(k1)))


def show(label, fit):
    print(
        f"Great Belt, {label}: Gamma {fit.gamma[0]:.3f}, L {fit.length[0]:.2f} m, "
        f"ae {fit.alpha_epsilon[0]:.4f} (published: 3.2, 61 m, 0.11)"
    )


def great_belt_as_blocks(table, blocks, seconds):
    """Every block has the published spectra, in the log bins of Welch segments of `seconds`."""
    k1 = table["k1"].to_numpy()
    lines = np.arange(1, k1[-1] * BELT_SPEED * seconds / (2 * np.pi)) / seconds
    lines = lines[lines >= k1[0] * BELT_SPEED / (2 * np.pi)]
    _, place, count = np.unique(np.floor(10 * np.log10(lines)), False, True, True)
    frequency = np.exp(np.bincount(place, np.log(lines)) / count)
    log_k = np.log(2 * np.pi * frequency / BELT_SPEED)
    energies = {}
    for component, name in zip(COMPONENTS, SPECTRA, strict=True):
        energy = np.interp(log_k, np.log(k1), 2 * k1 * table[name])
        energies[component] = np.tile(energy, (blocks, 1))
    one = np.ones((blocks, 1))
    conditions = Conditions(
        BELT_SPEED * one, BELT_HEIGHT * one, one, one, one, friction_velocity=one
    )
    groups = group_blocks(np.full(blocks, -1))
    sums = EnsembleSums(groups, conditions)
    sums.add(slice(None), frequency * one, count * one, energies)
    fit, _ = fit_mann_to_ensembles(sums.ensembles(), np.array([BELT_HEIGHT]))
    show(f"{blocks} blocks", fit)


def main(folder):
    hipersim(pd.read_csv(folder / "mann_hipersim.csv"))
    pyconturb(pd.read_csv(folder / "iec_pyconturb.csv"))
    belt = pd.read_csv(folder / "great_belt.csv")
    great_belt(belt)
    for blocks in (1, 48, 4800):
        great_belt_as_blocks(belt, blocks, seconds=450)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
