"""How often the 95 % interval of the 50-year speed holds the truth, on simulated years.

Run `python benchmarks/extremes.py [YEARS]`. Hourly winds with a Weibull distribution, a memory of
20 hours and a windier winter are simulated for 3,000 years, whose annual maxima give the true
speed. They are then cut into records of 3, 10 and 30 years, and each is fitted.
"""

import sys

import numpy as np
from scipy.signal import lfilter

from mastflow.analysis.mast import extremes

HOURS = 8766
MEMORY = np.exp(-1 / 20)


def simulated_years(years: int, shape: float, random: np.random.Generator) -> np.ndarray:
    """A row of speeds for each year."""
    season = 1 + 0.15 * np.cos(2 * np.pi * np.arange(HOURS) / HOURS)
    speeds, state = np.empty((years, HOURS), np.float32), np.zeros((2, 1))
    for year in speeds:
        noise = random.normal(size=(2, HOURS))
        wind, state = lfilter([np.sqrt(1 - MEMORY**2)], [1, -MEMORY], noise, zi=state)
        year[:] = 8 * season * ((wind**2).sum(axis=0) / 2) ** (1 / shape)
    return speeds


def fits(record: np.ndarray) -> dict[str, extremes.AnnualMaxima | extremes.Storms]:
    years, speed = len(record), record.ravel().astype(float)
    day = np.arange(speed.size) / 24
    threshold = extremes.storm_threshold(day, speed, years)
    peaks = speed[extremes.storm_peaks(day, speed, threshold)]
    found = {"storms": extremes.fit_storms(peaks, threshold, years)}
    if years >= 10:
        found["annual_maxima"] = extremes.fit_annual_maxima(record.max(axis=1))
    return found


def main(years: int) -> None:
    print("Weibull k, years, method, records, bias %, scatter %, covered %")
    for shape in (1.6, 2.0, 2.6):
        speeds = simulated_years(years, shape, np.random.default_rng(0))
        truth = np.quantile(speeds.max(axis=1), 0.98)
        for length in (3, 10, 30):
            records = speeds[: years // length * length].reshape(-1, length, HOURS)
            found = [fits(record) for record in records[:300]]
            for method in found[0]:
                error = 100 * (np.array([one[method].speed(50) for one in found]) / truth - 1)
                low, high = np.array([one[method].interval(50) for one in found]).T
                covered = 100 * np.mean((low < truth) & (truth < high))
                figures = f"{error.mean():+.1f}, {error.std():.1f}, {covered:.0f}"
                print(f"{shape}, {length}, {method}, {len(found)}, {figures}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3000)
