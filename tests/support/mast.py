"""Mast records made in memory, with a known answer."""

import numpy as np
from scipy.signal import lfilter

from mastflow.ingest.options import Channel
from mastflow.ingest.records import MastRecord
from mastflow.pipeline.mast.analyse import analyse_mast
from mastflow.pipeline.settings.common import Site
from mastflow.pipeline.settings.mast import MastDataset

MINUTE = 60_000_000_000


def column(name, kind, height, values, **more):
    return Channel(column=name, kind=kind, height=height, **more), np.asarray(values, dtype=float)


def cup(height, values, name=None, **more):
    return column(name or f"U{height}", "speed", height, values, **more)


def vane(height, values):
    return column(f"D{height}", "direction", height, values)


def thermometer(height, celsius):
    return column(f"T{height}", "temperature", height, np.add(celsius, 273.15))


def record(*columns, start="2021-01-01", minutes=None, interval=600.0, **more):
    """`minutes` gives each row's time from the start; by default the rows are consecutive."""
    size = columns[0][1].size
    if minutes is None:
        minutes = np.arange(size) * interval / 60
    time = np.datetime64(start, "ns").astype(np.int64) + np.multiply(minutes, MINUTE).astype("i8")
    values = {str(one.column): np.broadcast_to(data, size).copy() for one, data in columns}
    return MastRecord("memory", time, interval, tuple(one for one, _ in columns), values, **more)


def analyse(*records, site=None, dataset=None, **processing):
    settings = MastDataset(name="mast", files="*", processing=processing, **(dataset or {}))
    files = {f"file{number}": one for number, one in enumerate(records)}
    return analyse_mast(files, settings, Site(**(site or {})))


def wind(size, seed=0, mean=8.0):
    """A slowly wandering speed that stays above half of its mean."""
    random = np.random.default_rng(seed)
    step = np.arange(size)
    slow = 0.25 * np.sin(step / 37 + seed) + 0.15 * np.sin(step / 11.3)
    return mean * (1 + slow + random.uniform(-0.03, 0.03, size))


def bearings(size, seed=0):
    return np.cumsum(np.random.default_rng(seed).normal(0, 12, size)) % 360


def flagged(products, word):
    """The rows of records.csv that carry a flag."""
    flags = products.views["records"]["flags"]
    return [row for row, words in enumerate(flags) if word in words.split()]


def one_row(products, table, **keys):
    rows = products.tables[table]
    for key, value in keys.items():
        rows = rows[rows[key] == value]
    assert len(rows) == 1
    return rows.iloc[0]


def full_mast(size=9000):
    """Two months of a logarithmic wind over z0 = 0.05 m, with every kind of channel."""
    speed, day = wind(size), np.sin(np.arange(size) * 2 * np.pi / 144)
    noise = np.random.default_rng(1).uniform(0.8, 1.2, size)
    return record(
        *(cup(z, speed * np.log(z / 0.05) / np.log(10 / 0.05)) for z in (10, 40, 60, 80)),
        column("S10", "speed_std", 10, 0.1 * speed * noise),
        column("M10", "speed_max", 10, 1.3 * speed),
        column("I40", "ti", 40, 0.1 * noise),
        vane(78, bearings(size)),
        column("DS", "direction_std", 78, 8 * noise),
        thermometer(10, 12 + 4 * day),
        thermometer(40, 11.7 + 3.7 * day),
        column("P", "pressure", 2, 100_000 + 100 * day),
        column("RH", "humidity", 2, 0.6 * noise),
        column("L", "obukhov_length", 20, np.where(day > 0, -300, 300)),
    )


def weather(size, seed=0, memory=30):
    """Rayleigh speeds of scale 8 m/s, and their directions, that persist over `memory` records."""
    keep = np.exp(-1 / memory)
    noise = np.random.default_rng(seed).normal(size=(2, size + 5 * memory))
    east, north = lfilter([np.sqrt(1 - keep**2)], [1, -keep], noise)[:, -size:]
    return np.hypot(east, north) * 8 / np.sqrt(2), np.degrees(np.arctan2(east, north)) % 360


def tab_shares(text):
    """The centres of a WAsP file's bins, and the share of all the wind in each bin and sector."""
    lines = text.splitlines()
    rows = np.loadtxt(lines[4:])
    return rows[:, 0] - 0.5, rows[:, 1:] / 1000 * np.loadtxt(lines[3:4]) / 100
