"""TurbSim's binary full-field file (.bts), as OpenFAST's InflowWind reads it.

All is little-endian. After the header, each time step holds u, v and w as 16-bit integers: for the
grid's points, row by row from the bottom and from right to left looking downwind, and then for
points on the tower from the grid's bottom downwards.
"""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from ....analysis.arrays import Floats
from ...errors import MastflowError
from ...store.layout import program
from .scenario import Scenario
from .wind import Simulation

_PERIODIC = 8  # 7 would mark a series that does not join up with its own start
_HEADER = struct.Struct("<h4i12fi")
_HALF_RANGE = 32_000  # of the integers, short of 32,767 so that rounding cannot overflow
_VALUES_AT_ONCE = 2_000_000
_MOST_TOWER_POINTS = 50  # below the last, OpenFAST lets the wind fall linearly to zero
_DEFAULT_POINTS = 15
_DEFAULT_SPAN = 1.8  # hub heights: room for any rotor that clears the ground by a tenth of one


def rotor_grid(given: dict[str, Any], height: float) -> dict[str, Any]:
    """Options for a grid that covers any rotor at a hub height in m; none if a grid is given."""
    if "grid" in given:
        return {}
    if "heights" in given:
        return {"grid": (_DEFAULT_POINTS, 1)}
    spacing = given.get("spacing", _DEFAULT_SPAN * height / (_DEFAULT_POINTS - 1))
    return {"grid": _DEFAULT_POINTS, "spacing": spacing}


def check_grid(scenario: Scenario) -> None:
    """Raise MastflowError unless the points are a regular grid in y and z."""
    steps = np.diff(scenario.z)
    if len(scenario.y) < 2 or not steps.size:
        raise MastflowError("a .bts file needs a --grid of 2x2 points or more, around the rotor")
    if not np.allclose(steps, steps[0], rtol=1e-4):
        raise MastflowError("a .bts file needs evenly spaced --heights")


def write_bts(simulation: Simulation, path: Path) -> None:
    scenario = simulation.scenario
    check_grid(scenario)
    y, z = scenario.y, scenario.z
    grid = [simulation.series[name] for name in "uvw"]
    tower = _tower_series(scenario, grid)
    scales = [_slope_and_offset(*parts) for parts in zip(grid, tower, strict=True)]
    text = f"Synthetic wind from {program()}: {scenario.label}, seed {scenario.seed}."
    description = text.encode("ascii", "replace")[:200]
    header = _HEADER.pack(
        _PERIODIC,
        *(len(z), len(y), len(tower[0]), scenario.samples),
        *(z[1] - z[0], y[1] - y[0], 1 / scenario.rate),
        *(scenario.speed, scenario.height, z[0]),
        *np.ravel(scales),
        len(description),
    )
    step = max(_VALUES_AT_ONCE // len(grid[0]), 1)
    with path.open("wb") as file:
        file.write(header + description)
        for start in range(0, scenario.samples, step):
            times = slice(start, start + step)
            components = []
            for on_grid, on_tower, (slope, offset) in zip(grid, tower, scales, strict=True):
                values = np.vstack([on_grid[:, times], on_tower[:, times]])
                components.append(np.rint(values.T * slope + offset).astype("<i2"))
            file.write(np.stack(components, axis=-1).tobytes())


def _tower_series(scenario: Scenario, grid: list[Floats]) -> list[Floats]:
    """u, v and w below the grid, where OpenFAST asks for the wind on the tower.

    They follow the mean profile, with the fluctuations of the middle of the grid's lowest row.
    """
    z, across = scenario.z, len(scenario.y)
    step = z[1] - z[0]
    heights = z[0] - step * np.arange(np.clip(np.ceil(z[0] / step - 0.01), 1, _MOST_TOWER_POINTS))
    middle = [(across - 1) // 2, across // 2]
    u, v, w = (np.tile(series[middle].mean(axis=0), (len(heights), 1)) for series in grid)
    means = scenario.flow.mean_speeds(heights[:, None])
    return [u + means - means[0], v, w]


def _slope_and_offset(*parts: Floats) -> tuple[float, float]:
    """Integer = slope × value + offset, with both as single precision holds them."""
    lowest, highest = min(x.min() for x in parts), max(x.max() for x in parts)
    spread = max(highest - lowest, 1e-3 * abs(highest), 1e-6)
    slope = float(np.float32(2 * _HALF_RANGE / spread))
    return slope, float(np.float32(-slope * (lowest + highest) / 2))
