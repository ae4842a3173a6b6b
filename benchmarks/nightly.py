"""What a night's new day costs as the store grows, and as one large file does.

python benchmarks/nightly.py FOLDER [--days 110 1096 3653] [--nights 3] [--large-file] [--mast]

FOLDER must be new, and needs about 4 GB. A store is built cheaply: three days are processed, and
their units are copied to all the earlier dates, as if those raw files had been archived. Every day
is at 20 Hz in 48 files. A night's cost, with tables and report, is the least of `--nights`.

`--mast` measures a night at a site that also has a ten-year mast and its 30-year reference.
"""

import argparse
import shutil
from dataclasses import replace
from pathlib import Path

from cost import Cost, run
from long_term import write_records
from records import SITE, write_days

from mastflow.pipeline.clock import DAY, day_text
from mastflow.pipeline.rows import Rows
from mastflow.pipeline.run.folder import RunOptions
from mastflow.pipeline.run.start import look_at_site
from mastflow.pipeline.settings.identity import fingerprint
from mastflow.pipeline.settings.site_file import load_site
from mastflow.pipeline.store.unit_file import read_unit, write_unit

REAL_DAYS, DAYS_IN_2_GB = 3, 18
OPTIONS = "--direct", "--workers", 1


def moved_key(key, days):
    return (fingerprint(key, days) * 8)[: len(key)]


def moved_file(entry, days):
    """The entry of a raw file like this one, moved by so many days."""
    pieces = []
    for piece in entry.pieces:
        times = {"first": piece.first + days * DAY, "last": piece.last + days * DAY}
        hashes = {name: moved_key(getattr(piece, name), days) for name in ("key", "sha256")}
        pieces.append(replace(piece, days=[day + days for day in piece.days], **times, **hashes))
    began = entry.began + days * DAY
    return replace(entry, name=f"{entry.name}{days}", began=began, pieces=pieces)


def copy_units(store, stage, days, marks):
    """Copy a stage's real units to earlier dates, until there are so many days."""
    real = [read_unit(path) for path in sorted(store.glob(f"{stage}-*.npz"))]
    for number in range(-1, REAL_DAYS - days - 1, -1):
        description, content = real[number % REAL_DAYS]
        shift = number - number % REAL_DAYS
        unit, rows = description.unit, Rows.unpacked(*content)
        rows.put("start", rows["start"] + shift * DAY)
        if "pieces" in rows:
            keys = [[moved_key(key, shift) for key in text.split()] for text in rows["pieces"]]
            rows.put("pieces", [" ".join(sorted(own)) for own in keys])
        date = day_text(unit.day + shift)
        unit = replace(unit, key=date, day=unit.day + shift, mark=marks.get(date, unit.mark))
        unit.pieces = sorted(moved_key(key, shift) for key in unit.pieces)
        unit.read = sorted(moved_key(key, shift) for key in unit.read)
        files = [moved_file(entry, shift) for entry in description.files]
        copy = replace(description, unit=unit, files=files)
        write_unit(store / f"{stage}-{date}-0.npz", copy, rows.packed())


def lengthen(site, out, days):
    store = out / "_store" / "z10"
    copy_units(store, "blocks", days, {})
    (sonic,) = look_at_site(load_site(site), out, RunOptions()).selected
    copy_units(store, "scores", days, {unit.key: unit.mark for unit in sonic.scores.wanted()})


def growing_store(folder, lengths, nights):
    site = write_days(folder, range(REAL_DAYS))
    run(site, *OPTIONS)
    for days in lengths:
        out = Path(shutil.copytree(folder / "results", folder / f"{days}"))
        lengthen(site, out, days)
        print(f"{days:5} days, every table anew {run(site, '--out', out, *OPTIONS)}", flush=True)
        print(f"{days:5} days, nothing to do    {run(site, '--out', out, *OPTIONS)}", flush=True)
    costs = {days: [] for days in lengths}
    for night in range(REAL_DAYS, REAL_DAYS + nights):
        write_days(folder, range(night, night + 1))
        for days in lengths:
            costs[days].append(run(site, "--out", folder / f"{days}", *OPTIONS))
    least = {days: Cost(*map(min, zip(*each, strict=True))) for days, each in costs.items()}
    first = least[lengths[0]]
    for days, cost in least.items():
        ratios = (
            f"CPU x {cost.cpu / first.cpu:.2f}, memory x {cost.megabytes / first.megabytes:.2f}"
        )
        print(f"{days:5} days, one new day      {cost}   {ratios}", flush=True)


def beside_a_mast(folder):
    """The mast and its reference get no new records, so little of theirs should be rewritten."""
    folder.mkdir()
    write_records(folder)
    masts = (folder / "site.toml").read_text()

    def add_days(days):
        site = write_days(folder, days)
        site.write_text(masts + SITE[SITE.index("\n[[sonic]]") :])
        return site

    run(add_days(range(REAL_DAYS)), *OPTIONS)
    written = {path: path.stat().st_mtime_ns for path in folder.glob("results/[mr]*/*")}
    cost = run(add_days(range(REAL_DAYS, REAL_DAYS + 1)), *OPTIONS)
    touched = [path.name for path, time in written.items() if path.stat().st_mtime_ns != time]
    print(f"beside a mast, one new day {cost}   rewrote {touched} of {len(written)} files")


def large_file(folder):
    site = write_days(folder, range(DAYS_IN_2_GB), one_file=True)
    size = (folder / "raw/ts.dat").stat().st_size / 1e9
    print(f"a file of {size:.1f} GB    {run(site, '--direct', '--no-report')}", flush=True)
    write_days(folder, range(DAYS_IN_2_GB, DAYS_IN_2_GB + 1), one_file=True)
    print(f"one day appended    {run(site, '--direct', '--no-report')}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, nargs="*", default=[110, 1096, 3653])
    parser.add_argument("--nights", type=int, default=3)
    parser.add_argument("--large-file", action="store_true")
    parser.add_argument("--mast", action="store_true")
    arguments = parser.parse_args()
    arguments.folder.mkdir()
    if arguments.days:
        growing_store(arguments.folder / "store", arguments.days, arguments.nights)
    if arguments.mast:
        beside_a_mast(arguments.folder / "mast")
    if arguments.large_file:
        large_file(arguments.folder / "large")
