"""A nightly run on a store of one year, and on one large file that a logger appends to.

python benchmarks/nightly.py FOLDER

FOLDER must be new, and receives 6 GB. The year's earlier days are logged at 2 Hz to save space, and
still have 48 files and blocks each; the new day, and the large file, are at 20 Hz.
"""

import sys
from pathlib import Path

from cost import run
from records import write_days

YEAR, DAYS_IN_2_GB = 365, 18


def main(folder):
    folder.mkdir()
    site = write_days(folder / "year", range(YEAR), rate=2)
    print(f"a year, first run   {run(site, '--direct')}", flush=True)
    print(f"nothing to do       {run(site, '--direct')}", flush=True)
    write_days(folder / "year", range(YEAR, YEAR + 1))
    print(f"one new day         {run(site, '--direct')}", flush=True)

    site = write_days(folder / "large", range(DAYS_IN_2_GB), one_file=True)
    size = (folder / "large/raw/ts.dat").stat().st_size / 1e9
    print(f"a file of {size:.1f} GB    {run(site, '--direct', '--no-report')}", flush=True)
    write_days(folder / "large", range(DAYS_IN_2_GB, DAYS_IN_2_GB + 1), one_file=True)
    print(f"one day appended    {run(site, '--direct', '--no-report')}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
