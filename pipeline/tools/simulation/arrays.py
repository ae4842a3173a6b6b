"""Simulated wind as an xarray dataset."""

from typing import Any

import numpy as np
import xarray as xr

from .files import VARIABLES, provenance, sample_times
from .scenario import Scenario
from .wind import simulate_scenario


def simulate_wind(**options: Any) -> xr.Dataset:
    """What `mastflow simulate` writes, for options named like the command's.

    Series lie along `time`, and for several points along `z` and `y` too.
    """
    scenario = Scenario.from_options(**options)
    simulation = simulate_scenario(scenario)
    axes = {"z": scenario.z, "y": scenario.y}
    shape = scenario.samples, len(scenario.z), len(scenario.y)
    wind = xr.Dataset(
        {name: (("time", *axes), x.T.reshape(shape)) for name, x in simulation.series.items()},
        {"time": np.asarray(sample_times(scenario), "M8[ns]"), **axes},
        provenance(simulation),
    )
    for name in VARIABLES.keys() & wind.variables.keys():
        wind[name].attrs = VARIABLES[name].attributes
    return wind.squeeze(list(axes)) if len(scenario.positions) == 1 else wind
