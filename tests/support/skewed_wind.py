"""Skewed winds of known dissipation rate, and instruments that owe nothing to the code under test.

A wind is a sum of events that come at random, so its D3 is the sum of theirs (Campbell's theorem).
Each event is therefore measured alone, on a fine grid, and no result has any sampling scatter.
"""

from dataclasses import dataclass

import numpy as np

from mastflow.analysis.turbulence import dissipation
from mastflow.analysis.turbulence.structure_functions import StructureFunction

from .sonic import instrument

FINE = 16  # points of the grid to a sample


@dataclass(frozen=True)
class Sensor:
    sampling: str
    rate: float = 20.0
    speed: float = 4.0
    path: float = 0.0
    elevation: float = 60.0

    @property
    def step(self):
        return self.speed / self.rate

    @property
    def lags(self):
        """The narrowest range that a run uses, on which the instrument takes the most."""
        first = int(np.ceil(2 * max(1, self.path / self.step) - 1e-9))
        return np.arange(first, 3 * first + 1)


INSTRUMENTS = {
    "averaged samples": Sensor("averaged"),
    "filtered samples": Sensor("filtered"),
    "CSAT3, 20 Hz, 2 m/s": Sensor("point", speed=2, path=0.115),
    "CSAT3, 20 Hz, 8 m/s": Sensor("point", speed=8, path=0.115),
    "R3, 20 Hz, 3 m/s": Sensor("averaged", speed=3, path=0.15, elevation=45),
    "R3, 10 Hz, 8 m/s": Sensor("averaged", rate=10, speed=8, path=0.15, elevation=45),
}


def fronts(x):
    """Sharp rises, between which the wind falls evenly: a sawtooth with a jump of 1."""
    return [(1.0, 0.5 * np.sign(x) - x / np.ptp(x))]


def cascade(x):
    """Smooth skewed eddies of every size l, with speeds as l^(1/3): D2 goes as r^(2/3) too.

    Their number in each octave goes as 1/l, so that they fill the record alike.
    """
    sizes = np.geomspace(x[1] - x[0], np.ptp(x) / 8, 24)
    return [(1 / size, size ** (1 / 3) * x / size * np.exp(-np.abs(x) / size)) for size in sizes]


WINDS = {"fronts": fronts, "cascade": cascade}


def kept_by_paths(wavenumber, sensor):
    """The amplitude that three slanted paths keep of u, in isotropic turbulence.

    This is Kaimal et al.'s (1968) integral, by Monte Carlo over the wavenumbers across the wind.
    """
    rng = np.random.default_rng(0)
    across = np.sqrt(np.linspace(0.0005, 0.9995, 1000) ** -1.2 - 1)  # weighted as k^(-11/3)
    angle, azimuth = 2 * np.pi * rng.random((2, across.size))
    k = np.stack([np.ones_like(across), across * np.cos(angle), across * np.sin(angle)], axis=1)
    tensor = np.eye(3) - k[:, :, None] * k[:, None] / (k**2).sum(axis=1)[:, None, None]
    around, rise = azimuth[:, None] + np.radians([0, 120, 240]), np.radians(sensor.elevation)
    level = np.cos(rise) * np.stack([np.cos(around), np.sin(around)], axis=2)
    paths = np.dstack([level, np.full(around.shape, np.sin(rise))])
    to_u, along = np.linalg.inv(paths)[:, 0], np.einsum("nij,nj->ni", paths, k)
    table, power = np.geomspace(1e-2, 1e4, 60), []
    for k1 in table:
        mix = np.einsum("ni,nij->nj", to_u * np.sinc(k1 * along * sensor.path / 2 / np.pi), paths)
        power.append(np.einsum("ni,nij,nj->", mix, tensor, mix) / tensor[:, 0, 0].sum())
    return np.sqrt(np.interp(wavenumber, table, power))


def found_over_true(wind, sensor):
    """The four-fifths rate as measured and as corrected, each over that of the wind itself."""
    x = (np.arange(2**15) - 2**14 + 0.5) * sensor.step / FINE
    per_sample = np.fft.rfftfreq(x.size, 1 / FINE)
    passed = {"point": 1.0, "averaged": np.sinc(per_sample), "filtered": per_sample <= 0.5}
    gain = passed[sensor.sampling]
    if sensor.path:
        gain = gain * kept_by_paths(2 * np.pi * per_sample / sensor.step, sensor)
    true, measured = np.zeros((2, sensor.lags.size))
    for number, u in WINDS[wind](x):
        seen = np.fft.irfft(np.fft.rfft(u) * gain)
        for total, series in ((true, u), (measured, seen)):
            steps = (np.roll(series, -lag * FINE) - series for lag in sensor.lags)
            total += [number * (step * step) @ step for step in steps]
    taken = instrument(
        rate=sensor.rate,
        speed=sensor.speed,
        path_length=sensor.path,
        path_elevation=sensor.elevation,
        averaging=sensor.sampling == "averaged",
        aliased=sensor.sampling != "filtered",
    )
    third = StructureFunction(measured[None], np.tile(measured, (12, 1, 1)))
    used = np.ones((1, sensor.lags.size), bool)
    rate, _, factor = dissipation.from_third_order(third, sensor.lags, used, taken)
    true_rate = np.mean(true / (0.8 * sensor.lags * sensor.step))
    return (rate / factor).item() / true_rate, rate.item() / true_rate
