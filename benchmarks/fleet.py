"""What a night costs twenty sites that have nothing new, and what their status costs.

python benchmarks/fleet.py FOLDER [--sites 20]

FOLDER must be new. Each site is a copy of the sample, with its results and report. Each gets a
`mastflow run --direct` of its own, as cron would give it.
"""

import argparse
import shutil
from pathlib import Path

from cost import mastflow, run

SAMPLE = Path(__file__).resolve().parents[1] / "sample_data"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sites", type=int, default=20)
    arguments = parser.parse_args()

    first = arguments.folder / "site01"
    shutil.copytree(SAMPLE, first, ignore=shutil.ignore_patterns("results"))
    run(first / "site.toml", "--direct", "--workers", 1)
    sites = [first / "site.toml"]
    for number in range(2, arguments.sites + 1):
        sites.append(shutil.copytree(first, first.with_name(f"site{number:02}")) / "site.toml")
        run(sites[-1], "--direct", "--workers", 1)  # a copied file is hashed once more

    nights = [run(site, "--direct") for site in sites]
    wall, cpu = sum(night.wall for night in nights), sum(night.cpu for night in nights)
    print(f"{len(sites)} sites with nothing new: {wall:.1f} s wall, {cpu:.1f} s CPU in all")
    print(
        "Their status, with a page:", mastflow("status", *sites, "--page", first.parent / "a.html")
    )


if __name__ == "__main__":
    main()
