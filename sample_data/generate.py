"""Make the synthetic sample: `python sample_data/generate.py [FOLDER]`.

One seeded weather history drives the mast, and the sonics on it for one evening.
"""

import gzip
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from mastflow.analysis.constants import GRAVITY, KARMAN
from mastflow.analysis.mast.profiles import log_linear_law
from mastflow.analysis.mast.stability import DRY_LAPSE_RATE, DYER
from mastflow.analysis.models.gusts import wieringa_gust_factor
from mastflow.pipeline.tools.simulation.files import write_toa5
from mastflow.pipeline.tools.simulation.scenario import Scenario
from mastflow.pipeline.tools.simulation.wind import MEAN_TEMPERATURE, simulate_scenario

SEED = 2024
ROUGHNESS, LATITUDE, MIXED_LAYER = 0.05, 52.1, 900.0
MONTHS = np.arange("2024-03", "2024-08", dtype="datetime64[M]")  # the last one only ends the rest
TEN_MINUTES = np.timedelta64(10, "m")
REFERENCE_YEARS = ("2013-01-01", "2025-01-01")

CUPS = {"Spd80mN": 80, "Spd80mS": 80, "Spd60mN": 60, "Spd40mN": 40, "Spd30mN": 30, "Spd10mN": 10}
BOOMS = {"N": 0, "S": 180}
VANES, THERMOMETERS = (78, 28), (10, 40, 78)

EVENING = np.datetime64("2024-05-14T16:00")
# For each half hour: the model, u* in m/s and the Obukhov length in m.
HALF_HOURS = (
    ("hojstrup", 0.46, -70),
    ("hojstrup", 0.50, -140),
    ("hojstrup", 0.52, -320),
    ("kaimal", 0.53, -1500),
    ("kaimal", 0.48, 1100),
    ("olesen_stable", 0.40, 310),
    ("olesen_stable", 0.31, 125),
    ("olesen_stable", 0.21, 42),
)
SONIC_RATE, X_AZIMUTH = 10, 70.0
TILTS = {10: (2.0, -1.0), 30: (-1.2, 0.6)}  # pitch and roll in degrees, by height
TUNNEL_RUNS = {"run1": (14.9, 1.9, 0.43), "run2": (9.6, 1.25, 0.40)}  # U, sigma, xLu
TRAVERSE_HEIGHTS = (20, 40, 80, 140, 220)  # mm
TRAVERSE_FRICTION, TRAVERSE_ROUGHNESS, TRAVERSE_SCALE = 0.6, 0.0006, 400


@dataclass(frozen=True)
class Weather:
    """Ten-minute values. `theta` is the potential temperature at 10 m, in K."""

    time: np.ndarray
    friction: np.ndarray
    obukhov: np.ndarray
    direction: np.ndarray
    theta: np.ndarray
    pressure: np.ndarray

    def speed(self, height):
        return log_linear_law(height, self.friction, ROUGHNESS, self.obukhov)

    def celsius(self, height):
        scale = self.friction**2 * self.theta / (KARMAN * GRAVITY * self.obukhov)
        bend = DYER.psi_h(10 / self.obukhov) - DYER.psi_h(height / self.obukhov)
        theta = self.theta + scale / KARMAN * (np.log(height / 10) + bend)
        return theta - DRY_LAPSE_RATE * height - 273.15

    def bearing(self, height):
        """The wind veers with height, and more in stable air."""
        return self.direction + (height - 10) * (0.03 + 5 * np.maximum(1 / self.obukhov, 0))


def red_noise(rng, count, hours):
    """Ten-minute Gaussian values of variance 1 that forget over `hours`."""
    memory = np.exp(-1 / (6 * hours))
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(2 * count))[count:]


def surface_layer(wind, heating):
    """u* and L from the wind at 60 m and the sun's heating, which is negative at night."""
    obukhov = np.full(len(wind), np.inf)
    for _ in range(30):
        friction = wind / log_linear_law(60, 1, ROUGHNESS, obukhov)
        flux = np.where(heating > 0, 0.16 * heating, 0.3 * heating * friction)
        length = -(friction**3) * MEAN_TEMPERATURE / (KARMAN * GRAVITY * flux)
        obukhov = np.where(length > 0, np.maximum(length, 30), np.minimum(length, -8))
    return friction, obukhov


def make_weather(rng):
    time = np.arange(MONTHS[0], MONTHS[-1], TEN_MINUTES, dtype="datetime64[m]")
    count, day = len(time), (time - time[0]) / np.timedelta64(1, "D")
    east, north = (mean + 4.8 * red_noise(rng, count, 30) for mean in (3.0, 1.8))
    clear = 0.6 + 0.35 * np.tanh(red_noise(rng, count, 20))
    sun = 0.1 + 0.003 * day - 0.6 * np.cos(2 * np.pi * day)
    heating = clear * np.maximum(sun - 0.12, -0.16)
    friction, obukhov = surface_layer(np.hypot(east, north) + 0.2, heating)
    direction = np.degrees(np.arctan2(-east, -north))
    evening = np.searchsorted(time, EVENING) + np.arange(3 * len(HALF_HOURS))
    friction[evening], obukhov[evening] = np.repeat([row[1:] for row in HALF_HOURS], 3, axis=0).T
    direction[evening] = np.repeat(np.linspace(238, 262, len(HALF_HOURS)), 3)
    cycle = -4.5 * clear * np.cos(2 * np.pi * (day - 0.1))
    theta = 278 + 0.1 * day + cycle + 2.5 * red_noise(rng, count, 120)
    pressure = 1008 + 8 * red_noise(rng, count, 150)
    return Weather(time, friction, obukhov, direction, theta, pressure)


def cup_columns(rng, weather, name, height):
    """Mean, deviation and maximum of one cup, which the mast shelters from behind its boom."""
    count = len(weather.time)
    off_wake = (weather.bearing(height) - BOOMS[name[-1]]) % 360 - 180
    wake = np.exp(-((off_wake / 14) ** 2))
    mean = weather.speed(height) * (1 - 0.15 * wake) * rng.normal(1, 0.008, count)
    convection = np.maximum(-MIXED_LAYER / weather.obukhov, 0) ** (2 / 3)
    sigma = weather.friction * np.sqrt(5.2 + 0.25 * convection) * (1 - height / 900)
    sigma *= (1 + 0.3 * wake) * rng.lognormal(0, 0.13, count)
    gust = wieringa_gust_factor(sigma / mean * rng.lognormal(0, 0.12, count), 3)
    return {name: mean.round(2), f"{name}Std": sigma.round(2), f"{name}Max": (mean * gust).round(1)}


def mast_columns(rng, weather):
    count, columns = len(weather.time), {}
    for name, height in CUPS.items():
        columns |= cup_columns(rng, weather, name, height)
    for height in VANES:
        columns[f"Dir{height}m"] = (
            weather.bearing(height) + rng.normal(0, 1.5, count)
        ).round() % 360
    for height in THERMOMETERS:
        columns[f"Temp{height}m"] = (weather.celsius(height) + rng.normal(0, 0.015, count)).round(2)
    columns["Press2m"] = weather.pressure.round(1)
    return columns


def break_mast(time, columns):
    """Plant the faults that README.md lists, and return which records the logger kept."""

    def during(start, end):
        return (time >= np.datetime64(start)) & (time < np.datetime64(end))

    for suffix in ("", "Std", "Max"):
        columns[f"Spd80mS{suffix}"][during("2024-04-08", "2024-04-11")] = 0.0
    columns["Dir28m"][during("2024-06-03", "2024-06-05")] = 211.0
    columns["Spd40mN"][time == np.datetime64("2024-03-21T09:20")] = 61.3
    columns["Temp40m"][during("2024-05-02T06", "2024-05-02T18")] = np.nan
    return ~during("2024-04-22T07", "2024-04-23T15")


def write_mast(rng, weather, folder):
    columns = mast_columns(rng, weather)
    kept = break_mast(weather.time, columns)
    units = [{"S": "m/s", "D": "deg", "T": "degC", "P": "hPa"}[name[0]] for name in columns]
    statistics = [name[-3:] if name.endswith(("Std", "Max")) else "Avg" for name in columns]
    for month in MONTHS[:-1]:
        rows = kept & (weather.time.astype("datetime64[M]") == month)
        write_toa5(
            folder / f"mast_{month}.dat.gz",
            nanoseconds(weather.time[rows] + TEN_MINUTES),  # a logger stamps the period's end
            {name: values[rows] for name, values in columns.items()},
            units,
            "ten_minutes",
            gzipped=True,
            processing=statistics,
        )


def write_reference(rng, weather, folder):
    """Three-hour means at a station nearby, which shares the mast's weather while that stands."""
    time = np.arange(*REFERENCE_YEARS, 18 * TEN_MINUTES, dtype="datetime64[m]")
    count = len(time)
    year = (time - time[0]) / np.timedelta64(1, "D") / 365.25
    # A record is 18 times as long as the mast's, so the same memory is 1/18 of the steps.
    east, north = (mean + 4.8 * red_noise(rng, count, 30 / 18) for mean in (3.0, 1.8))
    wind = -(north + 1j * east) * (1 + 0.12 * np.cos(2 * np.pi * year))  # points upwind
    at_mast = weather.speed(60) * np.exp(1j * np.radians(weather.direction))
    first = np.searchsorted(time, weather.time[0])
    wind[first : first + len(at_mast) // 18] = at_mast.reshape(-1, 18).mean(axis=1)
    wind += 0.6 * (red_noise(rng, count, 0.3) + 1j * red_noise(rng, count, 0.3))
    speed = np.abs(wind) * (0.85 + 0.06 * np.cos(np.angle(wind)))  # more sheltered to the south
    bearing = (np.degrees(np.angle(wind)) - 10).round(-1) % 360
    gust = np.ceil((1.45 * speed + 1.5) * rng.lognormal(0, 0.05, count))
    lines = ["Time (UTC),Spd50m (m/s),Spd50mMax (m/s),Dir50m (deg)\n"]
    for row in zip(time, speed, gust, bearing, strict=True):
        lines.append("{},{:.1f},{:.0f},{:.0f}\n".format(*row))
    (folder / "station.csv.gz").write_bytes(gzip.compress("".join(lines).encode(), mtime=0))


def half_hour(weather, number):
    """u, v, w and °C on (4, heights, samples), in the axes of a level sonic."""
    model, friction, obukhov = HALF_HOURS[number]
    record = np.searchsorted(weather.time, EVENING) + 3 * number + 1
    low, high = (weather.speed(height)[record] for height in TILTS)
    scenario = Scenario(
        model=model,
        speed=low,
        height=min(TILTS),
        heights=tuple(TILTS),
        shear_exponent=np.log(high / low) / np.log(max(TILTS) / min(TILTS)),
        roughness=ROUGHNESS,
        latitude=LATITUDE,
        friction_velocity=friction,
        obukhov_length=obukhov,
        mixed_layer_depth=MIXED_LAYER,
        coherence="solari",
        rate=SONIC_RATE,
        seed=SEED + number,
    )
    series = np.stack(list(simulate_scenario(scenario).series.values()))
    series[3] += [[weather.celsius(height)[record] - MEAN_TEMPERATURE] for height in TILTS]
    bearings = np.array([[weather.bearing(height)[record]] for height in TILTS])
    yaw = np.radians(X_AZIMUTH + 180 - bearings)
    series[0], series[1] = turned(series[0], series[1], yaw)
    return series


def turned(first, second, angle):
    cos, sin = np.cos(angle), np.sin(angle)
    return first * cos - second * sin, first * sin + second * cos


def joined(blocks):
    """Each block is periodic, so its own start continues it: fade from that into the next."""
    fade = np.linspace(0, np.pi / 2, 10 * SONIC_RATE)
    starts = [block[..., : len(fade)].copy() for block in blocks]
    for block, before in zip(blocks[1:], starts, strict=False):
        block[..., : len(fade)] = (
            before * np.cos(fade) ** 2 + block[..., : len(fade)] * np.sin(fade) ** 2
        )
    return np.concatenate(blocks, axis=-1)


def sonic_columns(rng, series, pitch, roll):
    """What a tilted sonic logs, with spikes and a few dropouts."""
    u, v, w, temperature = series
    u, w = turned(u, w, np.radians(pitch))
    v, w = turned(v, w, np.radians(roll))
    columns = {"Ux": u, "Uy": v, "Uz": w, "Ts": temperature}
    dropouts = rng.integers(len(u) - 5, size=(12, 1)) + np.arange(5)
    for values in columns.values():
        spikes = rng.integers(len(u), size=25)
        values[spikes] += rng.choice((-1, 1), 25) * rng.uniform(14, 25, 25)
        values[dropouts] = np.nan
    return {name: values.round(2) for name, values in columns.items()}


def write_sonics(rng, weather, folder):
    series = joined([half_hour(weather, number) for number in range(len(HALF_HOURS))])
    seconds = np.arange(series.shape[-1]) / SONIC_RATE
    time = nanoseconds(EVENING) + np.arange(len(seconds)) * (10**9 // SONIC_RATE)
    outages = {10: (4000, 4020), 30: (8400, 8880)}  # s
    for level, (height, tilt) in enumerate(TILTS.items()):
        columns = sonic_columns(rng, series[:, level], *tilt)
        kept = (seconds < outages[height][0]) | (seconds >= outages[height][1])
        for hour in range(len(HALF_HOURS) // 2):
            rows = kept & (seconds // 3600 == hour)
            start = (EVENING + np.timedelta64(hour, "h")).item()
            write_toa5(
                folder / f"z{height}_{start:%Y-%m-%d_%H%M}.dat.gz",
                time[rows],
                {name: values[rows] for name, values in columns.items()},
                ["m/s", "m/s", "m/s", "degC"],
                f"sonic_{height}m",
                gzipped=True,
            )


def write_hot_wire(folder):
    """u alone, with no clock, as a wind tunnel's acquisition program saves it."""
    for number, (name, (speed, sigma, length)) in enumerate(TUNNEL_RUNS.items()):
        scenario = Scenario(
            model="von_karman",
            speed=speed,
            height=0.17,
            roughness=0.0004,
            sigma_u=sigma,
            length_u=length,
            duration=20,
            rate=3000,
            seed=SEED + 100 + number,
            gaussian=True,
        )
        text = "u\n" + "".join(f"{u:.3f}\n" for u in simulate_scenario(scenario).series["u"][0])
        (folder / f"{name}.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def write_traverse(folder):
    """u, v and w in a tunnel's log layer, whose eddies have the size that its scale calls for."""
    for millimetres in TRAVERSE_HEIGHTS:
        height, scale = millimetres / 1000, TRAVERSE_SCALE
        length = 25 * (scale * height) ** 0.35 * (scale * TRAVERSE_ROUGHNESS) ** -0.063 / scale
        scenario = Scenario(
            model="von_karman",
            speed=TRAVERSE_FRICTION / KARMAN * np.log(height / TRAVERSE_ROUGHNESS),
            height=height,
            roughness=TRAVERSE_ROUGHNESS,
            sigma_u=2.4 * TRAVERSE_FRICTION,
            sigma_v=1.9 * TRAVERSE_FRICTION,
            sigma_w=1.25 * TRAVERSE_FRICTION,
            covariance=-(TRAVERSE_FRICTION**2),
            length_u=length,
            length_v=0.35 * length,
            length_w=0.2 * length,
            duration=20,
            rate=600,
            seed=SEED + 200 + millimetres,
        )
        series = simulate_scenario(scenario).series
        rows = zip(*(series[name][0] for name in "uvw"), strict=True)
        text = "u,v,w\n" + "".join("{:.2f},{:.2f},{:.2f}\n".format(*row) for row in rows)
        (folder / f"z{millimetres:03}mm.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def nanoseconds(time):
    return time.astype("datetime64[ns]").astype(np.int64)


def main(folder):
    for name in ("mast", "reference", "sonic", "hot_wire", "traverse"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for_weather, for_mast, for_sonics, for_reference = np.random.default_rng(SEED).spawn(4)
    weather = make_weather(for_weather)
    write_mast(for_mast, weather, folder / "mast")
    write_reference(for_reference, weather, folder / "reference")
    write_sonics(for_sonics, weather, folder / "sonic")
    write_hot_wire(folder / "hot_wire")
    write_traverse(folder / "traverse")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
