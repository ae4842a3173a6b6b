"""A small site to which accidents happen, and a view of what its store holds.

Its data come in slots, three a day. A slot is one block of a sonic, or an hour of a mast, and is
known by its mean speed.
"""

import gzip
from contextlib import closing

import numpy as np
import pandas as pd

from mastflow.pipeline.clock import ALWAYS, Period
from mastflow.pipeline.engine.jobs import Workers
from mastflow.pipeline.engine.loop import Engine
from mastflow.pipeline.run import steps
from mastflow.pipeline.run.folder import Context, RunOptions
from mastflow.pipeline.run.site import SiteRun
from mastflow.pipeline.settings.site_file import load_site
from mastflow.pipeline.store.aside import Journal

FIRST = pd.Timestamp("2024-05-01 04:00")
SLOT = pd.Timedelta(hours=8)
BLOCK_SAMPLES, HOUR_RECORDS = 600, 6
STORED = {0: 5, 1: 6, 3: 7}


class SmallSite:
    """One dataset, `x`, of the kind "sonic" or "mast". Runs stop after the reduction, for speed."""

    def __init__(self, folder, kind):
        self.folder, self.kind = folder, kind
        self.raw, self.out, self.path = folder / "raw", folder / "results", folder / "site.toml"
        self.store = self.out / "_store/x"
        self.raw.mkdir(parents=True)
        self.configure()

    def configure(self, files="raw/*", keys="", site="name = 'North'"):
        own = "height = 10\nprocessing = { block_minutes = 5, despike = 'none', models = [] }"
        own = own if self.kind == "sonic" else "processing.screening = 'none'"
        self.path.write_text(
            f"[site]\nsilent_after_hours = 0\n{site}\n"
            f"[[{self.kind}]]\nname = 'x'\nfiles = '{files}'\n{own}\n{keys}\n"
        )

    def text(self, speeds):
        """A file's content, for speeds by slot."""
        lines = ["time,u,v,w" if self.kind == "sonic" else "time,Spd80m,Dir78m"]
        for slot, speed in speeds.items():
            size, step = (
                (BLOCK_SAMPLES, "500ms") if self.kind == "sonic" else (HOUR_RECORDS, "10min")
            )
            times = pd.date_range(FIRST + slot * SLOT, periods=size, freq=step)
            noise = np.random.default_rng(slot).normal(0, 0.3, (3, size))
            u, v, w = noise - noise.mean(axis=1, keepdims=True)
            columns = (speed + u, v, w) if self.kind == "sonic" else (speed + u, 200 + 30 * v)
            for stamp, *values in zip(
                times.strftime("%Y-%m-%d %H:%M:%S.%f"), *columns, strict=True
            ):
                lines.append(",".join([stamp[:-5], *(f"{value:.4f}" for value in values)]))
        return "\n".join(lines) + "\n"

    def write(self, name, speeds):
        content = self.text(speeds).encode()
        path = self.raw / name
        path.write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
        return path

    def run(self, start=None, end=None, **options):
        """Returns the stored speeds by slot."""
        dataset = self.reduce(start, end, **options)
        return self._sonic_speeds(dataset) if self.kind == "sonic" else self._mast_speeds(dataset)

    def reduce(self, start=None, end=None, **options):
        """Returns the dataset's run, and leaves its warnings in `warnings`."""
        options = RunOptions(Period.between(start, end), **options)
        site = SiteRun(Context(load_site(self.path), self.out, options, Journal(self.out)))
        (dataset,) = site.datasets
        dataset.require_files()
        with closing(Workers(1)) as workers:
            engine = Engine(workers, str(self.path), stop_at_error=True)
            with site.saving():
                for step in (steps.survey, steps.fit_planes, steps.reduce):
                    step(site, engine)
        assert engine.failures == []
        self.warnings = "\n".join(dataset.remarks())
        return dataset

    def _sonic_speeds(self, dataset):
        rows = dataset.blocks.rows()
        assert len(set(rows["start"])) == rows.size
        return {
            _slot(t): round(s, 2) for t, s in zip(rows["start"], rows["wind_speed"], strict=True)
        }

    def _mast_speeds(self, dataset):
        records, disputes = dataset.records.load(dataset.records.entries(ALWAYS), ALWAYS)
        self.warnings += "".join(f"\n{name} disagrees" for name in disputes)
        by_time = {}
        for record in records.values():
            for time, speed in zip(record.time, record.values["Spd80m"], strict=True):
                if not np.isnan(speed):
                    assert by_time.setdefault(time, speed) == speed, "two values for one time"
        speeds = pd.Series(by_time, dtype=float)
        hours = speeds.groupby(
            [_slot(time // 3_600_000_000_000 * 3_600_000_000_000) for time in by_time]
        )
        return hours.mean().round(2).to_dict()


def site_with_an_archived_day(folder, kind):
    """`STORED` is in the store. Of its files, 1.csv is archived and 2.csv is there."""
    site = SmallSite(folder, kind)
    first = site.write("1.csv", {0: 5, 1: 6})
    site.run()
    (site.archived_unit,) = site.store.glob("*.npz")
    site.write("2.csv", {3: 7})
    first.unlink()
    assert site.run() == STORED
    return site


def _slot(nanoseconds):
    """A whole number, unless the time is not that of a slot."""
    return (pd.Timestamp(int(nanoseconds)) - FIRST) / SLOT
