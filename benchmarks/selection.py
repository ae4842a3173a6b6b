"""What `mastflow select` costs on three years of half-hour blocks.

python benchmarks/selection.py FOLDER [--days 1096]

FOLDER needs about 3 GB. The store is built as in nightly.py, and is kept for another time. Each
cost is that of the whole command, with every table and the report.
"""

import argparse
from pathlib import Path

from cost import mastflow, run
from nightly import OPTIONS, REAL_DAYS, lengthen
from records import write_days

CONDITIONS = {
    "strong and near-neutral, by day": "wind_speed > 8 and abs(zeta) < 0.1 and 6 <= hour < 18",
    "about half of the blocks": "hour < 12",
    "every block": "duration > 0",
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, default=1096)
    arguments = parser.parse_args()
    results, out = arguments.folder / "results", arguments.folder / "selection"
    if not results.exists():
        site = write_days(arguments.folder, range(REAL_DAYS))
        run(site, *OPTIONS, "--no-report")
        lengthen(site, results, arguments.days)
        run(site, *OPTIONS, "--no-report")
    for title, condition in CONDITIONS.items():
        cost = mastflow("select", results, "--where", condition, "--out", out)
        with (out / "z10/blocks.csv").open() as table:
            blocks = sum(1 for _ in table) - 1
        print(f"{title:32}{blocks:7,} blocks {cost}", flush=True)
